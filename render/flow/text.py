"""A block as lines of a terminal's cells: for the text view, and `dotleaf text`."""

import unicodedata
from collections.abc import Sequence
from statistics import median
from typing import Literal, NamedTuple

from dotleaf.formats.book.breaks import SOFT_HYPHEN
from dotleaf.formats.book.lines import Line, LineBreaker, WordFragment, WordMeasure
from dotleaf.formats.book.model import Block, BookWord
from dotleaf.formats.book.rows import column_widths, table_grid
from dotleaf.formats.errors import printable

LineKind = Literal["prose", "heading", "fixed", "picture", "blank"]
Span = tuple[int, int, BookWord]  # start and end in a line's text, and the word that stands there

_HEADING_MARK, _RULE = "# ", "* * *"
_INDENT = 2  # cells for each level of a list or quotation, and for a hanging indent
_NARROWEST_INDENTED = 8
_CELL_GAP = 2
_WIDE_GAP = 1.6  # characters; in a printed table or formula, more than this between words is kept
_MOST_COLUMNS = 400  # that a table is spread over, however narrow its letters
_UNBOUNDED = 1 << 40


class TextLine(NamedTuple):
    """Printable text. A `fixed` line keeps its spacing, and so may be wider than was asked.

    A `picture` has no text.
    """

    kind: LineKind
    text: str = ""
    spans: tuple[Span, ...] = ()


class _CellMeasure(WordMeasure):
    reorders = False  # that is left to the terminal

    def fragment(self, word: BookWord, start: int, end: int, rtl: bool) -> WordFragment:
        return WordFragment(word, start, end, text_width(_shown(word, start, end)))

    def hyphen(self, after: WordFragment) -> WordFragment:
        return WordFragment(after.word, after.end, after.end, 1)

    def space(self, word: BookWord, following: BookWord) -> float:
        return word.gap == "space"


_CELLS = _CellMeasure()


def block_lines(block: Block, width: int | None = None) -> list[TextLine]:
    """Prose is wrapped to `width` columns. Without a width, a paragraph is one line."""
    lines = [TextLine("picture")] * (block.role == "figure")
    if not any(word.text or word.picture for word in block.words):
        return [TextLine("fixed", _RULE)] if block.role == "rule" and not block.regions else lines
    if block.role == "code":
        unbroken = LineBreaker(_CELLS, _UNBOUNDED, _UNBOUNDED).lines(block.words)
        return [_join_parts("fixed", [(0, line)]) for line in unbroken]
    if block.rows:
        return _table_lines(block, width)
    if block.role in ("figure", "table", "formula") and block.words[0].printed:
        return lines + _printed_lines(block.words)
    return lines + _prose_lines(block, width or _UNBOUNDED)


def text_width(text: str) -> int:
    """In a terminal's columns."""
    if text.isascii():
        return len(text)
    visible = (each for each in text if unicodedata.category(each) not in ("Mn", "Me", "Cf"))
    return sum(1 + (unicodedata.east_asian_width(each) in "WF") for each in visible)


def _shown(word: BookWord, start: int, end: int) -> str:
    text = word.text[start:end] or (word.picture.description if word.picture else "")
    return printable(text.replace(SOFT_HYPHEN, "").expandtabs(4))


def _prose_lines(block: Block, width: int) -> list[TextLine]:
    mark = _HEADING_MARK * (block.role == "heading")
    depth = max(block.level, 1) - (block.role == "list_item")
    first = rest = len(mark) or _INDENT * depth * (block.role in ("list_item", "quotation"))
    if block.role == "list_item":
        marker = block.words[: block.marker_words]
        rest += min(sum(text_width(word.text) + 1 for word in marker), 2 * _INDENT) or _INDENT
        first = first if marker else rest
    elif block.indent < 0:
        rest += _INDENT
    if width < max(_NARROWEST_INDENTED, 2 * rest):
        mark, first, rest = "", 0, 0
    lines = LineBreaker(_CELLS, width - first, width - rest).lines(block.words)
    kind: LineKind = "heading" if block.role == "heading" else "prose"
    head, *tail = (
        _join_parts(kind, [(rest if n else first, line)]) for n, line in enumerate(lines)
    )
    return [head._replace(text=mark + head.text[len(mark) :]), *tail]


def _table_lines(block: Block, width: int | None) -> list[TextLine]:
    """The cells' text is wrapped if the table then fits."""
    grid = table_grid(block.rows)
    widths = column_widths(grid, _CELLS, width or _UNBOUNDED, _CELL_GAP)
    widths = widths or column_widths(grid, _CELLS, _UNBOUNDED, _CELL_GAP) or []
    edges = [0]
    for each in widths:
        edges.append(edges[-1] + max(int(each), 1) + _CELL_GAP)
    lines = []
    for cells in grid:
        columns = []
        for at, cell in cells:
            room = edges[at + cell.columns] - edges[at] - _CELL_GAP
            columns.append((edges[at], LineBreaker(_CELLS, room, room).lines(cell.words)))
        for number in range(max((len(own) for _, own in columns), default=0)):
            lines.append(
                _join_parts("fixed", [(x, own[number]) for x, own in columns if own[number:]])
            )
    return lines


def _join_parts(kind: LineKind, parts: Sequence[tuple[int, Line]]) -> TextLine:
    """Each part starts at its column."""
    text = ""
    spans: list[Span] = []
    for column, line in parts:
        text += " " * max(column - text_width(text), bool(text))
        for fragment in line:
            word, start = fragment.word, len(text)
            is_hyphen = (
                fragment.start == fragment.end and fragment.gap == "hyphen" and fragment.width
            )
            text += "-" if is_hyphen else _shown(word, fragment.start, fragment.end)
            if spans and spans[-1][2] is word:
                start = spans.pop()[0]
            spans.append((start, len(text), word))
            text += " " * (fragment.gap == "space" and fragment is not line[-1])
    return TextLine(kind, text, tuple(spans))


def _printed_lines(words: Sequence[BookWord]) -> list[TextLine]:
    """Each word at the column where it stands on the page, as far as those before it allow."""
    shown = [
        (w, text, w.printed) for w in words if w.printed and (text := printable(w.text).strip())
    ]
    if not shown:
        return []
    left = min(printed.box[0] for _, _, printed in shown)
    extent = max(printed.box[2] for _, _, printed in shown) - left
    advances = ((p.box[2] - p.box[0]) / max(1, text_width(text)) for _, text, p in shown)
    advance = max(median(advances), extent / _MOST_COLUMNS) or 1
    lines: list[TextLine] = []
    before = None
    for word, own, printed in shown:
        last = before.printed if before else None
        if not last or abs(printed.baseline - last.baseline) > last.em / 2:
            lines.append(TextLine("fixed"))
        _, text, spans = lines.pop()
        column = round((printed.box[0] - left) / advance) - text_width(text)
        if not (before and last and spans):
            text += " " * column
        elif printed.box[0] - last.box[2] > _WIDE_GAP * advance:
            text += " " * max(2, column)
        else:
            text += " " * (before.gap in ("space", "newline"))
        lines.append(TextLine("fixed", text + own, (*spans, (len(text), len(text + own), word))))
        before = word
    return lines
