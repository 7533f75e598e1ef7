"""Graphic commands. Coordinates are page units, x to the right and y down; later covers earlier.

The unit square from (0, 0) to (1, 1) is the page's first pixel when it is shown at its own size.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from ...geometry import IDENTITY as IDENTITY
from ...geometry import Matrix as Matrix
from ..raster import Bytes
from ..raster_page import Level

Color = tuple[int, int, int]
BLACK: Color = (0, 0, 0)
WHITE: Color = (255, 255, 255)


# Lines, arcs and curves, end to end: one row (x, y, bulge) for each vertex. The bulge shapes the
# piece from this vertex to the next: 0 is a line, otherwise it is tan(sweep / 4) of an arc,
# positive where it turns clockwise on the page. A closed path's last piece ends at its start.
# A row whose bulge is CONTROL is no vertex but a Bézier control point: one after a vertex (of
# bulge 0) makes the piece a quadratic curve, and two a cubic.
Path = np.ndarray[Any, np.dtype[np.float64]]
CONTROL = math.inf

MITER_LIMIT = 4.0  # widths; SVG's default


class Stop(NamedTuple):
    """A gradient's colour at `offset`, from 0 to 1. Two at one offset make a sharp change."""

    offset: float
    color: Color
    opacity: float = 1.0


@dataclass(frozen=True, slots=True)
class Gradient:
    """Colours that change from `start` to `end`, in coordinates that `matrix` takes to the page.

    It is linear, or with `radii` it runs from a circle about `start` to one about `end`. `spread`
    says what lies beyond: the last colour, or the stops again.
    """

    stops: tuple[Stop, ...]
    start: tuple[float, float]
    end: tuple[float, float]
    radii: tuple[float, float] | None = None
    matrix: Matrix = IDENTITY
    spread: Literal["pad", "repeat", "reflect"] = "pad"


Paint = Color | Gradient


@dataclass(frozen=True, slots=True)
class Point:
    """A round dot."""

    x: float
    y: float
    width: float = 0.0
    color: Paint = BLACK
    _: KW_ONLY
    opacity: float = 1.0


@dataclass(frozen=True, slots=True, eq=False)
class Stroke:
    """A line, an arc, a curve, or a chain of them. Width 0 is a hairline: one pixel at any size.

    `dashes` are lengths, drawn and skipped in turn, starting `dash_offset` into them.
    """

    path: Path
    width: float = 0.0
    color: Paint = BLACK
    closed: bool = False
    cap: Literal["round", "butt", "square"] = "round"
    join: Literal["round", "miter", "bevel"] = "round"
    _: KW_ONLY
    miter_limit: float = MITER_LIMIT  # a mitre longer than this many widths is bevelled
    dashes: tuple[float, ...] = ()
    dash_offset: float = 0.0
    opacity: float = 1.0


@dataclass(frozen=True, slots=True)
class Circle:
    """The outline of a circle."""

    x: float
    y: float
    radius: float
    width: float = 0.0
    color: Paint = BLACK
    _: KW_ONLY
    opacity: float = 1.0


@dataclass(frozen=True, slots=True, eq=False)
class Region:
    """The area inside closed paths, holes among them."""

    borders: tuple[Path, ...]
    color: Paint = BLACK
    rule: Literal["evenodd", "nonzero"] = "evenodd"
    _: KW_ONLY
    opacity: float = 1.0


@dataclass(frozen=True, slots=True, eq=False)
class OutlineGlyph:
    """A shape in ems, from its origin on the baseline, y down; filled nonzero.

    `character` is the text that it stands for: several characters for a ligature or the first
    glyph of a cluster, and none for the cluster's other glyphs.
    """

    character: str
    borders: tuple[Path, ...]
    advance: float


@dataclass(frozen=True, slots=True, eq=False)
class DotGlyph:
    """A character as dots (1 = ink), `em` dots to the em.

    Its top left corner is `left` dots right of the origin and `top` dots below it (so `top` is
    usually negative). `advance` is in ems.
    """

    character: str
    dots: Bytes
    em: int
    left: int
    top: int
    advance: float


Glyph = OutlineGlyph | DotGlyph


@dataclass(frozen=True, slots=True, eq=False)
class Text:
    """A line of glyphs in reading order, `size` units to the em, on a baseline through (x, y).

    `offsets` holds each glyph's origin along the baseline, in ems; they fall where the script runs
    to the left. `drops`, unless empty, holds how far each lies below it. The whole line is widened
    by `stretch` (mirrored, if that is negative), leans right by `slant` ems for each em of height,
    and is then turned clockwise about (x, y) by `angle` degrees. Blank glyphs part the words.
    """

    x: float
    y: float
    size: float
    glyphs: tuple[Glyph, ...]
    offsets: tuple[float, ...]
    color: Paint = BLACK
    angle: float = 0.0
    _: KW_ONLY
    drops: tuple[float, ...] = ()
    stretch: float = 1.0
    slant: float = 0.0
    opacity: float = 1.0

    @property
    def characters(self) -> str:
        return "".join(glyph.character for glyph in self.glyphs)

    @property
    def matrix(self) -> Matrix:
        """From the line's ems to the page."""
        turn = math.radians(self.angle % 360)
        cos, sin = self.size * round(math.cos(turn), 12), self.size * round(math.sin(turn), 12)
        down = -self.slant * cos - sin, cos - self.slant * sin
        return self.stretch * cos, self.stretch * sin, *down, self.x, self.y


@dataclass(frozen=True, slots=True, eq=False)
class Picture:
    """Pixels that fill the unit square, first row at y = 0, which `matrix` takes to the page.

    With a `stencil`, black pixels are painted in that colour and white ones are clear. `mask`, grey
    or bilevel and of any size, fills the same square: the picture is clear where it is black.
    Enlarged pixels are sharp-edged, unless `smooth` blends them.
    """

    pixels: Level
    matrix: Matrix
    _: KW_ONLY
    stencil: Color | None = None
    mask: Level | None = None
    smooth: bool = False
    opacity: float = 1.0


@dataclass(frozen=True, slots=True, eq=False)
class Group:
    """Commands that are painted on a transparent layer, which is then composited on the page.

    If `clip` has regions, only what is inside one of them shows; their paint is ignored. If `mask`
    has commands, the layer's opacity is their luminance over black, or with "alpha" their opacity.
    Everything is in the page's coordinates.
    """

    commands: tuple["Command", ...]
    _: KW_ONLY
    clip: tuple[Region, ...] = ()
    mask: tuple["Command", ...] = ()
    mask_by: Literal["luminance", "alpha"] = "luminance"
    opacity: float = 1.0


Command = Point | Stroke | Circle | Region | Text | Picture | Group


def walk(commands: Iterable[Command], *, masks: bool = False) -> Iterator[Command]:
    """Every command in painting order, a group before its own. `masks` adds clips and masks."""
    waiting = [iter(commands)]
    while waiting:
        command = next(waiting[-1], None)
        if command is None:
            waiting.pop()
            continue
        yield command
        if isinstance(command, Group):
            hidden = (*command.clip, *command.mask) if masks else ()
            waiting.append(iter((*hidden, *command.commands)))
