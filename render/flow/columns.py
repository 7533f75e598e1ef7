"""Each column of a page in turn, filling the width of the screen."""

from collections.abc import Sequence

from ..layout.boxes import union
from ..layout.model import Block
from .slices import slices, spans_of, strangers_among
from .strips import Cutter, Strip

_FEWEST_LINES = 4  # less is a heading, a caption or a page's number, and no column of its own
_MOST_ZOOM = 1.5  # of a narrow column, over the page's main one
_SAME_LANE = 4  # ems by which the two sides of one gutter may differ
_USUAL_MEASURE = 24  # ems: any column may be enlarged as much as one of this width would be


def column_strips(cutter: Cutter) -> list[Strip]:
    layout, em = cutter.layout, cutter.layout.em
    columns = _columns(layout.blocks, em)
    boxes = [union(block.edges for block in column) for column in columns]
    lines = [sum(len(block.lines) for block in column) for column in columns]
    scales = [cutter.fitting(right - left) for left, _, right, _ in boxes]
    main = max(range(len(columns)), key=lambda at: lines[at] / scales[at])
    strips: list[Strip] = []
    foot = None  # of the last true column
    for at, (column, box) in enumerate(zip(columns, boxes, strict=True)):
        true = lines[at] >= _FEWEST_LINES
        scale = min(scales[at], scales[main] * (_MOST_ZOOM if true else 1))
        scale = max(scale, min(scales[at], cutter.fitting(_USUAL_MEASURE * em)))
        strangers = strangers_among(cutter, column, scale)
        own = slices(cutter, spans_of(column, em), box[::2], scale, at, strangers)
        own[0].gap = round(em * scale / 2)
        own[0].new_screen = (
            true and foot is not None and box[1] < foot - em and _is_deep(strips, cutter)
        )
        foot = box[3] if true else foot
        strips += own
    return strips


def _is_deep(strips: Sequence[Strip], cutter: Cutter) -> bool:
    """Whether the last column is long enough that the next should not share its screen."""
    part = strips[-1].clips[0].part
    return sum(strip.height for strip in strips if strip.clips[0].part == part) > cutter.height / 2


def _columns(blocks: Sequence[Block], em: float) -> list[list[Block]]:
    """Runs of blocks that follow one another down one lane."""
    columns = [[blocks[0]]]
    for block in blocks[1:]:
        last = columns[-1][-1]
        same = all(abs(a - b) < _SAME_LANE * em for a, b in zip(last.lane, block.lane, strict=True))
        if same and block.edges[3] > last.edges[1]:
            columns[-1].append(block)
        else:
            columns.append([block])
    return columns
