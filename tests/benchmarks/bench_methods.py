"""The scaling methods and halftones beside each other, and beside the thesis that describes them.

As in the thesis, the eight ITU-T pages (200 dpi) are reduced to several resolutions; S/N is the
peak signal over the RMS difference from `dct`, and time is relative to `sample`. The thesis found
area > nearest-weighted > nearest > weighted > sample. Times are CPU times, with the page decoded.
"""

import time
from functools import partial
from itertools import pairwise

import numpy as np

from dotleaf.formats import RasterPage
from dotleaf.formats.pages.raster import Box
from dotleaf.render import render
from dotleaf.render.options import DITHERS, METHODS
from dotleaf.render.scaling.area_ratio import scale_area
from dotleaf.render.view import View
from tests.benchmarks.measuring import figure, medians
from tests.itu import NUMBERS, itu_pixels
from tests.render.specimens import blurred_error, scene

RESOLUTIONS = (56, 75, 93, 124, 150, 186)
THESIS_ORDER = ("area", "nearest-weighted", "nearest", "weighted", "sample")
THESIS_TIMES = {"weighted": 4, "area": 11, "nearest": 11, "nearest-weighted": 18, "dct": 607}
SIZE = 745, 1024


def signal_to_noise(pages):
    decibels = {method: [] for method in THESIS_ORDER}
    for dpi in RESOLUTIONS:
        references = [render(page, dpi=dpi, method="dct").astype(np.float32) for page in pages]
        for method, found in decibels.items():
            frames = (render(page, dpi=dpi, method=method) for page in pages)
            noise = np.mean(
                [np.mean((a - b) ** 2) for a, b in zip(frames, references, strict=True)]
            )
            found.append(10 * np.log10(255**2 / noise))
    for method, found in decibels.items():
        figure(f"S/N against dct: {method}", float(np.mean(found)), "dB")
    for better, worse in pairwise(THESIS_ORDER):
        holds = int(np.greater(decibels[better], decibels[worse]).sum())
        figure(f"resolutions, of {len(RESOLUTIONS)}, where {better} > {worse}", holds)


def scaling_times(pages):
    def reduce_all(method):
        for page, dpi in zip(pages, RESOLUTIONS * 2, strict=False):
            render(page, dpi=dpi, method=method)

    times = medians({m: partial(reduce_all, m) for m in METHODS}, 5, time.process_time)
    figure("time: sample", times["sample"] / len(pages), "ms")
    for method in METHODS:
        if method != "sample":
            thesis = f" (the thesis: {THESIS_TIMES[method]})" if method in THESIS_TIMES else ""
            figure(f"time over sample's: {method}{thesis}", times[method] / times["sample"], "×")


def overhead(page):
    contenders = {
        "render": partial(render, page, size=SIZE, method="area"),
        "kernel": partial(scale_area, page.levels[0], View(SIZE, Box(0, 0, *SIZE))),
    }
    times = medians(contenders, 101, time.process_time)
    figure("what render adds to the area kernel", times["render"] - times["kernel"], "ms")
    figure("render by area to 745x1024, in all", times["render"], "ms", at_most=1)


def halftones():
    gray = scene(*SIZE)
    page = RasterPage.from_array(gray)
    contenders = {dither: partial(render, page, levels=2, dither=dither) for dither in DITHERS}
    for dither, spent in medians(contenders, 5, time.process_time).items():
        figure(f"{dither} at 745x1024, two levels: time", spent, "ms")
        figure(f"{dither}: blurred error", blurred_error(contenders[dither](), gray), "greys")


if __name__ == "__main__":
    itu = [RasterPage.from_array(itu_pixels(number), 200) for number in NUMBERS]
    signal_to_noise(itu)
    scaling_times(itu)
    overhead(itu[0])
    halftones()
