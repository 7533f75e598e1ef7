"""Makes a book from printed pages, by joining their blocks from page to page."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import dropwhile, groupby, takewhile
from typing import NamedTuple

import numpy as np

from dotleaf.formats import DocumentError, Page
from dotleaf.formats.book.model import Block, Book, Position, PrintedRegion, Writing
from dotleaf.formats.pages.document import OutlineEntry, with_spot

from .book_words import join_line_end
from .extraction import PageText, extract_text
from .features import ends_short, is_full, is_mid_sentence, pair_features
from .hyphens import Vocabulary, is_soft
from .network import predict
from .page import Ends, Layout, find_blocks, links_of, restore_last_hyphen
from .style import DocumentStyle, document_style, outline_titles
from .words import LONGEST_TITLE

_SAMPLED_PAIRS = 0.5, 0.3, 0.7, 0.15  # where in the document pairs of facing pages are sampled
_SAMPLED_SCANS = 3  # pages, since each takes ten times as long
_RECENT_PAGES = 6
_FIGURE_PAGES = 2  # a paragraph may go on after so many pages without any text
_LONGEST_CHAIN = 8  # the most pages that one block may fill, which bounds the search for its start
_DEFERRED = "figure", "caption", "footnote", "table", "rule"  # they wait for a paragraph's end
_PROSE = "paragraph", "list_item", "quotation"
_BODY_SIZES = 0.93, 1.1  # times the body's, as far as a scan's measures vary
_EMS_ACROSS = 45  # a usual page's width, for one that has no text to measure
_BLANK = 24  # greys between the lightest and darkest parts of a page with nothing on it
_ROMAN = re.compile(r"(?=.)(xl|l?x{0,3})(ix|iv|v?i{0,3})", re.I)
_COMMON_WORDS = {
    "en": "the and of is that with",
    "de": "der die und das ist nicht",
    "fr": "les des est une dans et",
    "es": "el los las por una y",
    "it": "il che di della per sono",
    "nl": "het een van zijn niet voor",
    "pt": "os uma não com do em",
}


def read_book(document: Sequence[Page], direction: str = "auto") -> Book:
    """The blocks of a document in reading order. Pages are analysed as they are needed."""
    own: Book | None = getattr(document, "book", None)
    return own or PrintedBook(document, direction)


class _Sample(NamedTuple):
    texts: dict[int, PageText]
    style: DocumentStyle
    vocabulary: Vocabulary


class _PageBlocks(NamedTuple):
    blocks: list[Block]  # without furniture, and with each footnote after its mark
    ends: dict[int, Ends]  # as in `Layout`
    vocabulary: Vocabulary
    label: str = ""
    insets: frozenset[Position] = frozenset()  # pull quotes, boxes and side notes
    open_note: Block | None = None  # the last footnote, if it may go on to the next page
    note_rest: Sequence[Block] = ()  # the blocks that may be the rest of the last page's footnote

    @property
    def flowing(self) -> list[Block]:
        return [block for block in self.blocks if not self.is_deferred(block)]

    def is_deferred(self, block: Block) -> bool:
        return block.role in _DEFERRED or block.position in self.insets


class PrintedBook(Book):
    """Safe to read from several threads: at worst, two of them analyse the same page."""

    def __init__(self, pages: Sequence[Page], direction: str) -> None:
        self._pages, self._direction = pages, direction
        self._analysed = lru_cache(_RECENT_PAGES)(self._analyse)

    @cached_property
    def language(self) -> str:  # type: ignore[override]
        """What the file states, or else a guess from its commonest words."""
        with suppress(DocumentError):
            if stated := getattr(getattr(self._pages, "metadata", None), "language", ""):
                return str(stated)
        text = " ".join(line for each in self._sample.texts.values() for line in each.texts)
        if len(re.findall("[ぁ-ん]", text)) > len(text) / 20:
            return "ja"
        words = Counter(text.split())
        counts = {
            tag: sum(map(words.__getitem__, common.split()))
            for tag, common in _COMMON_WORDS.items()
        }
        best = max(counts, key=counts.__getitem__)
        return best if counts[best] > max(3, words.total() / 25) else ""

    @cached_property
    def writing(self) -> Writing:  # type: ignore[override]
        found = Counter(text.writing for text in self._sample.texts.values())
        return found.most_common(1)[0][0] if found else "rtl" if self._direction == "rtl" else "ltr"

    def blocks_from(self, page: int) -> Iterator[Block]:
        blocks = self._join_pages(self._start_before(page)) if page < len(self._pages) else iter(())
        return dropwhile(
            lambda block: max([block.page, *(r.page for r in block.regions)]) < page, blocks
        )

    def outline(self) -> Sequence[OutlineEntry]:
        return self._own_outline or self._headings

    def label(self, page: int) -> str:
        return self._analysed(page).label

    @cached_property
    def _own_outline(self) -> Sequence[OutlineEntry]:
        try:
            return getattr(self._pages, "outline", ())
        except DocumentError:
            return ()

    @cached_property
    def _headings(self) -> list[OutlineEntry]:
        entries: list[OutlineEntry] = []
        levels: list[int] = []  # of the headings that this one stands under
        for block in self:
            if block.role == "heading" and (title := " ".join(block.text.split())):
                levels = [*(each for each in levels if each < block.level), block.level]
                page, (left, top, _, _) = self._pages[block.page], block.regions[0].box
                entry = OutlineEntry(title, block.page, len(levels) - 1)
                entries.append(with_spot(entry, (left / page.width, top / page.height)))
        return entries

    @cached_property
    def _sample(self) -> _Sample:
        count, texts = len(self._pages), {}
        firsts = [int(share * (count - 1)) for share in _SAMPLED_PAIRS]
        wanted = range(count) if count <= 8 else [at + step for at in firsts for step in (0, 1)]
        for tried, at in enumerate(dict.fromkeys(wanted), 1):
            with suppress(DocumentError):
                if text := extract_text(self._pages[at], self._direction):
                    texts[at] = text
            if tried >= _SAMPLED_SCANS and not any(text.runs for text in texts.values()):
                break
        style = document_style(texts, outline_titles(self._own_outline))
        return _Sample(
            texts, style, Vocabulary(line for text in texts.values() for line in text.texts)
        )

    def _analyse(self, number: int) -> _PageBlocks:
        sample = self._sample
        try:
            page = self._pages[number]
            text = sample.texts.get(number) or extract_text(page, self._direction)
            if text is None:
                return _PageBlocks(_page_as_figure(page, number), {}, sample.vocabulary, page.label)
            links = links_of(page)
        except DocumentError:
            lost = Block(role="figure", position=Position(number), as_printed=True, unsure=True)
            return _PageBlocks([lost], {}, sample.vocabulary)
        known = sample.vocabulary, Vocabulary(text.texts)
        layout = find_blocks(text, sample.style, number, links, lambda a, b: is_soft(a, b, known))
        label = page.label or _find_page_number(layout.blocks, number, sample.style)
        blocks, open_note, note_rest = _join_notes_on_page(layout, known)
        blocks = _place_notes(_drop_furniture(blocks))
        insets = _find_insets(blocks, layout.ends)
        return _PageBlocks(blocks, layout.ends, known[1], label, insets, open_note, note_rest)

    def _page_blocks(self, number: int) -> _PageBlocks:
        """The page's blocks. A footnote that spans two pages is whole, on the first of them."""
        page = self._analysed(number)
        blocks = page.blocks
        if page.note_rest and self._rest_of_note(number - 1):
            moved = {block.position for block in page.note_rest}
            blocks = [block for block in blocks if block.position not in moved]
        if page.open_note and (rest := self._rest_of_note(number)):
            whole = _join_note(page.open_note, rest, (self._sample.vocabulary, page.vocabulary))
            blocks = [
                whole if block.position == page.open_note.position else block for block in blocks
            ]
        return page._replace(blocks=blocks)

    def _rest_of_note(self, number: int) -> Sequence[Block]:
        """The blocks on the next page that continue this page's last footnote."""
        if not 0 <= number < len(self._pages) - 1:
            return ()
        note = self._analysed(number).open_note
        rest = self._analysed(number + 1).note_rest if note else ()
        return rest if note and rest and _continues_note(note, rest[0]) else ()

    def _start_before(self, page: int) -> int:
        """A page from which reading gives every block that reaches `page`, whole."""
        start = page = max(page, 0)
        own = self._analysed(page)
        if own.blocks and own.blocks[0].role == "heading" and not own.note_rest:
            return page
        for number in range(page - 1, -1, -1):
            count = len(self._page_blocks(number).flowing)
            if count > 1 or (count and start - number == 1 and start % _LONGEST_CHAIN == 0):
                return number
            if start - number > _FIGURE_PAGES + bool(count):
                break
            start = number if count else start
        return start

    def _join_pages(self, start: int) -> Iterator[Block]:
        last: Block | None = None  # it is held back until it is known whether it goes on
        last_ends: Ends | None = None
        waiting: list[Block] = []
        between: list[Block] = []  # those of `waiting` that follow the last part of `last`
        for number in range(start, len(self._pages)):
            page = self._page_blocks(number)
            for block in page.blocks:
                if page.is_deferred(block):
                    waiting.append(restore_last_hyphen(block))
                    between.append(block)
                    continue
                ends = page.ends.get(block.position.word)
                if (
                    last
                    and last_ends
                    and ends
                    and self._may_join(last, between, block, ends)
                    and _continues_block(last, last_ends, block, ends)
                ):
                    last = _join_blocks(last, block, (self._sample.vocabulary, page.vocabulary))
                else:
                    yield from [restore_last_hyphen(last), *waiting] if last else waiting
                    last, waiting = block, []
                last_ends, between = ends, []
            if not last or number - last.regions[-1].page > _FIGURE_PAGES:
                yield from [restore_last_hyphen(last), *waiting] if last else waiting
                last, waiting = None, []
        yield from [restore_last_hyphen(last), *waiting] if last else waiting

    def _may_join(self, last: Block, between: list[Block], block: Block, ends: Ends) -> bool:
        """Whether they are alike, and parted by the end of a column or page, or by a float."""
        alike = last.role == block.role == "code" or (last.role in _PROSE and block.role in _PROSE)
        if not alike or block.marker_words or last.writing != block.writing:
            return False
        page, roles = last.regions[-1].page, {each.role for each in between}
        if "table" in roles and "caption" not in roles:  # it is part of the text, not a float
            return False
        if page == block.page:
            return not ends.follows or bool(roles - {"footnote", "rule"})
        if any(not each.regions for each in between):  # a damaged page
            return False
        return block.page % _LONGEST_CHAIN != 0 or len(self._page_blocks(page).flowing) > 1


