"""Stacks rows into blocks, tells prose from what must stay whole, and puts all in order.

Lengths are in ems.
"""

from dataclasses import dataclass, field
from itertools import compress, groupby

import numpy as np

from dotleaf.formats.pages.annotations import BBox

from .boxes import (
    BOTTOM,
    LEFT,
    RIGHT,
    TOP,
    Array,
    as_boxes,
    covered,
    groups,
    grown,
    heights,
    overlaps,
    shared,
    shared_areas,
    touching,
    union,
    widths,
)
from .graphics import Print
from .kinds import kinds_of, typewritten
from .lines import Row, Text
from .model import Block, BlockKind, Paragraph
from .order import lanes_of, reading_order, same_lane
from .paragraphs import paragraphs_of, wraps

HEADING = 1.13  # times the body's size
_SAME_SIZE = 1.15  # the ratio by which the measures of two rows in one type may differ
_LOOSEST = 1.28  # times the usual distance between baselines: more is a gap between blocks
_LONGEST_LABEL = 13  # a lone line any longer is a caption or a sentence
_WIDEST_OFFCUT = 5  # of a facing page; anything wider may be read as a column
_FRAMED_PROSE = 0.15  # of a frame's area: with words of prose on so much, it is only a border
_FILLED_GRID = 0.2  # of a frame's area: with rows on so much, it is a table and no diagram
_LONG_ROW = 0.6  # of the longest in its column: a shorter row tells nothing of the margins
_USUAL_PITCH = 1.25  # between baselines, on a page with too few long rows to tell
_LONGEST_BAR = 12  # of a fraction; a longer rule parts things rather than joins them
_LABEL_REACH = 2.5  # how far to the side of a figure its labels lie
# How far above and below itself a block of each kind gathers labels, and more of its kind.
_GATHERS = {"picture": 1.2, "table": 1.0, "formula": 0.55, "code": 0.7, "rule": 0.45}


@dataclass
class _Part:
    kind: BlockKind
    edges: BBox
    rows: list[Row] = field(default_factory=list)
    margins: tuple[float, float] = 0, 0
    solids: list[BBox] = field(default_factory=list)  # beside its rows, what may not be cut
    rulings: list[BBox] = field(default_factory=list)  # and what may

    @property
    def flows(self) -> bool:
        return self.kind in ("prose", "heading")


def find_blocks(text: Text, symbols: Array, gutters: Array, page: Print) -> tuple[Block, ...]:
    parts = _text_parts(text, gutters, page)
    parts += _graphic_parts(parts, symbols, text.em, page)
    parts = _gathered(_with_offcuts(parts, gutters, text.em, page), gutters, text.em)
    if not parts:
        return ()
    boxes = as_boxes(part.edges for part in parts)
    tinted, lanes = touching(boxes, page.grounds), lanes_of(boxes, gutters, text.em)
    return tuple(
        _block(parts[at], bool(tinted[at]), (float(lanes[at, LEFT]), float(lanes[at, RIGHT])))
        for at in reading_order(boxes, gutters, text.em)
    )


def stacks_of(rows: list[Row], page: Print) -> list[list[int]]:
    """Runs of rows of one size, each alone under the last at the usual distance."""
    boxes = as_boxes(row.edges for row in rows)
    em, baseline = np.array([(row.em, row.baseline) for row in rows]).reshape(-1, 2).T
    i, j = overlaps(boxes + np.outer(2 * em, [0, 0, 0, 1]), boxes)
    pitch = (baseline[j] - baseline[i]) / np.minimum(np.maximum(em[i], em[j]), 1.3 * em[j])
    i, j, pitch = i[pitch > 0.5], j[pitch > 0.5], pitch[pitch > 0.5]
    nearest = np.full(len(rows), np.inf)
    np.minimum.at(nearest, i, pitch)
    long = np.isfinite(nearest) & (widths(boxes) > 8 * em)
    usual = float(np.median(nearest[long])) if long.sum() > 2 else _USUAL_PITCH
    close = (pitch < _LOOSEST * max(usual, 1.1)) & (pitch < nearest[i] + 0.6)
    i, j = i[close], j[close]
    alone = (np.bincount(i, minlength=len(rows))[i] == 1) & (np.bincount(j)[j] == 1)
    # The size of a word or two is a poor guess, and is given the benefit of the doubt.
    short = (
        np.where(em[i] > em[j], widths(boxes)[j], np.minimum(widths(boxes)[i], widths(boxes)[j]))
        < 5 * em[i]
    )
    alike = np.maximum(em[i], em[j]) < (_SAME_SIZE + 0.2 * short) * np.minimum(em[i], em[j])
    tall = heights(boxes)
    alike |= (
        ~short
        & (abs(boxes[i] - boxes[j])[:, ::2].max(axis=1) < 2 * em[i])
        & (abs(tall[i] / tall[j] - 1) < 0.15)
    )
    between = np.stack([boxes[j, LEFT], boxes[i, BOTTOM], boxes[j, RIGHT], boxes[j, TOP]], axis=1)
    linked = (
        alone & alike & ~touching(between, page.rules[widths(page.rules) > heights(page.rules)])
    )
    ruled = covered(boxes, page.drawings) > 0.5
    linked &= ruled[i] == ruled[j]
    numbers = groups(len(rows), i[linked], j[linked])
    order = np.lexsort((baseline, numbers)).tolist()
    return [list(stack) for _, stack in groupby(order, numbers.__getitem__)]


