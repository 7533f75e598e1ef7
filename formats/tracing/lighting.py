"""The tone of bare paper across a page that was not lit evenly."""

import numpy as np

from ..pages.raster import Bytes
from .runs import Array

_GRID = 48  # the paper is sampled in about so many blocks each way


def paper_tones(tones: Array) -> Array:
    """A quadratic surface over the lightest tones. It is too stiff to sink into areas of ink."""
    y, x = (np.linspace(-1, 1, count) for count in tones.shape)
    y, x = (axis.ravel() for axis in np.meshgrid(y, x, indexing="ij"))
    terms = np.column_stack([np.ones_like(x), x, y, x * x, x * y, y * y])
    values = tones.ravel().astype(float)
    darkest = 0.3 * values.max()
    paper = values >= darkest
    for _ in range(6):
        fitted = terms @ np.linalg.lstsq(terms[paper], values[paper], rcond=None)[0]
        paper = values >= np.clip(fitted - 4, darkest, values.max())
    return np.asarray(fitted.clip(darkest, values.max()).reshape(tones.shape))


def evenly_lit(gray: Bytes) -> Bytes:
    """The picture as it would be if all its paper were as light as the lightest."""
    from PIL import Image

    height, width = gray.shape
    if min(height, width) < _GRID:
        return gray
    rows, columns = (np.arange(_GRID) * side // _GRID for side in gray.shape)
    lightest = np.maximum.reduceat(np.maximum.reduceat(gray, columns, axis=1), rows)
    paper = paper_tones(lightest)
    if np.ptp(paper) < 12:
        return gray
    gains = Image.fromarray((paper.max() / paper).astype(np.float32))
    lit = gray * np.asarray(gains.resize((width, height), Image.Resampling.BILINEAR))
    return np.asarray(np.minimum(lit, 255, out=lit), np.uint8)
