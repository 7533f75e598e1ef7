"""Runs a Textual app on a `Connection`, with pictures.

Textual's own driver cannot tell a terminal's replies from keys, lets output queue without limit,
reads only standard input, and does not tidy up on SIGTERM.
"""

import asyncio
import codecs
import os
import re
import signal
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any

from textual import events
from textual._xterm_parser import XTermParser
from textual.app import App
from textual.await_complete import AwaitComplete
from textual.driver import Driver
from textual.geometry import Size
from textual.message import Message

from .connection import REPLY, Connection
from .graphics.protocol import FILLER
from .image_layer import ImageLayer
from .output import FlowControl, OutputQueue, copy
from .pane_watch import PaneWatch
from .probe import (
    ASK_ATTRIBUTES,
    ASK_CELL,
    ATTRIBUTES,
    DIALOG_SECONDS,
    Capabilities,
    parse_cell_size,
)
from .tmux import Passthrough

# Alternate screen, hidden cursor, no wrapping, mouse drag reports, and bracketed paste.
_ENTER = b"\x1b[?1049h\x1b[?25l\x1b[?7l\x1b[?1000h\x1b[?1002h\x1b[?1006h\x1b[?2004h"
_LEAVE = b"\x1b[?2004l\x1b[?1006l\x1b[?1002l\x1b[?1000l\x1b[?7h\x1b[H\x1b[?1049l\x1b[?25h"
_BEGIN_UPDATE, _END_UPDATE = b"\x1b[?2026h" + FILLER, b"\x1b[?2026l"
_FATAL_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)
_ESCAPE_SECONDS, _CLOSING_SECONDS = 0.11, 3.0
_UNFINISHED = re.compile(rb"\x1b(?:\[[0-?]*|(?:P|_)(?:[>!01G][^\x1b]*\x1b?)?)?\Z")

DriverMaker = Callable[..., "PictureDriver"]


class ScreenCleared(events.Event):
    """Everything must be painted again, perhaps with cells of another size."""


class PictureDriver(Driver):
    def __init__(
        self,
        connection: Connection,
        capabilities: Capabilities,
        image_layer: ImageLayer,
        app: App[Any],
        **options: Any,
    ) -> None:
        super().__init__(app, **options)
        self._connection = connection
        self._capabilities = capabilities
        self._image_layer = image_layer
        self._flow_control = FlowControl(capabilities.answers, capabilities.asks_permission)
        self._input = InputParser()
        self._output: OutputQueue | None = None  # None while the app is suspended or stopped
        self._modes = ExitStack()
        self._timers: dict[str, asyncio.Handle] = {}
        self._pane_watch: PaneWatch | None = None

    def start_application_mode(self) -> None:
        loop, modes = self._loop, self._modes
        for number in _FATAL_SIGNALS:
            loop.add_signal_handler(number, self._app.exit, None, 128 + number)
        loop.add_signal_handler(signal.SIGTSTP, self.suspend)
        loop.add_signal_handler(signal.SIGWINCH, self._on_resize)
        modes.enter_context(self._connection.raw())
        self._output = OutputQueue(self._connection)
        self._output.write(_ENTER)
        loop.add_reader(self._connection.input, self._read)
        if isinstance(route := self._image_layer.graphics.route, Passthrough) and route.pane:
            self._pane_watch = PaneWatch(route, self._image_layer, self.flush)
            modes.callback(self._pane_watch.close)
        self.redraw()
        typed, self._connection.typed = self._connection.typed, b""
        self._receive(typed)

    def disable_input(self) -> None:
        self._loop.remove_reader(self._connection.input)

    def stop_application_mode(self) -> None:
        output, self._output = self._output, None
        if output is None:
            return
        self.disable_input()
        for timer in self._timers.values():
            timer.cancel()
        with self._modes:
            if self._pane_watch is not None and self._app.return_code == 128 + signal.SIGHUP:
                self._pane_watch.pane_closed()
            output.write(self._image_layer.clear_screen((0, 0)) + _LEAVE)
            if self._flow_control.asks:
                self._flow_control.pending_replies += 1
                output.write(ASK_ATTRIBUTES)
            killed = self._app.return_code == 128 + signal.SIGTERM
            waits_for_dialog = self._capabilities.asks_permission and not killed
            timeout = DIALOG_SECONDS if waits_for_dialog else _CLOSING_SECONDS
            output.close(timeout)
            self._drain_replies(timeout)

    def close(self) -> None:
        self.stop_application_mode()

    def write(self, data: str) -> None:
        if self._output is not None:
            self._output.write(self._image_layer.filter_output(data))

    def flush(self) -> None:
        """Sends the changed pictures, as soon as flow control allows."""
        if self._output is None or (self._pane_watch and not self._pane_watch.visible):
            return
        delay = self._flow_control.delay()
        if delay:
            self._restart_timer("draw", delay, self.flush)
        elif delay is not None and (codes := self._image_layer.updates()):
            self._flow_control.sending()
            if self._pane_watch is not None:
                self._pane_watch.sending()
            query = ASK_ATTRIBUTES if self._flow_control.asks else b""
            self._output.write(b"".join((_BEGIN_UPDATE, codes, _END_UPDATE, query)))
            self._output.then(lambda: self._loop.call_soon_threadsafe(self._on_written))
            time.sleep(0)  # releases the GIL, so that writing starts before Textual's next repaint

    def redraw(self) -> None:
        """Starts again from an empty screen."""
        if self._output is not None:
            size = Size(*self._connection.size())
            self._output.write(self._image_layer.clear_screen(size))
            self.send_message(events.Resize(size, size))
            self.send_message(ScreenCleared())
            if self._pane_watch is not None:
                self._pane_watch.expect_redraw()

    def suspend(self, whole_job: bool = False) -> None:
        """Restores the terminal and stops the process, until the shell continues it."""
        self.stop_application_mode()
        self._loop.remove_signal_handler(signal.SIGTSTP)
        os.kill(0 if whole_job else os.getpid(), signal.SIGTSTP)
        self.start_application_mode()

    def run_in_terminal(self, command: list[str]) -> None:
        """Runs another program in the terminal, and resumes when it ends."""
        self.stop_application_mode()
        for number in (signal.SIGINT, signal.SIGQUIT, signal.SIGTSTP):
            self._loop.remove_signal_handler(number)
        # Ctrl-C and Ctrl-\ are meant for the other program. Ctrl-Z stops both programs.
        for number in (signal.SIGINT, signal.SIGQUIT):
            signal.signal(number, lambda *_: None)
        try:
            subprocess.run(command, stdin=self._connection.input)
        finally:
            self.start_application_mode()

    def copy(self, text: str) -> None:
        """Puts text on the terminal's clipboard."""
        if self._output is not None:
            copy(text, self._capabilities, self._output)

    def _on_resize(self) -> None:
        if self._output is not None and self._capabilities.reports_cell_size:
            self._output.write(ASK_CELL)  # the font may have changed too
        elif cell := self._connection.cell():
            self._image_layer.graphics.font = cell
        self.redraw()

    def _read(self) -> None:
        if data := self._connection.read(0):
            self._receive(data)
        else:
            self.disable_input()
            self._app.exit(return_code=128 + signal.SIGHUP)

    def _receive(self, data: bytes) -> None:
        replies, messages = self._input.feed(data)
        for message in messages:
            self.process_message(message)
        self._restart_timer("escape", _ESCAPE_SECONDS, self._on_escape_timeout)
        for reply in replies:
            if re.fullmatch(ATTRIBUTES, reply):
                self._flow_control.answered()
                self.flush()
            elif (cell := parse_cell_size(reply)) and cell != self._image_layer.graphics.font:
                self._image_layer.graphics.font = cell
                self.redraw()

    def _on_escape_timeout(self) -> None:
        for message in self._input.flush_pending():
            self.process_message(message)

    def _on_written(self) -> None:
        self._flow_control.written()
        self.flush()

    def _drain_replies(self, timeout: float) -> None:
        deadline = time.monotonic() + timeout
        while self._flow_control.asks and self._flow_control.pending_replies:
            data = self._connection.read(deadline - time.monotonic())
            for reply in self._input.feed(data)[0]:
                if re.fullmatch(ATTRIBUTES, reply):
                    self._flow_control.answered()
                    deadline = time.monotonic() + timeout
            if not data or time.monotonic() > deadline:
                return

    def _restart_timer(self, name: str, delay: float, callback: Callable[[], None]) -> None:
        if name in self._timers:
            self._timers[name].cancel()
        self._timers[name] = self._loop.call_later(delay, callback)