def _text_parts(text: Text, gutters: Array, page: Print) -> list[_Part]:
    rows, em = text.rows, text.em
    boxes = as_boxes(row.edges for row in rows)
    margins = _margins(boxes, gutters, em)
    stacks = stacks_of(rows, page)
    typed = typewritten([[rows[at] for at in stack] for stack in stacks])
    parts = []
    for stack in stacks:
        kinds = kinds_of([rows[at] for at in stack], margins[stack].tolist(), em, typed)
        for kind, run in groupby(zip(kinds, stack, strict=True), lambda pair: pair[0]):
            numbers = [number for _, number in run]
            own = [rows[number] for number in numbers]
            if kind == "prose" and min(row.em for row in own) > HEADING * em:
                kind = "heading"
            left, right = margins[numbers[0]].tolist()
            parts.append(_Part(kind, union(row.line().edges for row in own), own, (left, right)))
    return parts


def _margins(boxes: Array, gutters: Array, em: float) -> Array:
    """For each row, the left and right of the longer rows in its column."""
    lanes = np.round(lanes_of(boxes, gutters, em)[:, [LEFT, RIGHT]])
    margins = np.zeros((len(boxes), 2))
    for lane in set(map(tuple, lanes.tolist())):
        inside = boxes[(boxes[:, LEFT] >= lane[0] - em) & (boxes[:, RIGHT] <= lane[1] + em)]
        own = (lanes == lane).all(axis=1)
        inside = inside if len(inside) else boxes[own]
        long = inside[widths(inside) >= _LONG_ROW * widths(inside).max()]
        long = long if len(long) > 2 else inside
        count = len(long) // 8 * (long is not inside)
        margins[own] = np.sort(long[:, LEFT])[count], np.sort(long[:, RIGHT])[-1 - count]
    return margins


def _graphic_parts(text: list[_Part], symbols: Array, em: float, page: Print) -> list[_Part]:
    """All but the frames round prose and the rules beside it, which are borders."""
    prose = as_boxes(part.edges for part in text if _is_running(part, em))
    level = widths(page.rules) > heights(page.rules)
    upright = page.rules[~level]
    upright = upright[covered(grown(upright, 3 * em, 0), prose) < 0.1]
    running = (row for part in text if _is_running(part, em) for row in part.rows)
    words = as_boxes(word.edges for row in running for word in row.words if len(page.frames))
    frames = np.vstack([page.frames[covered(page.frames, words) < _FRAMED_PROSE], page.drawings])
    rows = as_boxes(row.edges for part in text for row in part.rows)
    # A grid full of rows may be cut between them, as a table without rules may.
    grid = covered(frames, rows) > _FILLED_GRID
    sorts: list[tuple[BlockKind, Array]] = [
        ("picture", np.vstack([page.pictures, frames[~grid]])),
        ("table", np.vstack([frames[grid], upright])),
        ("formula", symbols),
        ("rule", page.rules[level]),
        ("table", _table_heads(page.rules[level], prose, em)),
    ]
    return [
        _Part(kind, edges, rulings=[edges])
        if kind == "table"
        else _Part(kind, edges, solids=[edges])
        for kind, boxes in sorts
        for edges in map(tuple, boxes.tolist())
    ]


def _table_heads(rules: Array, prose: Array, em: float) -> Array:
    """The boxes between two rules of one length that have room for only a row or two."""
    i, j = overlaps(grown(rules, 0, 3 * em), rules)
    paired = (abs(rules[i, ::2] - rules[j, ::2]).max(axis=1) < 0.3 * em) & (
        widths(rules)[i] > 8 * em
    )
    paired &= rules[j, TOP] - rules[i, BOTTOM] > em
    heads = np.hstack([rules[i[paired], :2], rules[j[paired], 2:]])
    return np.asarray(heads[covered(heads, prose[heights(prose) > 1.6 * em]) < 0.1])


