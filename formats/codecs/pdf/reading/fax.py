"""Group 4 data, decoded by libtiff straight to packed bits; PDFium would spread them to bytes."""

import numpy as np

from ....errors import MalformedError
from ....pages.raster import Bytes, Size, row_shape
from ....pages.samples import clear_spare_bits
from ...tiff import libtiff
from ...tiff.tags import HEADER_ROOM, Compression, Flavor, Photometric, Tag, Value


def decode_group_4(stream: bytes, size: Size) -> Bytes:
    (width, height), flavor = size, Flavor()
    tags: dict[Tag, Value] = {
        Tag.WIDTH: width,
        Tag.LENGTH: height,
        Tag.ROWS_PER_STRIP: height,
        Tag.BITS_PER_SAMPLE: 1,
        Tag.COMPRESSION: Compression.GROUP_4,
        Tag.PHOTOMETRIC: Photometric.WHITE_IS_ZERO,
        Tag.STRIP_OFFSETS: HEADER_ROOM,
        Tag.STRIP_BYTE_COUNTS: len(stream),
    }
    stream += bytes(len(stream) % 2)
    end = HEADER_ROOM + len(stream)
    tiff = b"".join([flavor.header(end), stream, flavor.directory(tags, end)])
    rows = np.zeros((height, *row_shape("bilevel", width)), np.uint8)
    if faults := libtiff.read_strips(tiff, [rows]):
        raise MalformedError(faults[0])
    return clear_spare_bits(rows, width)
