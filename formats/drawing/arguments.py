"""Validates the arguments of `Drawing`, and converts them to the types that commands use."""

import math
import numbers
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..pages.raster_page import RasterPage
from ..pages.vector.commands import CONTROL, Color, Gradient, Paint, Path

ColorName = str | tuple[int, int, int]
PaintName = ColorName | Gradient
Vertices = Iterable[Sequence[float]]
Pixels = RasterPage | np.ndarray[Any, Any]

_FARTHEST = 1e7


def number(name: str, value: object) -> float:
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not abs(float(value)) <= _FARTHEST:
        raise ValueError(
            f"{name} must be between -{_FARTHEST:,.0f} and {_FARTHEST:,.0f}, not {value}"
        )
    return float(value)


def positive(name: str, value: float) -> float:
    if number(name, value) <= 0:
        raise ValueError(f"{name} must be more than 0, not {value}")
    return float(value)


def not_negative(value: float, name: str = "width") -> float:
    if number(name, value) < 0:
        raise ValueError(f"{name} must be 0 or more, not {value}")
    return float(value)


def parse_color(color: ColorName) -> Color:
    values: Sequence[object] = ()
    if isinstance(color, str):
        from PIL import ImageColor

        try:
            values = ImageColor.getrgb(color)
        except ValueError:
            values = ()
    elif isinstance(color, Iterable):
        values = tuple(color)
    parts = [int(v) for v in values if isinstance(v, numbers.Integral) and 0 <= int(v) <= 255]
    if not len(parts) == len(values) == 3:
        raise ValueError(
            f"a colour is a CSS name, '#rrggbb' or three whole numbers from 0 to 255, not {color!r}"
        )
    return parts[0], parts[1], parts[2]


def paint_of(paint: PaintName) -> Paint:
    return paint if isinstance(paint, Gradient) else parse_color(paint)


def fraction(value: float, name: str = "opacity") -> float:
    if not 0 <= number(name, value) <= 1:
        raise ValueError(f"{name} must be from 0 to 1, not {value}")
    return float(value)


def several(name: str, values: Sequence[float], count: int) -> Any:
    if not isinstance(values, Sequence | np.ndarray) or len(values) != count:
        raise ValueError(f"{name} must be {count} numbers, not {values!r}")
    return tuple(number(name, value) for value in values)


def one_of(name: str, value: object, choices: Sequence[str]) -> Any:
    if value not in choices:
        listed = ", ".join(map(repr, choices[:-1]))
        raise ValueError(f"{name} must be {listed} or {choices[-1]!r}, not {value!r}")
    return value


def dashes_of(dashes: Iterable[float]) -> tuple[float, ...]:
    lengths = tuple(not_negative(length, "a dash") for length in dashes)
    if lengths and not any(lengths):
        raise ValueError("dashes cannot all have no length")
    return lengths


def page_of(name: str, pixels: Pixels) -> RasterPage:
    if isinstance(pixels, np.ndarray):
        return RasterPage.from_array(pixels)
    if not isinstance(pixels, RasterPage):
        raise TypeError(f"{name} must be a RasterPage or an array, not {type(pixels).__name__}")
    return pixels


def path_of(points: Vertices, closed: bool = True) -> Path:
    """Converts points to a path. An open path's last arc or control points are dropped."""
    rows: list[tuple[float, float, float]] = []
    last = 0
    for point in points:
        if not isinstance(point, Sequence | np.ndarray) or len(point) not in (2, 3, 4, 6):
            raise ValueError(
                f"a point is (x, y) or (x, y, angle), or (x, y) and then the x and y of one or "
                f"two control points, not {point!r}"
            )
        angle = number("an arc's angle", point[2]) if len(point) == 3 else 0.0
        if abs(angle) >= 360:
            raise ValueError(f"an arc's angle must be less than 360 either way, not {angle}")
        last = len(rows)
        for at in range(0, len(point) - 1, 2):
            bulge = CONTROL if at else math.tan(math.radians(angle) / 4)
            rows.append((number("x", point[at]), number("y", point[at + 1]), bulge))
    if rows and not closed:
        rows[last:] = [(*rows[last][:2], 0.0)]
    return np.array(rows, np.float64).reshape(-1, 3)