class InputParser:
    """Separates the terminal's replies to our queries from keys and mouse events."""

    def __init__(self) -> None:
        self._parser = XTermParser()
        self._decode = codecs.getincrementaldecoder("utf-8")("replace").decode
        self._held = b""  # the start of a sequence whose end may be in the next packet

    def feed(self, data: bytes) -> tuple[list[bytes], list[Message]]:
        data = self._held + data
        replies, data = REPLY.findall(data), REPLY.sub(b"", data)
        unfinished = _UNFINISHED.search(data)
        cut = unfinished.start() if unfinished else len(data)
        self._held = data[cut:]
        text = self._decode(data[:cut])
        return replies, list(self._parser.feed(text)) if text else []

    def flush_pending(self) -> Iterator[Message]:
        """Treats an escape byte with nothing after it as the Escape key."""
        yield from self._parser.tick()
        if self._held == b"\x1b":
            yield events.Key("escape", "\x1b")
        # Keep the start of a reply until its end comes. Alt-[, Alt-P and Alt-_ are dropped.
        if len(self._held) <= 2:
            self._held = b""


class PictureApp(App[None]):
    """The base of an app that shows pictures. Without a `driver` it is headless, as in tests."""

    ALLOW_SELECT = False

    def __init__(self, image_layer: ImageLayer, driver: DriverMaker | None = None) -> None:
        super().__init__(driver_class=driver)  # type: ignore[arg-type]
        self.animation_level = "none"
        self.image_layer = image_layer
        self.failure: Exception | None = None

    @property
    def terminal(self) -> PictureDriver | None:
        return self._driver if isinstance(self._driver, PictureDriver) else None

    def show_notice(self, notice: str) -> None:
        """Shows one line, such as a warning, to the user."""
        self.notify(notice, markup=False)

    def draw(self) -> None:
        """Sends the pictures that have changed."""
        if self.terminal:
            self.terminal.flush()

    def action_redraw(self) -> None:
        if self.terminal:
            self.terminal.redraw()

    def action_suspend_process(self) -> None:
        if self.terminal:
            self.terminal.suspend(whole_job=True)

    def pop_screen(self) -> AwaitComplete:
        # Two quick presses of Enter make the command palette close itself twice.
        return super().pop_screen() if len(self.screen_stack) > 1 else AwaitComplete()

    def _fatal_error(self) -> None:
        # Textual would print every local variable, a password among them. The caller raises it.
        self.failure = self._exception
        self._close_messages_no_wait()
