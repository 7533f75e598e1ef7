"""Junctions of centre lines: places one node at each crossing, and joins lines through it."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from .skeleton import End, SkeletonLine, ends_by_node

_STRAIGHT_ON = 0.75  # the cosine of the widest turn that a line takes through a junction
_IN_LINE = 0.96  # the least cosine between two arms of one line, on either side of a crossing
_LONGEST_FORK = 8  # half-widths of the ink; lines that cross at 30° overlap for about this far
_SHORT_BRIDGE = 1.5  # half-widths; two forks this close are merged, whatever their arms
_BENT_LENGTH = 1.2  # half-widths; centring bends an arm this far from its node


class UnionFind:
    """A union-find structure over integers."""

    def __init__(self) -> None:
        self._parents: dict[int, int] = {}

    def find(self, member: int) -> int:
        parents = self._parents
        while (parent := parents.get(member, member)) != member:
            parents[member] = parents.get(parent, parent)
            member = parents[member]
        return member

    def unite(self, one: int, other: int) -> bool:
        """False if they were in one group already."""
        one, other = self.find(one), self.find(other)
        self._parents[one] = other
        return one != other


def join_lines(lines: Sequence[SkeletonLine], *, through_junctions: bool) -> list[SkeletonLine]:
    """Joins lines where only two meet and, if asked, where one runs straight on through more."""
    partners: dict[End, End] = {}
    for ends in ends_by_node(lines).values():
        if len(ends) == 2:
            partners[ends[0]], partners[ends[1]] = ends[1], ends[0]
        elif len(ends) > 2 and through_junctions:
            headings = {end: _arm(lines, end)[1] for end in ends}
            pairs = [
                (_straightness(headings[a], headings[b]), a, b) for a, b in combinations(ends, 2)
            ]
            for straightness, one, other in sorted(pairs, reverse=True):
                if straightness > _STRAIGHT_ON and not (one in partners or other in partners):
                    partners[one], partners[other] = other, one
    ends = [(index, side) for index in range(len(lines)) for side in (0, 1)]
    used, result = set(), []
    for end in sorted(ends, key=partners.__contains__):
        parts, entry = [], end
        while entry[0] not in used:
            used.add(entry[0])
            parts.append(lines[entry[0]].reversed() if entry[1] else lines[entry[0]])
            entry = partners.get((entry[0], 1 - entry[1]), entry)
        if len(parts) > 1:
            points = np.concatenate([parts[0].points, *(part.points[1:] for part in parts[1:])])
            parts = [SkeletonLine(points, parts[0].start, parts[-1].end)]
        result += parts
    return result


def separate_forks(lines: Sequence[SkeletonLine]) -> list[SkeletonLine]:
    """Moves a fork to where its arms part. Thinning puts it too early, so that two arms overlap."""
    result, new_node = list(lines), 1 + max(max(line.start, line.end) for line in lines)
    for node, ends in ends_by_node(lines).items():
        for pair in combinations(ends, 2) if len(ends) > 2 else ():
            one, other = (result[index].points[:: 1 - 2 * side] for index, side in pair)
            most = min(len(one), len(other), int(_LONGEST_FORK * one.item(0, 2))) - 1
            if most < 4 or pair[0][0] == pair[1][0]:
                continue
            close = 0.5 + one.item(0, 2) / 3
            if math.dist(one[3, :2].tolist(), other[3, :2].tolist()) >= close:
                continue  # most arms have parted by now
            together = np.hypot(*(one[:most, :2] - other[:most, :2]).T) < close
            shared = most - 1 if together.all() else int(together.argmin()) - 1
            if shared < 3:
                continue
            result.append(SkeletonLine(one[: shared + 1], node, new_node))
            for (index, side), points in zip(pair, (one, other), strict=True):
                far = result[index].start if side else result[index].end
                arm = SkeletonLine(np.vstack([one[shared], points[shared + 1 :]]), new_node, far)
                result[index] = arm.reversed() if side else arm
            new_node += 1
            break
    return result


def remove_bridges(lines: Sequence[SkeletonLine]) -> list[SkeletonLine]:
    """Thinning turns a crossing into two forks and a bridge; this makes it one node again."""
    ends, nodes = ends_by_node(lines), UnionFind()
    kept, spans = [], defaultdict[int, float](float)
    for index, line in sorted(enumerate(lines), key=lambda pair: len(pair[1].points)):
        near, far = ([e for e in ends[node] if e[0] != index] for node in (line.start, line.end))
        length, depth = len(line.points) - 1, float(line.points[0, 2] + line.points[-1, 2]) / 2
        # Counting the bridges that are gone already keeps a hatched area from becoming one node.
        span = length + spans[nodes.find(line.start)] + spans[nodes.find(line.end)]
        if (
            min(len(near), len(far)) >= 2
            and (
                span < _SHORT_BRIDGE * depth + 1
                or (span < _LONGEST_FORK * depth + 6 and _cross(lines, near, far))
            )
            and nodes.unite(line.start, line.end)
        ):
            spans[nodes.find(line.start)] = span
        else:
            kept.append(index)
    return [
        SkeletonLine(lines[i].points, *map(nodes.find, (lines[i].start, lines[i].end)))
        for i in sorted(kept)
    ]


def _cross(lines: Sequence[SkeletonLine], near: list[End], far: list[End]) -> bool:
    """Whether two arms at each end of a bridge are two straight lines."""
    if len(near) != 2 or len(far) != 2:
        return False
    a, b, c, d = (_arm(lines, end) for end in near + far)

    def in_line(one: tuple[complex, complex], other: tuple[complex, complex]) -> bool:
        gap = other[0] - one[0]
        return min(_straightness(one[1], gap), _straightness(other[1], -gap)) > _IN_LINE

    return (in_line(a, c) and in_line(b, d)) or (in_line(a, d) and in_line(b, c))


def sharpen_junctions(lines: Sequence[SkeletonLine]) -> list[SkeletonLine]:
    """Lines bend as they near a junction. This removes the bends, and joins the straight arms."""
    ends, places = ends_by_node(lines), {}
    for node, meeting in ends.items():
        if len(meeting) < 3:
            continue
        tips = [lines[index].points[-side].tolist() for index, side in meeting]
        middle = sum(complex(x, y) for x, y, _ in tips) / len(tips)
        depth = max(tip[2] for tip in tips)
        # Least squares on the distances to the arms' lines, with a slight pull to the middle.
        weight, skew, pull = 0.05, 0j, 0j
        for end in meeting:
            origin, heading = _arm(lines, end)
            normal = 1j * heading
            weight += abs(normal) ** 2 / 2
            skew += normal**2 / 2
            pull += normal * ((origin - middle) / normal).real if normal else 0
        move = (weight * pull - skew * pull.conjugate()) / (weight**2 - abs(skew) ** 2)
        place = middle + move * min(1, depth / max(abs(move), 1e-9))
        places[node] = [(place.real, place.imag, depth)]
    result = []
    for line in lines:
        points, head, tail = line.points, places.get(line.start), places.get(line.end)
        if head or tail:
            first = _bend(points.item(0, 2), len(points)) if head else 0
            last = len(points) - (_bend(points.item(-1, 2), len(points)) if tail else 0)
            points = np.concatenate([p for p in (head, points[first:last], tail) if p is not None])
        result.append(SkeletonLine(points, line.start, line.end))
    return result


def _bend(depth: float, count: int) -> int:
    """How many points at the start of an arm of `count` lie in its junction."""
    return max(1, min(int(_BENT_LENGTH * depth + 2.5), count // 3))


def _arm(lines: Sequence[SkeletonLine], end: End) -> tuple[complex, complex]:
    """A point of a line just clear of a node, and the line's unit direction away from there."""
    index, side = end
    points = lines[index].points
    count, way, at = len(points), 1 - 2 * side, points.item
    first = min(_bend(at(-side, 2), count), count // 3)
    start, stop = way * first - side, way * min(count - 1 - first, 2 * first + 3) - side
    near = complex(at(start, 0), at(start, 1))
    step = complex(at(stop, 0), at(stop, 1)) - near
    return near, step / abs(step) if step else 0j


def _straightness(one: complex, other: complex) -> float:
    """1 for opposite directions, and -1 for the same."""
    return -(one * other.conjugate()).real / max(abs(one) * abs(other), 1e-9)
