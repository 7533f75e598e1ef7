"""A page's words and graphics, in the form that born-digital pages and scans share.

Boxes are in reading space, where lines are level, words run to the right and lines follow one
another downwards, whatever the skew and script.
"""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from dotleaf.formats.book.model import Gap, Writing
from dotleaf.formats.geometry import IDENTITY, Matrix
from dotleaf.formats.pages.content import ContentRun

from .boxes import LEFT, TOP, Array, as_boxes, heights, overlap_lengths

GAPS: tuple[Gap, ...] = ("space", "none", "break")
SPACE, JOINED, BREAK = range(3)
LONGEST_TITLE = 14  # words; more in large type are a pull quote
WORD = np.dtype(
    [
        ("text", "O"),  # empty in a scan without OCR
        ("box", "f8", 4),
        ("baseline", "f8"),
        ("em", "f8"),
        ("line", "i8"),
        ("gap", "i1"),  # what follows it within its line: an index of GAPS
        ("hyphen", "f8"),  # the x at which a hyphen at its end begins, or 0
        ("source", "i8"),  # its index in `page.words()`, or -1
        ("bold", "f4"),  # from 0 to 1, since a scan's is measured
        ("italic", "?"),
        ("monospace", "?"),
        ("math", "?"),
        ("underline", "?"),
        ("leader", "?"),  # a row of dots
        ("initial", "?"),  # a drop capital
        ("spaceless", "?"),  # a character of a script without spaces
        ("run", "i8"),  # its `TextRun`, in type
        ("masked", "O"),  # the boxes of other words' ink that reaches into it, or None
        ("ruby", "O"),  # the text and box of its reading, or None
    ]
)
_INITIAL_GAP = 1.0  # ems: the widest between a drop capital and its lines
_SEATED = 0.4  # ems: a drop capital's foot is this near to a baseline, and a bracket's is not
_LONG_LINE = 5  # ems: shorter lines beside a tall sign are the rows of a matrix


def new_words(boxes: Array) -> Array:
    words = np.zeros(len(boxes), WORD)
    words["box"], words["baseline"], words["text"], words["source"] = boxes, boxes[:, 3], "", -1
    words["masked"] = words["ruby"] = None
    return words


def _no_boxes() -> Array:
    return as_boxes([])


@dataclass(frozen=True)
class Graphics:
    pictures: Array = field(default_factory=_no_boxes)  # images and drawings
    rules: Array = field(default_factory=_no_boxes)  # thin, either way
    grids: Array = field(default_factory=_no_boxes)  # ruled tables
    frames: Array = field(default_factory=_no_boxes)  # boxes and tints round text


@dataclass(frozen=True)
class UnorderedText:
    """A page's words and graphics in reading space, before its lines are put in order."""

    words: Array  # of `WORD`, those of each line in their order
    gutters: Array
    graphics: Graphics
    em: float  # of the page's commonest type
    size: tuple[float, float]
    writing: Writing
    to_page: Matrix  # to the page's units, after it is turned by `skew`
    skew: float = 0
    runs: Sequence[ContentRun] = ()  # none in a scan
    # Words outside the lines, and whether they are furniture: line numbers, a watermark, a stamp.
    others: Sequence[tuple[Array, bool]] = ()


def reading_space(writing: Writing, size: tuple[float, float]) -> tuple[Matrix, Matrix]:
    """From a page of `size` to where lines run to the right, one under another; and back."""
    if writing == "vertical":
        return (0, -1, 1, 0, 0, size[0]), (0, 1, -1, 0, size[0], 0)
    matrix = (-1, 0, 0, 1, size[0], 0) if writing == "rtl" else IDENTITY
    return matrix, matrix


def transform_boxes(boxes: Array, matrix: Matrix) -> Array:
    """The matrix may only scale, flip, move, or turn by quarters."""
    if matrix == IDENTITY:
        return boxes
    a, b, c, d, e, f = matrix
    x, y = boxes[:, ::2], boxes[:, 1::2]
    x, y = np.sort(a * x + c * y + e), np.sort(b * x + d * y + f)
    return np.column_stack([x[:, 0], y[:, 0], x[:, 1], y[:, 1]])


def is_right_to_left(texts: Iterable[str]) -> bool | None:
    """By the first letters of a page's words; None if it has too few."""
    sorts = [unicodedata.bidirectional(text[0]) for text in texts if text]
    leftwards, rightwards = sorts.count("R") + sorts.count("AL"), sorts.count("L")
    return leftwards > rightwards if leftwards + rightwards > 2 else None


def line_of_initial(box: Array, lines: Array, baselines: Array, em: float) -> int:
    """The line that a drop capital with this box of ink starts, or -1 if it is some other sign."""
    level = overlap_lengths(lines, box, TOP) > 0.3 * heights(lines)
    near = (lines[:, LEFT] > box[LEFT]) & (lines[:, LEFT] < box[2] + _INITIAL_GAP * em)
    beside = np.flatnonzero(level & near)
    seated = (abs(baselines[beside] - box[3]) < _SEATED * em).any()
    if (
        len(beside) < 2
        or not seated
        or (np.ptp(lines[beside, ::2], axis=1) < _LONG_LINE * em).any()
    ):
        return -1
    return int(beside[baselines[beside].argmin()])
