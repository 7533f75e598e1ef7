"""Prints pages at the cursor of a terminal, or into a pipe."""

import os
import re
import shutil
import time
from contextlib import ExitStack
from typing import Any

import numpy as np

from dotleaf.formats import Limits, Page
from dotleaf.formats.pages.raster import Box, Bytes, Size
from dotleaf.render import render
from dotleaf.render.options import RenderOptions
from dotleaf.render.sizing import scaled_size

from .connection import Connection
from .graphics.protocol import TerminalImage
from .probe import Capabilities, best_protocol, catch_up, make_graphics, probe
from .tmux import passthrough_allowed

_PROMPT_ROWS = 2  # left free, so that a whole page is still in view when the shell is back
_PIPE_FIT = (1000, 1000)  # the most that xterm shows
_TMUX_SCROLL_SECONDS = 0.1


class Printer(ExitStack):
    """Only a terminal is probed. A pipe gets half blocks, unless a protocol is named."""

    def __init__(self, protocol: str, limits: Limits) -> None:
        super().__init__()
        self._limits = limits
        self._connection = connection = Connection()
        self._capabilities = Capabilities()
        self._is_terminal = os.isatty(connection.output)
        if self._is_terminal and connection.in_foreground and os.environ.get("TERM") != "dumb":
            with connection.raw(signals=True):
                self._capabilities = probe(connection)
        if protocol == "auto":
            protocol = best_protocol(self._capabilities, inline=True)
        self._graphics = make_graphics(protocol, self._capabilities, inline=True)
        self._printed = 0
        if not self._graphics.route.direct:
            self.enter_context(passthrough_allowed())
        # Wait for our dialog to close, or the next program's queries would time out.
        if not self._graphics.route.direct or self._capabilities.asks_permission:
            self.callback(self._catch_up)

    def print(self, page: Page, fit: Size | None, options: dict[str, Any]) -> None:
        """`options` are fields of `RenderOptions`."""
        options = {"levels": self._graphics.levels} | options
        size = self._size(page, RenderOptions(**options), fit)
        pixels = render(page, size=size, limits=self._limits, **options)
        # A blank line separates pages.
        self._connection.write(b"\n" if self._printed else b"")
        self._printed += 1
        try:
            if self._graphics.moves_with_text:
                self._connection.write(self._graphics.inline(pixels))
            else:
                self._print_through_tmux(pixels)
        except KeyboardInterrupt:
            # An unfinished image sequence would consume the shell's prompt.
            self._connection.write(b"\x1b\\\x1b[m\n")
            raise

    def _size(self, page: Page, options: RenderOptions, fit: Size | None) -> Size:
        graphics = self._graphics
        columns, rows = self._connection.size() if self._is_terminal else shutil.get_terminal_size()
        if fit is None and graphics.is_text:
            # A page squeezed into the screen's height would be unreadable, and text scrolls.
            fit = columns * graphics.cell[0], 4 * columns * graphics.cell[1]
        elif fit is None and not self._is_terminal:
            fit = _PIPE_FIT
        elif fit is None:
            fit = columns * graphics.cell[0], max(1, rows - _PROMPT_ROWS) * graphics.cell[1]
        if self._is_terminal and (graphics.is_text or not graphics.route.direct):
            # Any wider, its lines would wrap into stripes, or it would run into the next pane.
            fit = min(fit[0], columns * graphics.cell[0]), fit[1]
        if graphics.name == "sixel" and self._capabilities.sixel:
            largest = self._capabilities.sixel_largest
            fit = min(fit[0], largest[0]), min(fit[1], largest[1])
        aspect = graphics.pixel_aspect
        width, height = scaled_size(page, options, fit=(fit[0], max(1, round(fit[1] * aspect))))
        return width, min(fit[1], max(1, round(height / aspect)))

    def _print_through_tmux(self, pixels: Bytes) -> None:
        """Makes room with blank lines, and draws over them once tmux has scrolled."""
        connection, graphics = self._connection, self._graphics
        rows = graphics.cells(pixels)[1]
        with connection.raw(signals=True):
            connection.write(b"\n" * rows + b"\x1b[6n")
            cursor = re.search(rb"\x1b\[(\d+);\d+R", connection.replies(rb"\x1b\[\d+;\d+R", 1.0))
        time.sleep(_TMUX_SCROLL_SECONDS)
        top = max(0, int(cursor[1]) - 1 - rows) if cursor else 0
        everywhere = np.ones(graphics.cells(pixels)[::-1], bool)
        picture = TerminalImage(Box(0, top, *graphics.cells(pixels)), graphics.padded(pixels))
        connection.write(graphics.draw(str(self._printed), picture, everywhere, everywhere))

    def _catch_up(self) -> None:
        with self._connection.raw(signals=True):
            catch_up(self._connection, self._capabilities)
