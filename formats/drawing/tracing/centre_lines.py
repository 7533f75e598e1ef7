"""Turns a skeleton into centre lines, with sharp corners and ends of full length."""

from collections.abc import Sequence

import numpy as np

from ...pages.raster import Raster
from .junctions import join_lines, remove_bridges, separate_forks, sharpen_junctions
from .runs import Array, Regions
from .skeleton import (
    SkeletonLine,
    concatenate_chains,
    ends_by_node,
    ink_ahead,
    respace_lines,
    skeleton_lines,
)

_CORNER = 0.6  # radians; a line that turns less within its own width is a curve
_MOST_ARM_TURN = 0.4  # a corner's arms may each bend by this share of the corner's angle
_CORNER_SHIFT = 0.75  # pixels; a corner may move by this plus the line's half-width
_LEAST_EXTENSION = 0.25  # pixels; less has no effect, since vertices lie on half pixels


def centre_lines(ink: Raster, regions: Regions) -> list[SkeletonLine]:
    """Lines from node to node. Those that meet at a node end at the very same point."""
    lines = skeleton_lines(ink, regions)
    if not lines:
        return []
    lines = join_lines(
        separate_forks(join_lines(lines, through_junctions=False)), through_junctions=False
    )
    lines = remove_bridges(lines)
    lines = _sharpen_corners(sharpen_junctions(lines))
    return respace_lines(_extend_tips(lines, ink))


def line_widths(lines: Sequence[SkeletonLine], ink: Raster, aspect: float) -> Array:
    """The width of the pen at every point of the lines, end to end.

    Where pixels are `aspect` times as high as wide, it is in the sides of a square of their area.
    """
    points, bounds = concatenate_chains([line.points for line in lines])
    counts, index = np.diff(bounds), np.arange(len(points))
    behind = points[np.maximum(index - 3, np.repeat(bounds[:-1], counts)), :2]
    ahead = points[np.minimum(index + 3, np.repeat(bounds[1:] - 1, counts)), :2]
    across = (ahead - behind)[:, ::-1] * (1, -1)
    widths = ink_ahead(ink, points[:, :2], across) + ink_ahead(ink, points[:, :2], -across)
    # At a junction, the ray that measures the width runs along the other line.
    widths = np.clip(widths, 1, 2 * points[:, 2] + 1)
    rise, run = np.abs(across.T) + 1e-9
    return np.asarray(widths * np.sqrt(aspect) * np.hypot(run, rise) / np.hypot(run, rise * aspect))


def _sharpen_corners(lines: Sequence[SkeletonLine]) -> list[SkeletonLine]:
    """Centring rounds corners off. This restores a corner where two straight arms meet."""
    ends, result = ends_by_node(lines), []
    for line in lines:
        points = line.points
        depth = float(points[:, 2].sum()) / len(points)
        bend = int(1.5 * depth + 2.5)
        if len(points) > 6 * bend:
            if line.start == line.end and len(ends[line.start]) == 2:
                # A plain loop is cut where it is straightest, clear of any corner.
                ring = np.concatenate(
                    [points[-3 * bend - 1 : -1], points, points[1 : 3 * bend + 1]]
                )
                start = int(np.abs(_turning_angles(ring, 3 * bend)).argmin())
                points = np.concatenate([points[start:-1], points[: start + 1]])
            line = SkeletonLine(_sharpen_corner(points, bend, depth), line.start, line.end)
        result.append(line)
    return result


def _turning_angles(points: Array, reach: int) -> Array:
    """The angle at each point between the chords to those `reach` before and after it."""
    chords = (points[reach:, :2] - points[:-reach, :2]) @ (1, 1j)
    return np.asarray(np.angle(chords[reach:] * chords[:-reach].conj()))


def _sharpen_corner(points: Array, bend: int, depth: float) -> Array:
    turns = np.zeros(len(points))
    turns[bend:-bend] = np.abs(_turning_angles(points, bend))
    places, parts, done = points[:, :2] @ (1, 1j), [], 0
    for at in np.flatnonzero(turns > _CORNER).tolist():
        if not done + 2 * bend <= at < len(points) - 3 * bend or at < 3 * bend:
            continue
        if turns[at] < turns[at - bend : at + bend].max():
            continue
        a, b, c, d = places[at + bend * np.array([-3, -1, 1, 3])].tolist()
        cross = ((b - a).conjugate() * (d - c)).imag
        if cross and max(turns[at - 2 * bend], turns[at + 2 * bend]) < _MOST_ARM_TURN * turns[at]:
            corner = b + (b - a) * ((c - b).conjugate() * (d - c)).imag / cross
            if abs(corner - places[at]) < depth + _CORNER_SHIFT:
                parts += [
                    points[done : at - bend + 1],
                    np.array([(corner.real, corner.imag, depth)]),
                ]
                done = at + bend
    return np.concatenate([*parts, points[done:]])


def _extend_tips(lines: Sequence[SkeletonLine], ink: Raster) -> list[SkeletonLine]:
    """Centring shortens a free end and bends it.

    This extends the line straight, until a round cap would end where the ink does.
    """
    free = [ends[0] for ends in ends_by_node(lines).values() if len(ends) == 1]
    result = list(lines)
    if not free:
        return result
    inward = [lines[index].points[:: 1 - 2 * side] for index, side in free]
    spans = [int(3 * points[0, 2]) + 4 for points in inward]
    cuts = [
        span // 2 * (len(points) > 4 * span) for points, span in zip(inward, spans, strict=True)
    ]
    tips, inner = np.array(
        [
            (points[cut], points[min(len(points) - 1, cut + span)])
            for points, span, cut in zip(inward, spans, cuts, strict=True)
        ]
    ).transpose(1, 0, 2)
    ways = (tips - inner)[:, :2]
    ways /= np.maximum(np.hypot(*ways.T), 1e-9)[:, None]
    reach = np.minimum(ink_ahead(ink, tips[:, :2], ways) - tips[:, 2], 2 * tips[:, 2] + 2 + cuts)
    tips[:, :2] += ways * reach[:, None]
    for (index, side), tip, cut, gain in zip(free, tips[:, None], cuts, reach, strict=True):
        # The straight extension of a line that curls at its end leaves the ink at once.
        if gain > max(_LEAST_EXTENSION, cut - 2):
            line, way = result[index], 1 - 2 * side
            points = np.concatenate([tip, line.points[::way][cut:]])[::way]
            result[index] = SkeletonLine(points, line.start, line.end)
    return result
