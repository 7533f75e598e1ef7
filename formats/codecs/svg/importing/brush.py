"""Fills and strokes outlines and text, given in user units, as their style says."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np

from ....drawing.commands import (
    BLACK,
    IDENTITY,
    Circle,
    Gradient,
    Point,
    Region,
    Stroke,
    Text,
)
from ....drawing.extents import overlap
from ....drawing.matrices import compose, inverse, mapped_edges, stretches, transformed_path
from ....drawing.outlines import stroke_outline, text_outline
from ....drawing.polylines import path_through
from ....drawing.transforms import transformed, transformed_region, transformed_text
from ....pages.annotations import BBox
from .canvas import Canvas, Mark, unseen
from .distant import near_region, near_strokes
from .paints import Ink, Paints, Pattern, parsed_color
from .patterns import Patterns
from .placing import covers, grown
from .shapes import Outline, box_outline
from .tree import State, Tree

_CAPS: dict[str, Literal["round", "square"]] = {"round": "round", "square": "square"}
_JOINS: dict[str, Literal["round", "bevel"]] = {"round": "round", "bevel": "bevel"}
_FAR = 8  # windows: what reaches further from one is brought in
_LARGEST = 1e6  # page units: a wider pen or a larger letter is beyond what a page can store
_UNSEEN_STRETCH = 2e-3  # text that is stretched less keeps its shape, and so its grid fitting
_STEPS_IN_A_DASH = 0.3
_PIECES_IN_A_STEP = 10  # of the outline of a stroke


class Brush:
    def __init__(self, tree: Tree, canvas: Canvas, patterns: Patterns) -> None:
        self._tree = tree
        self._canvas = canvas
        self._patterns = patterns
        self._paints = Paints(tree, canvas.effort)

    def fill(self, outline: Outline, state: State) -> None:
        rule = state.style.get("clip-rule" if state.clipping else "fill-rule")
        if outline.borders and (ink := self._paints.of("fill", state, outline)):
            region = Region(outline.borders, BLACK, "evenodd" if rule == "evenodd" else "nonzero")
            self._fill(region, outline.bounds, ink, state)

    def background(self, box: BBox, color: str, state: State) -> None:
        """As CSS's `background`, of which only a plain colour is known."""
        if parsed_color(color):
            self.fill(box_outline(box), replace(state, style={"fill": color}))
        elif color != "none":
            self._tree.losses.invalid("background", color)

    def stroke(
        self, outline: Outline, state: State, whole: Outline | None = None, dash_scale: float = 1
    ) -> None:
        """`whole`, if given, is what gradients and patterns are fitted to."""
        if not outline.paths or not (ink := self._paints.of("stroke", state, whole or outline)):
            return
        pen, paths, matrix = self._pen(state, dash_scale), outline.paths, state.matrix
        if pen.width <= 0:
            return
        if state.style.get("vector-effect") == "non-scaling-stroke":
            paths = [(transformed_path(path, matrix, closed), closed) for path, closed in paths]
            if isinstance(ink.paint, Gradient):
                ink = ink._replace(
                    paint=replace(ink.paint, matrix=compose(matrix, ink.paint.matrix))
                )
            thin = pen.width <= 1 or state.style.get("-inkscape-stroke") == "hairline"
            pen, matrix = replace(pen, width=0.0 if thin else pen.width), IDENTITY
        stretch = stretches(matrix)[1]
        if pen.width * stretch > _LARGEST:
            self._tree.losses.invalid("stroke-width", state.style.get("stroke-width", "1"))
            return
        sharp = pen.join == "miter" and any(len(path) > 2 for path, _ in paths)
        reach = (
            pen.width * stretch / 2 * max(pen.miter_limit * sharp, 1 + (pen.cap == "square") / 2)
        )
        edges = grown(mapped_edges(state.matrix, outline.bounds), reach)
        if not overlap(edges, state.window):
            return
        strokes = [replace(pen, path=path, closed=closed) for path, closed in paths]
        if not covers(_surroundings(state), edges):
            window = mapped_edges(inverse(matrix) or matrix, grown(state.window, reach))
            effort = self._canvas.effort
            strokes = [part for each in strokes for part in near_strokes(each, window, effort)]
        start = len(self._canvas.marks)
        for stroke in strokes:
            self._stroke(stroke, ink, edges, replace(state, matrix=matrix))
        self._canvas.fade(start, ink.opacity)

    def text(self, text: Text, whole: Outline, state: State) -> None:
        """`whole` is the box of the element that the line is part of."""
        if not 1e-6 < text.size * stretches(state.matrix)[1] < _LARGEST:
            return
        for name in paint_order(state):
            if name == "fill":
                self._fill_text(text, self._paints.of("fill", state, whole), state)
            elif name == "stroke" and state.style.get("stroke", "none") != "none":
                self._canvas.effort.take(len(text.glyphs))
                self.stroke(Outline([(b, True) for b in text_outline(text).borders]), state, whole)

    def _fill_text(self, text: Text, ink: Ink | None, state: State) -> None:
        box = line_box(text)
        if ink and (state.clipping or isinstance(ink.paint, Pattern)):
            self._canvas.effort.take(len(text.glyphs))
            self._fill(text_outline(text), grown(box, text.size), ink, state)
        if state.clipping:
            return
        if ink and not isinstance(ink.paint, Pattern):
            text = replace(text, color=ink.paint, opacity=ink.opacity)
        else:
            text = unseen(text)
        margin = text.size / 2  # for ink beyond the glyphs' advances
        text = transformed_text(text, state.matrix)
        if 0 < abs(text.stretch - 1) < _UNSEEN_STRETCH:
            text = replace(text, offsets=tuple(at * text.stretch for at in text.offsets), stretch=1)
        edges = mapped_edges(state.matrix, grown(box, margin))
        if covers(grown(state.window, 1000 * _LARGEST), edges):
            self._canvas.add(Mark(text, edges, len(text.glyphs)), state)

    def _fill(self, region: Region, bounds: BBox, ink: Ink, state: State) -> None:
        edges = mapped_edges(state.matrix, bounds)
        if not overlap(edges, state.window):
            return
        if not isinstance(ink.paint, Pattern):
            region = replace(region, color=ink.paint, opacity=ink.opacity)
        region = transformed_region(region, state.matrix)
        if not covers(_surroundings(state), edges):
            region = near_region(region, grown(state.window, 1), self._canvas.effort)
        start = len(self._canvas.marks)
        self._canvas.add(Mark(region, edges, sum(map(len, region.borders))), state)
        if isinstance(ink.paint, Pattern):
            (shape,) = self._canvas.taken(start)
            self._patterns.fill(ink.paint, shape, state)
            self._canvas.fade(start, ink.opacity)

    def _stroke(self, stroke: Stroke, ink: Ink, edges: BBox, state: State) -> None:
        if stroke.dashes:
            length = Outline([(stroke.path, stroke.closed)]).length
            dashes = length / sum(stroke.dashes) * len(stroke.dashes) / 2
            self._canvas.effort.take(dashes * _STEPS_IN_A_DASH)
        if isinstance(ink.paint, Pattern):
            region = stroke_outline(stroke, self._canvas.tolerance / stretches(state.matrix)[1])
            self._canvas.effort.take(sum(map(len, region.borders)) / _PIECES_IN_A_STEP)
            if region.borders:
                bounds = Outline([(border, True) for border in region.borders]).bounds
                self._fill(region, bounds, ink._replace(opacity=1.0), state)
            return
        for mark in _plainest(replace(stroke, color=ink.paint)):
            command, pieces = transformed(mark, state.matrix), max(1, len(stroke.path) - 1)
            if isinstance(command, Region):
                pieces = sum(map(len, command.borders))
                self._canvas.effort.take(pieces / _PIECES_IN_A_STEP)
            self._canvas.add(Mark(command, edges, pieces), state)

    def _pen(self, state: State, dash_scale: float) -> Stroke:
        """A stroke with no path."""
        tree, style = self._tree, state.style
        written = style.get("stroke-dasharray", "none")
        dashes = [] if written == "none" else tree.lengths("stroke-dasharray", written, state)
        dashes = [length * dash_scale for length in dashes] * (1 + len(dashes) % 2)
        period = sum(dashes) * stretches(state.matrix)[1]
        if period < self._canvas.tolerance or min(dashes) < 0 or not any(dashes[1::2]):
            dashes = []
        offset = tree.length("stroke-dashoffset", style.get("stroke-dashoffset"), state)
        limit = tree.length("stroke-miterlimit", style.get("stroke-miterlimit"), state, 4.0)
        return Stroke(
            np.empty((0, 3)),
            tree.length("stroke-width", style.get("stroke-width"), state, 1.0),
            cap=_CAPS.get(style.get("stroke-linecap", ""), "butt"),
            join=_JOINS.get(style.get("stroke-linejoin", ""), "miter"),
            miter_limit=min(max(limit, 1.0), 1000.0),
            dashes=tuple(dashes),
            dash_offset=offset * dash_scale % sum(dashes) if dashes else 0.0,
        )


