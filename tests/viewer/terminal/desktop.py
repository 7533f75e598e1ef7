"""Real terminal emulators on a virtual X display: typing into them, and seeing what they show."""

import os
import signal
import subprocess
import time
from contextlib import ExitStack, suppress

import numpy as np
from PIL import ImageGrab

from tests.environment import needs

SCREEN = (1400, 1200)
TIMEOUT_SECONDS = 90
_INHERITED = ("TMUX", "TMUX_PANE", "COLORTERM", "NO_COLOR", "COLUMNS", "LINES", "WAYLAND_DISPLAY")


def clean_environment(**changes):
    kept = {name: value for name, value in os.environ.items() if name not in _INHERITED}
    return kept | {"LC_ALL": "C.UTF-8"} | changes


def eventually(condition, explain=lambda: "", pause=0.02):
    """The condition's first true value."""
    deadline = time.monotonic() + TIMEOUT_SECONDS
    while not (value := condition()):
        assert time.monotonic() < deadline, f"timed out\n{explain()}"
        time.sleep(pause)
    return value


def xterm(columns, rows):
    options = ["-ti", "vt340", "-b", "0", "-bw", "0", "-bg", "black", "-fg", "white"]
    return ["xterm", *options, "-tn", "xterm-256color", "-geometry", f"{columns}x{rows}+0+0", "-e"]


def kitty(columns, rows, font_size=8):
    options = {
        "remember_window_size": "no",
        "initial_window_width": f"{columns}c",
        "initial_window_height": f"{rows}c",
        "placement_strategy": "top-left",
        "font_family": "DejaVu Sans Mono",
        "font_size": font_size,
        "cursor_blink_interval": 0,
        "shell_integration": "disabled",
    }
    return [
        "kitty",
        "--config",
        "NONE",
        *(f"--override={name}={value}" for name, value in options.items()),
    ]


def mlterm(columns, rows):
    options = ["--border=0", "--sb=false", "--bg=black", "--fg=white", "--fontsize=10"]
    return ["mlterm", *options, f"--geometry={columns}x{rows}", "-e"]


class Desktop(ExitStack):
    """One X server, with one terminal's window at its top left corner."""

    def __init__(self):
        super().__init__()
        needs("Xvfb", "xdotool")
        self.window = None
        heard, told = os.pipe()
        screen = ["-screen", "0", "{}x{}x24".format(*SCREEN), "-noreset", "-nolisten", "tcp"]
        self.environment = clean_environment()
        self._start(["Xvfb", "-displayfd", str(told), *screen], pass_fds=[told])
        os.close(told)
        with os.fdopen(heard) as number:
            self.display = f":{int(number.readline())}"
        self.environment |= {"DISPLAY": self.display, "LIBGL_ALWAYS_SOFTWARE": "1"}

    def open(self, terminal, *command):
        needs(terminal[0])
        self._start([*terminal, *map(str, command)])
        search = ["search", "--onlyvisible", "--maxdepth", "1", "--class", terminal[0]]
        self.window = eventually(lambda: self.xdotool(*search).split(), pause=0.2)[0]
        self.xdotool("windowmove", self.window, 0, 0, "windowfocus", self.window)

    def xdotool(self, *words):
        command = ["xdotool", *map(str, words)]
        return subprocess.run(command, env=self.environment, capture_output=True, text=True).stdout

    def press(self, *keys):
        self.xdotool("key", *keys)

    def type(self, text):
        self.xdotool("type", text)

    def resize(self, width, height):
        self.xdotool("windowsize", self.window, width, height)

    def size(self):
        shell = self.xdotool("getwindowgeometry", "--shell", self.window)
        said = dict(line.split("=") for line in shell.split())
        return int(said["WIDTH"]), int(said["HEIGHT"])

    def screenshot(self):
        return np.asarray(ImageGrab.grab((0, 0, *self.size()), xdisplay=self.display))

    def _start(self, command, **options):
        quiet = {"stdin": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        process = subprocess.Popen(
            command, env=self.environment, start_new_session=True, **quiet, **options
        )
        self.callback(_end, process)


def _end(process):
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGTERM)
    try:
        process.wait(10)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
