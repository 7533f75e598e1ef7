"""What a tracing is asked to do, checked once."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal

from ..drawing.commands import Color
from ..errors import DocumentError

MODES = ("auto", "regions", "faithful", "uniform", "ruled", "guides")
GUIDES = ("thin", "thick")
MOST_COLORS = 240


class TraceError(DocumentError):
    """The page cannot be traced as asked: it is a photograph, say, or a fill point is on a line."""


@dataclass(frozen=True, kw_only=True)
class Options:
    mode: str
    tolerance: float
    fills: Sequence[tuple[int, int, Color]]
    fill_blank: Color | Literal["auto"] | None
    guides: str
    line_width: float | None
    colors: int | None
    detail: bool
    force: bool

    def __post_init__(self) -> None:
        for name, value, choices in ("mode", self.mode, MODES), ("guides", self.guides, GUIDES):
            if value not in choices:
                raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
        if not (_is_number(self.tolerance) and 0 <= self.tolerance <= 1000):
            raise ValueError(f"tolerance must be from 0 to 1000 pixels, not {self.tolerance!r}")
        if self.line_width is not None:
            if not (_is_number(self.line_width) and 0 < self.line_width <= 1000):
                raise ValueError(f"a line width is above 0 and up to 1000, not {self.line_width!r}")
            if self.mode not in ("uniform", "ruled", "guides"):
                raise ValueError("a line width needs the mode uniform, ruled or guides")
        colors = 2 if self.colors is None else self.colors
        if not (_is_number(colors, Integral) and 2 <= colors <= MOST_COLORS):
            raise ValueError(f"colors must be from 2 to {MOST_COLORS}, not {self.colors!r}")
        if (self.colors or self.detail) and self.mode not in ("auto", "regions"):
            raise ValueError("colors and detail need the mode regions")

    @property
    def coloring(self) -> bool:
        return bool(self.fills or self.fill_blank)


def _is_number(value: object, kind: type = Real) -> bool:
    return isinstance(value, kind)
