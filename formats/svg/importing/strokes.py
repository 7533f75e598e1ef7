"""What a `Stroke` cannot say for itself: dashes, and outlines for pens that are not round."""

import cmath
import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import cycle, pairwise
from typing import Literal, NamedTuple

import numpy as np

from ...drawing.commands import Path
from ...drawing.polylines import Points, flattened, path_through, vertices
from .bounds import Bounds

MODEL_MITER_LIMIT = 4.0

Span = tuple[float, float]  # two distances along a path


class Pen(NamedTuple):
    width: float
    cap: Literal["round", "butt", "square"]
    join: Literal["round", "miter", "bevel"]
    miter_limit: float


class Pieces:
    """A path's lines and arcs that have any length, measured."""

    def __init__(self, path: Path, closed: bool) -> None:
        points = vertices(path)
        chords = np.diff(points, append=points[0]) if closed else np.diff(points)
        real = np.flatnonzero(np.abs(chords) > 1e-12)
        self.starts, self.chords = points[real], chords[real]
        self.halves = 2 * np.arctan(path[real, 2])  # half of each sweep
        self.lengths = np.abs(self.chords) / np.sinc(self.halves / np.pi)
        self.length = float(self.lengths.sum())
        self.closed = closed

    def directions(self) -> tuple[Points, Points]:
        """Unit tangents at the start and at the end of each piece."""
        along, turn = self.chords / np.abs(self.chords), np.exp(1j * self.halves)
        return along / turn, along * turn

    def miters(self) -> np.ndarray:
        """Each corner's mitre length, in widths."""
        leaving, arriving = self.directions()
        sums = np.abs(arriving + np.roll(leaving, -1))
        return 2 / np.maximum(sums if self.closed else sums[:-1], 1e-9)

    @cached_property
    def _marks(self) -> list[float]:
        return [0.0, *np.cumsum(self.lengths).tolist()]

    @cached_property
    def _pieces(self) -> list[tuple[complex, complex, float]]:
        columns = self.starts.tolist(), self.chords.tolist(), self.halves.tolist()
        return list(zip(*columns, strict=True))

    def near(self, window: Bounds) -> list[Span]:
        """Stretches that hold all of the path that is in the window, found by halving."""
        short = max(window.right - window.left, window.bottom - window.top) / 2
        found: list[Span] = []
        for piece, (start, end) in zip(self._pieces, pairwise(self._marks), strict=True):
            stack = [(start, end)] if end > start else []
            while stack:
                low, high = stack.pop()
                middle = (low + high) / 2
                point = _along(*piece, (middle - start) / (end - start))
                if window.grown(high - middle).misses(Bounds.around([point])):
                    continue
                if high - low > max(short, high * 1e-12):
                    stack += (middle, high), (low, middle)
                else:
                    found.append((found.pop()[0] if found and found[-1][1] == low else low, high))
        return found

    def dashes(self, pattern: Sequence[float], offset: float, within: list[Span]) -> list[Path]:
        """`pattern` alternates dash and gap, and has an even length."""
        marks, pieces = self._marks, self._pieces
        dashes, index = [], 0
        spans = [span for stretch in within for span in _spans(pattern, offset, *stretch)]
        for start, end in spans:
            while index < len(pieces) - 1 and marks[index + 1] <= start:
                index += 1
            rows = []
            while True:
                size = marks[index + 1] - marks[index] or 1.0
                first = max(0.0, (start - marks[index]) / size)
                last = min(1.0, (end - marks[index]) / size)
                point = _along(*pieces[index], first)
                rows.append(
                    (point.real, point.imag, math.tan(pieces[index][2] * (last - first) / 2))
                )
                if end <= marks[index + 1] or index == len(pieces) - 1:
                    break
                index += 1
            point = _along(*pieces[index], last)
            dashes.append(np.array([*rows, (point.real, point.imag, 0.0)]))
        if self.closed and len(spans) > 1 and spans[0][0] == 0 and spans[-1][1] == marks[-1]:
            dashes[0] = np.concatenate([dashes.pop()[:-1], dashes[0]])  # one dash over the corner
        return dashes


def _spans(pattern: Sequence[float], offset: float, start: float, end: float) -> Iterator[Span]:
    position = -((offset + start) % sum(pattern))
    for dash, gap in cycle(zip(pattern[::2], pattern[1::2], strict=True)):
        if position >= end - start:
            return
        if position + dash > 0 or position == 0:
            yield start + max(position, 0), min(start + position + dash, end)
        position += dash + gap


def _along(start: complex, chord: complex, half: float, part: float) -> complex:
    if abs(half) < 1e-9:
        return start + chord * part
    return start + chord * cmath.rect(math.sin(part * half) / math.sin(half), half * (part - 1))


def stroke_borders(path: Path, closed: bool, pen: Pen, tolerance: float) -> list[Path]:
    """Borders that, filled by the nonzero rule, cover what the pen would."""
    points = flattened(path, closed, tolerance / 2)
    points = points[np.append(True, np.abs(np.diff(points)) > 1e-12)]
    if len(points) == 1:
        if pen.cap == "butt":
            return []
        points, closed = np.array([points[0], points[0] + tolerance * 1e-3]), False
    sides = [_side(chain.tolist(), closed, pen) for chain in (points, points[::-1])]
    return [
        path_through(np.array([point for point, _ in rows]), [bulge for _, bulge in rows])
        for rows in (sides if closed else [sides[0] + sides[1]])
    ]


def _side(points: list[complex], closed: bool, pen: Pen) -> list[tuple[complex, float]]:
    """The left edge of a polyline, and then the cap at its end."""
    radius = pen.width / 2
    steps = [b - a for a, b in pairwise(points)]
    lefts = [-1j * radius * step / abs(step) for step in steps]
    rows = [] if closed else [(points[0] + lefts[0], 0.0)]
    for index in range(0 if closed else 1, len(steps)):
        point, before, after = points[index], lefts[index - 1], lefts[index]
        turn = cmath.phase(after / before)
        miter = 1 / max(math.cos(turn / 2), 1e-9)
        room = min(abs(steps[index - 1]), abs(steps[index])) / 2
        if turn < 0:
            meets = radius * math.tan(-turn / 2) <= room
        else:
            meets = miter < 1.002 or (pen.join == "miter" and miter <= pen.miter_limit)
        if meets:
            rows.append((point + (before + after) / 2 * miter**2, 0.0))
        elif turn < 0:
            rows += [(point + before, 0.0), (point, 0.0), (point + after, 0.0)]
        else:
            bulge = math.tan(turn / 4) if pen.join == "round" else 0.0
            rows += [(point + before, bulge), (point + after, 0.0)]
    if not closed:
        end, left = points[-1], lefts[-1]
        if pen.cap == "square":
            rows += [(end + left + 1j * left, 0.0), (end - left + 1j * left, 0.0)]
        else:
            rows.append((end + left, 1.0 if pen.cap == "round" else 0.0))
    return rows
