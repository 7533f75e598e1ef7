"""Opens Markdown as a book: CommonMark, with tables, footnotes, task lists and front matter."""

import re
from html import escape

from markdown_it import MarkdownIt
from markdown_it.rules_block import StateBlock
from markdown_it.rules_inline import StateInline
from markdown_it.token import Token
from mdit_py_plugins.anchors import anchors_plugin
from mdit_py_plugins.footnote import footnote_plugin
from mdit_py_plugins.tasklists import tasklists_plugin

from ...errors import LimitError, decoding
from ...files.source import Source
from ...files.text_encoding import decode_text
from ...pages.document import Document
from ..html.parsing import clean_markup
from ..html.reader import markup_document, text_bytes
from .plain import script_of

_FRONT_MATTER = re.compile(r"--- *\n(\w[\w -]*:.*\n(?:.*\n){0,200}?)(?:---|\.\.\.) *(?:\n|\Z)")
_FIELD = re.compile(r"^(title|author|lang|description): *(.+)", re.MULTILINE)
_MOST_NESTING = 100  # the parser recurses, and silently drops what is deeper than it allows
# The parser looks for the end of a link's text again from each "[" before it.
_LOOKAHEAD_STEPS, _LOOKAHEAD_STEPS_PER_CHARACTER = 300_000, 2
# A table's short rows are filled with empty cells, and a reference repeats its address.
_TOKENS, _TOKENS_PER_CHARACTER = 50_000, 2
_ADDRESS_LENGTH, _ADDRESS_LENGTH_PER_CHARACTER = 16 << 20, 8
_DEEP_LIST = re.compile(rf"^(?:[-+*] {{1,4}}){{{_MOST_NESTING},}}+[^-*\s]", re.MULTILINE)
_OPENING_TAG = re.compile(r"<([A-Za-z][\w-]*+)(?!.*/>$)", re.DOTALL)
_NEEDS_NO_END = {"br", "hr", "img", "input", "wbr", "a", "p", "li", "td", "th", "tr", "rt", "rp"}
_ENDLESS_NOTE_LABEL = re.compile(r"\[\^[^\s\]]{100}")


def read_document(source: Source) -> Document:
    text, fields = decode_text(text_bytes(source)), {}
    if front := _FRONT_MATTER.match(text):
        fields = {name: _strip_quotes(value.strip()) for name, value in _FIELD.findall(front[1])}
        text = text[front.end() :]
    parser = MarkdownIt("commonmark", {"maxNesting": _MOST_NESTING})
    parser.enable(["table", "strikethrough"]).use(footnote_plugin).use(anchors_plugin, max_level=6)
    parser.use(tasklists_plugin)
    parser.add_render_rule("footnote_block_open", lambda *_: '<section class="footnotes"><ol>')
    parser.add_render_rule("footnote_anchor", lambda *_: "")  # the arrow back to the text
    parser.add_render_rule(
        "footnote_caption", lambda _, tokens, index, *__: str(tokens[index].meta["id"] + 1)
    )
    with decoding():
        environment: dict[str, object] = {}
        tokens = _parse(parser, text, environment, source.name)
        _keep_unclosed_tags_as_text(tokens, text)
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


def _parse(parser: MarkdownIt, text: str, environment: dict[str, object], name: str) -> list[Token]:
    """Refuses a text that would take far longer than its length suggests."""

    def refusal(cause: str) -> LimitError:
        return LimitError(f"{name}: {cause}; rename it to .txt to read it as plain text")

    steps = _LOOKAHEAD_STEPS + _LOOKAHEAD_STEPS_PER_CHARACTER * len(text)
    skip_token = parser.inline.skipToken

    def skip_counted(state: StateInline) -> None:
        nonlocal steps
        steps -= 1
        # It also reads on to the end of a footnote's label, however far that is.
        if state.pos not in state.cache and _ENDLESS_NOTE_LABEL.match(state.src, state.pos):
            steps -= state.posMax - state.pos
        if steps < 0:
            raise refusal("it has too many nested or unclosed brackets")
        skip_token(state)

    def check_tokens(state: StateBlock, *_: object) -> bool:
        if len(state.tokens) > _TOKENS + _TOKENS_PER_CHARACTER * len(text):
            raise refusal("its tables have too many missing cells")
        return False

    parser.inline.skipToken = skip_counted  # type: ignore[method-assign]
    parser.block.ruler.before("table", "check_tokens", check_tokens, {"alt": ["blockquote"]})
    too_deep = refusal("its lists or quotations are nested too deeply")
    if _DEEP_LIST.search(text):
        raise too_deep
    tokens = parser.parse(text, environment)
    if max((token.level for token in tokens), default=0) >= _MOST_NESTING - 1:
        raise too_deep
    inline = (child for token in tokens for child in token.children or ())
    length = sum(len(str(value)) for child in inline for value in child.attrs.values())
    if length > _ADDRESS_LENGTH + _ADDRESS_LENGTH_PER_CHARACTER * len(text):
        raise refusal("its links repeat a long address too often")
    return tokens


def _keep_unclosed_tags_as_text(tokens: list[Token], text: str) -> None:
    """As markup, "List<String>" would lose a word, and "the <title> tag" all that follows."""
    are_markup = _NEEDS_NO_END | {name.lower() for name in re.findall(r"</([\w-]+)", text)}
    for token in tokens:
        for child in token.children or ():
            tag = _OPENING_TAG.match(child.content) if child.type == "html_inline" else None
            if tag and tag[1].lower() not in are_markup:
                child.type = "text"


def _strip_quotes(value: str) -> str:
    if len(value) > 1 and value[0] == value[-1] == '"':
        return re.sub(r"\\(.)", r"\1", value[1:-1])
    return (
        value[1:-1].replace("''", "'") if len(value) > 1 and value[0] == value[-1] == "'" else value
    )
