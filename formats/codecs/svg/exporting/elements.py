"""Graphic commands as SVG elements.

Each glyph is an outline, defined once and placed by `use`. The characters lie over the outlines as
invisible text, so that they can be searched and copied.
"""

import base64
import html
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from ....geometry import Matrix, compose, stretches
from ....pages.drawing_page import DrawingPage
from ....pages.raster import Raster
from ....pages.raster_page import Level, level_of
from ....pages.vector.commands import (
    BLACK,
    MITER_LIMIT,
    WHITE,
    Circle,
    Color,
    Command,
    DotGlyph,
    Glyph,
    Gradient,
    Group,
    OutlineGlyph,
    Paint,
    Path,
    Picture,
    Point,
    Region,
    Stroke,
    Text,
    walk,
)
from ....pages.vector.outlines import as_stroke, text_outline
from ....pages.vector.polylines import Points, path_through
from .images import image_data_url, stencil_data_url
from .path_data import choose_grid, format_number, path_data

GLYPH_EM = 2000  # user units

_NOT_IN_XML = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
# Inches. Images with smaller pixels do not get `pixelated`, since viewers would then also scale
# them down unevenly.
_SHARP_PIXEL = 1.5 / 96
_WHITE_PIXEL = level_of(Raster.from_array(np.ones((1, 1), bool)))


