"""Stores the pixels of a page or of a placed picture, and finds their levels again."""

import io
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from ...errors import MalformedError
from ...files.source import Source
from ...pages.layers import LayeredLevel, can_be_layers
from ...pages.raster import Box, Kind, Raster, Size, halved
from ...pages.raster_page import Level, WholeLevel, level_of
from ...pages.tiled_level import TiledLevel
from ...save_options import Codec
from ..images.jpeg import plain_jpeg
from ..pyramid import halvings
from . import layout
from .blocks import (
    Fields,
    Output,
    Part,
    known_parts,
    part_record,
    record_block,
    unknown,
)
from .stored_level import StoredLevel
from .symbol_level import SymbolLevel

if TYPE_CHECKING:
    from .symbol_writing import SymbolWriter

_DICTIONARIES = (layout.SHARED_SHAPES, layout.OWN_SHAPES)
PIXEL_PARTS = (layout.ORIGINAL, layout.PROFILE, *_DICTIONARIES)
# Symbols are found on a whole page at once. A larger one than A4 at 1,200 dpi, or a long strip,
# is stored in layers, a band at a time.
MOST_SYMBOL_PIXELS, MOST_SYMBOL_SIDE = 150_000_000, 65_535


class StoredPixels(NamedTuple):
    """What a page's or a picture's record says of its pixels."""

    levels: list[Fields]
    parts: list[Part]


class PixelWriter:
    """Appends pixels to one file. `fast` and `layered` write only what the first release opens."""

    def __init__(self, output: Output, codec: Codec | None) -> None:
        self._output, self._codec = output, codec

    @cached_property
    def _symbols(self) -> "SymbolWriter":
        from .symbol_writing import SymbolWriter

        return SymbolWriter(self._output)

    def write(self, full: Level, *, lower: bool = True) -> StoredPixels:
        """`lower` is for a page. Without it only the full level is stored, and not as layers."""
        from .tile_writing import write_tiles

        output = self._output
        parts: list[Part] = []
        if isinstance(full, _EncodedLevel):
            return StoredPixels(full.write(output), parts)
        if lower and keeps_sources(self._codec) and (layered := full.layered()):
            pictures = map(self.write_picture, layered.layers)
            fields = dict(zip(("mask", "foreground", "background"), pictures, strict=True))
            block = record_block(layout.LAYERS, layout.LAYERS_RECORD, fields)
            return StoredPixels([], [output.append(block)])
        if isinstance(full, SymbolLevel) and self._codec is None:
            return StoredPixels(*self._symbols.copy(full, lower=lower))
        if _takes_symbols(full, self._codec):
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
        """Pixels that commands place, as a block of their own."""
        fields = {"kind": full.kind, "width": full.width, "height": full.height}
        fields |= self.write(full, lower=False)._asdict()
        return self._output.append(record_block(layout.PICTURE, layout.PICTURE_RECORD, fields))


def keeps_sources(codec: Codec | None) -> bool:
    """Whether commands, profiles and every lossy coding are stored, rather than their pixels."""
    return codec in (None, "small")


def encoded_ahead(full: Level, codec: Codec | None) -> Level:
    """The level coded now, by this thread, as far as it can be without the pages before it."""
    if keeps_sources(codec) and (layered := full.layered()):
        return LayeredLevel(encoded_ahead(layered.mask, codec), *layered.layers[1:])
    if full.original() or full.unconverted()[1] or (isinstance(full, StoredLevel) and not codec):
        return full
    if _takes_symbols(full, codec):
        from .symbol_writing import AnalysedLevel

        return AnalysedLevel(full)
    return _EncodedLevel(full, codec)


def _takes_symbols(full: Level, codec: Codec | None) -> bool:
    wanted = codec == "small" or (codec is None and not isinstance(full, StoredLevel))
    fits = full.width * full.height <= MOST_SYMBOL_PIXELS and max(_size(full)) <= MOST_SYMBOL_SIDE
    return wanted and fits and full.kind == "bilevel"


