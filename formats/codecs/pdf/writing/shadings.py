"""Gradients as PDF's axial and radial shadings."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from ....geometry import IDENTITY, inverse, transform_point
from ....pages.raster import Size
from ....pages.vector.commands import Color, Gradient, Stop
from ..syntax.values import numbers

_STEP = 1.1 / 256  # viewers sample a function at 256 places
_MOST_REPEATS = 500  # to each side; beyond them the last colour goes on


def format_color(color: Color) -> str:
    # A little high, since some viewers round down.
    return numbers(*(min(1, round((value + 0.1) / 255, 4)) if value else 0 for value in color))


def without_clear_ends(gradient: Gradient) -> tuple[Gradient, tuple[bool, bool]]:
    """The gradient without stops that only make it clear beyond an end, and PDF's Extend flags.

    A shading that is not extended is imported with such stops. A soft mask could show them too,
    but viewers sample it so coarsely that a strip of the background would show at each end.
    """
    stops = gradient.stops
    if gradient.spread != "pad" or len(stops) < 3:
        return gradient, (True, True)
    is_cut_before = stops[0].opacity == stops[0].offset == stops[1].offset == 0
    is_cut_after = stops[-1].opacity == 0 and stops[-1].offset == stops[-2].offset == 1
    kept = stops[is_cut_before : len(stops) - is_cut_after]
    return replace(gradient, stops=kept), (not is_cut_before, not is_cut_after)


def ramp(stops: tuple[Stop, ...]) -> str:
    """The function from 0..1 to the stops' colours."""
    for before, after in pairwise(stops):
        if (
            before.offset == after.offset in (0, 1)
        ):  # the colour beyond an end must be sampled inside
            stops = tuple(
                each._replace(offset=min(max(each.offset, _STEP), 1 - _STEP)) for each in stops
            )
    padded = stops[0]._replace(offset=0), *stops, stops[-1]._replace(offset=1)
    spans = [(first, last) for first, last in pairwise(padded) if first.offset < last.offset]
    functions = "".join(
        f"<</FunctionType 2/Domain[0 1]/N 1"
        f"/C0[{format_color(first.color)}]/C1[{format_color(last.color)}]>>"
        for first, last in spans
    )
    return _stitching_function(
        functions, [0, *(last.offset for _, last in spans)], "0 1 " * len(spans)
    )


def shading(gradient: Gradient, extend: tuple[bool, bool], ramp_object: int, page: Size) -> str:
    """PDF's gradients do not repeat, so one that does is lengthened until it spans the page."""
    first, last = (0, 1) if gradient.spread == "pad" else _reach(gradient, page)
    is_mirrored = gradient.spread == "reflect"
    ways = "".join("1 0 " if is_mirrored and turn % 2 else "0 1 " for turn in range(first, last))
    ends = [*range(first, last + 1)]
    start, end = list(gradient.start), list(gradient.end)
    if gradient.radii:
        start, end = [*start, gradient.radii[0]], [*end, gradient.radii[1]]
    low, high = float(first), float(last)
    if gradient.radii and start[2] != end[2]:  # no radius may be negative
        focus = start[2] / (start[2] - end[2])
        low, high = (max(low, focus), high) if end[2] > start[2] else (low, min(high, focus))
    places = (a + (b - a) * t for t in (low, high) for a, b in zip(start, end, strict=True))
    return (
        f"<</ShadingType {3 if gradient.radii else 2}/ColorSpace/DeviceRGB"
        f"/Extend[{' '.join(str(each).lower() for each in extend)}]"
        f"/Coords[{numbers(*places)}]/Domain[{numbers(low, high)}]"
        f"/Function{_stitching_function(f'{ramp_object} 0 R ' * (last - first), ends, ways)}>>"
    )


def _stitching_function(functions: str, ends: Sequence[float], ways: str) -> str:
    return (
        f"<</FunctionType 3/Domain[{numbers(ends[0], ends[-1])}]/Functions[{functions}]"
        f"/Bounds[{numbers(*ends[1:-1])}]/Encode[{ways}]>>"
    )


def _reach(gradient: Gradient, page: Size) -> tuple[int, int]:
    """The repeats before and after the first that can show on the page."""
    back, start = inverse(gradient.matrix) or IDENTITY, complex(*gradient.start)
    corners = [
        complex(*transform_point(back, x, y)) - start for x in (0, page[0]) for y in (0, page[1])
    ]
    axis = complex(*gradient.end) - start
    if gradient.radii:
        growth = abs(abs(gradient.radii[1] - gradient.radii[0]) - abs(axis))
        farthest = (max(map(abs, corners)) + gradient.radii[0]) / max(growth, 1e-9)
        places = [-farthest, farthest]
    else:
        places = [(corner / (axis or 1)).real for corner in corners]
    low, high = max(min(0, *places), -_MOST_REPEATS), min(max(1, *places), _MOST_REPEATS)
    return math.floor(low), math.ceil(high)
