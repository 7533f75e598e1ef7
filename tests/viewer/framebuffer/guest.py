"""Runs inside the virtual machine, against the kernel's own fbdev, consoles and uinput.

The CPU is emulated, so each `dotleaf` is a fork of this process, with the imports already done.
The ioctls here are written apart from dotleaf's own, to check them.
"""

import fcntl
import os
import signal
import struct
import sys
import tempfile
import termios
import time
import traceback
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import numpy as np
from evdev import AbsInfo, UInput
from evdev import ecodes as e

import dotleaf.viewer.cli.fb
import dotleaf.viewer.panel.inputs.buttons
import dotleaf.viewer.panel.running  # noqa: F401
from dotleaf.formats import open_document
from dotleaf.formats.pages.raster import Box
from dotleaf.viewer.cli.main import main
from dotleaf.viewer.panel.canvas import PanelCanvas
from dotleaf.viewer.panel.displays.framebuffer import Framebuffer
from tests.pixels import STATUS_ROWS, centred, nearest, numbered_page, wait_for

SIZE = WIDTH, HEIGHT = 203, 152
TEXT, GRAPHICS = 0, 1


def ask(descriptor, request, layout):
    return struct.unpack(layout, fcntl.ioctl(descriptor, request, bytes(struct.calcsize(layout))))


@contextmanager
def tty(number):
    descriptor = os.open(f"/dev/tty{number}", os.O_RDWR | os.O_NOCTTY)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


def front():
    return int(Path("/sys/class/tty/tty0/active").read_text()[3:])


def console_mode(number):
    """Text or graphics, and whether a process controls switching."""
    with tty(number) as descriptor:
        return ask(descriptor, 0x4B3B, "i")[0], ask(descriptor, 0x5601, "8B")[0]


def switch_to(number):
    fcntl.ioctl(SHELL, 0x5606, number)
    wait_for(lambda: front() == number, f"console {number}")


def set_mode(bits, origin=(0, 0), alpha=0):
    mode = list(ask(FB, 0x4600, "40I"))
    mode[:7] = WIDTH, HEIGHT, WIDTH + 40 * any(origin), HEIGHT + 20 * any(origin), *origin, bits
    mode[18], mode[21] = alpha, 0
    fcntl.ioctl(FB, 0x4601, struct.pack("40I", *mode))
    os.pwrite(FB, bytes(HEIGHT * line_length()), 0)


def line_length():
    return int(Path("/sys/class/graphics/fb0/stride").read_text())


def palette(new=None):
    colors = np.zeros((3, 256), np.uint16) if new is None else new.astype(np.uint16)
    table = struct.pack("IIPPPP", 0, 256, *(row.ctypes.data for row in colors), 0)
    fcntl.ioctl(FB, 0x4604 if new is None else 0x4605, table)
    return colors


def memory_bits(rows, bit_order):
    data = np.frombuffer(os.pread(FB, rows * line_length(), 0), np.uint8).reshape(rows, -1)
    return np.unpackbits(data, axis=1, bitorder=bit_order)


@cache
def expected(number):
    return centred(numbered_page(number), SIZE)[:-STATUS_ROWS]


def showing():
    """The page on an 8-bit display."""
    mode = ask(FB, 0x4600, "40I")
    if (*mode[:2], mode[6]) != (*SIZE, 8):
        return None
    data = os.pread(FB, HEIGHT * line_length(), mode[5] * line_length())
    pixels = np.frombuffer(data, np.uint8).reshape(HEIGHT, -1)[:-STATUS_ROWS, :WIDTH]
    return next((n for n in range(6) if np.array_equal(pixels, expected(n))), None)


def wait_for_page(number):
    wait_for(lambda: showing() == number, f"page {number}", 30)


class Run:
    """`dotleaf fb` with no terminal, after `prepare` has run in its process."""

    def __init__(self, *words, prepare=lambda: None):
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        self.pid = os.fork()
        if self.pid == 0:
            status = 70
            try:
                os.setsid()
                os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
                os.dup2(self._errors.fileno(), 2)
                os.closerange(3, 256)  # or it would keep the test's uinput devices plugged in
                prepare()
                status = main(["fb", "--no-resume", *map(str, words)])
            finally:
                os._exit(status)

    def errors(self):
        return os.pread(self._errors.fileno(), 1 << 16, 0).decode()

    def reads(self, device):
        links = [os.path.realpath(link) for link in Path(f"/proc/{self.pid}/fd").iterdir()]
        return device.device.path in links

    def finish(self, ending=None):
        if ending:
            os.kill(self.pid, ending)
        pid, self.pid = self.pid, None
        return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.pid:
            self.finish(signal.SIGTERM)
            print(self.errors())


