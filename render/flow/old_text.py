"""A page as plain lines of a given width, in reading order: the text view and `dotleaf text`."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from statistics import median
from typing import Literal, NamedTuple

from dotleaf.formats import Page, Word
from dotleaf.formats.errors import printable
from dotleaf.formats.pages.annotations import BBox

from ..layout.layout import text_layout
from ..layout.model import Block, Line, Paragraph

LineKind = Literal["prose", "heading", "fixed", "picture", "blank"]
Span = tuple[int, int, int]  # start and end in a text, and the index of the word that stands there

_HYPHENS = "-\xad\u2010"
_LEADERS, _KEPT_LEADERS = (".", "·"), 3  # more dots in a row than an ellipsis lead to a page number
_OPEN_ADDRESS = re.compile(r"://(www\.|\S*[=_?&])?$")  # it cannot end there
_PUNCTUATION = ".,;:()"
_HEADING_MARK = "# "
_WIDE_GAP = 1.6  # characters; in a table or code, more than this between words is kept
_MOST_COLUMNS = 400  # that a table is spread over, however narrow its letters
_INDENTED = 0.5  # ems
_INDENT = "  "
_NEVER_FIRST = "、。，．：；！？）」』】〉》ー"  # marks that stay with the character before them


class TextLine(NamedTuple):
    """Printable text. A `fixed` line keeps its spacing, and so may be wider than was asked.

    A `picture` has no text. `edges` is the box on the page of the block that the line is from.
    """

    kind: LineKind
    text: str = ""
    spans: tuple[Span, ...] = ()
    edges: BBox | None = None


class _Piece(NamedTuple):
    """A word, or the part of one between places where it may be broken."""

    text: str
    word: int
    spaced: bool  # from the piece before it
    breakable: bool  # whether a line may start with it


def text_lines(
    page: Page, width: int | None = None, direction: str = "auto", illustrated: bool = False
) -> list[TextLine]:
    """Paragraphs are rewrapped to `width` columns; without one, each is a single line."""
    words, layout = page.words(), text_layout(page, direction, illustrated)
    lines: list[TextLine] = []
    for block in layout.blocks:
        edges = layout.on_page(block.edges)
        for group in _groups(block, words, width):
            lines += [TextLine("blank")] * bool(lines)
            lines += (line._replace(edges=edges) for line in group)
    return lines


def text_width(text: str) -> int:
    """In a terminal's columns."""
    if text.isascii():
        return len(text)
    visible = (each for each in text if unicodedata.category(each) not in ("Mn", "Me", "Cf"))
    return sum(1 + _is_wide(each) for each in visible)


def _groups(block: Block, words: Sequence[Word], width: int | None) -> Iterator[list[TextLine]]:
    """Runs of lines, which blank lines part."""
    if block.kind == "picture":
        yield [TextLine("picture")]
    if block.flows:
        entries: list[TextLine] = []  # of a table of contents, which stand close together
        for paragraph in block.paragraphs:
            for rows, is_entry in _entries(paragraph, words):
                pieces = _pieces(rows, words)
                lines = _wrapped(pieces, block, paragraph, width) if pieces else []
                if is_entry:
                    entries += lines
                elif lines:
                    yield from filter(None, (entries, lines))
                    entries = []
        yield from filter(None, [entries])
    elif filled := [line for line in block.lines if line.indexes]:
        yield _fixed(filled, words)


def _entries(paragraph: Paragraph, words: Sequence[Word]) -> Iterator[tuple[list[list[int]], bool]]:
    """The words of each line, parted after those with leaders, and whether a part ends in one."""
    rows: list[list[int]] = []
    for line in paragraph.lines:
        row = line.indexes
        dots = [index for index in row if words[index].text in _LEADERS]
        if len(dots) > _KEPT_LEADERS and dots[-1] - dots[-1 - _KEPT_LEADERS] == _KEPT_LEADERS:
            spare = {*dots[:-_KEPT_LEADERS]}
            yield [*rows, [index for index in row if index not in spare]], True
            rows = []
        else:
            rows.append(row)
    yield rows, False


def _pieces(rows: list[list[int]], words: Sequence[Word]) -> list[_Piece]:
    pieces: list[_Piece] = []
    for row in rows:
        for place, index in enumerate(row):
            text, before = printable(words[index].text), pieces[-1].text if pieces else ""
            if not text:
                continue
            joined = place == 0 and _is_broken(before)
            if joined and _is_soft(before, text, words):
                pieces[-1] = pieces[-1]._replace(text=before[:-1])
            unspaced = bool(before) and _is_unspaced(before[-1]) and _is_unspaced(text[0])
            unspaced |= place == 0 and bool(_OPEN_ADDRESS.search(before))
            first, *rest = _breakable_parts(text)
            breakable = not joined and first[0] not in _NEVER_FIRST
            pieces.append(_Piece(first, index, not (joined or unspaced), breakable))
            pieces += (_Piece(part, index, False, True) for part in rest)
    return pieces


