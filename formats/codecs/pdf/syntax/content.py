"""A content stream as a list of operations, whose operands are parsed only when they are wanted."""

import re
from collections.abc import Iterator
from typing import Any

from ....errors import MalformedError
from .filters import decoded
from .values import REGULAR, Dictionary, Keyword, Stream, is_number, name_of, parse

Operation = tuple[bytes, bytes]  # the operands as they are spelled, and the operator

_NESTED_BRACKETS = 8
STRING = rb"\((?:[^()\\]++|\\.|" * _NESTED_BRACKETS + rb"(?!)" + rb")*+\)" * _NESTED_BRACKETS
_OPERAND = rb"[\0\s\d.+\-\[\]]++|%b|/@*+|<<|>>|<[^<>]*+>|%%[^\r\n]*+|true|false|null" % STRING
_OPERATION = re.compile((rb"((?:%b)*+)(@++|.|\Z)" % _OPERAND).replace(b"@", REGULAR), re.DOTALL)
_NAME = re.compile(rb"/(%b*)" % REGULAR)
_SHORT = 100  # bytes of operands, which can hold no number so large that products overflow
_INLINE = re.compile(rb"BI[\0\s]*/")
# Pixels may hold the closing word by chance, but text is then unlikely to follow it.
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
    return b"\n".join(decoded(stream) for stream in streams if isinstance(stream, Stream))


def resources_of(head: Dictionary, outer: Dictionary) -> Dictionary:
    """A form's or a pattern's own, with each group that it lacks taken from what uses it."""
    own = head.child("Resources")
    return Dictionary(outer.entries | own.entries, own.resolve) if own else outer


def operations(content: bytes) -> Iterator[Operation]:
    """An inline image is one operation, BI, whose operand `inline_image` reads."""
    position = 0
    while True:
        for match in _OPERATION.finditer(content, position):
            if match[2] == b"BI":
                *_, position = _inline_parts(content, match.end())
                yield content[match.end() : position], b"BI"
                break
            if match[2]:
                yield match[1], match[2]
        else:
            return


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
        found = (text for text, operator in operations(content) if operator == b"BI")
        yield from (inline_image(text, resources) for text in found)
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
