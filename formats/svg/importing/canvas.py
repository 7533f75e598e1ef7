"""Turns outlines in user units, with their style, into commands on the page."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from ...drawing.commands import WHITE, Circle, Command, Path, Point, Region, Stroke
from ...drawing.polylines import flattened, path_through, vertices
from ...files.source import Source
from .affine import Affine
from .bounds import Bounds, bounds_of
from .clipping import Clip
from .effort import Effort
from .layers import Layers
from .paints import Paint, Paints
from .shapes import Outline
from .strokes import MODEL_MITER_LIMIT, Pen, Pieces, stroke_borders
from .tree import State, Tree

Rule = Literal["evenodd", "nonzero"]

_CAPS: dict[str, Literal["round", "square"]] = {"round": "round", "square": "square"}
_JOINS: dict[str, Literal["round", "bevel"]] = {"round": "round", "bevel": "bevel"}
_THIN = 2.5  # page units: a line no wider is clipped by its middle
_FAR = 16  # page sizes: what reaches further from the page is cut off
_STEPS_IN_A_DASH = 0.3
_STEPS_IN_A_MIXTURE = 8  # of a large translucent shape with what lies under it


class Canvas:
    def __init__(self, source: Source, tree: Tree, width: int, height: int) -> None:
        self.page = Bounds(0, 0, width, height)
        self.tolerance = min(0.03, max(width, height) / 10_000)  # in page units
        self.paints = Paints(tree)
        self.layers = Layers(self.page.area, self.tolerance, tree.losses)
        self.effort = Effort(source)
        self.has_ink = False
        self.reach = 0j  # the lower right corner of all that is drawn
        self._source = source
        self._tree = tree
        self._count = 0
        self.world = Clip.box(self.page.grown(_FAR * max(width, height)), Affine())

    def spend(self, pieces: int) -> None:
        self._count += pieces
        self._source.limits.check("commands", self._count, self._source.name)

    def shape(self, outline: Outline, state: State) -> None:
        order = state.style.get("paint-order", "")
        for name in sorted(("fill", "stroke"), key=f"{order} fill stroke".index):
            if outline.paths and (paint := self.paints.of(name, state)):
                if name == "stroke":
                    self.stroke(outline, paint, state)
                else:
                    rule: Rule = (
                        "evenodd" if state.style.get("fill-rule") == "evenodd" else "nonzero"
                    )
                    self.fill(outline.borders, outline.bounds, rule, paint, state)

    def fill(
        self, borders: Sequence[Path], bounds: Bounds, rule: Rule, paint: Paint, state: State
    ) -> None:
        bounds = bounds.mapped(state.matrix)
        clips = self._clips_across(bounds, state)
        if clips is None or not borders or not bounds.area:
            return
        is_paper = paint.color == WHITE and not self.has_ink and len(borders[0]) == 4
        if is_paper and bounds.grown(1).covers(self.page):
            return
        borders = [self._placed(border, True, state.matrix) for border in borders]
        for clip in clips:
            if clip.exact:
                own = Clip.around([flattened(border, True, self.tolerance) for border in borders])
                if not own.exact:  # of the two shapes, it is enough that one is convex
                    borders = [path_through(ring[:-1]) for ring in clip.exact]
                    rule, clip = clip.rule, own
            self._prepare_to_cut(clip, bounds)
            borders = clip.cut_borders(borders, self.tolerance)
            bounds = bounds_of(borders)
        if borders:
            region = Region(tuple(borders), paint.color, rule)
            self.add(region, sum(map(len, borders)), bounds, paint)

    def stroke(self, outline: Outline, paint: Paint, state: State) -> None:
        style, paths, bounds = state.style, outline.paths, outline.bounds
        pen = Pen(
            self._tree.length("stroke-width", style.get("stroke-width"), state, 1.0),
            _CAPS.get(style.get("stroke-linecap", ""), "butt"),
            _JOINS.get(style.get("stroke-linejoin", ""), "miter"),
            self._tree.length("stroke-miterlimit", style.get("stroke-miterlimit"), state, 4.0),
        )
        if pen.width <= 0:
            return
        if style.get("vector-effect") == "non-scaling-stroke":
            paths = [(self._placed(*each, state.matrix), each[1]) for each in paths]
            bounds, state = bounds.mapped(state.matrix), replace(state, matrix=Affine())
            if pen.width <= 1 or style.get("-inkscape-stroke") == "hairline":
                pen = pen._replace(width=0.0)
        matrix = state.matrix
        width = pen.width * matrix.scale
        placed = bounds.mapped(matrix).grown(pen.width * matrix.stretch / 2)
        clips = self._clips_across(placed, state)
        if clips is None:
            return
        needs_outline = (bool(clips) and width > _THIN) or (
            pen.width * (matrix.stretch - matrix.scale) > max(0.1, 0.02 * width)
        )
        in_reach = self.page.grown(1 + pen.width * matrix.stretch * max(1, pen.miter_limit) / 2)
        paths = self._dashed(paths, in_reach, state)
        reaches_out = len(paths) > 1 and not in_reach.covers(placed)
        for path, closed in paths:
            if reaches_out and in_reach.misses(bounds_of([path]).mapped(matrix)):
                continue
            if needs_outline or (width > 1 and _has_other_miters(path, closed, pen)):
                borders = stroke_borders(path, closed, pen, self.tolerance / matrix.stretch)
                self.effort.take(1 + sum(map(len, borders)) / 10)
                self.fill(borders, bounds_of(borders), "nonzero", paint, state)
                continue
            parts = [(self._placed(path, closed, matrix), closed)]
            for clip in clips:
                self._prepare_to_cut(clip, bounds_of([path for path, _ in parts]))
                parts = [cut for part in parts for cut in clip.cut_stroke(*part, self.tolerance)]
            for part in parts:
                if command := _stroke_command(*part, pen._replace(width=width), paint):
                    self.add(command, max(1, len(part[0]) - (not part[1])), placed, paint)

    def _placed(self, path: Path, closed: bool, matrix: Affine) -> Path:
        placed = matrix.path(path, closed, self.tolerance)
        if not matrix.keeps_circles():  # its arcs were fitted again
            self.effort.take(np.count_nonzero(placed[:, 2]) / 8)
        return placed

    def _dashed(
        self, paths: list[tuple[Path, bool]], seen: Bounds, state: State
    ) -> list[tuple[Path, bool]]:
        written = state.style.get("stroke-dasharray", "none")
        pattern = (
            [] if written == "none" else self._tree.lengths("stroke-dasharray", written, state)
        )
        pattern *= 1 + len(pattern) % 2
        period = sum(pattern)
        if period * state.matrix.stretch < self.tolerance or min(pattern) < 0:
            return paths
        if not any(pattern[1::2]):
            return paths
        offset = self._tree.length("stroke-dashoffset", state.style.get("stroke-dashoffset"), state)
        window = seen.mapped(state.matrix.inverse())
        measured = [Pieces(*each) for each in paths]
        stretches = [each.near(window) for each in measured]
        length = sum(end - start for spans in stretches for start, end in spans)
        self.effort.take(length / period * len(pattern) / 2 * _STEPS_IN_A_DASH)
        return [
            (dash, False)
            for each, spans in zip(measured, stretches, strict=True)
            for dash in each.dashes(pattern, offset, spans)
        ]

    def _clips_across(self, bounds: Bounds, state: State) -> list[Clip] | None:
        """The clips that cut into the box, or None if nothing of it shows."""
        if self.page.grown(1).misses(bounds) or not math.isfinite(bounds.area):
            return None
        clips = [
            clip
            for clip in (*state.clips, self.world)
            if clip.exact or not clip.contains(bounds, self.tolerance)
        ]
        return None if any(clip.misses(bounds) for clip in clips) else clips

    def _prepare_to_cut(self, clip: Clip, bounds: Bounds) -> None:
        self.effort.take(clip.steps_to_cut(bounds))
        if clip.exact:
            self._tree.losses.note("a clip-path that is not convex clips to its convex hull")

    def add(self, command: Command, pieces: int, bounds: Bounds, paint: Paint | None) -> None:
        self.spend(pieces)
        if paint and paint.opacity < 1:
            is_large = isinstance(command, Region) and self.layers.is_ground(bounds)
            self.effort.take(_STEPS_IN_A_MIXTURE if is_large else _STEPS_IN_A_DASH)
        self.reach = complex(
            max(self.reach.real, bounds.right), max(self.reach.imag, bounds.bottom)
        )
        self.has_ink |= paint is not None
        self.layers.add(command, bounds, paint.opacity if paint else 1.0)


def _has_other_miters(path: Path, closed: bool, pen: Pen) -> bool:
    """Whether the pen's mitre limit shapes any corner differently from a `Stroke`'s."""
    if pen.join != "miter" or pen.miter_limit == MODEL_MITER_LIMIT or len(path) < 3:
        return False
    miters = Pieces(path, closed).miters()
    return bool(np.any((miters <= pen.miter_limit) != (miters <= MODEL_MITER_LIMIT)))


def _stroke_command(path: Path, closed: bool, pen: Pen, paint: Paint) -> Command | None:
    """The plainest command that draws it."""
    if len(path) <= 2:
        start, end = vertices(path)[[0, -1]].tolist()
        if abs(end - start) < 1e-9 and pen.cap == "butt":
            return None
        if abs(end - start) < 1e-9 and (pen.cap == "round" or not pen.width):
            return Point(start.real, start.imag, pen.width, paint.color)
        if abs(end - start) < 1e-9:
            across = path_through(start + np.array([-0.5, 0.5]) * pen.width)
            return Stroke(across, pen.width, paint.color, cap="butt")
        if closed and abs(abs(path[:, 2].sum()) - 2) + abs(path[0, 2] - path[1, 2]) < 1e-6:
            centre = (start + end) / 2
            return Circle(centre.real, centre.imag, abs(end - centre), pen.width, paint.color)
    return Stroke(path, pen.width, paint.color, closed, pen.cap, pen.join)
