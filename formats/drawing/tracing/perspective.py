"""Estimates the rotation and perspective of a ruled page, and the map that corrects them."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from .runs import Array

_SLIGHT_TURN = math.radians(5)  # up to this angle, rules are found without turning the page first
_GREATEST_TURN = math.radians(35)  # nearer to 45°, lines may well be the sides of diamonds
# Of the lines' directions, from 0 for random lines to 1 for a square grid; a grid in perspective
# has about 0.7.
_LEAST_AGREEMENT = 0.4
_PROPOSING_RULES = 12  # the longest rules each way; each pair of them proposes a vanishing point
_FEWEST_RULES = 5  # this many must agree, since any four lines fit some perspective
_LEAST_GAIN = 1.1  # perspective must explain this much more length of rule than rotation alone
_LEAST_FAR_SCALE = 0.25  # of the page's far side; less is a wrong estimate, or unreadable
_MARGIN = 2  # pixels left round the lines if they have to shrink to stay on the page


@dataclass(frozen=True, eq=False)
class Perspective:
    """A projective map about the middle of the page, in units that are square on paper."""

    centre: tuple[float, float]
    aspect: float  # a pixel's height over its width
    matrix: Array = field(default_factory=lambda: np.eye(3))

    @cached_property
    def moves(self) -> bool:
        return not np.array_equal(self.matrix, np.eye(3))

    def undo(self, points: Array) -> Array:
        """From the scan to the tracing. Columns after x and y are kept."""
        if not self.moves:
            return points
        mapped = self._mapped(points)
        moved = (
            mapped[:, :2] / np.maximum(mapped[:, 2:], _LEAST_FAR_SCALE) / (1, self.aspect)
            + self.centre
        )
        return np.column_stack([moved, points[:, 2:]])

    def then(self, matrix: Array) -> "Perspective":
        return replace(self, matrix=matrix @ self.matrix)

    def turned_back(self, angle: float) -> "Perspective":
        cos, sin = math.cos(angle), math.sin(angle)
        return self.then(np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]))

    def on_paper(self, points: Array) -> Array:
        return np.asarray((points[:, :2] - self.centre) * (1, self.aspect))

    def keeping_on_page(self, points: Array) -> "Perspective":
        """Shrunk and shifted as far as the points need."""
        moved = self.on_paper(self.undo(points))
        low, high = moved.min(axis=0), moved.max(axis=0)
        room = np.maximum(np.multiply(self.centre, (1, self.aspect)) - _MARGIN, 1)
        scale = min(1.0, *(2 * room / np.maximum(high - low, 1)))
        x, y = np.maximum(-room - scale * low, 0) + np.minimum(room - scale * high, 0)
        return self.then(np.array([[scale, 0, x], [0, scale, y], [0, 0, 1]]))

    def sees(self, points: Array) -> bool:
        """Whether all the points lie well short of the horizon."""
        return bool(self._mapped(points)[:, 2].min() > _LEAST_FAR_SCALE)

    def _mapped(self, points: Array) -> Array:
        return np.asarray(self.on_paper(points) @ self.matrix[:, :2].T + self.matrix[:, 2])


def correct_rotation(skew: Perspective, chains: Sequence[Array], span: int) -> Perspective:
    """Turned by the angle that most chords of `span` points share, give or take right angles."""
    chords = np.concatenate([chain[span:] - chain[:-span] for chain in chains])
    mean = np.exp(4j * np.arctan2(chords[:, 1] * skew.aspect, chords[:, 0])).mean()
    angle = cmath.phase(mean) / 4
    turned = abs(mean) > _LEAST_AGREEMENT and _SLIGHT_TURN < abs(angle) < _GREATEST_TURN
    return skew.turned_back(angle) if turned else skew


def correct_perspective(
    skew: Perspective, stretches: Sequence[tuple[int, Array]], slack: float
) -> Perspective:
    """Also corrects perspective, if the horizontal (axis 0) and vertical segments show any.

    Parallel rules point at one vanishing point, so their slopes change evenly with their places.
    `slack` is how far the end of a rule may be from its predicted place.
    """
    rules = [
        np.array([_rule(axis, skew.on_paper(points)) for own, points in stretches if own == axis])
        for axis in (0, 1)
    ]
    if min(map(len, rules)) < 2:
        return skew
    (level, level_fits), (plumb, plumb_fits) = (_fit_vanishing_point(each, slack) for each in rules)
    # Under rotation alone, vertical rules have the opposite slope.
    both = np.concatenate([rules[0], rules[1] * (1, -1, 1)])
    turned = max(both[_fitting(both, (slope, 0), slack), 2].sum() for slope in both[:, 1])
    agreeing = both[np.concatenate([level_fits, plumb_fits]), 2]
    if len(agreeing) < _FEWEST_RULES or agreeing.sum() < _LEAST_GAIN * turned:
        return skew
    # The columns are where the two axes and the middle of the page are seen.
    seen = np.array([[1, plumb[0], 0], [level[0], 1, 0], [-level[1], -plumb[1], 1]])
    return skew.then(np.linalg.inv(seen / np.append(np.hypot(*seen[:2, :2]), 1)))


def _rule(axis: int, points: Array) -> tuple[float, float, float]:
    """Where its line crosses the middle of the page, its slope, and its length."""
    along, across = points.T[:: 1 - 2 * axis]
    slope, place = np.polyfit(along, across, 1)
    return place, slope, np.ptp(along)


def _fitting(rules: Array, terms: Sequence[float] | Array, slack: float) -> Array:
    places, slopes, lengths = rules.T
    return np.asarray(abs(terms[0] + terms[1] * places - slopes) * lengths / 2 < slack)


def _fit_vanishing_point(rules: Array, slack: float) -> tuple[Array, Array]:
    """The slope in the middle and its change with place that suit most rules, and those rules."""
    longest = rules[np.argsort(-rules[:, 2], kind="stable")[:_PROPOSING_RULES]].tolist()
    guesses = [(longest[0][1], 0.0)]
    for (a, slope, _), (b, other, _) in combinations(longest, 2):
        if abs(b - a) > 2 * slack:
            change = (other - slope) / (b - a)
            guesses.append((slope - change * a, change))
    fits = max((_fitting(rules, guess, slack) for guess in guesses), key=rules[:, 2].dot)
    places, slopes, lengths = rules[fits].T
    if np.ptp(places) <= 2 * slack:
        return np.array([np.average(slopes, weights=lengths), 0]), fits
    return np.polyfit(places, slopes, 1, w=lengths)[::-1], fits
