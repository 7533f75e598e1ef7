"""The classifier's features for each line, and for each pair of lines.

Lengths are in ems of the body text. A feature that a page lacks, such as fonts on a scan, is 0.
"""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .boxes import (
    BOTTOM,
    LEFT,
    RIGHT,
    TOP,
    Array,
    areas,
    covered_shares,
    grown,
    heights,
    overlap_lengths,
    overlaps,
    widths,
)
from .extraction import PageText
from .network import log_scale
from .style import DocumentStyle
from .words import SPACE

# What the classifier tells apart. List items and quotations are prose with a marker or margins.
CLASSES = (
    "prose",
    "heading",
    "code",
    "table",
    "formula",
    "figure",
    "caption",
    "footnote",
    "furniture",
)
PROSE, HEADING, CODE, TABLE, FORMULA, FIGURE, CAPTION, FOOTNOTE, FURNITURE = range(len(CLASSES))
ASIDES = FIGURE, CAPTION, FOOTNOTE, FURNITURE  # a paragraph may go on after them

BULLET = r"[•◦▪▫‣⁃∙·●○■□►▶✓*∗–—−\uf000-\uf8ff-]"
MARKER = re.compile(rf"{BULLET}|\(?(\d{{1,3}}|[a-zA-Z]|[ivx]{{1,5}})[.)]|\[\w{{1,8}}\+?\w*\]")
CAPTION_START = re.compile(
    r"(Fig(ure|ura)?|Tab(le(au)?|elle|la)?|Abb(ildung)?|Listing|Algorithm|Plate|[図表图])\.?\s*[A-Z]?[\dIVX]",
    re.I,
)
_STARTS = re.compile(
    rf"(?P<section>[A-Z\d]\d?(\.\d+)+\.?\s)|(?P<bullet>{BULLET}\s)|(?P<marker>({MARKER.pattern})\s)"
    rf"|(?P<number>\d)|(?P<caption>(?i:{CAPTION_START.pattern}))|(?P<prompt>[>$#%/{{}}<\\])"
)
_START_KINDS = "section", "bullet", "marker", "number", "caption", "prompt", "lower", "upper"
_END_KINDS = {
    each: kind
    for kind, ends in enumerate([".!?。", ":", ",、", "-‐\xad", ";{}", "0123456789", ")]"])
    for each in ends
}
_LOWER, _UPPER, _DIGIT, _SIGN, _OTHER = range(5)
_CHARACTER_KINDS = np.full(0x2300, _LOWER)
_CHARACTER_KINDS[:128] = _OTHER
for _sort, _characters in enumerate(
    ["abcdefghijklmnopqrstuvwxyz", "ABCDEFGHIJKLMNOPQRSTUVWXYZ", "0123456789", "=+<>|^_{}$\\#*/&~"]
):
    _CHARACTER_KINDS[list(map(ord, _characters))] = _sort
_CHARACTER_KINDS[0x2190:-1] = _SIGN
_TAB = 1.2  # a wider gap within a line is seldom a space
_EMPTY_LINE = 1.7  # times the usual distance between baselines
_FAR = 20  # the distance to a line or graphic that does not exist
_PLACES = 9  # the columns of `LineFeatures.places`


@dataclass(frozen=True)
class LineFeatures:
    own: Array  # a row for each line
    places: Array  # what `pair_features` compares between two lines
    em: float  # of the body text, in reading space
    repetition: Array | None  # from `DocumentStyle`, unless too few pages were sampled to tell
    spaced: Array  # for each line but the last, whether an empty line follows it
    close: Array  # whether the next line follows at the usual distance
    wrapped: Array  # from 0 to 2: how clearly the line continues in the next

    def in_context(self) -> Array:
        """Each line's features, with those of the lines before and after it."""
        padded = np.vstack([0 * self.own[:1], self.own, 0 * self.own[:1]])
        return np.hstack([self.own, padded[:-2], padded[2:]])

    @property
    def ends(self) -> Array:
        """The rows that `pair_features` takes."""
        return np.hstack([self.own, self.places])