def _continues_block(block: Block, own: Ends, rest: Block, following: Ends) -> bool:
    if block.role != "code":
        if ends_short(own.last, following.first):
            return False
        a, b = block.words[-1], rest.words[0]
        if is_full(own.last) and is_mid_sentence(a.text, b.text) and a.style.size == b.style.size:
            return True
    pair = pair_features(own.last[None], following.first[None], np.zeros(1))
    return bool(predict("joins", pair)[0, 0] > 0)


def _join_blocks(block: Block, rest: Block, known: Sequence[Vocabulary]) -> Block:
    end = block.words[-1]
    if block.role != "code":
        end = join_line_end(end, rest.words[0], lambda a, b: is_soft(a, b, known))
    words = *block.words[:-1], end, *rest.words
    return replace(block, words=words, regions=block.regions + rest.regions)


def _find_insets(blocks: Sequence[Block], ends: dict[int, Ends]) -> frozenset[Position]:
    """Text in another size or in a frame that interrupts a paragraph of the body."""
    found: list[Position] = []
    unfinished = interrupted = False
    before = ""  # the last word of the body
    for block in blocks:
        if block.role in _DEFERRED or not (own := ends.get(block.position.word)):
            continue
        size = block.words[len(block.words) // 2].style.size
        apart = own.framed or not _BODY_SIZES[0] < size < _BODY_SIZES[1]
        # Without text, a paragraph whose last line is full looks unfinished even over a heading.
        is_title = size > 1 and own.follows and not (before or own.framed or interrupted)
        is_title &= len(block.words) <= LONGEST_TITLE
        interrupted = unfinished and apart and (interrupted or block.role in _PROSE)
        interrupted &= not is_title
        if interrupted:
            found.append(block.position)
        else:
            before = block.words[-1].text
            stopped = before.endswith((".", ":", "!", "?"))
            unfinished = block.role in _PROSE and not apart and not stopped and is_full(own.last)
    return frozenset(found)


def _drop_furniture(blocks: Sequence[Block]) -> list[Block]:
    """A rule counts as furniture too, unless it divides two paragraphs."""
    roles = ["", *(block.role for block in blocks), ""]
    return [
        block
        for before, block, after in zip(roles, blocks, roles[2:], strict=False)
        if block.role != "furniture" and (block.role != "rule" or before == after == "paragraph")
    ]


def _join_notes_on_page(
    layout: Layout, known: Sequence[Vocabulary]
) -> tuple[list[Block], Block | None, Sequence[Block]]:
    """Joins each footnote that goes on in the next column.

    Returns the blocks, and `open_note` and `note_rest` as in `_PageBlocks`.
    """
    if not any(block.role in ("footnote", "rule") for block in layout.blocks):
        return list(layout.blocks), None, ()
    blocks: list[Block] = []
    open_at: int | None = None  # the index of the last footnote, if its last line is full
    note_rest: Sequence[Block] = ()
    is_first = True
    for is_note, group in groupby(
        _mark_unnumbered_notes(layout.blocks), lambda b: b.role == "footnote"
    ):
        run = list(group)
        if not is_note:
            blocks += run
            continue
        ends = layout.ends.get(run[-1].position.word)
        rest = list(takewhile(lambda block: not block.marker_words, run))
        if rest and open_at is not None and _continues_note(blocks[open_at], rest[0]):
            blocks[open_at], run = _join_note(blocks[open_at], rest, known), run[len(rest) :]
        elif is_first:
            note_rest = rest
        blocks += run
        open_at, is_first = len(blocks) - 1 if run else open_at, False
        if not ends or not is_full(ends.last) or (note_rest and note_rest[-1] is blocks[-1]):
            open_at = None
    return blocks, None if open_at is None else blocks[open_at], note_rest


def _mark_unnumbered_notes(blocks: Sequence[Block]) -> Iterator[Block]:
    """Small type under a rule that starts in mid-sentence is the rest of a footnote."""
    for before, block in zip([None, *blocks], blocks, strict=False):
        if before and (before.role, block.role) == ("rule", "paragraph") and block.words:
            first = block.words[0]
            if first.style.size < _BODY_SIZES[0] and first.text[:1].islower():
                block = replace(block, role="footnote")
        yield block


def _continues_note(note: Block, rest: Block) -> bool:
    """Whether a footnote without a mark is the rest of `note`, whose last line is full."""
    if note.as_printed or rest.as_printed or not (note.text and rest.text):
        return False
    sizes = [block.words[len(block.words) // 2].style.size for block in (note, rest)]
    has_ended = note.text.rstrip(")”’").endswith((".", "!", "?")) and not rest.text[0].islower()
    return abs(sizes[0] - sizes[1]) < 0.05 and not has_ended


def _join_note(note: Block, rest: Sequence[Block], known: Sequence[Vocabulary]) -> Block:
    """The first block of `rest` goes on in the same line. Each further one starts a new line."""
    note = _join_blocks(note, rest[0], known)
    for block in rest[1:]:
        words = *note.words[:-1], note.words[-1]._replace(gap="newline"), *block.words
        note = replace(note, words=words, regions=note.regions + block.regions)
    return note


def _place_notes(blocks: list[Block]) -> list[Block]:
    """Moves each footnote, and its further paragraphs, to after the block that has its mark."""
    if not any(block.anchor for block in blocks):
        return blocks
    marked = {word.note: at for at, block in enumerate(blocks) for word in block.words if word.note}
    places: list[float] = []
    for at, block in enumerate(blocks):
        further = at and block.anchor and not block.marker_words and blocks[at - 1].anchor
        places.append(places[-1] if further else marked.get(block.anchor, at))
    return [blocks[at] for at in np.argsort(places, kind="stable")]


def _find_page_number(blocks: Sequence[Block], page: int, style: DocumentStyle) -> str:
    """The number in the running head or foot: one that counts on from those of other pages."""
    offsets = {each for line in style.outer_lines if line.page != page for each in line.offsets}
    for block in blocks:
        words = block.text.split() if block.role == "furniture" else []
        for word in words[:1] + words[-1:]:
            counts = word.isdecimal() and len(word) < 6 and int(word) - page in offsets
            if (
                counts
                or (len(words) == 1 and word.isdecimal())
                or (_ROMAN.fullmatch(word) and (word.islower() or len(words) == 1))
            ):
                return word
    return ""


def _page_as_figure(page: Page, number: int) -> list[Block]:
    """A page without a layout is one figure, unless it is blank."""
    from ..pipeline import render

    if np.ptp(render(page, fit=(256, 256), gray=True)) < _BLANK:
        return []
    region = PrintedRegion(number, (0, 0, page.width, page.height), page.width / _EMS_ACROSS)
    return [Block(role="figure", position=Position(number), regions=(region,), as_printed=True)]
