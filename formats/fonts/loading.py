"""Opens a font of any known kind, recognised by its content."""

import gzip
import io
import os
from functools import cache, lru_cache
from pathlib import Path

from ..errors import DocumentError, decoding, reading
from .font import Font

FontName = str | os.PathLike[str]

_BUILT_IN = {"sans-serif": "OpenSans", "serif": "NotoSerif", "monospace": "NotoSansMono"}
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


def built_in_font_path(
    family: str = "sans-serif", *, bold: bool = False, italic: bool = False
) -> Path:
    """`family` is "sans-serif", "serif" or "monospace", which has no italic."""
    style = "Bold" * bold + "Italic" * (italic and family != "monospace") or "Regular"
    return Path(__file__).with_name("files") / f"{_BUILT_IN[family]}-{style}.ttf"


@cache
def built_in_font(family: str = "sans-serif", *, bold: bool = False, italic: bool = False) -> Font:
    return load_font(built_in_font_path(family, bold=bold, italic=italic))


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
    return parse_font(path.read_bytes(), str(path), index)


def parse_font(data: bytes, name: str, index: int = 0) -> Font:
    """`name` is for messages."""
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
