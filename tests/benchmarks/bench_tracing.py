"""`trace` beside potrace and vtracer: bytes, wrong pixels and time.

Every tracing is written as SVG and drawn at the page's own size by rsvg-convert. A pixel is wrong
if a channel is off by more than a quarter of its range. "At equal error" is the largest tolerance
of a ladder that leaves no more pixels wrong than the peer does with its default settings (with
`detail`, if flat colours alone cannot); our
bytes are the whole .leaf file, and the peer's are its SVG after gzip -9. potrace knows only black
and white, so it is not given coloured pictures.

Times are CPU time. Ours is `trace` on a decoded page, vtracer's is its library call on a PNG in
memory, and potrace's is the program on a PBM file.
"""

import gzip
import io
import resource
import tempfile
import time
from pathlib import Path

import numpy as np
import vtracer
from PIL import Image

from dotleaf.formats import save_document
from dotleaf.formats.drawing.tracing.tracer import TraceError, trace
from tests.benchmarks.measuring import figure, medians
from tests.environment import ROOT, tool
from tests.formats.tracing import figures
from tests.formats.tracing.figures import flat_figure, line_drawing, page_of, photograph
from tests.formats.tracing.measures import stroked_share
from tests.itu import itu_pixels

SCANS = ROOT.parent / "shared/corpus/scans"
LADDER = 2, 1.5, 1.25, 1, 0.75, 0.5, 0


def cpu_time():
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def saved(page, format="leaf"):
    file = io.BytesIO()
    save_document([page], file, format=format)
    return file.getvalue()


def png_of(image):
    file = io.BytesIO()
    image.save(file, "PNG", optimize=True)
    return file.getvalue()


def wrong_percent(svg, image):
    size = "-w", image.width, "-h", image.height
    drawn = Image.open(io.BytesIO(tool("rsvg-convert", "-b", "white", *size, input=svg)))
    errors = np.asarray(drawn.convert("RGB"), np.int16) - np.asarray(image.convert("RGB"))
    return 100 * float((np.abs(errors) > 64).any(axis=2).mean())


def beside_peers(name, image, folder):
    page, png, bilevel = page_of(image), png_of(image), image.mode == "1"
    colormode = "binary" if bilevel else "color"
    peers = {"vtracer": lambda: vtracer.convert_raw_image_to_svg(png, "png", colormode).encode()}
    if bilevel:
        image.save(folder / "page.pbm")
        peers["potrace"] = lambda: tool("potrace", "-s", "-o", "-", folder / "page.pbm")
    ours = {}

    def at(tolerance, detail=False):
        if (tolerance, detail) not in ours:
            traced = trace(page, tolerance=tolerance, detail=detail)
            ours[tolerance, detail] = len(saved(traced)), wrong_percent(saved(traced, "svg"), image)
        return ours[tolerance, detail]

    figure(f"{name}: .leaf at tolerance 1", at(1)[0], "bytes")
    figure(f"{name}: wrong pixels at tolerance 1", at(1)[1], "%")
    for peer, run in peers.items():
        svg = run()
        size, wrong = len(gzip.compress(svg, 9)), wrong_percent(svg, image)
        figure(f"{name}: {peer}, gzipped SVG", size, "bytes")
        figure(f"{name}: {peer}, wrong pixels", wrong, "%")
        if name == "map":
            figure("map: wrong pixels by default", at(1)[1], "%", at_most=round(wrong, 4))
            figure("map: bytes by default, over vtracer's", at(1)[0] / size, at_most=0.2)
        detail = not bilevel and at(0)[1] > wrong
        tolerance = next((step for step in LADDER if at(step, detail)[1] <= wrong), 0)
        setting = f"tolerance {tolerance:g}" + ", detail" * detail
        our_size, our_wrong = at(tolerance, detail)
        figure(f"{name}: wrong pixels at {setting}", our_wrong, "%", at_most=round(wrong, 4))
        figure(f"{name}: .leaf at {setting}", our_size, "bytes", at_most=size)
    times = medians({"dotleaf": lambda: trace(page), **peers}, 5, cpu_time)
    for who, milliseconds in times.items():
        figure(f"{name}: {who}", milliseconds, "ms")
    if bilevel:
        figure(f"{name}: time over potrace's", times["dotleaf"] / times["potrace"], "×", at_most=2)


