"""A page of graphic commands."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from ..raster_page import DEFAULT_DPI
from ..text_layer import Word, plain_text
from .commands import Command, Text


@dataclass(frozen=True, eq=False)
class DrawingPage:
    """Commands on white paper of `width` by `height` units, `dpi` units to the inch."""

    width: int
    height: int
    commands: Sequence[Command] = field(repr=False)
    dpi: tuple[float, float] = DEFAULT_DPI
    label: str = field(default="", kw_only=True)

    @property
    def kind(self) -> Literal["drawing"]:
        return "drawing"

    @property
    def text(self) -> str:
        return plain_text(self.words())

    def words(self) -> Sequence[Word]:
        from .words import words_of

        return [w for text in self.commands if isinstance(text, Text) for w in words_of(text)]
