"""Writes one page as SVG that needs no fonts and no other file.

Each glyph is an outline, defined once and placed by `use`. The characters lie over the outlines as
invisible text, so that they can be searched and copied.
"""

import base64
import gzip
import html
import io
import re
from collections.abc import Iterable, Iterator
from itertools import groupby, islice
from typing import BinaryIO

import numpy as np

from ...drawing.commands import (
    BLACK,
    Circle,
    Color,
    Command,
    DotGlyph,
    Glyph,
    Path,
    Point,
    Region,
    Stroke,
    Text,
)
from ...errors import DocumentError
from ...pages.document import Page
from ...pages.drawing_page import DrawingPage
from ...pages.raster_page import RasterPage
from ...save_options import SaveOptions
from .dot_outlines import dot_borders
from .path_data import grid_for, number, path_data

GLYPH_EM = 2000  # user units

_NOT_IN_XML = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def write_document(pages: Iterable[Page], file: BinaryIO, options: SaveOptions) -> None:
    given = list(islice(pages, 2))
    if len(given) != 1:
        raise DocumentError(
            f"{options.name}: an SVG file holds exactly one page; choose one with --pages"
        )
    (page,) = given
    body = "\n".join(_drawing(page) if isinstance(page, DrawingPage) else _raster(page))
    title = options.title()
    lines = [_opening(page, links="xlink:" in body), title and f"<title>{_escaped(title)}</title>"]
    data = "\n".join([*filter(None, lines), body, "</svg>\n"]).encode()
    file.write(gzip.compress(data, mtime=0) if options.name.lower().endswith(".svgz") else data)


def _opening(page: Page, *, links: bool) -> str:
    # At 96 dpi a unit is a CSS pixel. Otherwise points, which every reader takes as 1/72 inch.
    width, height = (
        str(side) if page.dpi == (96, 96) else number(side * 72 / dpi, 6) + "pt"
        for side, dpi in zip((page.width, page.height), page.dpi, strict=True)
    )
    return (
        '<svg xmlns="http://www.w3.org/2000/svg"'
        + ' xmlns:xlink="http://www.w3.org/1999/xlink"' * links
        + f' class="dotleaf" width="{width}" height="{height}"'
        + f' viewBox="0 0 {page.width} {page.height}"'
        + ' preserveAspectRatio="none"' * (page.dpi[0] != page.dpi[1])
        + f' data-label="{_escaped(page.label)}"' * bool(page.label)
        + ">"
    )


def _raster(page: RasterPage) -> Iterator[str]:
    kind, data = "jpeg", page.levels[0].jpeg()
    if data is None:
        buffer = io.BytesIO()
        page.levels[0].whole().to_image().save(buffer, "png")
        kind, data = "png", buffer.getvalue()
    address = f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
    yield f'<image width="{page.width}" height="{page.height}" xlink:href="{address}"/>'
    if words := page.words():
        yield '<g class="words" fill-opacity="0">'
        spans = []
        for word in words:
            spans.append(
                f'<tspan x="{number(word.left, 2)}" y="{number(word.bottom, 2)}"'
                f' textLength="{number(word.right - word.left, 2)}"'
                f' font-size="{number(word.bottom - word.top, 2)}">{_escaped(word.text)}</tspan>'
            )
            if word.ends_line or word is words[-1]:
                yield f"<text>{' '.join(spans)}</text>"
                spans = []
        yield "</g>"


def _drawing(page: DrawingPage) -> Iterator[str]:
    commands = list(page.commands)
    marks = _Marks(commands, max(page.width, page.height))
    body = []
    for style, run in groupby(commands, marks.style):
        elements = list(marks.elements(run))
        if not style:
            body += elements
        elif len(elements) == 1:
            body.append(elements[0].replace(" ", f"{style} ", 1))
        else:
            body += [f"<g{style}>", *elements, "</g>"]
    if marks.glyphs:
        yield from ("<defs>", *(_glyph(*each) for each in marks.glyphs.items()), "</defs>")
    yield f'<path d="M0 0h{page.width}v{page.height}H0z" fill="#fff"/>'
    if marks.scale != 1:
        body = [f'<g transform="scale({number(1 / marks.scale, 8)})">', *body, "</g>"]
    yield from body


