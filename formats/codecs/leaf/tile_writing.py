"""Writes a level and its lower levels as tiles, one band of rows at a time."""

from collections.abc import Sequence

from ...errors import MalformedError
from ...pages.raster import Box, Raster, Size, halved
from ...pages.raster_page import Level, level_of
from ...pages.tiled_level import bands
from ...save_options import Codec
from ..images.jpeg import plain_jpeg
from ..pyramid import halvings, pyramid_bands
from . import layout
from .blocks import Fields, LeafBlock, Output, Part
from .stored_level import StoredLevel
from .tile_codecs import decode_jpeg, encode_tile

_TILE_HEIGHT = 512


def write_tiles(
    output: Output, full: Level, codec: Codec | None, *, lower: bool = True
) -> list[Fields]:
    """Returns each level's LEVEL record. With no codec, stored tiles are copied as they are.

    Without `lower`, only the full level is written.
    """
    if isinstance(full, StoredLevel) and codec is None:
        return _copy_levels(output, full, lower)
    if jpeg := plain_jpeg(full):
        return _keep_jpeg(output, full, jpeg, codec or "small", lower)
    return _encode_levels(output, full, codec or "small", lower)


def level_record(size: Size, tile: Size, parts: Sequence[Part]) -> Fields:
    return {
        "width": size[0],
        "height": size[1],
        "tile_width": tile[0],
        "tile_height": tile[1],
        "offset": parts[0].offset,
        "lengths": [part.length for part in parts],
    }


def _level_sizes(full: Level, lower: bool) -> list[Size]:
    return [
        (halved(full.width, times), halved(full.height, times))
        for times in range(halvings(full.width, full.height) + 1 if lower else 1)
    ]


def _copy_levels(output: Output, level: StoredLevel | None, lower: bool) -> list[Fields]:
    levels = []
    copied: dict[tuple[int, ...], list[Part]] = {}  # levels may share a JPEG
    while level:
        record = level.record
        place = (record.offset, *record.lengths)
        if place not in copied:
            copied[place] = [output.append(block) for block in level.tile_blocks()]
        tile = record.tile_width, record.tile_height
        levels.append(level_record((level.width, level.height), tile, copied[place]))
        level = level.lower if lower else None
    return levels


def _keep_jpeg(output: Output, full: Level, jpeg: bytes, codec: Codec, lower: bool) -> list[Fields]:
    # A JPEG decoder reduces by at most 8. A very narrow image is reduced less.
    most = min(3, max(0, min(full.width, full.height).bit_length() - 5))
    sizes = _level_sizes(full, lower)[: most + 1]
    try:
        smallest = decode_jpeg(jpeg, full.kind, sizes[-1])
    except MalformedError:
        return _encode_levels(output, full, codec, lower)
    part = output.append(LeafBlock(layout.TILE, layout.JPEG, jpeg))
    levels = [level_record(size, size, [part]) for size in sizes]
    if lower and halvings(*sizes[-1]):
        rest = Raster.from_image(smallest.to_image().reduce(2))
        levels += _encode_levels(output, level_of(rest), codec, lower)
    return levels


def _encode_levels(output: Output, full: Level, codec: Codec, lower: bool) -> list[Fields]:
    """Writes the full level as it goes. The lower levels' blocks are kept, and written last."""
    sizes = _level_sizes(full, lower)
    widths = [tile_width(full, width) for width, _ in sizes]
    parts: list[list[Part]] = [[] for _ in sizes]
    waiting: list[list[LeafBlock]] = [[] for _ in sizes]
    full_only = ((0, band, None) for band in bands(full, _TILE_HEIGHT))
    for number, band, half in pyramid_bands(full, _TILE_HEIGHT) if lower else full_only:
        for x in range(0, band.width, widths[number]):
            box = Box(x, band.y, widths[number], band.height).within(band.box)
            block = encode_tile(band.cut(box), half and half.cut(box.halved()), codec)
            if number:
                waiting[number].append(block)
            else:
                parts[0].append(output.append(block))
    for number, blocks in enumerate(waiting):
        parts[number] += [output.append(block) for block in blocks]
    return [
        level_record(size, (width, _TILE_HEIGHT), tiles)
        for size, width, tiles in zip(sizes, widths, parts, strict=True)
    ]


def tile_width(full: Level, width: int) -> int:
    """Bilevel tiles span an ordinary page, because each tile must learn its statistics anew."""
    if full.kind != "bilevel":
        return 1024
    return width if width <= 4096 else 2048
