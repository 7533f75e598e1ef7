"""A small grey picture of a page, for facts that need no detail."""

from dotleaf.formats import Page
from dotleaf.formats.pages.raster import Box, Bytes

from ..options import RenderOptions
from ..shading import shade_page
from ..view import View

_SIDE = 640  # pixels, at most, each way


def thumbnail(page: Page, *, whiten: bool) -> Bytes:
    size = min(page.width, _SIDE), min(page.height, _SIDE)
    return shade_page(
        page, View(size, Box(0, 0, *size)), RenderOptions(gray=True, whiten=whiten), None
    )
