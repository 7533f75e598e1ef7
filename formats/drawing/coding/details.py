"""The `Details` of a drawing's commands, to and from one run of floating-point numbers."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...errors import MalformedError
from ...pages.raster_page import Level
from ...pages.vector.commands import Gradient, Picture, Stop
from ...pages.vector.paths import Array
from ...pages.vector.table import PLAIN, SPREADS, Details

_OPACITY, _MITER_LIMIT, _DASHES, _DISTORTION, _GRADIENT, _PICTURE = (1 << bit for bit in range(6))
_LARGEST = float(np.finfo(np.float32).max)


def encode_details(details: Sequence[Details], levels: dict[Level, int]) -> Array:
    """Serialises each as a sum of flags and the values of each flag. Adds images to `levels`."""
    values: list[float] = []
    for each in details:
        parts: dict[int, Sequence[float]] = {}
        if each.opacity != PLAIN.opacity:
            parts[_OPACITY] = [min(max(each.opacity, 0), 1)]
        if each.miter_limit != PLAIN.miter_limit:
            parts[_MITER_LIMIT] = [each.miter_limit]
        if each.dashes:
            parts[_DASHES] = [each.dash_offset, len(each.dashes), *each.dashes]
        if (each.stretch, each.slant) != (PLAIN.stretch, PLAIN.slant):
            parts[_DISTORTION] = [each.stretch, each.slant]
        if each.gradient:
            parts[_GRADIENT] = _gradient_values(each.gradient)
        if each.picture:
            parts[_PICTURE] = _picture_values(each.picture, levels)
        values += [sum(parts), *(value for part in parts.values() for value in part)]
    made = np.array(values, float)
    if not np.isfinite(made).all():
        raise ValueError("a drawing cannot be stored with a number that is infinite or NaN")
    return made.clip(-_LARGEST, _LARGEST).astype("<f4")


def _gradient_values(gradient: Gradient) -> list[float]:
    values = [*gradient.matrix, *gradient.start, *gradient.end, SPREADS.index(gradient.spread)]
    values += [1, *gradient.radii] if gradient.radii else [0]
    values.append(len(gradient.stops))
    for offset, color, opacity in gradient.stops:
        values += (
            offset,
            *(min(max(round(each), 0), 255) for each in color),
            min(max(opacity, 0), 1),
        )
    return values


def _picture_values(picture: Picture, levels: dict[Level, int]) -> list[float]:
    pixels = levels.setdefault(picture.pixels, len(levels))
    mask = 1 + levels.setdefault(picture.mask, len(levels)) if picture.mask else 0
    values = [*picture.matrix, pixels, mask, picture.smooth, picture.stencil is not None]
    return values + [min(max(round(each), 0), 255) for each in picture.stencil or ()]


def decode_details(values: list[float], count: int, levels: Sequence[Level]) -> list[Details]:
    if not all(map(math.isfinite, values)):
        raise MalformedError("a command has a number that is infinite or NaN")
    reader = _Reader(values, levels)
    details = [reader.details() for _ in range(count)]
    if reader.at != len(values):
        raise MalformedError("the commands' details have the wrong length")
    return details


class _Reader:
    def __init__(self, values: list[float], levels: Sequence[Level]) -> None:
        self._values, self._levels, self.at = values, levels, 0

    def details(self) -> Details:
        flags, made = self._below(2 * _PICTURE), PLAIN
        if flags & _OPACITY:
            made = made._replace(opacity=self._part())
        if flags & _MITER_LIMIT:
            made = made._replace(miter_limit=self._take(1)[0])
        if flags & _DASHES:
            (offset,) = self._take(1)
            made = made._replace(dash_offset=offset, dashes=self._take(self._below(1 << 24)))
        if flags & _DISTORTION:
            stretch, slant = self._take(2)
            made = made._replace(stretch=stretch, slant=slant)
        if flags & _GRADIENT:
            made = made._replace(gradient=self._gradient())
        if flags & _PICTURE:
            made = made._replace(picture=self._picture(made.opacity))
        return made

    def _gradient(self) -> Gradient:
        matrix, start, end = self._take(6), self._take(2), self._take(2)
        spread = SPREADS[self._below(len(SPREADS))]
        radii = self._take(2) if self._below(2) else None
        count = self._below(1 << 24)
        stops = tuple(Stop(self._take(1)[0], self._color(), self._part()) for _ in range(count))
        return Gradient(stops, start, end, radii, matrix, spread)

    def _picture(self, opacity: float) -> Picture:
        matrix, pixels = self._take(6), self._levels[self._below(len(self._levels))]
        number = self._below(len(self._levels) + 1)
        mask, smooth = self._levels[number - 1] if number else None, bool(self._below(2))
        stencil = self._color() if self._below(2) else None
        return Picture(pixels, matrix, stencil=stencil, mask=mask, smooth=smooth, opacity=opacity)

    def _color(self) -> tuple[int, int, int]:
        return self._below(256), self._below(256), self._below(256)

    def _part(self) -> float:
        return float(min(max(self._take(1)[0], 0), 1))

    def _below(self, limit: int) -> int:
        (value,) = self._take(1)
        if not 0 <= value < limit or value % 1:
            raise MalformedError("a value out of range in the commands' details")
        return int(value)

    def _take(self, count: int) -> Any:
        self.at += count
        if self.at > len(self._values):
            raise MalformedError("the commands' details are cut short")
        return tuple(self._values[self.at - count : self.at])
