"""Fills and strokes outlines and text, given in user units, as their style says."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np

from ....geometry import IDENTITY, BBox, compose, inverse, overlap, stretches, transform_bbox
from ....pages.vector.commands import BLACK, Circle, Gradient, Point, Region, Stroke, Text
from ....pages.vector.outlines import stroke_outline, text_outline
from ....pages.vector.paths import transformed_path
from ....pages.vector.polylines import path_through
from ....pages.vector.transforms import transformed, transformed_region, transformed_text
from .boxes import covers, expand_box
from .item_stack import DrawnItem, ItemStack, make_invisible
from .paints import Paints, Pattern, ResolvedPaint, parse_css_color
from .patterns import Patterns
from .shapes import ShapeGeometry, box_outline
from .tree import State, Tree
from .window_clipping import clip_region, clip_stroke

_CAPS: dict[str, Literal["round", "square"]] = {"round": "round", "square": "square"}
_JOINS: dict[str, Literal["round", "bevel"]] = {"round": "round", "bevel": "bevel"}
_CLIP_DISTANCE = 8  # window sizes; geometry that extends further is clipped
_LARGEST = 1e6  # page units; the largest stroke width or font size that a page can store
_NEGLIGIBLE_STRETCH = 2e-3  # a smaller stretch is dropped, so that the text can be grid-fitted
_STEPS_PER_DASH = 0.3
_SEGMENTS_PER_STEP = 10  # of the outline of a stroke


class ShapePainter:
    def __init__(self, tree: Tree, stack: ItemStack, patterns: Patterns) -> None:
        self._tree = tree
        self._stack = stack
        self._patterns = patterns
        self._paints = Paints(tree, stack.budget)

    def fill(self, outline: ShapeGeometry, state: State) -> None:
        rule = state.style.get("clip-rule" if state.clipping else "fill-rule")
        if outline.borders and (resolved := self._paints.of("fill", state, outline)):
            region = Region(outline.borders, BLACK, "evenodd" if rule == "evenodd" else "nonzero")
            self._fill(region, outline.bounds, resolved, state)

    def background(self, box: BBox, color: str, state: State) -> None:
        """Paints a CSS `background`. Only a solid colour is supported."""
        if parse_css_color(color):
            self.fill(box_outline(box), replace(state, style={"fill": color}))
        elif color != "none":
            self._tree.losses.invalid("background", color)

    def stroke(
        self,
        outline: ShapeGeometry,
        state: State,
        whole: ShapeGeometry | None = None,
        dash_scale: float = 1,
    ) -> None:
        """Strokes an outline. Gradients and patterns use the bounding box of `whole`, if given."""
        if not outline.paths or not (
            resolved := self._paints.of("stroke", state, whole or outline)
        ):
            return
        pen, paths, matrix = self._pen(state, dash_scale), outline.paths, state.matrix
        if pen.width <= 0:
            return
        if state.style.get("vector-effect") == "non-scaling-stroke":
            paths = [(transformed_path(path, matrix, closed), closed) for path, closed in paths]
            if isinstance(resolved.paint, Gradient):
                resolved = resolved._replace(
                    paint=replace(resolved.paint, matrix=compose(matrix, resolved.paint.matrix))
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
        bbox = expand_box(transform_bbox(state.matrix, outline.bounds), reach)
        if not overlap(bbox, state.window):
            return
        strokes = [replace(pen, path=path, closed=closed) for path, closed in paths]
        if not covers(_clip_bounds(state), bbox):
            window = transform_bbox(inverse(matrix) or matrix, expand_box(state.window, reach))
            budget = self._stack.budget
            strokes = [part for each in strokes for part in clip_stroke(each, window, budget)]
        start = len(self._stack.items)
        for stroke in strokes:
            self._stroke(stroke, resolved, bbox, replace(state, matrix=matrix))
        self._stack.apply_opacity(start, resolved.opacity)

    def text(self, text: Text, whole: ShapeGeometry, state: State) -> None:
        """Paints a line of text. `whole` is the bounding box of its element."""
        if not 1e-6 < text.size * stretches(state.matrix)[1] < _LARGEST:
            return
        for name in paint_order(state):
            if name == "fill":
                self._fill_text(text, self._paints.of("fill", state, whole), state)
            elif name == "stroke" and state.style.get("stroke", "none") != "none":
                self._stack.budget.charge(len(text.glyphs))
                self.stroke(
                    ShapeGeometry([(b, True) for b in text_outline(text).borders]), state, whole
                )

    def _fill_text(self, text: Text, resolved: ResolvedPaint | None, state: State) -> None:
        box = line_box(text)
        if resolved and (state.clipping or isinstance(resolved.paint, Pattern)):
            self._stack.budget.charge(len(text.glyphs))
            self._fill(text_outline(text), expand_box(box, text.size), resolved, state)
        if state.clipping:
            return
        if resolved and not isinstance(resolved.paint, Pattern):
            text = replace(text, color=resolved.paint, opacity=resolved.opacity)
        else:
            text = make_invisible(text)
        margin = text.size / 2  # for ink beyond the glyphs' advances
        text = transformed_text(text, state.matrix)
        if 0 < abs(text.stretch - 1) < _NEGLIGIBLE_STRETCH:
            text = replace(text, offsets=tuple(at * text.stretch for at in text.offsets), stretch=1)
        bbox = transform_bbox(state.matrix, expand_box(box, margin))
        if covers(expand_box(state.window, 1000 * _LARGEST), bbox):
            self._stack.add(DrawnItem(text, bbox, len(text.glyphs)), state)

    def _fill(self, region: Region, bounds: BBox, resolved: ResolvedPaint, state: State) -> None:
        bbox = transform_bbox(state.matrix, bounds)
        if not overlap(bbox, state.window):
            return
        if not isinstance(resolved.paint, Pattern):
            region = replace(region, color=resolved.paint, opacity=resolved.opacity)
        region = transformed_region(region, state.matrix)
        if not covers(_clip_bounds(state), bbox):
            region = clip_region(region, expand_box(state.window, 1), self._stack.budget)
        start = len(self._stack.items)
        self._stack.add(DrawnItem(region, bbox, sum(map(len, region.borders))), state)
        if isinstance(resolved.paint, Pattern):
            (shape,) = self._stack.pop_from(start)
            self._patterns.fill(resolved.paint, shape, state)
            self._stack.apply_opacity(start, resolved.opacity)

    def _stroke(self, stroke: Stroke, resolved: ResolvedPaint, bbox: BBox, state: State) -> None:
        if stroke.dashes:
            length = ShapeGeometry([(stroke.path, stroke.closed)]).length
            dashes = length / sum(stroke.dashes) * len(stroke.dashes) / 2
            self._stack.budget.charge(dashes * _STEPS_PER_DASH)
        if isinstance(resolved.paint, Pattern):
            region = stroke_outline(stroke, self._stack.tolerance / stretches(state.matrix)[1])
            self._stack.budget.charge(sum(map(len, region.borders)) / _SEGMENTS_PER_STEP)
            if region.borders:
                bounds = ShapeGeometry([(border, True) for border in region.borders]).bounds
                self._fill(region, bounds, resolved._replace(opacity=1.0), state)
            return
        for item in _simplify_stroke(replace(stroke, color=resolved.paint)):
            command, segments = transformed(item, state.matrix), max(1, len(stroke.path) - 1)
            if isinstance(command, Region):
                segments = sum(map(len, command.borders))
                self._stack.budget.charge(segments / _SEGMENTS_PER_STEP)
            self._stack.add(DrawnItem(command, bbox, segments), state)

    def _pen(self, state: State, dash_scale: float) -> Stroke:
        """Returns a stroke with the style's properties and an empty path."""
        tree, style = self._tree, state.style
        written = style.get("stroke-dasharray", "none")
        dashes = [] if written == "none" else tree.lengths("stroke-dasharray", written, state)
        dashes = [length * dash_scale for length in dashes] * (1 + len(dashes) % 2)
        period = sum(dashes) * stretches(state.matrix)[1]
        if period < self._stack.tolerance or min(dashes) < 0 or not any(dashes[1::2]):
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
    """Returns the bounding box of a line's advances, with a typical ascent and descent."""
    end = max(at + glyph.advance for glyph, at in zip(text.glyphs, text.offsets, strict=True))
    top, bottom = min(text.drops, default=0) - 0.92, max(text.drops, default=0) + 0.22
    return transform_bbox(text.matrix, (min(text.offsets), top, end, bottom))


def _clip_bounds(state: State) -> BBox:
    left, top, right, bottom = state.window
    return expand_box(state.window, _CLIP_DISTANCE * max(right - left, bottom - top))


def _simplify_stroke(stroke: Stroke) -> Iterator[Point | Circle | Stroke]:
    """Yields the simplest command that draws the stroke, or nothing if it is invisible."""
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
