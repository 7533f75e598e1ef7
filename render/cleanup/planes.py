"""Whole-image arithmetic that the scan corrections share: cells, windows and interpolation."""

import numpy as np
from PIL import Image

from dotleaf.formats.drawing.tracing.window_filter import Combine, over_window
from dotleaf.formats.pages.raster import Bytes, Size

from .components import Array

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


def enlarged(cells: Bytes, cell: float, width: int, top: int, bottom: int) -> Bytes:
    """Rows of the image that the cells cover, interpolated between the cells' centres."""
    box = 0, top / cell, min(width / cell, cells.shape[1]), min(bottom / cell, len(cells))
    image = Image.fromarray(cells).resize((width, bottom - top), Image.Resampling.BILINEAR, box)
    return np.asarray(image)


def repeated(cells: Array, cell: int, size: Size) -> Array:
    """Each cell's value at each of its pixels."""
    return cells.repeat(cell, axis=1)[:, : size[0]].repeat(cell, axis=0)[: size[1]]


def divided(pixels: Bytes, background: Bytes, cell: int) -> Bytes:
    """The pixels as they would be if the background, which is given in cells, were white."""
    out, background = np.empty_like(pixels), np.maximum(background, 1)
    for top in range(0, len(pixels), BAND):
        band = pixels[top : top + BAND] * np.float32(255.5)
        band /= enlarged(background, cell, pixels.shape[1], top, top + len(band))
        out[top : top + BAND] = np.minimum(band, 255, out=band)
    return out


def windowed(combine: Combine, image: Array, side: int) -> Array:
    """The maximum, minimum or sum of the square round each pixel, channel by channel."""
    if image.ndim == 2:
        return over_window(combine, image, (side, side))
    return np.dstack([windowed(combine, image[..., n], side) for n in range(image.shape[2])])


def dilated(image: Array, radius: int) -> Array:
    return windowed(np.maximum, image, 2 * radius + 1)


def eroded(image: Array, radius: int) -> Array:
    return windowed(np.minimum, image, 2 * radius + 1)


def blurred(image: Bytes, radius: int = 1) -> Bytes:
    """The mean of the square round each pixel; `radius` is at most 7."""
    count = (2 * radius + 1) ** 2
    sums = windowed(np.add, image.astype(np.uint16), 2 * radius + 1)
    return np.asarray((sums + count // 2) // count, np.uint8)


def inpainted(values: Array, weights: Array) -> Bytes:
    """`values` where the weight is 1, and a smooth continuation of those where it is 0."""
    planes = np.atleast_3d(values).astype(np.float32)
    weights = weights.astype(np.float32)
    filled = [_filled(planes[..., n] * weights, weights) for n in range(planes.shape[2])]
    return np.asarray((np.dstack(filled) + 0.5).clip(0, 255), np.uint8).reshape(values.shape)


def _filled(weighted: Array, weights: Array) -> Array:
    """Takes what is missing from the same image at half the size (the pull-push method)."""
    if weights.size == 1 or weights.min() >= 1:
        return np.where(weights > 0, weighted / np.maximum(weights, 1e-9), np.float32(255))
    sums, shares = (np.asarray(Image.fromarray(each).reduce(2)) for each in (weighted, weights))
    gain = np.minimum(4, 1 / np.maximum(shares, 1e-9))
    coarse = Image.fromarray(_filled(sums * gain, np.minimum(4 * shares, 1)))
    height, width = weights.shape
    fine = coarse.resize((width, height), Image.Resampling.BILINEAR, (0, 0, width / 2, height / 2))
    return np.asarray(weighted + (1 - weights) * np.asarray(fine))
