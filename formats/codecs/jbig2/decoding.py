"""Decodes a JBIG2 page that has only the segments that we write. PDFium decodes any other."""

from io import BytesIO

from construct import ConstructError

from ...native import bind
from ...pages.raster import Raster, Size
from ..symbols.shapes import white_plane
from . import segments
from .segments import ADAPTIVE_PIXELS, DICTIONARY, GENERIC_REGION, MOST_SYMBOLS, PAGE, TEXT_REGION

_decode_generic = bind("jbig2_decode_generic", "pz pzii", "z")
_decode_symbols = bind("jbig2_decode_symbols", "pzi pzi pzii", "i")

_MOST_INSTANCES = 1 << 20
_END_MARKER = b"\xff\xac"


def decode_plain(size: Size, data: bytes) -> Raster | None:
    """A page of one generic region, perhaps with one dictionary and text region; else None."""
    bodies = _segment_bodies(data)
    if list(bodies) not in (
        [PAGE, GENERIC_REGION],
        [PAGE, GENERIC_REGION, DICTIONARY, TEXT_REGION],
    ):
        return None
    width, height = size
    sides = width.to_bytes(4) + height.to_bytes(4)
    region = sides + bytes(9)  # at the corner, and combined by OR
    page = bodies[PAGE]
    generic = _coded_part(bodies[GENERIC_REGION], region + b"\0" + ADAPTIVE_PIXELS)
    if not generic or page[:8] != sides or page[16:] not in (b"\0\0\0", b"\1\0\0"):
        return None
    pixels = white_plane(width, height)
    plane = pixels, pixels.strides[0], width, height
    if not _decode_generic(generic, len(generic), *plane):
        return None
    if DICTIONARY in bodies:
        count, instances = bodies[DICTIONARY][10:14], bodies[TEXT_REGION][19:23]
        shapes = _coded_part(bodies[DICTIONARY], b"\0\0" + ADAPTIVE_PIXELS + 2 * count)
        text = _coded_part(bodies[TEXT_REGION], region + b"\0\0" + instances)
        symbols, placed = int.from_bytes(count), int.from_bytes(instances)
        if not (shapes and text and 0 < symbols <= MOST_SYMBOLS and placed <= _MOST_INSTANCES):
            return None
        if not _decode_symbols(shapes, len(shapes), symbols, text, len(text), placed, *plane):
            return None
    return Raster("bilevel", pixels, width)


def _segment_bodies(data: bytes) -> dict[int, bytes]:
    """Each segment's data, by type. Empty if a type repeats, or a reference is not like ours."""
    bodies: dict[int, bytes] = {}
    stream, previous = BytesIO(data), None
    while stream.tell() < len(data):
        try:
            header = segments.HEADER.parse_stream(stream)
        except ConstructError:
            return {}
        kind, body = header.flags.type, stream.read(min(header.length, len(data)))
        referred = [previous] if kind == TEXT_REGION else []
        if kind in bodies or len(body) != header.length or list(header.referred) != referred:
            return {}
        bodies[kind], previous = body, header.number
    return bodies


def _coded_part(body: bytes, head: bytes) -> bytes:
    """What follows `head`, if the body starts with it and ends with a marker; else nothing."""
    return body[len(head) :] if body.startswith(head) and body.endswith(_END_MARKER) else b""
