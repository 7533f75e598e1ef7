"""Chooses how to store the pixels of a page or a picture: as tiles, symbols, layers or streams."""

import io
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from ...pages.layers import LayeredLevel
from ...pages.raster import Box, Raster
from ...pages.raster_page import Level, WholeLevel, level_of
from ...pages.tiled_level import TiledLevel
from ...save_options import Codec
from ..images.jpeg import plain_jpeg
from . import layout
from .blocks import Fields, Output, Part, record_block
from .stored_level import StoredLevel
from .tile_writing import write_tiles

if TYPE_CHECKING:
    from .symbol_writing import SymbolWriter

# Symbols are found on a whole page at once. A page larger than A4 at 1,200 dpi, or a long strip,
# is stored as JBIG layers instead, one band at a time.
MOST_SYMBOL_PIXELS, MOST_SYMBOL_SIDE = 150_000_000, 65_535


class StoredPixels(NamedTuple):
    """The fields of a page's or a picture's record that refer to its pixels."""

    levels: list[Fields]
    parts: list[Part]


class PixelWriter:
    """Appends pixels to one file. `fast` and `layered` write only what release 0.1 can open."""

    def __init__(self, output: Output, codec: Codec | None) -> None:
        self._output, self._codec = output, codec

    @cached_property
    def _symbols(self) -> "SymbolWriter":
        from .symbol_writing import SymbolWriter

        return SymbolWriter(self._output)

    def write(self, full: Level, *, lower: bool = True) -> StoredPixels:
        """Without `lower`, as for a picture, stores only the full level, and never as layers."""
        output = self._output
        parts: list[Part] = []
        if isinstance(full, _EncodedLevel):
            return StoredPixels(full.write(output), parts)
        if lower and keeps_sources(self._codec) and (layered := full.layered()):
            pictures = map(self.write_picture, layered.layers)
            fields = dict(zip(("mask", "foreground", "background"), pictures, strict=True))
            block = record_block(layout.LAYERS, layout.LAYERS_RECORD, fields)
            return StoredPixels([], [output.append(block)])
        if isinstance(full, StoredLevel) and full.dictionaries and self._codec is None:
            return StoredPixels(*self._symbols.copy(full, lower=lower))
        if _uses_symbols(full, self._codec):
            return StoredPixels(*self._symbols.write(full, lower=lower))
        if keeps_sources(self._codec):
            if (original := full.original()) and not plain_jpeg(full):
                from .originals import write_original

                return StoredPixels([], write_original(output, original))
            full, profile = full.unconverted()
            if profile:
                parts.append(output.share(record_block(layout.PROFILE, layout.BYTES, profile)))
        return StoredPixels(write_tiles(output, full, self._codec, lower=lower), parts)

    def write_picture(self, full: Level) -> Part:
        """Stores an image of a drawing, or a layer of a scan, as a `PICT` block."""
        fields = {"kind": full.kind, "width": full.width, "height": full.height}
        fields |= self.write(full, lower=False)._asdict()
        return self._output.append(record_block(layout.PICTURE, layout.PICTURE_RECORD, fields))


def keeps_sources(codec: Codec | None) -> bool:
    """Whether commands, profiles and lossy streams are stored as they are, and not as pixels."""
    return codec in (None, "small")


def encoded_ahead(full: Level, codec: Codec | None) -> Level:
    """Does, in this thread, all the encoding of a level that does not depend on earlier pages."""
    if keeps_sources(codec) and (layered := full.layered()):
        return LayeredLevel(encoded_ahead(layered.mask, codec), *layered.layers[1:])
    if full.original() or full.unconverted()[1] or (isinstance(full, StoredLevel) and not codec):
        return full
    if _uses_symbols(full, codec):
        from .symbol_writing import AnalysedLevel

        return AnalysedLevel(full)
    return _EncodedLevel(full, codec)


def _uses_symbols(full: Level, codec: Codec | None) -> bool:
    wanted = codec == "small" or (codec is None and not isinstance(full, StoredLevel))
    fits = (
        full.width * full.height <= MOST_SYMBOL_PIXELS
        and max(full.width, full.height) <= MOST_SYMBOL_SIDE
    )
    return wanted and fits and full.kind == "bilevel"


class _EncodedLevel(Level):
    """A level whose tiles are already encoded, in memory."""

    def __init__(self, full: Level, codec: Codec | None) -> None:
        self.kind, self.width, self.height = full.kind, full.width, full.height
        self._full, self._tiles = full, io.BytesIO()
        if type(full) in (TiledLevel, WholeLevel):
            # Keep the pixels, since other threads could evict them from the cache between bands.
            full = level_of(full.whole())
        self._levels = write_tiles(Output(self._tiles), full, codec)

    def read(self, box: Box) -> Raster:
        return self._full.read(box)

    def write(self, output: Output) -> list[Fields]:
        start = output.file.tell()
        output.file.write(self._tiles.getvalue())
        return [level | {"offset": start + level["offset"]} for level in self._levels]
