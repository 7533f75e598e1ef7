"""What every kind of font offers: shaping a run of text into clusters."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

from ..pages.vector.commands import Glyph, Picture

# Fonts with few characters still have something that passes for these.
_LOOKALIKES = {
    **dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-"),
    **dict.fromkeys("\u2018\u2019\u2032", "'"),
    **dict.fromkeys("\u201c\u201d\u2033", '"'),
    "\u2215": "/",
    "\u2217": "*",
}


class TextRun(NamedTuple):
    """Characters of one script and direction, with those around them, to which they may join."""

    text: str
    rtl: bool = False
    before: str = ""
    after: str = ""
    ligatures: bool = True  # those that the script can do without
    features: tuple[str, ...] = ()  # OpenType features to turn on, such as "smcp"


class Cluster(NamedTuple):
    """Characters that are drawn as one: a letter with its marks, a ligature, a syllable.

    One glyph holds all their ink and all the characters. It stands `shift` ems right of the pen,
    which then moves `advance` ems, kerning included.
    """

    glyph: Glyph
    advance: float
    shift: float = 0.0
    picture: Picture | None = None  # an emoji, in ems from the origin of its blank glyph


class Font(ABC):
    """Returns the same glyph object for equal clusters, so that a page stores it once."""

    shapes = False  # whether it can join and reorder letters

    def __init__(self, name: str) -> None:
        self.name = name

    def glyph(self, character: str) -> Glyph | None:
        """The glyph of a character that stands alone, or None."""
        return next(self.shape(TextRun(character))).glyph if self.form_of(character) else None

    def form_of(self, character: str) -> str:
        """The character if the font has it, or else a lookalike that it has, or else ""."""
        forms = character + _LOOKALIKES.get(character, "")
        return next(filter(self.has, forms), "")

    @abstractmethod
    def has(self, character: str) -> bool: ...

    @abstractmethod
    def shape(self, run: TextRun) -> Iterator[Cluster]:
        """Clusters in the order of reading, which between them hold every character of the run."""
