"""Pattern fills, such as hatching: copies of a tile, or a picture where they would be too many."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import product
from xml.etree.ElementTree import Element

import numpy as np

from ....geometry import IDENTITY, Matrix, inverse, overlap, transform_bbox
from ....pages.vector.commands import Region, walk
from ....pages.vector.transforms import transformed
from . import values
from .boxes import box_at, chain, covers, scaling, translation, unit_square_to
from .item_stack import DrawnItem, ItemStack, find_solid_background
from .paints import Pattern
from .pixels import render_on_white_and_black, render_rgba, rgba_picture
from .tree import State, Tree

_ALLOWANCE = 400_000  # tile segments per page; one shape may use 2/3 of what remains
_SEGMENTS_PER_COMMAND = 12  # the cost of copying one command, in segments
_PIXELS_PER_UNIT = 4  # for a rasterised pattern, within `_MOST_PIXELS`
_MOST_PIXELS = 2_000_000
_PIXELS_PER_STEP, _COMMANDS_PER_STEP, _STEPS_PER_TRIAL = 5000, 5, 20
_TRIAL_SIDE = 128  # pixels
_VISIBLE_CHANGE, _FAINT_CHANGE = 128, 1  # greys, maximum and mean; less is only antialiasing


class Patterns:
    def __init__(
        self, tree: Tree, stack: ItemStack, content: Callable[[Element, State], Sequence[DrawnItem]]
    ) -> None:
        self._tree = tree
        self._stack = stack
        self._content = content
        self._allowance = _ALLOWANCE
        self._trials: dict[tuple[DrawnItem, ...], bool] = {}

    def fill(self, pattern: Pattern, shape: DrawnItem, state: State) -> None:
        """Draws the pattern inside a region that is in the page's units."""
        stack, (grid, size) = self._stack, self._grid(pattern, state)
        back, seen = inverse(grid), overlap(shape.bbox, state.window)
        if not (back and seen and min(size.real, size.imag) > 0):
            return
        # The tile is drawn once, upright at the origin, at its size on the page.
        across, down = math.hypot(*grid[:2]), math.hypot(*grid[2:4])
        inner, window = scaling(across / size.real, down / size.imag), (0, 0, across, down)
        if view := values.view_box(pattern.attributes):
            inner = chain(inner, values.viewport_transform(pattern.attributes, *view, size))
        elif pattern.attributes.get("patternContentUnits") == "objectBoundingBox":
            inner = chain(inner, scaling(pattern.on_box[0], pattern.on_box[3]))
        tile = self._content(pattern.content, replace(state, matrix=inner, window=window))
        if tile and (background := find_solid_background(tile[0], window, stack.tolerance)):
            # Painted once for all tiles, so that no seams show.
            assert isinstance(shape.command, Region)
            whole = replace(shape.command, color=background.color, opacity=background.opacity)
            stack.add(shape._replace(command=whole), state)
            tile = tile[1:]
        left, top, right, bottom = transform_bbox(back, seen)
        columns = range(math.floor(left), math.ceil(right))
        rows = range(math.floor(top), math.ceil(bottom))
        commands, start = len(list(walk(item.command for item in tile))), len(stack.items)
        cost = sum(item.segments for item in tile) + _SEGMENTS_PER_COMMAND * commands
        cost *= (columns.stop - columns.start) * (rows.stop - rows.start)
        stack.budget.charge(commands / _COMMANDS_PER_STEP)
        if cost > self._allowance * 2 / 3:
            self._draw_as_picture(tile, complex(across, down), grid, columns, rows, state)
        elif cost:
            self._allowance -= cost
            tile = self._clip_tile(tile, complex(across, down))
            for item in _repeat_tile(tile, complex(across, down), grid, columns, rows):
                stack.add(item, state)
        stack.clip(start, [shape])

    def _grid(self, pattern: Pattern, state: State) -> tuple[Matrix, complex]:
        """Returns the matrix from unit squares to tiles, and a tile's size in user units."""
        tree, given = self._tree, pattern.attributes
        relative = given.get("patternUnits") != "userSpaceOnUse"
        state = replace(state, viewport=1 + 1j) if relative else state
        box = box_at(tree.pair(given, "x", "y", state), tree.pair(given, "width", "height", state))
        tile = chain(pattern.on_box if relative else IDENTITY, unit_square_to(box))
        own = tree.transform(given.get("patternTransform", ""))
        return chain(pattern.space, own, tile), complex(tile[0], tile[3])

    def _clip_tile(self, tile: Sequence[DrawnItem], size: complex) -> Sequence[DrawnItem]:
        """Clips the tile, unless its overflow only repeats what the neighbouring tiles draw.

        Hatching is usually drawn that way, and clipping each small tile would make it paler.
        """
        stack, key = self._stack, tuple(tile)
        if key not in self._trials and all(covers(box_at(-size, 3 * size), m.bbox) for m in tile):
            stack.budget.charge(_STEPS_PER_TRIAL + 2 * len(tile))
            grid, side = scaling(_TRIAL_SIDE, _TRIAL_SIDE), _TRIAL_SIDE
            alone, among = (
                render_on_white_and_black(
                    [m.command for m in _repeat_tile(tile, size, grid, at, at)], side, side
                )
                for at in (range(1), range(-1, 2))
            )
            change = np.abs(alone - among)
            self._trials[key] = change.max() < _VISIBLE_CHANGE and change.mean() < _FAINT_CHANGE
        if self._trials.get(key):
            return tile
        start = len(stack.items)
        stack.items += tile
        stack.clip_to_box(start, 0, size, IDENTITY)
        return stack.pop_from(start)

    def _draw_as_picture(
        self,
        tile: Sequence[DrawnItem],
        size: complex,
        grid: Matrix,
        columns: range,
        rows: range,
        state: State,
    ) -> None:
        self._tree.losses.note("a pattern of very many tiles is drawn as a picture")
        across, down = columns.stop - columns.start, rows.stop - rows.start
        area = across * size.real * down * size.imag
        density = min(_PIXELS_PER_UNIT, math.sqrt(_MOST_PIXELS / max(area, 1)))
        width, height = max(1, int(size.real * density)), max(1, int(size.imag * density))
        repeats = down if height > 1 else 1, across if width > 1 else 1, 1
        self._stack.budget.charge(width * height * math.prod(repeats) / _PIXELS_PER_STEP)
        one = _repeat_tile(tile, size, scaling(width, height), range(1), range(1))
        pixels = np.tile(render_rgba([item.command for item in one], width, height), repeats)
        matrix = chain(grid, unit_square_to((columns.start, rows.start, columns.stop, rows.stop)))
        self._stack.add(DrawnItem(rgba_picture(pixels, matrix), transform_bbox(matrix), 1), state)


def _repeat_tile(
    tile: Sequence[DrawnItem], size: complex, grid: Matrix, columns: range, rows: range
) -> Iterable[DrawnItem]:
    for column, row in product(columns, rows):
        place = chain(
            grid, translation(complex(column, row)), scaling(1 / size.real, 1 / size.imag)
        )
        for item in tile:
            yield item._replace(
                command=transformed(item.command, place), bbox=transform_bbox(place, item.bbox)
            )
