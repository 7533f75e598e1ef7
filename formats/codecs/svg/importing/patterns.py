"""Pattern fills, such as hatching: copies of a tile, or a picture where they would be too many."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import product
from xml.etree.ElementTree import Element

import numpy as np

from ....drawing.commands import IDENTITY, Matrix, Region, walk
from ....drawing.extents import overlap
from ....drawing.matrices import inverse, mapped_edges
from ....drawing.transforms import transformed
from . import values
from .canvas import Canvas, Mark, flat_ground
from .paints import Pattern
from .pixels import on_white_and_black, painted_rgba, rgba_picture
from .placing import box_at, chain, covers, onto, scaling, translation
from .tree import State, Tree

_ALLOWANCE = 400_000  # pieces of tiles on one page; a shape may take 2/3 of what is left
_PIECES_IN_A_COMMAND = 12  # about what it costs to copy one
_PIXELS_IN_A_UNIT = 4  # of a pattern drawn as a picture, unless that would pass the next
_MOST_PIXELS = 2_000_000
_PIXELS_IN_A_STEP, _COMMANDS_IN_A_STEP, _STEPS_IN_A_TRIAL = 5000, 5, 20
_TRIAL_SIDE = 128  # pixels
_VISIBLE_CHANGE, _FAINT_CHANGE = 128, 1  # greys, at one pixel and on average; less is edges


class Patterns:
    def __init__(
        self, tree: Tree, canvas: Canvas, content: Callable[[Element, State], Sequence[Mark]]
    ) -> None:
        self._tree = tree
        self._canvas = canvas
        self._content = content
        self._allowance = _ALLOWANCE
        self._trials: dict[tuple[Mark, ...], bool] = {}

    def fill(self, pattern: Pattern, shape: Mark, state: State) -> None:
        """Draws the pattern inside a region that is in the page's units."""
        canvas, (grid, size) = self._canvas, self._grid(pattern, state)
        back, seen = inverse(grid), overlap(shape.edges, state.window)
        if not (back and seen and min(size.real, size.imag) > 0):
            return
        # The tile is drawn once, upright at the origin, at its size on the page.
        across, down = math.hypot(*grid[:2]), math.hypot(*grid[2:4])
        inner, window = scaling(across / size.real, down / size.imag), (0, 0, across, down)
        if view := values.view_box(pattern.attributes):
            inner = chain(inner, values.fitted(pattern.attributes, *view, size))
        elif pattern.attributes.get("patternContentUnits") == "objectBoundingBox":
            inner = chain(inner, scaling(pattern.on_box[0], pattern.on_box[3]))
        tile = self._content(pattern.content, replace(state, matrix=inner, window=window))
        if tile and (ground := flat_ground(tile[0], window, canvas.tolerance)):
            assert isinstance(shape.command, Region)  # laid once, so that no seams show
            whole = replace(shape.command, color=ground.color, opacity=ground.opacity)
            canvas.add(shape._replace(command=whole), state)
            tile = tile[1:]
        left, top, right, bottom = mapped_edges(back, seen)
        columns = range(math.floor(left), math.ceil(right))
        rows = range(math.floor(top), math.ceil(bottom))
        commands, start = len(list(walk(mark.command for mark in tile))), len(canvas.marks)
        cost = sum(mark.pieces for mark in tile) + _PIECES_IN_A_COMMAND * commands
        cost *= (columns.stop - columns.start) * (rows.stop - rows.start)
        canvas.effort.take(commands / _COMMANDS_IN_A_STEP)
        if cost > self._allowance * 2 / 3:
            self._draw_as_picture(tile, complex(across, down), grid, columns, rows, state)
        elif cost:
            self._allowance -= cost
            tile = self._confined(tile, complex(across, down))
            for mark in _copies(tile, complex(across, down), grid, columns, rows):
                canvas.add(mark, state)
        canvas.clip(start, [shape])

    def _grid(self, pattern: Pattern, state: State) -> tuple[Matrix, complex]:
        """What takes unit squares to the tiles on the page, and a tile's size in user units."""
        tree, given = self._tree, pattern.attributes
        relative = given.get("patternUnits") != "userSpaceOnUse"
        state = replace(state, viewport=1 + 1j) if relative else state
        box = box_at(tree.pair(given, "x", "y", state), tree.pair(given, "width", "height", state))
        tile = chain(pattern.on_box if relative else IDENTITY, onto(box))
        own = tree.transform(given.get("patternTransform", ""))
        return chain(pattern.space, own, tile), complex(tile[0], tile[3])

    def _confined(self, tile: Sequence[Mark], size: complex) -> Sequence[Mark]:
        """The tile, clipped unless what overflows it only repeats its neighbours.

        Hatching is made so, and a clip round each of its tiles would fade it when they are small.
        """
        canvas, key = self._canvas, tuple(tile)
        if key not in self._trials and all(covers(box_at(-size, 3 * size), m.edges) for m in tile):
            canvas.effort.take(_STEPS_IN_A_TRIAL + 2 * len(tile))
            grid, side = scaling(_TRIAL_SIDE, _TRIAL_SIDE), _TRIAL_SIDE
            alone, among = (
                on_white_and_black(
                    [m.command for m in _copies(tile, size, grid, at, at)], side, side
                )
                for at in (range(1), range(-1, 2))
            )
            change = np.abs(alone - among)
            self._trials[key] = change.max() < _VISIBLE_CHANGE and change.mean() < _FAINT_CHANGE
        if self._trials.get(key):
            return tile
        start = len(canvas.marks)
        canvas.marks += tile
        canvas.clip_to_box(start, 0, size, IDENTITY)
        return canvas.taken(start)

    def _draw_as_picture(
        self,
        tile: Sequence[Mark],
        size: complex,
        grid: Matrix,
        columns: range,
        rows: range,
        state: State,
    ) -> None:
        self._tree.losses.note("a pattern of very many tiles is drawn as a picture")
        across, down = columns.stop - columns.start, rows.stop - rows.start
        area = across * size.real * down * size.imag
        density = min(_PIXELS_IN_A_UNIT, math.sqrt(_MOST_PIXELS / max(area, 1)))
        width, height = max(1, int(size.real * density)), max(1, int(size.imag * density))
        repeats = down if height > 1 else 1, across if width > 1 else 1, 1
        self._canvas.effort.take(width * height * math.prod(repeats) / _PIXELS_IN_A_STEP)
        one = _copies(tile, size, scaling(width, height), range(1), range(1))
        pixels = np.tile(painted_rgba([mark.command for mark in one], width, height), repeats)
        matrix = chain(grid, onto((columns.start, rows.start, columns.stop, rows.stop)))
        self._canvas.add(Mark(rgba_picture(pixels, matrix), mapped_edges(matrix), 1), state)


def _copies(
    tile: Sequence[Mark], size: complex, grid: Matrix, columns: range, rows: range
) -> Iterable[Mark]:
    for column, row in product(columns, rows):
        place = chain(
            grid, translation(complex(column, row)), scaling(1 / size.real, 1 / size.imag)
        )
        for mark in tile:
            yield mark._replace(
                command=transformed(mark.command, place), edges=mapped_edges(place, mark.edges)
            )
