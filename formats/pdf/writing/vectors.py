"""Graphic commands as PDF operators, in page units with y downwards."""

import cmath
import math
from collections.abc import Iterable, Iterator

import numpy as np

from ...drawing.commands import (
    Circle,
    Color,
    Command,
    Glyph,
    Gradient,
    Group,
    OutlineGlyph,
    Path,
    Picture,
    Point,
    Region,
    Stroke,
    Text,
)
from ...pages.raster import Bytes
from ..syntax.values import numbers
from .objects import ObjectWriter

_CAPS = {"butt": 0, "round": 1, "square": 2}
_JOINS = {"miter": 0, "round": 1, "bevel": 2}
_WIDEST_SWEEP = math.pi / 4  # a cubic then strays from its arc by 4 millionths of the radius
_HAIRLINE_DOT = 0.5  # units across; PDF has no dot that is one pixel at any size


class Vectors:
    """One page's operators. Each glyph is written once, as a form that the text calls."""

    def __init__(self, objects: ObjectWriter) -> None:
        self._objects = objects
        self._forms: dict[Glyph, int] = {}

    @property
    def resources(self) -> str:
        forms = "".join(f"/G{number} {number} 0 R" for number in self._forms.values())
        return f"/XObject<<{forms}>>" if forms else ""

    def operators(self, commands: Iterable[Command]) -> str:
        return "\n".join(["q 4 M", *map(self._command, commands), "Q\n"])

    def _command(self, command: Command) -> str:
        if isinstance(command, Picture | Group) or isinstance(command.color, Gradient):
            raise NotImplementedError("pictures, groups and gradients in PDF")
        color = _color(command.color)
        match command:
            case Point(x, y, width):
                return f"{color} rg {_circle(x, y, (width or _HAIRLINE_DOT) / 2)} f"
            case Circle(x, y, radius, width):
                return f"{color} RG {numbers(width)} w 1 J 1 j {_circle(x, y, radius)} S"
            case Stroke(path, width, _, closed, cap, join):
                style = f"{color} RG {numbers(width)} w {_CAPS[cap]} J {_JOINS[join]} j"
                return f"{style} {_path(path, closed)} S" if len(path) else ""
            case Region(borders, _, rule):
                return f"{color} rg {_fill(borders, 'f*' if rule == 'evenodd' else 'f')}"
            case Text(x, y, size, glyphs, offsets, _, angle):
                axis = cmath.rect(size, math.radians(angle))
                matrix = numbers(axis.real, axis.imag, -axis.imag, axis.real, x, y)
                calls = (
                    f"q 1 0 0 1 {numbers(offset)} 0 cm/G{self._form(glyph)} Do Q"
                    for glyph, offset in zip(glyphs, offsets, strict=True)
                )
                return " ".join([f"q {color} rg {matrix} cm", *calls, "Q"])

    def _form(self, glyph: Glyph) -> int:
        if glyph not in self._forms:
            if isinstance(glyph, OutlineGlyph):
                content = _fill(glyph.borders, "f")
                points = [border[:, :2] for border in glyph.borders if len(border)]
                reach = 1 + 3 * max((float(abs(each).max()) for each in points), default=0)
            else:
                dot = 1 / glyph.em
                runs = " ".join(_runs(glyph.dots, glyph.left, glyph.top))
                content = f"{numbers(dot, 0, 0, dot, 0, 0)} cm {runs} f" if runs else ""
                reach = 1 + dot * (abs(glyph.left) + abs(glyph.top) + max(glyph.dots.shape))
            entries = f"/Subtype/Form/Resources<<>>/BBox[{numbers(-reach, -reach, reach, reach)}]"
            self._forms[glyph] = self._objects.add_deflated(entries, content.encode("ascii"))
        return self._forms[glyph]


def _color(color: Color) -> str:
    # A little high, since some viewers round down.
    return numbers(*(min(1, (value + 0.1) / 255) if value else 0 for value in color))


def _runs(dots: Bytes, left: int, top: int) -> Iterator[str]:
    edges = np.diff(np.pad(dots != 0, ((0, 0), (1, 1))), axis=1)
    for y, start, _, end in np.argwhere(edges).reshape(-1, 4).tolist():
        yield f"{left + start} {top + y} {end - start} 1 re"


def _fill(borders: Iterable[Path], operator: str) -> str:
    paths = [_path(border, True) for border in borders if len(border)]
    return " ".join([*paths, operator]) if paths else ""


def _circle(x: float, y: float, radius: float) -> str:
    return _path(np.array([[x - radius, y, 1], [x + radius, y, 1]]), True)


def _path(path: Path, closed: bool) -> str:
    rows = path.tolist()
    ends = rows[1:] + rows[:1] if closed or len(rows) == 1 else rows[1:]
    parts = [f"{numbers(*rows[0][:2])} m"]
    for (x, y, bulge), (end_x, end_y, _) in zip(rows, ends, strict=False):
        if abs(bulge) < 1e-7 or (x, y) == (end_x, end_y):
            parts.append(f"{numbers(end_x, end_y)} l")
        else:
            parts.extend(_arc(complex(x, y), complex(end_x, end_y), 4 * math.atan(bulge)))
    return " ".join([*parts, "h"] if closed else parts)


def _arc(start: complex, end: complex, sweep: float) -> Iterator[str]:
    """Cubics along an arc. With y downwards, a positive angle turns clockwise."""
    centre = (start + end) / 2 + 1j * (end - start) / (2 * math.tan(sweep / 2))
    count = math.ceil(abs(sweep) / _WIDEST_SWEEP)
    turn, handle = cmath.rect(1, sweep / count), 4j / 3 * math.tan(sweep / count / 4)
    spoke = start - centre
    for _ in range(count):
        following = spoke * turn
        points = (
            centre + arm for arm in (spoke * (1 + handle), following * (1 - handle), following)
        )
        yield numbers(*(part for point in points for part in (point.real, point.imag))) + " c"
        spoke = following
