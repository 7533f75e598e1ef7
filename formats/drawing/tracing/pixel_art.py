"""Recognises pixel art, in which every pixel's colour must be kept."""

import numpy as np

from ...pages.raster import Bytes
from .runs import Array, Runs
from .surface import rgb_of
from .window_filter import over_window

_LARGEST = 400 * 300  # cells; the screens that such art is made for are no larger
_MOST_COLORS = 256  # the size of a usual palette
_SPRITE = 64 * 64  # pixels; so small a picture of few colours is kept as it is, whatever they are
_SPRITE_COLORS, _SPRITE_GREYS = 64, 16  # antialiasing or noise makes more
_BACKGROUNDS = 6  # the commonest colours, which antialiasing would mix the others with
# Greys; a colour this near the line between two others is a mixture of them.
_MIXTURE_DISTANCE = 2.5
_LEAST_LONE_PIXELS = 0.04  # the share of runs of one pixel; a flat figure has far fewer
_FEWEST_LINES = 6  # colour changes along each axis that must lie on one grid, to rule out chance


def cell_size(samples: Bytes) -> int:
    """The side of the squares that the picture is made of, if it is pixel art; otherwise 0."""
    cell = _lattice(samples)
    cells = samples[::cell, ::cell]
    count = cells.shape[0] * cells.shape[1]
    if count > _LARGEST:
        return 0
    runs = Runs.of_samples(rgb_of(cells))
    if np.count_nonzero(runs.lengths == 1) < _LEAST_LONE_PIXELS * count:
        return 0
    if cell > 1:
        return cell
    values, indexes = np.unique(runs.values, return_inverse=True)
    if len(values) > _MOST_COLORS:
        return 0
    if count <= _SPRITE and len(values) <= (_SPRITE_COLORS if cells.ndim == 3 else _SPRITE_GREYS):
        return 1
    values = values[np.argsort(-np.bincount(indexes, runs.lengths), kind="stable")]
    colors = values[:, None] >> (16, 8, 0) & 255
    # The shades of a ramp lie between each other too, but they fill areas.
    mixed = _is_mixed(colors) & ~np.isin(values, _solid_values(rgb_of(cells)))
    return int(len(values) > _BACKGROUNDS and 2 * np.count_nonzero(mixed) < len(values))


def _lattice(samples: Bytes) -> int:
    """The greatest step that all changes of colour keep to, along the rows and down them."""
    cell = 0
    for lines in samples, samples.swapaxes(0, 1):
        # A few lines show most pictures to have no lattice.
        for sample_evenly in lines[:, :: lines.shape[1] // 16 + 1], lines:
            changes = np.flatnonzero(
                (sample_evenly[1:] != sample_evenly[:-1])
                .reshape(len(sample_evenly) - 1, sample_evenly[0].size)
                .any(axis=1)
            )
            if (cell := int(np.gcd.reduce(np.diff(changes), initial=cell))) == 1:
                return 1
        if len(changes) < _FEWEST_LINES:
            return 1
    return cell


def _solid_values(pixels: Bytes) -> Array:
    """The colours, as 0xRRGGBB, that fill a square of three pixels somewhere."""
    packed = pixels @ np.array([1 << 16, 1 << 8, 1], np.int32)
    return np.unique(packed[over_window(np.minimum, packed) == over_window(np.maximum, packed)])


def _is_mixed(colors: Array) -> Array:
    """Which of the colours, commonest first, lie between a common one and some other."""
    offsets = (colors - colors[:_BACKGROUNDS, None]).astype(float)
    products = offsets @ offsets.swapaxes(1, 2)
    squares = np.einsum("gii->gi", products)
    own, other = squares[:, :, None], squares[:, None, :]
    between = (
        (products > 0)
        & (own < other)
        & (own - products**2 / np.maximum(other, 1) < _MIXTURE_DISTANCE**2)
    )
    return np.asarray(between.any(axis=(0, 2)))
