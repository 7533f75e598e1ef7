"""The named scaling methods. Each makes any window of a level at any size."""

from dotleaf.formats.pages.raster import Bytes
from dotleaf.formats.pages.raster_page import Level

from ..view import View
from .area_ratio import scale_area
from .filters import scale_dct
from .line_width import scale_line_width
from .picking import scale_by_picking


def scale_level(level: Level, view: View, method: str) -> Bytes:
    """The view's window as a new array: (h, w, 3) from colour, else (h, w)."""
    if method == "area":
        return scale_area(level, view)
    if method == "dct":
        return scale_dct(level, view)
    if method == "line-width":
        return scale_line_width(level, view)
    return scale_by_picking(level, view, nearest="nearest" in method, weighted="weighted" in method)
