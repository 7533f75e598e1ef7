"""Finds tables between horizontal rules, and divides tables into cells. Lengths are in ems."""

from itertools import pairwise

import numpy as np

from .boxes import BOTTOM, LEFT, RIGHT, TOP, Array, as_boxes, heights, middles, run_starts, widths

_CELL_GAP = 0.7  # between the columns of the tightest table; spaces do not line up so widely
_SPANNING = 0.15  # of a table's rows may run across a gap between its columns
_SHORTEST_RULE = 8  # across a table; shorter ones are fraction bars and underlines
_MOST_RULES = 100  # a page with more is a form or a drawing
_TALLEST_HEADER = 4.5  # three lines
_NARROWEST_PROSE = 14  # a column of text is wider, and the first column of a table is narrower


def find_open_tables(rules: Array, phrases: Array, em: float) -> Array:
    """The boxes of tables that have equal rules over and under their header, and at their foot."""
    rules = rules[widths(rules) > _SHORTEST_RULE * em]
    if not 3 <= len(rules) <= _MOST_RULES:
        return rules[:0]
    rules = rules[np.argsort(rules[:, TOP])]
    is_equal = np.asarray((abs(rules[:, None, ::2] - rules[:, ::2]) < 0.5 * em).all(axis=2))
    x, y, tables = middles(phrases, LEFT), middles(phrases, TOP), []
    for first in set(is_equal.argmax(axis=1).tolist()):
        left, _, right, _ = rules[first]
        runs: list[list[tuple[float, float]]] = [[]]  # of neighbouring bands that hold cells
        for top, bottom in pairwise(middles(rules[is_equal[first]], TOP).tolist()):
            inside = phrases[(y > top) & (y < bottom) & (x > left) & (x < right)]
            if bottom - top < 0.6 * em:  # a double rule
                continue
            if not _has_columns(inside, left, right, em):
                runs.append([])
            elif runs[-1] or bottom - top < _TALLEST_HEADER * em:
                runs[-1].append((top, bottom))
        tables += [(left, run[0][0], right, run[-1][1]) for run in runs if len(run) > 1]
    return as_boxes(tables)


def _has_columns(phrases: Array, left: float, right: float, em: float) -> bool:
    """Whether the phrases between two rules are cells, and not prose in one column or two."""
    if (
        not len(phrases)
        or phrases[:, LEFT].min() < left - em
        or phrases[:, RIGHT].max() > right + em
    ):
        return False
    phrases = phrases[np.argsort(phrases[:, BOTTOM])]
    row = np.append(0, np.cumsum(np.diff(phrases[:, BOTTOM]) > 0.5 * em))
    phrases = phrases[np.lexsort((phrases[:, LEFT], row))]
    is_tab = (np.diff(row) == 0) & (phrases[1:, LEFT] - phrases[:-1, RIGHT] > 0.9 * em)
    has_gap = np.bincount(row[1:], is_tab, row[-1] + 1) > 0
    firsts = phrases[run_starts(row)]
    at_margin = firsts[:, LEFT] < left + 2 * em
    is_prose = at_margin & (widths(firsts) > min(_NARROWEST_PROSE * em, 0.7 * (right - left)))
    return bool(has_gap.mean() > 0.3 and is_prose.mean() < 0.3)


