"""Inks, night, and text on a tint."""

import numpy as np

from dotleaf.formats import Drawing, RasterPage
from dotleaf.render import render
from dotleaf.render.halftones.palettes import PALETTES


def run(folder):
    drawing = Drawing(211, 133).rectangle(5, 5, 150, 50, width=0, fill="#9cc9e8")
    drawing.text(12, 36, "minimum", size=17).text(8, 75, "red ink", size=13, color="#c02020")
    drawing.rectangle(160.4, 10.3, 40, 50, width=0, fill="#e01818")
    pixels = render(drawing.page())
    pixels[85:125, 20:190] = np.random.default_rng(0).integers(20, 230, (40, 170, 3))
    page = RasterPage.from_array(pixels)
    PALETTES["spectra6"].indices(render(page, palette="spectra6"))
    render(page, night=True, scale=0.9)
    render(page, levels=2, scale=1.3)
    y, x = np.indices((150, 203))
    dots = np.cos(0.5 * x + 0.3 * y) + np.cos(0.5 * y - 0.3 * x) < 0.8
    render(RasterPage.from_array(dots), levels=2, scale=0.6)
