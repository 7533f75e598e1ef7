"""What each colour becomes in a palette, worked out once at the nodes of a grid."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from dotleaf.formats.drawing.tracing.window_filter import Array
from dotleaf.formats.pages.raster import Bytes

from .palettes import Palette

NO_INK = 255
NODE_STEP, NODES = 16, 17  # as in inks.h
_LUMA = np.array([0.299, 0.587, 0.114])
# Colours are compared as luma and two differences from it, all of gamma-coded values, like greys.
# The eye sees fine detail in luma most, so the differences count for less.
_CHROMA_WEIGHT = 0.8
_OPPONENT = np.array([_LUMA, *(_CHROMA_WEIGHT * (np.eye(3)[[0, 2]] - _LUMA))])
_MIXING_ROUNDS = 40  # leave a colour within about two greys of the nearest mixture

NEUTRAL = 24  # a colour whose channels are this close is a grey
# A flat colour is shown in one ink if it is plainly a shade of that ink:
SAME_GRAY = 36  # a grey, this near in every channel;
SAME_HUE = 26  # a colour, this near in degrees: orange is neither red nor yellow;
SAME_SATURATION = 0.36  # not much paler, as pink is than red;
SAME_LUMA, DARKEST_SHADE = 90, 0.45  # and not much darker, as olive is than yellow
TEXT_HUE = 45  # degrees from its hue within which text takes an ink, and beyond which it is black
TEXT_CHROMA = 0.3  # of a stroke's depth; with less it is a grey, or black with coloured fringes
LIGHT_TEXT_LUMA = 64  # above the darkest ink; a dimmer ink cannot be read on it, as blue cannot


@dataclass(frozen=True, eq=False)
class InkTables:
    """Inks are numbered by their place in the palette. Each table has an entry for each node."""

    nominal: Bytes
    measured: Array

    @cached_property
    def darkest(self) -> int:
        return int(_luma(self.nominal).argmin())

    @cached_property
    def lightest(self) -> int:
        return int(_luma(self.nominal).argmax())

    @cached_property
    def flat(self) -> Bytes:
        """The one ink for a flat area of each colour, or NO_INK for a tint between inks."""
        colors, inks = _nodes()[:, None], self.nominal.astype(np.float64)
        away = abs(colors - inks).max(axis=2)
        shade = _hue_distance(colors, inks) <= SAME_HUE
        shade &= abs(_saturation(colors) - _saturation(inks)) <= SAME_SATURATION
        shade &= abs(_luma(colors) - _luma(inks)) <= SAME_LUMA
        shade &= (colors.max(axis=2) >= DARKEST_SHADE * inks.max(axis=1)) & ~_is_gray(colors)
        gray = (away <= SAME_GRAY) & _is_gray(colors)
        return _best(np.where(np.where(_is_gray(inks), gray, shade), away, np.inf), NO_INK)

    @cached_property
    def dark_text(self) -> Bytes:
        """The ink for a stroke of each colour on white, the stroke being at its full depth."""
        return self._by_hue(_nodes(), np.arange(len(self.nominal)) != self.lightest, self.darkest)

    @cached_property
    def light_text(self) -> Bytes:
        """The ink for a stroke on black, by the negative of its colour."""
        luma = _luma(self.measured)
        readable = luma >= luma[self.darkest] + LIGHT_TEXT_LUMA
        return self._by_hue(255 - _nodes(), readable, self.lightest)

    @cached_property
    def shares(self) -> Array:
        """The mixture of inks that looks most like each colour. A grey is mixed from greys."""
        targets, inks = _opponent(_nodes()), _opponent(self.measured)
        barred = np.where((np.ptp(_nodes(), axis=1) == 0)[:, None] & self.colored, np.inf, 0)
        nearest = (((targets[:, None] - inks) ** 2).sum(axis=2) + barred).argmin(axis=1)
        shares, mixed = np.eye(len(inks))[nearest], inks[nearest]
        nodes = np.arange(len(targets))
        # Each round moves some of the ink that helps least to the ink that helps most.
        for _ in range(_MIXING_ROUNDS):
            lack = targets - mixed
            helps = np.add.reduce([lack[:, axis, None] * inks[:, axis] for axis in range(3)])
            more = (helps - barred).argmax(axis=1)
            less = np.where(shares > 0, helps, np.inf).argmin(axis=1)
            way = inks[more] - inks[less]
            moved = (helps[nodes, more] - helps[nodes, less]) / (_squared_lengths(way) + 1e-9)
            moved = np.minimum(moved, shares[nodes, less])
            shares[nodes, more] += moved
            shares[nodes, less] -= moved
            mixed += moved[:, None] * way
        return np.asarray(shares)

    @cached_property
    def offsets(self) -> Array:
        """From each colour to the nearest that the panel can mix; ten bits a channel, from -512."""
        mixed = (self.shares[..., None] * self.measured).sum(axis=1)
        red, green, blue = (np.round(mixed - _nodes()).astype(np.int32) + 512).T
        return np.asarray(red | green << 10 | blue << 20)

    @cached_property
    def colored(self) -> Array:
        """The inks that a grey can do without."""
        gray = _is_gray(self.nominal.astype(np.float64))
        return np.asarray(~gray & (gray[self.darkest] and gray[self.lightest]))

    @cached_property
    def records(self) -> Array:
        """A row for each ink, as inks.h reads it."""
        # The nearest ink m to a colour c has the highest c·m - m·m/2, in the opponent space.
        pull = (_opponent(self.measured)[..., None] * _OPPONENT).sum(axis=1)
        bias = (pull * self.measured).sum(axis=1) / 2
        packed = (self.nominal.astype(np.int32) << np.array([0, 8, 16])).sum(axis=1)
        columns = packed, *self.measured.T, *(16 * pull.T), 16 * bias, self.colored
        return np.stack(columns, axis=1).round().astype(np.int32)

    def flat_ink(self, color: tuple[int, ...]) -> int:
        return int(self.flat[node_of(np.array(color) + NODE_STEP // 2)])

    def _by_hue(self, colors: Array, allowed: Array, otherwise: int) -> Bytes:
        inks = self.nominal.astype(np.float64)
        distance = _hue_distance(colors[:, None], inks)
        vivid = np.ptp(colors, axis=1) >= TEXT_CHROMA * 255
        fits = (distance <= TEXT_HUE) & allowed & ~_is_gray(inks) & vivid[:, None]
        # Of two inks about as near, the darker reads better on white: orange is red, not yellow.
        return _best(np.where(fits, distance + _luma(inks) / 16, np.inf), otherwise)


@lru_cache(maxsize=8)
def ink_tables(palette: Palette) -> InkTables:
    nominal = np.array([ink.nominal for ink in palette.inks], np.uint8)
    return InkTables(nominal, np.array([ink.measured for ink in palette.inks], np.float64))


def node_of(colors: Array) -> Array:
    """The node at or below each colour."""
    red, green, blue = np.moveaxis(colors // NODE_STEP, -1, 0)
    return np.asarray((red * NODES + green) * NODES + blue)


def _nodes() -> Array:
    steps = np.indices((NODES,) * 3).reshape(3, -1).T
    return np.asarray(np.minimum(steps * NODE_STEP, 255), np.float64)


def _best(costs: Array, otherwise: int) -> Bytes:
    return np.where(costs.min(axis=1) < np.inf, costs.argmin(axis=1), otherwise).astype(np.uint8)


# These are sums and not matrix products, whose last bits differ between processors.
def _luma(colors: Array) -> Array:
    return np.asarray((colors * _LUMA).sum(axis=-1))


def _opponent(colors: Array) -> Array:
    return np.asarray((colors[..., None, :] * _OPPONENT).sum(axis=-1))


def _squared_lengths(ways: Array) -> Array:
    return np.asarray(ways[:, 0] ** 2 + ways[:, 1] ** 2 + ways[:, 2] ** 2)


def _is_gray(colors: Array) -> Array:
    return np.asarray(np.ptp(colors, axis=-1) <= NEUTRAL)


def _saturation(colors: Array) -> Array:
    return np.asarray(np.ptp(colors, axis=-1) / np.maximum(colors.max(axis=-1), 1))


def _hue_distance(colors: Array, inks: Array) -> Array:
    """In degrees of the hexagon on which red, yellow and green are 60 apart."""

    def hue(of: Array) -> Array:
        red, green, blue = np.moveaxis(of, -1, 0)
        sixths = np.choose(of.argmax(axis=-1), [green - blue, blue - red, red - green])
        return np.asarray(
            120 * of.argmax(axis=-1) + 60 * sixths / np.maximum(np.ptp(of, axis=-1), 1)
        )

    return np.asarray(abs((hue(colors) - hue(inks) + 180) % 360 - 180))