class Elements:
    """Converts a page's commands to elements, with `_scale` user units per page unit."""

    def __init__(self, page: DrawingPage) -> None:
        self._page = page
        self._commands = list(page.commands)
        every, side = list(walk(self._commands, masks=True)), max(page.width, page.height)
        paths = [path for command in every for path, _ in _paths(command)]
        self._grid = choose_grid(paths, 100 if side >= 100 else 1000)
        # Arcs are as precise as the vertices, with a cap because integer vertices imply no
        # precision.
        self._arc_tolerance = min(0.5 / self._grid, side / 25_000)
        # Whole numbers are shorter. But a reader that ignores vector-effect should still draw a
        # hairline one page unit wide.
        self._scale = 1 if any(map(_is_hairline, every)) else self._grid
        self._definitions: dict[tuple[str, str], str] = {}  # (tag, remaining markup) to id
        self._names: dict[object, str] = {}  # ids of glyphs and images, which are slow to serialise

    def lines(self) -> Iterator[str]:
        body = self._elements(self._commands)
        if self._definitions:
            yield "<defs>"
            yield from (f'<{tag} id="{id}"{rest}' for (tag, rest), id in self._definitions.items())
            yield "</defs>"
        yield f'<path d="M0 0h{self._page.width}v{self._page.height}H0z" fill="#fff"/>'
        if self._scale != 1:
            body = [f'<g transform="scale({format_number(1 / self._scale, 8)})">', *body, "</g>"]
        yield from body

    def _define(self, tag: str, attributes: str, content: str = "") -> str:
        rest = f"{attributes}>{content}</{tag}>" if content else f"{attributes}/>"
        return self._definitions.setdefault((tag, rest), f"g{len(self._definitions)}")

    def _elements(self, commands: Iterable[Command]) -> list[str]:
        body = []
        for style, run in groupby(commands, self._style):
            elements = []
            # Opaque strokes in a row share an element.
            for (shared, hairline), part in groupby(
                run, lambda c: (_is_opaque_stroke(c), _is_hairline(c))
            ):
                effect = ' vector-effect="non-scaling-stroke"' * hairline
                for each in [list(part)] if shared else [[command] for command in part]:
                    if isinstance(first := each[0], Group):
                        elements.append(self._group(first))
                    elif isinstance(first, Picture):
                        elements.append(self._picture(first))
                    elif isinstance(first, Text):
                        elements.append(self._text(first))
                    else:
                        elements.append(f'<path d="{self._data(each)}"{effect}/>')
            if not style:
                body += elements
            elif len(elements) == 1:
                body.append(elements[0].replace(" ", f"{style} ", 1))
            else:
                body += [f"<g{style}>", *elements, "</g>"]
        return body

    def _style(self, command: Command) -> str:
        """Returns the command's presentation attributes, which a parent `g` may carry."""
        if isinstance(command, Group | Picture):
            return ""
        paint = self._paint(command.color)
        if isinstance(command, Region | Text):
            even_odd = isinstance(command, Region) and command.rule == "evenodd"
            style = (
                f' fill="{paint}"' * (command.color != BLACK) + ' fill-rule="evenodd"' * even_odd
            )
            return style + _opacity("fill-opacity", command.opacity)
        pen = as_stroke(command)
        dashes = " ".join(format_number(length * self._scale) for length in pen.dashes)
        return (
            f' fill="none" stroke="{paint}"'
            + f' stroke-width="{format_number(pen.width * self._scale)}"' * (pen.width > 0)
            + f' stroke-linecap="{pen.cap}"' * (pen.cap != "butt")
            + f' stroke-linejoin="{pen.join}"' * (pen.join != "miter")
            + f' stroke-miterlimit="{format_number(pen.miter_limit)}"'
            * (pen.miter_limit != MITER_LIMIT)
            + f' stroke-dasharray="{dashes}"' * bool(dashes)
            + f' stroke-dashoffset="{format_number(pen.dash_offset * self._scale)}"'
            * bool(pen.dash_offset)
            + _opacity("stroke-opacity", pen.opacity)
        )

    def _paint(self, paint: Paint) -> str:
        if not isinstance(paint, Gradient):
            digits = bytes(paint).hex()
            return "#" + (digits[::2] if digits[::2] == digits[1::2] else digits)
        tag, names, ends = "linearGradient", "x1 y1 x2 y2", [*paint.start, *paint.end]
        if paint.radii:
            tag, names, ends = "radialGradient", "fx fy cx cy fr r", [*ends, *paint.radii]
        geometry = "".join(
            f' {n}="{value:.7g}"' for n, value in zip(names.split(), ends, strict=True)
        )
        stops = "".join(
            f'<stop offset="{format_number(offset, 5)}" stop-color="{self._paint(color)}"'
            f"{_opacity('stop-opacity', opacity)}/>"
            for offset, color, opacity in paint.stops
        )
        attributes = (
            f' gradientUnits="userSpaceOnUse" gradientTransform="{self._matrix(paint.matrix)}"'
            + f' spreadMethod="{paint.spread}"' * (paint.spread != "pad")
        )
        return f"url(#{self._define(tag, geometry + attributes, stops)})"

    def _matrix(self, matrix: Matrix) -> str:
        return f"matrix({' '.join(f'{value * self._scale + 0.0:.8g}' for value in matrix)})"

    def _data(self, commands: Iterable[Command]) -> str:
        paths = (path for command in commands for path in _paths(command))
        return path_data(paths, self._grid, self._scale / self._grid, self._arc_tolerance)

    def _group(self, group: Group) -> str:
        attributes = _opacity("opacity", group.opacity)
        if len(group.clip) > 1:  # librsvg would fill them as one path, by one rule
            areas = (replace(each, color=WHITE, opacity=1.0) for each in group.clip)
            group = Group((replace(group, clip=(), opacity=1.0),), mask=tuple(areas))
        for area in group.clip:
            shape = f'<path d="{self._data([area])}" clip-rule="{area.rule}"/>'
            attributes += f' clip-path="url(#{self._define("clipPath", "", shape)})"'
        if group.mask:  # some viewers do not support alpha masks
            mask = map(_recolor_white, group.mask) if group.mask_by == "alpha" else group.mask
            size = self._page.width * self._scale, self._page.height * self._scale
            attributes += self._mask("".join(self._elements(mask)), *size)
        return "\n".join([f"<g{attributes}>", *self._elements(group.commands), "</g>"])

    def _mask(self, content: str, width: float, height: float) -> str:
        frame = f' maskUnits="userSpaceOnUse" x="0" y="0" width="{width}" height="{height}"'
        return f' mask="url(#{self._define("mask", frame, content)})"'

    def _picture(self, picture: Picture) -> str:
        def use(level: Level, stencil: Color | None = None) -> str:
            if (level, stencil) not in self._names:
                address = stencil_data_url(level, stencil) if stencil else image_data_url(level)
                box = ' width="1" height="1" preserveAspectRatio="none"'
                self._names[level, stencil] = self._define("image", f'{box} xlink:href="{address}"')
            pixel = stretches(
                compose(picture.matrix, (1 / level.width, 0, 0, 1 / level.height, 0, 0))
            )
            sharp = not picture.smooth and pixel[0] / max(self._page.dpi) > _SHARP_PIXEL
            hint = ' image-rendering="optimizeSpeed" style="image-rendering:pixelated"' * sharp
            return f'<use xlink:href="#{self._names[level, stencil]}"{hint}/>'

        attributes = _opacity("opacity", picture.opacity)
        attributes += self._mask(use(picture.mask), 1, 1) if picture.mask else ""
        place = self._matrix(picture.matrix)
        return f'<g transform="{place}"{attributes}>{use(picture.pixels, picture.stencil)}</g>'

    def _text(self, text: Text) -> str:
        if isinstance(text.color, Gradient):  # the gradient would move with each `use`
            blanks = tuple(OutlineGlyph(each.character, (), each.advance) for each in text.glyphs)
            words = self._text(replace(text, glyphs=blanks, color=BLACK))
            return f'<g class="text"><path d="{self._data([text_outline(text)])}"/>{words}</g>'
        uses = []
        drops = text.drops or (0.0,) * len(text.glyphs)
        for glyph, offset, drop in zip(text.glyphs, text.offsets, drops, strict=True):
            if glyph not in self._names:
                self._names[glyph] = self._define("path", _glyph(glyph))
            place = f'x="{round(offset * GLYPH_EM)}"' + f' y="{round(drop * GLYPH_EM)}"' * bool(
                drop
            )
            uses.append(f'<use xlink:href="#{self._names[glyph]}" {place}/>')
        ends = [at + glyph.advance for glyph, at in zip(text.glyphs, text.offsets, strict=True)]
        left, right = (
            round(GLYPH_EM * at) for at in (min(text.offsets, default=0), max(ends, default=0))
        )
        place = self._matrix(compose(text.matrix, (1 / GLYPH_EM, 0, 0, 1 / GLYPH_EM, 0, 0)))
        characters = escape_xml(text.characters.replace("\n", " "))
        return (
            f'<g class="glyphs" transform="{place}">{"".join(uses)}<text font-size="{GLYPH_EM}"'
            + f' x="{left}"' * bool(left)
            + f' textLength="{max(0, right - left)}" fill-opacity="0"'
            f' xml:space="preserve">{characters}</text></g>'
        )


