"""The panel reader, on the eight ITU-T pages.

Cold page, at 758×1024: open the file, fit one page, centre it and pack it. The peer does the same
with Pillow from G4 TIFF, using its box filter, plain rounding and its own packers. CPU times.

Turn and menu step, at 1404×1872 in 16 greys: wall time from `press` to the display's `show`, with
the next page already prepared. A plain frame is `render` of an open page at that size. Medians.

Refresh: Waveshare's own driver for the 7.5" V2 turns fifty text pages on a model of the board. The
model's clock counts the maker's stated refresh times (4 s full, 0.4 s partial), the driver's
delays and the bytes at 4 MHz. The processor's time is not counted.

Library: 5,000 small books in 100 folders, from `open_library` to the first screen of covers.

Memory: a real `dotleaf fb` process in 16 greys, on a plain file and with evdev loaded, turns
through 1,000 pages, or 10,000 with `--full`. Growth is the change in median resident memory from
the second fifth of the turns to the last. Idle: its CPU time and context switches at rest.

Start-up: wall time of `fb --once`, beside a Python that only imports NumPy and construct.
"""

import compileall
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from statistics import median
from subprocess import DEVNULL, PIPE

import pytest
from PIL import Image

from dotleaf.formats import open_document
from dotleaf.formats.saving import save_document
from dotleaf.render import render
from dotleaf.render.pixel_formats import PIXEL_FORMATS
from dotleaf.viewer import Reader, WaveshareDisplay, show_page
from tests.benchmarks.measuring import figure, medians
from tests.environment import DOTLEAF, ROOT
from tests.itu import write_itu_tiff
from tests.viewer.panel.controllers import UltraChip, install_waveshare

SIZE = WIDTH, HEIGHT = 758, 1024
FORMATS = {2: "mono1", 4: "gray2", 8: "gray4"}
LARGE = 1404, 1872
TURNS = 10_000 if "--full" in sys.argv else 1000


class PackingPanel:
    size = SIZE

    def __init__(self, levels):
        self.levels = levels

    def show(self, frame, changed, full_refresh):
        self.packed = PIXEL_FORMATS[FORMATS[self.levels]].pack(frame)


def with_dotleaf(path, levels, **render_options):
    panel = PackingPanel(levels)
    for index in range(8):
        with open_document(path) as document:
            show_page(panel, document[index], **render_options)
    return panel.packed.tobytes()


