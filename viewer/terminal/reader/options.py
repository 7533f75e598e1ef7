"""What the command line and the settings ask of the reader, beyond the reading itself."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from dotleaf.viewer.reading.keys import Binding
from dotleaf.viewer.reading.synctex import Typeset


@dataclass(frozen=True)
class ReaderOptions:
    text: bool | None = None  # True for text and False for pictures, however a file was last read
    usually_text: bool | None = None  # the same for a new file; None is what suits the terminal
    levels_given: bool = False  # else the protocol chooses them
    language: str | None = None  # for OCR
    editor: str | None = None
    typeset: Typeset | None = None  # a line of TeX to start at
    library: Path | None = None  # a folder of books, which is shown first
    bindings: Sequence[Binding] = ()
    passwords: dict[str, str] = field(default_factory=dict)  # typed ones go here, for the opener
