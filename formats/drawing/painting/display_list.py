"""Builds the display list for the C rasteriser: one record per command, with its bounding box."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from threading import Lock
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ...geometry import inverse
from ...native import Pinned, bind
from ...pages.drawing_page import DrawingPage
from ...pages.raster import Size
from ...pages.vector.commands import Gradient, Picture, Stroke
from ...pages.vector.glyph_table import GlyphTable, glyph_content
from ...pages.vector.nesting import CLIP, CONTENT, MASK, Nesting
from ...pages.vector.paths import Array, Paths, bounds_of
from ...pages.vector.table import SPREADS, TEXT, CommandTable, tabulate

# The letters that show each height, best first: round ones overshoot it.
_SMALL = ("uvwxyz", "acegmnopqrs")
_CAPITAL = ("BDEFHIKLMNPRTUVWXYZ", "ACGJOQS", "0123456789")

_lay_out_glyphs = bind("drawing_lay_out_glyphs", "ppp pp q ppz")
_lay_out_commands = bind("drawing_lay_out_commands", "pzp ppp p ppp p pp ppp")

_CURVE_TOLERANCE = 2**-16  # of the page's longer side: half a pixel when that is 32,768 pixels
_NEGLIGIBLE_DISTORTION = 0.002  # stretch or slant; rounding a page's size causes this much
# Random for each process, so that a document cannot force collisions in the shared glyph cache.
_KEY_SEED = hash(__name__)
_FARTHEST = 1e30  # as in display_list.c
_EMPTY_BOX = (np.inf, np.inf, -np.inf, -np.inf)


def _record(doubles: dict[str, int], **integers: str) -> np.dtype[np.void]:
    """Builds a struct dtype of doubles and then integers. "name*3" is an array of three."""
    fields = [(name, "f8", size) for name, size in doubles.items()]
    for kind, names in integers.items():
        parts = (name.partition("*") for name in names.split())
        fields += [(name, kind, int(size or 1)) for name, _, size in parts]
    return np.dtype(
        [(n, kind, (size,) if size > 1 else ()) for n, kind, size in fields], align=True
    )


# The structures of display_list.h and shaders.h.
COMMAND = _record(
    {"box": 4, "at": 2, "turn": 2, "size": 1, "radius": 1, "miter_limit": 1},
    i4="kind style first last behind fronts*3 shader color opacity",
)
PATH = _record({"box": 4}, i4="first count")
LETTER = _record({"x": 1, "y": 1}, i4="glyph")
GLYPH = _record(
    {"box": 4, "x_height": 1, "cap_height": 1},
    i8="key",
    i4="first last em rows columns left top curved",
)
SHADER = _record(
    {"matrix": 6, "start": 2, "end": 2, "radii": 2},
    i8="colors alphas",
    i4="kind spread first last patch*4 channels",
)
PATCH, LINEAR, RADIAL = range(3)


class _Outlines:
    """The painter's records for a table of glyphs. Each is filled in when a page first uses it."""

    def __init__(self, table: GlyphTable) -> None:
        # Not a copy: the vertices of shared glyphs are decoded into this array later.
        self.vertices = Pinned(_doubles(table.borders.vertices))
        self.paths = Pinned(np.empty(len(table.borders), PATH))
        self._bounds = [
            Pinned(_integers(each)) for each in (table.borders.bounds, table.border_bounds)
        ]
        self._glyphs, self._lock = Pinned(np.zeros(len(table), GLYPH)), Lock()

    def records(self, indices: Array) -> Array:
        glyphs = np.empty(len(indices), GLYPH)
        with self._lock:
            _lay_out_glyphs(
                *(self.vertices, *self._bounds, self.paths, self._glyphs, _KEY_SEED),
                *(indices, glyphs, len(glyphs)),
            )
        return glyphs


@dataclass(frozen=True, eq=False)
class DisplayList:
    table: CommandTable  # with its glyphs as they are painted
    commands: Array
    front: int  # the row at which painting starts
    paths: Array
    vertices: Array
    letters: Array
    glyphs: Array
    outlines: _Outlines
    dots: Array
    shaders: Array  # first one for each picture, whose pixels are added for each frame
    stops: Array
    pictures: Sequence[Picture]

    @cached_property
    def glyphs_for_fitting(self) -> Array:
        """`glyphs` with the heights of their fonts, which only two levels need."""
        glyphs = self.glyphs.copy()
        glyphs["x_height"], glyphs["cap_height"] = _estimate_font_heights(
            self.table, -glyphs["box"][:, 1]
        )
        return glyphs


_display_lists: WeakKeyDictionary[DrawingPage, DisplayList] = WeakKeyDictionary()
_outlines: WeakKeyDictionary[GlyphTable, _Outlines] = WeakKeyDictionary()


def display_list_of(page: DrawingPage) -> DisplayList:
    """Returns the page's cached display list. Racing threads build identical ones."""
    found = _display_lists.get(page)
    if found is None:
        found = _display_lists[page] = lay_out(tabulate(page.commands), (page.width, page.height))
    return found