def find_cells(
    words: Array, baselines: Array, rules: Array, em: float
) -> list[list[tuple[list[int], int]]]:
    """Rows of cells, each the indexes of its words and the number of columns that it spans.

    `baselines` are those of each word's line. There are no rows if there is only one column.
    """
    boxes = words["box"]
    order = np.argsort(baselines, kind="stable")
    line = np.zeros(len(words), np.intp)
    line[order] = np.append(0, np.cumsum(np.diff(baselines[order]) > 0.4 * em))
    if words["leader"].any():
        return _split_at_leaders(words, line)
    cuts = _find_column_cuts(words, line, rules[heights(rules) > widths(rules)], em)
    if not len(cuts):
        return []
    first = np.searchsorted(cuts, boxes[:, LEFT] + 1)  # the columns of each word
    last = np.maximum(first, np.searchsorted(cuts, boxes[:, RIGHT] - 1))
    # A space that happens to lie on a cut does not divide a cell that spans it.
    order = np.lexsort((boxes[:, LEFT], line))
    close = (np.diff(line[order]) == 0) & (
        boxes[order[1:], LEFT] - boxes[order[:-1], RIGHT] < 0.45 * em
    )
    last[order[:-1][close]] = np.maximum(last[order[:-1]], first[order[1:]])[close]
    row = _number_rows(boxes, line, first, rules[heights(rules) < widths(rules)], em)
    members: dict[int, list[int]] = {}
    for at, number in zip(order.tolist(), row[order].tolist(), strict=True):
        members.setdefault(number, []).append(at)
    starts, ends, rows = first.tolist(), last.tolist(), []
    for _, own in sorted(members.items()):
        spanned = {column for at in own for column in range(starts[at] + 1, ends[at] + 1)}
        edges = [column for column in range(len(cuts) + 2) if column not in spanned]
        rows.append(
            [([at for at in own if a <= starts[at] < b], b - a) for a, b in pairwise(edges)]
        )
    return rows


def _split_at_leaders(words: Array, line: Array) -> list[list[tuple[list[int], int]]]:
    """The rows of a table of contents or an index: each line's title, and its page numbers."""
    if np.bincount(line, words["leader"]).max() > 1:  # its columns were not told apart
        return []
    order, is_leader = np.lexsort((words["box"][:, LEFT], line)), words["leader"].tolist()
    rows = []
    for members in np.split(order, np.flatnonzero(np.diff(line[order])) + 1):
        own = members.tolist()
        end = next((count for count, at in enumerate(own, 1) if is_leader[at]), 0)
        rows.append([(own[:end], 1), (own[end:], 1)] if end else [(own, 2)])
    return rows


def _find_column_cuts(words: Array, line: Array, uprights: Array, em: float) -> Array:
    """At upright rules, and in the white that runs down between words."""
    boxes = words["box"]
    left, right = boxes[:, LEFT].min(), boxes[:, RIGHT].max()
    edges = np.concatenate([boxes[:, LEFT], boxes[:, RIGHT]])
    order = np.argsort(edges, kind="stable")
    depth, edges = np.cumsum(np.where(order < len(boxes), 1, -1)), edges[order]
    white = depth <= int(_SPANNING * (line.max() + 1))
    runs = np.flatnonzero(np.diff(white, prepend=False, append=False)).reshape(-1, 2)
    cuts = []
    for start, end in runs[(runs[:, 0] > 0) & (runs[:, 1] < len(edges))]:
        if edges[end] - edges[start] > _CELL_GAP * em:
            at = start + np.flatnonzero(depth[start:end] == depth[start:end].min())[-1]
            cuts.append((edges[at] + edges[at + 1]) / 2)
    ruled = middles(uprights, LEFT)
    ruled = np.sort(ruled[(ruled > left) & (ruled < right)])
    return np.asarray(ruled[np.diff(ruled, prepend=-em) > 0.5 * em] if len(ruled) else cuts, float)


def _number_rows(boxes: Array, line: Array, column: Array, rules: Array, em: float) -> Array:
    """Between rules if the table has many; else each line with a first cell starts a row."""
    y = middles(rules, TOP)
    y = np.sort(y[(y > boxes[:, TOP].min()) & (y < boxes[:, BOTTOM].max())])
    band = np.searchsorted(y[np.diff(y, prepend=-em) > 0.5 * em], middles(boxes, TOP))
    starts = np.bincount(line, column == 0) > 0
    if band.max() > 1 and 3 * band.max() >= starts.sum():
        return band
    starts |= np.bincount(line, column == 1) * np.bincount(line, column > 1) > 0
    return np.asarray(np.cumsum(starts)[line] + band)