class _Marks:
    """Commands as elements, in user units that are `scale` to the page's unit."""

    def __init__(self, commands: list[Command], page_side: int) -> None:
        paths = [path for command in commands for path, _ in _paths(command)]
        self._grid = grid_for(paths, 100 if page_side >= 100 else 1000)
        # As precise as the vertices are, but whole numbers say nothing about precision.
        self._sag = min(0.5 / self._grid, page_side / 25_000)
        # Whole numbers are shorter. But a reader that ignores vector-effect should still draw a
        # hairline one page unit wide.
        self.scale = 1 if any(map(_is_hairline, commands)) else self._grid
        self.glyphs: dict[Glyph, str] = {}

    def style(self, command: Command) -> str:
        """The attributes that it can inherit."""
        color = _color(command.color)
        if isinstance(command, Region | Text):
            even_odd = isinstance(command, Region) and command.rule == "evenodd"
            return f' fill="{color}"' * (command.color != BLACK) + ' fill-rule="evenodd"' * even_odd
        cap, join = "round", "round"
        if isinstance(command, Stroke):
            cap, join = command.cap, command.join
        return (
            f' fill="none" stroke="{color}"'
            + f' stroke-width="{number(command.width * self.scale)}"' * (command.width > 0)
            + f' stroke-linecap="{cap}"' * (cap != "butt")
            + f' stroke-linejoin="{join}"' * (join != "miter")
        )

    def elements(self, commands: Iterable[Command]) -> Iterator[str]:
        """Of commands with one style. Strokes in a row share an element."""
        for (stroked, hairline), run in groupby(
            commands, lambda each: (not isinstance(each, Region | Text), _is_hairline(each))
        ):
            if stroked:
                effect = ' vector-effect="non-scaling-stroke"' * hairline
                yield f'<path d="{self._data(run)}"{effect}/>'
                continue
            for each in run:
                yield (
                    self._text(each)
                    if isinstance(each, Text)
                    else f'<path d="{self._data([each])}"/>'
                )

    def _data(self, commands: Iterable[Command]) -> str:
        paths = (path for command in commands for path in _paths(command))
        return path_data(paths, self._grid, self.scale / self._grid, self._sag)

    def _text(self, text: Text) -> str:
        place = f"translate({number(text.x * self.scale)} {number(text.y * self.scale)})"
        place += f" rotate({number(text.angle)})" * bool(text.angle)
        place += f" scale({number(text.size * self.scale / GLYPH_EM, 9)})"
        uses = []
        for glyph, offset in zip(text.glyphs, text.offsets, strict=True):
            name = self.glyphs.setdefault(glyph, f"g{len(self.glyphs)}")
            uses.append(f'<use xlink:href="#{name}" x="{round(offset * GLYPH_EM)}"/>')
        length = text.offsets[-1] + text.glyphs[-1].advance if text.glyphs else 0
        return (
            f'<g class="glyphs" transform="{place}">{"".join(uses)}<text font-size="{GLYPH_EM}"'
            f' textLength="{max(0, round(length * GLYPH_EM))}" fill-opacity="0"'
            f' xml:space="preserve">{_escaped(text.characters)}</text></g>'
        )


def _paths(command: Command) -> list[tuple[Path, bool]]:
    if isinstance(command, Region):
        return [(border, True) for border in command.borders]
    if isinstance(command, Stroke):
        return [(command.path, command.closed)]
    if isinstance(command, Circle):
        ends = [(command.x + side * command.radius, command.y, 1.0) for side in (1, -1)]
        return [(np.array(ends), True)]
    return [(np.array([(command.x, command.y, 0.0)]), False)] if isinstance(command, Point) else []


def _is_hairline(command: Command) -> bool:
    return isinstance(command, Point | Stroke | Circle) and command.width <= 0


def _glyph(glyph: Glyph, name: str) -> str:
    """The data- attributes let dotleaf take the outline back as the glyph that it was."""
    codes = " ".join(f"{ord(character):x}" for character in glyph.character)
    facts = f'data-character="{codes}" data-advance="{round(glyph.advance * GLYPH_EM)}"'
    if isinstance(glyph, DotGlyph):
        packed = base64.b64encode(np.packbits(glyph.dots, axis=1).tobytes()).decode()
        facts += f' data-dots="{glyph.em} {glyph.left} {glyph.top} {glyph.dots.shape[1]} {packed}"'
    borders = dot_borders(glyph) if isinstance(glyph, DotGlyph) else glyph.borders
    data = path_data(((border, True) for border in borders), GLYPH_EM, 1, 0.5 / GLYPH_EM)
    return f'<path id="{name}" {facts} d="{data}"/>'


def _color(color: Color) -> str:
    digits = bytes(color).hex()
    return "#" + (digits[::2] if digits[::2] == digits[1::2] else digits)


def _escaped(text: str) -> str:
    """XML cannot hold most control characters even as references, so they are spelled out."""
    return html.escape(_NOT_IN_XML.sub(lambda m: m[0].encode("unicode_escape").decode(), text))
