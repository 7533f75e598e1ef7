"""The borders of regions, each fitted once for both of its sides, as filled commands."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...native import bind
from ...pages.vector.commands import WHITE, Color, Path, Region
from .fitting import GRID_ERROR, Fit, fit_chains, on_grid
from .runs import Array, Regions

_follow_borders = bind("trace_follow_borders", "ppppii ppppp", "i")
_border_points = bind("trace_border_points", "ppii ppi ppp")
_find_loops = bind("trace_find_loops", "pppi ppp", "i")
_join_loops = bind("trace_join_loops", "ppi pppi pp")

_THIN_SLACK = 1 / 3  # the tolerance of each edge is at most this share of the shape's thickness
_LEAST_SLACK = 0.6  # pixels at tolerance 1; with less, a slanting edge keeps its steps
_CORNER_LEG = 4  # pixels at tolerance 1; two straight edges so long meet at a true corner


@dataclass(frozen=True, eq=False)
class Outlines:
    """Side 2b walks border b forwards and side 2b + 1 backwards, with its owner on the right."""

    regions: Regions
    fit: Fit  # a path for each border
    open_borders: int  # the first so many end at junctions, and the rest are closed
    owners: Array  # each side's region; -1 is what lies round the page
    successors: Array  # the side that follows each
    loop_starts: Array  # one side of each loop
    loop_areas: Array  # negative round a hole
    exact: bool  # the paths are the pixels' own edges

    @classmethod
    def of(
        cls, regions: Regions, tolerance: float, move: Callable[[Array], Array] | None = None
    ) -> Self:
        """Follows and fits every border, after `move` has been applied to its points."""
        runs = regions.runs
        room = 2 * (len(runs.lefts) + runs.height) + 4
        turns = np.empty((4 * room, 2), np.int32)
        bounds, totals = np.empty(2 * room, np.int32), np.empty(1, np.int32)
        owners, successors = np.empty((2, 4 * room), np.int32)
        count = _follow_borders(
            *(runs.rows, runs.lefts, regions.of_run, regions.values, runs.width, runs.height),
            *(turns, bounds, owners, successors, totals),
        )
        if count < 0:
            raise MemoryError
        bounds, owners, successors = (
            bounds[: count + 1],
            owners[: 2 * count],
            successors[: 2 * count],
        )
        turns, open_borders = turns[: bounds[-1]], int(totals[0])
        loops, starts = np.empty((2, 2 * count), np.int32)
        areas = np.empty(2 * count, np.int64)
        found = _find_loops(turns, bounds, successors, 2 * count, loops, starts, areas)
        if exact := tolerance == 0 and not move:
            fit = _staircases(turns, bounds, open_borders)
        else:
            fit = _fit_borders(regions, turns, bounds, open_borders, owners, tolerance, move)
        starts, areas = starts[:found], areas[:found]
        return cls(regions, fit, open_borders, owners, successors, starts, areas, exact)

    def shapes(self, colors: Mapping[int, Color]) -> list[Region]:
        """The regions named, with their holes."""
        owners = self.owners[self.loop_starts]
        wanted = np.flatnonzero(np.isin(owners, list(colors)))
        paths = self._loops(wanted, np.zeros(len(self.owners), bool))
        borders: dict[int, list[Path]] = {region: [] for region in colors}
        for owner, path in zip(owners[wanted].tolist(), paths, strict=True):
            borders[owner].append(path)
        return [Region(tuple(borders[region]), color) for region, color in colors.items()]

    def stacked(self, colors: Sequence[Color]) -> list[Region]:
        """Every region in its colour, without holes: whatever lies in one is painted later."""
        owners = self.owners[self.loop_starts]
        outer = np.flatnonzero((self.loop_areas > 0) & (owners >= 0))
        outer = outer[np.argsort(-self.loop_areas[outer], kind="stable")]
        ranks = np.full(len(self.regions) + 1, -1)
        ranks[owners[outer]] = np.arange(len(outer))
        sides = ranks[self.owners].reshape(-1, 2)
        covered = sides < sides[:, ::-1]
        if self.exact:
            covered[self._diagonal_borders()] = False
        paths = self._loops(outer, covered.ravel())
        right, bottom = self.regions.runs.width, self.regions.runs.height
        paths[0] = np.array([(0, 0, 0), (right, 0, 0), (right, bottom, 0), (0, bottom, 0)], float)
        shapes = [
            Region((path,), colors[region])
            for region, path in zip(owners[outer].tolist(), paths, strict=True)
        ]
        return shapes[shapes[0].color == WHITE :]

    def _diagonal_borders(self) -> Array:
        """The borders along a region that connects diagonally.

        A neighbour must not extend under the region there, since it would show on the other side.
        """
        runs, bounds = self.regions.runs, self.fit.bounds
        x, y = self.fit.vertices[:, :2].astype(np.int64).T
        a, b, c, d = (
            self.regions.of_run[
                runs.index_at((x + dx).clip(0, runs.width - 1), (y + dy).clip(0, runs.height - 1))
            ]
            for dy in (-1, 0)
            for dx in (-1, 0)
        )
        pinches = (a != b) & (a != c) & (d != b) & (d != c) & ((a == d) | (b == c))
        return np.searchsorted(bounds, np.flatnonzero(pinches), "right") - 1

    def _loops(self, loops: Array, covered: Array) -> list[Path]:
        fit, starts = self.fit, self.loop_starts[loops]
        joined = np.empty((2 * len(fit.vertices) + 2 * len(self.owners), 3))
        bounds = np.empty(len(starts) + 1, np.int32)
        _join_loops(
            *(fit.vertices, fit.bounds, self.open_borders, self.successors, covered),
            *(starts, len(starts), joined, bounds),
        )
        return Fit(joined[: bounds[-1]].copy(), bounds).paths()


def _staircases(turns: Array, bounds: Array, open_borders: int) -> Fit:
    vertices = np.column_stack([turns, np.zeros(len(turns))])
    repeated_starts = bounds[open_borders + 1 :] - 1
    dropped = np.maximum(np.arange(len(bounds), dtype=np.int32) - open_borders, 0)
    return Fit(np.delete(vertices, repeated_starts, axis=0), bounds - dropped)


def _fit_borders(
    regions: Regions,
    turns: Array,
    bounds: Array,
    open_borders: int,
    owners: Array,
    tolerance: float,
    move: Callable[[Array], Array] | None,
) -> Fit:
    count = len(bounds) - 1
    # Otherwise both edges of a thin line could use their tolerance, and meet in its middle.
    thinner = np.append(regions.thicknesses, np.inf)[owners].reshape(-1, 2).min(axis=1)
    least_slack = _LEAST_SLACK * min(tolerance, tolerance**0.5)
    border_slack = np.clip(_THIN_SLACK * thinner, least_slack, tolerance)
    room = int(regions.perimeters.sum()) + len(turns)
    points, slack = np.empty((room, 2)), np.empty(room)
    point_bounds = np.empty(count + 1, np.int32)
    corner_leg = int(_CORNER_LEG * max(1, tolerance))
    _border_points(
        *(turns, bounds, count, open_borders),
        *(border_slack, thinner < 1, corner_leg),
        *(points, slack, point_bounds),
    )
    points = points[: point_bounds[-1]]
    if move:
        points = move(points) if least_slack > GRID_ERROR else on_grid(move(points))
    return fit_chains(points, slack, point_bounds, np.arange(count) >= open_borders)
