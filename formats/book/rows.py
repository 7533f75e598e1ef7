"""Sets a block in rows: paragraphs, headings, lists, code, tables, pictures and rules."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from statistics import median_low

from .lines import Line, LineBreaker, SolidInk, WordFragment, WordMeasure
from .model import Alignment, Block, BookPicture, BookWord, TableCell
from .pagination import BookRow, Keep, PlacedFragment, TypeArea
from .regions import region_rows
from .shaping import picture_size

# Gives the measure for a block's words, with body text of so many pixels to the em.
Measures = Callable[[Block, float], WordMeasure]

# All in ems.
_LEADING, _VERTICAL_LEADING, _TIGHT_LEADING = 1.3, 1.6, 1.2
_BASELINE = 0.35  # below the middle of a line
_OVERLAP = 0.12  # by which a fragment's box may reach into the next line
_GAPS = {"paragraph": 0.45, "list_item": 0.25, "heading": 0.9, "caption": 0.35, "footnote": 0.35}
_OTHER_GAP, _GAP_AFTER_HEADING, _WIDEST_GAP = 0.5, 0.35, 3
_LEVEL_INDENT, _WIDEST_MARKER, _DEEPEST_INDENT = 1, 2.2, 2
_CODE_HANG, _CELL_GAP = 1.2, 0.8
_SHORTEST_HEADING_LINE = 11  # a heading is made smaller, so that a line holds so many of its ems

_HEADING_SIZES = 1.6, 1.35, 1.15, 1
_SMALLEST_TYPE, _LARGEST_TYPE, _NOTE_SIZE = 0.8, 2.5, 0.85  # times the body's size
_SMALLEST_SCANNED = 18  # pixels to the em, unless the body is smaller; below this, letters fill in
_REDUCTIONS = 1, 0.85, 0.72, 0.6  # the sizes at which code and tables are tried
_SMALLEST_REDUCED = 11  # pixels to the em
_WIDEST_MARGINS = 0.12  # of a line, for a block's margins together
_LEAST_FIGURE_SCALE = 0.6
_CAPTIONED = ("figure", "caption"), ("caption", "table")
_LONGEST_TERM = 8  # words
_RULE = SolidInk()


def block_rows(block: Block, area: TypeArea, measures: Measures) -> list[BookRow]:
    """The rows of a block. There is at least one, and none is taller than the area."""
    crosswise = bool(block.regions) and (block.writing == "vertical") != area.vertical
    whole = block.role in ("code", "table", "formula", "figure", "rule") or not block.words
    if block.regions and (block.as_printed or whole or crosswise):
        rows = region_rows(block, area)
    elif block.picture:
        rows = [_picture_row(block, block.picture, area)]
    elif block.role == "rule":
        rows = [_rule_row(block, area, area.width / 3, area.width / 3, area.size / 2)]
    elif block.role == "table" and block.rows:
        rows = _table_rows(block, area, measures)
    elif block.role == "code":
        rows = _code_rows(block, area, measures)
    else:
        rows = _prose_rows(block, area, measures)
    rows = rows or [BookRow([], 0)]
    rows[0].new_screen |= block.starts_chapter
    return rows


def join_blocks(before: Block | None, block: Block, first_row: BookRow, area: TypeArea) -> BookRow:
    """The first row of `block`, with the gap that parts it from the block before."""
    gap = _GAPS.get(block.role, _OTHER_GAP)
    if block.space_before is not None:
        gap = min(block.space_before, _WIDEST_GAP)
    elif block.role == "paragraph" and block.indent > 0:
        gap = 0 if not before or abs(before.margins[0] - block.margins[0]) < 1 else gap
    if before and before.role == "heading":
        gap = max(gap, _GAP_AFTER_HEADING) if block.space_before else _GAP_AFTER_HEADING
    elif before and before.role != block.role:
        close = before.role in ("paragraph", "list_item") or block.role == "caption"
        gap = max(gap, _GAPS["caption"] if close else _OTHER_GAP)
    row = replace(first_row, gap=round(gap * area.size))
    row.follows = bool(before and (before.role, block.role) in _CAPTIONED)
    if before and 0 < len(before.words) <= _LONGEST_TERM:  # and this is its definition
        row.follows |= block.margins[0] >= before.margins[0] + 1
    if block.role == "footnote" and before and before.role != "footnote":
        rule = _rule_row(block, area, 0, area.width / 4, round(area.size / 4))
        if row.height + rule.height <= area.height and row.least_scale == 1:
            lowered = [item._replace(baseline=item.baseline + rule.height) for item in row.items]
            row.items, row.height = [*rule.items, *lowered], row.height + rule.height
    return row


def rows_of(blocks: Sequence[Block], area: TypeArea, measures: Measures) -> list[BookRow]:
    rows: list[BookRow] = []
    for before, block in zip([None, *blocks], blocks, strict=False):
        first, *rest = block_rows(block, area, measures)
        rows += join_blocks(before, block, first, area), *rest
    return rows


def _prose_rows(block: Block, area: TypeArea, measures: Measures) -> list[BookRow]:
    if not (words := block.words):
        return []
    is_heading = block.role == "heading"
    if is_heading and all(w.style.size == 1 and not (w.style.bold or w.printed) for w in words):
        size = _HEADING_SIZES[min(max(block.level, 1), len(_HEADING_SIZES)) - 1]
        words = tuple(w._replace(style=w.style._replace(size=size, bold=True)) for w in words)
    own = max(median_low([word.style.size for word in words]), 0.01)
    largest = max(min(_LARGEST_TYPE, area.width / _SHORTEST_HEADING_LINE / area.size), 1.1)
    largest = _LARGEST_TYPE if area.by_page else largest
    is_scanned = bool(words[0].printed and not words[0].text)
    smallest = min(max(_SMALLEST_TYPE, _SMALLEST_SCANNED / area.size * is_scanned), 1)
    if block.role == "footnote":
        largest = max(_NOTE_SIZE, smallest)
    em = area.size * min(max(own, smallest), largest)
    measure = measures(block, em / own)
    if is_heading:  # it is made smaller, rather than have a word broken
        unbroken = LineBreaker(measure, 1e9, 1e9).lines(words)
        widest = max(fragment.width for line in unbroken for fragment in line)
        if widest > area.width:
            em = max(em * 0.98 * area.width / widest, min(em, area.size))
            measure = measures(block, em / own)
    start, end = _margins(block, area)
    room = area.width - start - end
    first, rest = _indents(block, measure, em, room)
    plain = block.alignment == "start" and not is_heading
    breaker = LineBreaker(
        measure,
        room - first,
        room - rest,
        block.writing == "rtl",
        area.justify and plain,
        area.language if plain else "",
        words[block.marker_words - 1] if 0 < block.marker_words <= len(words) else None,
    )
    leading = _TIGHT_LEADING if is_heading and not area.vertical else None
    rows = _line_rows(words, breaker, area, em, block.alignment, leading)
    is_label = block.role == "footnote" and len(words) == 1 and len(block.text) < 4  # its number
    for number, row in enumerate(rows):
        shift = end if breaker.rtl else start + (rest if number else first)
        row.items = [
            PlacedFragment(fragment, x + shift, baseline) for fragment, x, baseline in row.items
        ]
        row.keep = Keep.ALWAYS if is_heading or is_label else row.keep
    return rows


def _margins(block: Block, area: TypeArea) -> tuple[float, float]:
    """At the start and the end of each line."""
    start, end = (max(margin, 0) for margin in block.margins)
    if block.role in ("list_item", "quotation"):
        nesting = _LEVEL_INDENT * (max(block.level, 1) - (block.role == "list_item"))
        start = max(start, nesting) if block.regions else start + nesting
    em = min(area.size, _WIDEST_MARGINS * area.width / max(start + end, 1))
    return start * em, end * em


def _indents(block: Block, measure: WordMeasure, em: float, room: float) -> tuple[float, float]:
    """Of the first line and of the others. A list item's text hangs beside its marker."""
    most = min(_DEEPEST_INDENT * em, room / 6)
    if block.role == "list_item" and block.marker_words:
        marker = LineBreaker(measure, 1e9, 1e9).lines(block.words[: block.marker_words + 1])[0]
        own = [each for each in marker if each.word in block.words[: block.marker_words]]
        hang = sum(each.width + each.space for each in own)
        return 0, min(hang if hang <= _WIDEST_MARKER * em else em, room / 4)
    if block.role == "list_item" and not block.indent:
        return min(em, most), min(em, most)
    indent = min(abs(block.indent) * em, most) if block.alignment == "start" else 0
    return (indent, 0) if block.indent > 0 else (0, indent)


