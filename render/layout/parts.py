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
    covered,
    groups,
    grown,
    heights,
    overlaps,
    shared,
    shared_areas,
    touching,
    widths,
)
from .columns import column_spans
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
    pair_features,
)
from .network import predict
from .style import outer_rows
from .text import PageText

RULE = len(CLASSES)  # a kind of part, beside the classes of lines
WHOLE = TABLE, FORMULA, FIGURE  # these gather what lies in and round them
_RUNNING = PROSE, CAPTION, FOOTNOTE
_CERTAIN = 30  # logits, for what the file or the geometry settles
_DISSENT = 5  # logits: a line that is so sure of another class starts a part of its own
_WRAPPED = 3  # logits for a line that plainly runs on, in a style that the fit may not have seen
_UNSURE = 0.45  # a part whose class is less likely than this was not understood
_LARGEST_HEAD = 1.3  # times the body's size: larger type is no running head
_HEAD_GAP = 1.7  # from a running head's baseline to the text's; lines of the text are closer
_LABEL_REACH = 3  # from a picture to its labels
_REACH = {TABLE: 1.3, FORMULA: 0.5, FIGURE: 1.2}  # to more of the same, above and below
_CAPTION = re.compile(
    CAPTION_START.pattern + r"[\dIVX.-]*\s*(?-i:[.:|\N{EN DASH}\N{EM DASH}]\s|\s[A-Z]|$)", re.I
)
_TAGS = {"Title": HEADING, "Code": CODE, "Table": TABLE, "Formula": FORMULA, "Figure": FIGURE}
_TAGS |= {"Caption": CAPTION, "Note": FOOTNOTE, "FENote": FOOTNOTE, "LI": PROSE}
_TAGS |= {f"H{level}": HEADING for level in ("", *range(1, 7))}


@dataclass
class Part:
    kind: int  # a class of lines, or RULE
    box: Array
    place: float  # in the order of the lines
    lines: list[int] = field(default_factory=list)
    pictures: list[int] = field(default_factory=list)
    others: list[int] = field(default_factory=list)  # indexes of `PageText.others`
    rules: list[int] = field(default_factory=list)
    unsure: bool = False


def find_parts(text: PageText, features: LineFeatures | None) -> list[Part]:
    """In reading order. Every line, picture and loose word is in exactly one."""
    parts = _text_parts(text, features) if features else []
    graphics = text.graphics
    for number, (box, place) in enumerate(zip(graphics.pictures, text.picture_places, strict=True)):
        parts.append(
            Part(FIGURE, box, place - 0.5 + box[TOP] / text.size[1] / 4, pictures=[number])
        )
    parts += [Part(TABLE, box, _place_of(box, text)) for box in graphics.grids]
    furniture = []
    for number, (words, is_furniture) in enumerate(text.others):
        box = bounds(words["box"], np.zeros(len(words), int))[0]
        if is_furniture:
            furniture.append(Part(FURNITURE, box, len(text), others=[number]))
        else:
            kind = FIGURE if text.runs else PROSE  # sideways type, or OCR words on no ink
            parts.append(
                Part(kind, box, _place_of(box, text) if text.runs else len(text), others=[number])
            )
    parts = _gathered(parts, text)
    parts += _assign_rules(parts, text)
    for part in parts:
        if part.kind == FIGURE and not (part.pictures or part.others):
            part.unsure = True
    parts.sort(key=lambda part: part.place)
    _mark_captions(parts, text)
    return parts + furniture


def _mark_captions(parts: list[Part], text: PageText) -> None:
    """Text that starts like "Figure 3." next to a figure or table is its caption, however set."""
    parts = [part for part in parts if part.kind != RULE]
    kinds = [None, *(part.kind for part in parts), None]
    for before, part, after in zip(kinds, parts, kinds[2:], strict=False):
        beside = not {before, after}.isdisjoint((FIGURE, TABLE))
        if beside and part.lines and part.kind in (PROSE, HEADING, FOOTNOTE):
            part.kind = CAPTION if _CAPTION.match(text.texts[part.lines[0]]) else part.kind


