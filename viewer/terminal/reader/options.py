"""The options that only the terminal reader has."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from dotleaf.viewer.reading.keys import Binding
from dotleaf.viewer.reading.synctex import SyncTexBox


@dataclass(frozen=True)
class ReaderOptions:
    text: bool | None = None  # True for text and False for pictures, however a file was last read
    usually_text: bool | None = (
        None  # as `text`, but only for a file not read before; None depends on the terminal
    )
    levels_given: bool = False  # whether the user chose the levels; if not, the protocol does
    language: str | None = None  # for OCR
    editor: str | None = None
    typeset: SyncTexBox | None = None  # a line of TeX to start at
    library: Path | None = None  # a folder of books, which is shown first
    bindings: Sequence[Binding] = ()
    passwords: dict[str, str] = field(default_factory=dict)  # typed ones go here, for the opener