def _line_rows(
    words: Sequence[BookWord],
    breaker: LineBreaker,
    area: TypeArea,
    em: float,
    alignment: Alignment = "start",
    leading: float | None = None,
) -> list[BookRow]:
    """A row for each line. Its x counts from the line's start, without margins or indents."""
    lines = breaker.lines(words)
    pitch = em * area.line_spacing * (leading or (_VERTICAL_LEADING if area.vertical else _LEADING))
    above = pitch / 2 + (0 if area.vertical else _BASELINE * em)
    below = round(pitch) - round(above)
    # Every line of a paragraph with ruby has room for it, so that they are evenly spaced.
    rubies = [each.ascent for line in lines for each in line if each.word.ruby]
    above = max([above, *(ascent - _OVERLAP * em for ascent in rubies)])
    overlap = _OVERLAP * em + max(0, (_LEADING * em - pitch) / 2)
    share = {"start": breaker.rtl, "center": 0.5, "end": not breaker.rtl}[alignment]
    rows = []
    for number, line in enumerate(lines):
        room = breaker.width if number else breaker.first_width
        line = [_limit_height(each, area.height) for each in line]
        edges, width = breaker.place(line, room, number == len(lines) - 1)
        shift = max(0, room - width) * share
        baseline = round(max(above, max([each.ascent for each in line]) - overlap))
        depth = round(max(below, max([each.descent for each in line]) - overlap))
        items = [
            PlacedFragment(each, x + shift, baseline) for each, x in zip(line, edges, strict=True)
        ]
        rows.append(BookRow(items, min(baseline + depth, area.height), keep=_keep(lines, number)))
    return rows


