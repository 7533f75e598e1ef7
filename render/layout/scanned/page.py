"""Finds the words, lines and graphics of a page from its ink, and gives them its OCR text.

ink → connected components → letters, pictures and rules → phrases → lines → words
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dotleaf.formats import DocumentError, Page, Word
from dotleaf.formats.book.model import Writing
from dotleaf.formats.geometry import Matrix, compose, rotation, transform_bbox, transform_point
from dotleaf.formats.pages.raster import Raster

from ...cleanup.letters import is_scan
from ...cleanup.paper import survey_paper
from ...cleanup.skew import rotate_raster, slope_of
from ...filters.components import ConnectedComponents, connected_components
from ..boxes import (
    BOTTOM,
    LEFT,
    RIGHT,
    TOP,
    Array,
    TooIntricateError,
    areas,
    argmin_by_key,
    as_boxes,
    bounds,
    covered_shares,
    groups,
    grown,
    heights,
    merge_boxes,
    middles,
    overlap_lengths,
    overlaps,
    quantiles,
    shared_areas,
    weighted_quantile,
    widths,
)
from ..columns import WIDEST_OFFCUT, find_lines
from ..words import (
    BREAK,
    JOINED,
    SPACE,
    Graphics,
    UnorderedText,
    is_right_to_left,
    line_of_initial,
    new_words,
    reading_space,
    transform_boxes,
)
from .asides import separate_side_notes, set_aside
from .backgrounds import extract_text_on_backgrounds
from .graphics import PageComponents, letters_on_frames, sort_components
from .ink import find_ink
from .lines import cut_lines_at_gutters, separate_stacked_lines
from .phrases import Phrases, find_phrases, link_letters
from .words import find_words

_MOST_COMPONENTS = 200_000  # a page of small print has a tenth as many
_FEWEST_LETTERS = 4  # components; fewer tell nothing of the size of the type
_TEXT_COUNT, _TEXT_SHARE = 100, 0.2  # of letter-like components: more than a photograph has
_TEXT_IN_FRAME = 0.12  # of its area: with more under text, it is a border or a grid and no diagram
_FEWEST_LINES = 8  # that show where a page's margins are
_MOSTLY_PICTURE, _FEWEST_WORDS = 0.4, 20  # a share of the page, and the words beside it
_RIM = 0.05  # of the page's width: no print lies so near its edge
_LONGEST_CELL = 10  # ems; lines of prose are longer
_BOLD = 1.15, 1.45  # times the usual stroke width: from surely regular to surely bold
_SHORT = 4  # ems from a margin: more than an indent, so the end of a paragraph
_UNDERLINE_REACH = 0.3  # ems past a line's ends and below it


class Scan(NamedTuple):
    """A page's connected components after deskewing, in square pixels."""

    boxes: PageComponents
    components: ConnectedComponents
    skew: float
    turn: Matrix  # the rotation that deskewed it


def read_pixels(page: Page, direction: str) -> UnorderedText | None:
    """None for a page that is blank, a photograph or on its side, and has no OCR words."""
    known = page.words()
    try:
        scan = analyse_ink(page)
    except (DocumentError, TooIntricateError):  # the words can still be read
        if not known:
            raise
        scan = None
    leftwards = (
        is_right_to_left(w.text for w in known) if direction == "auto" else direction == "rtl"
    )
    if scan:
        across, down = np.divide((page.width, page.height), scan.boxes.size).tolist()
        boxes = _deskew_boxes(known, scan.turn, across, down)
        found = _read(scan, known, boxes, "rtl" if leftwards else "ltr")
        if found and leftwards is None and _looks_right_to_left(found):
            found = _read(scan, known, boxes, "rtl")
        if found:
            return replace(found, to_page=compose((across, 0, 0, down, 0, 0), found.to_page))
    return _from_ocr_alone(page, known, "rtl" if leftwards else "ltr") if known else None


