"""Stores and reads the unchanged streams of a lossy source, from which every level is decoded."""

import io
from itertools import accumulate
from typing import Any

from ...errors import MalformedError, reading
from ...files.source import Source
from ...pages.original import LossyCodec, Original, Streams
from ...pages.raster import Box, Kind
from ...pages.raster_page import Level
from ..images.lossy import level_size, original_level
from ..images.pillow import open_image
from ..pyramid import halvings
from . import layout
from .blocks import LeafBlock, Output, Part, part_record, read_block, record_block, unknown

_CODECS: dict[LossyCodec, bytes] = {
    "jpeg": b"jpeg",
    "jpeg2000": b"jp2k",
    "webp": b"webp",
    "avif": b"avif",
}
_LONGEST_PREFIX = 4096  # bytes: several times the largest tables


def write_original(output: Output, original: Original) -> list[Part]:
    streams = original.streams
    # The strips of a TIFF all start with the same tables, which can be most of their bytes.
    prefix = streams[0] if len(streams) > 1 else b""
    for stream in streams if prefix else ():
        while not stream.startswith(prefix):
            prefix = prefix[: min(len(prefix), _LONGEST_PREFIX) - 1]
    blocks = [
        output.append(LeafBlock(layout.TILE, layout.PLAIN, each[len(prefix) :])) for each in streams
    ]
    embedded = bool(original.profile) and original.profile == _own_profile(original)
    across, down = original.tile or original.size
    fields = {
        "codec": _CODECS[original.codec],
        "orientation": original.orientation,
        "box": original.box or Box(0, 0, 0, 0),
        "own_profile": embedded,
        "prefix": prefix,
        "tiles": {
            "width": original.size[0],
            "height": original.size[1],
            "tile_width": across,
            "tile_height": down,
            "offset": blocks[0].offset,
            "lengths": [block.length for block in blocks],
        },
    }
    parts = [output.append(record_block(layout.ORIGINAL, layout.ORIGINAL_RECORD, fields))]
    if original.profile and not embedded:
        parts.append(output.share(record_block(layout.PROFILE, layout.BYTES, original.profile)))
    return parts


def read_original(source: Source, page: int, kind: Kind, part: Part, profile: bytes) -> list[Level]:
    record: Any = part_record(source, part, layout.ORIGINAL_RECORD)
    codec = next((name for name, code in _CODECS.items() if code == record.codec), None)
    if codec is None:
        raise unknown(f"{source.name}: page {page + 1}", "codec", record.codec)
    tiles = record.tiles
    size, tile = (tiles.width, tiles.height), (tiles.tile_width, tiles.tile_height)
    count = all(tile) and -(-size[0] // tile[0]) * -(-size[1] // tile[1])
    if kind == "bilevel" or not count or count != len(tiles.lengths):
        raise MalformedError("its tiles do not fit its levels")
    source.check_size(page, kind, *tile)
    offsets = list(accumulate(tiles.lengths, initial=tiles.offset))

    def stream(number: int) -> bytes:
        with reading(source.name, page):
            block = read_block(source, layout.TILE, offsets[number], tiles.lengths[number])
        return bytes(record.prefix) + block.payload

    box = Box(*record.box) if any(record.box) else None
    shape = size, None if tile == size else tile, record.orientation, box
    original = Original(codec, Streams(count, stream), *shape, profile)
    if record.own_profile:
        original = Original(codec, original.streams, *shape, _own_profile(original))
    full = original_level(source, page, kind, original, part.offset)
    lower = range(1, halvings(*level_size(original)) + 1)
    return [full, *(original_level(source, page, kind, original, part.offset, n) for n in lower)]


def _own_profile(original: Original) -> bytes:
    with open_image(io.BytesIO(original.streams[0]), original.codec) as image:
        return bytes(image.info.get("icc_profile") or b"")
