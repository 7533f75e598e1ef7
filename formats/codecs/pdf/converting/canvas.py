"""Turns fills, strokes, clips, images and text into commands, under a graphics state."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Literal

import numpy as np

from ....geometry import BBox, inverse, overlap, stretches, transform_bbox
from ....pages.vector.commands import WHITE, Command, Glyph, Group, Path, Picture, Region, Stroke
from ....pages.vector.outlines import glyph_borders, stroke_outline
from ....pages.vector.paths import transformed_path
from ....pages.vector.transforms import ROUND_PEN
from .command_list import (
    CommandList,
    Grouping,
    Groupings,
    UnconvertibleError,
    check_depth,
    rectangle,
)
from .content_geometry import Subpaths
from .state import GraphicsState, PaintState, PdfPattern
from .text_lines import GlyphRun

PatternPainter = Callable[[PdfPattern, BBox, Groupings], None]  # fills a box with a pattern
FillRule = Literal["evenodd", "nonzero"]

_FARTHEST = 1e7  # units from the page's corner
_CLIP_TOLERANCE = 0.05  # units by which a shape may cross its clip and still not be clipped
# What these count as against the limit on commands, as in a stored drawing.
_PICTURE_COST, _DASHES_COST, _TRANSLUCENCE_COST = 100, 50, 20


class PdfCanvas:
    """Keeps what is painted within `box`. `spend` is told the cost of each command."""

    def __init__(self, box: BBox, spend: Callable[[int], None]) -> None:
        self.commands = CommandList()
        self.is_blank_page = False  # if so, a white fill changes nothing and is left out
        self.box, self._spend = box, spend
        self._last_clip: tuple[BBox, Grouping] | None = None

    def clip(self, state: GraphicsState, region: Region) -> None:
        if len(region.borders) == 1 and _is_rectangle(region.borders[0]):
            cut = overlap(state.box, bounding_box(region.borders))
            is_same = cut and max(abs(a - b) for a, b in zip(cut, self.box, strict=True)) < 1
            state.box = self.box if is_same else cut or (0, 0, 0, 0)
        elif region.borders:
            bounding_box(region.borders)
            self._spend(sum(map(len, region.borders)))
            state.groupings += (Grouping((region,)),)
            check_depth(len(state.groupings))
        else:
            state.box = 0, 0, 0, 0

    def fill(
        self,
        state: GraphicsState,
        borders: tuple[Path, ...],
        rule: FillRule,
        using: PaintState,
        paint_pattern: PatternPainter,
        bbox: BBox | None = None,
    ) -> None:
        """`bbox` is the borders' bounding box, if it is known."""
        _, paint, opacity = using
        if not borders or not opacity:
            return
        check_range(bbox := bbox or bounding_box(borders))
        if not (seen := overlap(bbox, state.box)) or (self.is_blank_page and paint == WHITE):
            return
        self._spend(sum(map(len, borders)))
        if isinstance(paint, PdfPattern):
            own = Grouping((Region(borders, rule=rule),), opacity=opacity)
            paint_pattern(paint, seen, (*self._groupings(state, bbox), own))
        elif bbox[0] == bbox[2] or bbox[1] == bbox[3]:  # viewers show it as a thin line
            self._add(state, Stroke(borders[0], 0, paint, opacity=opacity), bbox)
        else:
            self._add(state, Region(borders, paint, rule, opacity=opacity), bbox)

    def stroke(
        self,
        state: GraphicsState,
        subpaths: Subpaths,
        paint_pattern: PatternPainter,
        bbox: BBox | None = None,
    ) -> None:
        (_, paint, opacity), (least, most) = state.stroke, stretches(state.matrix)
        subpaths = [each for each in subpaths if each[1] or len(each[0]) > 1]
        if not subpaths or not opacity or not 1e-200 < least * most < 1e200:
            return
        check_range(bbox := bbox or bounding_box([path for path, _ in subpaths]))
        margin = most * state.width * (1 if state.join == "miter" else 0.71)
        bbox = bbox[0] - margin, bbox[1] - margin, bbox[2] + margin, bbox[3] + margin
        if not overlap(bbox, state.box):
            return
        # A pen that the matrix makes oval is stroked in user space, and its outline is filled.
        back = None if most <= ROUND_PEN * least else inverse(state.matrix)
        scale = 1 if back else math.sqrt(least * most)
        dashes = tuple([scale * dash for dash in state.dashes])
        strokes = [
            Stroke(
                transformed_path(path, back, closed) if back else path,
                min(scale * state.width, _FARTHEST),
                WHITE if back or isinstance(paint, PdfPattern) else paint,
                closed,
                state.cap,
                state.join,
                miter_limit=state.miter_limit,
                dashes=dashes,
                dash_offset=scale * state.dash_offset,
                opacity=opacity if len(subpaths) == 1 else 1,
            )
            for path, closed in subpaths
        ]
        self._spend(sum(map(_stroke_cost, strokes)))
        if back or isinstance(paint, PdfPattern):
            width = strokes[0].width or 1 / (most if back else 1)
            outlines = (stroke_outline(replace(each, width=width), width / 50) for each in strokes)
            borders = (border for outline in outlines for border in outline.borders)
            placed = (transformed_path(each, state.matrix) if back else each for each in borders)
            self.fill(state, tuple(placed), "nonzero", state.stroke, paint_pattern)
        elif len(strokes) > 1 and opacity < 1:
            self._add(state, Group(tuple(strokes), opacity=opacity), bbox)
        else:
            for each in strokes:
                self._add(state, each, bbox)

    def picture(self, state: GraphicsState, picture: Picture) -> None:
        bbox = transform_bbox(picture.matrix)
        if overlap(bbox, state.box) and inverse(picture.matrix):
            check_range(bbox)
            self._spend(_PICTURE_COST)
            self._add(state, picture, bbox)

    def text(self, state: GraphicsState, run: GlyphRun) -> None:
        self.is_blank_page = False
        is_box_needed = state.box != self.box and not self._continues_clip(state)
        bbox = _run_box(run) if is_box_needed else self.box
        self.commands.add_run(self._groupings(state, bbox), run)

    def _add(self, state: GraphicsState, command: Command, bbox: BBox) -> None:
        self.is_blank_page = False
        self._spend(1 + _TRANSLUCENCE_COST * (command.opacity < 1))
        # Dark text on white paper looks the same over a tint as multiplied with it.
        self.commands.add(self._groupings(state, bbox), command, beneath=state.darkens)

    def _groupings(self, state: GraphicsState, bbox: BBox) -> Groupings:
        """The clips and masks of a shape within `bbox`.

        A rectangular clip that cuts nothing off is left out.
        """
        groupings, box = state.groupings + state.soft_mask, state.box
        if box == self.box:
            return groupings
        if not self._last_clip or not self._continues_clip(state):
            left, top, right, bottom = bbox
            if max(box[0] - left, box[1] - top, right - box[2], bottom - box[3]) <= _CLIP_TOLERANCE:
                self._last_clip = None
                return groupings
            self._spend(5)
            self._last_clip = box, Grouping((rectangle(box),))
        return *groupings, self._last_clip[1]

    def _continues_clip(self, state: GraphicsState) -> bool:
        return self._last_clip is not None and self._last_clip[0] == state.box


