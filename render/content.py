"""Where a page's content lies, without its blank margins."""

import math
from weakref import WeakKeyDictionary

import numpy as np

from dotleaf.formats import Page
from dotleaf.formats.raster import Box

_boxes: WeakKeyDictionary[Page, Box] = WeakKeyDictionary()


def content_box(page: Page) -> Box:
    """The content and a narrow border, in page units; the whole page if it is blank."""
    if page not in _boxes:
        _boxes[page] = _find_content(page)
    return _boxes[page]


def _find_content(page: Page) -> Box:
    from .pipeline import render

    whole = Box(0, 0, page.width, page.height)
    size = min(page.width, 512), min(page.height, 512)
    ink = render(page, size=size, gray=True) < 224
    rows, columns = np.flatnonzero(ink.any(axis=1)), np.flatnonzero(ink.any(axis=0))
    if not len(rows):
        return whole
    x, y = page.width / size[0], page.height / size[1]
    left, top = math.floor(columns[0] * x), math.floor(rows[0] * y)
    right, bottom = math.ceil((columns[-1] + 1) * x), math.ceil((rows[-1] + 1) * y)
    border = max(1, min(page.width, page.height) // 100)
    return Box(left, top, right - left, bottom - top).grown(border, border).within(whole)