def line_features(text: PageText, style: DocumentStyle, page: int) -> LineFeatures:
    em = style.body_size * text.size[0] if text.runs else 0
    em = em if 0.7 < em / text.em < 1.45 or (em and len(text) < 10) else text.em
    geometry, places = _geometry_features(text, em)
    columns = [
        *geometry,
        *_font_features(text, style, em),
        *_graphics_features(text, em),
        _text_features(text),
        repetition := style.repetition(text, page),
        np.array(style.in_outline(text, page)),
        np.tile([bool(text.runs), len(style.sampled) > 1, bool(style.titles)], (len(text), 1)),
    ]
    own = np.nan_to_num(np.column_stack(columns)).astype(np.float32)
    spaced = np.diff(text.baselines) > _EMPTY_LINE * places[1:, -1] * np.maximum(
        text.ems[1:], text.ems[:-1]
    )
    spaced &= text.boxes[1:, TOP] - text.boxes[:-1, BOTTOM] > 0.8 * em
    close = np.diff(places[:, 2]) < 1.1 * (places[:, -1] * places[:, 3])[1:]
    wrapped = close * _score_wrapping(text, places)
    return LineFeatures(
        own, places, em, repetition if style.sampled - {page} else None, spaced, close, wrapped
    )


def pair_features(a: Array, b: Array, adjacent: Array) -> Array:
    """Of rows of `LineFeatures.ends`. They are `adjacent` if b lies under a in one column."""
    left, right, baseline, size, margin, far_margin, first_word, hang, pitch = range(-_PLACES, 0)
    # In another column or on another page, places count from that column's margins.
    shift = np.where(adjacent, 0, b[:, margin] - a[:, margin])
    far_shift = np.where(adjacent, 0, b[:, far_margin] - a[:, far_margin])
    step = b[:, left] - a[:, left]
    lengths = [
        step - shift,
        abs(step - shift) * 4,
        step - far_shift,
        abs(step - far_shift) * 4,
        abs(b[:, left] - a[:, hang] - far_shift) * 4,
        b[:, right] - a[:, right] - far_shift,
        abs(b[:, right] + b[:, left] - a[:, right] - a[:, left] - shift - far_shift),
        a[:, far_margin] - a[:, right] - b[:, first_word],
        b[:, right] - far_shift - a[:, right] - b[:, first_word],
        ((b[:, baseline] - a[:, baseline]) / b[:, size] - a[:, pitch]) * 8 * adjacent,
        # An empty line within a listing leaves the lines after it in step.
        abs(((b[:, baseline] - a[:, baseline]) / a[:, pitch] / b[:, size] + 0.5) % 1 - 0.5)
        * 30
        * adjacent,
        np.log(b[:, size] / a[:, size]) * 10,
        abs(np.log(b[:, size] / a[:, size])) * 10,
    ]
    return np.column_stack(
        [a[:, :-_PLACES], b[:, :-_PLACES], log_scale(np.array(lengths).T), adjacent]
    )


def ends_short(a: Array, b: Array) -> bool:
    """Of rows of `LineFeatures.ends`: whether half of a's line is free, after b's first word."""
    _, right, _, _, margin, far_margin, *_ = a[-_PLACES:]
    return bool(far_margin - right - b[-3] > (far_margin - margin) / 2)


def is_full(line: Array) -> bool:
    """Of a row of `LineFeatures.ends`: whether it reaches the margin."""
    _, right, _, _, _, far_margin, *_ = line[-_PLACES:]
    return bool(far_margin - right < 1)


def boxes_as_printed(text: PageText) -> Array:
    """The words' boxes in their order along each line, where a Latin run is read against it."""
    boxes = np.asarray(text.words["box"])
    if text.writing != "rtl":
        return boxes
    return np.asarray(boxes[np.lexsort((boxes[:, LEFT], text.words["line"]))])


def are_adjacent(text: PageText) -> Array:
    """For each line but the last, whether the next lies under it in the same column."""
    boxes = text.boxes
    under = np.diff(text.baselines) > -0.5 * text.em
    return np.asarray(
        under & ((np.diff(text.columns) == 0) | (overlap_lengths(boxes[1:], boxes[:-1], LEFT) > 0))
    )


def _score_wrapping(text: PageText, places: Array) -> Array:
    """1 for a full line over one just like it; 2 if that also goes on in mid-sentence."""
    left, right, _, size, _, far_margin, first_word, hang, _ = places.T
    full = (far_margin[:-1] - right[:-1] < first_word[1:]) & (abs(np.diff(size)) < 0.03)
    flush = (abs(np.diff(left)) < 0.2) | (abs(left[1:] - hang[:-1]) < 0.2)
    unstopped = np.array([not line.endswith(tuple(".:!?")) for line in text.texts[:-1]], bool)
    unfinished = np.array([is_mid_sentence(a, b) for a, b in pairwise(text.texts)], bool)
    unfinished &= (np.diff(left) < 0.2) & ~text.words["monospace"][text.starts[1:-1]]
    return np.asarray(full * np.where(unfinished, 2, flush & unstopped))


