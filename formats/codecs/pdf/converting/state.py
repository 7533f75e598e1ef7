"""PDF's graphics state."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from ....geometry import BBox, Matrix
from ....pages.vector.commands import BLACK, Color, Paint
from .colors import ColorSpace
from .command_list import Groupings
from .content_geometry import TextState


class PdfPattern(NamedTuple):
    """A tiling pattern or a mesh, which no command can paint. `matrix` takes it to the page."""

    value: Any
    matrix: Matrix
    color: Color  # for an uncoloured tiling pattern


class PaintState(NamedTuple):
    """What fills, or strokes, are painted with."""

    space: ColorSpace
    paint: Paint | PdfPattern = BLACK
    opacity: float = 1.0


@dataclass
class GraphicsState:
    matrix: Matrix  # to the page's units
    box: BBox  # the intersection of the clips that are upright rectangles
    fill: PaintState
    stroke: PaintState
    groupings: Groupings = ()  # the other clips, and the masks and opacity of enclosing forms
    soft_mask: Groupings = ()
    is_color_fixed: bool = False  # in a Type 3 glyph that begins with d1
    darkens: bool = False  # whether the blend mode is Multiply or Darken
    width: float = 1.0
    cap: Literal["round", "butt", "square"] = "butt"
    join: Literal["round", "miter", "bevel"] = "miter"
    miter_limit: float = 10.0
    dashes: tuple[float, ...] = ()
    dash_offset: float = 0.0
    text: TextState = TextState()  # noqa: RUF009  at the start of the content stream
    text_mode: int = 0

    def copy(self) -> "GraphicsState":
        """Several times faster than `dataclasses.replace`."""
        made = object.__new__(GraphicsState)
        made.__dict__ = self.__dict__.copy()
        return made
