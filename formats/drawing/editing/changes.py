"""Which parts of a page an edit can have changed, so that only those are painted again."""

import numpy as np

from ...pages.drawing_page import DrawingPage
from ...pages.vector.commands import Circle, Stroke
from ...pages.vector.outlines import as_stroke
from ...pages.vector.paths import Array
from ...pages.vector.polylines import flattened
from ...pages.vector.table import CIRCLE, STROKE, tabulate
from .coverage import boxes_of, slack

_LONG = 1 / 8  # of the page, each way: such a stroke's box holds far more than its ink
_MOST_FOLLOWED = 16  # long strokes; more of them cross most of the page anyway
_PIECES = 64


def changed_boxes(page: DrawingPage, rows: Array) -> Array:
    """Boxes that hold the ink of these rows: one for each, and many along a long stroke."""
    table, boxes = tabulate(page.commands), boxes_of(page)[rows]
    drawn = (boxes[:, :2] <= boxes[:, 2:]).all(axis=1)
    rows, boxes = rows[drawn], boxes[drawn]
    long = (boxes[:, 2:] - boxes[:, :2] > np.multiply(_LONG, (page.width, page.height))).all(axis=1)
    long &= np.isin(table.kinds[rows], (STROKE, CIRCLE))
    if not 0 < long.sum() <= _MOST_FOLLOWED:
        return boxes
    parts = [boxes[~long]]
    for row, reach in zip(rows[long].tolist(), slack(table)[rows[long]], strict=True):
        line = table.command(row)
        assert isinstance(line, Stroke | Circle)
        parts.append(_along(as_stroke(line), reach, min(page.width, page.height) / 256))
    return np.vstack(parts)


def _along(stroke: Stroke, reach: float, tolerance: float) -> Array:
    points = flattened(stroke.path, stroke.closed, tolerance)
    lengths = np.append(0, np.cumsum(np.abs(np.diff(points))))
    step = lengths[-1] / _PIECES
    middles = np.interp((np.arange(_PIECES) + 0.5) * step, lengths, points)
    centres = np.column_stack([middles.real, middles.imag] * 2)
    return np.asarray(centres + (step / 2 + reach + 2 * tolerance) * np.array([-1, -1, 1, 1]))