def is_mid_sentence(before: str, after: str) -> bool:
    return after[:1].islower() and (before[-1:].isalpha() or before.endswith((",", "-")))


def _widen_past_pictures(text: PageText) -> Array:
    """The lines' boxes. Those that run round a picture are widened as if it were not there."""
    boxes, pictures = text.boxes.copy(), text.graphics.pictures
    if len(pictures):
        beside = grown(pictures, 2.5 * text.em, 0.6 * text.em)
        i, j = overlaps(boxes, beside)
        long = widths(boxes)[i] > 5 * text.em
        for at, (left, _, right, _) in zip(i[long], pictures[j[long]].tolist(), strict=True):
            low, high = text.margins[at]
            if right <= boxes[at, LEFT] and right > low:
                boxes[at, LEFT] -= min(boxes[at, LEFT] - low, right - low + 1.5 * text.em)
            elif left >= boxes[at, RIGHT] and left < high:
                boxes[at, RIGHT] += min(high - boxes[at, RIGHT], high - left + 1.5 * text.em)
    return boxes


def _geometry_features(text: PageText, em: float) -> tuple[list[Array], Array]:
    boxes, margins = _widen_past_pictures(text) / em, text.margins / em
    baselines, sizes = text.baselines / em, text.ems / em
    left, top, right, bottom = boxes.T
    adjacent = are_adjacent(text)
    steps = np.diff(baselines) / sizes[1:]
    full = (
        adjacent
        & (widths(boxes)[:-1] > 0.7 * np.diff(margins[:-1])[:, 0])
        & (steps > 0.8)
        & (steps < 2.6)
    )
    pitch = float(np.sort(steps[full])[full.sum() // 3]) if full.sum() > 1 else 1.2

    # Code may have a pitch of its own.
    mono = text.words["monospace"][text.starts[:-1]] & text.words["monospace"][text.starts[1:] - 1]
    listed = adjacent & mono[1:] & mono[:-1] & (steps > 0.8) & (steps < 1.3 * pitch)
    pitches = np.where(mono, steps[listed].min() if listed.any() else pitch, pitch)

    def both_ways(values: Array, absent: float) -> list[Array]:
        values = np.where(adjacent, values, absent)
        return [np.append(absent, values), np.append(values, absent)]

    words, first = boxes_as_printed(text) / em, text.starts[:-1]
    gaps = np.append(words[1:, LEFT] - words[:-1, RIGHT], 0)
    gaps[text.starts[1:] - 1] = 0
    spaced = np.flatnonzero(text.words["gap"] == SPACE)
    first_end = (
        np.minimum(
            spaced[np.searchsorted(spaced, first).clip(max=len(spaced) - 1)], text.starts[1:] - 1
        )
        if len(spaced)
        else first
    )
    first_end = np.where(text.words["spaceless"][first], first, first_end)
    hang = np.where(gaps[first_end] > 0, words[first_end, RIGHT] + gaps[first_end], left)
    # After a label that ends in a tab, the text goes on from the tab.
    widest = np.maximum.reduceat(gaps, first)
    tabbed = np.flatnonzero((gaps == widest[text.words["line"]]) & (gaps > 0.7))
    hang[text.words["line"][tabbed]] = words[tabbed + 1, LEFT]
    tabs = np.add.reduceat(gaps > _TAB, first)

    above = bottom[None] < baselines[:, None] - 0.5 * sizes[:, None]
    in_column = overlap_lengths(boxes[:, None], boxes[None], LEFT) > 0
    body = (sizes > 0.96) & (widths(boxes) > 8)
    lengths = [
        left - margins[:, 0],
        margins[:, 1] - right,
        abs(left + right - margins.sum(axis=1)),
        right - left,
        margins[:, 1] - margins[:, 0],
        left - left.min(),
        (heights(boxes) / sizes - 1) * 4,
        np.log(sizes) * 10,
        np.diff(text.starts),
        widest * 2,
        gaps[first_end] * 2,
        hang - left,
        tabs,
        np.full(len(text), (pitch - 1.2) * 5),
        *both_ways((steps - pitch) * 8, 8 * _FAR),
        *both_ways((top[1:] - bottom[:-1]) * 2, 2 * _FAR),
        *both_ways(np.diff(left) * 2, 0),
        *both_ways(abs(np.diff(right)) * 2, _FAR),
        above.sum(axis=1),
        above.sum(axis=0),
        (above.T & in_column & body).sum(axis=1),
        (above & in_column & body).sum(axis=1),
        (abs(left[:, None] - left) < 0.15).sum(axis=1) - 1,
        (abs(right[:, None] - right) < 0.15).sum(axis=1) - 1,
    ]
    places = np.column_stack(
        [
            left,
            right,
            baselines,
            sizes,
            margins,
            words[first_end, RIGHT] - words[first, LEFT],
            hang,
            pitches,
        ]
    )
    height = text.baselines / text.size[1]
    return [
        log_scale(np.array(lengths).T),
        height,
        np.minimum(height, 1 - height).clip(0, 0.2) * 10,
    ], places


def _font_features(text: PageText, style: DocumentStyle, em: float) -> list[Array]:
    words, first, last = text.words, text.starts[:-1], text.starts[1:] - 1
    line, width = words["line"], widths(words["box"]) + 1e-9
    rise = (text.baselines[line] - words["baseline"]) / text.ems[line]
    small = words["em"] < 0.9 * text.ems[line]
    other_font = np.zeros(len(words))
    if text.runs:
        names = np.array([run.face.name for run in text.runs])[words["run"]]
        body = (
            style.body_font
            if style.body_font in names
            else names[np.argsort(words["run"])[len(words) // 2]]
        )
        other_font = names != body
    traits = np.column_stack(
        [
            *(
                words[name]
                for name in ("bold", "italic", "monospace", "math", "leader", "spaceless")
            ),
            words["underline"],
            other_font,
            small & (rise > 0.15),
            abs(rise) > 0.1,
        ]
    )
    shares = (
        np.add.reduceat(traits * width[:, None], first) / np.add.reduceat(width, first)[:, None]
    )
    typewritten = np.full(len(text), np.average(words["monospace"], weights=width))
    ends = traits[first][:, [0, 1, 2, 8]], traits[last][:, [0, 2]]
    return [shares, *ends, typewritten, words["initial"][first], words["hyphen"][last] > 0]


def _graphics_features(text: PageText, em: float) -> list[Array]:
    boxes, graphics = text.boxes, text.graphics
    level = graphics.rules[widths(graphics.rules) > np.maximum(heights(graphics.rules), 2 * em)]
    short = level[widths(level) < 0.6 * np.ptp(text.margins, axis=1).max()]
    found = []
    for things in level, short, graphics.pictures:
        if not len(things):
            found += [np.full(len(text), _FAR)] * 3
            continue
        across = overlap_lengths(boxes[:, None], things[None], LEFT) / em
        down = (things[:, 1::2].mean(axis=1) - boxes[:, 1::2].mean(axis=1)[:, None]) / em
        apart = np.maximum(-overlap_lengths(boxes[:, None], things[None], TOP) / em, 0)
        for side in down < 0, down > 0:
            found.append(np.where(side & (across > 0), apart, _FAR).min(axis=1).clip(max=_FAR))
        found.append(np.hypot(apart, np.minimum(across, 0)).min(axis=1).clip(max=_FAR))
    small = graphics.frames[areas(graphics.frames) < 100 * em**2]
    inside = (
        covered_shares(boxes, each).clip(0, 1)
        for each in (graphics.frames, small, graphics.pictures)
    )
    return [log_scale(2 * np.array(found).T), *inside]


def _text_features(text: PageText) -> Array:
    """How each line starts and ends, and its shares of capitals, digits and signs."""
    starts, ends = np.zeros((len(text), len(_START_KINDS))), np.zeros((len(text), 8))
    for at, line in enumerate(text.texts):
        if line:
            match = _STARTS.match(line)
            kind = match.lastgroup if match else "lower" if line[0].islower() else "upper"
            starts[at, _START_KINDS.index(kind or "upper")] = 1
            ends[at, _END_KINDS.get(line.rstrip("”’\"'")[-1:], 7)] = 1
    codes = np.frombuffer("".join(text.texts).encode("utf-32-le", "surrogatepass"), "<u4")
    lengths = np.array(list(map(len, text.texts)))
    sorts = (
        np.repeat(np.arange(len(text)), lengths) * 5
        + _CHARACTER_KINDS[np.minimum(codes, len(_CHARACTER_KINDS) - 1)]
    )
    counts = np.bincount(sorts, minlength=5 * len(text)).reshape(-1, 5)
    return np.hstack([starts, ends, np.sqrt(counts[:, :_OTHER] / np.maximum(lengths, 1)[:, None])])
