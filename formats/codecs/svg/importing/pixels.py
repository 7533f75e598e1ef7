"""Rasterises commands to RGBA pixels, and converts RGBA pixels to a `Picture`."""

from collections.abc import Sequence

import numpy as np

from ....drawing.painting.frames import paint_window
from ....geometry import IDENTITY, Matrix
from ....pages.drawing_page import DrawingPage
from ....pages.raster import Box, Bytes, Raster
from ....pages.raster_page import level_of
from ....pages.samples import plainest_kind, raster_data
from ....pages.vector.commands import Command, Picture
from ....pages.vector.paths import Array
from .boxes import rectangle


def render_on_white_and_black(commands: Sequence[Command], width: int, height: int) -> Array:
    """Renders the commands over white and over black, at one pixel per unit, as floats."""
    size, black = (width, height), rectangle((-1, -1, width + 1, height + 1), IDENTITY)
    pages = (DrawingPage(*size, each) for each in (commands, (black, *commands)))
    frames = [paint_window(page, size, Box(0, 0, *size), color=True) for page in pages]
    return np.array(frames, np.float32)


def render_rgba(commands: Sequence[Command], width: int, height: int) -> Bytes:
    on_white, on_black = render_on_white_and_black(commands, width, height)
    alpha = 255 - (on_white - on_black).mean(axis=2, keepdims=True)
    color = on_black * (255 / np.maximum(alpha, 1))
    return np.dstack([color, alpha]).round().clip(0, 255).astype(np.uint8)


def rgba_picture(pixels: Bytes, matrix: Matrix) -> Picture:
    color, alpha = (
        level_of(Raster(kind := plainest_kind(part), raster_data(part, kind), part.shape[1]))
        for part in (pixels[..., :3], pixels[..., 3:].repeat(3, axis=2))
    )
    return Picture(color, matrix, mask=alpha if pixels[..., 3].min() < 255 else None, smooth=True)
