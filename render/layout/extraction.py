"""Chooses where a page's words come from: what its file states, or else its pixels."""

import numpy as np

from dotleaf.formats import DrawingPage, Page
from dotleaf.formats.pages.content import IMAGE, PageContent

from ..page_cache import page_cache
from .boxes import TooIntricateError, areas
from .text import PageText, in_reading_order
from .typed import read_type

_FULL_PAGE = 0.8  # of a page's area: images as large are a scan of it


@page_cache
def extract_text(page: Page, direction: str = "auto") -> PageText | None:
    """None for a page that is blank, a photograph or too intricate."""
    try:
        if content := stated_content(page):
            found = read_type(content, (page.width, page.height), direction)
        else:
            from .scanned.page import read_pixels

            if not (found := read_pixels(page, direction)):  # type: ignore[assignment]
                return None
        return in_reading_order(found)
    except TooIntricateError:
        return None


def stated_content(page: Page) -> PageContent | None:
    """None unless the page is set in type, and that type spells its words."""
    if isinstance(page, DrawingPage):
        from dotleaf.formats.drawing.content import content_of

        content, own_words = content_of(page), True
    else:
        content = page.painter.content() if page.painter else None
        own_words = page.painter is not None and page.words == page.painter.words
    if not content or not content.text:
        return None
    images = areas(content.graphics[content.graphic_kinds == IMAGE]).sum()
    if images > _FULL_PAGE * page.width * page.height:
        return None
    return content if own_words or len(page.words()) == np.count_nonzero(content.breaks) else None