def emit(device, *events):
    for event in events:
        device.write(*event)
    device.syn()


def press(device, key):
    emit(device, (e.EV_KEY, key, 1))
    emit(device, (e.EV_KEY, key, 0))


def buttons():
    return UInput({e.EV_KEY: [e.KEY_PAGEDOWN, e.KEY_PAGEUP, e.KEY_Q, e.BTN_0, e.BTN_1, e.KEY_F1]})


def check_every_depth_with_offsets_and_padding():
    fcntl.ioctl(SHELL, 0x4B3A, GRAPHICS)  # or the cursor would blink in the padding
    cases = [(1, "msb", 0), (1, "lsb", 0), (8, "", 0), (16, "", 0), (16, "", 1), (24, "", 0)]
    try:
        for bits, order, alpha in [*cases, (32, "", 0)]:
            set_mode(bits, (5, 7), alpha)
            mode, rows = ask(FB, 0x4600, "40I"), HEIGHT + 20
            assert mode[4:7] == (5, 7, bits)
            os.pwrite(FB, b"\x5a" * rows * line_length(), 0)
            bit_order = "big" if order == "msb" else "little"
            before = memory_bits(rows, bit_order)
            run = Run(COLOR, "--once", *(["--bit-order", order] if order else []))
            assert (run.finish(), run.errors()) == (0, "")
            after = memory_bits(rows, bit_order)
            visible = np.s_[7 : 7 + HEIGHT, 5 * bits : (5 + WIDTH) * bits]
            values = after[visible].reshape(HEIGHT, WIDTH, bits) @ (1 << np.arange(bits))
            if bits == 1:  # this driver's visual is MONO01: 1 is black
                assert np.array_equal(255 - 255 * values, centred(PAGE, SIZE, levels=2))
            elif bits == 8:
                assert (palette()[:, values] >> 8 == centred(PAGE, SIZE, gray=True)).all()
            else:
                for plane, index in zip(centred(PAGE, SIZE).T, (8, 11, 14), strict=True):
                    offset, length = mode[index : index + 2]
                    field = values >> offset & (1 << length) - 1
                    assert np.array_equal(field, nearest(plane.T, length)), (bits, index)
            after[visible] = before[visible]
            assert np.array_equal(after, before), f"padding changed at {bits} bits"
    finally:
        set_mode(8)
        fcntl.ioctl(SHELL, 0x4B3A, TEXT)


def check_no_terminal_keys_buttons_and_switching():
    set_mode(8)
    old = palette(np.random.default_rng(1).integers(0, 256, (3, 256)) * 257)
    with buttons() as keys, Run(BOOK) as run:
        wait_for_page(0)
        own = front()
        assert own != 1 and console_mode(own) == (GRAPHICS, 1)
        assert (palette() >> 8 == np.arange(256)).all()
        press(keys, e.KEY_PAGEDOWN)  # both the console and evdev deliver this one
        wait_for_page(1)
        press(keys, e.BTN_1)
        wait_for_page(2)

        switch_to(1)
        assert np.array_equal(palette()[:, 16:], old[:, 16:])  # the console sets the first 16
        set_mode(32)
        press(keys, e.BTN_1)  # meant for whoever is in front
        time.sleep(0.3)
        switch_to(own)
        wait_for_page(2)
        assert (palette() >> 8 == np.arange(256)).all()
        press(keys, e.BTN_0)
        wait_for_page(1)

        assert (run.finish(signal.SIGTERM), run.errors()) == (0, "")
        wait_for(lambda: front() == 1, "the first console")
        assert console_mode(own) == (TEXT, 0)


def check_own_console_is_restored_on_every_exit():
    def on_console(fails=False):
        # As its controlling terminal, the kernel would reset it at exit, and hide any lapse.
        os.dup2(os.open("/dev/tty1", os.O_RDWR | os.O_NOCTTY), 0)
        if fails:
            Framebuffer.show = lambda *_: 1 / 0

    set_mode(8)
    settings = termios.tcgetattr(SHELL)
    endings = {None: 0, signal.SIGINT: 130, signal.SIGHUP: 129, "fault": 1}
    with buttons() as keys:
        for ending, status in endings.items():
            old = palette(np.random.default_rng(status).integers(0, 256, (3, 256)) * 257)
            os.pwrite(FB, bytes(HEIGHT * line_length()), 0)
            with Run(BOOK, prepare=lambda fails=ending == "fault": on_console(fails)) as run:
                if ending != "fault":
                    wait_for_page(0)
                    assert front() == 1 and console_mode(1) == (GRAPHICS, 1)
                if ending is None:
                    press(keys, e.KEY_Q)
                assert run.finish(None if ending == "fault" else ending) == status
                assert ("a fault in dotleaf" in run.errors()) == (ending == "fault")
            assert console_mode(1) == (TEXT, 0), ending
            assert termios.tcgetattr(SHELL) == settings, ending
            assert np.array_equal(palette(), old), ending


