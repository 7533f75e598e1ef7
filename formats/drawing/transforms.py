"""Any command under any affine map."""

import math
from dataclasses import replace

from .commands import (
    Circle,
    Command,
    Gradient,
    Group,
    Matrix,
    Paint,
    Picture,
    Point,
    Region,
    Stroke,
    Text,
)
from .dashes import undashed
from .matrices import applied, compose, stretches, transformed_path
from .outlines import as_stroke, stroke_outline

ROUND_PEN = 1.02  # its longest diameter over its shortest; nobody sees that such a pen is oval


def transformed(command: Command, matrix: Matrix) -> Command:
    """The same kind of command, except that a stroke whose pen is flattened becomes a region."""
    if isinstance(command, Group):
        return replace(
            command,
            commands=tuple(transformed(each, matrix) for each in command.commands),
            clip=tuple(transformed_region(each, matrix) for each in command.clip),
            mask=tuple(transformed(each, matrix) for each in command.mask),
        )
    if isinstance(command, Picture):
        return replace(command, matrix=compose(matrix, command.matrix))
    if isinstance(command, Region):
        return transformed_region(command, matrix)
    if isinstance(command, Text):
        return transformed_text(command, matrix)
    return _transformed_stroke(command, matrix)


def transformed_region(region: Region, matrix: Matrix) -> Region:
    borders = tuple(transformed_path(border, matrix) for border in region.borders)
    return replace(region, borders=borders, color=_paint(region.color, matrix))


def transformed_text(text: Text, matrix: Matrix) -> Text:
    color = _paint(text.color, matrix)
    if matrix[:4] == (1, 0, 0, 1):
        return replace(text, x=text.x + matrix[4], y=text.y + matrix[5], color=color)
    a, b, c, d, x, y = compose(matrix, text.matrix)
    area = a * d - b * c
    if not area:
        return replace(text, x=x, y=y, size=0.0, color=color)
    along = math.copysign(math.hypot(a, b), area)
    size, angle = area / along, math.degrees(math.atan2(b / along, a / along))
    # Rounded, so that text that is only turned and scaled is seen to be plain.
    stretch, slant = round(along / size, 6), round(-(a * c + b * d) / area, 6) + 0.0
    return replace(
        text, x=x, y=y, size=size, angle=angle + 0.0, stretch=stretch, slant=slant, color=color
    )


def _transformed_stroke(mark: Point | Circle | Stroke, matrix: Matrix) -> Command:
    least, most = stretches(matrix)
    if most > ROUND_PEN * least and (mark.width or (isinstance(mark, Stroke) and mark.dashes)):
        if mark.width:
            return transformed_region(stroke_outline(as_stroke(mark), mark.width / 100), matrix)
        dashes = undashed(as_stroke(mark))
        return Group(tuple(_transformed_stroke(dash, matrix) for dash in dashes))
    scale = math.sqrt(least * most)
    if isinstance(mark, Circle) and most - least > 1e-6 * most:
        mark = as_stroke(mark)
    width, color = mark.width * scale, _paint(mark.color, matrix)
    if isinstance(mark, Stroke):
        return replace(
            mark,
            path=transformed_path(mark.path, matrix, mark.closed),
            width=width,
            color=color,
            dashes=tuple(length * scale for length in mark.dashes),
            dash_offset=mark.dash_offset * scale,
        )
    x, y = applied(matrix, mark.x, mark.y)
    if isinstance(mark, Circle):
        mark = replace(mark, radius=mark.radius * scale)
    return replace(mark, x=x, y=y, width=width, color=color)


def _paint(paint: Paint, matrix: Matrix) -> Paint:
    if isinstance(paint, Gradient):
        return replace(paint, matrix=compose(matrix, paint.matrix))
    return paint
