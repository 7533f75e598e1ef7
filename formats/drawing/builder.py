"""`Drawing`: making a page of graphic commands from Python."""

import math
import numbers
import os
import unicodedata
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Literal, Self

import numpy as np

from ..errors import DocumentWarning
from ..pages.drawing_page import DrawingPage
from .commands import Circle, Color, Command, Path, Point, Region, Stroke, Text

ColorName = str | tuple[int, int, int]
Vertices = Iterable[Sequence[float]]

_ANCHORS = {"start": 0.0, "middle": 0.5, "end": 1.0}
_LINE_PITCH = 1.3  # ems
_FARTHEST = 1e7


class Drawing:
    """A white page of `width` by `height` units, x to the right and y down, to draw on.

    Later marks cover earlier ones, and every method but `page` returns the drawing. A colour is a
    CSS name, "#rrggbb", or (red, green, blue) from 0 to 255. Angles are degrees, clockwise. A
    `width` of 0 is a hairline: one pixel at any size.
    """

    def __init__(self, width: int, height: int, *, dpi: float = 96, label: str = "") -> None:
        for name, value in (("width", width), ("height", height)):
            if _positive(name, value) % 1:
                raise ValueError(f"the page's {name} must be a whole number, not {value!r}")
        if not isinstance(label, str):
            raise TypeError(f"label must be a string, not {label!r}")
        dpi = _positive("dpi", dpi)
        self._blank = DrawingPage(int(width), int(height), (), (dpi, dpi), label=label)
        self._commands: list[Command] = []

    def page(self) -> DrawingPage:
        """What is drawn so far, to render or save."""
        return replace(self._blank, commands=tuple(self._commands))

    def point(self, x: float, y: float, *, width: float = 1, color: ColorName = "black") -> Self:
        """A round dot, `width` across."""
        return self._add(Point(_number("x", x), _number("y", y), _width(width), parse_color(color)))

    def line(
        self,
        x1: float,
        y1: float,
        x2: float,
        y2: float,
        *,
        width: float = 1,
        color: ColorName = "black",
    ) -> Self:
        """A straight line with round ends."""
        return self.polyline([(x1, y1), (x2, y2)], width=width, color=color)

    def polyline(
        self,
        points: Vertices,
        *,
        closed: bool = False,
        width: float = 1,
        color: ColorName = "black",
    ) -> Self:
        """Lines through points (x, y). From (x, y, angle), an arc of that angle leads on."""
        path = _path(points)
        if len(path) < 2:
            raise ValueError(f"a polyline needs two points or more, not {len(path)}")
        if not closed:
            path[-1, 2] = 0
        return self._add(Stroke(path, _width(width), parse_color(color), bool(closed)))

    def arc(
        self,
        x: float,
        y: float,
        radius: float,
        start: float,
        end: float,
        *,
        width: float = 1,
        color: ColorName = "black",
    ) -> Self:
        """Part of the circle about (x, y), clockwise if `end` > `start`. 0° is to the right."""
        x, y, radius = _number("x", x), _number("y", y), _positive("radius", radius)
        sweep = _number("end", end) - _number("start", start)
        if abs(sweep) >= 360:
            return self.circle(x, y, radius, width=width, color=color)
        # The ends of a nearly whole circle are too close together to fix it.
        count = 1 if abs(sweep) <= 270 else 2
        angles = np.radians(np.linspace(start, end, count + 1))
        points = [
            (x + radius * math.cos(a), y + radius * math.sin(a), sweep / count) for a in angles
        ]
        return self.polyline(points, width=width, color=color)

    def circle(
        self,
        x: float,
        y: float,
        radius: float,
        *,
        width: float = 1,
        color: ColorName | None = "black",
        fill: ColorName | None = None,
    ) -> Self:
        """A circle about (x, y), outlined in `color` unless that is None."""
        x, y, radius = _number("x", x), _number("y", y), _positive("radius", radius)
        outline = None if color is None else Circle(x, y, radius, _width(width), parse_color(color))
        return self._shape(_path([(x - radius, y, 180), (x + radius, y, 180)]), fill, outline)

    def rectangle(
        self,
        x1: float,
        y1: float,
        x2: float,
        y2: float,
        *,
        radius: float = 0,
        width: float = 1,
        color: ColorName | None = "black",
        fill: ColorName | None = None,
    ) -> Self:
        """A rectangle between two opposite corners, which `radius` rounds."""
        left, right = sorted((_number("x1", x1), _number("x2", x2)))
        top, bottom = sorted((_number("y1", y1), _number("y2", y2)))
        r = min(_width(radius, "radius"), (right - left) / 2, (bottom - top) / 2)
        corners = [
            [(left, top + r, 90), (left + r, top, 0)],
            [(right - r, top, 90), (right, top + r, 0)],
            [(right, bottom - r, 90), (right - r, bottom, 0)],
            [(left + r, bottom, 90), (left, bottom - r, 0)],
        ]
        path = _path(point for corner in corners for point in (corner if r else corner[1:]))
        if color is None:
            return self._shape(path, fill, None)
        return self._shape(
            path, fill, Stroke(path, _width(width), parse_color(color), True, join="miter")
        )

    def region(
        self, border: Vertices, *, holes: Iterable[Vertices] = (), color: ColorName = "black"
    ) -> Self:
        """The area inside `border` and outside `holes`, each given as to `polyline`."""
        borders = tuple(_path(points) for points in (border, *holes))
        if any(len(path) < (2 if path[:, 2].any() else 3) for path in borders):
            raise ValueError("a border or hole needs three points or more, or two and an arc")
        return self._add(Region(borders, parse_color(color)))

    def text(
        self,
        x: float,
        y: float,
        text: str,
        *,
        size: float = 16,
        font: str | os.PathLike[str] | None = None,
        color: ColorName = "black",
        anchor: Literal["start", "middle", "end"] = "start",
        angle: float = 0,
        spacing: float = 0,
    ) -> Self:
        """Text on a baseline whose `anchor` is at (x, y), `size` units to the em.

        `font` is a BDF, PCF, TrueType or OpenType file, or the name of an installed one. Glyphs
        are spaced by their ink, and `spacing` ems more. A newline starts the next line. Characters
        that the font lacks are named in a `DocumentWarning`, and can still be searched for.
        """
        from ..fonts.loading import built_in_font, load_font
        from ..fonts.setting import Typesetter, named_characters

        x, y, size = _number("x", x), _number("y", y), _positive("size", size)
        angle, spacing, ink = (
            _number("angle", angle),
            _number("spacing", spacing),
            parse_color(color),
        )
        if not isinstance(text, str):
            raise TypeError(f"text must be a string, not {text!r}")
        if any(unicodedata.category(character) == "Cs" for character in text):
            raise ValueError(f"text must be valid Unicode, not {text!r}")
        if anchor not in _ANCHORS:
            raise ValueError(f"anchor must be 'start', 'middle' or 'end', not {anchor!r}")
        chosen = built_in_font() if font is None else load_font(font)
        typesetter = Typesetter(lambda _: [chosen], by_ink=True)
        ahead = size * complex(math.cos(math.radians(angle)), math.sin(math.radians(angle)))
        for number, line in enumerate(
            unicodedata.normalize("NFC", text).expandtabs(4).splitlines()
        ):
            if glyphs := tuple(map(typesetter.glyph, line)):
                *offsets, length = accumulate((g.advance + spacing for g in glyphs), initial=0.0)
                shift = ahead * complex(
                    -_ANCHORS[anchor] * (length - spacing), number * _LINE_PITCH
                )
                self._add(
                    Text(x + shift.real, y + shift.imag, size, glyphs, (*offsets,), ink, angle)
                )
        if typesetter.missing:
            warnings.warn(
                f"{chosen.name} has no glyph for {named_characters(typesetter.missing)}; "
                "name a font that has with font=",
                DocumentWarning,
                stacklevel=2,
            )
        return self

    def place(self, other: "Drawing | DrawingPage", x: float = 0, y: float = 0) -> Self:
        """Lays another drawing over this one, unit for unit, with its top left corner at (x, y)."""
        page = other.page() if isinstance(other, Drawing) else other
        if not isinstance(page, DrawingPage):
            raise TypeError(f"only a Drawing or a DrawingPage can be placed, not {other!r}")
        return self._add(*page.moved(_number("x", x), _number("y", y)).commands)

    def _shape(self, border: Path, fill: ColorName | None, outline: Command | None) -> Self:
        if fill is None and outline is None:
            raise ValueError("color and fill are both None, so there is nothing to draw")
        if fill is not None:
            self._add(Region((border,), parse_color(fill)))
        return self if outline is None else self._add(outline)

    def _add(self, *commands: Command) -> Self:
        self._commands += commands
        return self


