"""Finds a page's damage by reading all of it."""

from .document import Page
from .tiled_level import read_through


def decode_page(page: Page) -> None:
    """Raises `DocumentError` if any of its levels, words or annotations cannot be read."""
    page.words()
    page.annotations()
    for level in page.all_levels():
        read_through(level)
