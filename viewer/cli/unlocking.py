"""Opens the files named on a command line, and opens them again once a password is typed."""

import argparse
import io
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO, cast

from dotleaf.formats import Document
from dotleaf.formats.errors import reading
from dotleaf.formats.opening import spool

from .input_options import open_input


class Unlocker(ExitStack):
    """Keeps what came through a pipe until it is closed, since a pipe can be read only once."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        super().__init__()
        self.passwords: dict[str, str] = {}
        self._arguments = arguments
        self._copies: dict[str, BinaryIO] = {}
        self._used = False

    def open(self, name: str) -> Document:
        shown = "standard input" if name == "-" else name
        with reading(shown):
            if name not in self._copies and (name == "-" or Path(name).is_fifo()):
                pipe = sys.stdin.buffer if name == "-" else self.enter_context(io.FileIO(name))
                self._copies[name] = spool(pipe, self, shown)
                cast(io.FileIO, cast(io.BufferedRandom, self._copies[name]).raw).name = shown
        first, self._used = not self._used, True  # later, a reader may have the terminal
        password, copy = self.passwords.get(name), self._copies.get(name)
        return open_input(name, self._arguments, password=password, file=copy, show_progress=first)
