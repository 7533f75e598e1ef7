"""Asks the classifier what each line is, and groups lines and graphics into the parts of a page.

Lengths are in ems.
"""

import re
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from .boxes import (
    LEFT,
    RIGHT,
    TOP,
    Array,
    areas,
    bounds,
    covered_shares,
    groups,
    grown,
    heights,
    overlap_lengths,
    overlaps,
    shared_areas,
    touching,
    widths,
)
from .extraction import PageText
from .features import (
    CAPTION,
    CAPTION_START,
    CLASSES,
    CODE,
    FIGURE,
    FOOTNOTE,
    FORMULA,
    FURNITURE,
    HEADING,
    PROSE,
    TABLE,
    LineFeatures,
    are_adjacent,
    boxes_as_printed,
    pair_features,
)
from .network import predict
from .style import outer_rows

RULE = len(CLASSES)  # a kind of part, beside the classes of lines
WHOLE = TABLE, FORMULA, FIGURE  # these take in the parts that lie inside or beside them
_IS_RUNNING = np.array([kind in (PROSE, CAPTION, FOOTNOTE) for kind in range(RULE)])
_IS_PRINTED = np.array([kind in (*WHOLE, CODE) for kind in range(RULE)])
_CERTAIN = 30  # logits that are added where a tag or the geometry decides the class
_STRONG = 5  # logits: a line that prefers another class by this much starts a new part
_WRAPPED = 3  # logits for a line that clearly continues, whatever the network makes of its style
_UNSURE = 0.45  # a part whose class is less likely than this was not understood
_LARGEST_HEAD = 1.3  # times the body's size: larger type is no running head
_MARGIN = 0.2  # of the page's height, at its top and foot, may hold running heads
_FEWEST_LINES = 8  # on a page that is judged by itself, to tell its text from its running head
_PAGE_NUMBER = re.compile(r"\W*(page\s*)?(\d+|[ivxlc]+)(\s*(/|of)\s*\d+)?\W*", re.I)
_HEAD_GAP = 1.6  # from a running head's baseline to the text's; lines of the text are closer
_LABEL_REACH = 3  # from a picture to its labels
_SMALL_LABEL = 0.6  # times the body's size: captions and notes are larger
_LONGEST_LABEL = 13  # a longer line is a caption or a sentence
_HANGING = 2.8  # the least by which a definition is indented under its term
_FORMULA_GAP = 0.7  # the widest between two pieces of a formula
_FULL_STOPS = tuple("。！？")
_NARROWEST_COLUMN = 8  # of prose
_REACH = {TABLE: 1.3, FORMULA: 0.5, FIGURE: 2}  # to more of the same, above and below
_CAPTION = re.compile(
    CAPTION_START.pattern + r"[\dIVX.-]*\s*(?-i:[.:|\N{EN DASH}\N{EM DASH}]\s|\s[A-Z]|$)", re.I
)
_LONG_WORD = re.compile(r"[^\W\d_\U0001d400-\U0001d7ff]{4}")  # not of mathematical letters
_FORMULA_NUMBER = re.compile(r"\(([A-Z]\.?)?\d+(\.\d+)*[a-z]?\)$")
_TAGS = {"Title": HEADING, "Code": CODE, "Table": TABLE, "Formula": FORMULA, "Figure": FIGURE}
_TAGS |= {"Caption": CAPTION, "Note": FOOTNOTE, "FENote": FOOTNOTE, "LI": PROSE}
_TAGS |= {f"H{level}": HEADING for level in ("", *range(1, 7))}


@dataclass
class LayoutPart:
    kind: int  # a class of lines, or RULE
    box: Array
    place: float  # in the order of the lines
    lines: list[int] = field(default_factory=list)
    pictures: list[int] = field(default_factory=list)
    others: list[int] = field(default_factory=list)  # indexes of `PageText.others`
    rules: list[int] = field(default_factory=list)
    unsure: bool = False


