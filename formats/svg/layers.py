"""Stacking commands in order, with the nearest that opaque paint comes to transparency.

A translucent colour is mixed with the region that it lies on, or with the paper. A shape that is
more clear than opaque is also slid down to just above that region, so that the lines and text
which would show through it are not hidden.
"""

from dataclasses import replace

import numpy as np

from ..drawing.commands import WHITE, Color, Command, Region, Text
from ..drawing.polylines import Points, flattened
from .bounds import Bounds
from .clipping import encloses
from .losses import Losses

_MOST_GROUNDS = 4096
_MOST_TRIES = 8


class Layers:
    def __init__(self, page_area: float, losses: Losses) -> None:
        self._smallest_ground = page_area / 1000
        self._losses = losses
        self._layers: list[list[Command]] = [[], []]  # the first lies on the bare paper
        self._above: list[Command] = []
        self._grounds: list[tuple[Region, list[Command]]] = []  # each with what lies just on it
        self._bounds = np.empty((_MOST_GROUNDS, 4))
        self._rings: dict[int, list[Points]] = {}

    def commands(self) -> list[Command]:
        return [command for layer in self._layers for command in layer] + self._above

    def start_beneath(self) -> None:
        """From now on, commands go under all that is there."""
        self._above, self._layers = self.commands(), [[], []]
        self._grounds.clear()
        self._rings.clear()

    def add(self, command: Command, bounds: Bounds, opacity: float = 1.0) -> None:
        has_room = len(self._grounds) < _MOST_GROUNDS
        if opacity < 0.996:
            self._losses.note(
                "transparency (opacity) is drawn as solid colour mixed with its ground"
            )
            under, layer = self._ground(bounds)
            red, green, blue = (
                round(opacity * own + (1 - opacity) * below)
                for own, below in zip(command.color, under, strict=True)
            )
            command = replace(command, color=(red, green, blue))
            if opacity <= 0.5 and not isinstance(command, Text) and has_room:
                layer.append(command)
                return
        self._layers[-1].append(command)
        if isinstance(command, Region) and bounds.area >= self._smallest_ground and has_room:
            self._layers += [[], []]
            if opacity >= 0.996 or bounds.area >= 20 * self._smallest_ground:
                self._bounds[len(self._grounds)] = bounds
                self._grounds.append((command, self._layers[-2]))

    def _ground(self, bounds: Bounds) -> tuple[Color, list[Command]]:
        """The latest region that lies under most of the box, and under its middle."""
        box = np.array(bounds.grown(0.5))
        others = self._bounds[: len(self._grounds)]
        shared = np.minimum(others[:, 2:], box[2:]) - np.maximum(others[:, :2], box[:2])
        covers = np.maximum(shared, 0).prod(axis=1) >= 0.6 * bounds.grown(0.5).area
        middle = complex(bounds.left + bounds.right, bounds.top + bounds.bottom) / 2
        for index in np.flatnonzero(covers)[: -_MOST_TRIES - 1 : -1].tolist():
            region, layer = self._grounds[index]
            if index not in self._rings:
                self._rings[index] = [flattened(border, True, 0.5) for border in region.borders]
            if encloses(self._rings[index], middle):
                return region.color, layer
        return WHITE, self._layers[0]
