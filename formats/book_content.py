"""The input to the writer of a text format. Each writer is `write(content, file)`."""

import base64
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from .book.model import Block, BookPicture, Writing
from .pages.document import OutlineEntry
from .pages.metadata import Metadata


class ImageFile(NamedTuple):
    data: bytes
    extension: str  # "png" or "jpg"

    @property
    def media_type(self) -> str:
        return "image/jpeg" if self.extension == "jpg" else f"image/{self.extension}"

    @property
    def data_url(self) -> str:
        return f"data:{self.media_type};base64,{base64.b64encode(self.data).decode()}"


@dataclass(frozen=True, kw_only=True)
class BookContent:
    """Pages are numbered across all inputs. A block with a `picture` is written as that picture."""

    name: str  # of the output, for messages
    title: str
    metadata: Metadata  # its language is the book's
    writing: Writing
    blocks: Iterable[Block]  # can be read only once
    outline: Sequence[OutlineEntry]  # if it is empty, the headings serve
    label: Callable[[int], str]  # a page's printed number, or nothing if it was never printed
    page_height: Callable[[int], float]  # in the units of `Region.box`
    encode: Callable[[BookPicture], ImageFile]
    cover: Callable[[], ImageFile | None]
    lost: set[str] = field(default_factory=set)  # the writer adds what it cannot keep, in words