def find_parts(text: PageText, features: LineFeatures | None) -> list[LayoutPart]:
    """In reading order. Every line, picture and loose word is in exactly one."""
    parts = _classify_lines(text, features) if features else []
    graphics = text.graphics
    for number, (box, place) in enumerate(zip(graphics.pictures, text.picture_places, strict=True)):
        parts.append(
            LayoutPart(FIGURE, box, place - 0.5 + box[TOP] / text.size[1] / 4, pictures=[number])
        )
    parts += [LayoutPart(TABLE, box, _place_of(box, text)) for box in graphics.grids]
    furniture = []
    for number, (words, is_furniture) in enumerate(text.others):
        box = bounds(words["box"], np.zeros(len(words), int))[0]
        if is_furniture:
            furniture.append(LayoutPart(FURNITURE, box, len(text), others=[number]))
        else:
            kind = FIGURE if text.runs else PROSE  # sideways type, or OCR words on no ink
            parts.append(
                LayoutPart(
                    kind, box, _place_of(box, text) if text.runs else len(text), others=[number]
                )
            )
    parts = _merge_printed_parts(parts, text)
    rules = _assign_rules(parts, text)
    parts += rules
    if any(part.rules for part in parts):  # those have grown
        parts = _merge_printed_parts(parts, text)
    for part in parts:
        if part.kind == FIGURE and not (part.pictures or part.others):
            part.unsure = True
    parts.sort(key=lambda part: part.place)
    _mark_captions(parts, text)
    return parts + furniture


def _mark_captions(parts: list[LayoutPart], text: PageText) -> None:
    """Text that starts like "Figure 3." next to a figure or table is its caption, however set."""
    parts = [part for part in parts if part.kind != RULE]
    kinds = [None, *(part.kind for part in parts), None]
    for before, part, after in zip(kinds, parts, kinds[2:], strict=False):
        beside = part.kind == FOOTNOTE or not {before, after}.isdisjoint((FIGURE, TABLE))
        if beside and part.lines and part.kind in (PROSE, HEADING, FOOTNOTE):
            first = part.lines[0]
            # Without text, small type right under a figure is more likely that than a heading.
            likely = (before, part.kind) == (FIGURE, HEADING) and text.ems[first] < 1.05 * text.em
            if _CAPTION.match(text.texts[first]) or (likely and not text.texts[first]):
                part.kind = CAPTION


def _classify_lines(text: PageText, features: LineFeatures) -> list[LayoutPart]:
    logits = predict("roles", features.in_context())
    adjacent, ends = are_adjacent(text), features.ends
    joins = predict("joins", pair_features(ends[:-1], ends[1:], adjacent))[:, 0]
    joined = joins + _WRAPPED * features.wrapped > 0
    _constrain_roles(text, features, logits)
    _constrain_joins(text, features, logits, joined)
    _complete_listings(text, features, logits, joined)
    _complete_captions(text, features, logits, joined)
    if any(run.tag for run in text.runs):
        _apply_tags(text, logits, joined)
    logits -= logits.max(axis=1, keepdims=True)
    logits -= np.log(np.exp(logits).sum(axis=1, keepdims=True))
    own = logits.argmax(axis=1)
    lines = np.arange(len(text) - 1)
    alike = np.maximum(logits[lines, own[1:]], logits[lines + 1, own[:-1]]) > -_STRONG
    running = _IS_RUNNING[own].astype(int)
    alike |= features.wrapped + running[1:] + running[:-1] > 2
    joined &= adjacent & alike
    joined |= adjacent & (own[1:] == own[:-1]) & (own[1:] == HEADING) & _are_hyphenated(text)
    starts = np.flatnonzero(np.append(True, ~joined))
    chances = np.add.reduceat(np.exp(logits), starts) / np.diff(starts, append=len(text))[:, None]
    boxes = bounds(text.boxes, np.cumsum(np.append(0, ~joined)))
    kinds = chances.argmax(axis=1)
    _correct_single_rows(kinds, starts, text)
    unsure = _IS_PRINTED[kinds] & (chances.max(axis=1) < _UNSURE)
    spans = pairwise([*starts.tolist(), len(text)])
    return [
        LayoutPart(kind, box, start, list(range(start, end)), unsure=doubt)
        for kind, box, (start, end), doubt in zip(
            kinds.tolist(), boxes, spans, unsure.tolist(), strict=True
        )
    ]


