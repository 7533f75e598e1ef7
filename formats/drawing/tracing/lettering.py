"""What remains of a ruled page when its rules are removed: lettering, arrows and slanted lines."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...pages.raster import Raster
from ...pages.vector.commands import Path
from ...pages.vector.polylines import path_through
from .fitting import on_grid
from .ruling import Ruling
from .runs import Array, Regions, Runs
from .skeleton import concatenate_chains, stamp
from .window_filter import over_window

_ROUGH_EDGE = 1.2  # pixels beyond a rule's usual half-width that are removed with it
_MOST_REGROWTH = 16  # pixels; each is a pass over the page
_LONGEST_LINK = 6  # times (line width + 2 pixels); straightening moves a rule by less


@dataclass(frozen=True)
class Lettering:
    ink: Regions  # where it lies in the scan
    walls: Sequence[Array]  # its centre lines, deskewed and extended to the rules that they met
    ties: Sequence[Path]  # links from the lines that ended on a rule to its new place


def find_lettering(ink: Raster, ruling: Ruling, width: float) -> Lettering:
    pixels = ink.samples() == 0
    lifted, margin = np.zeros((2, *pixels.shape), bool)
    for points in ruling.replaced:
        radius = float(np.median(points[:, 2])) + _ROUGH_EDGE
        stamp(lifted, points, 0, radius)
        stamp(margin, points, 0, radius + 1 + width / 2)

    # The rough edge of a rule leaves specks, which lie wholly in its margin.
    rest = Regions.of(Runs.of_samples((pixels & ~lifted).view(np.uint8)))
    runs = rest.runs
    clear = ~(margin[runs.ys, runs.lefts] & margin[runs.ys, runs.lefts + runs.lengths - 1])
    kept = runs.with_values(runs.values * (np.bincount(rest.of_run, clear) > 0)[rest.of_run])
    # What touched a rule, such as an arrowhead, grows back to its middle.
    grown = kept.to_bytes()
    for _ in range(min(round(width / 2 + 1.5), _MOST_REGROWTH) if ruling.rules else 0):
        grown = over_window(np.maximum, grown) & pixels
    walls, ties = _links(ruling, lifted, margin, width)
    return Lettering(Regions.of(Runs.of_samples(grown)), walls, ties)


def _links(
    ruling: Ruling, lifted: Array, margin: Array, width: float
) -> tuple[list[Array], list[Path]]:
    if not ruling.others:
        return [], []
    points, bounds = concatenate_chains(list(ruling.others))
    places = ruling.skew.undo(points)[:, :2] @ (1, 1j)
    walls, ties = np.split(places, bounds[1:-1]), []
    if not ruling.rules:
        return walls, []
    corners = np.array([rule.ends() for rule in ruling.rules])
    columns, rows = points[:, :2].astype(int).clip(0, np.subtract(lifted.shape[::-1], 1)).T
    near = margin[rows, columns]
    inner = np.roll(near, 1) & np.roll(near, -1)
    inner[bounds[:-1]] = inner[bounds[1:] - 1] = False
    leaves = ~np.repeat(np.logical_and.reduceat(near, bounds[:-1]), np.diff(bounds))
    # Wherever a line ends by a rule, comes up to one or leaves one.
    for index in np.flatnonzero(near & ~inner).tolist():
        place = places[index]
        feet = np.clip((place.real, place.imag), corners[:, 0], corners[:, 1]) @ (1, 1j)
        link = np.array([place, feet[np.abs(feet - place).argmin()]])
        gap = abs(link[1] - place)
        if gap < _LONGEST_LINK * (width + 2):
            walls.append(link)
            if lifted[rows[index], columns[index]] and gap > width / 3 and leaves[index]:
                ties.append(on_grid(path_through(link)))
    return walls, ties
