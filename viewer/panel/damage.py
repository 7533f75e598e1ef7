"""Which rectangles differ between two frames."""

import numpy as np

from dotleaf.formats.pages.raster import Box, Bytes

MOST_BOXES = 8  # e-paper controllers charge for each one
_LEAST_GAP = 16  # fewer unchanged rows than this are cheaper to send than to skip


def changed_boxes(old: Bytes, new: Bytes, align: int = 1) -> list[Box]:
    """Disjoint rectangles, top to bottom, that cover every difference between frames of a size.

    Their edges lie on multiples of `align`, or on the frame's own.
    """
    height, width = new.shape[:2]
    if old.ndim != new.ndim:
        old, new = np.atleast_3d(old), np.atleast_3d(new)
    differs = (old != new).reshape(height, -1)
    channels = differs.shape[1] // width
    rows = np.flatnonzero(differs.any(axis=1))
    if not rows.size:
        return []
    gaps = np.diff(rows) - 1
    widest = np.argsort(-gaps, kind="stable")[: MOST_BOXES - 1]
    boxes = []
    for band in np.split(rows, np.sort(widest[gaps[widest] >= max(_LEAST_GAP, 2 * align)]) + 1):
        top, bottom = int(band[0]), int(band[-1]) + 1
        columns = np.flatnonzero(differs[top:bottom].any(axis=0)) // channels
        left, right = int(columns[0]), int(columns[-1]) + 1
        x, y = left - left % align, top - top % align
        right, bottom = min(right + -right % align, width), min(bottom + -bottom % align, height)
        boxes.append(Box(x, y, right - x, bottom - y))
    return boxes