def check_named_device_unplugged_and_plugged_in_again():
    set_mode(8)
    fcntl.ioctl(SHELL, 0x4B3A, GRAPHICS)
    keys = buttons()
    path = keys.device.path
    try:
        with Run(BOOK, "--no-console", "--input", path, "--key", "KEY_F1=last_page") as run:
            wait_for_page(0)
            press(keys, e.KEY_PAGEDOWN)
            wait_for_page(1)
            keys.close()
            wait_for(lambda: "unplugged" in run.errors(), "the message")
            assert path in run.errors() and run.errors().count("\n") == 1
            with buttons() as keys:
                wait_for(lambda: "connected" in run.errors(), "the device")
                press(keys, e.KEY_F1)
                wait_for_page(5)
                press(keys, e.KEY_Q)
                assert run.finish() == 0
    finally:
        fcntl.ioctl(SHELL, 0x4B3A, TEXT)


def check_touch_screens_plugged_in_later():
    span = AbsInfo(0, 0, 4095, 0, 0, 0)
    single = {e.EV_KEY: [e.BTN_TOUCH], e.EV_ABS: [(e.ABS_X, span), (e.ABS_Y, span)]}
    axes = e.ABS_MT_POSITION_X, e.ABS_MT_POSITION_Y, e.ABS_MT_TRACKING_ID
    multi = {e.EV_ABS: [(e.ABS_MT_SLOT, AbsInfo(0, 0, 1, 0, 0, 0))] + [(a, span) for a in axes]}
    set_mode(8)
    with Run(BOOK, "--page", 3) as run:
        wait_for_page(2)
        with UInput(single) as touch:
            wait_for(lambda: run.reads(touch), "the touch screen")
            for x, page in (3900, 3), (200, 2):
                emit(touch, (e.EV_ABS, e.ABS_X, x), (e.EV_KEY, e.BTN_TOUCH, 1))
                emit(touch, (e.EV_KEY, e.BTN_TOUCH, 0))
                wait_for_page(page)
        wait_for(lambda: "unplugged" in run.errors(), "the message")
        with UInput(multi) as touch:
            wait_for(lambda: run.reads(touch), "the second touch screen")
            emit(touch, (e.EV_ABS, e.ABS_MT_TRACKING_ID, 7), (e.EV_ABS, axes[0], 1300))
            emit(touch, (e.EV_ABS, axes[0], 100))  # a swipe, ending where a tap would go back
            emit(touch, (e.EV_ABS, e.ABS_MT_TRACKING_ID, -1))
            wait_for_page(3)
        assert run.finish(signal.SIGTERM) == 0


def check_faults():
    set_mode(8)
    cases = {
        "video group": Run(BOOK, "--once", prepare=lambda: os.setuid(65534)),
        "no such framebuffer": Run(BOOK, "--device", "/dev/fb7"),
        "unsupported layout": Run(BOOK, "--pixel-format", "rgb565"),
        "too small": Run(BOOK, "--geometry", "9000x9000", "--pixel-format", "gray8"),
    }
    for message, run in cases.items():
        assert run.finish() == 1
        assert message in run.errors() and run.errors().count("\n") == 1, run.errors()


CHECKS = {name: check for name, check in globals().items() if name.startswith("check_")}

if __name__ == "__main__":
    BOOK, COLOR = sys.argv[1:]
    FB, SHELL = os.open("/dev/fb0", os.O_RDWR), os.open("/dev/tty1", os.O_RDWR | os.O_NOCTTY)
    os.write(SHELL, b"A console that has had no text is not yet drawn anywhere.\n")
    wait_for(lambda: Path("/sys/class/vtconsole/vtcon1").exists(), "the framebuffer console")
    with open_document(COLOR) as document, open_document(BOOK) as book:
        PAGE = document[0]
        PAGE.to_array(), book[0].to_array()  # loads the readers once, for every fork
        PanelCanvas(np.zeros((20, 20), np.uint8), 255).text("1", Box(0, 0, 20, 20), 12)  # and fonts
        for name, check in CHECKS.items():
            try:
                check()
                print(f"passed {name}", flush=True)
            except Exception:
                print(f"FAILED {name}\n{traceback.format_exc()}", flush=True)
