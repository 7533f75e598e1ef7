"""Where each file was left and how it was being read, and its marks, in the XDG state folder.

Each document has a small file of its own, so readers running side by side lose nothing to each
other. Nothing here fails: reading matters more than remembering.
"""

import json
import os
import zlib
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

from dotleaf.formats import DocumentError
from dotleaf.formats.files.atomic import atomic_file
from dotleaf.formats.files.remote.addresses import is_url
from dotleaf.render.flow.options import FITS, FlowOptions
from dotleaf.render.options import ROTATIONS

from .loaded_file import Place, Spot
from .moves import sent_to
from .scene import MAX_ZOOM, MIN_ZOOM, PAIRINGS, Scene
from .settings import xdg_folder

Record = dict[str, object]


def restored(scene: Scene, rotation: int, stored: Record) -> Scene:
    """The scene at a stored position. `rotation` is the one that reading starts with."""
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
            scene = replace(scene, look=look, flow=replace(scene.flow, fit_to=fit), zoom=zoom, x=x)
            scene, spot = _with_flow(scene, stored).at(page), _spot(stored.get("spot"))
            if page >= scene.book.count:
                return scene
            if y and scene.scrolls:
                return replace(scene, y=y, scrolled=fit == "width", spot=spot)
            return sent_to(scene, Place(page, spot)) if scene.paged else replace(scene, spot=spot)
    return scene


def position(scene: Scene, rotation: int) -> Record:
    """What `restored` reads."""
    return {
        "page": scene.page,
        "fit": scene.fit,
        "zoom": float(scene.zoom),
        "x": float(scene.x),
        "y": float(scene.y),
        # Only the reader's own turns are kept: --rotate describes a display, not the document.
        "turned": (scene.look.rotate - rotation) % 360,
        "spot": scene.spot,
        "flow": asdict(scene.flow),
        "pairing": scene.pairing,
    }


def marks(stored: Record) -> dict[str, Place]:
    """Each is stored as "mark NAME", so that setting one leaves the others as they are."""
    found = {}
    for key, value in stored.items():
        match key.split(" "), value:
            case ["mark", name], [int(page), spot] if page >= 0:
                found[name] = Place(page, _spot(spot))
    return found


def load(path: Path | str | None) -> Record:
    """The record of a file, a folder or a URL; empty if there is none."""
    if path is not None:
        with suppress(OSError, ValueError, RuntimeError):
            record, real = _record_file(path)
            stored = json.loads(record.read_bytes())
            if isinstance(stored, dict) and stored.get("path") == real:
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


def _with_flow(scene: Scene, stored: Record) -> Scene:
    """The first release stored neither of these."""
    flow, pairing = stored.get("flow"), stored.get("pairing")
    if isinstance(flow, dict) and pairing in PAIRINGS and isinstance(pairing, int | None):
        with suppress(TypeError, ValueError):
            flow |= {"fit_to": scene.fit, "split": flow.get("split") is True}
            return replace(scene, flow=FlowOptions(**flow), pairing=pairing)
    return scene


def _spot(stored: object) -> Spot | None:
    match stored:
        case [int(x) | float(x), int(y) | float(y)] if 0 <= x <= 1 and 0 <= y <= 1:
            return x, y
    return None


def record_name(path: Path | str) -> str:
    """A short name that stands for a document, by whichever path it is reached."""
    key = os.fsencode(path if is_url(path) else os.path.realpath(path))
    # hashlib would load OpenSSL; a record names its document, so a collision is only a miss.
    return f"{zlib.crc32(key):08x}{zlib.adler32(key):08x}"


def _record_file(path: Path | str) -> tuple[Path, str]:
    """The file for a document's record, and the document's real path."""
    folder = xdg_folder("XDG_STATE_HOME", ".local/state") / "positions"
    # A query may hold a secret, so it only goes into the record's name.
    real = str(path).partition("?")[0] if is_url(path) else os.path.realpath(path)
    return folder / f"{record_name(path)}.json", real