def paint_order(state: State) -> list[str]:
    order = f"{state.style.get('paint-order', '')} fill stroke markers"
    return sorted(("fill", "stroke", "markers"), key=order.index)


def line_box(text: Text) -> BBox:
    """The upright box round a line's advances, from a typical ascent to a typical descent."""
    end = max(at + glyph.advance for glyph, at in zip(text.glyphs, text.offsets, strict=True))
    top, bottom = min(text.drops, default=0) - 0.92, max(text.drops, default=0) + 0.22
    return mapped_edges(text.matrix, (min(text.offsets), top, end, bottom))


def _surroundings(state: State) -> BBox:
    left, top, right, bottom = state.window
    return grown(state.window, _FAR * max(right - left, bottom - top))


def _plainest(stroke: Stroke) -> Iterator[Point | Circle | Stroke]:
    """The plainest command that draws it, if it draws anything."""
    path, width, color = stroke.path, stroke.width, stroke.color
    start, end = complex(*path[0, :2]), complex(*path[-1, :2])
    if len(path) > 2 or math.isinf(path[-1, 2]):
        yield stroke
    elif abs(end - start) < 1e-9:
        if stroke.cap == "square" and width:
            yield Stroke(
                path_through(start + np.array([-0.5, 0.5]) * width), width, color, cap="butt"
            )
        elif stroke.cap != "butt":
            yield Point(start.real, start.imag, width, color)
    elif (
        stroke.closed
        and not stroke.dashes
        and abs(path[0, 2] * path[1, 2] - 1) + np.ptp(path[:, 2]) < 1e-6
    ):
        centre = (start + end) / 2
        yield Circle(centre.real, centre.imag, abs(end - centre), width, color)
    else:
        yield stroke
