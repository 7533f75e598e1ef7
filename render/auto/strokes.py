"""Puts dark strokes on white paper onto a few levels, unbroken and with their gaps open."""

from functools import lru_cache

import numpy as np

from dotleaf.formats.pages.raster import Bytes

from ..native import bind

REACH = 16  # of the kernel: a rule's length, and two pixels round
_crisp = bind("auto_strokes", "pii p i i i", "i")

# The ink that a pixel must exceed to be black, as weights of the ink round it. In order:
# a constant; the darker and lighter of left and right; of above and below; of the diagonal pairs;
# the pixels two to the side; two above and below; and the darkest of 5×5. It is low along a stroke
# and on paper, so that hairlines hold, and high between two strokes, so that counters stay open.
# The weights were found by a search on the errors of OCR.
_FINE = np.array([-0.06, 0.16, 0.09, 0.06, 0.26, -0.02, -0.02, 0.04, 0.08, 0.08])
# Where the page is enlarged its edges are wide ramps, and are cut near half height.
_COARSE = np.array([0.12, 0, 0, 0, 0, 0, 0, 0, 0, 0.4])
# With greys to spare, sharpening reads worse, for an edge's grey tells where the edge lies. What
# helps is weight: ink i gains a boost of i(1 - i), which shrinks as the ink round it grows.
_BOOST = 2.0


def crisp_strokes(gray: Bytes, levels: int, ratio: float, two_tone: bool) -> Bytes:
    """`gray` may be overwritten. `ratio` is its size over that of the pixels it was made from."""
    gray = np.ascontiguousarray(gray)
    # Fainter marks are show-through or noise; a bilevel page has none, and its hairlines count.
    faintest = max(2, min(14, round(100 * ratio))) if two_tone else 22
    shape = gray.shape[1], len(gray)
    thin_rules = levels <= 4 and ratio < 1.2
    if not _crisp(gray, *shape, _weights(levels, ratio), levels - 1, faintest, thin_rules):
        raise MemoryError
    return gray


@lru_cache(maxsize=64)
def _weights(levels: int, ratio: float) -> np.ndarray[tuple[int, ...], np.dtype[np.int16]]:
    """What strokes.c multiplies by, in 64ths: the weights above, or else that of the boost."""
    coarseness = min(max((ratio - 0.5) / 1.5, 0), 1)
    if levels == 2:
        weights = -((1 - coarseness) * _FINE + coarseness * _COARSE)
        weights[0] = 255 * (weights[0] + 0.5)  # rounding then asks if the ink is over the threshold
    else:
        weights = np.append((1 - coarseness) * _BOOST, np.zeros(len(_FINE) - 1))
    return np.array(np.round(weights * 64), np.int16)
