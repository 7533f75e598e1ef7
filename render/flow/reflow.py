"""Sets the images of a page's words into lines that fit the screen. Lengths are in ems."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from dotleaf.formats.pages.annotations import BBox

from ..layout.model import CLEARANCE, Block, Line, Paragraph, WordBox
from .slices import slices, spans_of, strangers_among
from .strips import Clip, Cutter, Strip

_ASCENT, _DESCENT = 0.85, 0.28  # the least room for a line, above and below its baseline
_SPACE, _WIDEST_SPACE = 0.3, 0.5  # between words
_SPACE_GAIN = 1.6  # a tighter gap is only widened by so much, as it may be no space at all
_SPACELESS_GAP, _HYPHEN_GAP = 0.1, 0.08
_PARAGRAPH_GAP, _BLOCK_GAP = 0.35, 0.55
_DEEPEST_INDENT = 2
_SMALLEST_TYPE, _LARGEST_TYPE = 0.8, 2.5  # times the body's size, on the screen
_ORNAMENT = 8  # a picture narrower than this keeps its size beside the text
_SLIVER = 12  # times as tall as wide: the edge of a facing page, which gets no screen to itself
_MOST_PICTURE_ZOOM = 2.5
_SLIVER_SHARE = 0.25  # of the screen's height: the most that a sliver takes
_UNSEEN_ZOOM = 0.05  # a smaller share is not worth scaling the page a second time
_SAME_TYPE = 0.1  # the share by which two measures of one size of type may differ
_SAMPLED_LINES = 12  # enough to tell a block's spacing
_SPARE_SPACE = 0.2  # by which a block's tighter spaces may be narrowed and still part its words
_LETTER_GAP = 0.13  # one no wider may lie within a word, and is not widened
_HIGHEST_ASCENT = 3  # a word said to rise further has a false baseline
_SAFE_CLEARANCE = 0.8  # pixels: with so much, a hole takes at most half a pixel of a letter's edge


class _Word(NamedTuple):
    clip: Clip
    ascent: int  # pixels, as is the gap before it
    gap: int


def reflowed_strips(cutter: Cutter, text_size: float) -> list[Strip]:
    layout, scale = cutter.layout, text_size / cutter.layout.em
    strips: list[Strip] = []
    for run in _runs(cutter):
        part, block, paragraph = run[0]
        if paragraph is None:
            own = _whole(cutter, block, scale, part)
        else:
            em = _em(block)
            ratio = min(max(em / layout.em, _SMALLEST_TYPE), _LARGEST_TYPE)
            own_scale = (
                scale if abs(ratio * layout.em / em - 1) < _UNSEEN_ZOOM else ratio * text_size / em
            )
            if block.kind == "heading":  # it is made smaller, rather than one of its words
                widest = max(w.edges[2] - w.edges[0] for line in block.lines for w in line.words)
                own_scale = min(own_scale, cutter.fitting(widest))
            words = list(_words(cutter, run, own_scale))
            own = list(_lines(cutter, words, paragraph, em * own_scale))
            own[0].gap = 0 if paragraph.indent > 0 else round(_PARAGRAPH_GAP * text_size)
            own[-1].with_next = block.kind == "heading"
        if paragraph is None or paragraph is block.paragraphs[0]:
            own[0].gap = round(_BLOCK_GAP * text_size)
        strips += own
    return strips


_Member = tuple[int, Block, Paragraph | None]


def _runs(cutter: Cutter) -> list[list[_Member]]:
    """Each whole block alone, and each paragraph with its continuation in the next column."""
    runs: list[list[_Member]] = []
    for part, block in enumerate(cutter.layout.blocks):
        if not block.flows:
            runs.append([(part, block, None)])
            continue
        for paragraph in block.paragraphs:
            if runs and paragraph is block.paragraphs[0] and _carries_on(runs[-1][-1], block):
                runs[-1].append((part, block, paragraph))
            else:
                runs.append([(part, block, paragraph)])
    return runs


def _carries_on(before: _Member, block: Block) -> bool:
    _, last, paragraph = before
    first = block.paragraphs[0]
    if not (paragraph and paragraph.runs_on) or first.centred or first.indent:
        return False
    return block.edges[1] < last.edges[3] and abs(_em(block) / _em(last) - 1) < _SAME_TYPE


def _em(block: Block) -> float:
    ems = sorted(line.em for line in block.lines)
    return ems[len(ems) // 2]


def _space(block: Block) -> float:
    """Wider where even the tighter spaces on the page are so, as a typewriter's are."""
    lines = block.lines[:_SAMPLED_LINES]
    gaps = sorted(
        (b.edges[0] - a.edges[2]) / line.em for line in lines for a, b in pairwise(line.words)
    )
    return min(max(gaps[len(gaps) // 5] - _SPARE_SPACE, _SPACE), _WIDEST_SPACE) if gaps else _SPACE


def _words(cutter: Cutter, run: list[_Member], scale: float) -> Iterator[_Word]:
    """The halves of a hyphenated word close up. The hyphen stays, as it may be the word's own."""
    hyphenated = False
    for part, block, paragraph in run:
        space = _space(block)
        for line in paragraph.lines if paragraph else ():
            lead = _HYPHEN_GAP if hyphenated else _SPACELESS_GAP if line.spaceless else None
            yield from _line_words(cutter, part, block, line, scale, space, lead)
            hyphenated = line.hyphenated


def _line_words(
    cutter: Cutter,
    part: int,
    block: Block,
    line: Line,
    scale: float,
    spacing: float,
    lead: float | None,
) -> Iterator[_Word]:
    """`lead` is the gap before the first, where that is no space."""
    em = _em(block) * scale
    padding = 1 + 2 * cutter.halo  # by which a clip is wider than its ink
    space, limit = round(spacing * em + 1.5 - padding), cutter.fitting(1, 0)
    right = None
    for word in line.words:
        left, top, end, bottom = word.edges
        own = scale * word.scale
        if max(end - left, bottom - top) * own > min(limit, cutter.height - 3):
            own = min(own, cutter.fitting(end - left, bottom - top))
        clip = cutter.clip(word.edges, own, _wipeable(cutter, word, own))
        if right is None:
            gap = space if lead is None else round(lead * em - padding)
        else:
            near = (left - right) * scale
            wider = _SPACE_GAIN if near > _LETTER_GAP * em and not line.spaceless else 1
            gap = min(max(round(wider * near - padding), -2), space * (1 + line.spaceless))
        right = end
        clip = clip._replace(part=part, word=True, tinted=block.tinted)
        yield _Word(
            clip,
            min(max(cutter.row(word.baseline, clip), -round(em)), round(_HIGHEST_ASCENT * em)),
            gap,
        )


def _wipeable(cutter: Cutter, word: WordBox, scale: float) -> Sequence[BBox]:
    """Its intruders; in small type only their cores, as a hole is rounded out to whole pixels."""
    clearance = CLEARANCE * cutter.layout.em
    if not word.intruders or clearance * scale >= _SAFE_CLEARANCE:
        return word.intruders
    by = (cutter.halo + 1) / scale - clearance
    return [(a + by, b + by, c - by, d - by) for a, b, c, d in word.intruders]


def _lines(cutter: Cutter, words: list[_Word], paragraph: Paragraph, em: float) -> Iterator[Strip]:
    indent = min(round(min(abs(paragraph.indent), _DEEPEST_INDENT) * em), cutter.width // 4)
    first, rest = (indent, 0) if paragraph.indent > 0 else (0, indent)
    line: list[tuple[_Word, int]] = []
    x = first
    for word in words:
        width = word.clip.box.width
        if line and x + word.gap + width > cutter.width:
            yield _line(cutter, line, (cutter.width - x) // 2 * paragraph.centred, em)
            line, x = [], rest
        x = max(x + word.gap, 0) if line else min(x, cutter.width - width)
        line.append((word, x))
        x += width
    yield _line(cutter, line, (cutter.width - x) // 2 * paragraph.centred, em)


def _line(cutter: Cutter, words: list[tuple[_Word, int]], shift: int, em: float) -> Strip:
    above = max(round(_ASCENT * em), *(word.ascent for word, _ in words))
    below = max(round(_DESCENT * em), *(word.clip.box.height - word.ascent for word, _ in words))
    height = min(above + below, cutter.height)
    clips = [
        word.clip._replace(x=x + shift, y=min(above - word.ascent, height - word.clip.box.height))
        for word, x in words
    ]
    return Strip(clips, height)


def _whole(cutter: Cutter, block: Block, scale: float, part: int) -> list[Strip]:
    """At the size of the text if it fits; in slices only if it is taller than the screen."""
    layout, (left, top, right, bottom) = cutter.layout, block.edges
    if block.kind == "picture" and right - left > _ORNAMENT * layout.em:
        scale = max(scale, min(scale * _MOST_PICTURE_ZOOM, cutter.fitting(0, bottom - top)))
    if block.kind == "picture" and bottom - top > _SLIVER * (right - left):
        scale = min(scale, _SLIVER_SHARE * cutter.fitting(0, bottom - top))
    scale = min(scale, cutter.fitting(right - left))
    fits = scale <= cutter.fitting(0, bottom - top)
    spans = [(top, bottom)] if fits else spans_of([block], layout.em)
    # Prose that runs round a picture is wiped from beside it, but never from the picture itself.
    strangers = strangers_among(cutter, [block], scale) if block.kind == "picture" else []
    strips = slices(cutter, spans, (left, right), scale, part, strangers)
    if block.kind == "code":
        for strip in strips:
            strip.clips = [
                clip._replace(x=min(clip.x, round(layout.em * scale))) for clip in strip.clips
            ]
    return strips
