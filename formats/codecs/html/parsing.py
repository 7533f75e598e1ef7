"""From bytes to an element tree, for XHTML and HTML that may be ill-formed.

Expat reads what is well formed, or can cheaply be made so. An HTML5 parser, which is a hundred
times slower, reads the rest. Names keep their prefixes, such as "epub:type", and have no namespace.
"""

import html
import re
from contextlib import suppress
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ...errors import LimitError, decoding
from ...files.text_encoding import decode_text
from ...limits import Limits

_DECLARED = re.compile(rb"""<(?:\?xml[^>]*?encoding|meta[^>]*?charset)\s*=\s*["']?([\w-]+)""", re.I)
_ENTITY = re.compile(r"""<!ENTITY\s+([\w.-]+)\s+(?:"([^"]*)"|'([^']*)')""")
_DOCTYPE = re.compile(r"<!doctype[^<>\[]*+(?:\[.*?(?:\]\s*>|\Z)|>)", re.I | re.DOTALL)
_NOT_CONTENT = re.compile(
    r"<(?:!--.*?(?:-->|\Z)|\?[^<>]*>|!\[CDATA\[(.*?)(?:\]\]>|\Z)"
    r"|script\b(?:[^<>]*/>|.*?(?:</script\s*>|\Z)))",
    re.I | re.DOTALL,
)
_REFERENCE = re.compile(r"&(?!(?:amp|lt|gt|quot|apos);)(#?[\w.-]{1,40};?)?")
# The HTML5 parser copies an element's text at each entity, so it gets unassigned characters.
_PLACEHOLDERS = dict(
    zip(
        ("&lt;", "&gt;", "&amp;", "&quot;", "&#x27;", "&apos;"),
        map(chr, range(0xFFF0, 0xFFF6)),
        strict=True,
    )
)
_FROM_PLACEHOLDERS = {ord(own): html.unescape(entity) for entity, own in _PLACEHOLDERS.items()}
_STRAY_BRACKET = re.compile("<(?![A-Za-z/!?])")
_FORBIDDEN = [
    *map(chr, {*range(32)} - {9, 10, 13}),
    *"\x7f\ufdd0\ufdd1\ufeff\ufffe\uffff",
    *_PLACEHOLDERS.values(),
]
_VOID = "area|base|br|col|embed|hr|img|input|link|meta|param|source|track|wbr"
_VOID_TAG = re.compile(rf"<((?:{_VOID})(?:\s[^<>]*)?)(?<!/)>")
_SELF_CLOSED = re.compile(rf"<(?!(?:{_VOID})\b)([A-Za-z][\w:-]*+)(\s[^<>]*)?/>", re.I)
_CROWDED_TAG = re.compile(r"""<[A-Za-z](?:(?:="[^"]*+"|='[^']*+'|[^\s>])*+\s++){500}""")
_PREFIXES = {
    "http://www.w3.org/1999/xlink": "xlink:",
    "http://www.w3.org/XML/1998/namespace": "xml:",
}
_ENTITY_ALLOWANCE = 1 << 20  # characters that entities may add
_MOST_SIBLING_STEPS = 5_000_000  # to move what is in a table but in none of its cells


def decode_markup(data: bytes, name: str) -> str:
    declared = _DECLARED.search(data[:2048])
    return clean_markup(decode_text(data, declared[1].decode() if declared else ""), name)


def clean_markup(text: str, name: str) -> str:
    """Without comments, scripts and forbidden characters, and with no entities but XML's five."""
    entities: dict[str, str] = {}
    if doctype := _DOCTYPE.search(text):
        text = text[: doctype.start()] + text[doctype.end() :]
        for entity, double, single in _ENTITY.findall(doctype[0]):
            entities[entity] = _resolve_references(double or single, entities, name)
    text = _NOT_CONTENT.sub(
        lambda found: (found[1] or "").replace("&", "&amp;").replace("<", "&lt;"), text
    )
    text = _resolve_references(text, entities, name)
    for character in _FORBIDDEN:  # ten times as fast as one regular expression
        if character in text:
            text = text.replace(character, "")
    return text.strip()


def _resolve_references(text: str, entities: dict[str, str], name: str) -> str:
    added = sum(map(len, entities.values()))

    def resolve(reference: re.Match[str]) -> str:
        nonlocal added
        own = entities.get((reference[1] or "").removesuffix(";")) if entities else None
        if own is None:
            # Without its semicolon it may be part of an address, as in "?a=1&copy=2".
            is_query = text.startswith("=", reference.end())
            return html.escape(reference[0] if is_query else html.unescape(reference[0]))
        added += len(own)
        if added > _ENTITY_ALLOWANCE:
            raise LimitError(
                f"{name}: its XML entities expand past the limit; save it without them"
            )
        return own

    return _REFERENCE.sub(resolve, text)


def parse_xml(text: str) -> Element | None:
    """None if the cleaned markup is not well formed."""
    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler = builder.data
    with suppress(expat.ExpatError):
        parser.Parse(text, True)
        return builder.close()
    return None


def parse_markup(text: str, name: str, limits: Limits) -> Element:
    """The root of cleaned markup, with its tags in lower case except in SVG."""
    root = parse_xml(text)
    if root is None:
        root = parse_xml(_VOID_TAG.sub(r"<\1/>", text))
    if root is None or (root.tag != root.tag.lower()):
        root = _parse_html5(_SELF_CLOSED.sub(r"<\1\2></\1>", text), name, limits)
    return root


def local_name(element: Element) -> str:
    return element.tag.rpartition(":")[2]


def _parse_html5(text: str, name: str, limits: Limits) -> Element:
    from tinyhtml5.parser import HTMLParser

    if _CROWDED_TAG.search(text):  # its time grows with the square of their number
        raise LimitError(f"{name}: an element has hundreds of attributes, which is past the limit")
    parser = HTMLParser(namespace_html_elements=False)
    insert = parser.tree.insert_element_normal

    # Its time grows with the square of the depth, so the limit is checked as it goes.
    def insert_checked(token: Any) -> Any:
        limits.check("nesting", len(parser.tree.open_elements), name)
        return insert(token)

    find_place, steps = parser.tree.get_table_misnested_node_position, 0

    def find_place_checked() -> Any:
        nonlocal steps
        parent, table = find_place()
        steps += len(parent._element) if table else 0
        if steps > _MOST_SIBLING_STEPS:
            raise LimitError(f"{name}: its tables have thousands of elements outside their cells")
        return parent, table

    parser.tree.insert_element_normal = insert_checked
    parser.tree.get_table_misnested_node_position = find_place_checked
    text = _STRAY_BRACKET.sub("&lt;", text)
    for entity, placeholder in _PLACEHOLDERS.items():
        text = text.replace(entity, placeholder)
    with decoding():
        root: Element = parser.parse(text)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2] if isinstance(element.tag, str) else "template"
        element.text = element.text and element.text.translate(_FROM_PLACEHOLDERS)
        element.tail = element.tail and element.tail.translate(_FROM_PLACEHOLDERS)
        for key, value in element.items():
            element.set(key, value.translate(_FROM_PLACEHOLDERS))
        for key in [key for key in element.attrib if key.startswith("{")]:
            namespace, _, local = key[1:].partition("}")
            value = element.attrib.pop(key)
            if namespace in _PREFIXES:
                element.set(_PREFIXES[namespace] + local, value)
    return root
