"""The layout of one page: its blocks in reading order, each with a role."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import NamedTuple

from dotleaf.formats import Page
from dotleaf.formats.book.model import Block, Writing
from dotleaf.formats.geometry import overlap, union
from dotleaf.formats.pages.annotations import Link

from ..page_cache import page_cache
from .blocks import BlockMaker
from .book_words import HyphenTest, replace_printed
from .boxes import Array, as_boxes, covered_shares
from .extraction import PageText, extract_text
from .features import are_adjacent, line_features
from .hyphens import Vocabulary, is_soft
from .parts import find_parts
from .style import DocumentStyle

_CHAPTER_LABEL = re.compile(
    r"(chapter|appendix|part|book|kapitel|anhang|teil|chapitre|annexe|cap[ií]tulo|capitolo)"
    r"(\s*\d+|\s+[a-z]{1,12})\.?|第.{1,4}章",
    re.I,
)
_CHAPTER_SIZE = 1.2  # times the body's: a smaller heading opens a section, whatever its level
_STRAY_WORDS = 2  # of other blocks, that the edge of a printed block may cover by chance
_LEAST_MASKED = 0.3  # of a word's box; less is only the white above or below its letters
_WORD_BYTES = 600


class Ends(NamedTuple):
    """A block's first and last line, as `pair_features` takes them."""

    first: Array
    last: Array
    follows: bool  # it stands under the line before it, in the same column
    framed: bool  # in a box or on a tint


@dataclass(frozen=True)
class Layout:
    """A page's blocks in reading order, furniture included. Each has one region."""

    blocks: tuple[Block, ...] = ()
    em: float = 0  # of the body text, in the page's units; 0 where there is none
    writing: Writing = "ltr"
    skew: float = 0  # degrees clockwise
    columns: tuple[int, ...] = ()  # for each block, the number of its column in reading order
    ends: dict[int, Ends] = field(default_factory=dict, compare=False, repr=False)  # by position

    @property
    def nbytes(self) -> int:
        return _WORD_BYTES * sum(4 + len(block.words) for block in self.blocks)


@page_cache
def analyse_page(page: Page, direction: str = "auto", keep_hyphens: bool = True) -> Layout:
    """The page by itself, as page 0. With `keep_hyphens`, its words hold all of its ink.

    A page that is blank, a photograph or too intricate has no blocks.
    """
    if (text := extract_text(page, direction)) is None:
        return Layout()
    known = [Vocabulary(text.texts)]
    layout = find_blocks(
        text,
        DocumentStyle(),
        0,
        links_of(page),
        lambda a, b: not keep_hyphens and is_soft(a, b, known),
    )
    return replace(layout, blocks=tuple(map(restore_last_hyphen, layout.blocks)))


def find_blocks(
    text: PageText, style: DocumentStyle, page: int, links: Sequence[Link], hyphen_test: HyphenTest
) -> Layout:
    """The caller must apply `restore_last_hyphen` to each block that does not continue."""
    features = line_features(text, style, page) if len(text) else None
    em = features.em if features else text.em
    maker = BlockMaker(text, page, em, links, style.titles.get(page, {}), hyphen_test)
    rows, follows = features.ends if features else (), [False, *are_adjacent(text).tolist()]
    framed = (covered_shares(text.boxes, text.graphics.frames) > 0.5).tolist()
    blocks: list[Block] = []
    columns: list[int] = []
    ends = {}
    for part in find_parts(text, features):
        at = part.lines[0] if part.lines else min(max(round(part.place), 0), len(text) - 1)
        for number, block in enumerate(maker.blocks(part)):
            while blocks and _labels_chapter(blocks[-1], block):
                block = _join_chapter_label(blocks.pop(), block)
                columns.pop()
            blocks.append(block)
            columns.append(int(text.columns[at]) if len(text) else 0)
            if part.lines:
                ends[block.position.word] = Ends(
                    rows[at], rows[part.lines[-1]], follows[at] or number > 0, framed[at]
                )
    _mask_neighbours(blocks)
    _mark_chapter(blocks)
    _link_notes(blocks)
    return Layout(tuple(blocks), em * text.scale, text.writing, text.skew, tuple(columns), ends)


def restore_last_hyphen(block: Block) -> Block:
    """Keeps the hyphen at the end of a block that nothing continues."""
    if block.words and (printed := block.words[-1].printed) and printed.hyphen:
        return replace(
            block, words=(*block.words[:-1], replace_printed(block.words[-1], hyphen=None))
        )
    return block


def links_of(page: Page) -> list[Link]:
    return [each for each in page.annotations() if isinstance(each, Link)]


def _labels_chapter(before: Block, block: Block) -> bool:
    """Whether `before` is "Chapter 3" over a title, or "Chapter" over its number."""
    if block.role != "heading" or before.role not in ("heading", "paragraph"):
        return False
    if not 0 < len(before.words) <= 6:
        return False
    label = before.text
    return any(map(_CHAPTER_LABEL.fullmatch, (label, f"{label} {block.text}")))


def _join_chapter_label(label: Block, title: Block) -> Block:
    """The label of a chapter and the title under it, as one heading."""
    words = *label.words[:-1], label.words[-1]._replace(gap="newline"), *title.words
    (above,), (below,) = label.regions, title.regions
    cuts = (above.box[3] + below.box[1]) / 2, *below.cuts
    region = below._replace(box=union([above.box, below.box]), cuts=cuts)
    return replace(title, position=label.position, words=words, regions=(region,), level=1)


def _mask_neighbours(blocks: list[Block]) -> None:
    """Masks the words of other blocks in each block that is shown as printed, so none shows twice.

    If that takes more than a few words, the block's box is probably wrong, so it is unsure.
    """
    body = [each for each in blocks if each.role != "furniture"]
    for at, block in enumerate(blocks):
        if not block.as_printed or block.role in ("furniture", "rule"):
            continue
        (region,) = block.regions
        near = (b for b in body if b is not block and overlap(region.box, b.regions[0].box))
        boxes = [word.printed.box for each in near for word in each.words if word.printed]
        if not boxes:
            continue
        shares = covered_shares(as_boxes(boxes), as_boxes([region.box]))
        if masked := tuple(compress(boxes, shares > _LEAST_MASKED)):
            is_unsure = bool(block.words) and int((shares > 0.5).sum()) > _STRAY_WORDS
            regions = (region._replace(masked=masked),)
            blocks[at] = replace(block, regions=regions, unsure=block.unsure or is_unsure)


def _mark_chapter(blocks: list[Block]) -> None:
    """A chapter starts with a large heading of the first level, at the top of its page."""
    for at, block in enumerate(blocks):
        if block.role not in ("furniture", "rule"):
            if block.role == "heading" and block.level == 1:
                large = block.words[-1].style.size >= _CHAPTER_SIZE
                blocks[at] = replace(block, starts_chapter=large)
            return


def _link_notes(blocks: list[Block]) -> None:
    """Gives each footnote's anchor to the first superscript in the text that has its mark."""
    notes = {b.words[0].text.rstrip(".)"): b.anchor for b in blocks if b.anchor and b.marker_words}
    for number, block in enumerate(blocks if notes else ()):
        for at, word in enumerate(block.words if block.role not in ("footnote", "formula") else ()):
            if word.style.script > 0 and word.text in notes and not block.rows:
                words = list(blocks[number].words)
                words[at] = word._replace(note=notes.pop(word.text))
                if at:
                    words[at - 1] = words[at - 1]._replace(gap="none")
                blocks[number] = replace(block, words=tuple(words))
