"""A PDF's JPEG as a file of its own, which any decoder shows as the PDF does."""

from collections.abc import Sequence

from ....pages.original import Original
from ....pages.raster import Size
from ...images.jpeg import END, START, frame_of, jpeg_faults, mended_jpeg

_JFIF, _ADOBE, _SCAN = 0xE0, 0xEE, 0xDA
_UNTRANSFORMED = b"\xff\xee\0\x0eAdobe\0\x64\0\0\0\0\0"  # Adobe's segment, for samples that are RGB


def mended(stream: bytes, stated: Size) -> bytes:
    """A scanner writes a frame's height before it knows it, and the true one in the dictionary."""
    width, height = frame_of(stream).size
    is_taller = width == stated[0] and height > stated[1]
    is_guess = not height or (is_taller and (height > 2 * stated[1] or jpeg_faults(stream + END)))
    return mended_jpeg(stream, stated[1] if is_guess else None)


def as_original(
    stream: bytes, ends: Sequence[float], profile: bytes, transform: bool
) -> Original | None:
    """Of a mended stream, with its image's Decode array and ColorTransform; None if none serves."""
    frame = frame_of(stream)
    segments, rest = _split(stream)
    adobe = next((each for each in segments if each[1] == _ADOBE and b"Adobe" in each[:9]), b"")
    is_inverted = ends == [1, 0] * frame.components
    if frame.components == 4 and not profile and (is_inverted or ends == [0, 1] * 4):
        from .inks import ink_profile

        profile = ink_profile(not is_inverted)  # decoders invert a JPEG file's CMYK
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