def analyse_ink(page: Page) -> Scan | None:
    ink, scanned = find_ink(page), is_scan(page)
    ink, backgrounds = extract_text_on_backgrounds(ink, components := _components(ink.dark))
    if (
        scanned
        and survey_paper(page).photograph
        and not len(backgrounds)
        and _has_few_letters(components)
    ):
        return None
    skew = slope_of(ink.dark) if scanned else 0
    size = ink.dark.width, ink.dark.height
    turn = rotation(-skew, (size[0] / 2, size[1] / 2))

    def deskew(bits: Raster) -> Raster:
        return rotate_raster(bits, turn, bits.box) if skew else bits

    dark = deskew(ink.dark)
    if skew or len(backgrounds):
        del components  # frees their runs before the next are found
        components = _components(dark)
    unit = components.letter_height()
    if not unit or len(components) < _FEWEST_LETTERS:
        return None
    pale = _components(deskew(ink.pale)) if ink.pale else None
    found = sort_components(components, pale, size, unit, scanned)
    tints = as_boxes(transform_bbox(turn, box) for box in backgrounds.tolist())
    backgrounds = np.vstack([found.backgrounds, tints])
    frames = found.frames[covered_shares(found.frames, backgrounds) < 0.999]
    letters = np.vstack([found.letters, letters_on_frames(dark, components, frames, unit)])
    return Scan(replace(found, letters=letters, backgrounds=backgrounds), components, skew, turn)


def remove_margin_dirt(page: PageComponents) -> PageComponents:
    """Without the blots and specks that lie apart, well to the side of a page's lines of text."""
    letters, unit = page.letters, page.unit
    reach = grown(letters, 1.2 * unit, -0.2 * heights(letters))
    run = groups(len(letters), *overlaps(reach, reach))
    runs = bounds(letters, run)
    long = runs[(widths(runs) > 20 * unit) & (heights(runs) < 4 * unit)]
    if not page.is_scan or len(long) < _FEWEST_LINES:
        return page
    left, right = np.percentile(long[:, LEFT], 5), np.percentile(long[:, RIGHT], 95)
    apart = np.maximum(left - runs[:, RIGHT], runs[:, LEFT] - right) / unit
    inward = np.minimum(runs[:, LEFT], page.size[0] - runs[:, RIGHT]) / page.size[0]
    slight = (widths(runs) < 0.5 * unit) | (heights(runs) < 0.7 * unit) | (inward < _RIM)
    dirt = (apart > 1.5) & (widths(runs) < 3 * unit) & slight
    return replace(page, letters=letters[~dirt[run]])


def scan_graphics(page: PageComponents, phrases: Phrases) -> Graphics:
    text = phrases.boxes[widths(phrases.boxes) > 1.5 * heights(phrases.boxes)]
    framed, ruled = (
        covered_shares(each, text) > _TEXT_IN_FRAME for each in (page.frames, page.drawings)
    )
    pictures = merge_boxes(np.vstack([page.pictures, page.frames[~framed], page.drawings[~ruled]]))
    # A frame whose text is all in short runs is the ruling of a table.
    reach = grown(phrases.boxes, 0.4 * phrases.em, -0.3 * heights(phrases.boxes))
    runs = bounds(phrases.boxes, groups(len(reach), *overlaps(reach, reach)))
    frames = page.frames[framed]
    is_grid = (
        covered_shares(frames, runs[widths(runs) > _LONGEST_CELL * phrases.em]) < _TEXT_IN_FRAME / 2
    )
    is_grid &= (heights(frames) > 6 * phrases.em) & (
        covered_shares(frames, page.backgrounds) < 0.999
    )
    grids = np.vstack([page.drawings[ruled], frames[is_grid]])
    return Graphics(pictures, phrases.rules, grids, np.vstack([frames[~is_grid], page.backgrounds]))


def _components(ink: Raster) -> ConnectedComponents:
    if (found := connected_components(ink)) is None or len(found) > _MOST_COMPONENTS:
        raise TooIntricateError
    return found


def _has_few_letters(components: ConnectedComponents) -> bool:
    """Whether a page without plain paper also has few components of a letter's size and shape."""
    unit, height = components.letter_height(), components.heights
    letters = (height > 0.7 * unit) & (height < 2 * unit) & (components.strokes > 1.25)
    return bool(letters.sum() < _TEXT_COUNT or letters.sum() < _TEXT_SHARE * len(components))


