"""Puts dark strokes on white paper onto a few levels, unbroken and with their gaps open.

At two levels each pixel has its own threshold. With more levels, strokes are made heavier and are
not sharpened, because the grey of an edge pixel shows where the edge lies.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dotleaf.formats.pages.raster import Bytes

from ...native import bind

REACH = 16  # pixels; BORDER in strokes.c

# The ink that a pixel must exceed to be black, as weights of the ink round it, in the order of
# `weights` in strokes.c. It is low along a stroke and on paper, so that hairlines hold, and high
# between two strokes, so that counters stay open. tests/tuning/fit_strokes.py searches for them.
FINE = (-0.06, 0.16, 0.09, 0.06, 0.26, -0.02, -0.02, 0.04, 0.08, 0.08)
# Enlarged, an edge is a wide ramp. It is cut at half its height, whether the ink is black or grey.
_COARSE = (0, 0, 0, 0, 0, 0, 0, 0, 0, 0.52)
_BOOST = 2.0  # see boost_span in strokes.c; it fades as the weights grow coarse
_FINE_RATIO, _COARSE_RATIO = 0.5, 2  # frame pixels to a page pixel; between them the two are mixed

ENLARGED = 1.2  # from this ratio up, no rule is thinner than a pixel
MOST_RULE_LEVELS = 4  # with more, a rule that straddles two rows looks no thicker than another
FAINTEST_SCANNED = 22  # greys of ink; fainter marks are show-through or noise
FAINTEST_BILEVEL = 14  # a bilevel page has neither, and this is the mere corner of a stroke

_crisp = bind("auto_strokes", "pii p", "i")


class SourcePixels(NamedTuple):
    """The pixels that a frame was made from."""

    ratio: float  # frame pixels to one of them
    two_tone: bool


def crisp_strokes(
    gray: Bytes, levels: int, scan: SourcePixels, fine: tuple[float, ...] = FINE
) -> Bytes:
    """`gray` may be overwritten."""
    gray = np.ascontiguousarray(gray)
    if not _crisp(gray, gray.shape[1], len(gray), _settings(levels, scan, fine)):
        raise MemoryError
    return gray


@lru_cache(maxsize=64)
def _settings(levels: int, scan: SourcePixels, fine: tuple[float, ...]) -> bytes:
    """As strokes.c reads them, with the weights in 64ths."""
    coarseness = min(max((scan.ratio - _FINE_RATIO) / (_COARSE_RATIO - _FINE_RATIO), 0), 1)
    weights = 64 * ((1 - coarseness) * np.array(fine) + coarseness * np.array(_COARSE))
    weights[0] = 255 * weights[0] + 32  # half a grey more: the kernel tests with >=
    # A line one page pixel wide that straddles two rows leaves 127 × ratio in each, and must count.
    hairline = max(2, round(100 * scan.ratio))
    faintest = min(FAINTEST_BILEVEL, hairline) if scan.two_tone else FAINTEST_SCANNED
    thin_rules = scan.ratio < ENLARGED and levels <= MOST_RULE_LEVELS
    boost = 64 * _BOOST * (1 - coarseness)
    return np.round([levels - 1, faintest, thin_rules, boost, *weights]).astype(np.int16).tobytes()
