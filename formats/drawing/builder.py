"""`Drawing`: making a page of graphic commands from Python."""

import math
import os
import unicodedata
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Literal, Self

import numpy as np

from ..errors import DocumentWarning
from ..geometry import IDENTITY, Matrix, compose
from ..pages.drawing_page import DrawingPage
from ..pages.vector.commands import (
    MITER_LIMIT,
    Circle,
    Command,
    Gradient,
    Group,
    Path,
    Picture,
    Point,
    Region,
    Stop,
    Stroke,
    Text,
)
from ..pages.vector.outlines import as_stroke, regions_of
from ..pages.vector.table import CAPS, JOINS, MASKS, SPREADS
from ..pages.vector.transforms import transformed
from .arguments import (
    ColorName,
    PaintName,
    Pixels,
    Vertices,
    dashes_of,
    fraction,
    not_negative,
    number,
    one_of,
    page_of,
    paint_of,
    parse_color,
    path_of,
    positive,
    several,
)

_ANCHORS = {"start": 0.0, "middle": 0.5, "end": 1.0}


class Drawing:
    """A white page of `width` by `height` units, x to the right and y down, to draw on.

    Later shapes cover earlier ones, and every method but `page` returns the drawing. A colour is a
    CSS name, "#rrggbb", (red, green, blue) from 0 to 255, or a `gradient`. Angles are degrees,
    clockwise. A `width` of 0 is a hairline: one pixel at any size. `dashes` are lengths that are
    drawn and skipped in turn. `opacity` runs from 0 to 1.
    """

    def __init__(self, width: int, height: int, *, dpi: float = 96, label: str = "") -> None:
        for name, value in (("width", width), ("height", height)):
            if positive(name, value) % 1:
                raise ValueError(f"the page's {name} must be a whole number, not {value!r}")
        if not isinstance(label, str):
            raise TypeError(f"label must be a string, not {label!r}")
        dpi = positive("dpi", dpi)
        self._blank = DrawingPage(int(width), int(height), (), (dpi, dpi), label=label)
        self._commands: list[Command] = []

    def page(self) -> DrawingPage:
        """What is drawn so far, to render or save."""
        return replace(self._blank, commands=tuple(self._commands))

    @staticmethod
    def gradient(
        colors: Sequence[ColorName] | Mapping[float, ColorName],
        start: tuple[float, float],
        end: tuple[float, float],
        *,
        radii: tuple[float, float] | None = None,
        opacities: Sequence[float] | None = None,
        spread: Literal["pad", "repeat", "reflect"] = "pad",
    ) -> Gradient:
        """A colour that changes from `start` to `end`, or with `radii` between circles there.

        `colors` are evenly spaced, or keyed by their places from 0 to 1.
        """
        if isinstance(colors, str) or len(colors) < 2:
            raise ValueError(f"a gradient needs two colours or more, not {colors!r}")
        if not isinstance(colors, Mapping):
            colors = {index / (len(colors) - 1): each for index, each in enumerate(colors)}
        clear = several(
            "opacities", [1] * len(colors) if opacities is None else opacities, len(colors)
        )
        stops = [
            Stop(fraction(offset, "a colour's place"), parse_color(color), fraction(opacity))
            for (offset, color), opacity in zip(colors.items(), clear, strict=True)
        ]
        if radii is not None:
            first, last = (not_negative(each, "a radius") for each in several("radii", radii, 2))
            radii = first, last
        ends = several("start", start, 2), several("end", end, 2)
        return Gradient(
            tuple(sorted(stops)), *ends, radii, spread=one_of("spread", spread, SPREADS)
        )

    def point(
        self,
        x: float,
        y: float,
        *,
        width: float = 1,
        color: PaintName = "black",
        opacity: float = 1,
    ) -> Self:
        """A round dot, `width` across."""
        x, y = number("x", x), number("y", y)
        return self._add(
            Point(x, y, not_negative(width), paint_of(color), opacity=fraction(opacity))
        )

    def line(
        self,
        x1: float,
        y1: float,
        x2: float,
        y2: float,
        *,
        width: float = 1,
        color: PaintName = "black",
        dashes: Sequence[float] = (),
        opacity: float = 1,
    ) -> Self:
        """A straight line with round ends."""
        return self.polyline(
            [(x1, y1), (x2, y2)], width=width, color=color, dashes=dashes, opacity=opacity
        )

    def polyline(
        self,
        points: Vertices,
        *,
        closed: bool = False,
        width: float = 1,
        color: PaintName = "black",
        dashes: Sequence[float] = (),
        cap: Literal["round", "butt", "square"] = "round",
        join: Literal["round", "miter", "bevel"] = "round",
        miter_limit: float = MITER_LIMIT,
        opacity: float = 1,
    ) -> Self:
        """Lines through points (x, y). From (x, y, angle), an arc of that angle leads on.

        From a point followed by the x and y of one or two control points, a Bézier curve does.
        """
        path = path_of(points, closed)
        if len(path) < 2:
            raise ValueError(f"a polyline needs two points or more, not {len(path)}")
        stroke = Stroke(
            *(path, not_negative(width), paint_of(color), bool(closed)),
            cap=one_of("cap", cap, CAPS),
            join=one_of("join", join, JOINS),
            miter_limit=positive("miter_limit", miter_limit),
            dashes=dashes_of(dashes),
            opacity=fraction(opacity),
        )
        return self._add(stroke)

    def arc(
        self,
        x: float,
        y: float,
        radius: float,
        start: float,
        end: float,
        *,
        width: float = 1,
        color: PaintName = "black",
        dashes: Sequence[float] = (),
        opacity: float = 1,
    ) -> Self:
        """Part of the circle about (x, y), clockwise if `end` > `start`. 0° is to the right."""
        x, y, radius = number("x", x), number("y", y), positive("radius", radius)
        sweep = number("end", end) - number("start", start)
        if abs(sweep) >= 360:
            return self.circle(
                x, y, radius, width=width, color=color, dashes=dashes, opacity=opacity
            )
        # The ends of an almost full circle are too close together to define it accurately.
        count = 1 if abs(sweep) <= 270 else 2
        angles = np.radians(np.linspace(start, end, count + 1))
        points = [
            (x + radius * math.cos(a), y + radius * math.sin(a), sweep / count) for a in angles
        ]
        return self.polyline(points, width=width, color=color, dashes=dashes, opacity=opacity)

    def circle(
        self,
        x: float,
        y: float,
        radius: float,
        *,
        width: float = 1,
        color: PaintName | None = "black",
        fill: PaintName | None = None,
        dashes: Sequence[float] = (),
        opacity: float = 1,
    ) -> Self:
        """A circle about (x, y), outlined in `color` unless that is None."""
        x, y, radius = number("x", x), number("y", y), positive("radius", radius)
        outline = (
            None if color is None else Circle(x, y, radius, not_negative(width), paint_of(color))
        )
        return self._shape(
            path_of([(x - radius, y, 180), (x + radius, y, 180)]), fill, outline, dashes, opacity
        )

    def rectangle(
        self,
        x1: float,
        y1: float,
        x2: float,
        y2: float,
        *,
        radius: float = 0,
        width: float = 1,
        color: PaintName | None = "black",
        fill: PaintName | None = None,
        dashes: Sequence[float] = (),
        opacity: float = 1,
    ) -> Self:
        """A rectangle between two opposite corners, which `radius` rounds."""
        left, right = sorted((number("x1", x1), number("x2", x2)))
        top, bottom = sorted((number("y1", y1), number("y2", y2)))
        r = min(not_negative(radius, "radius"), (right - left) / 2, (bottom - top) / 2)
        corners = [
            [(left, top + r, 90), (left + r, top, 0)],
            [(right - r, top, 90), (right, top + r, 0)],
            [(right, bottom - r, 90), (right - r, bottom, 0)],
            [(left + r, bottom, 90), (left, bottom - r, 0)],
        ]
        path = path_of(point for corner in corners for point in (corner if r else corner[1:]))
        outline = None
        if color is not None:
            outline = Stroke(path, not_negative(width), paint_of(color), True, join="miter")
        return self._shape(path, fill, outline, dashes, opacity)

    def region(
        self,
        border: Vertices,
        *,
        holes: Iterable[Vertices] = (),
        color: PaintName = "black",
        opacity: float = 1,
    ) -> Self:
        """The area inside `border` and outside `holes`, each given as to `polyline`."""
        borders = tuple(path_of(points) for points in (border, *holes))
        if any(len(path) < (2 if path[:, 2].any() else 3) for path in borders):
            raise ValueError("a border or hole needs three points or more, or two and an arc")
        return self._add(Region(borders, paint_of(color), opacity=fraction(opacity)))

    def text(
        self,
        x: float,
        y: float,
        text: str,
        *,
        size: float = 16,
        font: str | os.PathLike[str] | None = None,
        color: PaintName = "black",
        anchor: Literal["start", "middle", "end"] = "start",
        angle: float = 0,
        spacing: float = 0,
        opacity: float = 1,
    ) -> Self:
        """Text on a baseline whose `anchor` is at (x, y), `size` units to the em.

        `font` is a BDF, PCF, TrueType or OpenType file, or the name of an installed one. Glyphs
        are spaced by their ink, and `spacing` ems more. A newline starts the next line. What the
        font lacks comes from the built-in and installed fonts. Characters that none has are named
        in a `DocumentWarning`, and can still be searched for.
        """
        from ..fonts.families import Face
        from ..fonts.lines import set_lines
        from ..fonts.loading import load_font
        from ..fonts.typesetter import Typesetter, named_characters

        x, y, size = number("x", x), number("y", y), positive("size", size)
        angle, spacing, ink = (
            number("angle", angle),
            number("spacing", spacing),
            paint_of(color),
        )
        if not isinstance(text, str):
            raise TypeError(f"text must be a string, not {text!r}")
        if any(unicodedata.category(character) == "Cs" for character in text):
            raise ValueError(f"text must be valid Unicode, not {text!r}")
        if anchor not in _ANCHORS:
            raise ValueError(f"anchor must be 'start', 'middle' or 'end', not {anchor!r}")
        typesetter = Typesetter([] if font is None else [load_font(font)], Face(), by_ink=True)
        blank = Text(x, y, size, (), (), ink, angle)
        self._add_with_opacity(
            [*set_lines(text, blank, typesetter, _ANCHORS[anchor], spacing)], opacity
        )
        if typesetter.missing:
            warnings.warn(
                f"no font has a glyph for {named_characters(typesetter.missing)}; "
                "name a font that has with font=",
                DocumentWarning,
                stacklevel=2,
            )
        return self

    def picture(
        self,
        x: float,
        y: float,
        pixels: Pixels,
        *,
        width: float | None = None,
        height: float | None = None,
        angle: float = 0,
        stencil: ColorName | None = None,
        mask: Pixels | None = None,
        smooth: bool = False,
        opacity: float = 1,
    ) -> Self:
        """A raster page or an array, with its top left corner at (x, y), about which it turns.

        A side that is not given keeps its proportion; with neither, a pixel is one unit wide.
        With `stencil`, black is painted in that colour and white is clear. It is clear too where
        `mask` is black. `smooth` blends enlarged pixels.
        """
        page = page_of("pixels", pixels)
        aspect = page.height / page.dpi[1] / (page.width / page.dpi[0])
        if width is None:
            width = page.width if height is None else positive("height", height) / aspect
        width = positive("width", width)
        height = positive("height", width * aspect if height is None else height)
        picture = Picture(
            page.levels[0],
            compose(_placement_matrix(x, y, 1, angle), (width, 0, 0, height, 0, 0)),
            stencil=None if stencil is None else parse_color(stencil),
            mask=None if mask is None else page_of("mask", mask).levels[0],
            smooth=bool(smooth),
            opacity=fraction(opacity),
        )
        return self._add(picture)

    def place(
        self,
        other: "Drawing | DrawingPage",
        x: float = 0,
        y: float = 0,
        *,
        scale: float = 1,
        angle: float = 0,
        matrix: Matrix = IDENTITY,
        clip: "Drawing | DrawingPage | None" = None,
        mask: "Drawing | DrawingPage | None" = None,
        mask_by: Literal["luminance", "alpha"] = "luminance",
        opacity: float = 1,
    ) -> Self:
        """Lays another drawing over this one, with its top left corner at (x, y).

        It is first mapped by `matrix` (a, b, c, d, e, f), as in SVG, then scaled and turned. It
        shows only within the marks of `clip`, and as much as the marks of `mask` are bright, or
        by "alpha" opaque. Those two drawings are in its units, and move with it.
        """
        whole = compose(_placement_matrix(x, y, scale, angle), several("matrix", matrix, 6))
        group = Group(
            _commands_of(other),
            clip=() if clip is None else regions_of(_commands_of(clip)),
            mask=() if mask is None else _commands_of(mask),
            mask_by=one_of("mask_by", mask_by, MASKS),
            opacity=fraction(opacity),
        )
        if (clip is not None and not group.clip) or (mask is not None and not group.mask):
            return self  # an empty clip or mask hides everything
        commands = [group] if group.clip or group.mask or opacity < 1 else group.commands
        return self._add(*(transformed(each, whole) for each in commands))

    def _shape(
        self,
        border: Path,
        fill: PaintName | None,
        outline: Circle | Stroke | None,
        dashes: Sequence[float],
        opacity: float,
    ) -> Self:
        if fill is None and outline is None:
            raise ValueError("color and fill are both None, so there is nothing to draw")
        parts: list[Command] = [] if fill is None else [Region((border,), paint_of(fill))]
        if outline is not None:
            lengths = dashes_of(dashes)
            parts.append(replace(as_stroke(outline), dashes=lengths) if lengths else outline)
        return self._add_with_opacity(parts, opacity)

    def _add_with_opacity(self, parts: Sequence[Command], opacity: float) -> Self:
        """Adds commands with a group opacity, so that they do not show through each other."""
        if fraction(opacity) == 1:
            return self._add(*parts)
        return self._add(
            replace(parts[0] if len(parts) == 1 else Group((*parts,)), opacity=opacity)
        )

    def _add(self, *commands: Command) -> Self:
        self._commands += commands
        return self


def _commands_of(drawing: Drawing | DrawingPage) -> tuple[Command, ...]:
    page = drawing.page() if isinstance(drawing, Drawing) else drawing
    if not isinstance(page, DrawingPage):
        raise TypeError(f"only a Drawing or a DrawingPage can be placed, not {drawing!r}")
    return tuple(page.commands)


def _placement_matrix(x: float, y: float, scale: float, angle: float) -> Matrix:
    turn, scale = math.radians(number("angle", angle)), positive("scale", scale)
    cos, sin = scale * round(math.cos(turn), 12), scale * round(math.sin(turn), 12)
    return cos, sin, 0.0 - sin, cos, number("x", x), number("y", y)