def with_pillow(path, levels):
    bits = PIXEL_FORMATS[FORMATS[levels]].bits
    steps = levels - 1
    table = [round(round(gray * steps / 255) * (2**bits - 1) / steps) for gray in range(256)]
    for index in range(8):
        with Image.open(path) as image:
            image.seek(index)
            size = round(image.width * HEIGHT / image.height), HEIGHT
            page = image.convert("L").resize(size, Image.Resampling.BOX)
        frame = Image.new("L", SIZE, 255)
        frame.paste(page, ((WIDTH - size[0]) // 2, 0))
        frame = frame.point(table)
        frame.putpalette(bytes(768))  # only mode P has packers below 8 bits
        packed = frame.tobytes("raw", f"P;{bits}")
    return packed


def cold_pages(leaf, tiff):
    for levels in FORMATS:
        ours, theirs = partial(with_dotleaf, leaf, levels), partial(with_pillow, tiff, levels)
        assert len(ours()) == len(theirs())
        contenders = {"ours": ours, "theirs": theirs}
        times = medians(contenders, rounds=2, clock=time.process_time)
        figure(f"cold page to a packed frame, {levels} levels", times["ours"] / 8, "ms")
        figure("  speed against Pillow from G4", times["theirs"] / times["ours"], "×", at_least=3)


class TimedPanel:
    size, levels, ppi = LARGE, 16, 227

    def show(self, frame, changed, full_refresh):
        self.shown_at, self.rows = time.perf_counter(), sum(box.height for box in changed)


def milliseconds_to_show(reader, panel, action):
    reader._session._renderer.wait_until_idle()
    start = time.perf_counter()
    reader.press(action)
    reader.show()
    return 1000 * (panel.shown_at - start)


def turns_and_menu_steps(long):
    plain, turns = [], []
    with Reader(panel := TimedPanel(), long, remember=False) as reader, open_document(long) as book:
        reader.show()
        for number in range(24):
            turns.append(milliseconds_to_show(reader, panel, "forward"))
            reader._session._renderer.wait_until_idle()
            page, start = book[number], time.perf_counter()
            render(page, fit=LARGE, levels=16)
            plain.append(1000 * (time.perf_counter() - start))
        milliseconds_to_show(reader, panel, "open_menu")
        steps = [milliseconds_to_show(reader, panel, move) for move in ["down", "up"] * 12]
    figure("a plain frame at 1404×1872", median(plain), "ms")
    figure("  a prepared turn, in frames", median(turns) / median(plain), "×", at_most=1)
    figure("  a menu step, in frames", median(steps) / median(plain), "×", at_most=0.5)
    figure("  rows of pixels that the step changes", panel.rows)


def waveshare_refresh(leaf, long):
    with open_document(leaf) as document:  # the eighth page is largely black
        save_document((document[n % 7] for n in range(51)), long, codec="fast")
    with pytest.MonkeyPatch.context() as patch:
        install_waveshare(board := UltraChip((800, 480)), patch)
        with Reader(WaveshareDisplay("epd7in5_V2"), long, rotate=90, remember=False) as reader:
            reader.show()
            start = board.clock
            for _ in range(50):
                reader.press("forward")
                reader.show()
            figure('a page on a Waveshare 7.5" V2', (board.clock - start) / 50, "s", at_most=1.2)


def large_library(folder, leaf):
    with open_document(leaf) as document:
        save_document(document[:1], first := folder / "first.leaf", codec="fast", title="A book")
    for number in range(5000):
        (shelf := folder / "library" / str(number % 100)).mkdir(parents=True, exist_ok=True)
        os.link(first, shelf / f"{number}.leaf")
    with Reader(panel := TimedPanel(), first, library=folder / "library") as reader:
        reader.show()
        for name in "the first time", "again":
            time_taken = milliseconds_to_show(reader, panel, "open_library")
            figure(f"opening a library of 5,000 books, {name}", time_taken, "ms", at_most=1000)
            milliseconds_to_show(reader, panel, "cancel")


def status(folder, name):
    return int((folder / "status").read_text().split(f"\n{name}:")[1].split()[0])


def activity(process):
    """Milliseconds of CPU time, and context switches, of all threads."""
    ticks = sum(map(int, (process / "stat").read_text().rpartition(")")[2].split()[11:13]))
    kinds = "voluntary_ctxt_switches", "nonvoluntary_ctxt_switches"
    switches = sum(status(task, kind) for task in process.glob("task/*") for kind in kinds)
    return 1000 * ticks / os.sysconf("SC_CLK_TCK"), switches


def long_read(book, device, size, turns, rests):
    (width, height), stride = size, size[0] // 2
    device.write_bytes(bytes(stride * height))
    buttons = ["--input", device.with_name("event0")]  # absent, but it loads evdev
    command = [*fb_command(book, device, size), *buttons]
    with subprocess.Popen(command, stdin=PIPE, stderr=DEVNULL, bufsize=0) as reader:
        process, resident, shown = Path(f"/proc/{reader.pid}"), [], bytes(stride * 40)
        with device.open("rb") as screen:
            # The last rows hold the page number, and are written last.
            foot = partial(os.pread, screen.fileno(), len(shown), stride * (height - 40))
            for turn in range(turns + 1):
                reader.stdin.write(b" " if turn else b"")
                while foot() == shown:
                    assert reader.poll() is None
                    time.sleep(0.002)
                time.sleep(0.001)
                shown = foot()
                resident.append(status(process, "VmRSS") * 1024 / 1e6)
        peak = status(process, "VmHWM") * 1024 / 1e6
        figure(f"peak memory over {turns:,} turns at {width}×{height}", peak, "MB", at_most=60)
        if rests:
            fifth = turns // 5
            growth = median(resident[-fifth:]) - median(resident[fifth : 2 * fifth])
            figure("  growth", growth, "MB", at_most=1)
            time.sleep(2.5)  # the position is saved once, at rest
            before = activity(process)
            time.sleep(2)
            after = activity(process)
            figure("CPU time in two idle seconds", after[0] - before[0], "ms", at_most=0)
            figure("  wake-ups", after[1] - before[1], at_most=0)
        reader.stdin.write(b"q")


def fb_command(book, device, size):
    layout = ["--geometry", "{}x{}".format(*size), "--pixel-format", "gray4"]
    return [DOTLEAF, "fb", book, "--no-resume", "--device", device, *layout]


def start_up(command):
    def runs(words):
        return partial(subprocess.run, words, check=True)

    imports = [sys.executable, "-c", "import numpy, construct"]
    contenders = {"once": runs([*command, "--once"]), "imports": runs(imports)}
    times = medians(contenders, rounds=21)
    figure("fb --once", times["once"], "ms")
    figure("  python -c 'import numpy, construct'", times["imports"], "ms")
    figure("  ratio", times["once"] / times["imports"], "×", at_most=1.3)


def main(folder):
    for package in "formats", "render", "viewer":
        compileall.compile_dir(ROOT / package, quiet=1)  # as installing does
    tiff, device = write_itu_tiff(folder / "itu.tif"), folder / "fb"
    leaf, long = folder / "itu.leaf", folder / "long.leaf"
    with open_document(tiff) as document:
        save_document(document, leaf, codec="fast")
        save_document((document[n % 8] for n in range(TURNS + 1)), long, codec="fast")
    os.environ.update(XDG_STATE_HOME=str(folder / "state"), XDG_CACHE_HOME=str(folder / "cache"))
    cold_pages(leaf, tiff)
    turns_and_menu_steps(long)
    if find_spec("epaper"):
        waveshare_refresh(leaf, folder / "text.leaf")
    large_library(folder, leaf)
    long_read(long, device, LARGE, 40, rests=False)
    long_read(long, device, SIZE, TURNS, rests=True)
    start_up(fb_command(leaf, device, SIZE))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
