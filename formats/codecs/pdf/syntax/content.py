"""Splits a content stream into operations, and parses their operands on request."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ....errors import MalformedError
from ....native import Array, bind
from .filters import decode_stream
from .values import REGULAR, Dictionary, Keyword, Stream, is_number, name_of, parse

_split_operations = bind("pdf_split_operations", "pzz pz", "z")

_TABLE_ROWS = 1 << 14
_LONGEST = 2**31 - 1  # bytes of a page's content; offsets have 32 bits
_NAME = re.compile(rb"/(%b*)" % REGULAR)
_SHORT = 100  # bytes; shorter operands cannot hold a number so large that products overflow
_INLINE = re.compile(rb"BI[\0\s]*/")
# The pixels may contain EI by chance, but then text is unlikely to follow it.
_INLINE_END = re.compile(rb"[\0\s]?EI(?=[\0\s][\0\s -~]{10}|[\0\s][\0\s -~]*\Z|\Z)")
_FULL_KEYS = {
    "BPC": "BitsPerComponent",
    "CS": "ColorSpace",
    "D": "Decode",
    "DP": "DecodeParms",
    "F": "Filter",
    "H": "Height",
    "I": "Interpolate",
    "IM": "ImageMask",
    "W": "Width",
}
_FULL_SPACES = {"G": "DeviceGray", "RGB": "DeviceRGB", "CMYK": "DeviceCMYK", "I": "Indexed"}


def page_content(page: Dictionary) -> bytes:
    streams = page.items("Contents")
    return b"\n".join(decode_stream(stream) for stream in streams if isinstance(stream, Stream))


def resources_of(head: Dictionary, outer: Dictionary) -> Dictionary:
    """A form's or a pattern's resources. A category that it lacks is taken from `outer`."""
    own = head.child("Resources")
    return Dictionary(outer.entries | own.entries, own.resolve) if own else outer


def operator_code(operator: bytes) -> int:
    """The number that stands for an operator of up to three bytes in `operation_tables`."""
    return int.from_bytes(operator, "little")


def operation_tables(content: bytes) -> Iterator[Array]:
    """The operations, some thousands at a time, as rows of four numbers.

    These are the operator's code, and the offsets of the operands, the operator and its end. An
    inline image is one operation, BI, whose operand `inline_image` reads.
    """
    if len(content) > _LONGEST:
        raise MalformedError("its content is too long")
    rows, position = np.empty((min(len(content), _TABLE_ROWS), 4), np.int32), 0
    while count := _split_operations(content, position, len(content), rows, len(rows)):
        table = rows[:count].copy()
        code, _, _, position = table[-1].tolist()
        if code == operator_code(b"BI"):
            *_, end = _inline_parts(content, position)
            table[-1, 1:], position = (position, end, end), end
        elif count < len(rows):
            position = len(content)
        yield table
        if position == len(content):
            return


def operand_texts(content: bytes, table: Array, operator: bytes) -> list[bytes]:
    """The distinct operands that `operator` has in one of the `operation_tables`."""
    spans = table[table[:, 0] == operator_code(operator), 1:3].tolist()
    return list(dict.fromkeys([content[start:end] for start, end in spans]))


def operands(text: bytes) -> list[Any]:
    values: list[Any] = parse(b"[%b\n]" % text, 0)[0]
    return values


def reals(text: bytes, count: int = 0) -> list[float]:
    """An operator's numbers; with `count`, the last so many, after zeros for any that it lacks."""
    try:
        values = list(map(float, text.split())) if len(text) < _SHORT else None
    except ValueError:
        values = None
    if values is None:
        values = [each for each in operands(text) if is_number(each)]
    return values if count in (0, len(values)) else ([0.0] * count + values)[-count:]


def name_in(text: bytes) -> str:
    """The last of an operator's names."""
    return name_of([b"", *_NAME.findall(text)][-1])


def painted_objects(content: bytes, resources: Dictionary) -> Iterator[Stream]:
    """The images and forms that the content may paint."""
    if _INLINE.search(content):
        for table in operation_tables(content):
            yield from (
                inline_image(each, resources) for each in operand_texts(content, table, b"BI")
            )
    for name in dict.fromkeys(re.findall(rb"/%b++(?=\s+Do)" % REGULAR, content)):
        if isinstance(stream := resources.child("XObject").get(name_in(name)), Stream):
            yield stream


def inline_image(text: bytes, resources: Dictionary) -> Stream:
    entries, data, _ = _inline_parts(text, 0)

    def in_full(space: Any) -> Any:
        if isinstance(space, list):
            return list(map(in_full, space))
        if isinstance(space, str):
            return resources.child("ColorSpace").entries.get(space, _FULL_SPACES.get(space, space))
        return space

    entries |= {"Subtype": "Image", "ColorSpace": in_full(entries.get("ColorSpace"))}
    return Stream(Dictionary(entries, resources.resolve), lambda: data)


def _inline_parts(content: bytes, position: int) -> tuple[dict[str, Any], bytes, int]:
    """An inline image's entries and data, and where it ends."""
    entries = {}
    while True:
        key, position = parse(content, position)
        if isinstance(key, Keyword):
            break
        entries[_FULL_KEYS.get(str(key), str(key))], position = parse(content, position)
    head, start = Dictionary(entries), position + 1
    rows = 0 if "Filter" in head else max(0, head.integer("Height"))
    least = rows * ((max(0, head.integer("Width")) * head.integer("BitsPerComponent", 1) + 7) // 8)
    end = _INLINE_END.search(content, start + max(0, min(least, len(content))))
    if not end:
        raise MalformedError("an inline image has no end")
    return entries, content[start : end.end() - len("EI")], end.end()
