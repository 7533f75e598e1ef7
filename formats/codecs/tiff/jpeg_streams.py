"""Extracts the JPEG data of a TIFF image as complete streams, so that a copy can keep them."""

from dataclasses import replace

import numpy as np

from ...errors import DocumentError, MalformedError
from ...pages.original import Original, Streams
from ...pages.raster import Box
from ...pages.raster_page import Level
from ..images.jpeg import END, START, frame_of, repair_jpeg
from ..images.lossy import original_level
from ..libtiff.tags import Compression, Photometric, Tag
from .segments import Segments

# Adobe's marker without its last byte, which says whether the components are YCbCr.
_ADOBE = b"\xff\xee\0\x0eAdobe\0\x64\0\0\0\0"
_COMPONENTS: dict[int, int] = {
    Photometric.BLACK_IS_ZERO: 1,
    Photometric.RGB: 3,
    Photometric.YCBCR: 3,
}
_CHECKED_ROWS = 512


def interchange_stream(segments: Segments) -> bytes | None:
    """The whole JPEG file that most old-style images point to, if this one does."""
    source, layout = segments.source, segments.layout
    start = segments.tags.number(Tag.JPEG_STREAM) or next(iter(layout.offsets), 0)
    if layout.compression != Compression.OLD_JPEG or len(layout.offsets) != 1:
        return None
    # Its stated length often covers only the tables.
    ends = [offset + length for offset, length in zip(layout.offsets, layout.lengths, strict=False)]
    end = min(source.size, max([start + segments.tags.number(Tag.JPEG_STREAM_LENGTH), *ends]))
    if not 0 < start < end - 2 or source.read_at(start, 2) != START or layout.offsets[0] < start:
        return None
    try:
        stream = repair_jpeg(source.read_at(start, end - start))
        return stream if frame_of(stream).size == (layout.width, layout.height) else None
    except MalformedError:
        return None


def jpeg_original(segments: Segments, stored: Level) -> Original | None:
    """The image's strips or tiles, if by themselves they decode to the pixels of `stored`."""
    layout, source = segments.layout, segments.source
    plain = (layout.bits, layout.planes, layout.samples) == (
        8,
        1,
        _COMPONENTS.get(layout.photometric),
    )
    tables = segments.tags.get(Tag.JPEG_TABLES, START + END)
    across, down = layout.segment
    columns, rows = -(-layout.width // across), -(-layout.height // down)
    if not (layout.compression == Compression.JPEG and plain and isinstance(tables, bytes)):
        return None
    head = tables[: tables.rfind(END)]
    if layout.samples == 3:
        head += _ADOBE + bytes([layout.photometric == Photometric.YCBCR])

    def stream(number: int) -> bytes:
        place = layout.place(0, number % columns * across, number // columns * down)
        return head + source.read_at(*place).removeprefix(START)

    size = layout.width, layout.height
    original = Original("jpeg", Streams(columns * rows, stream), size, layout.segment)
    if layout.segment == size:
        original = replace(original, tile=None)
    copy = original_level(
        source, segments.page, stored.kind, original, ("copy", layout.place(0, 0, 0))
    )
    for top in range(0, layout.height, _CHECKED_ROWS):
        box = Box(0, top, layout.width, min(_CHECKED_ROWS, layout.height - top))
        pixels = stored.read(box).data  # which reports damage
        try:
            if not np.array_equal(pixels, copy.read(box).data):
                return None
        except DocumentError:
            return None
    return original
