"""Runs the reader on a framebuffer, and leaves the machine as it was found."""

import os
import signal
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from typing import NamedTuple

from dotleaf.formats import DocumentError

from ...reading.keys import is_typed
from ..fbdev.device import Framebuffer
from ..session import Controls, Session
from .console import Console, active_console, console_number, taken_console
from .keyboard import Keyboard, in_background, key_by_key

_ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)


class Inputs(NamedTuple):
    standard_input: bool  # False if the document came that way
    console: bool
    devices: Sequence[str] | None  # None: find them
    touch_rotate: int


class _Signalled(BaseException):
    pass


def run_reader(
    framebuffer: Framebuffer, session: Session, inputs: Inputs, report: Callable[[str], object]
) -> int:
    """Returns the exit status."""
    if inputs.devices and find_spec("evdev") is None:
        raise DocumentError(f"{inputs.devices[0]}: buttons need evdev; run `pip install evdev`")
    try:
        with _ending_on_signals(), ExitStack() as stack:
            # Last of all, since a console that comes back to text sets colours of its own.
            stack.callback(framebuffer.restore_palette)
            console = _take_display(framebuffer, session, inputs, stack)
            session.run(_controls(framebuffer, session, inputs, console, report, stack))
    except _Signalled as signalled:
        number: int = signalled.args[0]
        return 0 if number == signal.SIGTERM else 128 + number  # being stopped is no failure
    return 0


def _take_display(
    framebuffer: Framebuffer, session: Session, inputs: Inputs, stack: ExitStack
) -> Console | None:
    def leave() -> None:
        session.hide()
        framebuffer.restore_palette()

    def enter() -> None:
        framebuffer.claim()
        session.reveal()

    console = None
    if framebuffer.is_device and inputs.console:
        console = stack.enter_context(taken_console(framebuffer.shows_console, leave, enter))
    if console:
        session.hide()  # until the console has come to the front
    else:
        enter()
    return console


def _controls(
    framebuffer: Framebuffer,
    session: Session,
    inputs: Inputs,
    console: Console | None,
    report: Callable[[str], object],
    stack: ExitStack,
) -> list[Controls]:
    def pressed(names: Sequence[str]) -> None:
        if console and not console.in_front:
            return
        for name in names:
            # A console that is being read delivers these itself. Letters from a keyboard that
            # nobody named are probably meant for another program.
            if is_typed(name) and (_hears_keys(terminals) or (len(name) == 1 and found)):
                return
            if name in session.keys or len(name) == 1:
                session.type(name)
                return

    terminals = {console.descriptor} if console else set()
    if inputs.standard_input and not in_background(0):
        terminals.add(0)
    controls: list[Controls] = [console] if console else []
    for descriptor in terminals:
        stack.enter_context(key_by_key(descriptor))
        controls.append(Keyboard(descriptor, session.type))

    found = inputs.devices is None
    if inputs.devices or (found and framebuffer.is_device and find_spec("evdev")):
        from .buttons import Buttons

        wanted = [key for key in session.keys if len(key) > 1]
        buttons = Buttons(inputs.devices or (), wanted, inputs.touch_rotate, pressed, report)
        stack.callback(buttons.close)
        controls.append(buttons)
        if not any(map(os.isatty, terminals)):
            buttons.explain_silence()
    return controls


def _hears_keys(terminals: set[int]) -> bool:
    return any(
        (number := console_number(each)) and number == active_console(each) for each in terminals
    )


@contextmanager
def _ending_on_signals() -> Iterator[None]:
    """The first signal unwinds the stack; later ones must not cut the tidying short."""
    ending = False

    def end(number: int, _: object) -> None:
        nonlocal ending
        if not ending:
            ending = True
            raise _Signalled(number)

    with ExitStack() as stack:
        for number in _ENDING_SIGNALS:
            if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
                stack.callback(signal.signal, number, signal.signal(number, end))
        yield
