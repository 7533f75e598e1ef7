"""A page's commands laid out for the C painter, row for row, each with a box that holds it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ...pages.drawing_page import DrawingPage
from ...pages.raster import Size
from ..commands import Gradient, Picture, Stroke
from ..dashes import dash_paths
from ..glyph_table import GlyphTable
from ..matrices import inverse
from ..outlines import picture_outline
from ..paths import Array, Paths, bounds_of
from ..table import CIRCLE, PICTURE, REGION, SPREADS, STROKE, TEXT, CommandTable, tabulate
from .boxes import box_texts, boxed_paths, finish_boxes, unions
from .font_heights import font_heights
from .records import COMMAND, GLYPH, LETTER, LINEAR, RADIAL, SHADER

_CURVE_TOLERANCE = 2**-16  # of the page's longer side: half a pixel when that is 32,768 pixels
_UNSEEN_DISTORTION = 0.002  # a glyph's stretch or slant; rounding a page's size gives as much
_OUTWARDS = np.array([-1, -1, 1, 1])


@dataclass(frozen=True, eq=False)
class DisplayList:
    table: CommandTable  # with its glyphs as they are painted
    commands: Array
    front: int  # the row at which painting starts
    paths: Array
    vertices: Array
    letters: Array
    glyphs: Array
    dots: Array
    shaders: Array  # first one for each picture, whose pixels are added for each frame
    stops: Array
    pictures: Sequence[Picture]

    @cached_property
    def glyphs_for_fitting(self) -> Array:
        """`glyphs` with the heights of their fonts, which only two levels need."""
        glyphs = self.glyphs.copy()
        glyphs["x_height"], glyphs["cap_height"] = font_heights(self.table, -glyphs["box"][:, 1])
        return glyphs


_made: WeakKeyDictionary[DrawingPage, DisplayList] = WeakKeyDictionary()


def display_list_of(page: DrawingPage) -> DisplayList:
    """Made once for each page. Threads that race each make the same one."""
    found = _made.get(page)
    if found is None:
        found = _made[page] = lay_out(tabulate(page.commands), (page.width, page.height))
    return found


def lay_out(table: CommandTable, size: Size) -> DisplayList:
    with np.errstate(all="ignore"):
        table = _undistorted(table)
        commands = _commands(table)
        own = _own_paths(table, commands, max(size) * _CURVE_TOLERANCE)
        every = Paths.joined([own, table.glyphs.borders])
        paths, forms = boxed_paths(every)
        glyphs, dots = _glyphs(table.glyphs, paths["box"], forms, len(own))
        letters = np.zeros(len(table.letters), LETTER)
        letters["x"], letters["y"], letters["glyph"] = table.offsets, table.drops, table.letters
        commands["box"] = _shape_boxes(table, commands, paths["box"])
        box_texts(commands, len(commands), letters, glyphs)
        finish_boxes(commands["box"], table.nesting)
        commands["behind"], fronts = table.nesting.links()
        commands["fronts"][table.nesting.groups] = fronts[1:].reshape(-1, 3)
        shaders, stops, pictures = _shaders(table, commands)
    return DisplayList(
        *(table, commands, int(fronts[0]), paths, every.vertices, letters, glyphs, dots),
        *(shaders, stops, pictures),
    )


def _undistorted(table: CommandTable) -> CommandTable:
    """With stretch and slant worked into the places of letters, and into glyphs of their own."""
    shapes = np.array([(each.stretch, each.slant) for each in table.details], float)
    if (shapes == (1, 0)).all():
        return table
    owners = np.repeat(table.detail_ids, np.diff(table.letter_bounds))
    offsets = shapes[owners, 0] * table.offsets - shapes[owners, 1] * table.drops
    table = replace(table, offsets=offsets)
    seen = ~(np.abs(shapes - (1, 0)).max(axis=1) <= _UNSEEN_DISTORTION)
    if not seen[owners].any():
        return table
    shapes[~seen], count = (1, 0), len(table.glyphs)
    pairs, letters = np.unique(owners * seen[owners] * count + table.letters, return_inverse=True)
    glyphs = table.glyphs.chosen(pairs % count).distorted(*shapes[pairs // count].T)
    return replace(table, letters=letters, glyphs=glyphs)


def _commands(table: CommandTable) -> Array:
    kinds, third = table.kinds, table.anchors[:, 2]
    text = kinds == TEXT
    commands = np.zeros(table.rows, COMMAND)
    commands["kind"], commands["style"], commands["color"] = kinds, table.styles, table.colors
    commands["at"], commands["size"] = table.anchors[:, :2], np.maximum(table.sizes, 0)
    commands["radius"] = np.where(kinds == CIRCLE, np.abs(third), 0)
    commands["miter_limit"] = np.fmax(table.detail("miter_limit"), 1)
    commands["opacity"] = np.rint(255 * np.fmin(np.fmax(table.detail("opacity"), 0), 1))
    angles = np.radians(third[text] % 360)
    turns = np.column_stack([np.cos(angles), np.sin(angles)]).round(12) + 0.0  # quarters are exact
    commands["turn"][text] = turns
    return commands


def _own_paths(table: CommandTable, commands: Array, tolerance: float) -> Paths:
    """The commands' paths, in their order: a dashed stroke's dashes, and a picture's outline."""
    bounds, done = table.path_bounds, 0
    parts: list[Paths] = []
    counts = np.diff(bounds)
    for row in sorted([*table.rows_with("dashes").tolist(), *table.rows_with("picture").tolist()]):
        command, made = table.command(row), None
        if isinstance(command, Picture):
            made = Paths.of(picture_outline(command).borders)
        elif isinstance(command, Stroke) and (made := dash_paths(command)) is not None:
            commands["style"][row] &= ~1  # dashes are open
        if made is not None:
            parts += table.paths.chosen(np.arange(done, bounds[row])), made
            done, counts[row] = bounds[row + 1], len(made)
    paths = table.paths
    if parts:
        paths = Paths.joined([*parts, paths.chosen(np.arange(done, len(paths)))])
    text, bounds = table.kinds == TEXT, bounds_of(counts)
    commands["first"] = np.where(text, table.letter_bounds[:-1], bounds[:-1])
    commands["last"] = np.where(text, table.letter_bounds[1:], bounds[1:])
    return paths.without_curves(tolerance)


