"""Finds the rules of a table or block diagram, and makes them exactly horizontal and vertical."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .fitting import on_grid
from .junctions import UnionFind, join_lines
from .perspective import Perspective, correct_perspective, correct_rotation
from .runs import Array
from .skeleton import SkeletonLine, concatenate_chains

_STEEPEST = 0.42  # the steepest slope of a segment that counts as horizontal
_OTHER_AXIS = 2  # the axis of a segment that is neither horizontal (0) nor vertical (1)
# A long rule's least length in line widths and in pixels; letters are smaller.
_LONG, _LEAST_LONG = 11, 24.0
_ISOLATED_LENGTH = 2.5  # times that; such a line is a rule even if no other meets it
_MOST_BOW = 0.06  # of its length; a hand-drawn line bends less, and the top of a circle more
_SLANT = 0.16  # the slope, about 9°, past which a line slants on purpose
_SAME_SLOPE = 0.03  # from the median, for a rule to count towards the skew
_HAND_DRAWN_SLOPE = 3.0  # pixels, at the least, by which a hand-drawn horizontal line may slope
_OVERSHOOT = 1 / 32  # of the page's shorter side: the most that a rule runs past another by mistake
# The columns of a moved point that hold its position in the scan, and its half-width.
_SCANNED = [3, 4, 2]


@dataclass(frozen=True, eq=False)
class Rule:
    """A line along x (axis 0) or y (axis 1) from `low` to `high`, and the points it replaces."""

    axis: int
    across: float
    low: float
    high: float
    points: Array

    @classmethod
    def through(cls, axis: int, points: Array) -> Self:
        along, across = points[:, axis], points[:, 1 - axis]
        return cls(axis, float(across.mean()), float(along.min()), float(along.max()), points)

    @property
    def length(self) -> float:
        return self.high - self.low

    def ends(self) -> Array:
        ends = np.array([[self.low, self.across], [self.high, self.across]])
        return ends[:, ::-1] if self.axis else ends

    def error(self) -> float:
        """How far the drawn line strays from this one, overshoots aside."""
        return float(np.abs(self.points[:, 1 - self.axis] - self.across).max())


@dataclass(frozen=True)
class Ruling:
    rules: Sequence[Rule]  # with the skew undone
    skew: Perspective
    replaced: Sequence[Array]  # the scan's centre lines that the rules stand for
    others: Sequence[Array]  # and those that they do not


def find_ruling(lines: Sequence[SkeletonLine], width: float, skew: Perspective) -> Ruling:
    """The rules among lines of about `width`. `skew` describes the page, and moves nothing yet."""
    window = int(1.5 * width) + 3
    reach, long = window + 2 * width + 3, max(_LEAST_LONG, _LONG * width)
    chains = [line.points for line in join_lines(lines, through_junctions=True)]
    skew = _estimate_perspective(chains, skew, window, long, width)
    cut = _split_by_direction([np.column_stack([skew.undo(c), c[:, :2]]) for c in chains], window)
    straight = [
        (axis, points)
        for stretches in cut
        for axis, points in stretches
        if axis != _OTHER_AXIS and _is_straight(axis, points, width, _SLANT)
    ]
    slope = _common_slope([s for s in straight if len(s[1]) > long], skew)
    skew = skew.turned_back(math.atan(slope))
    candidates = [Rule.through(axis, skew.undo(points[:, _SCANNED])) for axis, points in straight]
    accepted = _select_rules(candidates, long, reach, width)
    ruled = {id(straight[index][1]) for index in accepted}

    replaced: list[Array] = []
    others: list[Array] = []
    for stretches in cut:
        is_rule = [True, *(id(points) in ruled for _, points in stretches), True]
        for (_, points), before, own, after in zip(
            stretches, is_rule, is_rule[1:], is_rule[2:], strict=False
        ):
            # A rounded corner, a jog or a hook at the end is part of the rules beside it.
            slip = before and after and len(stretches) > 1 and len(points) <= 2 * reach
            (replaced if own or slip else others).append(points[:, _SCANNED])
    rules = _align_rules(
        _merge_rules([candidates[index] for index in accepted], reach, width), width
    )
    overshoot = max(2 * reach, _OVERSHOOT * 2 * min(skew.centre))
    return Ruling(_trim_rules(rules, reach, overshoot), skew, replaced, others)


def _estimate_perspective(
    chains: list[Array], skew: Perspective, window: int, long: float, width: float
) -> Perspective:
    """Corrects a large rotation, and perspective, so that the rules are nearly upright."""
    lasting = [chain for chain in chains if len(chain) > long]
    if not lasting:
        return skew
    skew, points = correct_rotation(skew, lasting, int(long)), np.concatenate(chains)
    stretches = [
        (axis, stretch)
        for cut in _split_by_direction([skew.undo(chain) for chain in lasting], window)
        for axis, stretch in cut
        if axis != _OTHER_AXIS
        and len(stretch) > long
        and _is_straight(axis, stretch, width, _STEEPEST)
    ]
    if (frontal := correct_perspective(skew, stretches, max(_HAND_DRAWN_SLOPE, width))).sees(
        points
    ):
        skew = frontal
    return skew.keeping_on_page(points) if skew.moves else skew


def _split_by_direction(chains: list[Array], window: int) -> list[list[tuple[int, Array]]]:
    """Cuts each line where it changes between horizontal, vertical and any other direction."""
    if not chains:
        return []
    points, bounds = concatenate_chains(chains)
    index, owners = np.arange(len(points)), np.repeat(np.arange(len(chains)), np.diff(bounds))
    ends = bounds[1:][owners]
    ahead, behind = np.minimum(index + window, ends - 1), np.maximum(index - window, bounds[owners])
    dx, dy = np.abs(points[ahead, :2] - points[behind, :2]).T
    axes = np.where(dy < _STEEPEST * dx, 0, np.where(dx < _STEEPEST * dy, 1, _OTHER_AXIS))
    starts = np.flatnonzero(np.diff(axes, prepend=-1) | np.diff(owners, prepend=-1))
    stops = np.minimum(np.append(starts[1:], len(points)) + 1, ends[starts])
    cut: list[list[tuple[int, Array]]] = [[] for _ in chains]
    for owner, axis, a, b in np.array([owners[starts], axes[starts], starts, stops]).T.tolist():
        cut[owner].append((axis, points[a:b]))
    return cut


def _slope(axis: int, points: Array) -> tuple[float, Array]:
    """Of the least-squares line, and the points' distances from that."""
    along, across = (points[:, :2] - points[:, :2].mean(axis=0)).T[:: 1 - 2 * axis]
    slope = float(along @ across / max(along @ along, 1e-9))
    return slope, across - slope * along


