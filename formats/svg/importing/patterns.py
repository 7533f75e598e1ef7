"""Pattern fills, such as hatching: copies of a tile, or a picture where they would be too many."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product
from xml.etree.ElementTree import Element

import numpy as np

from ...drawing.commands import IDENTITY, Matrix, Region, walk
from ...drawing.extents import overlap
from ...drawing.matrices import inverse, mapped_edges
from ...drawing.transforms import transformed
from ...pages.annotations import Edges
from . import values
from .canvas import Canvas, Mark, flat_ground
from .paints import Pattern
from .pixels import painted_rgba, rgba_picture
from .placing import box_at, chain, onto, scaling, translation
from .tree import State, Tree

_ALLOWANCE = 400_000  # pieces of tiles on one page; a shape may take 2/3 of what is left
_PIECES_IN_A_COMMAND = 12  # about what it costs to copy one
_PIXELS_IN_A_UNIT = 4  # of a pattern drawn as a picture, unless that would pass the next
_MOST_PIXELS = 2_000_000
_PIXELS_IN_A_STEP, _COMMANDS_IN_A_STEP = 5000, 5


class Patterns:
    def __init__(
        self, tree: Tree, canvas: Canvas, content: Callable[[Element, State], Sequence[Mark]]
    ) -> None:
        self._tree = tree
        self._canvas = canvas
        self._content = content
        self._allowance = _ALLOWANCE

    def fill(self, pattern: Pattern, shape: Mark, state: State) -> None:
        """Draws the pattern inside a region that is already on the page."""
        tree, canvas, given = self._tree, self._canvas, pattern.attributes
        relative = given.get("patternUnits") != "userSpaceOnUse"
        measure = replace(state, viewport=1 + 1j) if relative else state
        box = box_at(
            tree.pair(given, "x", "y", measure), tree.pair(given, "width", "height", measure)
        )
        own = tree.transform(given.get("patternTransform", ""))
        in_user_units = chain(pattern.on_box if relative else IDENTITY, onto(box))
        grid = chain(pattern.space, own, in_user_units)  # each tile is a unit square
        back, size = inverse(grid), complex(in_user_units[0], in_user_units[3])
        seen = overlap(shape.edges, state.window)
        if not (back and seen and min(size.real, size.imag) > 0):
            return
        # The tile is drawn once, upright at the origin, at its size on the page.
        across, down = math.hypot(*grid[:2]), math.hypot(*grid[2:4])
        inner = scaling(across / size.real, down / size.imag)
        if view := values.view_box(given):
            inner = chain(inner, values.fitted(given, *view, size))
        elif given.get("patternContentUnits") == "objectBoundingBox":
            inner = chain(inner, scaling(pattern.on_box[0], pattern.on_box[3]))
        start, window = len(canvas.marks), (0, 0, across, down)
        marks = self._content(pattern.content, replace(state, matrix=inner, window=window))
        if marks and (ground := flat_ground(marks[0], window, canvas.tolerance)):
            # Laid once, as seams would show between the tiles' own.
            assert isinstance(shape.command, Region)
            whole = replace(shape.command, color=ground.color, opacity=ground.opacity)
            canvas.add(shape._replace(command=whole), state)
            start, marks = start + 1, marks[1:]
        canvas.marks += marks
        canvas.clip_to_box(start, 0, complex(across, down), IDENTITY)
        if not (tile := canvas.taken(start)):
            return
        left, top, right, bottom = mapped_edges(back, seen)
        left, top, right, bottom = (
            math.floor(left),
            math.floor(top),
            math.ceil(right),
            math.ceil(bottom),
        )
        commands = len(list(walk(mark.command for mark in tile)))
        cost = sum(mark.pieces for mark in tile) + _PIECES_IN_A_COMMAND * commands
        cost *= (right - left) * (bottom - top)
        if cost > self._allowance * 2 / 3:
            canvas.effort.take(commands / _COMMANDS_IN_A_STEP)
            self._draw_as_picture(
                tile, complex(across, down), grid, (left, top, right, bottom), state
            )
        else:
            self._allowance -= cost
            for column, row in product(range(left, right), range(top, bottom)):
                place = chain(
                    grid, translation(complex(column, row)), scaling(1 / across, 1 / down)
                )
                for mark in tile:
                    moved = transformed(mark.command, place), mapped_edges(place, mark.edges)
                    canvas.add(Mark(*moved, mark.pieces, mark.depth), state)
        canvas.clip(start, [shape])

    def _draw_as_picture(
        self, tile: list[Mark], size: complex, grid: Matrix, tiles: Edges, state: State
    ) -> None:
        self._tree.losses.note("a pattern of very many tiles is drawn as a picture")
        columns, rows = int(tiles[2] - tiles[0]), int(tiles[3] - tiles[1])
        area = columns * size.real * rows * size.imag
        density = min(_PIXELS_IN_A_UNIT, math.sqrt(_MOST_PIXELS / max(area, 1)))
        width, height = max(1, int(size.real * density)), max(1, int(size.imag * density))
        shrink = scaling(width / size.real, height / size.imag)
        repeats = rows if height > 1 else 1, columns if width > 1 else 1, 1
        self._canvas.effort.take(width * height * math.prod(repeats) / _PIXELS_IN_A_STEP)
        pixels = painted_rgba([transformed(mark.command, shrink) for mark in tile], width, height)
        picture = rgba_picture(np.tile(pixels, repeats), chain(grid, onto(tiles)))
        self._canvas.add(Mark(picture, mapped_edges(picture.matrix), 1), state)