def _number(name: str, value: object) -> float:
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not abs(float(value)) <= _FARTHEST:
        raise ValueError(
            f"{name} must be between -{_FARTHEST:,.0f} and {_FARTHEST:,.0f}, not {value}"
        )
    return float(value)


def _positive(name: str, value: float) -> float:
    if _number(name, value) <= 0:
        raise ValueError(f"{name} must be more than 0, not {value}")
    return float(value)


def _width(value: float, name: str = "width") -> float:
    if _number(name, value) < 0:
        raise ValueError(f"{name} must be 0 or more, not {value}")
    return float(value)


def parse_color(color: ColorName) -> Color:
    values: Sequence[object] = ()
    if isinstance(color, str):
        from PIL import ImageColor

        try:
            values = ImageColor.getrgb(color)
        except ValueError:
            values = ()
    elif isinstance(color, Iterable):
        values = tuple(color)
    parts = [int(v) for v in values if isinstance(v, numbers.Integral) and 0 <= int(v) <= 255]
    if not len(parts) == len(values) == 3:
        raise ValueError(
            f"a colour is a CSS name, '#rrggbb' or three whole numbers from 0 to 255, not {color!r}"
        )
    return parts[0], parts[1], parts[2]


def _path(points: Vertices) -> Path:
    rows = []
    for point in points:
        if not isinstance(point, Sequence | np.ndarray) or len(point) not in (2, 3):
            raise ValueError(f"a point is (x, y) or (x, y, angle), not {point!r}")
        angle = _number("an arc's angle", point[2]) if len(point) == 3 else 0.0
        if abs(angle) >= 360:
            raise ValueError(f"an arc's angle must be less than 360 either way, not {angle}")
        bulge = math.tan(math.radians(angle) / 4)
        rows.append((_number("x", point[0]), _number("y", point[1]), bulge))
    return np.array(rows, np.float64).reshape(-1, 3)
