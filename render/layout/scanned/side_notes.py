"""Finds the side notes of old books, which stand no further from the text than its words do.

Lengths are in ems.
"""

import numpy as np

from ..boxes import LEFT, RIGHT, Array, bounds, groups, grown, overlaps, quantiles, touching, widths

_NEAR = 10  # up and down: the lines within this show where the margin is
_FLUSH = 0.5
_NOTE_WIDTHS = 2, 9  # the numbers of a list stick out less


def with_side_notes_parted(words: Array, gutters: Array, em: float) -> tuple[Array, Array]:
    """Words that stick out of a straight margin in successive lines get lines and a gutter."""
    for side, outwards in (LEFT, -1), (RIGHT, 1):
        line, boxes = words["line"], words["box"]
        lines = bounds(boxes, line)
        i, j = overlaps(grown(lines, 0, _NEAR * em), lines)
        i, j = (each[widths(lines)[j] > 0.6 * widths(lines)[i]] for each in (i, j))
        margin = quantiles(lines[j, side], i, 0.5, len(lines))
        flush = np.bincount(i, abs(lines[j, side] - margin[i]) < _FLUSH * em, len(lines))
        beyond = outwards * (lines[:, side] - margin) / em
        noted = (beyond > _NOTE_WIDTHS[0]) & (beyond < _NOTE_WIDTHS[1])
        noted &= (flush > 6) & (widths(lines) > (_NOTE_WIDTHS[1] + beyond) * em)
        outside = outwards * (boxes[:, 2 - side] - margin[line]) > -_FLUSH / 2 * em
        inside = outwards * (boxes[:, side] - margin[line]) < _FLUSH * em
        noted &= np.bincount(line, ~outside & ~inside) == 0  # no word lies across the margin
        own = np.flatnonzero(noted)
        note = groups(len(own), *overlaps(grown(lines[own], 0, 0.5 * em), lines[own]))
        ends = lines[own]  # the rest of the note may have been parted from the text already
        ends[:, 2 - side] = margin[own] + outwards * em
        parted = touching(grown(ends, 0, 0.5 * em), lines[widths(lines) < _NOTE_WIDTHS[1] * em])
        own = own[(np.bincount(note)[note] > 1) | parted]
        if len(own):
            moved = outside & np.isin(line, own)
            line[moved] += len(lines)
            words["line"] = np.unique(line, return_inverse=True)[1]
            words = words[np.argsort(words["line"], kind="stable")]
            strips = lines[own]
            strips[:, ::2] = margin[own, None] + outwards * em * np.sort([0.1, 0.3])[::outwards]
            gutters = np.vstack([gutters, strips])
    return words, gutters
