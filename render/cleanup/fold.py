"""Where two pages scanned as one meet."""

import numpy as np

from dotleaf.formats import Page

from ..page_cache import page_cache
from .thumbnail import thumbnail

NARROWEST_SPREAD = 1.05  # its width over its height; two upright pages are wider than tall
_MIDDLE = 0.4, 0.6  # of the width: where the fold may lie
_EDGE_STEP = 24  # greys from one row to the next: print has such edges, and a fold's shadow none
_QUIET = 0.12  # of the edges in a column of print: a rule or dirt may cross the fold
_NARROWEST_GAP = 0.012  # of the width; a gap between words is narrower
_FOLD_DEPTH = 20  # greys by which a fold is darker than the paper beside it


@page_cache
def fold_of(page: Page) -> int | None:
    """The x of the fold, a multiple of 8 so that packed rows part there; None on a single page."""
    if page.width / page.dpi[0] < NARROWEST_SPREAD * page.height / page.dpi[1] or page.width < 64:
        return None
    gray = thumbnail(page, whiten=False).astype(np.int16)
    edges = (abs(np.diff(gray, axis=0)) > _EDGE_STEP).sum(axis=0)
    if not edges.any():
        return None
    width = len(edges)
    first, last = (round(share * width) for share in _MIDDLE)
    quiet = edges[first:last] <= _QUIET * np.percentile(edges[edges > 0], 75)
    starts, stops = first + np.flatnonzero(np.diff(quiet, prepend=0, append=0)).reshape(-1, 2).T
    if not len(starts) or (stops - starts).max() < _NARROWEST_GAP * width:
        return None
    widest = np.argmax(stops - starts)
    start, stop = int(starts[widest]), int(stops[widest])
    tones = gray[:, start:stop].mean(axis=0)
    if tones.max() - tones.min() > _FOLD_DEPTH:
        x = start + float(np.flatnonzero(tones <= tones.min() + 2).mean()) + 0.5
    else:
        margin = min((stop - start) / 2, _NARROWEST_GAP * width)
        x = min(max(width / 2, start + margin), stop - margin)
    return 8 * round(x * page.width / width / 8)
