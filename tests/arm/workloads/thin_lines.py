"""Thin lines followed through a picture, and lifted off it."""

import numpy as np

from dotleaf.formats import Drawing, RasterPage, trace_with_report
from dotleaf.render import render


def run(folder):
    drawing = Drawing(131, 97).rectangle(20, 15, 60, 50, width=0, fill="#9cc9e8")
    pixels = render(drawing.page()).copy()
    for x in range(131):
        pixels[10 + x // 2, x] = 200, 30, 30
        pixels[80 - x // 5, x] = 90, 90, 90
    pixels[:, 100] = 200
    grain = np.random.default_rng(0).integers(0, 4, pixels.shape, np.uint8)
    trace_with_report(RasterPage.from_array(pixels - grain))
