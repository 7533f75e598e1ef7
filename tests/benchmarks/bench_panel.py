"""The embedded reader, on the eight ITU-T pages and a 758×1024 panel.

Cold page: open the file, fit one page with the default look, centre it and pack it; nothing is
kept between pages but the system's file cache. The peer does the same with Pillow from G4 TIFF,
using its box filter, plain rounding and its own packers. The default look does more than that,
so dotleaf is also timed doing only that. Times are CPU times.

Memory: a real `dotleaf fb` process on a plain file, with evdev loaded, turns through 3,000 pages,
each waited for. Growth is the change in median resident memory from turns 200-1,000, when the
caches are full, to the last 800. Over fewer turns the allocator's wandering, about 1 MB, hides it.
Idle: the same process's CPU time and context switches over three seconds at rest.

Start-up: wall time of whole processes. dotleaf stops NumPy's BLAS threads from starting, so the
ratio is also given against a Python that does the same.
"""

import compileall
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import median
from subprocess import DEVNULL, PIPE

from PIL import Image

from dotleaf.formats import open_document
from dotleaf.formats.saving import save_document
from dotleaf.render.pixel_formats import PIXEL_FORMATS
from dotleaf.viewer import show_page
from tests.benchmarks.measuring import figure, medians
from tests.environment import DOTLEAF, ROOT
from tests.itu import write_itu_tiff

SIZE = WIDTH, HEIGHT = 758, 1024
FORMATS = {2: "mono1", 4: "gray2", 8: "gray4"}
TURNS = 3000


class PackingPanel:
    size = SIZE

    def __init__(self, levels):
        self.levels = levels

    def show(self, frame, changed, full_refresh):
        self.packed = PIXEL_FORMATS[FORMATS[self.levels]].pack(frame)


def with_dotleaf(path, levels, **look):
    panel = PackingPanel(levels)
    for index in range(8):
        with open_document(path) as document:
            show_page(panel, document[index], **look)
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
        plain = partial(ours, method="area", dither="none")
        contenders = {"ours": ours, "plain": plain, "theirs": theirs}
        times = medians(contenders, rounds=7, clock=time.process_time)
        figure(f"cold page to a packed frame, {levels} levels", times["ours"] / 8, "ms")
        figure("  Pillow from G4", times["theirs"] / 8, "ms")
        figure("  speed against Pillow", times["theirs"] / times["ours"], "×", at_least=3)
        ratio = times["theirs"] / times["plain"]
        figure("  the same with --method area --dither none", ratio, "×", at_least=3)


def status(folder, name):
    return int((folder / "status").read_text().split(f"\n{name}:")[1].split()[0])


def activity(process):
    """Milliseconds of CPU time, and context switches, of all threads."""
    ticks = sum(map(int, (process / "stat").read_text().rpartition(")")[2].split()[11:13]))
    kinds = "voluntary_ctxt_switches", "nonvoluntary_ctxt_switches"
    switches = sum(status(task, kind) for task in process.glob("task/*") for kind in kinds)
    return 1000 * ticks / os.sysconf("SC_CLK_TCK"), switches


def long_read(command, device):
    device.write_bytes(bytes(device.stat().st_size))
    with subprocess.Popen(command, stdin=PIPE, stderr=DEVNULL, bufsize=0) as reader:
        process, resident, shown = Path(f"/proc/{reader.pid}"), [], bytes(WIDTH * 20)
        with device.open("rb") as screen:
            for turn in range(TURNS + 1):
                reader.stdin.write(b" " if turn else b"")
                # The last rows hold the page number, and are written last.
                foot = partial(os.pread, screen.fileno(), len(shown), WIDTH * (HEIGHT - 40) // 2)
                while foot() == shown:
                    assert reader.poll() is None
                    time.sleep(0.002)
                time.sleep(0.002)
                shown = foot()
                resident.append(status(process, "VmRSS") * 1024 / 1e6)
        time.sleep(3)  # the position is saved once, at rest
        before = activity(process)
        time.sleep(3)
        after, peak = activity(process), status(process, "VmHWM") * 1024 / 1e6
        reader.stdin.write(b"q")
    figure(f"peak resident memory over {TURNS:,} page turns", peak, "MB", at_most=80)
    growth = median(resident[-800:]) - median(resident[200:1000])
    figure("  growth from turn 200 on", growth, "MB", at_most=1)
    figure("CPU time in three idle seconds", after[0] - before[0], "ms", at_most=0)
    figure("  wake-ups", after[1] - before[1], at_most=0)


def start_up(command):
    def runs(words, **environment):
        return partial(subprocess.run, words, check=True, env=os.environ | environment)

    imports = [sys.executable, "-c", "import numpy, construct"]
    contenders = {"once": runs([*command, "--once"]), "imports": runs(imports)}
    times = medians(contenders | {"lean": runs(imports, OPENBLAS_NUM_THREADS="1")}, rounds=15)
    figure("fb --once", times["once"], "ms")
    figure("  python -c 'import numpy, construct'", times["imports"], "ms")
    figure("  ratio", times["once"] / times["imports"], "×", at_most=1.5)
    figure("  ratio with BLAS threads off in both", times["once"] / times["lean"], "×")


def main(folder):
    for package in "formats", "render", "viewer":
        compileall.compile_dir(ROOT / package, quiet=1)  # as installing does
    tiff, device = write_itu_tiff(folder / "itu.tif"), folder / "fb"
    leaf, long = folder / "itu.leaf", folder / "long.leaf"
    with open_document(tiff) as document:
        save_document(document, leaf, codec="fast")
        save_document((document[n % 8] for n in range(TURNS + 1)), long, codec="fast")
    device.write_bytes(bytes(WIDTH * HEIGHT // 2))
    options = f"--geometry {WIDTH}x{HEIGHT} --pixel-format gray4 --no-resume --device".split()
    cold_pages(leaf, tiff)
    buttons = ["--input", folder / "event0"]  # absent, but it loads evdev as a real device would
    long_read([DOTLEAF, "fb", long, *options, device, *buttons], device)
    start_up([DOTLEAF, "fb", leaf, *options, device])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