def _with_offcuts(parts: list[_Part], gutters: Array, em: float, page: Print) -> list[_Part]:
    """With a sliver of the facing page, which the scan has cut off, made one picture."""
    for side in (0, page.size[0]) if page.dirty and len(gutters) else ():
        sliver = [
            max(abs(x - side) for x in part.edges[::2]) < _WIDEST_OFFCUT * em for part in parts
        ]
        rows = [row for part in compress(parts, sliver) for row in part.rows]
        cut = sum(min(abs(x - side) for x in row.edges[::2]) < 0.6 * em for row in rows)
        if cut >= max(5, len(rows) / 2):
            edges = union(part.edges for part in compress(parts, sliver))
            parts = [part for part, off in zip(parts, sliver, strict=True) if not off]
            parts.append(_Part("picture", edges, solids=[edges]))
    return parts


def _is_running(part: _Part, em: float) -> bool:
    """Whether it is surely prose, and no label or cell."""
    width = (part.edges[RIGHT] - part.edges[LEFT]) / em
    if not part.flows or (len(part.rows) == 1 and len(part.rows[0].words) == 1):
        return False
    return width > _LONGEST_LABEL or (width > 6 and len(part.rows) > 2 and wraps(part.rows))


def _gathered(parts: list[_Part], gutters: Array, em: float) -> list[_Part]:
    """With whatever lies in or close by a whole part joined to it, until nothing more does."""
    while len(parts) > 1:
        boxes = as_boxes(part.edges for part in parts)
        kind = np.array([part.kind for part in parts])
        flows = np.array([part.flows for part in parts])
        label = flows & ~np.array([_is_running(part, em) for part in parts])
        reach = em * np.array([_GATHERS.get(part.kind, 0) for part in parts])
        wholes = np.flatnonzero(~flows)
        i, j = overlaps(grown(boxes[wholes], 1e6, reach[wholes]), boxes)
        i = wholes[i]
        across, down = shared(boxes[i], boxes[j], LEFT), shared(boxes[i], boxes[j], TOP)
        area = np.maximum(widths(boxes) * heights(boxes), 1e-9)
        inside = shared_areas(boxes[i], boxes[j]) > np.where(flows[j], 0.7, 0.2) * area[j]
        # A column of text may run round a picture, and so lie in the box of it and its labels.
        columns = (
            ~label
            & flows
            & np.array([sum(len(row.words) > 1 for row in part.rows) > 3 for part in parts])
        )
        solids = as_boxes(solid for part in parts for solid in part.solids)
        inside &= ~(columns & (covered(boxes, solids) < 0.7))[j] | (kind[i] != "picture")
        near = same_lane(lanes_of(boxes, gutters, em), em)[i, j] & ((across > -3 * em) | (down > 0))
        # A long rule is no fraction's bar, and gathers nothing; a table gathers its own rules.
        seeds = (kind[i] != "rule") | ((widths(boxes)[i] < _LONGEST_BAR * em) & (across > 0))
        lone = np.array([len(part.rows) == 1 for part in parts])
        labels = label[j] & (across > -_LABEL_REACH * em) & ((kind[j] != "heading") | (down > 0))
        labels |= flows[j] & lone[j] & (kind[i] == "formula") & (down > 0.4 * em)
        labels &= (kind[i] != "code") | (down > 0) | (boxes[j, LEFT] > boxes[i, LEFT] + em)
        kin = ~flows[j] & ((kind[j] != "rule") | (widths(boxes)[j] < widths(boxes)[i] + 6 * em))
        links = inside | (near & seeds & (labels | kin))
        numbers = groups(len(parts), i[links], j[links])
        if numbers.max() + 1 == len(parts):
            break
        members: list[list[_Part]] = [[] for _ in range(numbers.max() + 1)]
        for number, part in zip(numbers, parts, strict=True):
            members[number].append(part)
        parts = list(map(_joined, members))
    return parts


def _joined(parts: list[_Part]) -> _Part:
    if len(parts) == 1:
        return parts[0]
    weights: dict[BlockKind, float] = {"formula": 1e-9}
    for part in parts:
        if not part.flows and part.kind != "rule":
            left, top, right, bottom = part.edges
            weights[part.kind] = weights.get(part.kind, 0) + (right - left) * (bottom - top)
    return _Part(
        max(weights, key=weights.__getitem__),
        union(part.edges for part in parts),
        [row for part in parts for row in part.rows],
        solids=[solid for part in parts for solid in part.solids],
        rulings=[ruling for part in parts for ruling in part.rulings],
    )


def _block(part: _Part, tinted: bool, lane: tuple[float, float]) -> Block:
    if part.flows:
        paragraphs = paragraphs_of(part.rows, *part.margins)
    else:
        rows = sorted(part.rows, key=lambda row: row.baseline)
        paragraphs = (Paragraph(tuple(row.line() for row in rows)),) if rows else ()
    solids, rulings = tuple(part.solids), tuple(part.rulings)
    return Block(part.kind, part.edges, paragraphs, tinted, solids, lane, rulings)
