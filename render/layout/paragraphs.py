"""Parts a stack of prose rows into paragraphs. Lengths are in ems."""

from collections.abc import Sequence

from .lines import Row
from .model import Paragraph

INDENT = 0.6  # the least that is meant
_DEEPEST_INDENT = 6  # a greater step is where the text runs round something
_FLUSH = 0.5
_MOST_VERSES = 8  # short lines; more of them are a narrow column beside something
_RAGGED = 1.2  # room left at the end of a line, beyond the next word, that still means nothing


def paragraphs_of(rows: Sequence[Row], left: float, right: float) -> tuple[Paragraph, ...]:
    """`left` and `right` are the margins of their column."""
    em = rows[0].em
    if _is_centred(rows, left, right):
        return (Paragraph(tuple(row.line() for row in rows), centred=True),)
    widest = max(row.right - row.left for row in rows)
    verse = len(rows) <= _MOST_VERSES and widest < 0.6 * (right - left)  # or an address
    if len(rows) > 2 and not verse and wraps(rows):
        right = max(row.right for row in rows)
    runs = [[rows[0]]]
    for at, row in enumerate(rows[1:], 1):
        if _ends_short(rows, at - 1, right) or _starts_anew(runs[-1], row):
            runs.append([])
        runs[-1].append(row)
    paragraphs = []
    for run in runs:
        margin = run[1].left if len(run) > 1 else max(left, min(row.left for row in rows))
        indent = (run[0].left - margin) / em
        indent = indent if INDENT <= abs(indent) <= _DEEPEST_INDENT else 0
        runs_on = run is runs[-1] and len(rows) > 1 and right - run[-1].right < 2 * _FLUSH * em
        paragraphs.append(Paragraph(tuple(row.line() for row in run), indent, False, runs_on))
    return tuple(paragraphs)


def wraps(rows: Sequence[Row]) -> bool:
    """Whether most rows end only because the next word would not fit."""
    right = max(row.right for row in rows)
    return 2 * sum(not _ends_short(rows, at, right) for at in range(len(rows) - 1)) >= len(rows)


def _is_centred(rows: Sequence[Row], left: float, right: float) -> bool:
    em = rows[0].em
    centres, lefts = [(row.left + row.right) / 2 for row in rows], [row.left for row in rows]
    if len(rows) == 1:
        return lefts[0] - left > 3 * em and abs(centres[0] - (left + right) / 2) < em
    return max(centres) - min(centres) < _FLUSH * em and max(lefts) - min(lefts) > _FLUSH * em


def _ends_short(rows: Sequence[Row], at: int, right: float) -> bool:
    row, following = rows[at], rows[at + 1].words[0].edges
    if right - row.right < following[2] - following[0] + _RAGGED * row.em:
        return False
    # Where the column narrows round a picture, the lines are flush with one another instead.
    near = rows[max(at - 2, 0) : at + 3]
    flush = sum(abs(other.right - row.right) < 0.4 * _FLUSH * row.em for other in near)
    return flush < 3 or row.right - row.left < _DEEPEST_INDENT * row.em


def _starts_anew(run: Sequence[Row], row: Row) -> bool:
    step = abs(row.left - run[-1].left) / row.em
    return bool(row.tabs or row.initial) or (len(run) > 1 and INDENT <= step <= _DEEPEST_INDENT)
