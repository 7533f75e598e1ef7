"""Runs a command, and delivers its output in packets that end at the worst place.

That is inside a kitty graphics command that opens a synchronized update, where a network or a full
pseudo-terminal puts the end only now and then. Usage: `python uneven_link.py COMMAND...`.
"""

import fcntl
import os
import re
import select
import subprocess
import sys
import termios
import time
import tty

_AFTER_FIRST_BYTES = re.compile(rb"(?:\x1b\[\?2026h|\x1bP=1s\x1b\\)[^\x1b]*\x1b_G")
_QUIET_SECONDS, _GAP_SECONDS = 0.05, 0.15


def burst(descriptor):
    data = os.read(descriptor, 1 << 16)
    while select.select([descriptor], [], [], _QUIET_SECONDS)[0]:
        data += os.read(descriptor, 1 << 16)
    return data


def deliver(data):
    start = 0
    for cut in _AFTER_FIRST_BYTES.finditer(data):
        os.write(1, data[start : cut.end()])
        time.sleep(_GAP_SECONDS)
        start = cut.end()
    os.write(1, data[start:])


def relay(command):
    master, slave = os.openpty()
    fcntl.ioctl(master, termios.TIOCSWINSZ, fcntl.ioctl(0, termios.TIOCGWINSZ, bytes(8)))
    tty.setraw(0)
    subprocess.Popen(["setsid", "--ctty", *command], stdin=slave, stdout=slave, stderr=slave)
    while True:
        if 0 in select.select([0, master], [], [])[0]:
            os.write(master, os.read(0, 4096))
        else:
            deliver(burst(master))


if __name__ == "__main__":
    relay(sys.argv[1:])
