"""Paths as short SVG path data: relative steps on the coarsest grid that loses nothing."""

import math
from collections.abc import Iterable

import numpy as np

from ....pages.vector.commands import Path
from ....pages.vector.paths import PathSegment, pieces

_EXACT_GRIDS = (1, 2, 4, 5, 8, 10, 16, 20, 32, 64)


def format_number(value: float, places: int = 4) -> str:
    text = f"{value:.{places}f}"
    text = text.rstrip("0").rstrip(".") if places else text
    return "0" if text == "-0" else text.replace("0.", ".", abs(float(text)) < 1)


def choose_grid(paths: list[Path], finest: int) -> int:
    """Returns the fewest steps per unit that represent every vertex exactly, or else `finest`."""
    points = np.concatenate([path[:, :2] for path in paths]) if paths else np.zeros(1)
    for grid in _EXACT_GRIDS:
        if np.abs(points * grid - np.round(points * grid)).max(initial=0) < 1e-6:
            return grid
    return finest


def path_data(
    paths: Iterable[tuple[Path, bool]], grid: int, unit: float, arc_tolerance: float
) -> str:
    """Formats paths. Vertices are rounded to 1/`grid`, and one grid step is written as `unit`.

    The middle of an arc has a further error of at most `arc_tolerance`, in the units of the paths.
    """
    words: list[str] = []
    implied = ""

    def put(letter: str, *values: str) -> None:
        nonlocal implied
        for index, value in enumerate(values):
            if index == 0 and letter != implied:
                words.append(letter)
            elif value[0] != "-":
                words.append(" ")
            words.append(value)
        implied = "l" if letter == "m" else letter

    def step(value: int) -> str:
        return str(value) if unit == 1 else format_number(value * unit, 6)

    def steps(point: complex) -> tuple[str, str]:
        return step(int((point - pen).real)), step(int((point - pen).imag))

    pen = 0j
    for path, closed in paths:
        if not len(path):
            continue
        rounded = np.column_stack([np.round(path[:, :2] * grid), path[:, 2]])
        put("m", *steps(start := complex(*rounded[0, :2])))
        pen = start
        drawn = list(pieces(rounded, bool(closed and path[-1, 2]))) or [
            PathSegment(pen, pen, 0, ())
        ]
        for _, end, bulge, controls in drawn:
            dx, dy = int((end - pen).real), int((end - pen).imag)
            half = math.hypot(dx, dy) / 2
            if controls:
                put(
                    "qc"[len(controls) - 1],
                    *(part for at in (*controls, end) for part in steps(at)),
                )
            elif abs(bulge) * half > arc_tolerance * grid / 2:
                radius = _radius(half * unit, abs(bulge), arc_tolerance * grid * unit)
                flags = str(int(abs(bulge) > 1)), str(int(bulge > 0))
                put("a", radius, radius, "0", *flags, step(dx), step(dy))
            elif dx and dy:
                put("l", step(dx), step(dy))
            else:
                put("v" if dy else "h", step(dx + dy))
            pen = end
        if closed:
            words.append("z")
            implied, pen = "", start
    return "".join(words)


def _radius(half_chord: float, bulge: float, arc_tolerance: float) -> str:
    """Formats an arc's radius in the fewest digits that keep its height within `arc_tolerance`."""
    exact = half_chord * (bulge + 1 / bulge) / 2
    places = -math.floor(math.log10(exact))
    for digits in range(places, places + 9):
        radius = round(exact, digits)
        reach = max(radius, half_chord)  # a reader enlarges a radius that is too small
        height = reach + math.copysign(math.sqrt(reach**2 - half_chord**2), bulge - 1)
        if abs(height - half_chord * bulge) <= arc_tolerance:
            break
    return format_number(radius, max(digits, 0))
