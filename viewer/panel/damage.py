"""Which rectangles differ between two frames."""

import numpy as np

from dotleaf.formats.pages.raster import Box, Bytes

MOST_BOXES = 8  # e-paper controllers charge for each one
_LEAST_GAP = 16  # fewer unchanged rows than this are cheaper to send than to skip


def changed_boxes(old: Bytes, new: Bytes) -> list[Box]:
    """Disjoint rectangles, top to bottom, that cover every difference between frames of a size."""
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
    for band in np.split(rows, np.sort(widest[gaps[widest] >= _LEAST_GAP]) + 1):
        top, bottom = int(band[0]), int(band[-1]) + 1
        columns = np.flatnonzero(differs[top:bottom].any(axis=0)) // channels
        boxes.append(Box(int(columns[0]), top, int(columns[-1] - columns[0]) + 1, bottom - top))
    return boxes
