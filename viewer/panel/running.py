"""Runs the reader on a display, and leaves the machine as it was found."""

import os
import signal
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from importlib.util import find_spec
from typing import NamedTuple

from dotleaf.formats import DocumentError

from ..reading.keys import is_typed
from .display import Display
from .drm.device import DrmDisplay
from .fbdev.device import Framebuffer
from .linux.console import Console, active_console, console_number, taken_console
from .linux.keyboard import Keyboard, in_background, key_by_key
from .session import Controls, Session

_ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)


class Inputs(NamedTuple):
    standard_input: bool  # False if the document came that way
    console: bool
    devices: Sequence[str] | None  # None: find them
    touch_rotate: int


class _Signalled(BaseException):
    pass


def run_reader(
    display: Display, session: Session, inputs: Inputs, report: Callable[[str], object]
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
        # A board that is stopped in mid-refresh stays powered, so it takes a second signal.
        if len(signals) == (1 if kernel_display else 2):
            raise _Signalled
        session.press("quit")

    with suppress(_Signalled), ExitStack() as stack:
        for number in _ENDING_SIGNALS:
            if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
                stack.callback(signal.signal, number, signal.signal(number, end))
        console = None
        if kernel_display:
            console = _take_display(kernel_display, session, is_real and inputs.console, stack)
        session.run(_controls(is_real, session, inputs, console, report, stack))
    # SIGTERM is how a service is stopped, so its status is 0.
    return 128 + signals[0] if signals and signals[0] != signal.SIGTERM else 0


def _take_display(
    display: Framebuffer | DrmDisplay, session: Session, take_console: bool, stack: ExitStack
) -> Console | None:
    def leave() -> None:
        session.hide()
        display.release()

    def enter() -> None:
        display.claim()
        session.reveal()

    # A palette goes back last, since a console that returns to text sets colours of its own.
    stack.callback(display.release)
    console = None
    if take_console:
        shows = display.shows_console if isinstance(display, Framebuffer) else lambda _: True
        console = stack.enter_context(taken_console(shows, leave, enter))
    if isinstance(display, DrmDisplay):
        stack.callback(display.release)  # a card goes back first, for a desktop that returns
    if console:
        session.hide()  # until the console has come to the front
    else:
        enter()
    return console


def _controls(
    is_real: bool,
    session: Session,
    inputs: Inputs,
    console: Console | None,
    report: Callable[[str], object],
    stack: ExitStack,
) -> list[Controls]:
    def choose_key(names: Sequence[str]) -> str | None:
        if console and not console.in_front:
            return None
        for name in names:
            # A console that is being read delivers these itself. Letters from a keyboard that
            # nobody named are probably meant for another program.
            is_text = is_typed(name) or name == "esc"
            if is_text and (_hears_keys(terminals) or (len(name) == 1 and found)):
                return None
            if name in session.keys or len(name) == 1:
                return name
        return None

    terminals = {console.descriptor} if console else set()
    if inputs.standard_input and not in_background(0):
        terminals.add(0)
    controls: list[Controls] = [console] if console else []
    for descriptor in terminals:
        stack.enter_context(key_by_key(descriptor))
        controls.append(Keyboard(descriptor, session.type))

    found = inputs.devices is None
    if inputs.devices or (found and is_real and find_spec("evdev")):
        from .linux.buttons import Buttons

        wanted = [key for key in session.keys if len(key) > 1]
        buttons = Buttons(
            inputs.devices or (), wanted, inputs.touch_rotate, choose_key, session, report
        )
        stack.callback(buttons.close)
        controls.append(buttons)
        if not any(map(os.isatty, terminals)):
            buttons.explain_silence()
    return controls


def _hears_keys(terminals: set[int]) -> bool:
    return any(
        (number := console_number(each)) and number == active_console(each) for each in terminals
    )