def _shape_boxes(table: CommandTable, commands: Array, paths: Array) -> Array:
    kinds, sizes = table.kinds, commands["size"]
    pathed = (kinds == STROKE) | (kinds == REGION) | (kinds == PICTURE)
    bounds = bounds_of((commands["last"] - commands["first"]) * pathed)
    boxes = np.where(pathed[:, None], unions(paths, bounds), table.anchors[:, [0, 1, 0, 1]])
    # A mitre reaches half its limit from its vertex, and a square cap's corner less than a width.
    widths = np.maximum(0.75, (table.styles // 6 == 1) * commands["miter_limit"] / 2)
    boxes += (commands["radius"] + widths * sizes)[:, None] * _OUTWARDS
    return boxes


def _glyphs(
    table: GlyphTable, path_boxes: Array, forms: Array, first_path: int
) -> tuple[Array, Array]:
    glyphs, bounds = np.zeros(len(table), GLYPH), first_path + table.border_bounds
    glyphs["box"], glyphs["first"], glyphs["last"] = (
        unions(path_boxes, bounds),
        bounds[:-1],
        bounds[1:],
    )
    curves, arcs = (np.diff(bounds_of(forms & form)[bounds]) > 0 for form in (1, 2))
    glyphs["curved"] = curves * (1 + arcs)
    dotted = {i: glyph for i, glyph in table.dotted.items() if glyph.dots.size and glyph.em > 0}
    starts = bounds_of([glyph.dots.size for glyph in dotted.values()])
    for start, (index, glyph) in zip(starts.tolist(), dotted.items(), strict=False):
        (rows, columns), left, top = glyph.dots.shape, glyph.left, glyph.top
        box = [edge / glyph.em for edge in (left, top, left + columns, top + rows)]
        glyphs[index] = box, 0, 0, start, 0, glyph.em, rows, columns, left, top, 0, 0
    glyphs["number"] = np.arange(len(table)) if table.numbers is None else table.numbers
    dots = [glyph.dots.ravel() != 0 for glyph in dotted.values()]
    return glyphs, np.concatenate([np.zeros(0, bool), *dots]).view(np.uint8)


def _shaders(table: CommandTable, commands: Array) -> tuple[Array, Array, list[Picture]]:
    pictures = {i: each.picture for i, each in enumerate(table.details) if each.picture}
    gradients = {i: each.gradient for i, each in enumerate(table.details) if each.gradient}
    numbers = np.full(len(table.details), -1)
    numbers[[*pictures, *gradients]] = np.arange(len(pictures) + len(gradients))
    commands["shader"] = numbers[table.detail_ids]
    shaders = np.zeros(len(pictures) + len(gradients), SHADER)
    stops: list[tuple[float, ...]] = []
    for number, gradient in enumerate(gradients.values(), len(pictures)):
        shaders[number] = _gradient(gradient, stops)
    return shaders, np.array(stops, float), list(pictures.values())


def _gradient(gradient: Gradient, stops: list[tuple[float, ...]]) -> tuple[Any, ...]:
    """Its `SHADER`. Its stops, put in order, are added to `stops`."""
    first, offset, matrix = len(stops), 0.0, inverse(gradient.matrix)
    for stop in gradient.stops if matrix else ():
        offset = min(max(offset, stop.offset), 1.0)
        stops.append((offset, *stop.color, 255 * stop.opacity))
    return (
        *(matrix or 0, gradient.start, gradient.end, gradient.radii or 0, -1, -1),
        *(RADIAL if gradient.radii else LINEAR, SPREADS.index(gradient.spread)),
        *(first, len(stops), 0, 0),
    )
