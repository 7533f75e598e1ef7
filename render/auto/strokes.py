"""Puts dark strokes on white paper onto a few levels, unbroken and with their gaps open.

At two levels a small network decides each pixel from the square round it. Where the page is
enlarged its edges are wide ramps, and are simply cut at half height. With greys to spare,
sharpening reads worse, for an edge's grey tells where the edge lies; what helps there is weight.
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dotleaf.formats.pages.raster import Bytes

from ..native import bind

REACH = 16  # pixels; BORDER in strokes.c
ROWS, COLUMNS, UNITS, MOST_INK = 5, 6, 32, 63  # as in network.h
NETWORK_FILE = Path(__file__).with_name("strokes.bin")
_BY_NETWORK, _AT_HALF_HEIGHT, _WITH_BOOST = range(3)

ENLARGED = 1.2  # frame pixels to a page pixel; from here up no stroke is thinner than a pixel
MOST_RULE_LEVELS = 4  # with more, a rule that straddles two rows looks no thicker than another
FAINTEST_SCANNED = 22  # greys of ink; fainter marks are show-through or noise
FAINTEST_BILEVEL = 14  # a bilevel page has neither, and this is the mere corner of a stroke
_BOOST = 128  # 64ths; see boost_span in strokes.c
_FULL_BOOST_RATIO, _NO_BOOST_RATIO = 0.5, 2  # between them it fades, as strokes grow broad

_crisp = bind("auto_strokes", "pii pp", "i")


class Scan(NamedTuple):
    """The pixels that a frame was made from."""

    ratio: float  # frame pixels to one of them
    two_tone: bool


def crisp_strokes(gray: Bytes, levels: int, scan: Scan) -> Bytes:
    """`gray` may be overwritten."""
    gray, (ratio, two_tone) = np.ascontiguousarray(gray), scan
    reduced = ratio < ENLARGED
    way = _WITH_BOOST if levels > 2 else _BY_NETWORK if reduced else _AT_HALF_HEIGHT
    fade = (ratio - _FULL_BOOST_RATIO) / (_NO_BOOST_RATIO - _FULL_BOOST_RATIO)
    boost = round(_BOOST * (1 - min(max(fade, 0), 1)))
    # A line one page pixel wide that straddles two rows leaves 127 × ratio in each, and must count.
    hairline = max(2, round(100 * ratio))
    faintest = min(FAINTEST_BILEVEL, hairline) if two_tone else FAINTEST_SCANNED
    settings = way, levels - 1, boost, faintest, reduced and levels <= MOST_RULE_LEVELS
    if not _crisp(gray, gray.shape[1], len(gray), np.array(settings, np.int32), _network()):
        raise MemoryError
    return gray


@cache
def _network() -> bytes:
    return NETWORK_FILE.read_bytes()