def _deskew_boxes(known: Sequence[Word], turn: Matrix, across: float, down: float) -> Array:
    """The boxes of the OCR words, on the deskewed page. They keep their size."""
    boxes = np.nan_to_num(as_boxes(word[1:5] for word in known)).clip(-1e9, 1e9) / (
        (across, down) * 2
    )
    centres = (boxes[:, :2] + boxes[:, 2:]) / 2
    moved = np.array([transform_point(turn, x, y) for x, y in centres.tolist()]).reshape(-1, 2)
    return np.asarray(boxes + np.tile(moved - centres, 2))


def _read(
    scan: Scan, known: Sequence[Word], boxes: Array, writing: Writing
) -> UnorderedText | None:
    page = scan.boxes
    across = _run_length(page.letters, page.unit)
    if across < 3 and _run_length(page.letters[:, [1, 0, 3, 2]], page.unit) > 1.5 * across + 1:
        writing = "vertical"
    space, back = reading_space(writing, page.size)
    page = remove_margin_dirt(page.mapped(space))
    phrases = find_phrases(page)
    graphics = scan_graphics(page, phrases)
    lines, gutters = find_lines(phrases.boxes, phrases.em, graphics, page.size, born_digital=False)
    lines, wrong_lines = separate_stacked_lines(phrases, lines[phrases.numbers], page.unit)
    lines, gutters = cut_lines_at_gutters(phrases.components, lines, gutters, phrases.em)
    boxes = transform_boxes(boxes, space)
    words, em = find_words(phrases, lines, page, writing, boxes)
    if writing == "vertical" and 2 * words["spaceless"].sum() <= len(words):
        return None  # it lies on its side
    words, gutters = separate_side_notes(words, gutters, em)
    _measure_weight(words, transform_boxes(scan.components.boxes, space), scan.components)
    words, rules = _attach_underlines(words, graphics.rules, em)
    words = _add_tall_signs(words, phrases.initials, phrases.symbols, em)
    words, unplaced = _attach_ocr_text(words, known, boxes, em)
    words, offcuts = _separate_facing_page(words, page, em)
    if 2 * len(unplaced) > len(known):
        return None
    is_illustration = areas(graphics.pictures).sum() > _MOSTLY_PICTURE * np.prod(page.size)
    if is_illustration and len(words) < _FEWEST_WORDS and not known:
        return None  # its "words" are more likely parts of the picture
    words, printed, graphics = set_aside(
        words, replace(graphics, rules=rules), wrong_lines, gutters, em
    )
    others = [(unplaced, False), (offcuts, True), *((each, False) for each in printed)]
    others = [(each, is_furniture) for each, is_furniture in others if len(each)]
    return UnorderedText(
        words, gutters, graphics, em, page.size, writing, back, scan.skew, (), others
    )


def _run_length(letters: Array, unit: float) -> float:
    """The typical length of a run of adjacent letters, in heights of that run."""
    if not len(letters):
        return 0
    numbers = link_letters(letters, unit)
    runs = bounds(letters, numbers)
    return weighted_quantile(widths(runs) / heights(runs), np.bincount(numbers, heights(letters)))


def _looks_right_to_left(found: UnorderedText) -> bool:
    """Whether short lines keep to the right end of the full line above, rather than its left."""
    if found.writing != "ltr":
        return False
    lines = bounds(found.words["box"], np.unique(found.words["line"], return_inverse=True)[1])
    i, j = overlaps(lines + np.array([0, 0, 0, 0.8 * found.em]), lines)
    start, end = ((lines[j, ::2] - lines[i, ::2]) * (1, -1) / found.em).T
    under = (lines[j, TOP] > middles(lines, TOP)[i]) & (widths(lines)[i] > 12 * found.em)
    # A line is not short if a picture or another line fills the room beside it.
    room = np.c_[lines[i, LEFT], lines[j, TOP], lines[i, RIGHT], lines[j, BOTTOM]]
    others = np.vstack([lines, found.graphics.pictures])
    k, m = overlaps(grown(room, -found.em, -0.3 * heights(room)), others)
    under &= np.bincount(k[m != j[k]], minlength=len(j)) == 0
    left = under & (end > _SHORT) & (abs(start) < 0.5)
    right = under & (start > _SHORT) & (abs(end) < 0.5)
    return bool(right.sum() > 2 * left.sum() + 1)


