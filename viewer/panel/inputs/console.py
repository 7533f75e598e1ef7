"""Puts a virtual console in graphics mode, and releases the display when the user switches away."""

import fcntl
import math
import os
import signal
import struct
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress

from ...reading.background import WakeupPipe

# From <linux/kd.h> and <linux/vt.h>.
KDSETMODE, KDGETMODE, KD_TEXT, KD_GRAPHICS = 0x4B3A, 0x4B3B, 0, 1
VT_OPENQRY, VT_GETMODE, VT_SETMODE, VT_GETSTATE, VT_RELDISP, VT_ACTIVATE = (
    0x5600 + number for number in (0, 1, 2, 3, 5, 6)
)
VT_AUTO, VT_PROCESS = 0, 1
_MODE = struct.Struct("BBhhh")  # mode, waitv, and the signals to release, acquire and (unused)
_CONSOLE_MAJOR = 4
_RELEASE, _ACQUIRE = signal.SIGUSR1, signal.SIGUSR2


def active_console(descriptor: int) -> int:
    """The number of the console in front. Raises `OSError` unless given some virtual console."""
    number: int = struct.unpack("3H", fcntl.ioctl(descriptor, VT_GETSTATE, bytes(6)))[0]
    return number


def console_number(descriptor: int) -> int | None:
    """Which virtual console this is, if it is one."""
    try:
        active, device = active_console(descriptor), os.fstat(descriptor).st_rdev
    except OSError:
        return None
    # /dev/tty0, /dev/tty and /dev/console are other names for one that is normally in front.
    return (os.minor(device) if os.major(device) == _CONSOLE_MAJOR else 0) or active


class Console:
    """A console in graphics mode. `leave` and `enter` are called on a switch away and back."""

    deadline = math.inf

    def __init__(
        self, descriptor: int, number: int, leave: Callable[[], None], enter: Callable[[], None]
    ) -> None:
        self.descriptor = descriptor
        self._number = number
        self._leave, self._enter = leave, enter
        self._wakeup = WakeupPipe()
        self._asked_to_leave = False
        self.in_front = False

    def descriptors(self) -> Collection[int]:
        return [self._wakeup.fileno()]

    def handle_ready(self, ready: Collection[int]) -> None:
        if not self._wakeup.drain():
            return
        if self._asked_to_leave:
            self._asked_to_leave = self.in_front = False
            self._leave()
            with suppress(OSError):
                fcntl.ioctl(self.descriptor, VT_RELDISP, 1)
        # The switch may also have failed, or come straight back.
        if not self.in_front and self._is_active():
            self.in_front = True
            self._enter()

    @contextmanager
    def graphics_mode(self) -> Iterator[None]:
        with ExitStack() as undo:
            undo.callback(self._wakeup.close)
            # SIGTSTP is caught too: a stopped reader could not allow a switch to another console.
            handlers = {
                _RELEASE: self._on_signal,
                _ACQUIRE: self._on_signal,
                signal.SIGTSTP: self._on_signal,
            }
            for number, handler in handlers.items():
                undo.callback(signal.signal, number, signal.signal(number, handler))
            undo.callback(self._restore, active_console(self.descriptor))
            mode = _MODE.pack(VT_PROCESS, 0, _RELEASE, _ACQUIRE, 0)
            fcntl.ioctl(self.descriptor, VT_SETMODE, mode)
            fcntl.ioctl(self.descriptor, KDSETMODE, KD_GRAPHICS)
            fcntl.ioctl(self.descriptor, VT_ACTIVATE, self._number)
            self._wakeup.wake()
            yield

    def _on_signal(self, number: int, _: object) -> None:
        self._asked_to_leave |= number == _RELEASE
        self._wakeup.wake()

    def _is_active(self) -> bool:
        return console_number(self.descriptor) is not None and (
            active_console(self.descriptor) == self._number
        )

    def _restore(self, previous: int) -> None:
        with ExitStack() as stack, suppress(OSError):
            descriptor = self.descriptor
            if console_number(descriptor) is None:  # it has been hung up
                descriptor = _open_console(self._number, stack)
            fcntl.ioctl(descriptor, KDSETMODE, KD_TEXT)
            fcntl.ioctl(descriptor, VT_SETMODE, _MODE.pack(VT_AUTO, 0, 0, 0, 0))
            if active_console(descriptor) in (self._number, previous):
                fcntl.ioctl(descriptor, VT_ACTIVATE, previous)


@contextmanager
def graphics_console(
    is_drawn_here: Callable[[int], bool], leave: Callable[[], None], enter: Callable[[], None]
) -> Iterator[Console | None]:
    """Standard input's console, or else a free one; None if none is needed or available."""
    with ExitStack() as stack:
        console = None
        with suppress(OSError), ExitStack() as attempt:
            own = console_number(0)
            number = own or _free_console()
            if number and is_drawn_here(number):
                descriptor = 0 if own else _open_console(number, attempt)
                candidate = Console(descriptor, number, leave, enter)
                attempt.enter_context(candidate.graphics_mode())
                stack.push(attempt.pop_all())
                console = candidate
        yield console


def _free_console() -> int | None:
    """An unused console's number. The active one would share its keys with the shell there."""
    with ExitStack() as stack:
        front = _open_console(0, stack)
        graphics = _read_int_ioctl(front, KDGETMODE) == KD_GRAPHICS
        if graphics and fcntl.ioctl(front, VT_GETMODE, bytes(_MODE.size))[0] == VT_AUTO:
            return None  # its text is off already, and the kernel will not switch away from it
        return max(_read_int_ioctl(front, VT_OPENQRY), 0) or None


def _read_int_ioctl(descriptor: int, request: int) -> int:
    number: int = struct.unpack("i", fcntl.ioctl(descriptor, request, bytes(4)))[0]
    return number


def _open_console(number: int, stack: ExitStack) -> int:
    descriptor = os.open(f"/dev/tty{number}", os.O_RDWR | os.O_NOCTTY)
    stack.callback(os.close, descriptor)
    return descriptor