def lay_out(table: CommandTable, size: Size) -> DisplayList:
    with np.errstate(all="ignore"):
        table = _apply_distortion(table)
        own, path_counts, styles = _own_paths(table, max(size) * _CURVE_TOLERANCE)
        source, indices = table.glyphs.source
        outlines = _outlines.get(source) or _outlines.setdefault(source, _Outlines(source))
        glyphs = outlines.records(indices)
        dots = _add_dot_glyphs(table.glyphs, glyphs)
        details, shaders, stops, pictures = _shaders(table)
        vertices, paths = _doubles(own.vertices), np.empty(len(own), PATH)
        commands, letters = np.empty(table.rows, COMMAND), np.empty(len(table.letters), LETTER)
        columns = _integers([table.kinds, styles, table.colors, table.detail_ids, path_counts])
        _lay_out_commands(
            *(commands, table.rows, columns, _doubles(table.sizes), _doubles(table.anchors)),
            *(_text_rotations(table), details, vertices, _integers(own.bounds), paths, glyphs),
            *(_integers(table.letter_bounds), _integers(table.letters)),
            *(_doubles(table.offsets), _doubles(table.drops), letters),
        )
        front = table.rows - 1
        if len(table.nesting.groups):
            finish_boxes(commands["box"], table.nesting)
            commands["behind"], fronts = table.nesting.links()
            commands["fronts"][table.nesting.groups] = fronts[1:].reshape(-1, 3)
            front = int(fronts[0])
    shapes = paths, vertices, letters, glyphs, outlines, dots
    return DisplayList(table, commands, front, *shapes, shaders, stops, pictures)


def finish_boxes(boxes: Array, nesting: Nesting) -> None:
    """Empties the boxes of undrawable commands, and computes the boxes of groups."""
    boxes[~(np.abs(boxes) < _FARTHEST).all(axis=1)] = _EMPTY_BOX
    if not len(nesting.groups):
        return
    depths = np.append(0, np.repeat(nesting.depths, 3))[nesting.parts]
    parts = np.full((3 * len(nesting.groups) + 1, 4), _EMPTY_BOX)
    for depth in range(nesting.depths.max(), 0, -1):
        members, groups = np.flatnonzero(depths == depth), np.flatnonzero(nesting.depths == depth)
        for side, pick in enumerate([np.minimum, np.minimum, np.maximum, np.maximum]):
            pick.at(parts[:, side], nesting.parts[members], boxes[members, side])
        box = parts[3 * groups + 1 + CONTENT]
        for part in CLIP, MASK:
            limit = parts[3 * groups + 1 + part]
            cut = np.hstack([np.maximum(box, limit)[:, :2], np.minimum(box, limit)[:, 2:]])
            box = np.where(nesting.counts[groups, part, None] > 0, cut, box)
        boxes[nesting.groups[groups]] = box


def _integers(values: Any) -> Array:
    return np.ascontiguousarray(values, np.int64)


def _doubles(values: Any) -> Array:
    return np.ascontiguousarray(values, np.float64)