def _correct_single_rows(kinds: Array, starts: Array, text: PageText) -> None:
    """One line between two tables is a row of them. One line far from any table is not a table."""
    is_table = np.concatenate([[False], kinds == TABLE, [False]])
    if not is_table.any():
        return
    is_single = np.diff(starts, append=len(text)) == 1
    above, below = is_table[:-2], is_table[2:]
    for at in np.flatnonzero(is_single & is_table[1:-1] & ~above & ~below):
        words = text.words[text.starts[starts[at]] : text.starts[starts[at] + 1]]
        has_tab = (words["box"][1:, LEFT] - words["box"][:-1, RIGHT] > 2 * text.em).any()
        if text.runs and not has_tab and not words["leader"].any():
            kinds[at] = HEADING if (words["bold"] > 0.5).all() else PROSE
    kinds[is_single & above & below & ((kinds == CODE) | (kinds == FORMULA))] = TABLE


def _are_hyphenated(text: PageText) -> Array:
    """For each line but the last, whether it ends in a hyphen."""
    return np.asarray(text.words["hyphen"][text.starts[1:-1] - 1] > 0)


def _constrain_roles(text: PageText, features: LineFeatures, logits: Array) -> None:
    """Corrects the network's roles by rules about where a line stands."""
    graphics, em, first = text.graphics, features.em, text.words[text.starts[:-1]]
    large = text.ems > _LARGEST_HEAD * em
    may_be_furniture = _may_be_furniture(text, features)
    if features.repetition is not None:  # a running head may be large, if it has the page number
        level, worded, numbered, _ = features.repetition.T
        is_head = large & may_be_furniture & (level > 0.5) & (worded > 0.3) & (numbered > 0.5)
        logits[is_head, FURNITURE] += _CERTAIN
        large &= ~is_head
    logits[large, HEADING] = logits[large][:, [HEADING, FURNITURE]].max(axis=1)
    logits[large | ~may_be_furniture, FURNITURE] -= _CERTAIN
    logits[large, HEADING] += _STRONG * np.maximum(first["bold"][large], 0.5)
    hangs = np.append(features.close & (np.diff(text.boxes[:, LEFT]) > _HANGING * em), False)
    logits[hangs & (text.ems < 1.02 * em), HEADING] -= 2 * _STRONG  # a term over its definition
    label_areas = grown(graphics.pictures, _LABEL_REACH * em, _LABEL_REACH * em)
    by_picture = touching(text.boxes, label_areas)
    logits[~by_picture, FIGURE] -= _STRONG
    on_picture = covered_shares(text.boxes, graphics.pictures) > 0.7
    logits[on_picture & (widths(text.boxes) < _LONGEST_LABEL * em), FIGURE] += _CERTAIN
    if text.runs:
        beside = covered_shares(text.boxes, label_areas) > 0.95
        logits[beside & ~on_picture & (text.ems < _SMALL_LABEL * em), FIGURE] += _CERTAIN / 2
        logits[_find_numbered_formulas(text, em), FORMULA] += _CERTAIN / 2
    for at in np.flatnonzero(by_picture & ~on_picture):
        logits[at, CAPTION] += _CERTAIN * bool(_CAPTION.match(text.texts[at]))
    boxes, line = boxes_as_printed(text), text.words["line"]
    tabs = (boxes[1:, LEFT] - boxes[:-1, RIGHT] > _HANGING * em) & (line[1:] == line[:-1])
    cells = np.concatenate([[False], np.bincount(line[1:], tabs, len(text)) > 1, [False]])
    in_rows = cells[1:-1] & (cells[:-2] | cells[2:]) & ~first["monospace"]
    logits[np.ix_(in_rows, [PROSE, CODE, HEADING])] -= 2 * _STRONG
    logits[covered_shares(text.boxes, graphics.grids) > 0.7, TABLE] += _CERTAIN
    logits[np.bincount(text.words["line"], text.words["leader"]) > 0, TABLE] += 2 * _STRONG


def _find_numbered_formulas(text: PageText, em: float) -> list[int]:
    """Lines with an equals sign that end in a number such as "(2)", which stands apart."""
    found = []
    for at, line in enumerate(text.texts):
        if "=" in line and _FORMULA_NUMBER.search(line):
            last = text.words["box"][text.starts[at] : text.starts[at + 1]][-4:]
            if (last[1:, LEFT] - last[:-1, RIGHT] > 1.5 * em).any():
                found.append(at)
    return found