def _measure_weight(words: Array, boxes: Array, components: ConnectedComponents) -> None:
    """Sets `bold` from the mean length of the runs of ink in each line, relative to its size."""
    if len(words):
        i, j = overlaps(words["box"], grown(boxes, -0.45 * widths(boxes), -0.45 * heights(boxes)))
        own = areas(boxes)[j] <= areas(words["box"])[i]
        line, j, count = words["line"][i[own]], j[own], words["line"].max() + 1
        runs = np.maximum(np.bincount(line, components.run_count[j], count), 1)
        stroke = (np.bincount(line, components.area[j], count) / runs)[words["line"]] / np.sqrt(
            words["em"]
        )
        words["bold"] = np.interp(stroke / max(np.median(stroke), 1e-9), _BOLD, (0, 1))


def _attach_underlines(words: Array, rules: Array, em: float) -> tuple[Array, Array]:
    """The words, grown over the rules that underline them, and the other rules."""
    lines, boxes = bounds(words["box"], words["line"]), words["box"]
    reach = grown(lines, _UNDERLINE_REACH * em, _UNDERLINE_REACH * em)
    i, j = overlaps(rules, reach)
    within = (overlap_lengths(rules[i], reach[j], LEFT) >= widths(rules)[i] - 1e-6) & (
        heights(rules)[i] < 0.4 * em
    )
    within &= middles(lines, TOP)[j] < rules[i, TOP]
    taken = []
    for rule, line in zip(i[within], j[within], strict=True):
        own = np.flatnonzero(
            (words["line"] == line) & (overlap_lengths(boxes, rules[rule], LEFT) > 0)
        )
        if len(own) and widths(boxes[own]).sum() > 0.6 * widths(rules)[rule]:
            boxes[own, BOTTOM] = np.maximum(boxes[own, BOTTOM], rules[rule, BOTTOM])
            boxes[own[:-1], RIGHT] = boxes[own[1:], LEFT]
            words["underline"][own] = True
            taken.append(rule)
    return words, np.delete(rules, taken, axis=0)


def _add_tall_signs(words: Array, initials: Array, symbols: Array, em: float) -> Array:
    """Adds each drop capital to the start of its line. A sign outside any line is a formula."""
    lines, count = bounds(words["box"], words["line"]), int(words["line"].max(initial=-1)) + 1
    baselines = quantiles(words["baseline"], words["line"], 0.5, count)
    added = new_words(np.vstack([initials, symbols]))
    added["line"], added["em"], added["math"] = count + np.arange(len(added)), em, True
    for at, box in enumerate(initials):
        line = line_of_initial(box, lines, baselines, em)
        if line >= 0 and line not in added["line"]:
            for name, value in {
                "line": line,
                "initial": True,
                "math": False,
                "gap": JOINED,
            }.items():
                added[name][at] = value
            added["em"][at] = (box[BOTTOM] - box[TOP]) / 0.7  # capitals are 0.7 em high
    # A tall letter of a title lies within the box of its line, and is a word of that line.
    i, j = overlaps(added["box"], lines)
    is_within = shared_areas(added["box"][i], lines[j]) > 0.8 * areas(added["box"])[i]
    i, j = (each[is_within & ~added["initial"][i]] for each in (i, j))
    added["line"][i], added["baseline"][i], added["math"][i] = j, baselines[j], False
    added["em"][i] = quantiles(words["em"], words["line"], 0.5, count)[j]
    words = np.concatenate([added, words[covered_shares(words["box"], added["box"][i]) < 0.8]])
    return words[np.lexsort((words["box"][:, LEFT], ~words["initial"], words["line"]))]


