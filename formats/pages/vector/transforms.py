"""Applies affine transforms to commands."""

import math
from dataclasses import replace

from ...geometry import Matrix, compose, stretches, transform_point
from .commands import Circle, Command, Gradient, Group, Paint, Picture, Point, Region, Stroke, Text
from .dashes import undashed
from .outlines import as_stroke, stroke_outline
from .paths import transformed_path

ROUND_PEN = 1.02  # the largest axis ratio at which an elliptical pen still looks round


def transformed(command: Command, matrix: Matrix) -> Command:
    """Transforms a command. A stroke that is scaled non-uniformly becomes a region."""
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
    # Rounded, so that text that is only rotated and scaled has no stretch or slant.
    stretch, slant = round(along / size, 6), round(-(a * c + b * d) / area, 6) + 0.0
    return replace(
        text, x=x, y=y, size=size, angle=angle + 0.0, stretch=stretch, slant=slant, color=color
    )


def _transformed_stroke(shape: Point | Circle | Stroke, matrix: Matrix) -> Command:
    least, most = stretches(matrix)
    if most > ROUND_PEN * least and (shape.width or (isinstance(shape, Stroke) and shape.dashes)):
        if shape.width:
            return transformed_region(stroke_outline(as_stroke(shape), shape.width / 100), matrix)
        dashes = undashed(as_stroke(shape))
        return Group(tuple(_transformed_stroke(dash, matrix) for dash in dashes))
    scale = math.sqrt(least * most)
    if isinstance(shape, Circle) and most - least > 1e-6 * most:
        shape = as_stroke(shape)
    width, color = shape.width * scale, _paint(shape.color, matrix)
    if isinstance(shape, Stroke):
        return replace(
            shape,
            path=transformed_path(shape.path, matrix, shape.closed),
            width=width,
            color=color,
            dashes=tuple(length * scale for length in shape.dashes),
            dash_offset=shape.dash_offset * scale,
        )
    x, y = transform_point(matrix, shape.x, shape.y)
    if isinstance(shape, Circle):
        shape = replace(shape, radius=shape.radius * scale)
    return replace(shape, x=x, y=y, width=width, color=color)


def _paint(paint: Paint, matrix: Matrix) -> Paint:
    if isinstance(paint, Gradient):
        return replace(paint, matrix=compose(matrix, paint.matrix))
    return paint
