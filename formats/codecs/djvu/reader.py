"""Opens a DjVu file: bilevel, photo and compound pages, bundled or single."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any, TypeVar

import numpy as np
from construct import ConstructError, Int8ub, Int16ub, Int16ul, Optional, Struct

from ...errors import DocumentError, MalformedError, reading
from ...files.source import Source
from ...pages.document import Document
from ...pages.layers import LayeredLevel
from ...pages.metadata import Metadata
from ...pages.raster import Box, Bytes, Kind, Raster, Size, halved
from ...pages.raster_page import Level, RasterPage
from ...pages.tiled_level import TiledLevel, bands
from ..pyramid import halvings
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
_INK_STEP = 4  # page pixels per foreground pixel, when it is stored as a layer
_MOST_HALVINGS = 3  # of a grey or colour page, whose background is often stored smaller


def read_document(source: Source) -> Document:
    bundle = Bundle(source)
    require_library(source.name)

    @cache
    def facts() -> dict[str, str]:
        """The document's metadata is in a component that every page includes."""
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
        """The library's page object. It holds its decoded pixels, at about a byte each."""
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
    levels: list[Level] = [
        TiledLevel(source, index, kind, *size, (size[0], _STRIP_ROWS), partial(strip, size), size)
        for size in sizes
    ]
    if kind != "bilevel" and any(chunk.tag == b"Sjbz" for chunk in layers.chunks):
        levels[0] = _CompoundLevel(source, index, layers, levels[0])
    return RasterPage(
        levels,
        (dpi, dpi),
        label=bundle.pages[index].title,
        words=lambda: guarded(layers.words),
        annotations=lambda: guarded(lambda: list(layers.annotations(page_at))),
    )


class _CompoundLevel(Level):
    """A page with a mask. The library composes it, and also decodes each layer by itself."""

    def __init__(self, source: Source, index: int, layers: Layers, composed: Level) -> None:
        self.kind, self.width, self.height = composed.kind, composed.width, composed.height
        self._source, self._index, self._layers, self._composed = source, index, layers, composed

    def read(self, box: Box) -> Raster:
        return self._composed.read(box)

    def layered(self) -> LayeredLevel:
        def layer(name: str, kind: Kind, step: int, decode: Callable[[Size], Raster]) -> Level:
            size = -(-self.width // step), -(-self.height // step)
            return self._source.whole_level(self._index, kind, *size, lambda: decode(size), name)

        mask = layer("mask", "bilevel", 1, self._mask)
        foreground = layer("ink", self.kind, _INK_STEP, lambda _: self._ink(mask.whole()))
        background = layer("paper", self.kind, self._background_step(), self._background)
        return LayeredLevel(mask, foreground, background)

    def _background_step(self) -> int:
        """Page pixels per background pixel. A wavelet's first chunk gives its width."""
        for tag, data in self._layers.chunks:
            if tag == b"BG44" and len(data) >= 8:
                return max(1, round(self._layers.size[0] / max(1, int.from_bytes(data[4:6]))))
            if tag[:2] == b"BG":
                return 1
        return max(self.width, self.height)  # it is plain white

    def _paint_strips(self, size: Size, without: tuple[bytes, ...]) -> Iterator[Bytes]:
        """Renders the page at `size` in strips, omitting the chunks with these tag prefixes."""
        info, *rest = self._layers.chunks
        # Asked for a reduced page, the library would decode less than the layer holds.
        stored = size[::-1] if self._layers.turns % 2 else size
        chunks = [Chunk(info.tag, Int16ub[2].build(stored) + info.data[4:])]
        chunks += [chunk for chunk in rest if not chunk.tag.startswith(without)]
        with calling_library():
            page = library_document(chunks).page(0)
            for y in range(0, size[1], _STRIP_ROWS):
                region = 0, y, size[0], min(_STRIP_ROWS, size[1] - y)
                yield page.render(size=size, region=region).to_numpy_zerocopy()

    def _mask(self, size: Size) -> Raster:
        strips = self._paint_strips(size, (b"BG", b"FG"))
        rows = [np.packbits(strip[..., 0] < 128, axis=1) for strip in strips]
        return Raster("bilevel", np.concatenate(rows), size[0])

    def _background(self, size: Size) -> Raster:
        channels = slice(3) if self.kind == "color" else 0
        strips = self._paint_strips(size, (b"Sjbz", b"Djbz", b"FG"))
        return Raster.from_array(np.concatenate([strip[..., channels] for strip in strips]))

    def _ink(self, mask: Raster) -> Raster:
        """The colours under the mask, whether a palette or a picture gives them."""
        step, rows, known = _INK_STEP, [], []
        for band in bands(self._composed, _STRIP_ROWS):
            is_ink = mask.samples(band.box) == 0
            colors = np.zeros_like(band.data[::step, ::step])
            for y, x in np.ndindex(step, step):
                inked, part = is_ink[y::step, x::step], band.data[y::step, x::step]
                colors[: len(inked), : inked.shape[1]][inked] = part[inked]
            starts = [np.arange(0, side, step) for side in is_ink.shape]
            known.append(np.maximum.reduceat(np.maximum.reduceat(is_ink, starts[0]), starts[1], 1))
            rows.append(colors)
        colors, is_known = np.concatenate(rows), np.concatenate(known)
        # Viewers blend neighbouring colours, so the ink's colours are extended beyond the mask.
        for _ in range(2):
            for axis, shift in (0, 1), (0, -1), (1, 1), (1, -1):
                reached = np.roll(is_known, shift, axis) & ~is_known
                colors[reached] = np.roll(colors, shift, axis)[reached]
                is_known |= reached
        if is_known.any():
            colors[~is_known] = np.median(colors[is_known], axis=0)
        return Raster.from_array(colors)


def _layers(chunks: list[Chunk]) -> tuple[Layers, float]:
    """Returns the page's text and annotation layers, and its dpi."""
    chunks = sorted(chunks, key=lambda chunk: chunk.tag != b"INFO")
    try:
        info = _INFO.parse(chunks[0].data if chunks and chunks[0].tag == b"INFO" else b"")
    except ConstructError:
        raise MalformedError("it does not state its size") from None
    layers = Layers(chunks, (info.size[0], info.size[1]), _TURNS.get((info.flags or 0) & 7, 0))
    return layers, float(info.dpi if info.dpi in _LIKELY_DPI else _USUAL_DPI)


def _check_layers(chunks: list[Chunk], subject: str) -> None:
    """Raises for layers that the library would silently leave out."""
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
