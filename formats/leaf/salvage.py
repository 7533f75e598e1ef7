"""Finds the pages that are whole in a `.leaf` file whose header, directory or end is lost."""

import re
from collections.abc import Iterator
from contextlib import suppress

from ..errors import DocumentError, LimitError, reading
from ..files.source import Source
from ..pages.document import Page
from ..pages.raster_page import RasterPage
from . import layout
from .blocks import DEFLATED, FRAMING_BYTES, HEAD_BYTES, PLAIN, block_record, read_block
from .reader import read_page
from .stored_level import StoredLevel

_PAGE_HEAD = re.compile(b"%b(?:%b|%b).{4}" % (layout.PAGE, PLAIN, DEFLATED), re.DOTALL)
_CHUNK = 1 << 20


def whole_pages(source: Source) -> Iterator[tuple[int, Page]]:
    """Each page whose every block passes its checksum, with its index in the original."""
    for offset, length in _page_blocks(source):
        try:
            with reading(source.name):
                block = read_block(source, layout.PAGE, offset, length)
                index = block_record(block, layout.PAGE_RECORD, source, source.name).index
                found = index, _checked(read_page(source, index, offset, length))
        except LimitError:
            raise
        except DocumentError:
            continue
        yield found


def _page_blocks(source: Source) -> Iterator[tuple[int, int]]:
    for start in range(0, source.size, _CHUNK):
        chunk = source.read_at(start, min(_CHUNK + HEAD_BYTES - 1, source.size - start))
        for match in _PAGE_HEAD.finditer(chunk):
            yield start + match.start(), layout.BLOCK_HEAD.parse(match[0]).length + FRAMING_BYTES


def _checked(page: Page) -> Page:
    if not isinstance(page, RasterPage):
        return page
    for level in page.levels:
        for _ in level.blocks() if isinstance(level, StoredLevel) else ():
            pass
    with suppress(DocumentError):
        page.words()
        return page
    return RasterPage(page.levels, page.dpi, label=page.label)  # only its text layer is lost