def _may_be_furniture(text: PageText, features: LineFeatures) -> Array:
    """Furniture is dropped, so it must be at the page's edge, and stand apart or repeat."""
    outer, set_off, is_number = np.zeros((3, len(text)), np.bool_)
    for at, row, gap in outer_rows(text):
        line, height = text.texts[at], text.baselines[at] / text.size[1]
        runs_on = features.wrapped[max(at - 1, 0) : at + 1].any()
        if min(height, 1 - height) < _MARGIN and not runs_on and not _CAPTION.match(line):
            unread = not line and text.starts[at + 1] - text.starts[at] <= 3
            outer[at] = True
            set_off[at] |= not row and gap > _HEAD_GAP
            is_number[at] |= not row and (unread or bool(_PAGE_NUMBER.fullmatch(line)))
    if features.repetition is None:
        return np.asarray(is_number | (set_off & (len(text) >= _FEWEST_LINES)))
    level, worded, numbered, gaps = features.repetition.T
    # Lines of code may repeat by chance, so one that has no page number must be set off as well.
    repeated = outer & (level > 0) & ((numbered > 0) | ((worded > 0) & (set_off | (worded > 0.6))))
    return np.asarray(
        is_number | repeated | (set_off & (level > 0.5) & (np.sinh(gaps) > _HEAD_GAP))
    )


def _constrain_joins(text: PageText, features: LineFeatures, logits: Array, joined: Array) -> None:
    """Clears `joined` wherever a paragraph must end."""
    joined &= ~features.spaced | _IS_PRINTED[logits[1:].argmax(axis=1)]
    if not text.runs:
        return
    first = text.words[text.starts[:-1]]
    has_mark = (first["em"] < 0.9 * text.ems) & (
        first["baseline"] < text.baselines - 0.15 * text.ems
    )
    in_note = logits.argmax(axis=1) == FOOTNOTE
    joined &= ~(has_mark & in_note)[1:]  # a raised mark starts the next footnote
    # A bold line that ends short, over one without bold, is a title or a term.
    bold = np.add.reduceat(text.words["bold"], text.starts[:-1]) / np.diff(text.starts)
    short = text.margins[:, 1] - text.boxes[:, RIGHT] > _HANGING * text.em
    joined &= ~((bold == 1) & short)[:-1] | (bold[1:] > 0)
    if text.words["spaceless"].any():
        # Full lines of square characters are equally long, so any other has ended its paragraph.
        stopped = np.array([line.endswith(_FULL_STOPS) for line in text.texts])
        full = abs(text.boxes[:-1, RIGHT, None] - text.boxes[~stopped, RIGHT]) < 0.6 * text.em
        joined &= ~stopped[:-1] | full.any(axis=1)


def _complete_listings(
    text: PageText, features: LineFeatures, logits: Array, joined: Array
) -> None:
    """Lines close under code are more of it, though they may be comments in the body's font."""
    own = logits.argmax(axis=1)
    mono = np.minimum.reduceat(text.words["monospace"], text.starts[:-1])
    if 2 * (mono & (own == PROSE)).sum() > max(len(text) / 2, 4):  # the page is typewritten
        logits[:, PROSE] = logits[:, [PROSE, CODE]].max(axis=1) + 0.1
        return
    insets = (text.boxes[:, ::2] - text.margins) * (1, -1) / text.em
    left = np.inf  # of the listing so far
    for at in np.flatnonzero(features.close & are_adjacent(text)).tolist() if CODE in own else ():
        if own[at] != CODE:
            continue
        left = min(insets[at, 0], left if at and joined[at - 1] else np.inf)
        within = left > 0.5 and insets[at + 1, 0] > left - 0.2 and insets[at + 1, 1] > 1
        if own[at + 1] == CODE or (own[at + 1] not in (FURNITURE, FIGURE) and within):
            own[at + 1], joined[at] = CODE, True
            logits[at + 1, CODE] = logits[at + 1].max() + 1


