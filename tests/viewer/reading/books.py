"""Books held in memory, whose pages can be made to wait or to fail."""

import io

import numpy as np

from dotleaf.formats import Document, RasterPage
from dotleaf.formats.files.source import Source
from dotleaf.viewer.reading.state import Reading


def flat_page(gray, size=(60, 80), **fields):
    page = RasterPage.from_array(np.full(size[::-1], gray, np.uint8))
    return RasterPage(page.levels, page.dpi, **fields)


def noise_page(seed, size=(60, 80)):
    return RasterPage.from_array(np.random.default_rng(seed).integers(0, 256, size[::-1], np.uint8))


def reading_of(pages, viewport=(60, 80), **options):
    """A page may be an exception, which loading it raises."""

    def load(index):
        if isinstance(pages[index], Exception):
            raise pages[index]
        return pages[index]

    document = Document(Source(io.BytesIO(), "book"), "test", len(pages), load)
    return Reading(["book"], lambda _: document, viewport=viewport, **options)
