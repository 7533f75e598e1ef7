"""Paths as PDF has them: lines and cubic curves."""

from collections.abc import Iterable, Iterator

from ....pages.vector.commands import Path, Region
from ....pages.vector.paths import pieces, without_arcs


def cubics(path: Path, closed: bool) -> Iterator[tuple[complex, ...]]:
    """After the path's start: the end of each line, or a curve's two control points and its end."""
    for start, end, _, controls in pieces(without_arcs(path, closed), closed):
        if len(controls) == 1:
            controls = (start + 2 * controls[0]) / 3, (end + 2 * controls[0]) / 3
        yield *controls[:2], end


class PathFormatter:
    """Coordinates with so many decimal `places`."""

    def __init__(self, places: int) -> None:
        self._format = f"%.{places}f"

    def path(self, path: Path, closed: bool) -> str:
        steps = list(cubics(path, closed or len(path) == 1))
        if closed and len(steps) > 1 and len(steps[-1]) == 1:
            steps.pop()
        parts = [f"{self._points([complex(*path[0, :2])])} m"]
        parts += (f"{self._points(step)} {'c' if len(step) > 1 else 'l'}" for step in steps)
        return " ".join([*parts, "h"] if closed else parts)

    def area(self, region: Region, operator: str) -> str:
        """Filled by f, or clipped to by W."""
        paths = [self.path(border, True) for border in region.borders if len(border)]
        return " ".join([*(paths or ["0 0 0 0 re"]), operator + "*" * (region.rule == "evenodd")])

    def _points(self, points: Iterable[complex]) -> str:
        parts = (self._format % part for point in points for part in (point.real, point.imag))
        return " ".join([part.rstrip("0").rstrip(".") for part in parts])
