"""Repairs the faulty JPEG streams that scanners and phones write, and checks them for damage."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from ...errors import MalformedError
from ...pages.raster import Raster, Size
from ...pages.raster_page import Level

START, END = b"\xff\xd8", b"\xff\xd9"
_SCAN, _LINE_COUNT, _JFIF = 0xDA, 0xDC, 0xE0
_FRAMES = {*range(0xC0, 0xD0)} - {0xC4, 0xC8, 0xCC}
_JFIF_BYTES = 18  # marker, length and the fourteen bytes that every version has
_MARKER = re.compile(
    rb"\xff[\xc0-\xcf\xd9-\xfe]"
)  # except restart markers, which lie inside coded data


class JpegFrame(NamedTuple):
    """What a stream's frame header states."""

    size: Size
    components: int


def repair_jpeg(data: bytes, height: int | None = None) -> bytes:
    """The same coded data, in a stream that libjpeg and Pillow take. Valid data is unchanged.

    Stray bytes and a short JFIF segment are dropped, and a missing end is added. The height comes
    from a DNL marker where the frame has none, and is cut to `height`, which a container may know.
    """
    segments: list[bytes] = []
    for start, end in _head_segments(data):
        if data[start + 1] != _JFIF or end - start >= _JFIF_BYTES or data[start + 4] != ord("J"):
            segments.append(data[start:end])
    coded = data[end:]
    after = _MARKER.search(coded)
    if after and after[0][1] == _LINE_COUNT:
        height = int.from_bytes(coded[after.end() + 2 : after.end() + 4], "big")
        coded = coded[: after.start()] + coded[after.end() + 4 :]
    for number, segment in enumerate(segments):
        stated = int.from_bytes(segment[5:7], "big")
        if segment[1] in _FRAMES and height and not 0 < stated <= height and height < 1 << 16:
            segments[number] = segment[:5] + height.to_bytes(2, "big") + segment[7:]
    mended = b"".join([START, *segments, coded])
    if END not in coded and jpeg_faults(mended + END) == []:  # else it stays cut short
        return mended + END
    return mended


def frame_of(data: bytes) -> JpegFrame:
    for start, end in _head_segments(data):
        if data[start + 1] in _FRAMES and end - start >= 10:
            height, width = (int.from_bytes(data[start + at :][:2], "big") for at in (5, 7))
            return JpegFrame((width, height), data[start + 9])
    raise MalformedError("its JPEG data has no frame")


def is_cmyk(data: bytes) -> bool:
    with suppress(MalformedError):  # the decoder reports it
        return frame_of(data).components > 3
    return False


def plain_jpeg(level: Level) -> bytes | None:
    """A JPEG stream that decodes to exactly the level's pixels, if its source has one."""
    original = level.original()
    if not original or original.codec != "jpeg" or not original.is_plain or original.profile:
        return None
    return None if is_cmyk(original.streams[0]) else original.streams[0]


def jpeg_faults(data: bytes) -> list[str] | None:
    """libjpeg's warnings about damage that it reads past, such as data that ends too early.

    Pillow drops these warnings, so the stream is decoded through libtiff, which passes them on.
    The result is None where that cannot be done.
    """
    return checked_jpeg(data)[0]


def checked_jpeg(data: bytes) -> tuple[list[str] | None, Raster | None]:
    """`jpeg_faults`, and the pixels that the check decoded if the stream is grey and undamaged."""
    from ..libtiff.single_strip import decode_jpeg_strip

    (width, height), components = frame = frame_of(data)
    faults, samples = decode_jpeg_strip(data, *frame)
    if faults != [] or components != 1:
        return faults, None
    return faults, Raster("gray", samples[: width * height].reshape(height, width), width)


def _head_segments(data: bytes) -> Iterator[tuple[int, int]]:
    """The start and end of each segment, up to and with the header of the first scan."""
    at = len(START)
    while (marker := _MARKER.search(data, at)) and marker[0] != END:
        start = marker.start()
        at = start + 2 + int.from_bytes(data[start + 2 : start + 4], "big")
        if not start + 4 < at <= len(data):
            if at > len(data):
                break
            at = start + 4  # an empty segment is dropped
            continue
        yield start, at
        if data[start + 1] == _SCAN:
            return
    raise MalformedError("its JPEG data ends before the pixels")
