"""Tells line art and flat figures from photographs and noise, on a small copy of the page."""

import numpy as np

from ..pages.raster import Raster
from .lighting import paper_tones
from .runs import Array, Runs
from .surface import Surface

_SIDE = 550  # about the size at which a page is judged
_BLOCK = 4
_EDGE = 40  # the relief of an edge
_SMALL = 64 * 64  # so few pixels are cheap to trace whatever they show


def is_speckled(runs: Runs) -> bool:
    """Whether the values change every few pixels along the rows, and down them too."""
    pixels = runs.width * runs.height
    changes = len(runs.lefts) - runs.height
    if pixels <= _SMALL or changes < pixels / 8:
        return False
    if changes < 0.27 * pixels and np.count_nonzero(runs.lengths == 1) < pixels / 13:
        return False
    rows = runs.to_bytes()
    return bool(np.count_nonzero(rows[1:] != rows[:-1]) > pixels / 8)


def is_photograph(raster: Raster) -> bool:
    """Whether tones pass into each other. In a drawing they change at edges, and rest between."""
    if raster.width * raster.height <= _SMALL or min(raster.width, raster.height) < 4 * _BLOCK:
        return False
    factor = round(np.sqrt(raster.width * raster.height) / _SIDE)
    factor = int(np.clip(factor, 1, min(raster.width, raster.height) // (4 * _BLOCK)))
    gray = np.asarray(raster.to_image().reduce(factor).convert("L"))
    surface = Surface.of(gray)
    darkest, lightest = np.quantile(gray[::2, ::2], (0.01, 0.99))
    middle = np.abs(gray - (darkest + lightest) / 2) < (lightest - darkest) / 4
    if surface.noise > 16 and middle.mean() > 0.4:
        return True

    rows, columns = len(gray) // _BLOCK, gray.shape[1] // _BLOCK
    tones, reliefs = (
        plane[: rows * _BLOCK, : columns * _BLOCK].reshape(rows, _BLOCK, columns, _BLOCK)
        for plane in (gray, surface.relief)
    )
    tone = tones.sum(axis=1, dtype=np.int32).sum(axis=2) / _BLOCK**2
    edge = reliefs.max(axis=1).max(axis=2) >= _EDGE
    shaded = _slopes(tone, edge) | _slopes(tone.T, edge.T).T
    # Stains and what shows through from the back shade the paper, so light tones count for less.
    dark = tone < 0.7 * np.quantile(tone, 0.97)
    if shaded.mean() < 0.2 and (shaded & dark).mean() < 0.035:
        return bool(shaded.mean() > max(0.05, 2 * edge.mean()))
    return not _is_badly_lit_paper(tone, edge)


def _is_badly_lit_paper(tone: Array, edge: Array) -> bool:
    if not 0.02 < edge.mean() < 0.9:
        return False
    return bool(np.quantile(np.abs(tone - paper_tones(tone * ~edge))[~edge], 0.8) < 18)


def _slopes(tone: Array, edge: Array) -> Array:
    """Where the tone goes on rising or falling down four blocks; an edge, however faint, stops."""
    steps = np.where(edge[1:] | edge[:-1], 0, np.diff(tone, axis=0))
    steps = np.stack([steps[:-2], steps[1:-1], steps[2:]])
    total = steps.sum(axis=0)
    return np.pad(
        (np.abs(total) > 6) & ((steps * np.sign(total)).min(axis=0) > 1), ((1, 2), (0, 0))
    )
