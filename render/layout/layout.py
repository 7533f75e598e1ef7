"""The layout of a page, found from its ink or from its words.

ink → marks → letters, pictures, rules → phrases → gutters and rows → blocks → order
"""

from dataclasses import replace

import numpy as np

from dotleaf.formats import DocumentError, Page, Word
from dotleaf.formats.pages.annotations import BBox
from dotleaf.formats.pages.raster import Raster

from ..cleanup.paper import survey_paper
from ..cleanup.skew import levelling, slope_of, turned
from ..page_cache import page_cache
from .affine import Affine
from .attachments import attach_initials, attach_underlines
from .blocks import find_blocks
from .boxes import TooIntricateError, as_boxes, covered, heights, merged, touching, union, widths
from .graphics import Print, letters_on_frames, sort_marks
from .grounds import lift_text
from .gutters import find_rows
from .ink import ink_of, is_scan, stated_pictures
from .lines import measure_rows
from .marks import Marks, marks_of
from .model import Block, Layout, Line, Paragraph, WordBox, Writing
from .phrases import find_phrases
from .scanned_words import evened_boxes, slope_of_words
from .writing import reading_space, runs_down, set_leftwards, written_leftwards

_FEWEST_LETTERS = 4  # marks; fewer tell nothing of the size of the type
_UNIT_PER_WORD = 0.55  # a letter's usual height, as a share of that of a word's box
_SMALLEST_PICTURE = 4  # letters' heights across; a smaller image is a bullet or a glyph
_SMALLEST_ILLUSTRATION = 4  # ems each way; a drop capital of three lines is less
_TEXT_MARKS, _TEXT_SHARE = 100, 0.2  # letter-like marks: more than a photograph has by chance


@page_cache
def layout_of(page: Page, direction: str = "auto") -> Layout:
    """From the ink, so that every mark but borders and specks is in some block.

    A page that is blank, a photograph or too intricate has no blocks.
    """
    try:
        found, skew = _print_of(page)
        if found is None:
            return Layout((), 0)
        if runs_down(found):
            layout = _arranged(found, "vertical")
            lines = [line for block in layout.blocks for line in block.lines]
            if 2 * sum(line.spaceless for line in lines) <= len(lines):
                return Layout((), 0)  # it lies on its side
        else:
            layout = _arranged(found, "rtl" if direction == "rtl" else "ltr")
            if direction == "auto" and _is_leftwards(page, layout):
                layout = _arranged(found, "rtl")
    except TooIntricateError:
        return Layout((), 0)
    stretch = Affine(xx=page.width / found.size[0], yy=page.height / found.size[1])
    to_level, tilt = layout.to_level.then(stretch), levelling(page, skew).inverse()
    return replace(layout, to_level=to_level, tilt=tilt, skew=skew)


@page_cache
def text_layout(page: Page, direction: str = "auto", illustrated: bool = False) -> Layout:
    """From `page.words()`, each of which is in exactly one line.

    A scan has its pictures only if `illustrated`, since its pixels must be analysed for them.
    """
    words = list(page.words())
    scan = is_scan(page)
    skew = slope_of_words(words) if scan else 0
    level = levelling(page, skew)
    boxes = as_boxes(word[1:5] for word in words)
    lengths = np.array([len(word.text) for word in words])
    sideways = (lengths > 2) & (heights(boxes) > 2 * widths(boxes))
    boxes = evened_boxes(words, level) if scan else boxes
    usable = ~sideways & (widths(boxes) > 0) & (heights(boxes) > 0) & np.isfinite(boxes).all(axis=1)
    numbers = np.flatnonzero(usable)
    texts = tuple(words[number].text for number in numbers)
    leftwards = written_leftwards(texts) if direction == "auto" else direction == "rtl"
    pictures = [] if scan else stated_pictures(page)
    pictures += _scanned_pictures(page, direction) if scan and illustrated else []
    layout = Layout((), 0)
    if len(numbers) > 2 * sideways.sum():
        unit = _UNIT_PER_WORD * float(np.median(heights(boxes[usable])))
        size = page.width, page.height
        found = Print(size, unit, boxes[usable], merged(as_boxes(pictures)))
        try:
            found = replace(found, texts=texts, numbers=tuple(numbers.tolist()))
            layout = _arranged(found, "rtl" if leftwards else "ltr")
        except TooIntricateError:
            usable[:] = False
    else:
        usable[:] = False
        layout = Layout(tuple(Block("picture", edges) for edges in pictures), 0)
    rest = _as_given(words, np.flatnonzero(~usable).tolist(), level.then(layout.to_level.inverse()))
    return replace(layout, blocks=layout.blocks + rest, tilt=level.inverse(), skew=skew)


