"""Stacking commands in order, with the nearest that opaque paint comes to transparency.

A translucent colour is mixed with the region that it lies on, or with the paper. Where a convex
shape also overlaps other regions, each overlap gets a mixture of its own. And a shape that is more
clear than opaque is slid down to just above its ground, so that the lines and text which would
show through it are not hidden.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...drawing.commands import WHITE, Color, Command, Region, Text
from ...drawing.polylines import Points, flattened
from .bounds import Bounds, bounds_of
from .clipping import Clip, encloses
from .losses import Losses

_MOST_GROUNDS = 4096
_MOST_OVERLAPS = 12  # of one shape


@dataclass(eq=False)
class _Ground:
    """A region large enough to tint what is laid over it."""

    region: Region
    layer: list[Command]  # what is added to this lies just above the region
    tolerance: float

    @cached_property
    def rings(self) -> list[Points]:
        return [flattened(border, True, self.tolerance) for border in self.region.borders]


class Layers:
    def __init__(self, page_area: float, tolerance: float, losses: Losses) -> None:
        self._smallest_ground = page_area / 3000
        self._tolerance = tolerance
        self._losses = losses
        self._layers: list[list[Command]] = [[], []]  # the first lies on the bare paper
        self._above: list[Command] = []
        self._grounds: list[_Ground] = []
        self._bounds = np.empty((_MOST_GROUNDS, 4))

    def commands(self) -> list[Command]:
        return [command for layer in self._layers for command in layer] + self._above

    def start_beneath(self) -> None:
        """From now on, commands go under all that is there."""
        self._above, self._layers, self._grounds = self.commands(), [[], []], []

    def add(self, command: Command, bounds: Bounds, opacity: float = 1.0) -> None:
        if opacity >= 0.996:
            self._put(command, bounds)
            return
        self._losses.note("transparency (opacity) is drawn as solid colours, mixed beforehand")
        clip = None
        if isinstance(command, Region) and self.is_ground(bounds):
            clip = Clip.around([flattened(each, True, self._tolerance) for each in command.borders])
            clip = None if clip.exact else clip
        ground, overlapped = self._beneath(bounds, 0.98 if clip else 0.6)
        # Once grounds go unrecorded, sliding down could hide a shape under one.
        sinks = opacity <= 0.5 and not isinstance(command, Text) and self._has_room
        color = _mixed(command.color, opacity, ground.region.color if ground else WHITE)
        layer = ground.layer if ground else self._layers[0]
        self._put(replace(command, color=color), bounds, layer if sinks else None)
        for other in overlapped:
            if clip and (borders := clip.cut_borders(other.region.borders, self._tolerance)):
                color = _mixed(command.color, opacity, other.region.color)
                overlap = Region(tuple(borders), color, other.region.rule)
                self._put(overlap, bounds_of(borders), other.layer if sinks else None)

    @property
    def _has_room(self) -> bool:
        return len(self._grounds) < _MOST_GROUNDS

    def is_ground(self, bounds: Bounds) -> bool:
        return bounds.area >= self._smallest_ground and self._has_room

    def _put(self, command: Command, bounds: Bounds, layer: list[Command] | None = None) -> None:
        """On top, unless `layer` says where."""
        (self._layers[-1] if layer is None else layer).append(command)
        if isinstance(command, Region) and self.is_ground(bounds):
            if layer is None:
                layer = []
                self._layers += [layer, []]
            self._bounds[len(self._grounds)] = bounds
            self._grounds.append(_Ground(command, layer, self._tolerance))

    def _beneath(self, bounds: Bounds, share: float) -> tuple[_Ground | None, list[_Ground]]:
        """The latest region under the box's middle and `share` of it, and later ones it touches."""
        bounds = bounds.grown(self._tolerance)
        others = self._bounds[: len(self._grounds)]
        sides = np.minimum(others[:, 2:], bounds[2:]) - np.maximum(others[:, :2], bounds[:2])
        touches = sides.min(axis=1) > 2 * self._tolerance
        covers = np.maximum(sides, 0).prod(axis=1) >= share * bounds.area
        middle = complex(bounds.left + bounds.right, bounds.top + bounds.bottom) / 2
        tries = np.flatnonzero(covers)[::-1][:_MOST_OVERLAPS].tolist()
        found = next((i for i in tries if encloses(self._grounds[i].rings, middle)), -1)
        later = np.flatnonzero(touches[found + 1 :]) + found + 1
        overlapped = [self._grounds[i] for i in later] if len(later) <= _MOST_OVERLAPS else []
        return (self._grounds[found] if found >= 0 else None), overlapped


def _mixed(color: Color, opacity: float, under: Color) -> Color:
    red, green, blue = (
        round(opacity * own + (1 - opacity) * below)
        for own, below in zip(color, under, strict=True)
    )
    return red, green, blue
