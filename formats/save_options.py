"""The options of a format's writer. Each writer is `write_document(pages, file, options)`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import BinaryIO, Literal, get_args

from .pages.document import OutlineEntry
from .pages.metadata import Metadata

Codec = Literal["small", "fast", "layered"]


@dataclass(frozen=True, kw_only=True)
class SaveOptions:
    name: str  # of the output, for messages
    codec: Codec | None = None  # None keeps stored blocks as they are, and is otherwise "small"
    pyramid: bool = False
    pdfa: bool = False  # write PDF/A-2b
    depth: int | None = None  # bits for each pixel of a PNG or BMP; None is as many as it needs
    inks: Sequence[tuple[int, int, int]] = ()  # the pages' only colours, for an indexed file
    # Called with each finished file and its name, before it replaces anything. It may raise.
    check: Callable[[BinaryIO, str], None] = lambda file, name: None
    # Asked for after the last page, since merging learns them as it streams.
    title: Callable[[], str] = str
    outline: Callable[[], Sequence[OutlineEntry]] = tuple
    metadata: Callable[[], Metadata] = Metadata

    def __post_init__(self) -> None:
        if self.codec not in (None, *get_args(Codec)):
            listed = ", ".join(get_args(Codec))
            raise ValueError(f"codec must be one of {listed}, not {self.codec!r}")
