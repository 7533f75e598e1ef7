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

# The usual length in pixels of a run of ink, from light print to heavy; and what heavy print adds
# to the threshold. Its strokes cannot break, and at the usual threshold its counters fill.
_RUN_LENGTHS, _HEAVY_OFFSET = (2.2, 2.9), 0.08
_LONGEST_RUN, _RUN_GRAY = 8, 160  # a longer run is a rule or a picture; a darker pixel is in one

ENLARGED = 1.2  # from this ratio up, no rule is thinner than a pixel
MOST_RULE_LEVELS = 4  # with more, a rule that straddles two rows looks no thicker than another
FAINTEST_SCANNED = 22  # greys of ink; fainter marks are show-through or noise
FAINTEST_BILEVEL = 14  # a bilevel page has neither, and this is the mere corner of a stroke

_crisp = bind("auto_strokes", "pii p", "i")


class SourcePixels(NamedTuple):
    """The pixels that a frame was made from."""

    ratio: float  # frame pixels to one of them
    two_tone: bool
    offset: float = 0  # added to the threshold at two levels


def threshold_offset(words: Bytes) -> float:
    """For a frame of reflowed words, by the weight of their print."""
    edges = np.flatnonzero(np.diff(words[::5] < _RUN_GRAY, prepend=False, append=False))
    lengths = edges[1::2] - edges[::2]
    lengths = lengths[lengths < _LONGEST_RUN]
    usual = lengths.sum() / max(len(lengths), 1)
    return round(float(np.interp(usual, _RUN_LENGTHS, (0, _HEAVY_OFFSET))), 2)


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
    weights[0] += 64 * (1 - coarseness) * scan.offset
    weights[0] = 255 * weights[0] + 32  # half a grey more: the kernel tests with >=
    # A line one page pixel wide that straddles two rows leaves 127 × ratio in each, and must count.
    hairline = max(2, round(100 * scan.ratio))
    faintest = min(FAINTEST_BILEVEL, hairline) if scan.two_tone else FAINTEST_SCANNED
    thin_rules = scan.ratio < ENLARGED and levels <= MOST_RULE_LEVELS
    boost = 64 * _BOOST * (1 - coarseness)
    return np.round([levels - 1, faintest, thin_rules, boost, *weights]).astype(np.int16).tobytes()
