"""Centre lines as strokes of one width."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...pages.vector.commands import Circle, Color, Command, Path, Point, Stroke
from ...pages.vector.polylines import flattened
from .fitting import GRID_ERROR, fit_chains, on_grid
from .junctions import join_lines
from .runs import Array
from .skeleton import SkeletonLine, concatenate_chains, ends_by_node

_LOOP_SLACK = 1 / 16  # of a loop's length: under half of its radius
_JUNCTION_SLACK = 1 / 2.2  # of the width; under a half, so strokes that stray apart still touch


@dataclass(frozen=True, eq=False)
class StrokePath:
    """The path of one stroke."""

    path: Path
    closed: bool = False

    def polyline(self) -> Array:
        return flattened(self.path, self.closed, 0.1)

    def drawn(self, width: float, color: Color) -> Command:
        (x, y, bulge), (far_x, far_y, closing) = self.path[[0, -1]].tolist()
        if len(self.path) <= 2 and (x, y) == (far_x, far_y):
            return Point(x, y, width, color)
        if self.closed and len(self.path) == 2 and bulge == closing and abs(bulge) == 1:
            radius = abs(complex(far_x - x, far_y - y)) / 2
            return Circle((x + far_x) / 2, (y + far_y) / 2, radius, width, color)
        return Stroke(self.path, width, color, self.closed)


def fit_stroke_paths(
    lines: Sequence[SkeletonLine], tolerance: float, width: float, pins: Sequence[complex] = ()
) -> tuple[list[StrokePath], float]:
    """Returns the paths of the strokes, and their largest error.

    Lines that meet stay close enough for strokes of `width` to overlap. A path has a vertex at each
    of the `pins` that it passes, so paths that share a pin leave no gap, however thin they are.
    """
    if not lines:
        return [], 0.0
    junctions = node_places(lines, least_ends=3)
    lines = join_lines(lines, through_junctions=True)
    closed = np.array([_is_loop(line) for line in lines])
    points, bounds = concatenate_chains(
        [line.points[: -1 if loop else None, :2] for line, loop in zip(lines, closed, strict=True)]
    )
    slack = np.full(len(points), max(tolerance, 1e-6))
    # A small loop must not be flattened into a line that goes there and back.
    loop_lengths = np.repeat(np.where(closed, np.diff(bounds), np.inf), np.diff(bounds))
    slack = np.minimum(slack, np.maximum(_LOOP_SLACK * loop_lengths, 0.5))
    places = points[:, 0] + 1j * points[:, 1]
    slack[np.isin(places, junctions) & (slack > _JUNCTION_SLACK * width)] = _JUNCTION_SLACK * width
    slack[np.isin(places, pins)] = 0
    if tolerance < GRID_ERROR:
        points = on_grid(points)
    fit = fit_chains(points, slack, bounds, closed)
    return [
        StrokePath(p, bool(loop)) for p, loop in zip(fit.paths(), closed, strict=True)
    ], fit.error


def node_places(lines: Sequence[SkeletonLine], least_ends: int) -> list[complex]:
    """Where at least so many ends meet, other than the two ends of a plain loop."""
    return [
        complex(*lines[index].points[-side, :2].tolist())
        for (index, side), *others in ends_by_node(lines).values()
        if len(others) + 1 >= least_ends and any(other != index for other, _ in others)
    ]


def pen_width(widths: Array) -> float:
    """The typical value of some measured widths, to a quarter of a pixel."""
    low, high = np.quantile(widths, (0.25, 0.75))
    usual = widths[(widths >= low) & (widths <= high)]
    return max(1.0, round(4 * float(usual.mean() if len(usual) else low)) / 4)


def _is_loop(line: SkeletonLine) -> bool:
    return line.start == line.end and len(line.points) > 3
