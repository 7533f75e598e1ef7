"""Keys in the reading state, on the ITU-T pages and a 480×800 panel of two levels.

Key: the CPU time of the thread that handles keys, for a press of `forward`, while the renderer
analyses pages beside it. Prefetched: the share of presses, each made at rest, whose frame was ready
when the key had been handled. Memory: a `Reader` that reads through 16 pages in reflow.
"""

import tempfile
import time
from pathlib import Path

from dotleaf.formats import open_document
from dotleaf.formats.saving import save_document
from dotleaf.render.options import RenderOptions
from dotleaf.viewer.reading.actions import perform
from dotleaf.viewer.reading.renderer import FrameRenderer
from dotleaf.viewer.reading.state import Reading
from tests.benchmarks.measuring import figure, peak_megabytes
from tests.itu import write_itu_tiff

SIZE = 480, 800
MOST_KEYS = 20
LONG_READ = """
from dotleaf.viewer import Reader
class Panel:
    size, levels = (480, 800), 2
    def show(self, *_): pass
with Reader(Panel(), {path!r}, fit_to="reflow", remember=False) as reader:
    while reader.page < 15:
        reader.press("forward")
        reader.show()
"""


def read_through(path, fit):
    options = {
        "render_options": RenderOptions(levels=2),
        "flow": {"fit_to": fit},
        "remember": False,
    }
    times, ready, moved = [], 0, True
    with Reading([str(path)], viewport=SIZE, **options) as reading, FrameRenderer() as renderer:
        reading.blocking = False
        renderer.request_current(reading)
        while moved and len(times) < MOST_KEYS:
            renderer.wait_until_idle()
            start = time.thread_time()
            moved = perform(reading, "forward")
            renderer.request_current(reading)
            ready += renderer.take() is not None and moved
            times.append(1000 * (time.thread_time() - start))
    figure(f"slowest of {len(times)} keys, --fit-to {fit}", max(times), "ms", at_most=16)
    figure("  frames prefetched", 100 * ready / (len(times) - (not moved)), "%", at_least=100)


def main(folder):
    tiff = write_itu_tiff(folder / "itu.tif")
    for fit in ("width", "reflow"):
        read_through(tiff, fit)
    with open_document(tiff) as document:
        save_document((document[n % 8] for n in range(16)), folder / "long.leaf", codec="fast")
    peak = peak_megabytes(LONG_READ.format(path=str(folder / "long.leaf")))
    figure("peak resident memory over 16 pages in reflow", peak, "MB", at_most=80)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
