"""Opens a `.jb2` file. Its segments are sorted into pages here, and then decoded."""

import ctypes
import io
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

from construct import ConstructError

from ..errors import MalformedError
from ..files.source import Source
from ..pages.document import Document
from ..pages.raster import Raster, Size
from ..pages.raster_page import DEFAULT_DPI, RasterPage
from .jbig2 import segments
from .jbig2.segments import UNKNOWN

_MAGIC_BYTES = 8
_SEQUENTIAL, _UNCOUNTED = 1, 2  # in the file's flags
_INCH = 0.0254  # metres


class Segment(NamedTuple):
    header: Any
    head: bytes  # the header as it is written, without the length
    data: memoryview

    def to_bytes(self) -> bytes:
        return self.head + len(self.data).to_bytes(4) + self.data


def read_document(source: Source) -> Document:
    numbered: dict[int, Segment] = {}
    pages: dict[int, list[Segment]] = {}
    data = source.read_at(0, source.size)
    try:
        for segment in _segments(data):
            numbered[segment.header.number] = segment
            if segment.header.page:
                pages.setdefault(segment.header.page, []).append(segment)
    except MalformedError:
        if not pages:
            raise  # in other cases, each missing or incomplete page reports the damage
    stated = int.from_bytes(data[9:13]) if not _flags(data) & _UNCOUNTED else 0
    if not (count := max([stated, *pages])):
        raise MalformedError("it has no pages")
    return Document(source, "jbig2", count, partial(_page, source, pages, numbered))


def _flags(data: bytes) -> int:
    return int.from_bytes(data[_MAGIC_BYTES : _MAGIC_BYTES + 1])


def _segments(data: bytes) -> Iterator[Segment]:
    """Each header is followed by its data, or else all the headers come first."""
    flags, stream = _flags(data), io.BytesIO(data)
    stream.seek(_MAGIC_BYTES + (1 if flags & _UNCOUNTED else 5))

    def headers() -> Iterator[tuple[Any, bytes]]:
        while (start := stream.tell()) < len(data):
            try:
                header = segments.HEADER.parse_stream(stream)
            except ConstructError:
                raise MalformedError("the file is cut short") from None
            if header.flags.type == segments.END_OF_FILE:
                return
            yield header, data[start : stream.tell() - 4]

    for header, head in headers() if flags & _SEQUENTIAL else list(headers()):
        start = stream.tell()
        end = _end_of_region(data, start) if header.length == UNKNOWN else start + header.length
        if stream.seek(end) > len(data):
            raise MalformedError("the file is cut short")
        body = memoryview(data)[start:end]
        if header.length == UNKNOWN:  # its true height follows it
            body = memoryview(b"".join([body[:4], body[-4:], body[8:-4]]))
        yield Segment(header, head, body)


def _end_of_region(data: bytes, start: int) -> int:
    """A generic region of unknown length ends in a marker and a count of rows."""
    flags = start + segments.REGION_INFORMATION.sizeof()
    is_fax = int.from_bytes(data[flags : flags + 1]) & 1
    marker: int = data.find(b"\0\0" if is_fax else b"\xff\xac", flags + 1)
    return marker + 6 if marker >= 0 else len(data) + 1


def _page(
    source: Source, pages: dict[int, list[Segment]], numbered: dict[int, Segment], index: int
) -> RasterPage:
    own = pages.get(index + 1, [])
    kinds = [segment.header.flags.type for segment in own]
    if segments.END_OF_PAGE not in kinds:
        raise MalformedError("the file is cut short")
    if kinds[0] != segments.PAGE or len(own[0].data) < segments.PAGE_INFORMATION.sizeof():
        raise MalformedError("it does not state its size")
    facts = segments.PAGE_INFORMATION.parse(own[0].data)
    if facts.height == UNKNOWN:
        ends = [s.data for s in own if s.header.flags.type == segments.END_OF_STRIPE]
        facts.height = min(UNKNOWN, max((int.from_bytes(end[:4]) + 1 for end in ends), default=0))
    facts.striping = 0
    first = own[0]._replace(data=memoryview(segments.PAGE_INFORMATION.build(facts)))
    size, body = (facts.width, facts.height), [first, *own[1 : kinds.index(segments.END_OF_PAGE)]]
    level = source.whole_level(
        index, "bilevel", *size, lambda: _decode_page(size, body, _find_globals(own, numbered))
    )
    x, y = (round(each * _INCH, 1) for each in facts.resolution)
    return RasterPage([level], (x, y) if x and y else DEFAULT_DPI)


def _find_globals(own: list[Segment], numbered: dict[int, Segment]) -> list[Segment]:
    """The global segments that these refer to, directly or indirectly."""
    found: dict[int, Segment] = {}
    waiting = list(own)
    while waiting:
        for number in waiting.pop().header.referred:
            if number not in numbered:
                raise MalformedError("a segment that it needs is missing")
            if not numbered[number].header.page and number not in found:
                found[number] = numbered[number]
                waiting.append(found[number])
    return [found[number] for number in sorted(found)]


def _decode_page(size: Size, own: list[Segment], shared: list[Segment]) -> Raster:
    from .jbig2.decoding import decode_plain

    data, others = (b"".join(map(Segment.to_bytes, each)) for each in (own, shared))
    return (None if shared else decode_plain(size, data)) or _decode_with_pdfium(size, data, others)


def _decode_with_pdfium(size: Size, own: bytes, shared: bytes) -> Raster:
    """Gives the data to PDFium as the one image of a PDF."""
    import numpy as np

    from .pdf.pdfium import api
    from .pdf.syntax.excerpt import excerpt, made_stream

    width, height = size
    image = made_stream(
        own,
        Subtype="Image",
        Width=width,
        Height=height,
        ColorSpace="DeviceGray",
        BitsPerComponent=1,
        Filter="JBIG2Decode",
        DecodeParms={"JBIG2Globals": made_stream(shared)} if shared else None,
    )
    with excerpt((1, 1), "/I Do", Resources={"XObject": {"I": image}}) as page:
        bitmap = api.FPDFImageObj_GetBitmap(api.FPDFPage_GetObject(page, 0))
        if not bitmap:
            raise MalformedError("its JBIG2 data cannot be decoded")
        try:
            start = ctypes.cast(api.FPDFBitmap_GetBuffer(bitmap), ctypes.POINTER(ctypes.c_uint8))
            gray = np.ctypeslib.as_array(start, (height, api.FPDFBitmap_GetStride(bitmap)))
            rows = np.packbits(np.invert(gray, out=gray)[:, :width], axis=1)
        finally:
            api.FPDFBitmap_Destroy(bitmap)
    return Raster("bilevel", rows, width)
