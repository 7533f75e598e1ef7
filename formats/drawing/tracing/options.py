"""The options of a tracing, checked once."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral, Real
from typing import TYPE_CHECKING, Literal

from ...errors import DocumentError

if TYPE_CHECKING:
    from ...pages.vector.commands import Color
    from ..arguments import ColorName

Fill = tuple[float, float, "ColorName"]

MODES = ("auto", "regions", "faithful", "uniform", "ruled", "guides")
GUIDES = ("thin", "thick")
MOST_COLORS = 240
NOTICEABLE = 0.02  # share of the edges; colour fringes lose less, and a missing line more


class TraceError(DocumentError):
    """The page cannot be traced as asked: it is a photograph, say, or a fill point is on a line."""


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords of `trace`. One that is wrong whatever the page raises `ValueError`."""

    mode: str = "auto"
    tolerance: float = 1.0
    fills: Iterable[Fill] = ()
    fill_blank: ColorName | None = None
    guides: str = "thin"
    line_width: float | None = None
    colors: int | None = None
    detail: bool = False
    force: bool = False

    def __post_init__(self) -> None:
        _ = self.spots, self.blank  # reading them checks them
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

    @cached_property
    def spots(self) -> list[tuple[int, int, Color]]:
        """The fills, as a pixel and its red, green and blue."""
        return [_spot(fill) for fill in self.fills]

    @cached_property
    def blank(self) -> Color | Literal["auto"] | None:
        if self.fill_blank is None:
            return None
        return "auto" if self.fill_blank == "auto" else _color(self.fill_blank)

    @property
    def coloring(self) -> bool:
        return bool(self.spots or self.blank)


def _spot(fill: Fill) -> tuple[int, int, Color]:
    try:
        x, y, color = fill
        column, row = math.floor(x), math.floor(y)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"each fill is (x, y, colour), not {fill!r}") from None
    return column, row, _color(color)


def _color(name: ColorName) -> Color:
    from ..arguments import parse_color  # loads NumPy, which `--help` does not need

    return parse_color(name)


def _is_number(value: object, kind: type = Real) -> bool:
    return isinstance(value, kind)
