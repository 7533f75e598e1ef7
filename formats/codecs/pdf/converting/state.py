"""PDF's graphics state."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from ....drawing.commands import BLACK, Color, Matrix, Paint
from ....pages.annotations import BBox
from .colors import ColorSpace
from .fonts import Font
from .marks import Chain


class Pattern(NamedTuple):
    """A paint that no command has: tiles, or a mesh. `matrix` takes its space to the page."""

    value: Any
    matrix: Matrix
    color: Color  # of tiles that have none of their own


class Ink(NamedTuple):
    space: ColorSpace
    paint: Paint | Pattern = BLACK
    opacity: float = 1.0


@dataclass
class State:
    matrix: Matrix  # to the page's units
    box: BBox  # what the clips that are upright rectangles leave
    fill: Ink
    stroke: Ink
    chain: Chain = ()  # the other clips, and what encloses the forms that are being painted
    soft_mask: Chain = ()
    darkens: bool = False  # whether the blend mode lets what is beneath show through
    width: float = 1.0
    cap: Literal["round", "butt", "square"] = "butt"
    join: Literal["round", "miter", "bevel"] = "miter"
    miter_limit: float = 10.0
    dashes: tuple[float, ...] = ()
    dash_offset: float = 0.0
    font: Font | None = None
    font_size: float = 0.0
    letter_spacing: float = 0.0
    word_spacing: float = 0.0
    widening: float = 1.0
    leading: float = 0.0
    rise: float = 0.0
    text_mode: int = 0

    def copy(self) -> "State":
        made = object.__new__(State)
        made.__dict__.update(self.__dict__)
        return made
