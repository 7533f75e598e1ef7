"""The pictures, style sheets and fonts to which markup refers. Nothing is ever fetched."""

import base64
import copy
import io
import posixpath
import re
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote, unquote_to_bytes
from xml.etree.ElementTree import Element, tostring

from ...errors import (
    DocumentError,
    DocumentWarning,
    InternalError,
    LimitError,
    MalformedError,
    RemoteError,
    decoding,
    printable,
    reading,
)
from ...files.source import Source
from ...files.text_encoding import decode_text
from ...pages.document import Page
from ...pages.original import Original
from ...pages.raster import Box, Raster
from ...pages.raster_page import Level, RasterPage
from ...pages.tiled_level import read_through
from ...sniffing import HEAD_BYTES, identify
from ..comic.albums import open_part

MEMORY_PER_MARKUP_BYTE = 32  # parsed text takes about this much, which counts against the limit
_MOST_WARNINGS = 10
_LARGEST_STYLE_SHEET = 1 << 20  # bytes; parsing one of this size takes seconds
_SMALL_PICTURE = 1500  # bytes; a smaller file is an icon or an ornament
_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:|//")
_NOT_DAMAGE = (LimitError, InternalError, RemoteError)


def has_scheme(address: str) -> bool:
    return _SCHEME.match(address.strip()) is not None


