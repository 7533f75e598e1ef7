"""Extracts the skeleton of the ink as lines. The loops are in skeleton.c."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...native import bind
from ...pages.raster import Raster
from .runs import Array, Regions
from .thinning import estimate_threshold, rough_line_width, thin_lines

_follow_skeleton = bind("trace_follow_skeleton", "pzpq pp", "i")
_centre_points = bind("trace_centre_points", "pzii pqd")
_cast_rays = bind("trace_cast_rays", "pzii pqd p")
_stamp = bind("trace_stamp", "pii pqdd")

End = tuple[int, int]  # a line's index, and 0 for its start or 1 for its end

_DEEPEST = 40.0  # pixels; ink over twice this thick is an area, and has no centre line
_BUMP = 1.8  # half-widths from a line's centre; ink within this is the line's own rough edge
_STUB = 6  # half-widths; centring pulls a shorter branch into its trunk


@dataclass(frozen=True, eq=False, slots=True)
class SkeletonLine:
    """A line between two nodes, as rows of x, y and depth, about a pixel apart.

    The depth is the distance to the nearest paper, which is half the line's width.
    """

    points: Array
    start: int
    end: int

    def reversed(self) -> "SkeletonLine":
        return SkeletonLine(self.points[::-1], self.end, self.start)


def skeleton_lines(ink: Raster, regions: Regions) -> list[SkeletonLine]:
    """One line for every stretch of the thinned ink between ends and junctions."""
    if not regions.values.any():
        return []
    stride = ink.width + 2
    picture = np.zeros((ink.height + 2, stride), np.uint8)
    rows = (np.unpackbits(row, count=ink.width) for row in ink.data)
    for y, thin in enumerate(thin_lines(rows, ink.width, estimate_threshold(regions)), 1):
        picture[y, 1:-1] = thin
    inked = np.flatnonzero(picture.view(bool)).astype(np.int64)
    chains, bounds = np.empty(4 * len(inked), np.int64), np.empty(2 * len(inked) + 1, np.int64)
    count = _follow_skeleton(picture, stride, inked, len(inked), chains, bounds)
    bounds = bounds[: count + 1]
    chains = chains[: bounds[-1]]

    points = np.column_stack([chains % stride - 0.5, chains // stride - 0.5, 0.0 * chains])
    deepest = min(_DEEPEST, 3 * rough_line_width(regions) + 4)
    _centre_points(*_bitmap(ink), points, len(points), deepest)
    points = _smooth_chains(points, bounds)
    spans = [slice(first, last) for first, last in pairwise(bounds.tolist())]
    nodes = np.column_stack([chains[bounds[:-1]], chains[bounds[1:] - 1]]).tolist()
    pixels = (chains // stride - 1) * ink.width + chains % stride - 1
    lines = [SkeletonLine(points[span], *ends) for span, ends in zip(spans, nodes, strict=True)]
    return respace_lines(_prune_spurs(lines, [pixels[span] for span in spans], ink))


def _prune_spurs(lines: list[SkeletonLine], pixels: list[Array], ink: Raster) -> list[SkeletonLine]:
    """Removes the branches that bumps on an edge cause.

    It keeps the loops, and then each branch, longest first, if its thinned pixels reach ink that
    the lines kept so far do not cover.
    """
    parents, roots = _branches(lines)
    covered = np.zeros((ink.height, ink.width), bool)
    flat, kept = covered.ravel(), {}

    def keep(chosen: dict[int, SkeletonLine]) -> None:
        kept.update(chosen)
        stamp(covered, np.concatenate([line.points for line in chosen.values()]), _BUMP, 0.2)

    if loops := set(range(len(lines))) - {index for index, _ in parents.values()}:
        keep({index: lines[index] for index in loops})
    distances: dict[int, int] = {}
    for node, (index, parent) in reversed(parents.items()):
        distances[node] = distances.get(parent, 0) + len(pixels[index])
    forks = {parent for _, parent in parents.values()}
    for tip in sorted(parents.keys() - forks, key=lambda node: (-distances[node], node)):
        path, node = [], tip
        while node in parents and parents[node][0] not in kept:
            index, node = parents[node]
            path.append(index)
        if node in roots or not all(flat[pixels[index]].all() for index in path):
            roots.discard(node)
            line, own = lines[path[0]], pixels[path[0]]
            line, last = (line, own[-1]) if line.end == tip else (line.reversed(), own[0])
            if distances[tip] - distances.get(node, 0) < _STUB * line.points[-1, 2] + 4:
                line = _extend_branch(line, last % ink.width + 0.5, last // ink.width + 0.5)
            keep({index: lines[index] for index in path} | {path[0]: line})
    return [kept[index] for index in sorted(kept)]


def _branches(lines: list[SkeletonLine]) -> tuple[dict[int, tuple[int, int]], set[int]]:
    """For each node on a branch, tips first, the line and node that lead inwards from it; and
    the innermost nodes of the shapes that have no loop."""
    ends = ends_by_node(lines)
    degrees = {node: len(meeting) for node, meeting in ends.items()}
    queue = [node for node, degree in degrees.items() if degree == 1]
    parents, roots, taken = {}, set(), set()
    for node in queue:
        if not degrees[node]:
            roots.add(node)
            continue
        index, side = next(end for end in ends[node] if end[0] not in taken)
        parent = lines[index].start if side else lines[index].end
        parents[node] = index, parent
        taken.add(index)
        degrees[parent] -= 1
        if degrees[parent] == 1:
            queue.append(parent)
    return parents, roots


def _extend_branch(line: SkeletonLine, x: float, y: float) -> SkeletonLine:
    """Centring pulls a short branch into its trunk. This extends it to its tip again."""
    (start_x, start_y, _), (end_x, end_y, depth) = line.points[[0, -1]].tolist()
    way = complex(x - end_x, y - end_y)
    if abs(complex(end_x - start_x, end_y - start_y)) > 2 * depth + 1 or abs(way) < depth:
        return line
    way *= 1 - 0.6 * depth / abs(way)
    tip = end_x + way.real, end_y + way.imag, 0.8 * depth
    return SkeletonLine(np.vstack([line.points, tip]), line.start, line.end)


def ends_by_node(lines: Iterable[SkeletonLine]) -> dict[int, list[End]]:
    ends = defaultdict(list)
    for index, line in enumerate(lines):
        ends[line.start].append((index, 0))
        ends[line.end].append((index, 1))
    return ends


def stamp(mask: Array, points: Array, scale: float, margin: float) -> None:
    """Sets the pixels within scale × depth + margin of any of a line's points."""
    _stamp(mask, *mask.shape[::-1], np.ascontiguousarray(points), len(points), scale, margin)