def _is_broken(word: str) -> bool:
    return len(word) > 1 and word[-1] in _HYPHENS and word[-2].isalnum()


def _is_soft(before: str, after: str, words: Sequence[Word]) -> bool:
    """Whether a hyphen at the end of a line is only the typesetter's."""
    if before[-1] == "\xad":
        return True
    same_case = after[0].islower() or (before[:-1].isupper() and after.isupper())
    whole = (before + after).strip(_PUNCTUATION).casefold()
    elsewhere = (word.text.strip(_PUNCTUATION).casefold() for word in words if "-" in word.text)
    return before[-2].isalpha() and same_case and whole not in elsewhere


def _is_wide(character: str) -> bool:
    return unicodedata.east_asian_width(character) in "WF"


def _is_unspaced(character: str) -> bool:
    """Chinese and Japanese; Korean is as wide, but has spaces."""
    return _is_wide(character) and not "\uac00" <= character <= "\ud7a3"


def _breakable_parts(text: str) -> list[str]:
    if text.isascii():
        return [text]
    parts = [text[0]]
    for character in text[1:]:
        if _is_unspaced(character) and character not in _NEVER_FIRST:
            parts.append("")
        parts[-1] += character
    return parts


def _wrapped(
    pieces: list[_Piece], block: Block, paragraph: Paragraph, width: int | None
) -> list[TextLine]:
    kind: LineKind = "heading" if block.kind == "heading" else "prose"
    text, margin = "", _INDENT * (paragraph.indent < -_INDENTED)
    if kind == "heading":
        text, margin = _HEADING_MARK, " " * len(_HEADING_MARK)
    if width is not None and width < 4 * len(_INDENT):
        text = margin = ""
    room = width or 1 << 60
    lines: list[TextLine] = []
    spans: list[Span] = []
    used = len(text)
    for number, piece in enumerate(pieces):
        gap = " " * (piece.spaced and bool(spans))
        whole = piece.breakable and used + len(gap) + _run_width(pieces, number) > room
        for part in _within(piece.text, room - len(margin)):
            if spans and (whole or used + len(gap) + text_width(part) > room):
                lines.append(TextLine(kind, text, tuple(spans)))
                text, spans, used, gap = margin, [], len(margin), ""
            start = len(text) + len(gap)
            if spans and spans[-1][2] == piece.word:
                start = spans.pop()[0]
            text += gap + part
            spans.append((start, len(text), piece.word))
            used, gap, whole = used + len(gap) + text_width(part), "", False
    return [*lines, TextLine(kind, text, tuple(spans))]


def _run_width(pieces: list[_Piece], start: int) -> int:
    """Of a piece, with those that must stay on its line."""
    width, end = text_width(pieces[start].text), start + 1
    while end < len(pieces) and not pieces[end].breakable:
        width, end = width + pieces[end].spaced + text_width(pieces[end].text), end + 1
    return width


def _within(text: str, room: int) -> Iterator[str]:
    """The text, cut where it is wider than a whole line."""
    start = used = 0
    for end, character in enumerate(text if text_width(text) > room else ""):
        if used and used + text_width(character) > room:
            yield text[start:end]
            start, used = end, 0
        used += text_width(character)
    yield text[start:]


def _fixed(rows: list[Line], words: Sequence[Word]) -> list[TextLine]:
    """Each word at the column where it stands on the page, as far as those before it allow."""
    boxes = [[box for box in row.words if box.number >= 0] for row in rows]
    texts = {box.number: printable(words[box.number].text) for row in boxes for box in row}
    advances = (
        (box.edges[2] - box.edges[0]) / max(1, text_width(texts[box.number]))
        for row in boxes
        for box in row
    )
    left = min(row[0].edges[0] for row in boxes)
    extent = max(row[-1].edges[2] for row in boxes) - left
    advance = max(median(advances), extent / _MOST_COLUMNS) or 1
    lines = []
    for row in boxes:
        text, spans, right = "", [], None
        for box in row:
            column = round((box.edges[0] - left) / advance) - text_width(text)
            if right is None:
                text += " " * column
            else:
                text += " " * (max(2, column) if box.edges[0] - right > _WIDE_GAP * advance else 1)
            spans.append((len(text), len(text) + len(texts[box.number]), box.number))
            text, right = text + texts[box.number], box.edges[2]
        lines.append(TextLine("fixed", text, tuple(spans)))
    return lines