def _attach_ocr_text(
    words: Array, known: Sequence[Word], boxes: Array, em: float
) -> tuple[Array, Array]:
    """The words with the OCR text that lies on them, and the OCR words that lie on none."""
    i, j = overlaps(boxes, words["box"])
    common = shared_areas(boxes[i], words["box"][j])
    pairs = argmin_by_key(i, -common)
    home = np.full(len(known), -1)
    home[i[pairs]] = j[pairs]
    pairs = argmin_by_key(j, -common)
    inside = pairs[common[pairs] > 0.5 * areas(words["box"])[j[pairs]]]
    words["source"][j[inside]] = i[inside]
    texts, kept = words["text"], np.ones(len(words), np.bool_)
    for number in np.argsort(boxes[:, LEFT], kind="stable").tolist():
        if (at := home[number]) < 0:
            continue
        text, first, last = known[number].text, at, at + 1
        own = (words["source"] == number) & (words["line"] == words["line"][at])
        while first and own[first - 1] and first - 1 not in home:
            first -= 1
        while last < len(words) and own[last] and last not in home:
            last += 1
        if words["spaceless"][at] and not texts[at]:  # its characters are shared among the words
            cuts = np.linspace(0, len(text), last - first + 1).round().astype(int).tolist()
            texts[first:last] = [text[a:b] for a, b in pairwise(cuts)]
            words["source"][first:last] = number
            continue
        words["source"][at] = words["source"][at] if texts[at] else number
        texts[at] += " " * bool(texts[at] and not words["spaceless"][at]) + text
        if last - first > 1 and widths(boxes)[number] < 12 * em:
            words["box"][at] = bounds(words["box"][first:last], np.zeros(last - first, int))[0]
            for name in "hyphen", "gap":
                words[name][at] = words[name][last - 1]
            kept[first:at] = kept[at + 1 : last] = False
    words = words[kept]
    apart = (np.diff(words["source"]) != 0) & (words["source"][:-1] >= 0) & ~words["spaceless"][:-1]
    words["gap"][:-1][apart & (words["gap"][:-1] == BREAK)] = SPACE
    return words, _ocr_words(known, boxes, np.flatnonzero(home < 0), em)


def _ocr_words(known: Sequence[Word], boxes: Array, numbers: Array, em: float) -> Array:
    words = new_words(boxes[numbers])
    words["text"], words["source"], words["em"] = [known[at].text for at in numbers], numbers, em
    return words


def _separate_facing_page(words: Array, page: PageComponents, em: float) -> tuple[Array, Array]:
    """This page's words, and those in a strip of the facing page at the edge of the scan."""
    line = np.unique(words["line"], return_inverse=True)[1]
    lines = bounds(words["box"], line)
    offcut = np.zeros(len(lines), np.bool_)
    for side in (0, page.size[0]) if page.is_scan else ():
        distances = abs(lines[:, ::2] - side) / em
        sliver = distances.max(axis=1, initial=0) < WIDEST_OFFCUT
        cut = (distances[sliver].min(axis=1, initial=np.inf) < 0.6).sum()
        offcut |= sliver & (cut >= max(5, sliver.sum() / 2)) & (sliver.sum() < 0.7 * len(lines))
    return words[~offcut[line]], words[offcut[line]]


def _from_ocr_alone(page: Page, known: Sequence[Word], writing: Writing) -> UnorderedText:
    """For a page whose ink cannot be read, or does not match its words."""
    size = page.width, page.height
    space, back = reading_space(writing, size)
    boxes = transform_boxes(
        np.nan_to_num(as_boxes(word[1:5] for word in known)).clip(-1e9, 1e9), space
    )
    boxes[:, 2:] = np.maximum(boxes[:, 2:], boxes[:, :2] + 1e-3)
    em = max(float(np.median(np.minimum(widths(boxes), heights(boxes)))), 1)
    words = _ocr_words(known, boxes, np.arange(len(known)), em)
    ends = np.array([word.ends_line for word in known])[:-1] | (
        overlap_lengths(boxes[1:], boxes[:-1], TOP) <= 0
    )
    words["line"] = np.append(0, np.cumsum(ends))
    lines = bounds(boxes, words["line"])
    words["baseline"] = lines[words["line"], BOTTOM] - 0.2 * em
    numbers, gutters = find_lines(lines, em, Graphics(), size, born_digital=False)
    words = words[np.argsort(lines[words["line"], LEFT], kind="stable")]
    words["line"] = numbers[words["line"]]
    return UnorderedText(words, gutters, Graphics(), em, size, writing, back)
