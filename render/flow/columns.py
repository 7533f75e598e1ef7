"""Each column of a page in turn, filling the width of the screen."""

from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np

from dotleaf.formats.book.lines import Cutout
from dotleaf.formats.book.model import Block, BookWord
from dotleaf.formats.book.pagination import BookRow, TypeArea, rows_height
from dotleaf.formats.book.regions import slice_rows
from dotleaf.formats.geometry import BBox, overlap, union

from ..layout.page import Layout

Span = tuple[float, float]
TIPS = 0.15  # ems of a line's top and foot that may reach past those of the next, in close print
_FEWEST_LINES = 4  # less is a heading, a caption or a page's number, and no column of its own
_MOST_ZOOM = 1.5  # of a narrow column, over the page's main one
_USUAL_MEASURE = 24  # ems: any column may be enlarged as much as one of this width would be
_WIDEST_GAP = 3  # ems of white that are kept between blocks
_ROUNDING = 3  # pixels that a piece may have beyond its box


def column_rows(layout: Layout, area: TypeArea) -> list[BookRow]:
    em, vertical = layout.em, area.vertical
    numbered = groupby(zip(layout.columns, layout.blocks, strict=True), lambda each: each[0])
    columns = [[block for _, block in group] for _, group in numbered]
    boxes = [union(block.regions[0].box for block in column) for column in columns]
    spans = [_merge_spans(column, em, vertical) for column in columns]
    lengths = [max(box[2 + vertical] - box[vertical], 1e-3) for box in boxes]
    room = max(area.width - _ROUNDING, 1)
    main = max(range(len(columns)), key=lambda at: len(spans[at]) * lengths[at])
    rows: list[BookRow] = []
    last: list[BookRow] = []  # the column before
    foot = None  # of the last true column
    for at, (column, box) in enumerate(zip(columns, boxes, strict=True)):
        true = len(spans[at]) >= _FEWEST_LINES
        least = min(lengths[main] / (_MOST_ZOOM if true else 1), _USUAL_MEASURE * em)
        scale = room / max(lengths[at], least)
        cutout = Cutout(0, box, scale, masked=_find_foreign_words(layout, column, box), part=at)
        own = _slice_column(cutout, spans[at], em, area, BookWord("", column[0].position))
        own[0].gap = round(em * scale / 2)
        top, bottom = (-box[2], -box[0]) if vertical else box[1::2]
        is_beside = foot is not None and top < foot - em
        own[0].new_screen = true and is_beside and rows_height(last) > area.height / 2
        foot, last = bottom if true else foot, own
        rows += own
    return rows


def line_boxes(block: Block) -> list[list[BBox]]:
    """For each part of a block between its cuts: the boxes of its words, or else its own box."""
    (left, top, right, bottom), cuts = block.regions[0].box, sorted(block.regions[0].cuts)
    lines: list[list[BBox]] = [[] for _ in range(len(cuts) + 1)]
    if block.role not in ("figure", "formula"):
        boxes = [
            (word.printed.ruby and union([word.printed.box, word.printed.ruby])) or word.printed.box
            for word in block.words
            if word.printed
        ]
        numbers = np.searchsorted(cuts, [(box[1] + box[3]) / 2 for box in boxes])
        for number, box in zip(numbers.tolist(), boxes, strict=True):
            lines[number].append(box)
    ends = pairwise([top, *cuts, bottom])
    return [line or [(left, a, right, b)] for line, (a, b) in zip(lines, ends, strict=True)]


def _slice_column(
    cutout: Cutout, spans: list[Span], em: float, area: TypeArea, word: BookWord
) -> list[BookRow]:
    """A row for each span. Wide white between them is left out."""
    left, top, right, bottom = cutout.box
    runs: list[list[Span]] = []
    for span in spans:
        if not runs or span[0] - runs[-1][-1][1] > _WIDEST_GAP * em:
            runs.append([])
        runs[-1].append(span)
    rows: list[BookRow] = []
    for run in runs[::-1] if area.vertical else runs:
        start, end = run[0][0], run[-1][1]
        box = (start, top, end, bottom) if area.vertical else (left, start, right, end)
        cuts = [(above[1] + below[0]) / 2 for above, below in pairwise(run)]
        own = slice_rows(cutout._replace(box=box), cuts, area, word)
        own[0].gap = round(_WIDEST_GAP * em * cutout.scale)
        rows += own
    return rows


def _merge_spans(blocks: Sequence[Block], em: float, vertical: bool) -> list[Span]:
    """Spans of y, or of x in vertical text, that cover the blocks and divide no line or picture."""
    spans: list[Span] = []
    for block in blocks:
        region = block.regions[0]
        if not vertical:
            spans += pairwise([region.box[1], *sorted(region.cuts), region.box[3]])
        elif block.as_printed:
            spans.append(region.box[::2])
        else:
            spans += (box[::2] for line in line_boxes(block) for box in line)
    united: list[Span] = []
    for start, end in sorted(spans):
        if united and (start < united[-1][1] - 2 * TIPS * em or end <= united[-1][1]):
            united[-1] = united[-1][0], max(united[-1][1], end)
        else:
            united.append((start, end))
    return united


def _find_foreign_words(layout: Layout, own: Sequence[Block], box: BBox) -> tuple[BBox, ...]:
    """The words of other columns that lie in a column's box, and can be wiped without harm."""
    others = [
        word.printed.box
        for block in layout.blocks
        if not block.as_printed and overlap(block.regions[0].box, box)
        if all(block is not each for each in own)
        for word in block.words
        if word.printed and overlap(word.printed.box, box)
    ]
    if not others:
        return ()
    ink = [each for block in own for line in line_boxes(block) for each in line]
    ink += [block.regions[0].box for block in own if block.as_printed]
    a, b = np.array(others)[:, None], np.array(ink)[None]
    touches = np.asarray(((a[..., :2] < b[..., 2:]) & (b[..., :2] < a[..., 2:])).all(axis=2))
    return tuple(box for box, row in zip(others, touches, strict=True) if not row.any())
