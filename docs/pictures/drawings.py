"""Makes the pictures of docs/drawings.md: python -m docs.pictures.drawings"""

import math
from pathlib import Path

import numpy as np
from PIL import Image

from dotleaf.formats import Drawing, DrawingPage
from dotleaf.formats.fonts.loading import load_font
from dotleaf.formats.pages.vector.commands import Region, Stroke
from dotleaf.render import render
from tests.dot_scaling import scaled_dots
from tests.drawings import path, tiles


def save(name, frames, zoom, stack=np.hstack):
    frames = [np.dstack([frame] * 3) if frame.ndim == 2 else frame for frame in frames]
    image = Image.fromarray(stack(frames))
    image = image.resize((image.width * zoom, image.height * zoom), Image.Resampling.NEAREST)
    image.save(Path(__file__).with_name(f"drawing-{name}.png"), optimize=True)


def levels():
    drawing = Drawing(120, 100)
    drawing.rectangle(8, 38, 62, 90, radius=6, fill="lightblue", width=1.5)
    drawing.circle(90, 64, 18, fill="orange", width=2)
    drawing.region([(83, 54), (102, 64), (83, 74)])
    drawing.polyline([(35, 38), (35, 32, 90), (43, 24), (82, 24, 90), (90, 32), (90, 46)], width=0)
    drawing.line(62, 86, 112, 94, width=0, color="gold")
    drawing.text(8, 16, "Tank and pump", size=13)
    save("levels", [render(drawing.page(), levels=n) for n in (2, 4, 16, 256)], 2)


def strokes():
    drawing = Drawing(100, 90)
    for turn in np.radians(np.arange(3, 360, 20)):
        dx, dy = math.cos(turn), math.sin(turn)
        drawing.line(25 + 7 * dx, 25 + 7 * dy, 25 + 22 * dx, 25 + 22 * dy, width=0)
    for radius in 4, 10, 16, 22:
        drawing.circle(74, 25, radius, width=0)
    styles = ("round", "round"), ("butt", "miter"), ("square", "bevel")
    peaks = [
        Stroke(path((x, 82), (x + 9, 60, 0.3), (x + 20, 82)), 6, cap=cap, join=join)
        for x, (cap, join) in zip((8, 40, 72), styles, strict=True)
    ]
    page = drawing.place(DrawingPage(100, 90, peaks)).page()
    save("strokes", [render(page, levels=n) for n in (2, 4, 256)], 3)


def regions():
    colors = [(40, 90, 60), (30, 60, 120), (150, 60, 40), (215, 190, 110), (110, 160, 200)]
    cells = [Region((border,), colors[3 * i % 5]) for i, border in enumerate(tiles(4, 18, 2))]
    drawing = Drawing(150, 80).place(DrawingPage(72, 72, cells), 4, 4)
    for y, size in (16, 1), (42, 0.5), (60, 0.2), (72, 0.04):
        for x, dy in (-20, -4), (20, 4):
            drawing.circle(113 + x * size, y + dy * size, 9 * size, color=None, fill="black")
        neck = (-20, -4.2), (20, 3.8), (20, 4.2), (-20, -3.8)
        drawing.region([(113 + x * size, y + dy * size) for x, dy in neck])
    save("regions", [render(drawing.page(), levels=n) for n in (2, 256)], 3)


def text():
    drawing = Drawing(400, 92)
    for y, size in (12, 9), (26, 10), (42, 12), (62, 14), (84, 16):
        drawing.text(4, y, "Inspect valves 3 and 48 before joining the main line", size=size)
    save("text", [render(drawing.page(), levels=2)], 2)


def kanji():
    font, sheet, x = load_font("jiskan24"), np.full((112, 470), 255, np.uint8), 3
    for size in 12, 16, 20, 24, 30, 36, 48:
        for character in "国永":
            for plain, bottom in (True, 53), (False, 108):
                dots = scaled_dots(font.glyph(character), size, plain)
                sheet[bottom - len(dots) : bottom, x : x + dots.shape[1]][dots] = 0
            x += size + 3
        x += 7
    save("kanji", [sheet], 2)


if __name__ == "__main__":
    for make in levels, strokes, regions, text, kanji:
        make()
