"""The path that a content stream is building."""

import numpy as np

from ....drawing.commands import CONTROL, Matrix, Path
from ..syntax.content import reals

Subpaths = list[tuple[Path, bool]]  # each with whether it is closed


class Pen:
    """Its points are in the page's units."""

    def __init__(self) -> None:
        self._done: Subpaths = []
        self._rows: list[float] = []  # three numbers for each
        self._start = [0.0, 0.0, 0.0]

    def follow(self, operator: bytes, operands: bytes, matrix: Matrix) -> None:
        a, b, c, d, e, f = matrix
        if operator == b"h":
            self._end(closed=True)
        elif operator in b"ml":
            x, y = reals(operands, 2)
            point = [a * x + c * y + e, b * x + d * y + f, 0.0]
            if operator == b"m":
                self._end(closed=False)
                self._start = point
            self._rows += point if self._rows or operator == b"m" else self._start + point
        elif operator == b"re":
            self._end(closed=False)
            left, bottom, width, height = reals(operands, 4)
            right, top = left + width, bottom + height
            for x, y in (left, bottom), (right, bottom), (right, top), (left, top):
                self._rows += a * x + c * y + e, b * x + d * y + f, 0.0
            self._start = self._rows[:3]
            self._end(closed=True)
        else:
            rows = self._rows = self._rows or self._start.copy()
            values = reals(operands, 6 if operator == b"c" else 4)
            if operator == b"v":
                rows += rows[-3], rows[-2], CONTROL
            elif operator == b"y":
                values += values[2:]
            for x, y in zip(values[::2], values[1::2], strict=True):
                rows += a * x + c * y + e, b * x + d * y + f, CONTROL
            rows[-1] = 0.0

    def take(self, *, close: bool) -> Subpaths:
        self._end(closed=close)
        done, self._done = self._done, []
        return done

    def _end(self, *, closed: bool) -> None:
        if rows := self._rows:
            is_back = closed and len(rows) > 3 and rows[-3:] == rows[:3]
            self._done.append((np.array(rows[:-3] if is_back else rows).reshape(-1, 3), closed))
            self._rows = []
