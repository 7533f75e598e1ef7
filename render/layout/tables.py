"""Divides a table's words into rows and cells. Lengths are in ems."""

from itertools import pairwise

import numpy as np

from .boxes import BOTTOM, LEFT, RIGHT, TOP, Array, heights, middles, widths

_CELL_GAP = 0.7  # between the columns of the tightest table; spaces do not line up so widely
_SPANNING = 0.15  # of a table's rows may run across a gap between its columns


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
    cuts = _column_cuts(words, line, rules[heights(rules) > widths(rules)], em)
    if not len(cuts):
        return []
    first, last = (
        np.searchsorted(cuts, boxes[:, LEFT] + 1),
        np.searchsorted(cuts, boxes[:, RIGHT] - 1),
    )
    last = np.maximum(first, last)
    # A space that happens to lie on a cut does not divide a cell that spans it.
    order = np.lexsort((boxes[:, LEFT], line))
    close = (np.diff(line[order]) == 0) & (
        boxes[order[1:], LEFT] - boxes[order[:-1], RIGHT] < 0.45 * em
    )
    last[order[:-1][close]] = np.maximum(last[order[:-1]], first[order[1:]])[close]
    row = _rows(boxes, line, first, rules[heights(rules) < widths(rules)], em)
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


def _column_cuts(words: Array, line: Array, uprights: Array, em: float) -> Array:
    """At upright rules, and in the white that runs down between words."""
    boxes = words["box"]
    left, right = boxes[:, LEFT].min(), boxes[:, RIGHT].max()
    if words["leader"].any():  # a table of contents
        ends = boxes[words["leader"], RIGHT]
        return np.array([ends.min() - 2]) if np.ptp(ends) < 2 * em else np.zeros(0)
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


def _rows(boxes: Array, line: Array, column: Array, rules: Array, em: float) -> Array:
    """Between rules if the table has many; else each line with a first cell starts a row."""
    y = middles(rules, TOP)
    y = np.sort(y[(y > boxes[:, TOP].min()) & (y < boxes[:, BOTTOM].max())])
    band = np.searchsorted(y[np.diff(y, prepend=-em) > 0.5 * em], middles(boxes, TOP))
    starts = np.bincount(line, column == 0) > 0
    if band.max() > 1 and 3 * band.max() >= starts.sum():
        return band
    starts |= np.bincount(line, column == 1) * np.bincount(line, column > 1) > 0
    return np.asarray(np.cumsum(starts)[line] + band)