def _limit_height(fragment: WordFragment, height: float) -> WordFragment:
    own = fragment.ascent + fragment.descent
    return fragment.scaled(height / own) if own > height else fragment


def _keep(lines: list[Line], number: int) -> Keep:
    """No screen ends in a paragraph's first line, before its last, or within a word."""
    if number == len(lines) - 1:
        return Keep.NO
    within_word = lines[number][-1].gap == "hyphen"
    return Keep.IF_POSSIBLE if number in (0, len(lines) - 2) or within_word else Keep.NO


def _reduced_sizes(area: TypeArea) -> list[float]:
    least = min(area.size, _SMALLEST_REDUCED)
    return [max(least, area.size * reduction) for reduction in _REDUCTIONS]


def _code_rows(block: Block, area: TypeArea, measures: Measures) -> list[BookRow]:
    """Uses the largest size at which every line fits. Longer lines wrap, with an indent."""
    ends = [end for end, word in enumerate(block.words[:-1], 1) if word.gap == "newline"]
    lines = [block.words[a:b] for a, b in zip([0, *ends], [*ends, len(block.words)], strict=True)]
    sizes = _reduced_sizes(area)
    unbroken = LineBreaker(measures(block, area.size), 1e9, 1e9).lines(block.words)
    widest = max((sum(each.width + each.space for each in line) for line in unbroken), default=0)
    em = next((each for each in sizes if widest * each / area.size <= area.width), sizes[-1])
    measure = measures(block, em)
    rows: list[BookRow] = []
    for words in filter(None, lines):
        text = words[0].text
        spaces = len(text) - len(text.lstrip())
        indent = measure.fragment(words[0], 0, spaces, False).width if spaces else 0
        hang = min(indent + _CODE_HANG * em, area.width / 3)
        breaker = LineBreaker(measure, area.width, area.width - hang)
        for number, row in enumerate(_line_rows(words, breaker, area, em, leading=_TIGHT_LEADING)):
            row.items = [item._replace(x=item.x + hang * bool(number)) for item in row.items]
            rows.append(row)
    for row in rows[:-1][:1] + rows[-2:-1]:
        row.keep = Keep.IF_POSSIBLE
    return rows


def _picture_row(block: Block, picture: BookPicture, area: TypeArea) -> BookRow:
    along, across = picture_size(picture, area.size, area.vertical)
    fills = block.starts_chapter and not picture.width
    factor = min(area.width / along, area.height / across, 1e9 if fills else 1)
    word = BookWord("", block.position)
    fragment = WordFragment(word, 0, 0, along, 0, across, picture).scaled(factor)
    item = PlacedFragment(fragment, (area.width - fragment.width) / 2, 0)
    return BookRow([item], fragment.descent, least_scale=_LEAST_FIGURE_SCALE)


