"""A page's layout: blocks in reading order, with their paragraphs, lines and words.

Boxes are in reading space, where lines are level, words run to the right and lines follow one
another downwards, whatever the skew and script. `Layout.on_page` gives a box in the page's units.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from dotleaf.formats.pages.annotations import BBox

from .affine import Affine

BlockKind = Literal["prose", "heading", "picture", "table", "code", "formula", "rule"]
Writing = Literal["ltr", "rtl", "vertical"]
CLEARANCE = 0.05  # ems, at least, between a word's own ink and its intruders
_WORD_BYTES = 260


class WordBox(NamedTuple):
    """A word, or as much of a script without spaces as may not be broken."""

    edges: BBox
    baseline: float
    number: int = -1  # its index in `page.words()`, in a text layout
    scale: float = 1  # below 1 for a drop capital: what brings it down to its line
    intruders: tuple[BBox, ...] = ()  # the tips of letters of other lines that reach into its box


@dataclass(frozen=True)
class Line:
    edges: BBox
    words: tuple[WordBox, ...]
    em: float
    spaceless: bool = False  # as Chinese and Japanese are: each of its words is one character
    hyphenated: bool = False  # its last word goes on in the next line

    @property
    def indexes(self) -> list[int]:
        """Into `page.words()`, in reading order. Only a text layout has them."""
        return [word.number for word in self.words if word.number >= 0]


@dataclass(frozen=True)
class Paragraph:
    """Lines that read on from one to the next."""

    lines: tuple[Line, ...]
    indent: float = 0  # of the first line against the rest, in ems; below 0 where it hangs
    centred: bool = False
    runs_on: bool = False  # its last line is full, so it may go on in the next column or page


@dataclass(frozen=True)
class Block:
    """Prose and headings may be set anew. Any other kind stays whole; its lines are its rows."""

    kind: BlockKind
    edges: BBox
    paragraphs: tuple[Paragraph, ...] = ()
    tinted: bool = False  # it lies on a ground other than the paper
    solids: tuple[BBox, ...] = ()  # the pictures and rules in it, which are never cut through
    lane: tuple[float, float] = 0, 0  # the gutters to its left and right, or far beyond the page
    rulings: tuple[BBox, ...] = ()  # the grids and upright rules in it, which may be cut through

    @property
    def flows(self) -> bool:
        return self.kind in ("prose", "heading")

    @property
    def lines(self) -> list[Line]:
        return [line for paragraph in self.paragraphs for line in paragraph.lines]


@dataclass(frozen=True)
class Layout:
    blocks: tuple[Block, ...]
    em: float  # of the body text; 0 where there is none
    writing: Writing = "ltr"
    to_level: Affine = Affine()  # noqa: RUF009  # from reading space to the deskewed page
    tilt: Affine = Affine()  # noqa: RUF009  # from the deskewed page to the page
    skew: float = 0  # degrees clockwise

    def on_page(self, edges: BBox) -> BBox:
        return self.to_level.then(self.tilt).edges(edges)

    @property
    def nbytes(self) -> int:
        return _WORD_BYTES * sum(
            2 + len(line.words) for block in self.blocks for line in block.lines
        )