def _text_parts(text: PageText, features: LineFeatures) -> list[Part]:
    logits = predict("roles", features.in_context())
    adjacent, ends = are_adjacent(text), features.ends
    joins = predict("joins", pair_features(ends[:-1], ends[1:], adjacent))[:, 0]
    joined = joins + _WRAPPED * features.wrapped > 0
    _apply_geometry(text, features, logits, joined)
    if any(run.tag for run in text.runs):
        _apply_tags(text, logits, joined)
    logits -= logits.max(axis=1, keepdims=True)
    logits -= np.log(np.exp(logits).sum(axis=1, keepdims=True))
    own = logits.argmax(axis=1)
    lines = np.arange(len(text) - 1)
    alike = np.maximum(logits[lines, own[1:]], logits[lines + 1, own[:-1]]) > -_DISSENT
    alike |= features.wrapped & np.isin(own[1:], _RUNNING) & np.isin(own[:-1], _RUNNING)
    joined &= adjacent & alike
    joined |= adjacent & (own[1:] == own[:-1]) & (own[1:] == HEADING) & _are_hyphenated(text)
    starts = np.flatnonzero(np.append(True, ~joined))
    chances = np.add.reduceat(np.exp(logits), starts) / np.diff(starts, append=len(text))[:, None]
    boxes = bounds(text.boxes, np.cumsum(np.append(0, ~joined)))
    kinds = chances.argmax(axis=1)
    unsure = np.isin(kinds, (*WHOLE, CODE)) & (chances.max(axis=1) < _UNSURE)
    spans = pairwise([*starts.tolist(), len(text)])
    return [
        Part(kind, box, start, list(range(start, end)), unsure=doubt)
        for kind, box, (start, end), doubt in zip(
            kinds.tolist(), boxes, spans, unsure.tolist(), strict=True
        )
    ]


def _are_hyphenated(text: PageText) -> Array:
    """For each line but the last, whether it ends in a hyphen."""
    return np.asarray(text.words["hyphen"][text.starts[1:-1] - 1] > 0)


def _apply_geometry(text: PageText, features: LineFeatures, logits: Array, joined: Array) -> None:
    """What a line must or cannot be where it stands. Furniture is dropped, so it must be sure."""
    graphics, rows = text.graphics, np.full(len(text), 2)
    for at, row in outer_rows(text).items():
        rows[at] = row
    may_be_furniture = rows == 0
    if features.repetition is not None:
        level, worded, numbered, gap = features.repetition.T
        short = np.diff(text.starts) <= 3
        may_be_furniture &= short | ((level > 0.5) & (np.sinh(gap) > _HEAD_GAP))
        may_be_furniture |= (rows < 2) & (worded + numbered > 0)
    logits[~may_be_furniture | (text.ems > _LARGEST_HEAD * features.em), FURNITURE] -= _CERTAIN
    if len(graphics.pictures):
        reach = grown(graphics.pictures, _LABEL_REACH * text.em, _LABEL_REACH * text.em)
        logits[touching(text.boxes, reach), FIGURE] += _DISSENT
    logits[:, FIGURE] -= _DISSENT
    logits[covered(text.boxes, graphics.grids) > 0.7, TABLE] += _CERTAIN
    logits[np.bincount(text.words["line"], text.words["leader"]) > 0, TABLE] += 2 * _DISSENT
    joined &= ~features.spaced | np.isin(logits[1:].argmax(axis=1), (CODE, *WHOLE))
    if text.runs and text.words["spaceless"].any():
        # Lines of square characters are all equally long, so any other has ended its paragraph.
        stopped = np.array([line.endswith(tuple("。！？")) for line in text.texts])
        full = text.boxes[~stopped, RIGHT]
        joined &= ~stopped[:-1] | (abs(text.boxes[:-1, RIGHT, None] - full) < 0.6 * text.em).any(
            axis=1
        )


def _apply_tags(text: PageText, logits: Array, joined: Array) -> None:
    runs = [text.runs[run] for run in text.words["run"][text.starts[1:] - 1]]
    for at, run in enumerate(runs):
        if run.tag in _TAGS:
            logits[at, _TAGS[run.tag]] += _CERTAIN
        elif run.tag:  # writers tag as plain paragraphs, or as artifacts, much that is not
            logits[at, FURNITURE] += _DISSENT if run.tag == "Artifact" else -_DISSENT
        if at and min(run.element, runs[at - 1].element) >= 0 and logits[at].argmax() != CODE:
            joined[at - 1] = run.element == runs[at - 1].element