def _rule_row(block: Block, area: TypeArea, x: float, length: float, height: float) -> BookRow:
    thickness = max(1, round(area.size / 24)) if area.size > 12 else area.size / 20
    word = BookWord("", block.position)
    fragment = WordFragment(word, 1, 1, round(length), 0, thickness, _RULE)
    x = area.width - length - x if block.writing == "rtl" else x
    return BookRow([PlacedFragment(fragment, round(x), height // 2)], min(height, area.height))


def table_grid(rows: Sequence[Sequence[TableCell]]) -> list[list[tuple[int, TableCell]]]:
    """Each row's cells with the columns at which they start, past cells that span rows."""
    busy_until: dict[int, int] = {}
    grid: list[list[tuple[int, TableCell]]] = []
    for number, cells in enumerate(rows):
        grid.append([])
        column = 0
        for cell in cells:
            while busy_until.get(column, 0) > number:
                column += 1
            grid[-1].append((column, cell))
            busy_until |= dict.fromkeys(range(column, column + cell.columns), number + cell.rows)
            column += cell.columns
    return grid


def column_widths(
    grid: list[list[tuple[int, TableCell]]], measure: WordMeasure, room: float, gap: float
) -> list[float] | None:
    """Shares `room` by what each column holds. None if a word would have to be broken."""
    count = max((at + cell.columns for cells in grid for at, cell in cells), default=0)
    least, most = [0.0] * count, [0.0] * count
    for at, cell in (each for cells in grid for each in cells):
        for line in LineBreaker(measure, 1e9, 1e9).lines(cell.words):
            chain = longest = 0.0
            for each in line:
                longest = max(longest, chain + each.width)
                chain = chain + each.width + each.space if each.gap == "none" else 0
            whole = sum(each.width + each.space for each in line) - line[-1].space
            for column in range(at, at + cell.columns):
                least[column] = max(least[column], longest / cell.columns)
                most[column] = max(most[column], whole / cell.columns)
    spare = room - gap * (count - 1) - sum(least)
    if spare < 0 or not count:
        return None
    share = min(1, spare / max(sum(most) - sum(least), 1e-6))
    return [low + (high - low) * share + 1e-3 for low, high in zip(least, most, strict=True)]


def _table_rows(block: Block, area: TypeArea, measures: Measures) -> list[BookRow]:
    """In columns, with a rule under each row; or, where they cannot fit, cell under cell."""
    grid = table_grid(block.rows)
    for em in _reduced_sizes(area)[1:]:
        if widths := column_widths(grid, measures(block, em), area.width, _CELL_GAP * em):
            break
    else:
        em = _reduced_sizes(area)[1]
    measure, rtl, gap = measures(block, em), block.writing == "rtl", _CELL_GAP * em
    edges = [0, *accumulate(width + gap for width in widths or [area.width])]
    length = edges[-1] - gap
    left = (area.width - length) / 2
    rows = [_rule_row(block, area, left, length, round(em / 2))]
    rows[0].keep = Keep.ALWAYS
    for cells in grid:
        columns = []
        for at, cell in cells:
            start, end = (edges[at], edges[at + cell.columns] - gap) if widths else (0, length)
            breaker = LineBreaker(measure, end - start, end - start, rtl)
            lines = _line_rows(cell.words, breaker, area, em, leading=_TIGHT_LEADING)
            columns.append((left + (length - end if rtl else start), lines))
        if widths:
            rows += _join_cell_rows(columns, area.height / 3)
        else:
            rows += (row for _, lines in columns for row in lines)
        rows[-1].keep = Keep.ALWAYS
        rows.append(_rule_row(block, area, left, length, round(em / 2)))
        rows[-1].keep = Keep.IF_POSSIBLE if all(cell.header for _, cell in cells) else Keep.NO
    return rows


def _join_cell_rows(
    columns: list[tuple[float, list[BookRow]]], tallest: float
) -> Iterator[BookRow]:
    """The lines of a table's cells as one row, or as several if they are taller than `tallest`."""
    waiting = [(x, lines[::-1]) for x, lines in columns]
    while any(lines for _, lines in waiting):
        items: list[PlacedFragment] = []
        height = 0.0
        for left, lines in waiting:
            top = 0.0
            while lines and (not top or top + lines[-1].height <= tallest):
                line = lines.pop()
                items += (PlacedFragment(each, x + left, y + top) for each, x, y in line.items)
                top += line.height
            height = max(height, top)
        yield BookRow(items, height)
