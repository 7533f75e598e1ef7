"""Opens Markdown as a book: CommonMark, with tables, footnotes, strikethrough and front matter."""

import re
from html import escape

from markdown_it import MarkdownIt
from mdit_py_plugins.anchors import anchors_plugin
from mdit_py_plugins.footnote import footnote_plugin

from ...errors import LimitError, decoding
from ...files.source import Source
from ...pages.document import Document
from ..html.parsing import clean_markup
from ..html.reader import markup_document, text_bytes
from .encoding import decode_text
from .plain import script_of

_FRONT_MATTER = re.compile(r"--- *\n(\w[\w -]*:.*\n(?:.*\n){0,200}?)(?:---|\.\.\.) *(?:\n|\Z)")
_FIELD = re.compile(r"^(title|author|lang|description): *(.+)", re.MULTILINE)
_MOST_NESTING = 100  # the parser recurses, and silently drops what is deeper than it allows


def read_document(source: Source) -> Document:
    text, fields = decode_text(text_bytes(source)), {}
    if front := _FRONT_MATTER.match(text):
        fields = {name: _unquoted(value.strip()) for name, value in _FIELD.findall(front[1])}
        text = text[front.end() :]
    parser = MarkdownIt("commonmark", {"maxNesting": _MOST_NESTING})
    parser.enable(["table", "strikethrough"]).use(footnote_plugin).use(anchors_plugin, max_level=6)
    parser.add_render_rule("footnote_anchor", lambda *_: "")  # the arrow back to the text
    parser.add_render_rule(
        "footnote_caption", lambda _, tokens, index, *__: str(tokens[index].meta["id"] + 1)
    )
    with decoding():
        environment: dict[str, object] = {}
        tokens = parser.parse(text, environment)
        if max((token.level for token in tokens), default=0) >= _MOST_NESTING - 1:
            raise LimitError(f"{source.name}: its lists or quotations are nested too deeply")
        body = parser.renderer.render(tokens, parser.options, environment)
    language, direction = script_of(text)
    heading = re.match(r"<h1[^>]*>(.*?)</h1>", body)
    title = escape(fields.get("title", "")) or (
        re.sub("<[^<>]*>", "", heading[1]) if heading else ""
    )
    markup = (
        f'<html lang="{escape(fields.get("lang", language))}" dir="{direction}"><head>'
        f'<title>{title}</title><meta name="author" content="{escape(fields.get("author", ""))}"/>'
        f'<meta name="description" content="{escape(fields.get("description", ""))}"/>'
        f"</head><body>{body}</body></html>"
    )
    return markup_document(source, "markdown", clean_markup(markup, source.name))


def _unquoted(value: str) -> str:
    if len(value) > 1 and value[0] == value[-1] == '"':
        return re.sub(r"\\(.)", r"\1", value[1:-1])
    return (
        value[1:-1].replace("''", "'") if len(value) > 1 and value[0] == value[-1] == "'" else value
    )