class Resources(ABC):
    """The files of a book. A path is from the book's root, with "/" between folders."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._warned: set[str] = set()

    @abstractmethod
    def size(self, path: str) -> int:
        """In bytes, or 0 if there is no such file."""

    @abstractmethod
    def read(self, path: str) -> bytes:
        """The bytes of a file that exists. Raises `MalformedError` for damage."""

    def resolve(self, address: str, base: str) -> str | None:
        """The path to which an address in the file `base` leads; None if it leaves the book."""
        if has_scheme(address):
            return None
        relative = re.split("[#?]", address.strip())[0].replace("\\", "/")
        if not relative:
            return base
        # Some programs forget to escape a "%", and others escape the names in the archive too.
        folder = posixpath.dirname(base)
        paths = [
            posixpath.normpath(posixpath.join(folder, form)).lstrip("/")
            for form in dict.fromkeys((unquote(relative), relative))
        ]
        if any(path.partition("/")[0] == ".." for path in paths):
            return None
        return next((path for path in paths[1:] if self.size(path)), paths[0])

    def warn(self, message: str) -> None:
        if message in self._warned or len(self._warned) > _MOST_WARNINGS:
            return
        self._warned.add(message)
        if len(self._warned) > _MOST_WARNINGS:
            message = "more of it is missing or damaged, and is not listed"
        warnings.warn(printable(f"{self.source.name}: {message}"), DocumentWarning, stacklevel=2)

    def style_sheet(self, path: str) -> str:
        size = self.size(path)
        try:
            if size > _LARGEST_STYLE_SHEET:
                self.warn(f"the style sheet {path} is over 1 MB, and is ignored")
            return decode_text(self.read(path)) if 0 < size <= _LARGEST_STYLE_SHEET else ""
        except MalformedError:
            self.warn(f"the style sheet {path} is damaged, and is ignored")
            return ""

    def is_large_picture(self, address: str, base: str) -> bool:
        if address.startswith("data:"):
            return len(address) > _SMALL_PICTURE
        path = self.resolve(address, base)
        return path is not None and self.size(path) > _SMALL_PICTURE

    def picture(self, address: str, base: str) -> Page | None:
        """None, with a warning, if it cannot be shown."""
        name = "a picture" if address.startswith("data:") else f"the picture {address[:80]}"
        path = self.resolve(address, base)
        if address.startswith("data:"):
            return self._open_picture(lambda: _data_of(address), name, address)
        if path is None:
            self.warn(f"{name} is outside the book, and is not read")
        elif not self.size(path):
            self.warn(f"{name} is missing")
        else:
            return self._open_picture(lambda: self.read(path), name, path)
        return None

    def inline_svg(self, element: Element, base: str) -> Page | None:
        def standalone() -> bytes:
            root = copy.deepcopy(element)
            for each in root.iter():
                each.tag = each.tag.rpartition(":")[2]
                address = each.get("xlink:href") or each.get("href", "")
                each.attrib = {
                    name: value
                    for name, value in each.items()
                    if re.fullmatch(r"(?!xmlns)[A-Za-z][\w-]*|xml:space", name)
                }
                path = self.resolve(address, base) if each.tag == "image" else None
                if path and self.size(path):
                    address = f"data:;base64,{base64.b64encode(self.read(path)).decode()}"
                each.attrib |= {"href": address} if address else {}
            root.tail = None
            return tostring(root, "unicode").encode()

        return self._open_picture(standalone, f"a drawing in {base}", element)

    def _open_picture(self, read: Callable[[], bytes], name: str, key: Hashable) -> Page | None:
        try:
            with reading(self.source.name):
                data = read()
                row = identify(data[:HEAD_BYTES])
            if row is None or not row.picture:
                self.warn(f"{name} is in no known format")
                return None
            # Its name does not end as the book's does, which would have SVG read as text.
            page = open_part(self.source, io.BytesIO(data), f"{self.source.name} ({name})", key)[0]
        except _NOT_DAMAGE:
            raise
        except DocumentError:
            self.warn(f"{name} is damaged")
            return None
        if isinstance(page, RasterPage):
            level = _LevelOrGrey(page.levels[0], lambda: self.warn(f"{name} is damaged"))
            return replace(page, levels=[level])
        return page


class FolderResources(Resources):
    """The files in and under the folder of an HTML or Markdown file, if it is a local one."""

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        is_local = isinstance(source.file, io.IOBase) and self._is_file(Path(source.name))
        self._folder = Path(source.name).absolute().parent.resolve() if is_local else None

    def size(self, path: str) -> int:
        if self._folder is None or not self._is_file(self._folder / path):
            return 0
        file = (self._folder / path).resolve()
        return file.stat().st_size if file.is_relative_to(self._folder) else 0

    def read(self, path: str) -> bytes:
        assert self._folder
        self.source.limits.check("decompressed", self.size(path), path)
        try:
            return (self._folder / path).read_bytes()
        except OSError as error:
            raise MalformedError(error.strerror) from None

    @staticmethod
    def _is_file(path: Path) -> bool:
        try:
            return path.is_file()
        except OSError:  # such as a name that is too long
            return False


def _data_of(address: str) -> bytes:
    header, _, body = address.partition(",")
    with decoding():
        data = unquote_to_bytes(body)
        return base64.b64decode(data + b"==") if header.endswith("base64") else data


class _LevelOrGrey(Level):
    """A picture that is shown as grey if it fails to decode, so that the text still shows."""

    def __init__(self, pixels: Level, warn: Callable[[], None]) -> None:
        self.kind, self.width, self.height = pixels.kind, pixels.width, pixels.height
        self._pixels, self._warn = pixels, warn
        self._sound: bool | None = None
        self.stored_file = lambda: pixels.stored_file() if self._is_decodable() else b""

    def read(self, box: Box) -> Raster:
        if self._is_decodable():
            return self._pixels.read(box)
        import numpy as np

        if self.kind == "bilevel":
            stripes = np.full((self.height, -(-self.width // 8)), 0x88, np.uint8)
            return Raster("bilevel", stripes, self.width).cut(box)
        shape = (box.height, box.width, 3)[: 3 if self.kind == "color" else 2]
        return Raster(self.kind, np.full(shape, 192, np.uint8), box.width, box.x, box.y)

    def original(self) -> Original | None:
        return self._pixels.original() if self._is_decodable() else None

    def _is_decodable(self) -> bool:
        if self._sound is None:
            try:
                read_through(self._pixels)
                self._sound = True
            except _NOT_DAMAGE:
                raise
            except DocumentError:
                self._sound = False
                self._warn()
        return self._sound
