"""Opens a DjVu file: bilevel, photo and compound pages, bundled or single."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any, TypeVar

import numpy as np
from construct import ConstructError, Int8ub, Int16ub, Int16ul, Optional, Struct

from ...errors import DocumentError, MalformedError, reading
from ...files.source import Source
from ...pages.document import Document
from ...pages.metadata import Metadata
from ...pages.pyramid import halvings
from ...pages.raster import Box, Bytes, Kind, Size, halved
from ...pages.raster_page import RasterPage
from ...pages.tiled_level import TiledLevel
from .bundle import Bundle, Chunk
from .layers import Layers
from .library import calling_library, library_document, require_library

Item = TypeVar("Item")

_INFO = Struct(
    "size" / Int16ub[2],
    "version" / Optional(Int16ul),
    "dpi" / Optional(Int16ul),
    "gamma" / Optional(Int8ub),
    "flags" / Optional(Int8ub),
)
_TURNS = {6: 1, 2: 2, 5: 3}  # by the low three bits of the flags
_LIKELY_DPI, _USUAL_DPI = range(25, 6001), 300  # as DjVuLibre has them
_STRIP_ROWS = 512  # the library gives four bytes for each pixel, even of a bilevel page
_MOST_HALVINGS = 3  # of a grey or colour page, whose background is often stored smaller


def read_document(source: Source) -> Document:
    bundle = Bundle(source)
    require_library(source.name)

    @cache
    def facts() -> dict[str, str]:
        """They are in a component that every page includes."""
        return _layers(bundle.page_chunks(0))[0].metadata()

    def metadata() -> Metadata:
        author, subject, keywords = (facts().get(k, "") for k in ("author", "subject", "keywords"))
        year = facts().get("year", "")
        created = year if len(year) == 4 and year.isascii() and year.isdigit() else ""
        return Metadata(author=author, subject=subject, keywords=keywords, created=created)

    return Document(
        source,
        "djvu",
        len(bundle.pages),
        partial(_page, source, bundle),
        title=lambda: facts().get("title", ""),
        outline=bundle.outline,
        metadata=metadata,
    )


def _page(source: Source, bundle: Bundle, index: int) -> RasterPage:
    layers, dpi = _layers(bundle.page_chunks(index))
    _check_layers(layers.chunks, f"{source.name}: page {index + 1}")
    kind = _kind(layers.chunks)
    width, height = layers.size[::-1] if layers.turns % 2 else layers.size

    def opened() -> Any:
        """It keeps what it has decoded, which is about a byte for each pixel."""
        return source.cache.fetch(
            ("djvu", index),
            lambda: library_document(layers.chunks).page(0),
            lambda _: min(width * height, source.cache.budget // 3),
        )

    def strip(size: Size, box: Box) -> Bytes:
        with calling_library():
            pixels = opened().render(size=size, region=tuple(box)).to_numpy_zerocopy()
        if kind == "bilevel":
            return np.packbits(pixels[..., 0] < 128, axis=1)
        return np.array(pixels[..., 0] if kind == "gray" else pixels[..., :3])

    def guarded(load: Callable[[], list[Item]]) -> list[Item]:
        with reading(source.name, index):
            return load()

    lower = 0 if kind == "bilevel" else min(_MOST_HALVINGS, halvings(width, height))
    sizes = [(halved(width, times), halved(height, times)) for times in range(lower + 1)]
    page_at = partial(bundle.page_at, origin=index)
    return RasterPage(
        [
            TiledLevel(
                source, index, kind, *size, (size[0], _STRIP_ROWS), partial(strip, size), size
            )
            for size in sizes
        ],
        (dpi, dpi),
        label=bundle.pages[index].title,
        words=lambda: guarded(layers.words),
        annotations=lambda: guarded(lambda: list(layers.annotations(page_at))),
    )


def _layers(chunks: list[Chunk]) -> tuple[Layers, float]:
    """With the page's dpi."""
    chunks = sorted(chunks, key=lambda chunk: chunk.tag != b"INFO")
    try:
        info = _INFO.parse(chunks[0].data if chunks and chunks[0].tag == b"INFO" else b"")
    except ConstructError:
        raise MalformedError("it does not state its size") from None
    layers = Layers(chunks, (info.size[0], info.size[1]), _TURNS.get((info.flags or 0) & 7, 0))
    return layers, float(info.dpi if info.dpi in _LIKELY_DPI else _USUAL_DPI)


def _check_layers(chunks: list[Chunk], subject: str) -> None:
    """The library would draw the page without these, and say nothing."""
    for tag, data in chunks:
        if tag in (b"BG2k", b"FG2k"):
            raise DocumentError(f"{subject} has a JPEG 2000 layer, which dotleaf does not read")
        colors = int.from_bytes(data[1:3])
        if tag == b"FGbz" and (data[:1] not in (b"\0", b"\x80") or len(data) < 3 + 3 * colors):
            raise MalformedError("its palette is invalid")


def _kind(chunks: list[Chunk]) -> Kind:
    """A mask alone is bilevel. A wavelet layer's first chunk says whether it is grey."""
    layers = [chunk for chunk in chunks if chunk.tag[:2] in (b"BG", b"FG")]
    gray = (
        tag[2:] == b"44" and (data[:1] != b"\0" or data[2:3] >= b"\x80") for tag, data in layers
    )
    return "bilevel" if not layers else "gray" if all(gray) else "color"
