"""The outline of a dot glyph, for formats that have only outlines."""

import numpy as np

from ....drawing.commands import DotGlyph, Path
from ....drawing.polylines import Points, path_through


def dot_borders(glyph: DotGlyph) -> list[Path]:
    """Borders round the dots, their steps smoothed, in ems, to be filled nonzero."""
    ink = np.pad(glyph.dots != 0, 1)
    steps: dict[complex, list[complex]] = {}  # from each corner, the edges with ink on their right
    for axis, shift, corner, step in (
        (0, 1, 0, 1),
        (1, -1, 1, 1j),
        (0, -1, 1 + 1j, -1),
        (1, 1, 1j, -1j),
    ):
        for y, x in np.argwhere(ink & ~np.roll(ink, shift, axis)).tolist():
            steps.setdefault(complex(x, y) + corner, []).append(step)
    borders = []
    while steps:
        point, heading, corners = next(iter(steps)), 0j, []
        while point in steps:
            # Where two dots meet at a corner, turning left keeps them in one stroke.
            step = -1j * heading if -1j * heading in steps[point] else steps[point][0]
            steps[point].remove(step)
            if not steps[point]:
                del steps[point]
            if step != heading:
                corners.append(point)
            point, heading = point + step, step
        origin = complex(glyph.left - 1, glyph.top - 1)
        borders.append(path_through((_smoothed(np.array(corners)) + origin) / glyph.em))
    return borders


def _smoothed(corners: Points) -> Points:
    """Turns each step one dot high into a slope, as enlarging does, and keeps true corners."""
    after = np.roll(corners, -1) - corners
    before = np.roll(after, 1)
    turns_right = (after / before).imag > 0
    starts_step = (np.abs(after) == 1) & (turns_right != np.roll(turns_right, -1))
    cut = (starts_step | np.roll(starts_step, 1)) / 2
    ends = corners - cut * before / np.abs(before), corners + cut * after / np.abs(after)
    points = np.column_stack(ends).ravel()
    points = points[points != np.roll(points, 1)]
    bends = ((np.roll(points, -1) - points) * (points - np.roll(points, 1)).conjugate()).imag != 0
    kept: Points = points[bends]
    return kept
