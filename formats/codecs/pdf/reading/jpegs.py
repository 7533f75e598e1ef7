"""Turns a PDF's JPEG stream into a standalone file that any decoder shows as the PDF does."""

import struct
from collections.abc import Sequence
from functools import cache

import numpy as np

from ....pages.original import Original
from ....pages.raster import Box, Size
from ...images.jpeg import END, START, frame_of, jpeg_faults, repair_jpeg
from ..pdfium import api, paint_box
from ..syntax.excerpt import excerpt, made_stream

_JFIF, _ADOBE, _SCAN = 0xE0, 0xEE, 0xDA
_UNTRANSFORMED = b"\xff\xee\0\x0eAdobe\0\x64\0\0\0\0\0"  # Adobe's segment, for samples that are RGB
_GRID = 9  # amounts of each ink in a CMYK profile, as in PDFium's own table
_D50 = 0xF6D6, 0x10000, 0xD32D
_ONE = 0x10000


def repair_height(stream: bytes, stated: Size) -> bytes:
    """A scanner writes a frame's height before it knows it, and the true one in the dictionary."""
    width, height = frame_of(stream).size
    is_taller = width == stated[0] and height > stated[1]
    is_guess = not height or (is_taller and (height > 2 * stated[1] or jpeg_faults(stream + END)))
    return repair_jpeg(stream, stated[1] if is_guess else None)


def as_original(
    stream: bytes, ends: Sequence[float], profile: bytes, transform: bool
) -> Original | None:
    """`ends` and `transform` are the image's Decode and ColorTransform. None if none matches."""
    frame = frame_of(stream)
    segments, rest = _split(stream)
    adobe = next((each for each in segments if each[1] == _ADOBE and b"Adobe" in each[:9]), b"")
    is_inverted = ends == [1, 0] * frame.components
    if frame.components == 4 and not profile and (is_inverted or ends == [0, 1] * 4):
        profile = cmyk_profile(not is_inverted)  # decoders invert a JPEG file's CMYK
    elif not (is_inverted if frame.components == 4 else ends == [0, 1] * frame.components):
        return None
    if frame.components == 3 and not (adobe[15:16] == b"\1" if adobe else transform):
        kept = (each for each in segments if each[1] not in (_JFIF, _ADOBE))
        if adobe != _UNTRANSFORMED or any(each[1] == _JFIF for each in segments):
            stream = b"".join([START, _UNTRANSFORMED, *kept, rest])
    return Original("jpeg", [stream], frame.size, profile=profile)


def _split(stream: bytes) -> tuple[list[bytes], bytes]:
    """The segments before the first scan, and the rest."""
    segments, at = [], len(START)
    while at + 4 <= len(stream) and stream[at + 1] != _SCAN:
        segments.append(stream[at : at + 2 + int.from_bytes(stream[at + 2 : at + 4])])
        at += len(segments[-1])
    return segments, stream[at:]


@cache
def cmyk_profile(is_negative: bool) -> bytes:
    """PDFium's CMYK colours as an ICC profile. `is_negative` is for samples where 0 is full ink."""
    from PIL import Image, ImageCms

    amounts = np.linspace(0, 255, _GRID).round().astype(np.uint8)
    inks = amounts[np.indices((_GRID,) * 4).reshape(4, -1).T]
    side = _GRID**2
    entries = {"Width": side, "Height": side, "ColorSpace": "DeviceCMYK", "BitsPerComponent": 8}
    resources = {"XObject": {"I": made_stream(inks.tobytes(), Subtype="Image", **entries)}}
    with excerpt((1, 1), "/I Do", Resources=resources) as page:
        colors = paint_box(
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
    """A version 2 profile from CMYK to Lab."""
    start, index, body = 132 + 12 * len(tags), b"", b""
    for name, data in tags.items():
        index += struct.pack(">4s2I", name, start + len(body), len(data))
        body += data + bytes(-len(data) % 4)
    head = struct.pack(
        ">I4xI12s12x4s28x3i48x", start + len(body), 0x02100000, b"scnrCMYKLab ", b"acsp", *_D50
    )
    return head + struct.pack(">I", len(tags)) + index + body