def _apply_distortion(table: CommandTable) -> CommandTable:
    """Applies each text's stretch and slant to its letter positions and to copies of its glyphs."""
    if all(each.stretch == 1 and not each.slant for each in table.details):
        return table
    shapes = np.array([(each.stretch, each.slant) for each in table.details], float)
    owners = np.repeat(table.detail_ids, np.diff(table.letter_bounds))
    offsets = shapes[owners, 0] * table.offsets - shapes[owners, 1] * table.drops
    table = replace(table, offsets=offsets)
    seen = ~(np.abs(shapes - (1, 0)).max(axis=1) <= _NEGLIGIBLE_DISTORTION)
    if not (seen.any() and seen[owners].any()):
        return table
    shapes[~seen], count = (1, 0), len(table.glyphs)
    pairs, letters = np.unique(owners * seen[owners] * count + table.letters, return_inverse=True)
    glyphs = table.glyphs.chosen(pairs % count).distorted(*shapes[pairs // count].T)
    return replace(table, letters=letters, glyphs=glyphs)


def _text_rotations(table: CommandTable) -> Array | None:
    """The cosine and sine of each text's angle, if any is turned. Quarter turns are exact."""
    degrees = table.anchors[:, 2] * (table.kinds == TEXT)
    if not np.count_nonzero(degrees):
        return None
    angles = np.radians(degrees % 360)
    return np.asarray(np.column_stack([np.cos(angles), np.sin(angles)]).round(12) + 0.0)


def _own_paths(table: CommandTable, tolerance: float) -> tuple[Paths, Array, Array]:
    """Returns the commands' paths, including dashes and picture outlines.

    Also returns each command's number of paths, and its style, with dashed strokes marked as open.
    """
    bounds, paths, styles = table.path_bounds, table.paths, table.styles
    counts = bounds[1:] - bounds[:-1]
    rows = sorted([*table.rows_with("dashes").tolist(), *table.rows_with("picture").tolist()])
    if rows:
        from ...pages.vector.dashes import dash_paths
        from ...pages.vector.outlines import picture_outline

        parts: list[Paths] = []
        styles, done = styles.copy(), 0
        for row in rows:
            command, made = table.command(row), None
            if isinstance(command, Picture):
                made = Paths.of(picture_outline(command).borders)
            elif isinstance(command, Stroke) and (made := dash_paths(command)) is not None:
                styles[row] &= ~1
            if made is not None:
                parts += paths.chosen(np.arange(done, bounds[row])), made
                done, counts[row] = bounds[row + 1], len(made)
        paths = Paths.joined([*parts, paths.chosen(np.arange(done, len(paths)))])
    return paths.without_curves(tolerance) if len(paths) else paths, counts, styles


def _add_dot_glyphs(table: GlyphTable, glyphs: Array) -> Array:
    """Fills in the records of the dot glyphs, and returns their dots, end to end."""
    dotted = {i: glyph for i, glyph in table.dotted.items() if glyph.dots.size and glyph.em > 0}
    if not dotted:
        return np.zeros(0, np.uint8)
    starts = bounds_of([glyph.dots.size for glyph in dotted.values()])
    for start, (index, glyph) in zip(starts.tolist(), dotted.items(), strict=False):
        (rows, columns), left, top = glyph.dots.shape, glyph.left, glyph.top
        box = [edge / glyph.em for edge in (left, top, left + columns, top + rows)]
        key = hash(glyph_content(glyph))
        glyphs[index] = box, 0, 0, key, start, 0, glyph.em, rows, columns, left, top, 0
    return np.concatenate([glyph.dots.ravel() != 0 for glyph in dotted.values()]).view(np.uint8)


def _shaders(table: CommandTable) -> tuple[Array, Array, Array, list[Picture]]:
    """The `Details` of display_list.c, the shaders, the gradients' stops, and the pictures."""
    pictures = {i: each.picture for i, each in enumerate(table.details) if each.picture}
    gradients = {i: each.gradient for i, each in enumerate(table.details) if each.gradient}
    numbers = {index: number for number, index in enumerate([*pictures, *gradients])}
    details = [(d.miter_limit, d.opacity, numbers.get(i, -1)) for i, d in enumerate(table.details)]
    shaders = np.zeros(len(numbers), SHADER)
    stops: list[tuple[float, ...]] = []
    for number, gradient in enumerate(gradients.values(), len(pictures)):
        shaders[number] = _gradient(gradient, stops)
    return _doubles(details), shaders, np.array(stops, float), list(pictures.values())


def _gradient(gradient: Gradient, stops: list[tuple[float, ...]]) -> tuple[Any, ...]:
    """Returns the gradient's `SHADER` record, and appends its stops to `stops`."""
    first, offset, matrix = len(stops), 0.0, inverse(gradient.matrix)
    for stop in gradient.stops if matrix else ():
        offset = min(max(offset, stop.offset), 1.0)
        stops.append((offset, *stop.color, 255 * stop.opacity))
    return (
        *(matrix or 0, gradient.start, gradient.end, gradient.radii or 0, -1, -1),
        *(RADIAL if gradient.radii else LINEAR, SPREADS.index(gradient.spread)),
        *(first, len(stops), 0, 0),
    )


def _estimate_font_heights(table: CommandTable, tops: Array) -> tuple[Array, Array]:
    """Returns each glyph's font's x-height and cap height in ems, or 0 if no letter shows it."""
    fonts = _fonts(table)
    shown: dict[int, dict[str, float]] = defaultdict(dict)
    for character, font, top in zip(
        table.glyphs.characters, fonts.tolist(), tops.tolist(), strict=True
    ):
        if top > 0 and character.isascii():
            shown[font][character] = top
    heights = np.zeros((2, len(fonts)))
    for font, letters in shown.items():
        heights[:, font] = _height(letters, _SMALL), _height(letters, _CAPITAL)
    return heights[0, fonts], heights[1, fonts]


def _fonts(table: CommandTable) -> Array:
    """Returns a font number for each glyph. Glyphs in one line are assumed to share a font."""
    fonts = np.arange(len(table.glyphs))
    # Spaces look alike in all fonts, and so say nothing.
    inked = np.array([not each.isspace() for each in table.glyphs.characters], bool)
    lines = np.repeat(np.arange(table.rows), np.diff(table.letter_bounds))[inked[table.letters]]
    letters = table.letters[inked[table.letters]]
    for _ in range(3):
        least = np.full(table.rows, len(fonts))
        np.minimum.at(least, lines, fonts[letters])
        np.minimum.at(fonts, letters, least[lines])
    return fonts


def _height(letters: dict[str, float], alphabets: tuple[str, ...]) -> float:
    for alphabet in alphabets:
        if found := [letters[letter] for letter in alphabet if letter in letters]:
            return sorted(found)[(len(found) - 1) // 2]  # the median; `statistics` is slow to load
    return 0.0