def respace_lines(lines: list[SkeletonLine]) -> list[SkeletonLine]:
    points, bounds = _space_evenly(*concatenate_chains([line.points for line in lines]))
    return [
        SkeletonLine(points[first:last], line.start, line.end)
        for line, (first, last) in zip(lines, pairwise(bounds.tolist()), strict=True)
    ]


def ink_ahead(ink: Raster, origins: Array, directions: Array) -> Array:
    """How far the ink reaches from each origin in its direction, which need not be of length 1."""
    norms = np.maximum(np.hypot(*directions.T), 1e-9)[:, None]
    rays = np.ascontiguousarray(np.column_stack([origins, directions / norms]))
    lengths = np.empty(len(rays))
    _cast_rays(*_bitmap(ink), rays, len(rays), 2 * _DEEPEST, lengths)
    return lengths


def concatenate_chains(chains: list[Array]) -> tuple[Array, Array]:
    """The chains end to end, and the bounds between them."""
    return np.concatenate(chains), np.cumsum([0, *map(len, chains)])


def _space_evenly(points: Array, bounds: Array) -> tuple[Array, Array]:
    """Each chain with its ends kept, and equal steps of at most a pixel between them."""
    steps = np.hypot(*np.diff(points[:, :2], axis=0).T) + 1e-9
    steps[bounds[1:-1] - 1] = 1
    along = np.append(0, np.cumsum(steps))
    firsts, lengths = along[bounds[:-1]], along[bounds[1:] - 1] - along[bounds[:-1]]
    counts = np.ceil(lengths).astype(np.int64) + 1
    spaced = np.append(0, np.cumsum(counts))
    ordinals = np.arange(spaced[-1]) - np.repeat(spaced[:-1], counts)
    strides = np.repeat(lengths / np.maximum(counts - 1, 1), counts)
    wanted = np.repeat(firsts, counts) + ordinals * strides
    result = np.column_stack([np.interp(wanted, along, column) for column in points.T])
    result[spaced[:-1]], result[spaced[1:] - 1] = points[bounds[:-1]], points[bounds[1:] - 1]
    return result, spaced


def _smooth_chains(points: Array, bounds: Array) -> Array:
    """Centring bunches points up and can swap neighbours, which would read as a tiny zigzag."""
    smooth = (np.roll(points, 1, axis=0) + points + np.roll(points, -1, axis=0)) / 3
    for ends in bounds[:-1], bounds[1:] - 1:
        smooth[ends] = points[ends]
    return np.asarray(smooth)


def _bitmap(ink: Raster) -> tuple[Array, int, int, int]:
    return ink.data, ink.data.strides[0], ink.width, ink.height
