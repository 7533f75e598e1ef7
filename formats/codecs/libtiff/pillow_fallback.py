"""TIFF's codecs through Pillow's public interface, for where libtiff cannot be called directly.

It reads the common layouts only, and does not receive a decoder's warnings.
"""

import io
from collections.abc import Sequence

import numpy as np
from PIL import Image, TiffImagePlugin

from ...errors import DocumentError, decoding
from ...pages.raster import Bytes, Raster
from .tags import Tag


def has_codec(compression: int) -> bool:
    return compression in TiffImagePlugin.COMPRESSION_INFO


def read_strips(tiff: bytes, outputs: Sequence[Bytes]) -> list[str]:
    image = _open_decoded(tiff)
    samples = np.frombuffer(image.tobytes(), np.uint8)
    if image.mode == "I;16B":
        samples = np.asarray(image).astype(np.uint16).view(np.uint8)
    elif image.tag_v2.get(Tag.PLANAR_CONFIGURATION) == 2:
        samples = np.moveaxis(np.atleast_3d(np.asarray(image)), 2, 0)
    if samples.size != sum(output.size for output in outputs):
        raise _needs_libtiff()
    pieces = np.split(samples.ravel(), np.cumsum([output.size for output in outputs[:-1]]))
    for output, piece in zip(outputs, pieces, strict=True):
        output[...] = piece.reshape(output.shape)
    return []


def read_rgb(tiff: bytes) -> Bytes:
    return np.asarray(_open_decoded(tiff).convert("RGB"))


def encode_group_4(raster: Raster) -> bytes:
    # Pillow passes its bits to the coder unchanged, so our black must be its white.
    image = Image.frombytes("1", raster.box[2:], raster.data.tobytes())
    file = io.BytesIO()
    image.save(file, "TIFF", compression="group4", strip_size=raster.data.nbytes + 1)
    file.seek(0)
    tags = TiffImagePlugin.TiffImageFile(file).tag_v2
    (offset,), (length,) = tags[Tag.STRIP_OFFSETS], tags[Tag.STRIP_BYTE_COUNTS]
    return file.getvalue()[offset : offset + length]


def _open_decoded(tiff: bytes) -> TiffImagePlugin.TiffImageFile:
    try:
        image = TiffImagePlugin.TiffImageFile(io.BytesIO(tiff))
    except SyntaxError:
        raise _needs_libtiff() from None
    with decoding():
        image.load()
    return image


def _needs_libtiff() -> DocumentError:
    return DocumentError("this kind of TIFF needs libtiff 4.5 or later, which Pillow's wheels have")
