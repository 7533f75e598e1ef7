"""Where each file was left, in the XDG state folder.

Each document has a small file of its own, so readers running side by side lose nothing to each
other. Nothing here fails: reading matters more than remembering.
"""

import json
import os
import zlib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from dotleaf.formats import DocumentError
from dotleaf.formats.files.atomic import atomic_file
from dotleaf.render.look import ROTATIONS

from .scene import FITS, MAX_ZOOM, MIN_ZOOM, Scene


def restored(scene: Scene, rotation: int) -> Scene:
    """The scene at its file's stored position. `rotation` is the one that reading starts with."""
    stored = _load(scene.book.path)
    match [stored.get(key) for key in ("page", "fit", "zoom", "x", "y", "turned")]:
        case [int(page), str(fit), float(zoom), float(x), float(y), int(turned)] if (
            fit in FITS
            and turned in ROTATIONS
            and page >= 0
            and MIN_ZOOM <= zoom <= MAX_ZOOM
            and 0 <= x <= 1
            and 0 <= y < 1
        ):
            look = replace(scene.look, rotate=(rotation + turned) % 360)
            scene = replace(scene, look=look, page=page, fit=fit, zoom=zoom, x=x, y=y)
            return scene if page < scene.book.count else scene.at(page)
    return scene


def remember(scene: Scene, rotation: int) -> None:
    position = {"page": scene.page, "fit": scene.fit, "zoom": float(scene.zoom)}
    # Only the reader's own turns are kept: --rotate describes a display, not the document.
    turned = (scene.look.rotate - rotation) % 360
    _store(scene.book.path, position | {"x": float(scene.x), "y": float(scene.y), "turned": turned})


def last_file(folder: Path) -> str:
    """The name of the file that was being read in a folder."""
    return str(_load(folder).get("file", ""))


def remember_file(folder: Path, name: str) -> None:
    _store(folder, {"file": name})


def _record(path: Path) -> tuple[Path, str]:
    """The file for a document's record, and the document's real path."""
    home = Path(os.environ.get("XDG_STATE_HOME", ""))
    if not home.is_absolute():
        home = Path.home() / ".local/state"
    real = os.path.realpath(path)
    key = os.fsencode(real)
    # hashlib would load OpenSSL; a record names its document, so a collision is only a miss.
    return home / "dotleaf/positions" / f"{zlib.crc32(key):08x}{zlib.adler32(key):08x}.json", real


def _load(path: Path | None) -> dict[str, object]:
    if path is not None:
        with suppress(OSError, ValueError, RuntimeError):
            record, real = _record(path)
            stored = json.loads(record.read_bytes())
            if isinstance(stored, dict) and stored.get("path") == real:
                return stored
    return {}


def _store(path: Path | None, values: dict[str, object]) -> None:
    if path is not None:
        with suppress(OSError, DocumentError, RuntimeError):
            record, real = _record(path)
            record.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with atomic_file(record) as file:
                file.write(json.dumps({"path": real, **values}).encode())
