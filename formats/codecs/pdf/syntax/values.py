"""Parses and formats PDF's values. A name is a `str`, and a string is `bytes`."""

import re
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeGuard

from ....errors import MalformedError

REGULAR = rb"[^\0\s()<>\[\]{}/%]"
INVALID_KEY = "\0"  # stands for a dictionary key that is not a name
_DEEPEST = 64  # arrays and dictionaries within each other; PDFium stops at the same
_LARGEST = 2.0**63
_TOKEN = re.compile(
    rb"(?:[\0\s]++|%[^\r\n]*+)*+(?:/(@*)|(\d{1,10})\s+\d+\s+R(?!@)|([+-]?[\d.]{1,40})"
    rb"|(<<|\[)|(>>|\])|<([^<>]*)>|(\()|(@+))".replace(b"@", REGULAR)
)
_NAME, _REFERENCE, _NUMBER, _OPENING, _CLOSING, _HEX, _STRING, _KEYWORD = range(1, 9)
_BRACKET = re.compile(rb"\\.|[()]", re.DOTALL)
_ESCAPE = re.compile(rb"\\(?:([0-7]{1,3})|\r\n?|\n|(.))", re.DOTALL)
_ESCAPED = {b"n": b"\n", b"r": b"\r", b"t": b"\t", b"b": b"\b", b"f": b"\f"}
_NEEDS_ESCAPE = re.compile(r"[^\w.+*,-]", re.ASCII)  # in a name
# Where PDFDocEncoding differs from Latin-1.
_DOC_ENCODING = {
    **dict(enumerate("˘ˇˆ˙˝˛˚˜", 0x18)),
    **dict(enumerate("•†‡…—–ƒ⁄‹›−‰„“”‘’‚™ﬁﬂŁŒŠŸŽıłœšž\ufffd€", 0x80)),
}
_LANGUAGE_MARK = re.compile("\x1b[^\x1b]{1,4}\x1b")
_CONSTANTS = {b"true": True, b"false": False, b"null": None}


class Reference(NamedTuple):
    number: int


class Keyword(NamedTuple):
    word: bytes


class Dictionary:
    """Entries whose references are followed. One of the wrong type counts as absent."""

    __slots__ = ("entries", "identity", "resolve")

    def __init__(
        self, entries: dict[str, Any], resolve: Callable[[Any], Any] = lambda value: value
    ) -> None:
        self.entries = entries
        self.resolve = resolve
        self.identity: Hashable = None  # if it is an object of a file

    def __repr__(self) -> str:
        return f"Dictionary({self.entries!r})"

    def __bool__(self) -> bool:
        return bool(self.entries)

    def __contains__(self, key: str) -> bool:
        return self.get(key) is not None

    def get(self, key: str) -> Any:
        return self.resolve(self.entries.get(key))

    def name(self, key: str) -> str:
        return value if isinstance(value := self.get(key), str) else ""

    def real(self, key: str, default: float = 0) -> float:
        return value if is_number(value := self.get(key)) else default

    def integer(self, key: str, default: int = 0) -> int:
        return int(self.real(key, default))

    def items(self, key: str) -> list[Any]:
        """An array's values. A single value counts as an array of one."""
        value = self.get(key)
        values = value if isinstance(value, list) else [] if value is None else [value]
        return list(map(self.resolve, values))

    def reals(self, key: str, count: int) -> list[float]:
        """Exactly `count` numbers, or none."""
        values = self.items(key)[:count]
        return values if len(values) == count and all(map(is_number, values)) else []

    def child(self, key: str) -> "Dictionary":
        return dictionary(self.get(key))

    def changed(self, **entries: Any) -> "Dictionary":
        return Dictionary(self.entries | entries, self.resolve)


@dataclass(frozen=True, eq=False)
class Stream:
    head: Dictionary
    raw: Callable[[], bytes]  # before any filter is undone


