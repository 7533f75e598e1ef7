"""A drawing's letters and graphics, for layout analysis.

Glyphs carry no font names, so weight, slope and pitch are measured from their outlines.
"""

import numpy as np

from ..pages.content import (
    BOX,
    IMAGE,
    LINE_END,
    SHAPE,
    TINT,
    ContentRun,
    PageContent,
    Typeface,
    has_even_advances,
)
from ..pages.drawing_page import DrawingPage
from ..pages.vector.glyph_table import GlyphTable
from ..pages.vector.paths import Array
from ..pages.vector.table import GROUP, PICTURE, REGION, STROKE, TEXT, CommandTable, tabulate
from ..pages.vector.words import number_words
from .painting.display_list import display_list_of

_BOLD = 1.22  # times the stroke width of the page's commonest font; bold faces have 1.3 to 1.6
_ITALIC = 0.1  # the mean slope of the stems; italics lean by 0.17 to 0.28
_BOX_VERTICES = 4, 22  # of a rectangle, and of one with round corners
_PALE, _WHITE = 200, 252  # greys


def content_of(page: DrawingPage) -> PageContent | None:
    """None if it has words that no command draws, as a traced scan has."""
    if page.hidden_words():
        return None
    table = tabulate(page.commands)
    letters, inked, words, lines = number_words(table)
    spelt = [table.glyphs.characters[glyph] for glyph in letters.glyphs[inked].tolist()]
    each = np.repeat(inked, list(map(len, spelt)))  # a ligature stands for several letters
    if not len(each):
        return None
    rows, run_numbers = np.unique(letters.rows[each], return_inverse=True)
    with np.errstate(all="ignore"):
        boxes = np.nan_to_num(letters.boxes(each, np.arange(len(each))), posinf=0, neginf=0)
        x, y, angles = table.anchors[letters.rows[each]].T
        along = letters.offsets[each] * table.detail("stretch")[letters.rows[each]]
        turn = table.sizes[letters.rows[each]] * np.exp(1j * np.radians(angles % 360))
        places = np.nan_to_num((along + 1j * letters.drops[each]) * turn + x + 1j * y)
    breaks = np.where(np.diff(words[each]) > 0, 1 + (np.diff(lines[each]) > 0), 0)
    faces = _typefaces(table.glyphs, letters.glyphs[each], run_numbers)
    slanted = abs(table.detail("slant")) > _ITALIC
    runs = [
        ContentRun(
            float(table.sizes[row]),
            (float(table.anchors[row, 2]) + 180) % 360 - 180,
            face._replace(italic=True) if slanted[row] else face,
            int(table.colors[row]),
        )
        for row, face in zip(rows.tolist(), faces, strict=True)
    ]
    origins = np.column_stack([places.real, places.imag])
    breaks = np.append(breaks, LINE_END)
    graphics = _graphics(page, table)
    return PageContent("".join(spelt), breaks, boxes, origins, run_numbers, runs, *graphics)


def _typefaces(glyphs: GlyphTable, used: Array, run_numbers: Array) -> list[Typeface]:
    """For each run. Runs that share a glyph are in the same font."""
    fonts, starts = used, np.flatnonzero(np.diff(run_numbers, prepend=-1))
    while True:
        lowest = np.full(len(glyphs), len(glyphs))
        np.minimum.at(lowest, used, np.minimum.reduceat(fonts, starts)[run_numbers])
        if np.array_equal(lowest[used], fonts):
            break
        fonts = lowest[used]
    area, outline, lean, stems = (
        np.bincount(fonts, measure[used]) for measure in _outline_measures(glyphs)
    )
    weight = abs(area) / np.maximum(outline, 1e-9)
    usual = weight[np.bincount(fonts).argmax()]
    faces = {}
    for font in np.unique(fonts).tolist():
        own = np.unique(used[fonts == font])
        own = own[[len(glyphs.characters[glyph]) == 1 for glyph in own]]
        even = has_even_advances("".join(glyphs.characters[at] for at in own), glyphs.advances[own])
        bold, italic = weight[font] > _BOLD * usual > 0, lean[font] > _ITALIC * stems[font]
        faces[font] = Typeface(str(font), bool(bold), bool(italic), even)
    return [faces[font] for font in fonts[starts].tolist()]


def _outline_measures(glyphs: GlyphTable) -> list[Array]:
    """For each glyph: its area, its perimeter, and how far its steep edges lean and rise."""
    points, bounds = glyphs.borders.vertices[:, :2], glyphs.borders.bounds
    following = np.arange(1, len(points) + 1)
    filled = np.diff(bounds) > 0
    following[bounds[1:][filled] - 1] = bounds[:-1][filled]
    (x, y), (dx, dy) = points.T, (points[following] - points).T
    steep = abs(dx) < 0.5 * abs(dy)
    glyph = np.repeat(np.arange(len(glyphs)), np.diff(bounds[glyphs.border_bounds]))
    measures = (x * dy - y * dx) / 2, np.hypot(dx, dy), -dx * np.sign(dy) * steep, abs(dy) * steep
    return [np.bincount(glyph, each, len(glyphs)) for each in measures]


def _graphics(page: DrawingPage, table: CommandTable) -> tuple[Array, Array]:
    boxes = display_list_of(page).commands["box"].clip(0, (page.width, page.height) * 2)
    channels = table.colors[:, None] >> np.array([16, 8, 0]) & 255
    plain = np.isin(np.arange(table.rows), table.rows_with("gradient"), invert=True)
    vertices = np.diff(table.paths.bounds[table.path_bounds])
    is_box = np.isin(table.kinds, (STROKE, REGION))
    is_box &= (vertices >= _BOX_VERTICES[0]) & (vertices <= _BOX_VERTICES[1])
    pale = is_box & (table.kinds == REGION) & (channels.mean(axis=1) > _PALE)
    kinds = np.select([table.kinds == PICTURE, pale, is_box], [IMAGE, TINT, BOX], SHAPE)
    seen = table.nesting.shown() & ~np.isin(table.kinds, (TEXT, GROUP))
    seen &= (kinds == IMAGE) | ~plain | (channels.min(axis=1) < _WHITE)
    seen &= (boxes[:, 2:] > boxes[:, :2]).all(axis=1)
    return boxes[seen], kinds[seen]
