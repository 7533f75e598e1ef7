"""Cuts what keeps its own shape into slices, between its lines."""

from collections.abc import Iterable, Sequence
from itertools import compress, pairwise

import numpy as np

from dotleaf.formats.pages.annotations import BBox

from ..layout.boxes import as_boxes, grown, touching, union
from ..layout.model import Block
from .strips import Cutter, Strip

Span = tuple[float, float]  # top and bottom
TIPS = 0.15  # ems of a line's top and foot that may reach past those of the next, in close print
_WIDEST_GAP = 3  # ems of white that are kept between blocks


def spans_of(blocks: Iterable[Block], em: float) -> list[Span]:
    """From top to bottom. They cover the blocks, and no line or picture is parted between two."""
    return _united([span for block in blocks for span in _block_spans(block, em)], TIPS * em)


def slices(
    cutter: Cutter,
    spans: Sequence[Span],
    sides: tuple[float, float],
    scale: float,
    part: int,
    strangers: Sequence[BBox],
) -> list[Strip]:
    """A centred strip for each span. `strangers` are left out, as they are shown elsewhere."""
    (left, right), strips = sides, []
    before = None
    for top, bottom in spans:
        own = min(scale, cutter.fitting(right - left, bottom - top))
        near = [edges for edges in strangers if edges[1] < bottom and edges[3] > top]
        clip = cutter.clip((left, top, right, bottom), own, near)
        clip = clip._replace(x=(cutter.width - clip.box.width) // 2, part=part)
        gap = round(_WIDEST_GAP * cutter.layout.em * scale)
        if before:
            gap = min(clip.box.y - before.box.bottom, gap) if before.scaled == clip.scaled else 2
        strips.append(Strip([clip], clip.box.height, gap, slice=True))
        before = clip
    return strips


def strangers_among(cutter: Cutter, own: Sequence[Block], scale: float) -> list[BBox]:
    """The words of other prose in the box of some blocks that can be wiped without harm to them."""
    box = union(block.edges for block in own)
    others = [
        block
        for block in cutter.layout.blocks
        if block.flows and _overlap(block.edges, box) and all(block is not each for each in own)
    ]
    words = [edges for edges in _words(others) if _overlap(edges, box)]
    if not words:
        return []
    reach = (cutter.halo + 1) / scale  # of a hole, which is rounded out to whole pixels
    drawn = as_boxes(edges for block in own for edges in block.solids + block.rulings)
    cores = grown(as_boxes(_words(own)), 0, -TIPS * cutter.layout.em)
    ink = np.vstack([grown(drawn, reach, reach), cores])
    return list(compress(words, ~touching(as_boxes(words), ink)))


def _words(blocks: Iterable[Block]) -> list[BBox]:
    return [word.edges for block in blocks for line in block.lines for word in line.words]


def _overlap(a: BBox, b: BBox) -> bool:
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]


def _block_spans(block: Block, em: float) -> list[Span]:
    solid = [*(line.edges for line in block.lines), *block.solids]
    spans = _united([(edges[1], edges[3]) for edges in solid], TIPS * em)
    # The white between two lines is shared out, for a table's rules run through it.
    cuts = [(above[1] + below[0]) / 2 for above, below in pairwise(spans)]
    tops, bottoms = [block.edges[1], *cuts], [*cuts, block.edges[3]]
    if not spans:
        return [(tops[0], bottoms[0])]
    return [
        (min(a, top), max(b, bottom))
        for (a, b), top, bottom in zip(spans, tops, bottoms, strict=True)
    ]


def _united(spans: list[Span], tolerance: float) -> list[Span]:
    united: list[Span] = []
    for top, bottom in sorted(spans):
        if united and (top < united[-1][1] - 2 * tolerance or bottom <= united[-1][1]):
            united[-1] = united[-1][0], max(united[-1][1], bottom)
        else:
            united.append((top, bottom))
    return united
