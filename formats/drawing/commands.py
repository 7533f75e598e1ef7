"""Graphic commands. Coordinates are page units, x to the right and y down; later covers earlier.

The unit square from (0, 0) to (1, 1) is the page's first pixel when it is shown at its own size.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ..pages.raster import Bytes

Color = tuple[int, int, int]
BLACK: Color = (0, 0, 0)
WHITE: Color = (255, 255, 255)

# Lines and arcs, end to end: one row (x, y, bulge) for each vertex. The bulge shapes the piece
# from this vertex to the next: 0 is a line, otherwise it is tan(sweep / 4) of an arc, positive
# where the arc turns clockwise as seen on the page. A closed path's last piece ends at its start.
Path = np.ndarray[Any, np.dtype[np.float64]]


@dataclass(frozen=True, slots=True)
class Point:
    """A round dot."""

    x: float
    y: float
    width: float = 0.0
    color: Color = BLACK


@dataclass(frozen=True, slots=True, eq=False)
class Stroke:
    """A line, an arc, or a chain of them. Width 0 is a hairline: one pixel at any size."""

    path: Path
    width: float = 0.0
    color: Color = BLACK
    closed: bool = False
    cap: Literal["round", "butt", "square"] = "round"
    join: Literal["round", "miter", "bevel"] = "round"  # a mitre over four widths is bevelled


@dataclass(frozen=True, slots=True)
class Circle:
    """The outline of a circle."""

    x: float
    y: float
    radius: float
    width: float = 0.0
    color: Color = BLACK


@dataclass(frozen=True, slots=True, eq=False)
class Region:
    """The area inside closed paths, holes among them."""

    borders: tuple[Path, ...]
    color: Color = BLACK
    rule: Literal["evenodd", "nonzero"] = "evenodd"


@dataclass(frozen=True, slots=True, eq=False)
class OutlineGlyph:
    """A character's shape in ems, from its origin on the baseline, y down; filled nonzero."""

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
    """A line of glyphs, `size` units to the em, on a baseline that starts at (x, y).

    `offsets` holds each glyph's origin along the baseline, in ems. `angle` turns the line
    clockwise about (x, y), in degrees. Equal glyphs are stored once for each page.
    """

    x: float
    y: float
    size: float
    glyphs: tuple[Glyph, ...]
    offsets: tuple[float, ...]
    color: Color = BLACK
    angle: float = 0.0

    @property
    def characters(self) -> str:
        return "".join(glyph.character for glyph in self.glyphs)


Command = Point | Stroke | Circle | Region | Text
