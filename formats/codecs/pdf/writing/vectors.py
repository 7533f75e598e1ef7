"""Graphic commands as PDF operators, in page units with y downwards."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ....geometry import compose, inverse
from ....pages.raster import Size
from ....pages.text_layer import Word
from ....pages.vector.commands import (
    IDENTITY,
    WHITE,
    Circle,
    Color,
    Command,
    Gradient,
    Group,
    Matrix,
    Paint,
    Picture,
    Point,
    Region,
    Stop,
    Stroke,
    Text,
)
from ....pages.vector.outlines import as_stroke, text_outline
from ..syntax.values import numbers
from .fonts import Fonts
from .images import Images
from .objects import ObjectWriter
from .paths import PathFormatter
from .resources import ResourceDictionary
from .shadings import format_color, ramp, shading, without_clear_ends
from .text import TextWriter

_CAPS = {"butt": 0, "round": 1, "square": 2}
_JOINS = {"miter": 0, "round": 1, "bevel": 2}
_HAIRLINE_DOT = 0.5  # units across; PDF has no dot that is one pixel at any size
_STEPS = 200_000  # of a coordinate, at least, along the page's longer side


class Vectors:
    """One page's operators."""

    def __init__(
        self,
        objects: ObjectWriter,
        fonts: Fonts,
        images: Images,
        resources: ResourceDictionary,
        size: Size,
        replaced: Sequence[Word] = (),
    ) -> None:
        self._objects, self._images, self._resources = objects, images, resources
        self._text = TextWriter(fonts, resources, replaced)
        self._paths = PathFormatter(max(1, math.ceil(math.log10(_STEPS / max(size)))))
        self._size = size

    def operators(self, commands: Iterable[Command], space: Matrix = IDENTITY) -> str:
        """`space` takes units to the space of the page or form, in which patterns are placed."""
        return "\n".join([self._command(command, space) for command in commands])

    def _command(self, command: Command, space: Matrix) -> str:
        if isinstance(command, Group):
            return self._group(command, space)
        if isinstance(command, Picture):
            if command.stencil and command.mask:
                mask = Picture(command.mask, command.matrix, smooth=command.smooth)
                return self._group(Group((replace(command, mask=None),), mask=(mask,)), space)
            marks = self._picture(command)
        elif isinstance(paint := command.color, Gradient) and _is_translucent(paint):
            solid = replace(paint, stops=tuple(stop._replace(opacity=1) for stop in paint.stops))
            grays = (Stop(each.offset, _gray(each.opacity)) for each in paint.stops)
            mask_area = self._whole_page(replace(paint, stops=tuple(grays)))
            return self._group(Group((replace(command, color=solid),), mask=(mask_area,)), space)
        else:
            marks = self._mark(command, space)
        return f"q{self._state(command.opacity)} {marks} Q" if command.opacity < 1 else marks

    def _mark(self, mark: Point | Circle | Stroke | Region | Text, space: Matrix) -> str:
        if isinstance(mark, Region):
            return f"{self._paint(mark.color, space)} {self._paths.area(mark, 'f')}"
        if isinstance(mark, Text):
            letters, rest = self._text.split(mark)
            if rest:
                columns = {"glyphs": mark.glyphs, "offsets": mark.offsets, "drops": mark.drops}
                kept: Any = {
                    key: tuple(all[at] for at in rest if all) for key, all in columns.items()
                }
                if (outline := text_outline(replace(mark, **kept))).borders:
                    letters += " " + self._paths.area(outline, "f")
            return f"{self._paint(mark.color, space)} {letters}"
        if isinstance(mark, Point):
            disc = as_stroke(Circle(mark.x, mark.y, (mark.width or _HAIRLINE_DOT) / 2)).path
            return self._mark(Region((disc,), mark.color), space)
        line = as_stroke(mark)
        if not len(line.path):
            return ""
        dashes = numbers(*line.dashes) if sum(line.dashes) > 0 else ""
        offset = line.dash_offset % (2 * sum(line.dashes)) if dashes else 0
        return (
            f"{self._paint(line.color, space, stroking=True)} {numbers(line.width)} w "
            f"{_CAPS[line.cap]} J {_JOINS[line.join]} j {numbers(max(1, line.miter_limit))} M"
            f"[{dashes}]{numbers(offset)} d {self._paths.path(line.path, line.closed)} S"
        )

    def _picture(self, picture: Picture) -> str:
        if not inverse(picture.matrix):
            return ""
        color = f"{format_color(picture.stencil)} rg " if picture.stencil else ""
        painted = self._images.operators(
            picture.pixels,
            self._resources,
            mask=picture.mask,
            is_stencil=bool(picture.stencil),
            smooth=picture.smooth,
        )
        return f"q {color}{numbers(*picture.matrix)} cm {painted} Q"

    def _group(self, group: Group, space: Matrix) -> str:
        if len(group.clip) > 1:  # PDF's clips only intersect
            union = tuple(replace(each, color=WHITE, opacity=1) for each in group.clip)
            return self._group(Group((replace(group, clip=()),), mask=union), space)
        clip = "".join(f"{self._paths.area(each, 'W')} n\n" for each in group.clip)
        if group.opacity >= 1 and not group.mask:
            return f"q {clip}{self.operators(group.commands, space)} Q"
        mask = ""
        if group.mask:
            kind = "Alpha" if group.mask_by == "alpha" else "Luminosity"
            mask = f"/SMask<</S/{kind}/G {self._transparency_group(group.mask)} 0 R>>"
        form = self._resources.name("XObject", self._transparency_group(group.commands))
        return f"q {clip}{self._state(group.opacity, mask)}{form} Do Q"

    def _transparency_group(self, commands: Iterable[Command]) -> int:
        entries = (
            f"/Subtype/Form/BBox[0 0 {numbers(*self._size)}]"
            f"/Resources {self._resources.reference()}/Group<</S/Transparency/I true/CS/DeviceRGB>>"
        )
        return self._objects.add_deflated(entries, self.operators(commands).encode("ascii"))

    def _state(self, opacity: float, mask: str = "") -> str:
        alpha = numbers(min(max(opacity, 0), 1))
        return f"{self._resources.name('ExtGState', f'<</ca {alpha}/CA {alpha}{mask}>>')} gs"

    def _paint(self, paint: Paint, space: Matrix, stroking: bool = False) -> str:
        if not isinstance(paint, Gradient):
            return f"{format_color(paint)} {'RG' if stroking else 'rg'}"
        paint, extend = without_clear_ends(paint)
        colors = shading(paint, extend, self._objects.add(ramp(paint.stops)), self._size)
        matrix = numbers(*compose(space, paint.matrix))
        pattern = self._objects.add(f"<</PatternType 2/Matrix[{matrix}]/Shading{colors}>>")
        name = self._resources.name("Pattern", pattern)
        return f"/Pattern CS{name} SCN" if stroking else f"/Pattern cs{name} scn"

    def _whole_page(self, paint: Paint) -> Region:
        corners = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], float)
        return Region((corners * (*self._size, 0),), paint)


def _is_translucent(gradient: Gradient) -> bool:
    return any(stop.opacity < 1 for stop in without_clear_ends(gradient)[0].stops)


def _gray(opacity: float) -> Color:
    value = round(255 * opacity)
    return value, value, value
