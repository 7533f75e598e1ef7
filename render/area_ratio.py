"""Area-ratio conversion: each output pixel is the mean of the rectangle that it covers."""

import numpy as np

from dotleaf.formats.raster import Bytes
from dotleaf.formats.raster_page import Level

from .view import View


def scale_area(level: Level, view: View) -> Bytes:
    """The view's window as a new contiguous array: (h, w, 3) from colour, else (h, w)."""
    from PIL import Image

    box = view.source_box(level.width, level.height)
    x, y, window = level.width / view.size[0], level.height / view.size[1], view.window
    image = Image.fromarray(level.read(box).samples(box))
    part = (
        max(0, window.x * x - box.x),
        max(0, window.y * y - box.y),
        min(box.width, window.right * x - box.x),
        min(box.height, window.bottom * y - box.y),
    )
    return np.array(image.resize(window[2:], Image.Resampling.BOX, part))