def dictionary(value: Any) -> Dictionary:
    """The value, a stream's head, or else an empty dictionary."""
    if isinstance(value, Stream):
        return value.head
    return value if isinstance(value, Dictionary) else Dictionary({})


def is_number(value: Any) -> TypeGuard[float]:
    return type(value) in (int, float) and abs(value) < _LARGEST


def parse(
    data: bytes, position: int, resolve: Callable[[Any], Any] = lambda value: value
) -> tuple[Any, int]:
    """The value or keyword that follows `position`, and where it ends."""
    open_ones: list[list[Any]] = []
    while match := _TOKEN.match(data, position):
        kind, position = match.lastindex or 0, match.end()
        text = match[kind]
        value: Any
        if kind == _NAME:
            value = name_of(text)
        elif kind == _REFERENCE:
            value = Reference(int(text))
        elif kind == _NUMBER:
            value = number_of(text)
        elif kind == _OPENING and len(open_ones) < _DEEPEST:
            open_ones.append([])
            continue
        elif kind == _CLOSING and open_ones:
            value = open_ones.pop()
            if text == b">>":
                keys = (key if type(key) is str else INVALID_KEY for key in value[::2])
                value = Dictionary(dict(zip(keys, [*value[1::2], None], strict=False)), resolve)
        elif kind == _HEX:
            value = hex_string(text)
        elif kind == _STRING:
            value, position = _literal_string(data, position)
        elif kind == _KEYWORD and not (open_ones and text == b"endobj"):
            value = _CONSTANTS.get(text, Keyword(text))
        else:
            break
        if not open_ones:
            return value, position
        open_ones[-1].append(value)
    raise MalformedError("an object's syntax is broken")


def name_of(text: bytes) -> str:
    if b"#" in text:
        text = re.sub(rb"#([0-9a-fA-F]{2})", lambda match: hex_string(match[1]), text)
    return text.decode("latin-1")


def number_of(text: bytes) -> float:
    try:
        return float(text) if b"." in text else int(text)
    except ValueError:
        return 0


def hex_string(text: bytes) -> bytes:
    try:
        return bytes.fromhex(text.decode("latin-1"))
    except ValueError:
        digits = re.sub(rb"[^0-9a-fA-F]", b"", text).decode()
        return bytes.fromhex(digits + "0" * (len(digits) % 2))


def unescape_string(text: bytes) -> bytes:
    """The bytes of a literal string, given the text between its parentheses."""

    def meaning(match: re.Match[bytes]) -> bytes:
        octal, other = match[1], match[2] or b""
        return bytes([int(octal, 8) & 0xFF]) if octal else _ESCAPED.get(other, other)

    return _ESCAPE.sub(meaning, text) if b"\\" in text else text


def text_string(value: object) -> str:
    """A string that is meant for people, such as a title. Any other value gives no text."""
    if not isinstance(value, bytes):
        return ""
    if value.startswith((b"\xfe\xff", b"\xff\xfe", b"\xef\xbb\xbf")):
        text = value.decode("utf-8-sig" if value[0] == 0xEF else "utf-16", "replace")
        return _LANGUAGE_MARK.sub("", text)
    return value.decode("latin-1").translate(_DOC_ENCODING)


def _literal_string(data: bytes, start: int) -> tuple[bytes, int]:
    depth = 1
    for match in _BRACKET.finditer(data, start):
        depth += (match[0] == b"(") - (match[0] == b")")
        if not depth:
            return unescape_string(data[start : match.start()]), match.end()
    raise MalformedError("a string has no end")


def numbers(*values: float, places: int = 6) -> str:
    """Without exponents, which PDF lacks."""
    return " ".join(f"{value:.{places}f}".rstrip("0").rstrip(".") for value in values)


def format_name(name: str) -> str:
    return "/" + _NEEDS_ESCAPE.sub(lambda match: f"#{ord(match[0]):02x}", name)
