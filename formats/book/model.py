"""A book: blocks of styled words in reading order, whatever kind of file they came from."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from ..pages.annotations import BBox, Link
from ..pages.document import OutlineEntry, Page

Role = Literal[
    "paragraph",
    "heading",
    "list_item",
    "quotation",
    "code",
    "table",
    "formula",
    "figure",
    "caption",
    "footnote",
    "rule",
    "furniture",  # running heads, page and line numbers, watermarks; a `Book` leaves these out
]
Writing = Literal["ltr", "rtl", "vertical"]
Alignment = Literal["start", "center", "end"]
# What follows a word:
Gap = Literal[
    "space",
    "none",  # the next word continues this one: a change of style, or the mark of a note
    "break",  # no space, but a line may end here: between Chinese characters, or after "well-"
    "hyphen",  # no space; a line may end here, and then shows a hyphen
    "newline",  # the line must end here
]
_SEPARATORS = {"space": " ", "none": "", "break": "", "hyphen": "", "newline": "\n"}


class Position(NamedTuple):
    """A page of the document and a word on it, both from 0. Positions sort in page order."""

    page: int
    word: int = 0


class TextStyle(NamedTuple):
    size: float = 1  # times the size of the body text
    bold: bool = False
    italic: bool = False
    monospace: bool = False
    small_caps: bool = False
    script: int = 0  # 1 for a superscript, -1 for a subscript
    underline: bool = False
    strike: bool = False
    family: str = ""  # an embedded font, "sans-serif", or empty for the reader's own
    language: str = ""  # a BCP 47 tag, where it differs from the book's


class PrintedWord(NamedTuple):
    """Where a word stands on its page, so that it can be shown with its own glyphs or pixels.

    Lengths are in the page's units, after the page is turned by `PrintedRegion.skew`.
    """

    box: BBox  # without a line-end hyphen that is no part of the word
    baseline: float  # y, or the x of the column's centre in vertical writing
    em: float  # the length that `style.size` stands for; a drop capital has a large one
    hyphen: BBox | None = None  # the line-end hyphen, where the gap is "hyphen"
    masked: tuple[BBox, ...] = ()  # ink of other words that reaches into the box
    ruby: BBox | None = None
    source: int = -1  # its index in `page.words()`, if it is all or part of one of those


class PrintedRegion(NamedTuple):
    """A part of a page of the document, for showing a block as it was printed."""

    page: int
    box: BBox  # in the page's units, after the page is turned by `skew`
    em: float  # of the body text on that page, in the same units
    skew: float = 0  # degrees clockwise by which the page's lines slope
    cuts: tuple[float, ...] = ()  # each y at which the box can be divided without cutting ink
    masked: tuple[BBox, ...] = ()  # words of other blocks that lie in the box, and must not show


class BookPicture(NamedTuple):
    """A picture that a text file embeds. It is a page of its own, of pixels or commands."""

    page: Page
    description: str = ""
    width: float = 0  # in ems, or 0 for its natural size


class BookWord(NamedTuple):
    """A word, or the part of one that has a single style."""

    text: str  # empty for a word of a scan without OCR
    position: Position
    gap: Gap = "space"
    style: TextStyle = TextStyle()
    printed: PrintedWord | None = None  # None in a text file, whose words are set in our fonts
    link: Link | None = None  # its own box is not used
    note: str = ""  # the `anchor` of the footnote for which this word is the mark
    ruby: str = ""
    picture: BookPicture | None = None  # shown within the line, instead of the text


class TableCell(NamedTuple):
    words: tuple[BookWord, ...]
    header: bool = False
    columns: int = 1
    rows: int = 1


@dataclass(frozen=True, kw_only=True)
class Block:
    """A paragraph, or another unit of a book. In code, spaces and indents are part of the words."""

    role: Role
    position: Position  # of its start
    words: tuple[BookWord, ...] = ()  # all of them; a list item's or footnote's marker comes first
    level: int = 0  # of a heading, or the nesting of a list item or quotation; from 1
    marker_words: int = 0  # how many of the first words are a bullet, number or note mark
    rows: tuple[tuple[TableCell, ...], ...] = ()  # the same words, by the cells of a table
    regions: tuple[PrintedRegion, ...] = ()  # where it was printed: one for each column or page
    picture: BookPicture | None = None  # of a figure in a text file
    as_printed: bool = False  # show the regions, since its words cannot be set in new lines
    unsure: bool = False  # `as_printed` because the block was not understood
    starts_chapter: bool = False  # it starts a new screen
    anchor: str = ""  # names a footnote, uniquely in the book
    targets: tuple[str, ...] = ()  # in a text file: the names by which links lead to it
    writing: Writing = "ltr"
    alignment: Alignment = "start"
    indent: float = 0  # of the first line, in ems; below 0 where it hangs
    margins: tuple[float, float] = (0, 0)  # at the start and end of each line, in ems
    space_before: float | None = None  # in ems; None is what suits the role

    @property
    def page(self) -> int:
        """The page on which it starts, from 0."""
        return self.position.page

    @property
    def text(self) -> str:
        return words_text(self.words)

    def cut_to(self, pages: range) -> "Block | None":
        """The part of it that is on these pages, if there is any."""

        def inside(words: Sequence[BookWord]) -> tuple[BookWord, ...]:
            return tuple(word for word in words if word.position.page in pages)

        words, regions = inside(self.words), tuple(r for r in self.regions if r.page in pages)
        if (len(words), len(regions)) == (len(self.words), len(self.regions)):
            return self
        if not (words or regions):
            return None
        rows = (tuple(cell._replace(words=inside(cell.words)) for cell in row) for row in self.rows)
        filled = tuple(row for row in rows if any(cell.words for cell in row))
        part = replace(self, words=words, regions=regions, rows=filled)
        if self.page >= pages.start:
            return part
        position = words[0].position if words else Position(pages.start)
        return replace(part, position=position, indent=0, marker_words=0)


class Book(ABC):
    """The blocks of a document in reading order. They are found as they are asked for."""

    language = ""  # a BCP 47 tag, if it is known
    writing: Writing = "ltr"

    @abstractmethod
    def blocks_from(self, page: int) -> Iterator[Block]:
        """The blocks to the end of the book, from the first that has any part on `page` or later.

        They are whole, and the same wherever reading starts.
        """

    @abstractmethod
    def outline(self) -> Sequence[OutlineEntry]:
        """The file's own outline, or else one made from the headings, which reads every page."""

    def label(self, page: int) -> str:
        """The number that is printed on a page, if it is known."""
        return ""

    def font(self, style: TextStyle) -> bytes | None:
        """The embedded font file for a style, if the book has one."""
        return None

    def __iter__(self) -> Iterator[Block]:
        return self.blocks_from(0)


def is_leader(word: BookWord) -> bool:
    """Whether it is a row of dots that leads to a page number."""
    printed = word.printed
    return bool(word.text == "…" and printed and printed.box[2] - printed.box[0] > 1.5 * printed.em)


def words_text(words: Sequence[BookWord]) -> str:
    return "".join(word.text + _SEPARATORS[word.gap] for word in words).rstrip()