def flat_figures():
    shares, wrongs = [], []
    for seed in range(5):
        image = flat_figure(seed)
        traced = trace(page_of(image), tolerance=1)
        smallest_png = min(len(png_of(image)), len(png_of(image.quantize(16))))
        shares.append(len(saved(traced)) / smallest_png)
        wrongs.append(wrong_percent(saved(traced, "svg"), image))
    figure("36 flat shapes, worst of 5: .leaf over palette PNG", max(shares), at_most=1 / 3)
    figure("36 flat shapes, worst of 5: wrong pixels", max(wrongs), "%", at_most=2)


def line_drawings():
    pages = [page_of(line_drawing(seed)) for seed in range(5)]
    for mode, target in ("uniform", 19), ("faithful", None):
        largest = max(len(saved(trace(page, mode=mode))) for page in pages)
        name = f"200 lines and arcs, {mode}, worst of 5: raw bitmap over .leaf"
        figure(name, 512 * 512 / 8 / largest, "×", at_least=target)


def thin_lines():
    """A line is kept where a stroke within 48 of its colour passes within a pixel of it."""
    paper, colors = figures.blank(320, 240, "RGB")[0], [(200, 30, 30), (90, 90, 90)] * 4
    cases = {
        "lines over fills": [
            (figures.tinted_areas(), figures.zigzags(n, colors), []) for n in range(5)
        ],
        "faint grid under a curve": [
            (paper, figures.grid((200, 200, 200), degrees=degrees), [figures.wave()])
            for degrees in (0, 3, 15, 30, 45)
        ],
    }
    for name, pictures in cases.items():
        shares = []
        for ground, lines, others in pictures:
            image = figures.through_jpeg(figures.with_lines(ground, lines + others), 85)
            shares.append(stroked_share(trace(page_of(image)), lines))
        figure(
            f"{name}, JPEG at 85, worst of 5: kept as strokes", 100 * min(shares), "%", at_least=97
        )


def growth():
    """Ten copies of a picture have ten times its borders; an enlargement has longer ones."""
    flat, lines = flat_figure(0), line_drawing(0)
    bound = round(10 * np.log(10 * 512**2) / np.log(512**2), 1)
    for mode, image in ("regions", flat), ("faithful", lines), ("uniform", lines), ("ruled", lines):
        pages = {
            "one": page_of(image),
            "tiled": page_of(np.tile(image, (5, 2, 1)[: np.ndim(image)])),
            "enlarged": page_of(image.resize((1619, 1619), Image.Resampling.NEAREST)),
        }
        runs = {name: lambda p=page, m=mode: trace(p, mode=m) for name, page in pages.items()}
        times = medians(runs, 9, cpu_time)
        for name in "tiled", "enlarged":
            label = f"{mode}: time at ten times the pixels, {name}"
            figure(label, times[name] / times["one"], "×", at_most=bound)


def refusal():
    page = page_of(photograph().resize((3464, 3464)))

    def refuse():
        try:
            trace(page)
        except TraceError:
            return
        raise AssertionError("the photograph was traced")

    figure("refusing a photograph of 12 megapixels", medians({0: refuse}, 3, cpu_time)[0], "ms")


def main():
    pictures = {"ITU-T page 2": Image.fromarray(itu_pixels(2)), "flat figure": flat_figure(0)}
    for name, file in ("form", "form1.tif"), ("table", "table.15.tif"), ("map", "map.057.jpg"):
        if (SCANS / file).exists():
            pictures[name] = Image.open(SCANS / file)
        else:
            print(f"  {name}: skipped, for want of {SCANS / file}")
    with tempfile.TemporaryDirectory() as folder:
        for name, image in pictures.items():
            beside_peers(name, image, Path(folder))
    flat_figures()
    line_drawings()
    thin_lines()
    growth()
    refusal()


if __name__ == "__main__":
    main()
