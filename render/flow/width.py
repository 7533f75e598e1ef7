"""A page as wide as the screen, in screens that end between its lines."""

from collections.abc import Iterable, Iterator
from itertools import compress

import numpy as np

from dotleaf.formats import Page
from dotleaf.formats.geometry import Matrix, compose, transform_bbox
from dotleaf.formats.pages.raster import Box
from dotleaf.formats.pages.vector.paths import Array

from ..layout.page import Layout
from ..view import View
from .columns import TIPS, line_boxes
from .pasting import Piece

_MOST_WASTE = 0.2  # of a screen, left blank so that it ends where every column has a gap
_TALLEST_KEPT = 0.4  # of a screen: anything taller is cut wherever the screen ends
_SOFT_EDGE = -1.5, -1.2, 1.5, 1.2  # pixels by which scaling spreads a word past its box


def width_pieces(
    sheet: Page, layout: Layout, tilt: Matrix, view: View, room: int
) -> Iterator[Piece]:
    """One for each screen of `room` rows. `tilt` takes the deskewed page to `sheet`.

    Where the lines of two columns are out of step, those that a screen would cut are left out of
    it, and the next screen starts with them.
    """
    (across, down), shown = view
    to_screen = compose((across / sheet.width, 0, 0, down / sheet.height, 0, 0), tilt)
    lines = (line for block in layout.blocks for line in line_boxes(block))
    parts = [np.array([transform_bbox(to_screen, box) for box in line]) for line in lines]
    parts = [part for part in parts if np.ptp(part[:, 1::2]) < _TALLEST_KEPT * room]
    tops = np.array([part[:, 1].min() for part in parts])
    bottoms = np.array([part[:, 3].max() for part in parts])
    _, upper, _, lower = transform_bbox(to_screen, (0, 0, layout.em, layout.em))
    tips = TIPS * np.array(
        [min(np.ptp(part[:, 1::2], axis=1).min(), lower - upper) for part in parts]
    )

    top, seen = shown.y, np.zeros(len(parts), np.bool_)
    last = Piece(view.size, Box(0, 0, 0, 0), 0, 0)
    while top < shown.bottom:
        bottom = following = min(top + room, shown.bottom)
        repeated, waiting = list(compress(parts, seen & (bottoms > top))), []
        if bottom < shown.bottom:
            rows = np.arange(bottom, bottom - int(_MOST_WASTE * room) - 1, -1)
            clear = (
                _find_clear_rows(rows, tops - 1, bottoms + 1),
                _find_clear_rows(rows, tops + tips, bottoms - tips),
                rows,
            )
            bottom = following = int(np.concatenate(clear)[0])
            cut = (tops - 1 < bottom) & (bottom < bottoms) & ~seen
            if cut.any():
                following = max(int(tops[cut].min()) - 1, top + 1)
            waiting = list(compress(parts, cut))
            seen = (bottoms <= bottom) & cut.any()
        window = Box(shown.x, top, shown.width, bottom - top)
        holes = [*_trim_to_last_screen(_holes(repeated, window), last), *_holes(waiting, window)]
        yield (last := Piece(view.size, window, 0, 0, holes=tuple(holes)))
        top = following


def _find_clear_rows(rows: Array, tops: Array, bottoms: Array) -> Array:
    """The rows that cross nothing."""
    return np.asarray(rows[~((rows[:, None] > tops) & (rows[:, None] < bottoms)).any(axis=1)])


def _holes(lines: Iterable[Array], window: Box) -> Iterator[Box]:
    for words in lines:
        for left, top, right, bottom in (words + _SOFT_EDGE).round().astype(int).tolist():
            hole = Box(left, top, right - left, bottom - top).within(window)
            if hole.width and hole.height:
                yield hole


def _trim_to_last_screen(holes: Iterable[Box], last: Piece) -> Iterator[Box]:
    """Each down to where the last screen stopped showing it, so that no pixel is wiped twice."""
    for hole in holes:
        common = (hole.within(other) for other in last.holes)
        wiped = [box.y for box in common if box.width and box.height]
        bottom = min(hole.bottom, last.window.bottom, *wiped)
        if bottom > hole.y:
            yield hole._replace(height=bottom - hole.y)
