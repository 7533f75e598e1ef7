"""Runs inside the virtual machine, against a real DRM driver, and has the display photographed."""

import os
import signal
import sys
import time
from pathlib import Path

from evdev import ecodes as e

from dotleaf.formats import open_document
from dotleaf.viewer import DrmDisplay
from tests.pixels import wait_for

from . import guest
from .guest import GRAPHICS, TEXT, Run, buttons, console_mode, front, press, switch_to

CARD = "/dev/dri/card0"


def shot(name):
    time.sleep(0.3)  # the kernel flushes a framebuffer's damage in the background
    print(f"VM-SHOT {name}", flush=True)
    time.sleep(1)


def holders():
    commands = (path.read_bytes() for path in Path("/proc").glob("[0-9]*/cmdline"))
    return sum(b"drm_holder" in command for command in commands)


def once(*words):
    run = Run(*words, "--once")
    return run.finish(), run.errors()


def announce_frames():
    show = DrmDisplay.show
    DrmDisplay.show = lambda *arguments: (show(*arguments), os.write(2, b"*"))


def read_switch_away_and_end():
    with (
        buttons() as keys,
        Run(BOOK, "--device", CARD, "--no-indicator", prepare=announce_frames) as run,
    ):
        wait_for(lambda: run.errors() == "*", "the first page")
        own = front()
        assert own != 1 and console_mode(own) == (GRAPHICS, 1)
        shot("first")
        press(keys, e.KEY_PAGEDOWN)
        wait_for(lambda: run.errors() == "**", "the second page")
        shot("second")
        switch_to(1)
        shot("away")
        switch_to(own)
        wait_for(lambda: run.errors() == "***", "the page again")
        shot("back")
        assert run.finish(signal.SIGTERM) == 0
    wait_for(lambda: front() == 1, "the first console")
    assert console_mode(own) == (TEXT, 0)
    shot("ended")


def draw_under_another_master():
    master = os.open(CARD, os.O_RDWR)  # the first to open a card is its master
    for device in (CARD, "/dev/fb0"):
        status, errors = once(BOOK, "--device", device)
        assert status == 1 and "DRM master" in errors and errors.count("\n") == 1, errors
    os.close(master)


def draw_once_each_way():
    assert once(COLOR, "--device", CARD) == (0, "")
    shot("once")
    assert once(BOOK, "--page", 3, "--device", "/dev/fb0") == (0, "")
    shot("framebuffer")
    wait_for(lambda: not holders(), "the holder to end")
    Path("/dev/fb0").unlink()
    assert once(BOOK, "--page", 4) == (0, "")
    shot("fallback")
    assert holders() == 1


if __name__ == "__main__":
    BOOK, COLOR = sys.argv[1:]
    guest.SHELL = os.open("/dev/tty1", os.O_RDWR | os.O_NOCTTY)
    os.write(guest.SHELL, b"\x1b[?25lA console with some text, and no cursor to blink.\n")
    wait_for(lambda: Path("/sys/class/vtconsole/vtcon1").exists(), "the framebuffer console")
    with open_document(COLOR) as color, open_document(BOOK) as book:
        color[0].to_array(), book[0].to_array()  # loads the readers once, for every fork
    shot("console")
    read_switch_away_and_end()
    draw_under_another_master()
    draw_once_each_way()
