"""Tells rows of prose from those of code, tables and formulas. Lengths are in ems."""

from collections.abc import Sequence
from itertools import pairwise

from .lines import Row
from .model import BlockKind
from .paragraphs import wraps

SET_OFF = 1.7  # from the margin; a paragraph's indent is less
_FLUSH = 0.3  # how far apart the ends of two rows may be and still line up
_WIDEST_ELLIPSIS = 3.5  # with the stops on both sides of it, which make it pass for a leader
_LONG_WORD = 6  # prose leaves no more room than this at the end of a line that runs on
_TALL = 1.65  # a row with a fraction or a sum in it
_WIDEST_LABEL = 3.2  # of a list's item, such as "[12]"
_DEEPEST_INDENT = 4  # of a first line that runs to the margin
_CELL_GAP = 0.9  # between the cells of the tightest table; a space is seldom so wide
_DEFINITION = 13  # text as long as this after a single tab is a sentence, and not a cell


def typewritten(stacks: Sequence[Sequence[Row]]) -> bool:
    """Whether the page's prose is itself monospaced, so that this is no sign of code."""
    rows = [row for stack in stacks for row in stack if row.monospaced is not None]
    typed = [stack for stack in stacks if sum(bool(row.monospaced) for row in stack) > 1]
    running = sum(len(stack) for stack in typed if _is_block_of_prose(stack))
    return 2 * sum(bool(row.monospaced) for row in rows) > len(rows) > 0 and (
        2 * running > sum(map(len, typed))
    )


def kinds_of(
    stack: Sequence[Row], margins: Sequence[Sequence[float]], em: float, typed: bool
) -> list[BlockKind]:
    """For each row of a stack; `margins` are those of each row's column."""
    kinds = [_kind(stack, at, margins[at], em, typed) for at in range(len(stack))]
    # A row that tells nothing goes with the rows round it.
    settled: list[BlockKind] = []
    for at, kind in enumerate(kinds):
        before = settled[-1] if settled else None
        after = next(filter(None, kinds[at + 1 :]), None)
        if kind is None:
            kind = before or after or "prose"
            if after and kind == "prose" and abs(stack[at].left - stack[at + 1].left) < em:
                kind = after if stack[at].left - stack[at - 1].left > em else kind
        elif kind == "prose" and before == after == "table" and kinds[at + 1]:
            kind = "table"
        elif kind == "prose" and before == "code" and _is_inset(stack[at], *margins[at]):
            kind = "code"
        settled.append(kind)
    return settled


def _kind(
    stack: Sequence[Row], at: int, margins: Sequence[float], em: float, typed: bool
) -> BlockKind | None:
    row, (left, right) = stack[at], margins
    neighbours = [*stack[max(at - 1, 0) : at], *stack[at + 1 : at + 2]]
    justified = any(
        abs(other.left - row.left) < _FLUSH * em and abs(other.right - row.right) < _FLUSH * em
        for other in neighbours
    )
    tabs = [] if _runs_across(row, neighbours, left, right) else _column_tabs(row)
    if row.monospaced and not typed and (len(stack) < 3 or any(map(_may_be_code, neighbours))):
        return "code"
    if not at and _opens_listing(row, neighbours, left, right):
        return "code"
    if tabs and any(map(_column_tabs, neighbours)):
        return "table"
    signed = row.signs > 1  # a dash is one bar, and = is two
    if _is_spread(row) and any(map(_is_spread, neighbours)) and right - row.right > SET_OFF * em:
        return "table"
    mathematical = signed or row.uneven
    tall = row.edges[3] - row.edges[1] > _TALL * row.em
    flush = any(
        abs(other.left - row.left) < _FLUSH * em and not other.signs for other in neighbours
    )
    indented = row.left - left < _DEEPEST_INDENT * em and not tabs
    flush |= indented and any(abs(other.right - row.right) < _FLUSH * em for other in neighbours)
    set_off = row.left - left > SET_OFF * em and not flush and not justified
    if (set_off and (mathematical or tall)) or (tabs and (signed or tall)):
        return "formula"
    if not neighbours and ((tall and (row.signs or row.uneven)) or row.signs > 3):
        return "formula"
    if len(tabs) > 1 and not justified and (not neighbours or len(tabs) > 2):
        return "table"
    return None if row.monospaced is None and row.right - row.left < 8 * em else "prose"


def _column_tabs(row: Row) -> list[tuple[float, float]]:
    """Its tabs, except one that follows a list's label or leads to a definition."""
    tabs = sorted(row.tabs)
    if tabs and tabs[0][0] - row.left < _WIDEST_LABEL * row.em and len(tabs) == 1:
        return [] if row.right - tabs[0][1] > 3 * row.em else tabs
    if len(tabs) == 1 and row.right - tabs[0][1] > _DEFINITION * row.em:
        return []
    return tabs


def _runs_across(row: Row, neighbours: Sequence[Row], left: float, right: float) -> bool:
    """Whether it fills its column among plain lines, so that a short tab is only an ellipsis."""
    return (
        row.signs > 0  # a leader counts as one
        and row.left - left < SET_OFF * row.em
        and all(end - start < _WIDEST_ELLIPSIS * row.em for start, end in row.tabs)
        and abs(right - row.right) < _FLUSH * row.em
        and any(
            not other.tabs and abs(right - other.right) < _FLUSH * row.em for other in neighbours
        )
    )


def _opens_listing(row: Row, following: Sequence[Row], left: float, right: float) -> bool:
    """Whether it is a statement, inset and broken off early, with a very short one under it."""
    return (
        row.signs > 1
        and row.left - left > SET_OFF * row.em
        and right - row.right > _LONG_WORD * row.em
        and all(other.monospaced is None for other in following)
        and any(abs(other.left - row.left) < _FLUSH * row.em for other in following)
    )


def _is_spread(row: Row) -> bool:
    """Whether all its words stand well apart, as the cells of even a small table do."""
    gaps = [b.edges[0] - a.edges[2] for a, b in pairwise(row.words)]
    return len(gaps) > 1 and min(gaps) > _CELL_GAP * row.em and not row.monospaced


def _is_inset(row: Row, left: float, right: float) -> bool:
    return row.left - left > SET_OFF * row.em and right - row.right > SET_OFF * row.em


def _may_be_code(row: Row) -> bool:
    return row.monospaced is not False


def _is_block_of_prose(stack: Sequence[Row]) -> bool:
    flush = sum(abs(row.left - stack[-1].left) < 0.5 * row.em for row in stack)
    wordy = sum(len(row.words) for row in stack) > 4 * len(stack)
    return (
        wordy
        and wraps(stack)
        and flush >= 0.7 * len(stack) - 1
        and not any(row.tabs for row in stack)
    )
