"""Finds the undamaged pages in a `.leaf` file whose header, directory or end is lost."""

import re
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from ...errors import DocumentError, LimitError, reading
from ...files.source import Source
from ...pages.document import Page
from ...pages.raster_page import RasterPage
from ...pages.tiled_level import read_through
from . import layout
from .blocks import FRAMING_BYTES, HEAD_BYTES, block_record, read_block
from .reader import read_page
from .stored_level import StoredLevel

Item = TypeVar("Item")

_PAGE_HEAD = re.compile(
    b"%b(?:%b|%b).{4}" % (layout.PAGE, layout.PLAIN, layout.DEFLATED), re.DOTALL
)
_CHUNK = 1 << 20


def whole_pages(source: Source) -> Iterator[tuple[int, Page]]:
    """Each page whose every block passes its checksum, with its index in the original."""
    for offset, length in _page_blocks(source):
        try:
            with reading(source.name):
                block = read_block(source, layout.PAGE, offset, length)
                index = block_record(block, layout.PAGE_RECORD, source, source.name).index
                found = index, _check_page(read_page(source, index, offset, length))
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


def _check_page(page: Page) -> Page:
    """Raises if the page's pixels are damaged. Drops damaged words and annotations."""
    if isinstance(page, RasterPage):
        for level in page.levels:
            stored, _ = level.unconverted()
            deque(stored.blocks() if isinstance(stored, StoredLevel) else (), maxlen=0)
        if not isinstance(page.levels[0], StoredLevel):
            read_through(page.levels[0])
        page = replace(page, words=_empty_if_damaged(page.words))
    else:
        for level in page.all_levels():
            read_through(level)
        page = replace(page, hidden_words=_empty_if_damaged(page.hidden_words))
    return replace(page, annotations=_empty_if_damaged(page.annotations))


def _empty_if_damaged(load: Callable[[], Sequence[Item]]) -> Callable[[], Sequence[Item]]:
    with suppress(DocumentError):
        load()
        return load
    return tuple
