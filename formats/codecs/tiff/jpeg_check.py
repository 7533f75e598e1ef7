"""Hears libjpeg's complaints about a stream, by decoding it as the one strip of a TIFF."""

import numpy as np

from ...pages.raster import Size
from . import libtiff
from .tags import HEADER_ROOM, Compression, Flavor, Photometric, Tag, Value

_MODELS = {1: Photometric.BLACK_IS_ZERO, 3: Photometric.YCBCR, 4: Photometric.SEPARATED}


def libjpeg_complaints(stream: bytes, size: Size, components: int) -> list[str] | None:
    """None for a stream that TIFF cannot hold, such as one with unusual sampling."""
    (width, height), flavor = size, Flavor()
    tags: dict[Tag, Value] = {
        Tag.WIDTH: width,
        Tag.LENGTH: height,
        Tag.ROWS_PER_STRIP: height,
        Tag.SAMPLES_PER_PIXEL: components,
        Tag.BITS_PER_SAMPLE: 8,
        Tag.COMPRESSION: Compression.JPEG,
        Tag.PHOTOMETRIC: _MODELS.get(components, Photometric.BLACK_IS_ZERO),
        Tag.STRIP_OFFSETS: HEADER_ROOM,
        Tag.STRIP_BYTE_COUNTS: len(stream),
    }
    stream += bytes(len(stream) % 2)
    end = HEADER_ROOM + len(stream)
    tiff = b"".join([flavor.header(end), stream, flavor.directory(tags, end)])
    room = np.empty((height + 32) * (width + 32) * components, np.uint8)  # subsampling pads it
    faults = libtiff.strip_faults(tiff, room)
    complaints = [fault for fault in faults or () if "corrupt jpeg" in fault.lower()]
    return complaints if complaints or faults == [] else None
