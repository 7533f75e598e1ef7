"""Runs libtiff's decoders on bare Group 4 or JPEG data, by wrapping it in a TIFF of one strip."""

import numpy as np

from ...errors import MalformedError
from ...pages.raster import Bytes, Size, row_shape
from ...pages.samples import clear_spare_bits
from . import libtiff
from .tags import HEADER_BYTES, Compression, Flavor, Photometric, Tag, Value

_MODELS = {1: Photometric.BLACK_IS_ZERO, 3: Photometric.YCBCR, 4: Photometric.SEPARATED}


def decode_group_4(stream: bytes, size: Size) -> Bytes:
    """Packed rows, with 1 for black. PDFium would give a byte for each pixel."""
    tiff = _wrap(stream, size, Compression.GROUP_4, Photometric.WHITE_IS_ZERO, samples=1, bits=1)
    rows = np.zeros((size[1], *row_shape("bilevel", size[0])), np.uint8)
    if faults := libtiff.read_strips(tiff, [rows]):
        raise MalformedError(faults[0])
    return clear_spare_bits(rows, size[0])


def decode_jpeg_strip(stream: bytes, size: Size, components: int) -> tuple[list[str] | None, Bytes]:
    """libjpeg's warnings of corrupt data (None if TIFF cannot hold the stream), and the samples."""
    model = _MODELS.get(components, Photometric.BLACK_IS_ZERO)
    tiff = _wrap(stream, size, Compression.JPEG, model, samples=components, bits=8)
    samples = np.empty(
        (size[0] + 32) * (size[1] + 32) * components, np.uint8
    )  # subsampling pads it
    faults = libtiff.strip_faults(tiff, samples)
    corrupt = [fault for fault in faults or () if "corrupt jpeg" in fault.lower()]
    return corrupt if corrupt or faults == [] else None, samples


def _wrap(
    stream: bytes, size: Size, compression: int, photometric: int, *, samples: int, bits: int
) -> bytes:
    tags: dict[Tag, Value] = {
        Tag.WIDTH: size[0],
        Tag.LENGTH: size[1],
        Tag.ROWS_PER_STRIP: size[1],
        Tag.SAMPLES_PER_PIXEL: samples,
        Tag.BITS_PER_SAMPLE: bits,
        Tag.COMPRESSION: compression,
        Tag.PHOTOMETRIC: photometric,
        Tag.STRIP_OFFSETS: HEADER_BYTES,
        Tag.STRIP_BYTE_COUNTS: len(stream),
    }
    stream += bytes(len(stream) % 2)
    end, flavor = HEADER_BYTES + len(stream), Flavor()
    return b"".join([flavor.header(end), stream, flavor.directory(tags, end)])
