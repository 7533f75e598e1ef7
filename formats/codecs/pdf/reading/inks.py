"""PDFium's colours for CMYK as an ICC profile, so that a JPEG in those inks can keep its bytes."""

import struct
from functools import cache

import numpy as np
from PIL import Image, ImageCms

from ....pages.raster import Box
from ..pdfium import api, painted
from ..syntax.excerpt import excerpt, made_stream

_GRID = 9  # amounts of each ink, as in PDFium's own table
_D50 = 0xF6D6, 0x10000, 0xD32D
_ONE = 0x10000


@cache
def ink_profile(is_negative: bool) -> bytes:
    """With `is_negative`, for samples that say how little ink there is."""
    amounts = np.linspace(0, 255, _GRID).round().astype(np.uint8)
    inks = amounts[np.indices((_GRID,) * 4).reshape(4, -1).T]
    side = _GRID**2
    entries = {"Width": side, "Height": side, "ColorSpace": "DeviceCMYK", "BitsPerComponent": 8}
    resources = {"XObject": {"I": made_stream(inks.tobytes(), Subtype="Image", **entries)}}
    with excerpt((1, 1), "/I Do", Resources=resources) as page:
        colors = painted(
            page, (side, side), Box(0, 0, side, side), True, api.FPDF_RENDER_NO_SMOOTHIMAGE
        )
    spaces = ImageCms.createProfile("sRGB"), ImageCms.createProfile("LAB")
    lab = ImageCms.buildTransform(*spaces, "RGB", "LAB").apply(Image.fromarray(colors))
    grid = np.dstack([np.asarray(band) for band in lab.split()])  # with a and b about 128
    ramp = bytes(range(256))
    table = struct.pack(">4s4x3Bx9i", b"mft1", 4, 3, _GRID, *(_ONE * np.eye(3, dtype=int)).ravel())
    table += (ramp[::-1] if is_negative else ramp) * 4 + grid.tobytes() + ramp * 3
    return _profile({b"wtpt": struct.pack(">4s4x3i", b"XYZ ", *_D50), b"A2B0": table})


def _profile(tags: dict[bytes, bytes]) -> bytes:
    """Of version 2, from CMYK to Lab."""
    start, index, body = 132 + 12 * len(tags), b"", b""
    for name, data in tags.items():
        index += struct.pack(">4s2I", name, start + len(body), len(data))
        body += data + bytes(-len(data) % 4)
    head = struct.pack(
        ">I4xI12s12x4s28x3i48x", start + len(body), 0x02100000, b"scnrCMYKLab ", b"acsp", *_D50
    )
    return head + struct.pack(">I", len(tags)) + index + body
