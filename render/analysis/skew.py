"""How far a scan's lines slope, and the page with them level."""

from dotleaf.formats import Page

from .affine import Affine


def levelling(page: Page) -> Affine:
    """From the page to `deskewed(page)`, which has the same size."""
    return Affine()


def deskewed(page: Page) -> Page:
    """The page with its lines level. It is the page itself if they are so already."""
    return page
