"""Runs `dotleaf fb`: connects signals, the console and input devices, and restores them on exit."""

import os
import signal
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from importlib.util import find_spec
from typing import NamedTuple

from dotleaf.formats import DocumentError

from ..reading.keys import is_typed
from .display import Display
from .displays.drm import DrmDisplay
from .displays.framebuffer import Framebuffer
from .inputs.console import Console, active_console, console_number, graphics_console
from .inputs.keyboard import Keyboard, in_background, unbuffered_keys
from .session import InputSource, Session

_ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)


class InputOptions(NamedTuple):
    standard_input: bool  # whether to read keys from it; False if the document is read from it
    console: bool  # whether to put a virtual console in graphics mode
    devices: Sequence[str] | None  # paths of evdev devices; None finds them


class _Signalled(BaseException):
    pass


def run_reader(
    display: Display, session: Session, inputs: InputOptions, report: Callable[[str], object]
) -> int:
    """Returns the exit status."""
    if inputs.devices and find_spec("evdev") is None:
        raise DocumentError(f"{inputs.devices[0]}: buttons need evdev; run `pip install evdev`")
    kernel_display = display if isinstance(display, Framebuffer | DrmDisplay) else None
    is_real = not isinstance(display, Framebuffer) or display.is_device
    signals: list[int] = []

    def end(number: int, _: object) -> None:
        """One signal unwinds the stack; later ones must not interrupt the clean-up."""
        signals.append(number)
        # Interrupting a board's refresh leaves it powered, so only a second signal does that.
        if len(signals) == (1 if kernel_display else 2):
            raise _Signalled
        session.press("quit")

    with suppress(_Signalled), ExitStack() as stack:
        for number in _ENDING_SIGNALS:
            if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
                stack.callback(signal.signal, number, signal.signal(number, end))
        console = None
        if kernel_display:
            console = _claim_display(kernel_display, session, is_real and inputs.console, stack)
        session.run(_open_inputs(is_real, session, inputs, console, report, stack))
    # SIGTERM is how a service is stopped, so its status is 0.
    return 128 + signals[0] if signals and signals[0] != signal.SIGTERM else 0


def _claim_display(
    display: Framebuffer | DrmDisplay, session: Session, take_console: bool, stack: ExitStack
) -> Console | None:
    def leave() -> None:
        session.hide()
        display.release()

    def enter() -> None:
        display.claim()
        session.reveal()

    # Restore the palette last, since a console that returns to text mode sets its own colours.
    stack.callback(display.release)
    console = None
    if take_console:
        shows = display.shows_console if isinstance(display, Framebuffer) else lambda _: True
        console = stack.enter_context(graphics_console(shows, leave, enter))
    if isinstance(display, DrmDisplay):
        stack.callback(display.release)  # release a card first, since a desktop may need it
    if console:
        session.hide()  # until the console has come to the front
    else:
        enter()
    return console


def _open_inputs(
    is_real: bool,
    session: Session,
    inputs: InputOptions,
    console: Console | None,
    report: Callable[[str], object],
    stack: ExitStack,
) -> list[InputSource]:
    def choose_key(names: Sequence[str]) -> str | None:
        if console and not console.in_front:
            return None
        for name in names:
            # The active console delivers text keys too, so they would arrive twice. Letters from
            # a keyboard that --input did not name are probably meant for another program.
            is_text = is_typed(name) or name == "esc"
            if is_text and (_reads_active_console(terminals) or (len(name) == 1 and finds_devices)):
                return None
            if name in session.keys or len(name) == 1:
                return name
        return None

    terminals = {console.descriptor} if console else set()
    if inputs.standard_input and not in_background(0):
        terminals.add(0)
    sources: list[InputSource] = [console] if console else []
    for descriptor in terminals:
        stack.enter_context(unbuffered_keys(descriptor))
        sources.append(Keyboard(descriptor, session.press_key))

    finds_devices = inputs.devices is None
    if inputs.devices or (finds_devices and is_real and find_spec("evdev")):
        from .inputs.buttons import Buttons

        wanted = [key for key in session.keys if len(key) > 1]
        buttons = Buttons(inputs.devices or (), wanted, choose_key, session, report)
        stack.callback(buttons.close)
        sources.append(buttons)
        if not any(map(os.isatty, terminals)):
            buttons.report_missing_permission()
    return sources


def _reads_active_console(terminals: set[int]) -> bool:
    return any(
        (number := console_number(each)) and number == active_console(each) for each in terminals
    )