def _complete_captions(
    text: PageText, features: LineFeatures, logits: Array, joined: Array
) -> None:
    """Lines that run on from the first line of a numbered caption are more of it."""
    firsts = [at for at, line in enumerate(text.texts) if _CAPTION.match(line)]
    if not firsts:
        return
    graphics, right = text.graphics, text.boxes[:, RIGHT]
    floats = np.vstack([graphics.pictures, graphics.grids])
    runs_on = features.close & are_adjacent(text) & (abs(np.diff(text.ems)) < 0.03 * text.em)
    runs_on &= (widths(text.boxes)[:-1] > _LONGEST_LABEL * text.em) & (
        right[:-1] > right[1:] - _HANGING * text.em
    )
    runs_on &= covered_shares(text.boxes[1:], floats) < 0.5
    for first in firsts:
        if first and features.close[first - 1] and joined[first - 1]:  # "as in\nFigure 2. Then"
            continue
        last = first
        while last < len(runs_on) and runs_on[last]:
            last += 1
        ends = grown(text.boxes[[first, last]], 0, _LABEL_REACH * features.em)
        if logits[first].argmax() == CAPTION or touching(ends, floats).any():
            joined[first:last] = True
            logits[first : last + 1, CAPTION] = logits[first : last + 1].max(axis=1) + _STRONG


def _apply_tags(text: PageText, logits: Array, joined: Array) -> None:
    runs = [text.runs[run] for run in text.words["run"][text.starts[1:] - 1]]
    for at, run in enumerate(runs):
        if run.tag in _TAGS:
            logits[at, _TAGS[run.tag]] += _CERTAIN
        elif run.tag:  # writers tag as plain paragraphs, or as artifacts, much that is not
            logits[at, FURNITURE] += _STRONG if run.tag == "Artifact" else -_STRONG
        if at and min(run.element, runs[at - 1].element) >= 0 and logits[at].argmax() != CODE:
            joined[at - 1] = run.element == runs[at - 1].element


def _place_of(box: Array, text: PageText) -> float:
    """Before the first line that lies under the box's top, or else after the last one over it."""
    near = overlap_lengths(text.boxes, box, LEFT) > 0
    under = np.flatnonzero(near & (text.baselines > box[TOP]))
    if len(under):
        return float(under[text.baselines[under].argmin()]) - 0.2
    return float(np.flatnonzero(near).max(initial=len(text) * (not near.any()))) + 0.2


def _merge_printed_parts(parts: list[LayoutPart], text: PageText) -> list[LayoutPart]:
    """Merges each table, formula and figure with what lies in it, and with others like it."""
    while len(parts) > 1 and any(part.kind in WHOLE for part in parts):
        boxes = np.array([part.box for part in parts])
        numbers = groups(len(parts), *_find_merges(parts, boxes, text))
        if numbers.max() + 1 == len(parts):
            break
        members: list[list[LayoutPart]] = [[] for _ in range(numbers.max() + 1)]
        for number, part in zip(numbers, parts, strict=True):
            members[number].append(part)
        parts = list(map(_merge_parts, members, bounds(boxes, numbers)))
    return parts


