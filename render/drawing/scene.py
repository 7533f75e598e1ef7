"""A page's commands laid out for the C painter (see scene.h), each with a box that holds it."""

from collections.abc import Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from dotleaf.formats import DrawingPage
from dotleaf.formats.drawing.commands import DotGlyph, Glyph
from dotleaf.formats.drawing.table import (
    CIRCLE,
    REGION,
    STROKE,
    TEXT,
    Array,
    CommandTable,
    Paths,
    bounds_of,
    tabulate,
)

from .font_heights import font_heights


def _record(doubles: dict[str, int], integers: str) -> np.dtype[np.void]:
    fields = [(name, "f8", (size,) if size > 1 else ()) for name, size in doubles.items()]
    return np.dtype(fields + [(name, "i4", ()) for name in integers.split()], align=True)


_COMMAND = _record(
    {"box": 4, "at": 2, "turn": 2, "size": 1, "radius": 1}, "kind style first last color"
)
_PATH = _record({"box": 4}, "first count")
_LETTER = _record({"offset": 1}, "glyph")
_GLYPH = _record({"box": 4, "x_height": 1, "cap_height": 1}, "first last em rows columns left top")

_NOWHERE = (np.inf, np.inf, -np.inf, -np.inf)
_OUTWARDS = np.array([-1, -1, 1, 1])
_FARTHEST = 1e30  # a command that reaches past it, or is NaN, is not drawn


@dataclass(frozen=True, eq=False)
class Scene:
    commands: Array
    paths: Array
    vertices: Array
    letters: Array
    glyphs: Array
    dots: Array
    has_color: bool


_scenes: WeakKeyDictionary[DrawingPage, Scene] = WeakKeyDictionary()


def scene_of(page: DrawingPage) -> Scene:
    """Made once for each page. Threads that race each make the same one."""
    scene = _scenes.get(page)
    if scene is None:
        with np.errstate(all="ignore"):
            scene = _scenes[page] = _lay_out(tabulate(page.commands))
    return scene


def _lay_out(table: CommandTable) -> Scene:
    outlines = [() if isinstance(glyph, DotGlyph) else glyph.borders for glyph in table.glyphs]
    borders = Paths.of([border for outline in outlines for border in outline])
    vertices = np.concatenate([table.paths.vertices, borders.vertices])
    bounds = np.append(table.paths.bounds, table.paths.bounds[-1] + borders.bounds[1:])
    paths = np.zeros(len(bounds) - 1, _PATH)
    paths["first"], paths["count"] = bounds[:-1], np.diff(bounds)
    paths["box"] = _path_boxes(vertices, bounds)

    glyph_bounds = len(table.paths) + bounds_of([len(outline) for outline in outlines])
    glyphs, dots = _glyphs(table.glyphs, glyph_bounds, _unions(paths["box"], glyph_bounds))
    glyphs["x_height"], glyphs["cap_height"] = font_heights(table, -glyphs["box"][:, 1])
    letters = np.zeros(len(table.letters), _LETTER)
    letters["offset"], letters["glyph"] = table.offsets, table.letters
    commands = _commands(table, paths["box"], glyphs["box"])
    return Scene(commands, paths, vertices, letters, glyphs, dots, table.has_color)


def _commands(table: CommandTable, path_boxes: Array, glyph_boxes: Array) -> Array:
    kinds, at, third = table.kinds, table.anchors[:, :2], table.anchors[:, 2]
    text, sizes = kinds == TEXT, table.sizes.clip(0)
    commands = np.zeros(len(table), _COMMAND)
    commands["kind"], commands["style"], commands["color"] = kinds, table.styles, table.colors
    commands["at"], commands["size"] = at, sizes
    commands["radius"] = np.where(kinds == CIRCLE, np.abs(third), 0)
    commands["first"] = np.where(text, table.letter_bounds[:-1], table.path_bounds[:-1])
    commands["last"] = np.where(text, table.letter_bounds[1:], table.path_bounds[1:])
    angles = np.radians(third[text] % 360)
    turns = np.column_stack([np.cos(angles), np.sin(angles)]).round(12) + 0.0  # quarters are exact
    commands["turn"][text] = turns

    pathed = (kinds == STROKE) | (kinds == REGION)
    boxes = np.where(pathed[:, None], _unions(path_boxes, table.path_bounds), np.tile(at, 2))
    # A mitre reaches two widths from its vertex, and a square cap's corner less than one.
    widths = np.where(table.styles // 6 == 1, 2, 0.75)
    reach = commands["radius"] + np.where(text, 0, widths * sizes)
    boxes += reach[:, None] * _OUTWARDS
    letter_boxes = glyph_boxes[table.letters] + table.offsets[:, None] * (1, 0, 1, 0)
    lines = _unions(letter_boxes, table.letter_bounds)[text]
    corners = lines[:, [0, 2, 0, 2]] + 1j * lines[:, [1, 1, 3, 3]]
    corners *= (turns @ [1, 1j] * sizes[text])[:, None]
    x, y = corners.real, corners.imag
    boxes[text] += np.column_stack([x.min(axis=1), y.min(axis=1), x.max(axis=1), y.max(axis=1)])
    commands["box"] = boxes
    drawn = (np.abs(boxes) < _FARTHEST).all(axis=1)
    return commands if drawn.all() else commands[drawn]


def _glyphs(table: Sequence[Glyph], path_bounds: Array, boxes: Array) -> tuple[Array, Array]:
    glyphs = np.zeros(len(table), _GLYPH)
    glyphs["box"], glyphs["first"], glyphs["last"] = boxes, path_bounds[:-1], path_bounds[1:]
    dotted = {
        index: glyph
        for index, glyph in enumerate(table)
        if isinstance(glyph, DotGlyph) and glyph.dots.size and glyph.em > 0
    }
    starts = bounds_of([glyph.dots.size for glyph in dotted.values()])
    for start, (index, glyph) in zip(starts.tolist(), dotted.items(), strict=False):
        (rows, columns), left, top = glyph.dots.shape, glyph.left, glyph.top
        box = [edge / glyph.em for edge in (left, top, left + columns, top + rows)]
        glyphs[index] = box, 0, 0, start, 0, glyph.em, rows, columns, left, top
    dots = [glyph.dots.ravel() != 0 for glyph in dotted.values()]
    return glyphs, np.concatenate([np.zeros(0, bool), *dots]).view(np.uint8)


def _path_boxes(vertices: Array, bounds: Array) -> Array:
    x, y, bulges = vertices.T
    started = np.diff(bounds) > 0
    following = np.arange(1, len(x) + 1)
    following[bounds[1:][started] - 1] = bounds[:-1][started]
    dx, dy, size = x[following] - x, y[following] - y, np.abs(bulges)
    # An arc strays from its chord by its height, and if over half a turn by up to its diameter.
    reach = np.sqrt(dx * dx + dy * dy) * size * np.where(size > 1, 1, 0.5)
    low = [np.minimum(place, place + move) - reach for place, move in ((x, dx), (y, dy))]
    high = [np.maximum(place, place + move) + reach for place, move in ((x, dx), (y, dy))]
    return _unions(np.array([*low, *high]).T, bounds)


def _unions(boxes: Array, bounds: Array) -> Array:
    """The box round each consecutive group of boxes."""
    unions = np.full((len(bounds) - 1, 4), _NOWHERE)
    filled = np.diff(bounds) > 0
    if filled.any():
        for side, pick in enumerate((np.minimum, np.minimum, np.maximum, np.maximum)):
            unions[filled, side] = pick.reduceat(boxes[: bounds[-1], side], bounds[:-1][filled])
    return unions
