"""Opens a font of any known kind, recognised by its content."""

import gzip
import io
import os
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

from ..errors import DocumentError, decoding, reading
from .font import Font

FontName = str | os.PathLike[str]

_LARGEST_UNPACKED = 128 << 20  # many times the largest bitmap fonts
_OUTLINE_MAGIC = (b"\0\1\0\0", b"true", b"OTTO", b"ttcf", b"wOFF")
_SUFFIXES = ("", ".ttf", ".otf", ".ttc", ".pcf.gz", ".pcf", ".bdf", ".bdf.gz")
_FOLDERS = (
    "~/.local/share/fonts",
    "~/.fonts",
    "/usr/local/share/fonts",
    "/usr/share/fonts",
    "~/Library/Fonts",
    "/Library/Fonts",
    "/System/Library/Fonts",
)


def load_font(name: FontName, index: int = 0) -> Font:
    """The font at a path, or an installed one by its file's name, such as "jiskan24".

    `index` picks from a collection.
    """
    path = Path(name)
    if not path.exists() and str(name) == path.name:
        path = _installed(path.name)
    with reading(str(path)), decoding():
        status = path.stat()
        return _load(path.absolute(), index, (status.st_mtime_ns, status.st_size))


def built_in_font_path(*, bold: bool = False, italic: bool = False) -> Path:
    """Open Sans: Latin-1, Latin Extended-A, Vietnamese, Greek and Cyrillic."""
    spec = find_spec("ttf_opensans")  # importing it would load Pillow
    if not (spec and spec.origin):
        raise DocumentError("the built-in font is missing; pip install ttf-opensans")
    style = "Bold" * bold + "Italic" * italic or "Regular"
    return Path(spec.origin).parent / "ttf" / f"OpenSans-{style}.ttf"


@cache
def built_in_font(*, bold: bool = False, italic: bool = False) -> Font:
    return load_font(built_in_font_path(bold=bold, italic=italic))


@cache
def _installed(name: str) -> Path:
    wanted = {name.lower() + suffix for suffix in _SUFFIXES}
    for top in _FOLDERS:
        for folder, _, files in sorted(os.walk(Path(top).expanduser())):
            for file in sorted(files):
                if file.lower() in wanted:
                    return Path(folder, file)
    raise DocumentError(f"{name}: there is no such font file, here or in the system's font folders")


@lru_cache(maxsize=64)
def _load(path: Path, index: int, _version: object) -> Font:
    name, data = str(path), path.read_bytes()
    if data.startswith(b"\x1f\x8b"):
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(_LARGEST_UNPACKED + 1)
        if len(data) > _LARGEST_UNPACKED:
            raise DocumentError(f"{name}: too large for a font; if it is one, unpack it first")
    if data.startswith(b"\1fcp"):
        from .pcf import read_pcf

        return read_pcf(data, name)
    if data[:64].lstrip(b"\xef\xbb\xbf \t\r\n").startswith((b"STARTFONT", b"COMMENT")):
        from .bdf import read_bdf

        return read_bdf(data, name)
    if data.startswith(_OUTLINE_MAGIC):
        from .outline_font import OutlineFont

        return OutlineFont(data, name, index)
    raise DocumentError(f"{name}: not a BDF, PCF, TrueType or OpenType font")
