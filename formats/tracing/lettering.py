"""What is left of a ruled page once its rules are lifted off: lettering, arrows and slants."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..drawing.commands import Path
from ..drawing.polylines import path_through
from ..raster import Raster
from .fitting import on_grid
from .ruling import Ruling
from .runs import Array, Regions, Runs
from .skeleton import stamp


@dataclass(frozen=True)
class Lettering:
    ink: Regions  # where it lies in the scan
    walls: Sequence[Array]  # its centre lines without the skew, carried on to the rules they met
    ties: Sequence[Path]  # from the ends of its long lines to those rules, which have moved


def beside_rules(ink: Raster, ruling: Ruling, width: float) -> Lettering:
    pixels = ink.samples() == 0
    lifted = np.zeros_like(pixels)
    for points in ruling.replaced:
        stamp(lifted, points, 0, float(np.median(points[:, 2])) + 1.2)
    rest = Regions.of(Runs.of_samples((pixels & ~lifted).view(np.uint8)))

    # The rough edge of a rule leaves crumbs, which lie wholly along it.
    for points in ruling.replaced:
        stamp(lifted, points, 0, float(np.median(points[:, 2])) + 2.2 + width / 2)
    runs = rest.runs
    clear = ~(lifted[runs.ys, runs.lefts] & lifted[runs.ys, runs.lefts + runs.lengths - 1])
    kept = np.bincount(rest.of_run, clear) > 0
    rest = Regions.of(runs.with_values(runs.values * kept[rest.of_run]))

    corners = np.array([rule.ends() for rule in ruling.rules]).reshape(-1, 2, 2)
    walls, ties = [], []
    for points in ruling.others:
        wall = ruling.skew.undo(points)[:, :2] @ (1, 1j)
        columns, rows = points[:, :2].astype(int).clip(0, np.subtract(pixels.shape[::-1], 1)).T
        touching = lifted[rows, columns] if len(corners) else np.zeros(len(points), bool)
        walls.append(wall)
        # Wherever the line comes up to a rule or leaves one; or its ends, if it never leaves.
        contacts = np.flatnonzero(touching & ~np.pad(touching[:-2] & touching[2:], 1)[: len(wall)])
        for place in wall[contacts].tolist():
            nearest = np.clip((place.real, place.imag), corners[:, 0], corners[:, 1]) @ (1, 1j)
            foot = nearest[np.abs(nearest - place).argmin()]
            if abs(foot - place) < 6 * width + 12:
                walls.append(np.array([place, foot]))
                if len(points) > 11 * width and not touching.all():
                    ties.append(on_grid(path_through(walls[-1])))
    return Lettering(rest, walls, ties)
