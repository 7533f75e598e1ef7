"""Draws tracing-MODE.png: a picture's own pixels on the left, and its tracing on the right."""

import sys
import warnings
from pathlib import Path

from PIL import Image

from dotleaf.formats import trace
from dotleaf.render import render

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent.parent))

from tests.formats.tracing import figures  # noqa: E402


def before_and_after(mode, image, zoom, name=None, **keywords):
    after = Image.fromarray(
        render(trace(figures.page_of(image), mode=mode, **keywords), scale=zoom)
    )
    sheet = Image.new("RGB", (2 * after.width + 12, after.height + 8), (200, 200, 200))
    sheet.paste(image.convert("RGB").resize(after.size, Image.Resampling.NEAREST), (4, 4))
    sheet.paste(after, (after.width + 8, 4))
    sheet.quantize(128, Image.Quantize.FASTOCTREE).save(
        HERE / f"tracing-{name or mode}.png", optimize=True
    )


figure = figures.flat_figure(1, smooth=True).crop((60, 60, 380, 290)).reduce(2)
before_and_after("regions", figures.with_noise(figure, 6), 3)

strokes = (3, 10, 70, 35, 20, 60, 70, 10, 70), figures.ring(2, 90, 45, 22), (4, 10, 10, 110, 8)
before_and_after("faithful", figures.by_hand((120, 86), strokes, 1, 0.4), 4)

strokes = (
    (2, 15, 100, 15, 40, 80, 40),
    (7, 80, 40, 80, 100, 15, 100),
    (4, 15, 100, 80, 40),
    (3, 80, 70, 102, 70),
    figures.ring(5, 125, 70, 23),
    (6, 15, 18, 148, 18),
)
before_and_after("uniform", figures.by_hand((160, 115), strokes, 2, 0.3), 3, line_width=3)

words = (60, 58, "Part"), (158, 58, "Qty"), (60, 113, "Bolt"), (158, 113, "12"), (60, 168, "Nut")
before_and_after("ruled", figures.hand_table(words=words), 1.5, fills=[(260, 65, "gold")])

corners = (110, 40), (540, 50), (630, 490), (10, 470)
photograph = figures.photographed(figures.printed_table(), corners)
before_and_after("ruled", photograph, 0.75, "perspective")

lines = figures.zigzags(0, [(200, 30, 30), (90, 90, 90), (30, 60, 200)] * 3)
lined = figures.through_jpeg(figures.with_lines(figures.tinted_areas(), lines), 85)
before_and_after("regions", lined.crop((80, 58, 240, 160)), 3, "lines")

warnings.simplefilter("ignore")  # the ground is meant to reach the edge of the page
fills = [(280, 60, "gold"), (130, 80, "tomato"), (20, 220, "yellowgreen")]
before_and_after("guides", figures.guided_sketch(), 1.5, fills=fills, fill_blank="auto")