def _find_merges(parts: list[LayoutPart], boxes: Array, text: PageText) -> tuple[Array, Array]:
    """Pairs of a table, formula or figure and a part that belongs to it."""
    em, kinds = text.em, np.array([part.kind for part in parts])
    whole = np.array([part.kind in WHOLE for part in parts])
    counts, width = np.array([len(part.lines) for part in parts]), widths(boxes) / em
    drawn = np.array([bool(part.pictures or part.others) for part in parts])
    reach = np.array([_REACH.get(part.kind, 0.0) for part in parts])
    reach[(kinds == FIGURE) & ~drawn] = _LABEL_REACH
    i, j = overlaps(grown(boxes[whole], _LABEL_REACH * em, reach[whole] * em), boxes)
    i = whole.nonzero()[0][i]
    a, b = boxes[i], boxes[j]
    across, down = overlap_lengths(a, b, LEFT), overlap_lengths(a, b, TOP)

    # Prose may run round a picture, and so lie in the box of it and its labels.
    running = ~whole & (width > _NARROWEST_COLUMN) & (counts > 2)
    share = shared_areas(a, b) / np.maximum(areas(b), 1e-9)
    inside = share > np.where(running[j], 0.95, 0.6)
    inside &= ~(running[j] & (kinds[i] == FIGURE) & (counts[j] > 4))
    inside &= ~((kinds[j] == CAPTION) & (width[j] > width[i] / 2))
    # What is shown as printed must not overlap, or some of it would be shown twice.
    inside |= (np.minimum(across, down) > 0.5 * em) & (whole | (kinds == CODE))[j]

    both = np.hstack([np.minimum(a[:, :2], b[:, :2]), np.maximum(a[:, 2:], b[:, 2:])])
    k, m = overlaps(both, text.gutters)
    passes = heights(text.gutters)[m] > heights(both)[k] + _NARROWEST_COLUMN * em
    one_column = (np.bincount(k[passes], minlength=len(i)) == 0) | (across > 0)
    k, m = overlaps(grown(both, -0.3 * em, -0.3 * em), boxes)
    between = ~whole[m] & (width[m] > _LONGEST_LABEL) & (kinds[m] != RULE)
    kin = (kinds[i] == kinds[j]) & (np.bincount(k[between], minlength=len(i)) == 0)
    # A label beside a picture, or a limit or number in a formula, may be taken for anything.
    beside = (down > 0.7 * heights(b)) & (width[j] < _NARROWEST_COLUMN) & (kinds[j] != CAPTION)
    starts = text.starts.tolist()
    lengths = np.array([sum(starts[at + 1] - starts[at] for at in part.lines) for part in parts])
    beside &= (counts[j] < 3) | (lengths[j] < 2 * counts[j])
    kin |= beside & (drawn[i] | ((kinds[i] == FORMULA) & (counts[j] == 1)))
    # The pieces of a formula are closer than any gutter is wide, though a gutter may point at them.
    is_piece = (kinds[j] == FORMULA) | ((counts[j] < 3) & (width[j] < _NARROWEST_COLUMN))
    if (kinds == FORMULA).any():
        lines = text.texts
        has_words = [any(_LONG_WORD.search(lines[at]) for at in part.lines) for part in parts]
        is_piece |= ~np.array(has_words)[j] & (kinds[j] == PROSE)
    is_piece &= (down > 0.5 * np.minimum(heights(a), heights(b))) & (across > -_FORMULA_GAP * em)
    linked = inside | (kin & one_column) | (is_piece & (kinds[i] == FORMULA) & bool(text.runs))
    return i[linked], j[linked]


def _merge_parts(parts: list[LayoutPart], box: Array) -> LayoutPart:
    if len(parts) == 1:
        return parts[0]
    main = max(
        (part for part in parts if part.kind in WHOLE),
        key=lambda part: areas(part.box[None])[0] * (3 if part.pictures else 1),
    )
    whole = LayoutPart(main.kind, box, main.place, unsure=main.unsure)
    for part in parts:
        whole.lines += part.lines
        whole.pictures += part.pictures
        whole.others += part.others
        whole.rules += part.rules
    whole.lines.sort()
    return whole


def _assign_rules(parts: list[LayoutPart], text: PageText) -> list[LayoutPart]:
    """Grows tables and formulas over their rules. Returns a part for each level rule left over."""
    rules, em = text.graphics.rules, text.em
    free = np.ones(len(rules), np.bool_)
    for part in parts if len(rules) else ():
        for _ in range(2 if part.kind in WHOLE else 0):  # a rule may be double
            reach = em * (1 if part.kind == TABLE else 0.3)
            own = free & touching(rules, grown(part.box[None], reach, reach))
            own &= heights(rules) < np.ptp(part.box[1::2]) + 4 * em
            if part.kind == TABLE:  # not a fraction bar in the text beside it
                own &= covered_shares(rules, np.delete(text.boxes, part.lines, axis=0)) < 0.9
            else:
                own &= widths(rules) < np.ptp(part.box[::2]) + 2 * em
            free &= ~own
            part.rules += np.flatnonzero(own).tolist()
            part.box = bounds(np.vstack([part.box, rules[own]]), np.zeros(own.sum() + 1, int))[0]
    free &= (widths(rules) > 3 * em) & ~touching(rules, grown(text.boxes, 0, -0.05 * em))
    return [LayoutPart(RULE, box, _place_of(box, text)) for box in rules[free]]
