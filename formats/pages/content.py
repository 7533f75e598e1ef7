"""What a PDF or drawing says is on a page: its letters with their fonts, and its graphics."""

from collections.abc import Sequence
from dataclasses import dataclass
from string import ascii_letters
from typing import Any, NamedTuple

import numpy as np

Array = np.ndarray[Any, Any]

WITHIN_WORD, WORD_END, LINE_END = range(3)  # what follows a letter
IMAGE, BOX, TINT, SHAPE = range(4)  # a box is a rectangle, and a tint a pale one without an outline


_NARROW = frozenset("iljtfrI.,:;()")
_WIDE = frozenset(ascii_letters) - _NARROW


class Typeface(NamedTuple):
    name: str = ""
    bold: bool = False
    italic: bool = False
    monospace: bool = False
    math: bool = False


class ContentRun(NamedTuple):
    """What letters that were set together have in common."""

    size: float  # the em, in the page's units
    angle: float  # of the baseline, in degrees clockwise
    face: Typeface
    color: int = 0  # 0xRRGGBB
    tag: str = ""  # in a tagged PDF, the type of the block that holds it: "P", "H2", "Artifact"
    element: int = -1  # numbers that block on the page


@dataclass(frozen=True)
class PageContent:
    """Letters are in the order of `page.words()`, without spaces. Boxes are in the page's units."""

    text: str
    breaks: Array  # for each letter: WITHIN_WORD, WORD_END or LINE_END
    boxes: Array  # as wide as its advance, from the font's ascent to its descent
    origins: Array
    run_numbers: Array  # into `runs`
    runs: Sequence[ContentRun]
    graphics: Array  # the box of each path and image
    graphic_kinds: Array  # IMAGE, BOX, TINT or SHAPE


def has_even_advances(text: str, advances: Array) -> bool:
    """Whether letters that differ in width in most fonts all have the same advance."""
    pairs = list(zip(text, advances.tolist(), strict=True))
    narrow = [advance for letter, advance in pairs if letter in _NARROW]
    wide = [advance for letter, advance in pairs if letter in _WIDE]
    both = narrow + wide
    return len(narrow) > 1 and len(wide) > 1 and max(both) - min(both) < 0.1 * max(both)