def read_levels(source: Source, page: int, record: Any, parts: dict[bytes, Part]) -> list[Level]:
    """The levels that a page's or a picture's record describes, the full one first."""
    subject, size = f"{source.name}: page {page + 1}", (record.width, record.height)
    if isinstance(record.kind, int) or record.kind == "drawing":
        raise unknown(subject, "kind of pixels", str(record.kind).encode())
    kind: Any = str(record.kind)
    profile = b""
    if layout.PROFILE in parts:
        profile = part_record(source, parts[layout.PROFILE], layout.BYTES)
    levels: Sequence[Level]
    if layout.LAYERS in parts:
        levels = [_read_layers(source, page, kind, parts[layout.LAYERS])]
    elif layout.ORIGINAL in parts:
        from .originals import read_original

        levels = read_original(source, page, kind, parts[layout.ORIGINAL], profile)
    else:
        levels = _tiled_levels(source, page, kind, record.levels, parts, profile)
    if not levels or _size(levels[0]) != size:
        raise MalformedError("it has no full-size level")
    return list(levels)


def read_picture(source: Source, page: int, part: Part) -> list[Level]:
    """The levels of what `PixelWriter.write_picture` stored."""
    record = part_record(source, part, layout.PICTURE_RECORD)
    parts = known_parts(record.parts, PIXEL_PARTS, f"{source.name}: page {page + 1}")
    return read_levels(source, page, record, parts)


def _read_layers(source: Source, page: int, kind: Kind, part: Part) -> LayeredLevel:
    record = part_record(source, part, layout.LAYERS_RECORD)
    pictures = record.mask, record.foreground, record.background
    if any(each.tag != layout.PICTURE for each in pictures):
        raise MalformedError("a layer is not a picture")
    layers = [read_picture(source, page, each)[0] for each in pictures]
    level = LayeredLevel(*layers)
    if not can_be_layers(*layers) or level.kind != kind:
        raise MalformedError("its layers do not fit together")
    source.check_size(page, kind, *_size(level))
    return level


def _tiled_levels(
    source: Source,
    page: int,
    kind: Kind,
    records: Sequence[Any],
    parts: dict[bytes, Part],
    profile: bytes,
) -> Sequence[Level]:
    levels: list[StoredLevel] = []
    for number, record in reversed(list(enumerate(records))):
        lower = levels[0] if levels else None
        if kind == "bilevel" and not number:
            dictionaries = [parts[tag] for tag in _DICTIONARIES if tag in parts]
            levels.insert(0, SymbolLevel(source, page, record, lower, dictionaries))
        else:
            levels.insert(0, StoredLevel(source, page, kind, record, lower))
    if not profile:
        return _with_derived_levels(levels)
    from ..images.profiles import profiled_level

    return [profiled_level(source, page, each, profile, each.key) for each in levels]


def _size(level: Level) -> Size:
    return level.width, level.height


class _EncodedLevel(Level):
    def __init__(self, full: Level, codec: Codec | None) -> None:
        from .tile_writing import write_tiles

        self.kind, self.width, self.height = full.kind, full.width, full.height
        self._full, self._tiles = full, io.BytesIO()
        if type(full) in (TiledLevel, WholeLevel):
            # Held here, since other threads would push it out of the cache between bands.
            full = level_of(full.whole())
        self._levels = write_tiles(Output(self._tiles), full, codec)

    def read(self, box: Box) -> Raster:
        return self._full.read(box)

    def write(self, output: Output) -> list[Fields]:
        start = output.file.tell()
        output.file.write(self._tiles.getvalue())
        return [level | {"offset": start + level["offset"]} for level in self._levels]


class _DerivedLevel(Level):
    """JBIG's reduction of the whole of `upper`; so it costs more to read than the full page."""

    derived = True

    def __init__(self, source: Source, upper: Level, key: tuple[int, ...]) -> None:
        self.kind, self.width, self.height = "bilevel", halved(upper.width), halved(upper.height)
        self._source, self._upper, self._key = source, upper, (*key, self.width, self.height)

    def read(self, box: Box) -> Raster:
        from ..jbig.reduction import reduce_bilevel

        self._source.require_open()
        return self._source.cache.fetch(
            self._key, lambda: reduce_bilevel(self._upper.whole()), lambda half: half.data.nbytes
        ).cut(box)


def _with_derived_levels(stored: Sequence[StoredLevel]) -> list[Level]:
    """The stored levels, with a bilevel page's halvings down to the second, or to a thumbnail."""
    if not stored or stored[0].kind != "bilevel":
        return list(stored)
    full, *lower = stored
    levels: list[Level] = [full]
    for times in range(1, halvings(full.width, full.height) + 1):
        sides = halved(full.width, times) + halved(full.height, times)
        if lower and sides <= lower[0].width + lower[0].height:
            break
        levels.append(_DerivedLevel(full.source, levels[-1], full.key))
    return [*levels, *lower]
