"""Saves and loads each file's position, settings and marks, in the XDG state folder.

Each document has its own small JSON record, so two running readers do not overwrite each other's
positions. Nothing here raises: a record that cannot be read or written is ignored.
"""

import json
import os
import zlib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from dotleaf.formats import DocumentError
from dotleaf.formats.files.atomic import atomic_file
from dotleaf.formats.files.remote.addresses import is_url
from dotleaf.render.flow.options import FITS

from .loaded_file import Place, Spot
from .moves import Measure, Target, target_at
from .scene import MAX_ZOOM, MIN_ZOOM, Scene
from .settings import xdg_folder

Record = dict[str, Any]


def position_record(target: Target) -> Record:
    """The part of a record that `restore_position` reads."""
    scene, place = target.scene, target.place
    on_page = place.page == scene.page
    cut = scene.file.webtoon
    return {
        "page": scene.page if cut is None else cut.source_page(scene.page),
        "cut": None if cut is None else [scene.page, len(cut)],
        "spot": place.spot if on_page else None,
        "word": place.word if on_page else None,
        "fit": scene.fit,
        "zoom": float(scene.zoom),
        "x": float(scene.x),
        "y": float(scene.y),
    }


def restore_position(scene: Scene, stored: Record) -> Target:
    """The target for a stored position, or for the first page if there is none."""
    match [stored.get(key) for key in ("page", "fit", "zoom", "x", "y")]:
        case [int(page), str(fit), float(zoom), float(x), float(y)] if (
            fit in FITS
            and page >= 0
            and MIN_ZOOM <= zoom <= MAX_ZOOM
            and 0 <= x <= 1
            and 0 <= y < 1
        ):
            if (cut := scene.file.webtoon) is not None:
                match stored.get("cut"):
                    case [int(index), count] if count == len(cut):
                        return target_at(scene, Place(index))
                return target_at(scene, Place(cut.page_of(page)))
            place = _parse_place(page, stored.get("spot"), stored.get("word"))
            if fit != scene.fit:
                return target_at(scene, place)
            scene = replace(scene, zoom=zoom, x=x).at(page)
            if page >= scene.file.count or (scene.paged and not (y and scene.scrolls)):
                return target_at(scene, place)
            scrolled = bool(y) and fit == "width"
            scene = replace(scene, y=y, scrolled=scrolled, spot=place.spot, word=place.word)
            return Target(scene, (Measure(),) if y else ())
    return target_at(scene, Place(0))


def saved_marks(stored: Record) -> dict[str, Place]:
    """Each mark has its own key, "mark NAME", so that setting one does not rewrite the others."""
    found = {}
    for key, value in stored.items():
        match key.split(" ", 1), value:
            case ["mark", name], [int(page), spot, *word] if page >= 0:
                found[name] = _parse_place(page, spot, *word[:1])
    return found


def load(path: Path | str | None) -> Record:
    """The record of a file, a folder or a URL; empty if there is none."""
    if path is not None:
        with suppress(RuntimeError):
            record, real = _record_file(path)
            if (stored := _read_record(record)).get("path") == real:
                return stored
    return {}


def update(path: Path | str | None, values: Record) -> None:
    """Changes these values of a record, and keeps the rest."""
    if path is not None:
        with suppress(OSError, DocumentError, RuntimeError):
            record, real = _record_file(path)
            record.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            text = json.dumps({**load(path), "path": real, **values}, default=float)
            with atomic_file(record) as file:
                file.write(text.encode())


def recent() -> dict[str, Record]:
    """The record of every document that has been read, by its real path.

    Each has "read_at", in seconds since 1970, and "progress", from 0 to 1 or else None.
    """
    found = {}
    with suppress(OSError, RuntimeError):
        for file in _folder().glob("*.json"):
            stored = _read_record(file)
            if "page" not in stored or not isinstance(stored.get("path"), str):
                continue
            if not read_at(stored):  # release 0.2 saved no time
                stored["read_at"] = file.stat().st_mtime
            progress = stored.get("progress")
            stored["progress"] = progress if _is_within(progress, 1) else None
            found[stored["path"]] = stored
    return found


def read_at(stored: Record) -> float:
    """When the document was last read, in seconds since 1970; 0 if that is not known."""
    seconds: float = stored.get("read_at", 0)
    return seconds if _is_within(seconds, 1e11) else 0


def last_book(folder: str | os.PathLike[str]) -> Path | None:
    """The document in a folder, at any depth, that was read last and still exists."""
    root = Path(os.path.realpath(folder))
    records = sorted(recent().items(), key=lambda each: -each[1]["read_at"])
    paths = (Path(path) for path, _ in records)
    return next((path for path in paths if root in path.parents and os.path.exists(path)), None)  # noqa: PTH110


def record_name(path: Path | str) -> str:
    """A short name for a document, the same by whichever path it is reached."""
    key = os.fsencode(path if is_url(path) else os.path.realpath(path))
    # hashlib would load OpenSSL; a record also stores its path, so a collision is detected.
    return f"{zlib.crc32(key):08x}{zlib.adler32(key):08x}"


def _parse_place(page: int, spot: object, word: object = None) -> Place:
    return Place(page, _parse_spot(spot), word if isinstance(word, int) and word >= 0 else None)


def _parse_spot(stored: object) -> Spot | None:
    match stored:
        case [int(x) | float(x), int(y) | float(y)] if 0 <= x <= 1 and 0 <= y <= 1:
            return x, y
    return None


def _is_within(value: object, most: float) -> bool:
    return isinstance(value, int | float) and 0 <= value <= most


def _read_record(file: Path) -> Record:
    with suppress(OSError, ValueError, RecursionError):
        if isinstance(stored := json.loads(file.read_bytes()), dict):
            return stored
    return {}


def _folder() -> Path:
    return xdg_folder("XDG_STATE_HOME", ".local/state") / "positions"


def _record_file(path: Path | str) -> tuple[Path, str]:
    """The file for a document's record, and the document's real path."""
    # A URL's query may hold a secret, so it is only hashed into the record's name.
    real = str(path).partition("?")[0] if is_url(path) else os.path.realpath(path)
    return _folder() / f"{record_name(path)}.json", real
