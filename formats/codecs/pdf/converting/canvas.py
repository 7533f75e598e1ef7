"""Fills, strokes, clips and pictures, put on a sheet as the graphics state has them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ....drawing.commands import (
    WHITE,
    Command,
    Group,
    Path,
    Picture,
    Region,
    Stroke,
)
from ....drawing.extents import overlap
from ....drawing.matrices import inverse, mapped_edges, stretches, transformed_path
from ....drawing.outlines import stroke_outline
from ....drawing.transforms import ROUND_PEN
from ....pages.annotations import BBox
from .marks import Chain, Enclosure, Sheet, UnconvertibleError, check_depth, rectangle
from .passages import Run
from .pen import Subpaths
from .state import Ink, Pattern, State

Tiler = Callable[[Pattern, BBox, Chain], None]  # paints a box with a pattern

_FARTHEST = 1e7  # units from the page's corner
_UNSEEN = 0.05  # units by which a mark may cross its clip
# What marks count for against the limit on commands, as in a stored drawing.
_PICTURE, _DASHES, _TRANSLUCENCE = 100, 50, 20


class Canvas:
    """Marks within `box`. `spend` is told what each costs."""

    def __init__(
        self,
        box: BBox,
        spend: Callable[[int], None],
    ) -> None:
        self.sheet = Sheet()
        self.is_paper = False  # whether it is the white page, with nothing on it yet
        self.box, self._spend = box, spend
        self._last_box: tuple[BBox, Enclosure] | None = None

    def blank(self) -> "Canvas":
        return Canvas(self.box, self._spend)

    def chain(self, state: State, reach: Callable[[], BBox]) -> Chain:
        """What encloses a mark. A rectangle that cuts nothing off is left out."""
        chain, box = state.chain + state.soft_mask, state.box
        if box == self.box:
            return chain
        if not self._last_box or self._last_box[0] != box:
            left, top, right, bottom = reach()
            if max(box[0] - left, box[1] - top, right - box[2], bottom - box[3]) <= _UNSEEN:
                self._last_box = None
                return chain
            self._spend(5)
            self._last_box = box, Enclosure((rectangle(box),))
        return *chain, self._last_box[1]

    def clip(self, state: State, region: Region) -> None:
        if len(region.borders) == 1 and _is_rectangle(region.borders[0]):
            cut = overlap(state.box, _edges(region.borders))
            is_same = cut and max(abs(a - b) for a, b in zip(cut, self.box, strict=True)) < 1
            state.box = self.box if is_same else cut or (0, 0, 0, 0)
        elif region.borders:
            _edges(region.borders)
            self._spend(sum(map(len, region.borders)))
            state.chain += (Enclosure((region,)),)
            check_depth(len(state.chain))
        else:
            state.box = 0, 0, 0, 0

    def fill(self, state: State, region: Region, ink: Ink, tiler: Tiler) -> None:
        if not region.borders or not ink.opacity:
            return
        edges = _edges(region.borders)
        if not (seen := overlap(edges, state.box)) or (self.is_paper and ink.paint == WHITE):
            return
        self._spend(sum(map(len, region.borders)))
        if isinstance(ink.paint, Pattern):
            own = Enclosure((region,), opacity=ink.opacity)
            tiler(ink.paint, seen, (*self.chain(state, lambda: edges), own))
        elif min(edges[2] - edges[0], edges[3] - edges[1]) == 0:  # viewers show it as a thin line
            self._add(state, Stroke(region.borders[0], 0, ink.paint, opacity=ink.opacity), edges)
        else:
            self._add(
                state, Region(region.borders, ink.paint, region.rule, opacity=ink.opacity), edges
            )

    def stroke(self, state: State, subpaths: Subpaths, tiler: Tiler) -> None:
        ink, (least, most) = state.stroke, stretches(state.matrix)
        subpaths = [(path, closed) for path, closed in subpaths if closed or len(path) > 1]
        if not subpaths or not ink.opacity or not (back := inverse(state.matrix)):
            return
        left, top, right, bottom = _edges([path for path, _ in subpaths])
        margin = most * state.width * (1 if state.join == "miter" else 0.71)
        edges = left - margin, top - margin, right + margin, bottom + margin
        if not overlap(edges, state.box):
            return
        is_round = most <= ROUND_PEN * least
        scale = math.sqrt(least * most) if is_round else 1
        strokes = [
            Stroke(
                path if is_round else transformed_path(path, back, closed),
                min(scale * state.width, _FARTHEST),
                WHITE if isinstance(ink.paint, Pattern) or not is_round else ink.paint,
                closed,
                state.cap,
                state.join,
                miter_limit=state.miter_limit,
                dashes=tuple(scale * dash for dash in state.dashes),
                dash_offset=scale * state.dash_offset,
                opacity=ink.opacity if len(subpaths) == 1 else 1,
            )
            for path, closed in subpaths
        ]
        self._spend(sum(len(each.path) + _dash_count(each) for each in strokes))
        if isinstance(ink.paint, Pattern) or not is_round:
            width = strokes[0].width or 1 / (1 if is_round else most)
            outlines = (stroke_outline(replace(each, width=width), width / 50) for each in strokes)
            borders = (border for outline in outlines for border in outline.borders)
            placed = (
                each if is_round else transformed_path(each, state.matrix) for each in borders
            )
            self.fill(state, Region(tuple(placed), rule="nonzero"), ink, tiler)
        elif len(strokes) > 1 and ink.opacity < 1:
            self._add(state, Group(tuple(strokes), opacity=ink.opacity), edges)
        else:
            for each in strokes:
                self._add(state, each, edges)

    def picture(self, state: State, picture: Picture) -> None:
        edges = mapped_edges(picture.matrix)
        if overlap(edges, state.box) and inverse(picture.matrix):
            _check_reach(edges)
            self._spend(_PICTURE)
            self._add(state, picture, edges)

    def add_run(self, state: State, run: Run, reach: Callable[[], BBox]) -> None:
        _check_reach((run.x, run.y, sum(map(abs, run.style.axes)), 0))
        self.is_paper = False
        self.sheet.add_run(self.chain(state, reach), run)

    def _add(self, state: State, command: Command, edges: BBox) -> None:
        self.is_paper = False
        self._spend(1 + _TRANSLUCENCE * (command.opacity < 1))
        # Dark ink on white paper looks the same over a tint as multiplied with it.
        self.sheet.add(self.chain(state, lambda: edges), command, beneath=state.darkens)


def _edges(paths: Sequence[Path]) -> BBox:
    """Round the paths and their control points."""
    xs, ys, _ = (paths[0] if len(paths) == 1 else np.concatenate(paths)).T.tolist()
    _check_reach(edges := (min(xs), min(ys), max(xs), max(ys)))
    return edges


def _check_reach(edges: BBox) -> None:
    if not all(abs(edge) < _FARTHEST for edge in edges):
        raise UnconvertibleError("a shape that reaches too far")


def _is_rectangle(path: Path) -> bool:
    if len(path) != 4:
        return False
    (a, b, w), (c, d, x), (e, f, y), (g, h, z) = path.tolist()
    skew = min(
        abs(a - c) + abs(d - f) + abs(e - g) + abs(h - b),
        abs(b - d) + abs(c - e) + abs(f - h) + abs(g - a),
    )
    return bool(skew < _UNSEEN and not (w or x or y or z))


def _dash_count(stroke: Stroke) -> int:
    if not stroke.dashes:
        return 0
    length = abs(np.diff(stroke.path[:, :2], axis=0, append=stroke.path[:1, :2])).sum()
    return _DASHES + int(min(length * len(stroke.dashes) / sum(stroke.dashes), 1e18))
