"""Evens out the light on a page before it is traced."""

import numpy as np

from ...pages.raster import Bytes
from .background import fit_paper, surface_on_grid
from .runs import Array

_GRID = 48  # the paper is sampled in about so many blocks each way
_DIMMEST_PAPER = 0.3  # of the lightest tone; anything darker is ink, even in a shadow
_GRAIN = 4  # greys that paper may lie under the surface
_LEAST_UNEVENNESS = 12  # greys from corner to corner; a smaller difference is not corrected


def paper_tones(tones: Array) -> Array:
    """A quadratic surface over the lightest tones. It cannot bend enough to follow areas of ink."""
    lightest = float(tones.max())
    darkest = _DIMMEST_PAPER * lightest
    terms, _ = fit_paper(tones, tones >= darkest, below=_GRAIN, darkest=darkest)
    return surface_on_grid(terms, *tones.shape).clip(darkest, lightest)


def correct_lighting(gray: Bytes) -> Bytes:
    """The picture as it would be if all its paper were as light as the lightest."""
    from PIL import Image

    height, width = gray.shape
    if min(height, width) < _GRID:
        return gray
    rows, columns = (np.arange(_GRID) * side // _GRID for side in gray.shape)
    lightest = np.maximum.reduceat(np.maximum.reduceat(gray, columns, axis=1), rows)
    paper = paper_tones(lightest)
    if np.ptp(paper) < _LEAST_UNEVENNESS:
        return gray
    gains = Image.fromarray((paper.max() / paper).astype(np.float32))
    lit = gray * np.asarray(gains.resize((width, height), Image.Resampling.BILINEAR))
    return np.asarray(np.minimum(lit, 255, out=lit), np.uint8)
