"""The phrases last searched for, in the XDG state folder. Nothing here fails."""

from contextlib import suppress
from pathlib import Path

from dotleaf.formats import DocumentError
from dotleaf.formats.files.atomic import atomic_file

from .settings import xdg_folder

MOST_PHRASES = 100


def earlier_searches() -> list[str]:
    """Newest first."""
    with suppress(OSError, RuntimeError):
        return _path().read_bytes().decode(errors="replace").splitlines()[:MOST_PHRASES]
    return []


def note_search(phrase: str) -> None:
    phrases = list(dict.fromkeys([phrase, *earlier_searches()]))[:MOST_PHRASES]
    with suppress(OSError, DocumentError, RuntimeError):
        _path().parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with atomic_file(_path()) as file:
            file.write("".join(f"{each}\n" for each in phrases).encode(errors="replace"))


def _path() -> Path:
    return xdg_folder("XDG_STATE_HOME", ".local/state") / "searches"
