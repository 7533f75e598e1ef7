"""Finds text that lies on a tint, and the tint that it lies on.

The page is divided into cells, and each is tested for strokes on one even tone. Round those that
pass, small marks on that tone are text, and get a plain background. Line art gets none.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from dotleaf.formats.drawing.tracing.window_filter import Array, over_window
from dotleaf.formats.pages.raster import Box, Bytes

from ...filters.components import ConnectedComponents, components_of
from ...filters.morphology import Mask, Patch, cut, whole_of
from ...native import bind

CELL = 32, 16  # pixels, as in tinted_text.c: a few letters of type too small to be dithered
STROKE = 16  # pixels: a wider mark shows well enough in a halftone
LEAST_DEPTH = 40  # greys from its background, of a stroke
GRAIN = 12  # greys either way that noise and compression move a background
_DARKEST, _LIGHTEST = 6, 249  # of a tint; beyond them lie solid black and paper
_SMOOTH = 8  # greys: the largest step between neighbours on bare background
_BARE = 6, 2  # pixels: background that shows between two lines of text
_SAME_BACKGROUND = 4  # greys between two cells of one tint; skies and skin change faster
_TONE_STEP, _COLOR_STEP = 8, 48  # backgrounds closer than this are worked on together
_LETTER_GAP = 6, 4  # pixels closed over to make a blot of each word
_WORD = 12, 5  # pixels: the smallest such blot; a rule or a curve makes none
_LINE = 64, 5  # pixels: the blot of a line of text; a label on a map or a bar is shorter
_LARGEST_LETTER = 44  # pixels each way, also of several that touch
_LONGEST_PLAIN_LETTER = 20  # pixels, of one that is a single stroke; a longer one needs no help
_MARGIN = 4  # pixels of plain background round words
_RIM = 2  # pixels of plain background round a letter that stands alone
_ISLAND = 10, 10  # pixels: less tint than this, left between words, would read as a blot
_DARK_STROKES, _LIGHT_STROKES, _EXACT = 1, 2, 4  # as in tinted_text.c

_survey_cells = bind("tinted_cells", "pzii ii pz ii p")


@dataclass(frozen=True)
class TextBackground:
    """A tint, and the pixels that are to be drawn as text on a plain sheet of it."""

    color: tuple[int, ...]
    gray: int
    light_text: bool
    text: Patch
    grainy: bool = False


def backgrounds_reach(room: int) -> int:
    """How far from a pixel another can change whether it is text on a tint."""
    cells = 3 * CELL[0] + _BARE[0] + 2  # one, the neighbour that confirms it, and the zone round it
    words = _LARGEST_LETTER + 2 * STROKE + _LETTER_GAP[0] + _WORD[0] + _ISLAND[0]
    return max(cells, words) + (room + _LINE[0] if room else 0)


def find_backgrounds(
    frame: Bytes, gray: Bytes, origin: Box, pictures: Mask, room: int
) -> list[TextBackground]:
    """`gray` is the luma of `frame`, which shows `origin`. Text is sought only in `pictures`.

    The background is made plain for `room` pixels beyond the ends of lines.
    """
    bare = Mask.between(gray, _DARKEST, _LIGHTEST, _SMOOTH).opened(_BARE)
    if not bare:
        return []
    left, top = origin.x % CELL[0], origin.y % CELL[1]
    shape = -(-(top + origin.height) // CELL[1]), -(-(left + origin.width) // CELL[0])
    cells = np.zeros((*shape, 4), np.int32)
    seen = gray, gray.strides[0], origin.width, origin.height, left, top
    _survey_cells(*seen, bare.words, bare.words.shape[1], GRAIN, LEAST_DEPTH, cells)
    kinds, tones, xs, ys = cells.transpose(2, 0, 1)
    rows, columns = np.nonzero(_confirm_cells(kinds, tones))
    colors = frame[ys[rows, columns], xs[rows, columns]].reshape(len(rows), frame.ndim * 2 - 3)
    zones = defaultdict(list)
    for row, column, color in zip(rows.tolist(), columns.tolist(), colors.tolist(), strict=True):
        cell = Box(column * CELL[0] - left, row * CELL[1] - top, *CELL)
        tone = _round_to_step(int(tones[row, column]), _TONE_STEP)
        color = [_round_to_step(value, _COLOR_STEP) for value in color] if color[1:] else [tone] * 3
        grainy = not kinds[row, column] & _EXACT
        for strokes in _DARK_STROKES, _LIGHT_STROKES:
            if kinds[row, column] & strokes:
                zones[tuple(color), tone, strokes == _LIGHT_STROKES, grainy].append(
                    cell.grown(max(room, CELL[0]), CELL[1])
                )
    backgrounds = []
    for (rgb, tone, light_text, grainy), boxes in sorted(zones.items()):
        zone = Mask.of_boxes(boxes, whole_of(gray)) & pictures
        for box in zone.parts(STROKE):
            box = box.grown(backgrounds_reach(room), 4 * STROKE + _LARGEST_LETTER).within(
                whole_of(gray)
            )
            text = _text_on(cut(gray, box), tone, light_text, room) & Mask.of(zone.flags(box))
            if text:
                patch = Patch.of(text, box._replace(x=origin.x + box.x, y=origin.y + box.y))
                backgrounds.append(TextBackground(rgb, tone, light_text, patch, grainy))
    return backgrounds


def _round_to_step(value: int, step: int) -> int:
    return min((value + step // 2) // step * step, 255)


def _confirm_cells(kinds: Array, tones: Array) -> Array:
    """A cell of one exact tone counts by itself. A noisy one needs a neighbour like it."""
    agree = (kinds[:, 1:] & kinds[:, :-1] & ~_EXACT > 0) & (abs(np.diff(tones)) <= _SAME_BACKGROUND)
    confirmed: Array = kinds > _EXACT
    confirmed[:, 1:] |= agree
    confirmed[:, :-1] |= agree
    return confirmed


def _text_on(gray: Bytes, tone: int, light_text: bool, room: int) -> Mask:
    """The strokes on a background of this tone, with the room that they need round them."""

    def beyond(depth: int, lighter: bool) -> Mask:
        near = (0, min(tone + depth - 1, 255)) if lighter else (max(tone - depth + 1, 0), 255)
        return ~Mask.between(gray, *near)

    bare = Mask.between(gray, max(0, tone - GRAIN), min(tone + GRAIN, 255)).opened((2, 2))
    among = bare.closed((STROKE, STROKE)) & ~beyond(LEAST_DEPTH, not light_text)
    marks = components_of((beyond(LEAST_DEPTH, light_text) & among).flags(whole_of(gray)))
    marks = marks[~_is_line_art(marks)]
    strokes = Mask.of(marks.flags())
    letters = Mask.of(marks[marks.letter_shaped].flags())
    words = strokes.closed(_LETTER_GAP).opened(_WORD).closed((STROKE, STROKE))
    text = (words & among).spread(among, _MARGIN) | letters.spread(among, _RIM)
    if room and (lines := words.opened(_LINE) & among):
        beside = over_window(np.maximum, lines.flags(whole_of(gray)), (2 * room, 2 * _MARGIN + 1))
        text |= lines.spread(Mask.of(beside) & among, room)
    return text.closed(_ISLAND) & among


def _is_line_art(marks: ConnectedComponents) -> Array:
    """Which are long, or a single line or a blob. A plain background round those is a halo."""
    longest, shortest = (pick(marks.widths, marks.heights) for pick in (np.maximum, np.minimum))
    # Letters that touch cross each row about as often as they are wider than tall.
    few_strokes = marks.strokes < np.maximum(1.2, marks.widths / marks.heights)
    line = (longest > _LONGEST_PLAIN_LETTER) & few_strokes & (marks.fill < 0.4)
    blob = (shortest > 6) & (marks.fill > 0.7) & (marks.strokes < 1.1)
    return np.asarray((longest > _LARGEST_LETTER) | line | blob)
