"""The outline of a dot glyph, for formats that have only outlines."""

import numpy as np

from ..drawing.commands import DotGlyph, Path
from ..drawing.polylines import path_through


def dot_borders(glyph: DotGlyph) -> list[Path]:
    """Borders round the dots, in ems, to be filled nonzero."""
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
        borders.append(path_through((np.array(corners) + origin) / glyph.em))
    return borders
