"""Flattens paths to polylines, for measuring and cutting. Points are complex numbers."""

from typing import Any

import numpy as np

from .commands import CONTROL, Path
from .paths import without_curves

Points = np.ndarray[Any, np.dtype[np.complex128]]

_MOST_CHORDS = 256  # for one arc


def vertices(path: Path) -> Points:
    return path[:, 0] + 1j * path[:, 1]


def path_through(points: Points, bulges: Any = 0.0) -> Path:
    path = np.empty((len(points), 3))
    path[:, 0], path[:, 1], path[:, 2] = points.real, points.imag, bulges
    return path


def flattened(path: Path, closed: bool, tolerance: float) -> Points:
    """Chords that stay within `tolerance` of the path. A closed path ends on its first point."""
    if np.any(path[:, 2] == CONTROL):
        path, tolerance = without_curves(path, tolerance / 4), tolerance * 3 / 4
    points = vertices(path)
    if closed:
        points = np.append(points, points[0])
    bulges = path[: len(points) - 1, 2]
    if not bulges.any():
        return points
    chords, sweeps = np.diff(points), 4 * np.arctan(bulges)
    # Each halving of an arc quarters its height, or nearly so for an arc that is nearly a circle.
    heights = np.abs(bulges * chords) / 2 * (1 + (sweeps / 5) ** 2)
    counts = np.clip(np.ceil(np.sqrt(heights / tolerance)), 1, _MOST_CHORDS).astype(np.intp)
    piece = np.repeat(np.arange(len(counts)), counts)
    part = (np.arange(len(piece)) - (np.cumsum(counts) - counts)[piece]) / counts[piece]
    half = sweeps[piece] / 2
    reach = part * np.sinc(part * half / np.pi) / np.sinc(half / np.pi)
    between = points[piece] + chords[piece] * reach * np.exp(1j * half * (part - 1))
    return np.append(between, points[-1])