def escape_xml(text: str) -> str:
    """Escapes text for XML. Control characters, which XML forbids, become backslash escapes."""
    return html.escape(_NOT_IN_XML.sub(lambda m: m[0].encode("unicode_escape").decode(), text))


def _opacity(name: str, value: float) -> str:
    return f' {name}="{format_number(value)}"' * (value < 1)


def _paths(command: Command) -> list[tuple[Path, bool]]:
    if isinstance(command, Region):
        return [(border, True) for border in command.borders]
    if isinstance(command, Point | Circle | Stroke):
        stroke = as_stroke(command)
        return [(stroke.path, stroke.closed)]
    return []


def _is_hairline(command: Command) -> bool:
    return isinstance(command, Point | Stroke | Circle) and command.width <= 0


def _is_opaque_stroke(command: Command) -> bool:
    is_stroke = isinstance(command, Point | Stroke | Circle) and isinstance(command.color, tuple)
    return is_stroke and command.opacity == 1


def _recolor_white(command: Command) -> Command:
    """Recolours a command white, so that its luminance over black equals its alpha."""
    if isinstance(command, Group):
        return replace(command, commands=tuple(map(_recolor_white, command.commands)))
    if isinstance(command, Picture):
        return (
            replace(command, stencil=WHITE)
            if command.stencil
            else replace(command, pixels=_WHITE_PIXEL)
        )
    if isinstance(paint := command.color, Gradient):
        stops = tuple(stop._replace(color=WHITE) for stop in paint.stops)
        return replace(command, color=replace(paint, stops=stops))
    return replace(command, color=WHITE)


def _glyph(glyph: Glyph) -> str:
    """Returns a glyph's attributes. The data- attributes let the importer restore the glyph."""
    codes = " ".join(f"{ord(character):x}" for character in glyph.character)
    facts = f' data-character="{codes}" data-advance="{round(glyph.advance * GLYPH_EM)}"'
    if isinstance(glyph, DotGlyph):
        packed = base64.b64encode(np.packbits(glyph.dots, axis=1).tobytes()).decode()
        facts += f' data-dots="{glyph.em} {glyph.left} {glyph.top} {glyph.dots.shape[1]} {packed}"'
    borders = _trace_dot_glyph(glyph) if isinstance(glyph, DotGlyph) else glyph.borders
    data = path_data(((border, True) for border in borders), GLYPH_EM, 1, 0.5 / GLYPH_EM)
    return f'{facts} d="{data}"'


def _trace_dot_glyph(glyph: DotGlyph) -> list[Path]:
    """Traces and smooths the outline of a bitmap glyph. It is in ems, for the nonzero rule."""
    ink = np.pad(glyph.dots != 0, 1)
    steps: dict[complex, list[complex]] = {}  # from each corner, the edges with ink on their right
    for axis, shift, corner, step in (
        (0, 1, 0, 1),
        (1, -1, 1, 1j),
        (0, -1, 1 + 1j, -1),
        (1, 1, 1j, -1j),
    ):
        for y, x in np.argwhere(ink & ~np.roll(ink, shift, axis)).tolist():
            steps.setdefault(complex(x, y) + corner, []).append(step)
    borders = []
    while steps:
        point, heading, corners = next(iter(steps)), 0j, []
        while point in steps:
            # Where two dots meet at a corner, turning left keeps them in one stroke.
            step = -1j * heading if -1j * heading in steps[point] else steps[point][0]
            steps[point].remove(step)
            if not steps[point]:
                del steps[point]
            if step != heading:
                corners.append(point)
            point, heading = point + step, step
        origin = complex(glyph.left - 1, glyph.top - 1)
        borders.append(path_through((_smooth_steps(np.array(corners)) + origin) / glyph.em))
    return borders


def _smooth_steps(corners: Points) -> Points:
    """Replaces each step of one dot by a slope, as the rasteriser does, and keeps real corners."""
    after = np.roll(corners, -1) - corners
    before = np.roll(after, 1)
    turns_right = (after / before).imag > 0
    starts_step = (np.abs(after) == 1) & (turns_right != np.roll(turns_right, -1))
    cut = (starts_step | np.roll(starts_step, 1)) / 2
    ends = corners - cut * before / np.abs(before), corners + cut * after / np.abs(after)
    points = np.column_stack(ends).ravel()
    points = points[points != np.roll(points, 1)]
    bends = ((np.roll(points, -1) - points) * (points - np.roll(points, 1)).conjugate()).imag != 0
    kept: Points = points[bends]
    return kept