def _place_of(box: Array, text: PageText) -> float:
    """Before the first line that lies under the box's top, or else after the last one over it."""
    near = shared(text.boxes, box, LEFT) > 0
    under = np.flatnonzero(near & (text.baselines > box[TOP]))
    if len(under):
        return float(under[text.baselines[under].argmin()]) - 0.2
    return float(np.flatnonzero(near).max(initial=len(text) * (not near.any()))) + 0.2


def _gathered(parts: list[Part], text: PageText) -> list[Part]:
    """With each table, formula and figure joined to what lies in it, and to more of its kind."""
    em = text.em
    while len(parts) > 1 and any(part.kind in WHOLE for part in parts):
        boxes, kinds = (
            np.array([part.box for part in parts]),
            np.array([part.kind for part in parts]),
        )
        counts = np.array([len(part.lines) for part in parts])
        drawn = np.array([bool(part.pictures or part.others) for part in parts])
        reach = em * np.array([_REACH.get(part.kind, 0) for part in parts])
        reach[(kinds == FIGURE) & ~drawn] = _LABEL_REACH * em
        whole = np.flatnonzero(np.isin(kinds, WHOLE))
        i, j = overlaps(grown(boxes[whole], _LABEL_REACH * em, reach[whole]), boxes)
        i = whole[i]
        # Prose may run round a picture, and so lie in the box of it and its labels.
        running = ~np.isin(kinds, WHOLE) & (widths(boxes) > 8 * em) & (counts > 2)
        inside = shared_areas(boxes[i], boxes[j]) / np.maximum(areas(boxes)[j], 1e-9)
        inside = inside > np.where(running[j], 0.95, np.where(np.isin(kinds[j], WHOLE), 0.3, 0.6))
        inside &= ~(running[j] & (kinds[i] == FIGURE) & (counts[j] > 4))
        inside &= ~((kinds[j] == CAPTION) & (widths(boxes)[j] > 0.5 * widths(boxes)[i]))
        spans = column_spans(boxes, text.gutters, em)
        one_column = shared(spans[i], spans[j], LEFT) > 2 * em
        level = shared(boxes[i], boxes[j], TOP) > 0
        narrow = np.minimum(widths(boxes)[i], widths(boxes)[j]) < 12 * em
        kin = (kinds[i] == kinds[j]) & (one_column | (level & narrow))
        # A stray part of a formula, such as a limit or its number, may be taken for anything.
        kin |= (
            (kinds[i] == FORMULA)
            & level
            & one_column
            & (counts[j] == 1)
            & (widths(boxes)[j] < 4 * em)
        )
        numbers = groups(len(parts), i[inside | kin], j[inside | kin])
        if numbers.max() + 1 == len(parts):
            break
        members: list[list[Part]] = [[] for _ in range(numbers.max() + 1)]
        for number, part in zip(numbers, parts, strict=True):
            members[number].append(part)
        parts = [
            _joined(each, box) for each, box in zip(members, bounds(boxes, numbers), strict=True)
        ]
    return parts


def _joined(parts: list[Part], box: Array) -> Part:
    if len(parts) == 1:
        return parts[0]
    main = max(
        (part for part in parts if part.kind in WHOLE),
        key=lambda part: areas(part.box[None])[0] * (3 if part.pictures else 1),
    )
    whole = Part(main.kind, box, main.place, unsure=main.unsure)
    for part in parts:
        whole.lines += part.lines
        whole.pictures += part.pictures
        whole.others += part.others
    whole.lines.sort()
    return whole


def _assign_rules(parts: list[Part], text: PageText) -> list[Part]:
    """Grows tables and formulas over their rules. Returns a part for each level rule left over."""
    rules, em = text.graphics.rules, text.em
    free = np.ones(len(rules), np.bool_)
    for part in parts if len(rules) else ():
        for _ in range(2 if part.kind in WHOLE else 0):  # a rule may be double
            reach = em * (1 if part.kind == TABLE else 0.3)
            own = free & touching(rules, grown(part.box[None], reach, reach))
            own &= heights(rules) < np.ptp(part.box[1::2]) + 4 * em
            if part.kind != TABLE:
                own &= widths(rules) < np.ptp(part.box[::2]) + 2 * em
            free &= ~own
            part.rules += np.flatnonzero(own).tolist()
            part.box = bounds(np.vstack([part.box, rules[own]]), np.zeros(own.sum() + 1, int))[0]
    free &= (widths(rules) > 3 * em) & ~touching(rules, grown(text.boxes, 0, -0.05 * em))
    return [Part(RULE, box, _place_of(box, text)) for box in rules[free]]
