"""Opens plain text as a book, whether a paragraph is one line or is wrapped over several."""

import re
from collections.abc import Iterator
from functools import partial
from html import escape
from pathlib import PurePath

from ...files.source import Source
from ...files.text_encoding import decode_text
from ...pages.document import Document
from ...pages.metadata import Metadata
from ..html.book import MarkupBook, Section
from ..html.parsing import clean_markup
from ..html.reader import text_bytes
from ..html.resources import FolderResources

_SECTION_LENGTH = 100_000  # characters of markup that are parsed at a time
_LONGEST_STANZA = 500  # lines
_SAMPLE = 200_000  # characters
_WIDEST_WRAP, _NARROWEST_WRAP = 130, 40  # columns
_RAGGEDNESS = 0.8  # of the width; a line that is this long was ended by wrapping
_TERMINAL_CODES = re.compile(r"\x1b\[[0-9;]*[A-Za-z]|.\x08")  # colours, and overstruck letters
_CHAPTER = re.compile(
    r"(?:(?:chapter|book|part|act|kapitel|chapitre|cap[ií]tulo|capitolo|глава)\s+"
    r"(?:\d+|[ivxlc]+|one|two|three|four|five|six|seven|eight|nine|ten|eleven|twelve|\w+teen"
    r"|\w+ty(?:-\w+)?)(?:[.:]?|\s*[.:—–-]\s*\S.*|\s+(?-i:[A-Z][^.]*))"
    r"|prologue|epilogue|preface|第[\d一二三四五六七八九十百千零〇]+[章回部](?:[\s：:].*)?)",
    re.I,
)
_UNDERLINE = re.compile(r"([=~*^-])\1{2,}")
_RULE = re.compile(r"(?:[=~*_#-] *){3,}")
_ITEM = re.compile(r"\s*(?:[-*+•o]|\(?\d{1,3}[.)]|\(?[a-z]\))\s+\S")
_COLUMNS = re.compile(r"\S(?: {3,}|\t)\S|[-=_|+]{4}|[{};]$|[│─]")
_ITALIC = re.compile(r"(?<!\w)_([^\W_][^_<>]{0,300})_(?!\w)")
_WIDE = re.compile("[\u2e80-\ud7af\uff00-\uff60]")


def read_document(source: Source) -> Document:
    text = _TERMINAL_CODES.sub("", decode_text(text_bytes(source))).replace("\f", "\n\n")
    language, direction = script_of(text)
    pieces: list[list[str]] = [[]]
    length = 0
    for element in _elements(text):
        if length > _SECTION_LENGTH or (length and element.startswith("<h1")):
            pieces.append([])
            length = 0
        pieces[-1].append(element)
        length += len(element)
    sections = []
    for number, piece in enumerate(pieces):
        markup = clean_markup(f'<body dir="{direction}">{"".join(piece)}</body>', source.name)
        starts_chapter = markup.startswith("<h1", markup.index(">") + 1)
        sections.append(
            Section(f"{PurePath(source.name).name} {number}", partial(str, markup), starts_chapter)
        )
    book = MarkupBook(sections, FolderResources(source), language, direction == "rtl")
    # Project Gutenberg's header
    fields = dict(re.findall(r"^(Title|Author): +(\S.*)", text[:3000], re.MULTILINE))
    metadata = Metadata(
        author=fields.get("Author", ""), language=language, direction=direction.replace("ltr", "")
    )
    return book.document("text", fields.get("Title", ""), metadata)


def script_of(text: str) -> tuple[str, str]:
    """The language, where the script tells it, and the direction."""
    sample = text[:5000]
    letters = len(re.findall(r"[^\W\d_]", sample))
    for language, script, share in (
        ("ja", "[ぁ-ん]", 0.1),
        ("ko", "[가-힣]", 0.3),
        ("zh", "[一-鿿]", 0.3),
        ("he", "[א-ת]", 0.5),
        ("ar", "[ء-ۓ]", 0.5),
    ):
        if len(re.findall(script, sample)) > share * letters:
            return language, "rtl" if language in ("he", "ar") else "ltr"
    return "", "ltr"


