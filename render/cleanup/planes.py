"""Whole-image arithmetic that the scan corrections share: cells, windows and interpolation."""

from collections.abc import Iterator

import numpy as np
from PIL import Image

from dotleaf.formats.drawing.tracing.window_filter import Combine, over_window
from dotleaf.formats.pages.raster import Bytes, Size

from ..filters.components import Array

BAND = 256  # rows handled at once, so that wide intermediate values stay small


def cell_means(pixels: Bytes, cell: int) -> Bytes:
    """The mean of each square of `cell` pixels. Those at the right and bottom may be partial."""
    if cell == 1:
        return pixels
    step = BAND // cell * cell or cell
    bands = (Image.fromarray(pixels[y : y + step]) for y in range(0, len(pixels), step))
    return np.concatenate([np.asarray(band.reduce(cell)) for band in bands])


def by_cell(combine: np.ufunc, plane: Array, cell: int) -> Array:
    """The maximum, minimum or sum of each square of `cell` pixels."""
    for _ in "yx":
        rows = plane[::cell].copy()
        for offset in range(1, min(cell, len(plane))):
            part = plane[offset::cell]
            combine(rows[: len(part)], part, out=rows[: len(part)])
        plane = rows.swapaxes(0, 1)
    return np.ascontiguousarray(plane)


def interpolate_cells(cells: Array, cell: int, size: Size) -> Iterator[tuple[slice, Array]]:
    """The image that the cells cover, interpolated between their centres, a few rows at a time."""
    width, height = size
    place = ((np.arange(width) + 0.5) / cell - 0.5).clip(0, cells.shape[1] - 1)
    before = place.astype(int)
    after = np.minimum(before + 1, cells.shape[1] - 1)
    part = (place - before).astype(np.float32).reshape(-1, *[1] * (cells.ndim - 2))
    steps = ((np.arange(cell) + (cell + 1) % 2 / 2) / cell).astype(np.float32)
    steps = steps.reshape(-1, *[1] * (cells.ndim - 1))
    above = None
    for number in range(len(cells) + 1):
        row = cells[min(number, len(cells) - 1)].astype(np.float32)
        below = row.take(before, axis=0)
        below += (row.take(after, axis=0) - below) * part
        above = below if above is None else above
        top = (number - 1) * cell + cell // 2
        rows = slice(max(top, 0), min(top + cell, height))
        if rows.start < rows.stop:
            values = steps[rows.start - top : rows.stop - top] * (below - above)
            yield rows, np.add(values, above, out=values)
        above = below


def repeat_cells(cells: Array, cell: int, size: Size) -> Array:
    """Each cell's value at each of its pixels."""
    return cells.repeat(cell, axis=1)[:, : size[0]].repeat(cell, axis=0)[: size[1]]


def divide_by_background(pixels: Bytes, background: Array, cell: int) -> Bytes:
    """The pixels as they would be if the background, which is given in cells, were white."""
    out, gains = np.empty_like(pixels), np.float32(255.5) / np.maximum(background, 1)
    for rows, gain in interpolate_cells(gains, cell, (pixels.shape[1], len(pixels))):
        gain *= pixels[rows]
        out[rows] = np.minimum(gain, 255, out=gain)
    return out


def over_channels(combine: np.ufunc, image: Array) -> Array:
    """The maximum or minimum of each pixel's channels. NumPy's own reduction is slow on three."""
    if image.ndim == 2:
        return image
    return np.asarray(combine(combine(image[..., 0], image[..., 1]), image[..., 2]))


def chroma(image: Array) -> Array:
    """The difference between each pixel's highest and lowest channel."""
    return np.asarray(over_channels(np.maximum, image) - over_channels(np.minimum, image))


def window_filter(combine: Combine, image: Array, side: int) -> Array:
    """The maximum, minimum or sum of the square round each pixel, channel by channel."""
    if image.ndim == 2:
        return over_window(combine, image, (side, side))
    return np.dstack([window_filter(combine, image[..., n], side) for n in range(image.shape[2])])


def dilate(image: Array, radius: int) -> Array:
    return window_filter(np.maximum, image, 2 * radius + 1)


def erode(image: Array, radius: int) -> Array:
    return window_filter(np.minimum, image, 2 * radius + 1)


def box_blur(image: Bytes, radius: int = 1) -> Bytes:
    """The mean of the square round each pixel; `radius` is at most 7."""
    count = (2 * radius + 1) ** 2
    sums = window_filter(np.add, image.astype(np.uint16), 2 * radius + 1)
    return np.asarray((sums + count // 2) // count, np.uint8)


def inpaint(values: Bytes, known: Array) -> Bytes:
    """`values` where they are known, and a smooth continuation of those elsewhere."""
    if known.all():
        return values
    planes, weights = np.atleast_3d(values), known.astype(np.float32)
    filled = (_pull_push(planes[..., n] * weights, weights) for n in range(planes.shape[2]))
    rounded = [(plane + 0.5).clip(0, 255).astype(np.uint8) for plane in filled]
    return np.dstack(rounded).reshape(values.shape)


def _pull_push(weighted: Array, weights: Array) -> Array:
    """Takes what is missing from the same image at half the size (the pull-push method)."""
    if weights.size == 1 or weights.min() >= 1:
        return np.where(weights > 0, weighted / np.maximum(weights, 1e-9), np.float32(255))
    sums, shares = (np.asarray(Image.fromarray(each).reduce(2)) for each in (weighted, weights))
    gain = np.minimum(4, 1 / np.maximum(shares, 1e-9))
    coarse = Image.fromarray(_pull_push(sums * gain, np.minimum(4 * shares, 1)))
    height, width = weights.shape
    fine = coarse.resize((width, height), Image.Resampling.BILINEAR, (0, 0, width / 2, height / 2))
    return np.asarray(weighted + (1 - weights) * np.asarray(fine))
