"""From bytes to an element tree: gzip, encodings, and entities within bounds.

Expat is never given a way to fetch anything, so external DTDs and entities are simply not read.
"""

import codecs
import gzip
import html
import io
import re
from collections.abc import Iterator
from itertools import chain
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ....errors import DocumentError, LimitError, MalformedError, decoding
from ....files.source import Source
from ....files.text_encoding import codec_for_label, evident_encoding
from ..sniffing import GZIP_MAGIC
from .losses import Losses

COMMENT = "#comment"  # a made-up attribute: the comment just before an element

_CHUNK = 1 << 20
_DEPTH_OVERSHOOT = 10_000  # levels counted past the limit, so that the error gives the depth
_LONGEST_ENTITY = 1 << 16
_ENTITY_ALLOWANCE = 1 << 20  # entities may add this much to ten times the file's own length
_REFERENCE = re.compile(r"&([^\s#&;]+);")
_PREDEFINED = {"amp": 1, "lt": 1, "gt": 1, "quot": 1, "apos": 1}
_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([^"'>]{1,40})["']""")
_OWN_NAMESPACES = ("", "http://www.w3.org/2000/svg")
_ATTRIBUTE_NAMES = {
    "http://www.w3.org/1999/xlink href": "href",
    "http://www.w3.org/XML/1998/namespace space": "xml:space",
}
_SHAPE_TAGS = (b"<path ", b"<line ", b"<rect ", b"<circle ", b"<use ")
_HOLDS_TEXT = frozenset(("text", "flowRoot", "foreignObject", "style", "title"))


def parse_markup(source: Source, losses: Losses) -> Element:
    """Returns the root element. SVG tags have no namespace, and others are `{namespace}name`."""
    source.limits.check("commands", _count_shapes(source), source.name)
    builder = _Builder(source, losses)
    try:
        for text in _decode_text(_chunks(source), source.name):
            builder.feed(text)
        return builder.close()
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        if cause in ("no element found", "unclosed token", "unclosed CDATA section"):
            cause = "it is cut short"
        raise MalformedError(f"line {error.lineno + builder.skipped_lines}: {cause}") from None


def _count_shapes(source: Source) -> int:
    """Returns a lower bound on the shapes. Counting tags is much faster than parsing."""
    count, last = 0, b""
    for chunk in _chunks(source):
        count += sum((last[1 - len(tag) :] + chunk).count(tag) for tag in _SHAPE_TAGS)
        last = chunk
    return count


def _chunks(source: Source) -> Iterator[bytes]:
    if source.read_at(0, min(source.size, 2)) != GZIP_MAGIC:
        source.limits.check("decompressed", source.size, source.name)
        for offset in range(0, source.size, _CHUNK):
            yield source.read_at(offset, min(_CHUNK, source.size - offset))
        return
    packed = source.read_at(0, source.size)
    stated = int.from_bytes(packed[-4:], "little")
    if stated <= 1032 * len(packed):  # deflate's best ratio; a larger size means a truncated file
        source.limits.check("decompressed", stated, source.name)
    with gzip.GzipFile(fileobj=io.BytesIO(packed)) as file, decoding():
        while chunk := file.read(_CHUNK):
            source.limits.check("decompressed", file.tell(), source.name)
            yield chunk


def _decode_text(chunks: Iterator[bytes], name: str) -> Iterator[str]:
    head = next(chunks, b"")
    encoding = evident_encoding(head) or _declared_encoding(head, name)
    errors = "replace" if encoding == "cp1252" else "strict"  # it leaves five controls unassigned
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    line = 1
    for chunk in chain([head], chunks, [b""]):
        try:
            text = decoder.decode(chunk, final=not chunk)
        except UnicodeDecodeError as error:
            line += error.object[: error.start].count(b"\n")
            raise DocumentError(
                f"{name}: line {line} is not valid {encoding.removesuffix('-sig').upper()}; save "
                'it as UTF-8, or declare its encoding: <?xml version="1.0" encoding="..."?>'
            ) from None
        line += text.count("\n")
        yield text


def _declared_encoding(head: bytes, name: str) -> str:
    declaration = _DECLARATION.match(head)
    label = declaration[1].decode("latin-1").lower() if declaration else "utf-8"
    if (encoding := codec_for_label(label)) is None:
        raise DocumentError(f"{name}: its encoding, {label}, is unknown; save it as UTF-8")
    return encoding


class _Builder:
    def __init__(self, source: Source, losses: Losses) -> None:
        self.skipped_lines = 0
        self._source = source
        self._losses = losses
        self._tree = TreeBuilder()
        self._keeps_text: list[bool] = []  # one for each open element
        self._elements = self._depth = self._fed = self._expanded_length = 0
        self._comment = ""
        self._entities = dict(_PREDEFINED)
        parser = self._parser = expat.ParserCreate("utf-8", " ")
        parser.buffer_text = parser.specified_attributes = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._text
        parser.CommentHandler = self._keep_comment
        parser.EntityDeclHandler = self._declare
        parser.SkippedEntityHandler = lambda name, _: self._text(html.unescape(f"&{name};"))
        parser.ProcessingInstructionHandler = self._instruction

    def feed(self, text: str) -> None:
        if not self._fed:  # XML allows nothing before its declaration, but editors leave blanks
            stripped = text.lstrip("\ufeff \t\r\n")
            self.skipped_lines += text[: len(text) - len(stripped)].count("\n")
            text = stripped
        self._fed += len(text)
        self._parser.Parse(text.encode(), False)
        self._check_limits()

    def close(self) -> Element:
        self._parser.Parse(b"", True)
        return self._tree.close()

    def _check_limits(self) -> None:
        self._source.limits.check("nesting", self._depth, self._source.name)
        self._source.limits.check("commands", self._elements // 4, self._source.name)

    def _start(self, name: str, given: dict[str, str]) -> None:
        namespace, _, local = name.rpartition(" ")
        tag = local if namespace in _OWN_NAMESPACES else f"{{{namespace}}}{local}"
        if not self._elements and tag != "svg":
            raise DocumentError(f"{self._source.name}: not an SVG file (its root is <{local}>)")
        self._elements += 1
        self._depth = max(self._depth, len(self._keeps_text))
        if self._depth > self._source.limits.nesting + _DEPTH_OVERSHOOT:
            self._check_limits()
        if len(self._entities) > len(_PREDEFINED):
            self._count_expanded(sum(map(len, given.values())))
        attributes = {_ATTRIBUTE_NAMES.get(key, key): value for key, value in given.items()}
        if self._comment:
            attributes[COMMENT], self._comment = self._comment, ""
        self._keeps_text.append(tag in _HOLDS_TEXT or self._keeps_text[-1:] == [True])
        self._tree.start(tag, attributes)

    def _end(self, _: str) -> None:
        self._keeps_text.pop()
        self._comment = ""
        self._tree.end("")

    def _text(self, text: str) -> None:
        self._count_expanded(len(text))
        if self._keeps_text and self._keeps_text[-1]:
            self._tree.data(text)

    def _keep_comment(self, text: str) -> None:
        self._count_expanded(len(text))
        self._comment = text

    def _instruction(self, target: str, _: str) -> None:
        if target == "xml-stylesheet":
            self._losses.external("style sheet")

    def _declare(self, name: str, is_parameter: bool, value: str | None, *_: str | None) -> None:
        if value is None:
            self._losses.external(f"entity &{name};")
        if is_parameter:
            return
        inner = _REFERENCE.findall(value or "")
        if unknown := [each for each in inner if each not in self._entities]:
            raise MalformedError(f"the entity &{name}; uses &{unknown[0]}; before it is declared")
        size = len(value or "") + sum(self._entities[each] for each in inner)
        if inner and size > _LONGEST_ENTITY:
            self._refuse_entities()
        self._entities.setdefault(name, size)

    def _count_expanded(self, length: int) -> None:
        self._expanded_length += length
        if self._expanded_length > _ENTITY_ALLOWANCE + 10 * self._fed:
            self._refuse_entities()

    def _refuse_entities(self) -> None:
        raise LimitError(
            f"{self._source.name}: its XML entities expand past the limit; save it without them"
        )