def bounding_box(paths: Sequence[Path]) -> BBox:
    """Of the paths and their control points."""
    xs, ys, _ = (paths[0] if len(paths) == 1 else np.concatenate(paths)).T.tolist()
    check_range(bbox := (min(xs), min(ys), max(xs), max(ys)))
    return bbox


def check_range(bbox: BBox) -> None:
    left, top, right, bottom = bbox
    if not (-_FARTHEST < left <= right < _FARTHEST and -_FARTHEST < top <= bottom < _FARTHEST):
        raise UnconvertibleError("a shape that reaches too far")


def _run_box(run: GlyphRun) -> BBox:
    ids, matrices = run.placed.ids[run.span].tolist(), run.placed.matrices[run.span]
    boxes = np.array([_glyph_box(run.placed.glyphs[each]) for each in ids])
    xs, ys = (
        boxes[:, ::2, None] * matrices[:, None, :2],
        boxes[:, 1::2, None] * matrices[:, None, 2:4],
    )
    left, top = (xs.min(axis=1) + ys.min(axis=1) + matrices[:, 4:]).min(axis=0).tolist()
    right, bottom = (xs.max(axis=1) + ys.max(axis=1) + matrices[:, 4:]).max(axis=0).tolist()
    return left, top, right, bottom


@lru_cache(4096)
def _glyph_box(glyph: Glyph) -> BBox:
    return bounding_box(borders) if (borders := glyph_borders(glyph)) else (0, 0, 0, 0)


def _is_rectangle(path: Path) -> bool:
    if len(path) != 4:
        return False
    (a, b, w), (c, d, x), (e, f, y), (g, h, z) = path.tolist()
    skew = min(
        abs(a - c) + abs(d - f) + abs(e - g) + abs(h - b),
        abs(b - d) + abs(c - e) + abs(f - h) + abs(g - a),
    )
    return bool(skew < _CLIP_TOLERANCE and not (w or x or y or z))


def _stroke_cost(stroke: Stroke) -> int:
    if not stroke.dashes:
        return len(stroke.path)
    length = abs(np.diff(stroke.path[:, :2], axis=0, append=stroke.path[:1, :2])).sum()
    dashes = int(min(length * len(stroke.dashes) / sum(stroke.dashes), 1e18))
    return len(stroke.path) + _DASHES_COST + dashes
