"""A page of graphic commands."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal

from .annotations import Annotation
from .raster_page import DEFAULT_DPI, Level
from .text_layer import Word, plain_text

if TYPE_CHECKING:  # a program that shows only scans never loads the commands
    from .vector.commands import Command


@dataclass(frozen=True, eq=False)
class DrawingPage:
    """Commands on white paper of `width` by `height` units, `dpi` units to the inch."""

    width: int
    height: int
    commands: Sequence[Command] = field(repr=False)
    dpi: tuple[float, float] = DEFAULT_DPI
    label: str = field(default="", kw_only=True)
    # Words that no command draws as text, such as those of the scan that was traced.
    hidden_words: Callable[[], Sequence[Word]] = field(default=tuple, kw_only=True, repr=False)
    annotations: Callable[[], Sequence[Annotation]] = field(default=tuple, kw_only=True, repr=False)

    @property
    def scalable(self) -> bool:
        return True

    @property
    def kind(self) -> Literal["drawing"]:
        return "drawing"

    @property
    def text(self) -> str:
        return plain_text(self.words())

    def words(self) -> Sequence[Word]:
        from .vector.table import tabulate
        from .vector.words import words_of

        return [*self.hidden_words(), *words_of(tabulate(self.commands))]

    @property
    def full_level(self) -> Level | None:
        return None

    @property
    def scan_level(self) -> Level | None:
        return None

    def as_drawing(self, *, warn: bool = True) -> DrawingPage | None:
        return self

    def all_levels(self) -> Sequence[Level]:
        """The pixels of its pictures and their masks, which are read only when they are painted."""
        from .vector.table import tabulate

        pictures = (each.picture for each in tabulate(self.commands).details if each.picture)
        levels = (level for each in pictures for level in (each.pixels, each.mask) if level)
        return list(dict.fromkeys(levels))

    def moved(self, x: float, y: float) -> DrawingPage:
        """The same paper, with everything on it `x` units further right and `y` further down."""
        from .vector.transforms import transformed

        shift = 1, 0, 0, 1, x, y
        return replace(self, commands=tuple(transformed(each, shift) for each in self.commands))

    def overlaid(self, other: DrawingPage, x: float = 0, y: float = 0) -> DrawingPage:
        """This page with `other` drawn over it, unit for unit, its top left corner at (x, y)."""
        return replace(self, commands=(*self.commands, *other.moved(x, y).commands))
