"""Night: light text on dark, with hues kept and photographs left as they are."""

import numpy as np

from dotleaf.formats.pages.raster import Bytes

from .cleanup.morphology import Flags, Mask
from .halftones.tone import flip_lightness, to_gray
from .layout.photographs import Photographs
from .view import View


def at_night(frame: Bytes, view: View, photographs: Photographs) -> Bytes:
    """`frame`, which shows `view` of the page that `photographs` were found in."""
    if photographs.dark_page:
        return frame
    night = flip_lightness(frame)
    if not photographs.around:
        return night
    # Along its edge a pixel may be photograph or paper, and a bright rim would show the most.
    darker = to_gray(frame) < to_gray(night)
    kept = _in_view(photographs.inside, view) | _in_view(photographs.around, view) & darker
    np.copyto(night, frame, where=kept if frame.ndim == 2 else kept[..., None])
    return night


def _in_view(mask: Mask, view: View) -> Flags:
    (across, down), window = view
    under = view.source_box(mask.width, len(mask.words))
    rows = (2 * np.arange(window.y, window.bottom) + 1) * len(mask.words) // (2 * down)
    columns = (2 * np.arange(window.x, window.right) + 1) * mask.width // (2 * across)
    return mask.flags(under).take(columns - under.x, axis=1).take(rows - under.y, axis=0)