def _scanned_pictures(page: Page, direction: str) -> list[BBox]:
    """On the level page. Blots, ornaments and the edge of a facing page are smaller or thinner."""
    try:
        layout = layout_of(page, direction)
    except DocumentError:  # the words of a page with damaged pixels can still be read
        return []
    boxes = as_boxes(block.edges for block in layout.blocks if block.kind == "picture")
    large = np.minimum(widths(boxes), heights(boxes)) > _SMALLEST_ILLUSTRATION * layout.em
    return [layout.to_level.edges(each) for each in boxes[large].tolist()]


def _print_of(page: Page) -> tuple[Print | None, float]:
    """What is on the page once it is level, and its skew."""
    ink, scan = ink_of(page), is_scan(page)
    ink, grounds = lift_text(ink, marks := marks_of(ink.dark))
    if scan and survey_paper(page).photograph and not len(grounds) and _is_scenery(marks):
        return None, 0
    skew = slope_of(ink.dark) if scan else 0
    size = ink.dark.width, ink.dark.height
    turn = Affine.turning(-skew, (size[0] / 2, size[1] / 2))

    def level(bits: Raster) -> Raster:
        return turned(bits, turn, bits.box) if skew else bits

    dark = level(ink.dark)
    if skew or len(grounds):
        marks = marks_of(dark)
    unit = marks.letter_height()
    if not unit or len(marks) < _FEWEST_LETTERS:
        return None, 0
    found = sort_marks(marks, marks_of(level(ink.pale)) if ink.pale else None, size, unit, scan)
    grounds = np.vstack(
        [found.grounds, as_boxes(map(turn.edges, [*grounds.tolist(), *ink.shadows]))]
    )
    frames = found.frames[covered(found.frames, found.grounds) < 0.999]
    letters = np.vstack([found.letters, letters_on_frames(dark, marks, frames, unit)])
    return _with_stated(replace(found, letters=letters, grounds=grounds), page, turn), skew


def _with_stated(found: Print, page: Page, turn: Affine) -> Print:
    """With what a PDF or drawing knows of itself. The words read from a scan are less sure."""
    if not page.scalable:
        return found
    scale = np.tile(np.divide(found.size, (page.width, page.height)), 2)
    words = as_boxes(word[1:5] for word in page.words()) * scale
    if turn != Affine():
        words = as_boxes(map(turn.moved, words.tolist()))
    words = words[(widths(words) > 0) & (heights(words) > 0)]
    unseen = words[~touching(words, np.vstack([found.letters, found.pictures, found.rules]))]
    pictures = as_boxes([] if found.dirty else stated_pictures(page)) * scale
    pictures = pictures[
        np.minimum(widths(pictures), heights(pictures)) > _SMALLEST_PICTURE * found.unit
    ]
    return replace(
        found,
        # On a busy ground a word may have been taken for part of a border.
        letters=np.vstack([found.letters, unseen]) if found.dirty else found.letters,
        frames=np.vstack([found.frames, pictures]),  # a picture with prose on it is only a ground
        spelled=found.spelled if found.dirty else words,
    )


def _is_scenery(marks: Marks) -> bool:
    """Whether a page without plain paper also has few marks of a letter's size and shape."""
    unit, height = marks.letter_height(), heights(marks.boxes)
    letters = (height > 0.7 * unit) & (height < 2 * unit) & (marks.strokes > 1.25)
    return bool(letters.sum() < _TEXT_MARKS or letters.sum() < _TEXT_SHARE * len(marks))


def _arranged(found: Print, writing: Writing) -> Layout:
    space = reading_space(writing, found.size)
    found = found.mapped(space)
    phrases = find_phrases(found)
    found = replace(found, rules=phrases.rules)
    rows = find_rows(phrases.boxes, phrases.em, found)
    text = measure_rows(phrases, rows, found, writing)
    symbols = np.vstack([phrases.symbols, attach_initials(text.rows, phrases.initials, text.em)])
    found = replace(found, rules=attach_underlines(text.rows, found.rules, text.em))
    blocks = find_blocks(text, symbols, rows.gutters, found)
    return Layout(blocks, text.em, writing, space.inverse())


def _is_leftwards(page: Page, layout: Layout) -> bool:
    stated = written_leftwards(word.text for word in page.words())
    return set_leftwards(layout.blocks) if stated is None else stated


def _as_given(words: list[Word], numbers: list[int], space: Affine) -> tuple[Block, ...]:
    """Words that cannot be laid out, such as sideways ones, in their own order and lines."""
    lines, boxes = [], []
    for number in numbers:
        edges = space.edges(words[number][1:5])
        boxes.append(WordBox(edges, edges[3], number))
        if words[number].ends_line or number == numbers[-1]:
            edges = union(box.edges for box in boxes)
            lines.append(Line(edges, tuple(boxes), min(edges[2] - edges[0], edges[3] - edges[1])))
            boxes = []
    whole = [union(line.edges for line in lines)] if lines else []
    return tuple(Block("prose", edges, (Paragraph(tuple(lines)),)) for edges in whole)