def _elements(text: str) -> Iterator[str]:
    width = _wrap_width(text)
    for lines in _stanzas(text):
        is_title = len(lines) == 2 or (len(lines) == 3 and lines[0] == lines[2])
        aligned = sum(1 for line in lines if _COLUMNS.search(line))
        if is_title and _UNDERLINE.fullmatch(lines[-1].strip()):
            level = 2 if lines[-1].strip()[0] in "=*" else 3
            yield f"<h{level}>{escape(lines[-2], False)}</h{level}>"
        elif len(lines) > 1 and 2 * aligned >= len(lines):
            margin = min(map(_indent, lines))
            code = "\n".join(line[margin:] for line in lines)
            yield f"<pre>{escape(code, False)}</pre>"
        elif width is None:
            yield from (_paragraph([line]) for line in lines)
        else:
            yield from _unwrap_lines(lines, width)


def _stanzas(text: str) -> Iterator[list[str]]:
    """The lines between empty ones. A long run is divided, since a block is always read whole."""
    lines: list[str] = []
    for line in text.split("\n"):
        if line := line.rstrip().expandtabs():
            lines.append(line)
        longest = _LONGEST_STANZA if line.endswith((".", "。")) else 2 * _LONGEST_STANZA
        if lines and (not line or len(lines) >= longest):
            yield lines
            lines = []
    if lines:
        yield lines


def _wrap_width(text: str) -> int | None:
    """The column at which the text is wrapped, or None if each line is a paragraph."""
    widths = sorted(_width(line.rstrip()) for line in text[:_SAMPLE].split("\n") if line.strip())
    width = widths[len(widths) * 9 // 10] if widths else 0
    return max(width, _NARROWEST_WRAP) if width <= _WIDEST_WRAP else None


def _unwrap_lines(lines: list[str], width: int) -> Iterator[str]:
    """Joins a line to the next if the next one's first word would not have fitted on it."""
    if len(lines) > 2:  # a quotation or a note may be wrapped narrower than the rest
        own = sorted(map(_width, lines[:-1]))
        runs_on = sum(line.lstrip()[0].islower() for line in lines[1:]) * 2 >= len(lines)
        width = min(width, max(own[-1], _NARROWEST_WRAP)) if runs_on else width
    groups: list[list[str]] = []  # of lines that are kept apart within one paragraph
    previous, first_indent = "", _indent(lines[0])
    # Without empty lines between them, paragraphs are told by their indents.
    has_indents = first_indent > min(map(_indent, lines))
    for number, line in enumerate(lines):
        first_word = line.split()[0][:20]
        full = _width(previous) + 1 + len(first_word) > _RAGGEDNESS * width
        hangs = number == 1 and len(lines) > 2 and _indent(line) == _indent(lines[2])
        indented = _indent(line) > _indent(previous) and not (_ITEM.match(previous) or hangs)
        ends_sentence = previous[-1:] in ".!?:\"'”’。」"
        if (
            (has_indents and ends_sentence and _indent(line) == first_indent)
            or not groups
            or (_ITEM.match(line) and (ends_sentence or not full or _ITEM.match(lines[0])))
        ):
            groups.append([line])
        elif full and not (indented and ends_sentence):
            joined = re.search(r"[^\W\d]-$", previous) and line.lstrip()[0].islower()
            groups[-1][-1] += ("" if joined else "\n") + line.lstrip()
        elif ends_sentence and ("\n" in groups[-1][-1] or full):
            groups.append([line])
        else:
            groups[-1].append(line)
        previous = line
    return map(_paragraph, groups)


def _paragraph(lines: list[str]) -> str:
    first = lines[0].strip()
    is_short = len(lines) <= 2 and sum(map(len, lines)) < 100
    # Two such lines together are a table of contents.
    if (
        is_short
        and _CHAPTER.fullmatch(first)
        and not _CHAPTER.fullmatch("".join(lines[1:]).strip())
    ):
        return f"<h1>{escape(' '.join(lines), False)}</h1>"
    if len(lines) == 1 and _RULE.fullmatch(first):
        return f'<p align="center">{escape(first[:20], False)}</p>' if "*" in first else "<hr/>"
    margin = min(map(_indent, lines))
    kept = (
        "\xa0" * min(_indent(line) - margin, 12) + escape(line.lstrip(" "), False) for line in lines
    )
    markup = "<br/>".join(kept)
    if "_" in markup:
        markup = _ITALIC.sub(r"<i>\1</i>", markup)
    return f"<p>{markup}</p>"


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip(" \u3000"))


def _width(line: str) -> int:
    return len(line) if line.isascii() else len(line) + len(_WIDE.findall(line))