def _is_straight(axis: int, points: Array, width: float, slant: float) -> bool:
    """False for the top of a circle and for a gentle slope, which are nearly horizontal too."""
    if len(points) < width + 2:
        return False
    slope, residuals = _slope(axis, points)
    bow = abs(residuals[0] + residuals[-1] - 2 * residuals[len(points) // 2]) / 2
    return bool(
        bow < _MOST_BOW * len(points) + 0.5 and abs(slope) < slant + 2 * width / len(points)
    )


def _common_slope(stretches: Sequence[tuple[int, Array]], skew: Perspective) -> float:
    if not stretches:
        return 0.0
    factors = skew.aspect, -1 / skew.aspect
    slopes = np.array([_slope(axis, points)[0] * factors[axis] for axis, points in stretches])
    weights = np.array([len(points) for _, points in stretches]) ** 2.0
    order = np.argsort(slopes)
    median = slopes[order][np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)]
    slope = float(np.average(slopes, weights=weights * (np.abs(slopes - median) < _SAME_SLOPE)))
    return slope if abs(slope) * max(skew.centre) > 0.5 else 0.0


def _table(rules: Sequence[Rule]) -> Array:
    return np.array([(r.axis, r.across, r.low, r.high) for r in rules]).reshape(-1, 4).T


def _crossings(rule: Rule, table: Array, reach: float) -> Array:
    """Where rules of the other axis cross the line of this one, or come within reach of it."""
    axes, across, low, high = table
    return np.asarray(
        across[(axes != rule.axis) & (low - reach < rule.across) & (rule.across < high + reach)]
    )


def _select_rules(candidates: Sequence[Rule], long: float, reach: float, width: float) -> list[int]:
    """Lettering has straight strokes too. A rule is very long, or long and met by another, or
    runs from one rule to another."""
    table = _table([rule for rule in candidates if rule.length >= long])
    accepted = set()
    for index, rule in enumerate(candidates):
        if rule.length >= long:
            met = _crossings(rule, table, reach)
            if rule.length >= _ISOLATED_LENGTH * long or np.any(
                (rule.low - reach < met) & (met < rule.high + reach)
            ):
                accepted.add(index)
    table = _table([candidates[index] for index in accepted])
    axes, across, low, high = table
    for index, rule in enumerate(candidates if accepted else ()):
        met = _crossings(rule, table, reach)
        inline = (axes == rule.axis) & (np.abs(across - rule.across) < width + 1)
        starts, stops = np.append(met, high[inline]), np.append(met, low[inline])
        slack = min(reach, rule.length / 2)
        if np.any(np.abs(starts - rule.low) < slack) and np.any(np.abs(stops - rule.high) < slack):
            accepted.add(index)
    return sorted(accepted)


def _merge_rules(rules: Sequence[Rule], reach: float, width: float) -> list[Rule]:
    """Joins the pieces of a rule that was broken, or drawn in two strokes."""
    axes, _, low, _ = _table(rules)
    starts = np.array([r.points[r.points[:, r.axis].argmin(), 1 - r.axis] for r in rules])
    groups = UnionFind()
    for index, rule in enumerate(rules):
        stop = rule.points[rule.points[:, rule.axis].argmax(), 1 - rule.axis]
        gaps = low - rule.high
        follows = (axes == rule.axis) & (gaps > -reach) & (gaps < 1.5 * reach) & (low > rule.low)
        for other in np.flatnonzero(follows & (np.abs(starts - stop) < 1.5 * width + 2)).tolist():
            groups.unite(index, other)
    members = defaultdict(list)
    for index, rule in enumerate(rules):
        members[groups.find(index)].append(rule)
    return [
        Rule.through(group[0].axis, np.concatenate([rule.points for rule in group]))
        for group in members.values()
    ]


def _align_rules(rules: Sequence[Rule], width: float) -> list[Rule]:
    """Puts rules on the grid, and those that nearly continue each other on one line."""
    placed: list[Rule] = []
    lines: dict[tuple[int, int], list[Rule]] = defaultdict(list)
    near = max(2.0, width)
    for rule in sorted(rules, key=lambda rule: -rule.length):
        # An odd width is sharp about the middle of a pixel, and an even one about its edge.
        half = round(width) % 2 / 2
        across, band = round(rule.across - half) + half, int(rule.across // near)
        nearby = [other for step in (-1, 0, 1) for other in lines[rule.axis, band + step]]
        nearby = [other for other in nearby if abs(other.across - rule.across) <= near]
        if nearby and all(other.high < rule.low or rule.high < other.low for other in nearby):
            across = nearby[0].across
        placed.append(replace(rule, across=across))
        lines[rule.axis, int(across // near)].append(placed[-1])
    return placed


def _trim_rules(rules: Sequence[Rule], reach: float, overshoot: float) -> list[Rule]:
    """Ends each rule on the one that it stops just short of, or runs a little past."""
    table, result = _table(rules), []
    for rule in rules:
        met, ends = _crossings(rule, table, reach), []
        for end, outwards in (rule.low, -1), (rule.high, 1):
            beyond = (met - end) * outwards
            near = (beyond < reach) & (-beyond < min(overshoot, rule.length / 3))
            ends.append(
                met[near][np.abs(beyond[near]).argmin()] if near.any() else on_grid(np.array(end))
            )
        result.append(replace(rule, low=float(ends[0]), high=float(ends[1])))
    return result
