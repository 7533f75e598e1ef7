"""Finds the words, lines and graphics of a born-digital page: one from a PDF or a drawing.

Lengths are in ems.
"""

import re
from itertools import pairwise

import numpy as np

from dotleaf.formats.book.model import Writing
from dotleaf.formats.pages.content import IMAGE, SHAPE, TINT, WITHIN_WORD, PageContent

from .boxes import (
    BOTTOM,
    LEFT,
    RIGHT,
    TOP,
    Array,
    areas,
    argmin_by_key,
    bounds,
    covered_shares,
    groups,
    grown,
    heights,
    median,
    merge_boxes,
    middles,
    overlap_lengths,
    overlaps,
    shared_areas,
    touching,
    weighted_quantile,
    widths,
)
from .columns import find_lines
from .tables import find_open_tables
from .words import (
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

_ASCENT, _DESCENT = 0.78, 0.22  # every word gets these, since many fonts state wrong ones
_CAP_HEIGHT = 0.68
_PHRASE_GAP = 0.6  # consecutive words in the file that are closer than this are in one line
_LEVEL = 3  # degrees; text at a greater angle is in no line
_WATERMARK, _DROP_CAPITAL, _RUBY = 1.8, 1.8, 0.7  # times the size of the text
_THICKEST_RULE = 0.3
_SMALLEST_PICTURE = 1.6  # a smaller graphic is a bullet, an icon or a part of a formula
_PICTURE_GAP = 0.8  # graphics that are closer than this are one picture
_TEXT_ON_PICTURE = 0.2  # of its area: with more under text, it is only a background
_PICTURE_IN_FRAME, _FEWEST_MARKS = 0.03, 12  # a frame with more, and no prose, is part of a figure
_GRID_IN_FRAME = 0.5  # a frame with more, and no prose, is shown with its grid
_MOST_GRAPHICS = 1500  # more are first merged on a coarse grid
_UNDERSCORE_GAP = 0.15  # the widest between a word and a rule that stands for "_"
_FEWEST_DOTS = 5  # in a leader; an ellipsis has three or four
_FEWEST_LINE_NUMBERS = 5
_SMALL_NUMBER = 0.7  # times the size of the text; the numbers of a list or table are larger
_HYPHENS = [ord(each) for each in "-\N{SOFT HYPHEN}\N{HYPHEN}"]
_BREAKS_AFTER = [ord(each) for each in "-/\N{EM DASH}\N{EN DASH}"]
# Kana, Han and their punctuation; compatibility and full-width forms; further Han.
_SPACELESS = [0x2E80, 0xA000, 0xF900, 0xFB00, 0xFF00, 0xFFA0, 0x20000, 0x32000]
_RIGHT_TO_LEFT = re.compile("[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]")
_FIRST_KANJI = "\u3400"
_NO_START = frozenset(
    "、。，．・：；？！）」』】〕〉》ーゝゞ々ぁぃぅぇぉっゃゅょァィゥェォッャュョ,.)"
)
_NO_END = frozenset("（「『【〔〈《")
_LEADER = re.compile(rf"[.·]{{{_FEWEST_DOTS},}}")


def read_born_digital(
    content: PageContent, size: tuple[float, float], direction: str
) -> UnorderedText:
    words, phrase, others, writing = split_into_phrases(content, size, direction)
    space, back = reading_space(writing, size)
    size = size[::-1] if writing == "vertical" else size
    em = body_size(words) if len(words) else body_size(others)
    initials = words["initial"]
    boxes = bounds(words["box"][~initials], phrase[~initials])
    angled, stamps = _group_loose_words(others, boxes, em)
    graphics, marks = classify_graphics(
        transform_boxes(content.graphics, space), content.graphic_kinds, boxes, em
    )
    numbers, gutters = find_lines(boxes, em, graphics, size, born_digital=True)
    words["line"][~initials] = numbers[phrase[~initials]]
    place = words["box"][:, LEFT].copy()
    two_way = writing == "rtl" or bool(_RIGHT_TO_LEFT.search(content.text))
    if not two_way:  # within a phrase the file's order holds, as for the scripts of a formula
        place[~initials] = boxes[phrase[~initials], LEFT]
    _attach_drop_capitals(words, bounds(boxes, numbers), em)
    words, place = _add_inline_graphics(words, place, marks, em)
    words = words[np.lexsort((place, words["line"]))]
    if two_way:
        words = _reorder_bidirectional(words, writing)
    _correct_gaps(words)
    _mark_underlines(words, graphics.rules)
    if writing == "ltr":
        _add_underscores(words, graphics.rules)
    extra = [(each, False) for each in angled] + [(each, True) for each in stamps]
    return UnorderedText(words, gutters, graphics, em, size, writing, back, 0, content.runs, extra)


def split_into_phrases(
    content: PageContent, size: tuple[float, float], direction: str
) -> tuple[Array, Array, Array, Writing]:
    """The words of the lines, the number of each one's phrase, and the words outside the lines."""
    words, origins = _split_into_words(content)
    angles = np.array([run.angle for run in content.runs])[words["run"]]
    writing = _detect_writing(words, origins, direction)
    level = abs(angles) < _LEVEL
    if writing == "vertical":  # Latin words lie on their side
        level |= abs(angles - 90) < _LEVEL
    space = reading_space(writing, size)[0]
    box = words["box"] = transform_boxes(words["box"], space)
    words["baseline"] = middles(box, TOP) if writing == "vertical" else origins[:, 1]
    if writing != "vertical":
        box = words["box"]
        box[level, TOP] = (origins[:, 1] - _ASCENT * words["em"])[level]
        box[level, BOTTOM] = (origins[:, 1] + _DESCENT * words["em"])[level]
    if writing != "ltr":
        words["hyphen"] = 0
    words["line"] = np.where(level, 0, -1)
    if level.any():
        _mark_watermarks(words)
        _mark_line_numbers(words)
    others = words[words["line"] < 0]
    words = words[words["line"] == 0] if len(others) else words
    words = _merge_leaders(_attach_ruby(words))
    words["initial"] = _find_drop_capitals(words)
    plain = words[~words["initial"]] if words["initial"].any() else words
    a, b, em = plain["box"][:-1], plain["box"][1:], np.maximum(plain["em"][:-1], plain["em"][1:])
    gap = b[:, LEFT] - a[:, RIGHT]
    if writing == "rtl":
        gap = np.maximum(gap, a[:, LEFT] - b[:, RIGHT])
    goes_on = (gap < _PHRASE_GAP * em) & (gap > -em) & (abs(np.diff(plain["baseline"])) < 0.5 * em)
    phrase = np.zeros(len(words), np.intp)
    phrase[~words["initial"]] = np.append(0, np.cumsum(~goes_on))[: len(plain)]
    return words, phrase, others, writing


def body_size(words: Array) -> float:
    """The size of most of the text. Code counts for little, as it is often smaller."""
    weights = widths(words["box"]) * np.where(words["monospace"], 0.1, 1) * ~words["leader"] + 1e-9
    return weighted_quantile(words["em"], weights)


def _split_into_words(content: PageContent) -> tuple[Array, Array]:
    """Words, divided where their style changes and where a line may end; and their origins."""
    text, boxes, origins, run = content.text, content.boxes, content.origins, content.run_numbers
    codes = np.frombuffer(text.encode("utf-32-le", "surrogatepass"), "<u4")
    ems = np.array([each.size for each in content.runs]).clip(1e-3, 1e6)
    spaceless = codes >= _SPACELESS[0]
    spaceless[spaceless] = np.searchsorted(_SPACELESS, codes[spaceless], "right") % 2 == 1
    after_mark = np.zeros(len(codes), np.bool_)
    for at in np.flatnonzero(_is_any_of(codes, _BREAKS_AFTER)).tolist():
        inside = at > 1 and not content.breaks[at - 2 : at + 1].any()
        after_mark[at] = inside and text[at - 2 : at].isalnum() and text[at + 1].isalpha()
    ends = (content.breaks != WITHIN_WORD) | spaceless | after_mark
    ends[:-1] |= (run[1:] != run[:-1]) | spaceless[1:]
    level = np.array([abs(each.angle) < _LEVEL for each in content.runs])[run[1:]]
    ends[:-1] |= level & (abs(np.diff(origins[:, 1])) > 0.1 * ems[run[1:]])
    if "..." in text:
        for match in _LEADER.finditer(text):
            ends[match.start() - 1] = ends[match.end() - 1] = True
    last = np.flatnonzero(ends)
    first = np.append(0, last[:-1] + 1)
    words = new_words(
        np.hstack(
            [np.minimum.reduceat(boxes[:, :2], first), np.maximum.reduceat(boxes[:, 2:], first)]
        )
    )
    texts = [text[a:b] for a, b in pairwise([*first.tolist(), len(text)])]
    if not text.isprintable():  # characters beyond the basic plane may come in halves
        texts = [
            each.encode("utf-16", "surrogatepass").decode("utf-16", "replace") for each in texts
        ]
    words["text"], words["run"], words["em"] = texts, run[first], ems[run[first]]
    words["source"] = np.append(0, np.cumsum(content.breaks != WITHIN_WORD))[first]
    words["spaceless"] = spaceless[first]
    words["gap"] = np.where(after_mark[last], BREAK, np.where(content.breaks[last], SPACE, JOINED))
    hyphenated = _is_any_of(codes[last], _HYPHENS)
    words["hyphen"] = np.where(hyphenated & (last > first), boxes[last, LEFT], 0)
    words["leader"] = np.add.reduceat((codes != ord(".")) & (codes != ord("·")), first) == 0
    faces = np.array([each.face[1:] for each in content.runs], np.bool_)[run[first]]
    words["bold"], words["italic"], words["monospace"], words["math"] = faces.T
    return words, origins[first]


def _is_any_of(codes: Array, wanted: list[int]) -> Array:
    return np.asarray(np.logical_or.reduce([codes == each for each in wanted]))


def _detect_writing(words: Array, origins: Array, direction: str) -> Writing:
    across, down = abs(np.diff(origins[words["spaceless"]], axis=0)).T
    if (down > across).sum() > 0.6 * len(words):
        return "vertical"
    if direction == "auto":
        return "rtl" if is_right_to_left(words["text"][:: len(words) // 60 + 1]) else "ltr"
    return "rtl" if direction == "rtl" else "ltr"


def _mark_watermarks(words: Array) -> None:
    """Takes out of the lines large words that have other text printed over them."""
    if words["em"].max() < _WATERMARK * words["em"].min():
        return
    large = words["em"] > _WATERMARK * median(words["em"])
    if large.any():
        boxes = words["box"][large]
        under = covered_shares(grown(boxes, 0, -0.2 * heights(boxes)), words["box"][~large]) > 0.2
        words["line"][np.isin(words["run"], words["run"][large][under])] = -1


def _mark_line_numbers(words: Array) -> None:
    """Takes out of the lines a column of numbers that count up in a margin, beside prose."""
    boxes, level = words["box"], words["line"] == 0
    digits = level & np.fromiter(map(str.isdecimal, words["text"]), bool)
    digits[digits] = [len(text) < 6 for text in words["text"][digits]]
    rest = level & ~digits
    if (
        digits.sum() < _FEWEST_LINE_NUMBERS
        or not rest.any()
        or words["monospace"][rest].mean() > 0.5
    ):
        return
    _mark_small_line_numbers(words, digits, rest)
    outliers = int(rest.sum()) // 200
    left, right = np.sort(boxes[rest, LEFT])[outliers], np.sort(boxes[rest, RIGHT])[-1 - outliers]
    for outside in boxes[:, RIGHT] < left, boxes[:, LEFT] > right:
        own = np.flatnonzero(digits & outside)
        if len(own) < _FEWEST_LINE_NUMBERS:
            continue
        own = own[np.argsort(boxes[own, TOP])]
        steps = np.diff([int(text) for text in words["text"][own]])
        step, pitch = median(steps), median(np.diff(boxes[own, TOP]))
        if step not in (1, 5, 10) or (steps == step).mean() < 0.8:
            continue
        # The numbers of a list are further apart, and the rows of a table have more white in them.
        em = median(words["em"][rest])
        rows = boxes[own] * (0, 1, 0, 1) + (left, 0, right, 0)
        if pitch < 2.6 * em * step and median(covered_shares(rows, boxes[rest])) > 0.65:
            words["line"][own] = -2


def _mark_small_line_numbers(words: Array, digits: Array, rest: Array) -> None:
    """As `_mark_line_numbers`, for numbers in much smaller type than the text.

    They may also stand between two columns, and beside headings, lists and displays. Unlike the
    marks of notes, they are not raised.
    """
    boxes, em = words["box"], median(words["em"][rest])
    small = np.flatnonzero(digits & (words["em"] < _SMALL_NUMBER * em))
    if len(small) < _FEWEST_LINE_NUMBERS:
        return
    baselines = words["baseline"][rest & (words["em"] > 0.85 * em)]
    for side in LEFT, RIGHT:
        small = small[np.argsort(boxes[small, side])]
        for own in np.split(small, np.flatnonzero(np.diff(boxes[small, side]) > 0.05 * em) + 1):
            if len(own) < _FEWEST_LINE_NUMBERS:
                continue
            steps = np.diff([int(text) for text in words["text"][own[np.argsort(boxes[own, TOP])]]])
            counts_up = max((steps == step).mean() for step in (1, 5, 10)) >= 0.7
            is_level = (abs(words["baseline"][own, None] - baselines) < 0.05 * em).any(axis=1)
            if counts_up and is_level.mean() > 0.6:
                words["line"][own] = -2


def _attach_ruby(words: Array) -> Array:
    """Makes small characters that stand over others their ruby, and joins those into a word."""
    if words["spaceless"].sum() < 3:
        return words
    em = weighted_quantile(words["em"], words["spaceless"] * words["em"] ** 2)
    small = np.flatnonzero(words["spaceless"] & (words["em"] < _RUBY * em))
    bases = np.flatnonzero(words["spaceless"] & (words["em"] >= _RUBY * em))
    boxes = words["box"]
    apart = abs(boxes[small[1:], :2] - boxes[small[:-1]][:, [RIGHT, TOP]]).max(axis=1) > 0.3 * em
    kept = np.ones(len(words), np.bool_)
    for reading in np.split(small, np.flatnonzero(apart) + 1) if len(small) else ():
        box = bounds(boxes[reading], 0 * reading)[0]
        under = bases[abs(boxes[bases, TOP] - box[BOTTOM]) < 0.35 * em]
        overlap = overlap_lengths(boxes[under], box, LEFT)
        is_kanji = words["text"][under] >= _FIRST_KANJI  # a long reading may hang over kana
        under = under[(overlap > np.where(is_kanji, 0.35, 0.8) * em) & kept[under]]
        if len(under) and words["ruby"][under[0]] is None:
            kept[reading] = kept[under[1:]] = False
            words["ruby"][under[0]] = "".join(words["text"][reading]), box
            words["text"][under[0]] = "".join(words["text"][under])
            boxes[under[0]] = bounds(boxes[under], 0 * under)[0]
    return np.asarray(words[kept])


def _merge_leaders(words: Array) -> Array:
    """Makes each row of dots, such as those in a table of contents, into one word."""
    dots, boxes = words["leader"].copy(), words["box"]
    words["leader"] = False
    if sum(map(len, words["text"][dots])) < _FEWEST_DOTS:
        return words
    goes_on = np.append(False, dots[1:] & dots[:-1] & (abs(np.diff(words["baseline"])) < 1))
    row = np.cumsum(~goes_on) - 1
    counts = np.bincount(row[dots], list(map(len, words["text"][dots])), row[-1] + 1)
    leader = counts[row] >= _FEWEST_DOTS
    boxes[leader] = bounds(boxes, row)[row[leader]]
    words["leader"], words["text"][leader], words["gap"][leader] = leader, "…", SPACE
    words["gap"][:-1][leader[1:]] = SPACE
    return np.asarray(words[~(leader & goes_on)])


def _find_drop_capitals(words: Array) -> Array:
    found = np.zeros(len(words), np.bool_)
    if not len(words):
        return found
    em = median(words["em"])
    for at in np.flatnonzero(words["em"] > _DROP_CAPITAL * em):
        text, (left, _, right, _), foot = words["text"][at], words["box"][at], words["baseline"][at]
        ink = np.array([left, foot - _CAP_HEIGHT * words["em"][at], right, foot])
        beside = (abs(words["box"][:, LEFT] - right) < em) & (
            overlap_lengths(words["box"], ink, TOP) > 0.3 * em
        )
        beside[at] = False
        if len(text) <= 2 and text[-1].isupper() and beside.sum() > 1:
            found[at], words["box"][at] = True, ink + np.array([0, -0.2, 0, 0.1]) * em
    return found


def _attach_drop_capitals(words: Array, lines: Array, em: float) -> None:
    """Gives each drop capital to the first line beside it, or else a line of its own."""
    for at in np.flatnonzero(words["initial"]):
        line = line_of_initial(words["box"][at], lines, lines[:, BOTTOM] - _DESCENT * em, em)
        words["line"][at], words["initial"][at] = line if line >= 0 else len(lines) + at, line >= 0
        if line >= 0 and words["text"][at][-1] not in "AI":  # those two are also words
            words["gap"][at] = JOINED


def _add_inline_graphics(
    words: Array, place: Array, marks: Array, em: float
) -> tuple[Array, Array]:
    """Adds small graphics, such as drawn bullets and icons, as words without text."""
    if not len(marks) or not len(words):
        return words, place
    marks = marks[covered_shares(marks, words["box"]) < 0.3]
    i, j = overlaps(grown(marks, 2 * em, 0), words["box"])
    near = argmin_by_key(i, -overlap_lengths(marks[i], words["box"][j], LEFT))
    added, hosts = new_words(marks[i[near]]), words[j[near]]
    for name in "line", "baseline", "em", "run":
        added[name] = hosts[name]
    return np.concatenate([words, added]), np.append(place, added["box"][:, LEFT])


def _reorder_bidirectional(words: Array, writing: Writing) -> Array:
    """Reverses each run of words that goes against the page's direction."""
    order, start, end = list(range(len(words))), 0, 0  # the run so far
    lines = [*words["line"].tolist(), -1]
    for at, text in enumerate([*words["text"].tolist(), ""]):
        leftwards = bool(_RIGHT_TO_LEFT.search(text))
        has_direction = leftwards or any(map(str.isalpha, text))
        against = has_direction and leftwards != (writing == "rtl")
        if lines[at] != lines[start] or (has_direction and not against):
            order[start:end] = order[start:end][::-1]
            start = end = at
        if against:
            start, end = start if end > start else at, at + 1
    return np.asarray(words[order])


def _correct_gaps(words: Array) -> None:
    """Corrects the gap after each word, now that the words are in their final order."""
    a, b, gap = words[:-1], words[1:], words["gap"][:-1]
    width = (b["box"][:, LEFT] - a["box"][:, RIGHT]) / a["em"]
    same_line = a["line"] == b["line"]
    gap[(~same_line | (width > 0.2)) & ~a["initial"]] = SPACE
    touch = abs(width) < np.where(a["em"] == b["em"], 0.05, 0.13)  # TeX adds space to a script
    gap[same_line & touch & (a["run"] != b["run"]) & (b["source"] >= 0) & ~b["leader"]] = JOINED
    for at in np.flatnonzero((a["spaceless"] | b["spaceless"]) & same_line & (width < 0.5)):
        if gap[at] != SPACE or (a["spaceless"][at] and b["spaceless"][at]):
            kept_together = b["text"][at] in _NO_START or a["text"][at] in _NO_END
            gap[at] = JOINED if kept_together else BREAK
    is_dot = (words["text"] == ".") & ~words["monospace"]
    gap[is_dot[:-1] & is_dot[1:] & same_line & (width < 0.3)] = JOINED  # a spaced ellipsis
    words["gap"][-1:] = SPACE


def _mark_underlines(words: Array, rules: Array) -> None:
    if len(rules):
        i, j = overlaps(words["box"], rules)
        below = (middles(rules, TOP)[j] - words["baseline"][i]) / words["em"][i]
        along = overlap_lengths(words["box"][i], rules[j], LEFT) > 0.8 * widths(words["box"])[i]
        words["underline"][i[along & (below > 0) & (below < 0.2)]] = True


def _add_underscores(words: Array, rules: Array) -> None:
    """Adds "_" to a word that has a short rule beside it on the baseline, as TeX prints one."""
    if not len(rules) or not len(words):
        return
    boxes, ems = words["box"], words["em"]
    i, j = overlaps(grown(boxes, _UNDERSCORE_GAP * ems, 0), rules)
    width = widths(rules)[j] / ems[i]
    is_underscore = (width > 0.25) & (width < 0.55) & (heights(rules)[j] < 0.15 * ems[i])
    is_underscore &= abs(middles(rules, TOP)[j] - words["baseline"][i]) < 0.08 * ems[i]
    is_underscore &= overlap_lengths(boxes[i], rules[j], LEFT) < 0.15 * ems[i]
    beside: dict[int, list[int]] = {}
    for at, rule in zip(i[is_underscore].tolist(), j[is_underscore].tolist(), strict=True):
        beside.setdefault(rule, []).append(at)
    for rule, own in beside.items():
        at, (left, _, right, _) = min(own), rules[rule]
        if boxes[at, LEFT] < left:
            words["text"][at], boxes[at, RIGHT] = words["text"][at] + "_", right
            if at + 1 in own:
                words["gap"][at] = JOINED
        else:
            words["text"][at], boxes[at, LEFT] = "_" + words["text"][at], left


def _group_loose_words(words: Array, phrases: Array, em: float) -> tuple[list[Array], list[Array]]:
    """The words outside the lines, in groups: those that are content, and those that are not."""
    if not len(words):
        return [], []
    boxes = words["box"]
    watermark = words["em"] > _WATERMARK * em
    if len(phrases) > 10 and len(words) < len(phrases):  # such as a library's stamp in the margin
        watermark |= (boxes[:, RIGHT] < phrases[:, LEFT].min() - 2 * em) & (boxes[:, LEFT] < 5 * em)
    furniture = (words["line"] == -2) | (watermark & bool(len(phrases)))
    found = []
    for own in words[~furniture], words[furniture]:
        near = groups(len(own), *overlaps(grown(own["box"], 2 * em, 2 * em), own["box"]))
        found.append([own[near == number] for number in range(near.max(initial=-1) + 1)])
    return found[0], found[1]


def classify_graphics(boxes: Array, kinds: Array, text: Array, em: float) -> tuple[Graphics, Array]:
    """Sorts paths and images. The second result is those too small to be pictures."""
    if not len(boxes):
        return Graphics(), boxes
    if len(boxes) > _MOST_GRAPHICS:
        thin = np.minimum(widths(boxes), heights(boxes)) < _THICKEST_RULE * em
        kinds = np.where((kinds == SHAPE) | ~thin, kinds, -1)
        cells = np.column_stack([boxes // (2 * em), kinds])
        _, first, cell = np.unique(cells, axis=0, return_index=True, return_inverse=True)
        boxes, kinds = bounds(boxes, cell.ravel()), kinds[first]
    shorter, longer = np.sort([widths(boxes), heights(boxes)], axis=0)
    is_rule = (shorter < _THICKEST_RULE * em) & (longer > 3 * shorter)
    i, j = overlaps(boxes, text)
    inside = shared_areas(boxes[i], text[j]) > 0.6 * areas(text)[j]
    lettered = np.bincount(i[inside], areas(text)[j[inside]], len(boxes)) / areas(boxes)
    is_frame = ~is_rule & (
        lettered > np.where((kinds == IMAGE) | (kinds == SHAPE), _TEXT_ON_PICTURE, 0)
    )
    # A tint or band that meets a frame is a part of it, such as its margin or its shadow.
    is_ink = ~is_rule & ~is_frame & (kinds != TINT)
    is_ink &= (kinds == IMAGE) | (shorter > em) | ~touching(grown(boxes, 1, 1), boxes[is_frame])
    is_ink &= ~(covered_shares(boxes, text) > 0.5)

    # Graphics that touch are one object. Large frames are left out, as they would join everything.
    parts = np.flatnonzero(~is_frame | (areas(boxes) < 150 * em**2))
    near = groups(len(parts), *overlaps(grown(boxes[parts], 0.2 * em, 0.2 * em), boxes[parts]))
    wholes = bounds(boxes[parts], near)
    ink = np.bincount(near, (is_ink * np.maximum(longer, shorter) ** 2)[parts], len(wholes))
    prose = covered_shares(wholes, text[widths(text) > 12 * em])
    drawn = (ink > 0.02 * areas(wholes)) & (prose < _TEXT_ON_PICTURE)
    inks = np.vstack(
        [wholes[drawn], boxes[parts][is_ink[parts] & ~drawn[near] & (shorter[parts] > em)]]
    )
    pictures = merge_boxes(inks, _PICTURE_GAP * em)
    large = np.maximum(widths(pictures), heights(pictures)) > _SMALLEST_PICTURE * em
    large &= (heights(pictures) > _SMALLEST_PICTURE * em) | ~touching(grown(pictures, em, 0), text)
    pictures, marks = pictures[large], pictures[~large]
    # The box round a plot or diagram belongs to it.
    frames = boxes[is_frame]
    held = covered_shares(frames, pictures) > _PICTURE_IN_FRAME
    held |= np.bincount(overlaps(frames, boxes[is_ink])[0], minlength=len(frames)) > _FEWEST_MARKS
    without_prose = covered_shares(frames, text[widths(text) > 16 * em]) < 0.02
    held &= without_prose
    pictures = merge_boxes(np.vstack([pictures, frames[held]]))
    marks = marks[~touching(marks, pictures)]

    rules = boxes[is_rule]
    rules = rules[covered_shares(rules, grown(pictures, 1, 1)) < 0.9]
    cells = boxes[parts][is_frame[parts] & (kinds[parts] != TINT) & ~drawn[near]]
    sides = [cells[:, order] for order in ([0, 1, 0, 3], [2, 1, 2, 3], [0, 1, 2, 1], [0, 3, 2, 3])]
    grids = _find_grids(np.vstack([rules, grown(np.vstack(sides), 0.5, 0.5)]), text, em)
    if len(open_tables := find_open_tables(rules, text, em)):
        grids = merge_boxes(np.vstack([grids, open_tables]))
    if len(grids):  # the axes of a plot may pass for a grid
        around = without_prose & (covered_shares(frames, grids) > _GRID_IN_FRAME)
        grids = merge_boxes(np.vstack([grids, frames[around]])) if around.any() else grids
    return Graphics(pictures, rules, grids, boxes[is_frame]), marks


def _find_grids(rules: Array, text: Array, em: float) -> Array:
    """The boxes of rules that meet, and of which an upright one has text on both sides."""
    near = groups(len(rules), *overlaps(grown(rules, 0.2 * em, 0.2 * em), rules))
    wholes = bounds(rules, near)
    upright = heights(rules) > widths(rules)
    inner = upright & (np.minimum(*abs(middles(rules, LEFT) - wholes[near, ::2].T)) > em)
    levels = np.bincount(near, ~upright & (widths(rules) > em), len(wholes))
    grids = wholes[(np.bincount(near, inner, len(wholes)) > 0) & (levels > 1)]
    return np.asarray(grids[touching(grids, text)])
