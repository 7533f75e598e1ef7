"""A framebuffer's colour map, as 16-bit red, green and blue rows."""

import fcntl
from typing import Any

import numpy as np

from dotleaf.render.pixel_formats import PixelFormat

from . import structures as fbdev

Palette = np.ndarray[Any, np.dtype[np.uint16]]


def linear_palette(pixels: PixelFormat) -> Palette:
    """The map under which each field runs evenly from black to full brightness."""
    tops = np.array([(1 << length) - 1 for _, length in (pixels.fields * 3)[:3]])[:, None]
    palette: Palette = (np.minimum(np.arange(tops.max() + 1), tops) * 0xFFFF // tops).astype("u2")
    return palette


def read_palette(descriptor: int, pixels: PixelFormat) -> Palette:
    palette = np.zeros_like(linear_palette(pixels))
    fcntl.ioctl(descriptor, fbdev.GET_COLOR_MAP, _color_map(palette))
    return palette


def write_palette(descriptor: int, palette: Palette) -> None:
    fcntl.ioctl(descriptor, fbdev.PUT_COLOR_MAP, _color_map(palette))


def _color_map(palette: Palette) -> fbdev.ColorMap:
    return fbdev.ColorMap(0, palette.shape[1], *(row.ctypes.data for row in palette), None)
