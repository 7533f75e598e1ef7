"""Finds the weights `FINE` in render/halftones/text/strokes.py that Tesseract misreads least.

    python -m tests.tuning.fit_strokes [TRIALS]

It starts from the present weights, moves a few at a time, and keeps each move that helps. Noise
alone lets some moves help, so the result is then judged on a second page, and is worth taking only
if it wins there too. The fonts and text are not those of the legibility benchmark.
"""

import re
import sys
from pydoc_data.topics import topics

import numpy as np

from dotleaf.formats import RasterPage
from dotleaf.render import render
from dotleaf.render.halftones.text.strokes import FINE, SourcePixels, crisp_strokes
from tests.render.legibility import misread
from tests.render.specimens import typeset

FONTS = (
    *("LiberationSerif-Regular", "LiberationSerif-Italic", "LiberationSerif-Bold"),
    *("LiberationSans-Regular", "LiberationMono-Regular", "DejaVuSans-ExtraLight"),
)
EMS, WIDTHS = (24, 27, 30), (745, 600)
PROSE = " ".join(re.findall(r"\b[a-z]{2,}\b", " ".join(topics.values())))
STEP = 1 / 64  # the least change that the kernel can tell


def judge(start):
    """A function from weights to the percentage misread, of a page from word `start` on."""
    gray, lines = typeset([(font, em) for font in FONTS for em in EMS], start=start, prose=PROSE)
    page, size = RasterPage.from_array(gray >= 128, 200), gray.shape[::-1]
    frames = {width / page.width: render(page, scale=width / page.width) for width in WIDTHS}

    def errors(weights):
        crisp = (
            crisp_strokes(f.copy(), 2, SourcePixels(r, True), weights) for r, f in frames.items()
        )
        return 100 * np.mean([misread(each, size, lines) for each in crisp]) / sum(map(len, lines))

    return errors


def search(errors, trials):
    random, best, fewest = np.random.default_rng(0), FINE, errors(FINE)
    for trial in range(trials):
        moves = random.integers(-3, 4, len(best)) * (random.random(len(best)) < 0.4)
        tried = tuple((best + STEP * moves).round(3).tolist())
        if moves.any() and (found := errors(tried)) < fewest:
            best, fewest = tried, found
            print(f"trial {trial}: {fewest:.1f}% with {best}", flush=True)
    return best


if __name__ == "__main__":
    best, second = search(judge(0), int(sys.argv[1]) if sys.argv[1:] else 300), judge(5000)
    print(f"on a second page: {second(FINE):.1f}% now, and {second(best):.1f}% with {best}")
