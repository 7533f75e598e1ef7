"""Makes the pictures of rendering.md. Run from the checkout: python -m docs.pictures.rendering"""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from dotleaf.formats import RasterPage
from dotleaf.render import render
from dotleaf.render.options import DITHERS, METHODS
from fixtures.artwork import screened
from tests.render.specimens import font_path, scene, typeset

RATIO = 745 / 1728
FONTS = "LiberationSerif-Regular", "LiberationSerif-Italic", "LiberationSans-Regular"
GAP, CAPTION = 12, 22


def save_sheet(name, page, variants, columns, zoom=2, **shared):
    """The page with each set of options, enlarged without smoothing, under its caption."""
    frames = {caption: render(page, **shared | options) for caption, options in variants.items()}
    height, width = np.max([frame.shape for frame in frames.values()], axis=0) * zoom
    across, down = width + GAP, height + CAPTION + GAP
    sheet = Image.new("L", (columns * across, -(-len(frames) // columns) * down), 255)
    font = ImageFont.truetype(font_path("LiberationMono-Regular"), 15)
    for number, (caption, frame) in enumerate(frames.items()):
        x, y = number % columns * across, number // columns * down
        ImageDraw.Draw(sheet).text((x + 2, y + 2), caption, font=font, fill=0)
        sheet.paste(Image.fromarray(frame.repeat(zoom, 0).repeat(zoom, 1)), (x, y + CAPTION))
    sheet.save(Path(__file__).with_name(f"rendering-{name}.png"), optimize=True)


def text(lines, width):
    return typeset([(FONTS[line % 3], 28) for line in range(lines)], width, margin=8)[0]


def ruled_page():
    rules = np.full((70, 340), 255, np.uint8)
    rules[8:62, 8:170:9] = rules[8:62:9, 180:332] = 0
    return RasterPage.from_array(np.vstack([text(3, 340), rules]) >= 128, 200)


def mixed_page():
    tinted = text(1, 480) * 0.8
    pictures = np.full((200, 480), 255.0)
    pictures[10:190, 8:260] = scene(252, 180)
    pictures[10:90, 280:472] = np.linspace(0, 255, 192)
    pictures[110:190:13, 280:472] = pictures[110:189, 280:472:27] = 0
    return RasterPage.from_array(np.vstack([text(3, 480), tinted, pictures]).astype(np.uint8), 200)


def grey_paper():
    grain = np.random.default_rng(0).normal(0, 2, text(3, 340).shape)
    page = (40 + 0.84 * text(3, 340)) * np.linspace(0.65, 0.8, 340) + grain
    return RasterPage.from_array(page.astype(np.uint8), 200)


if __name__ == "__main__":
    variants = {
        f"--levels {levels} --dither {dither}": {"levels": levels, "dither": dither}
        for levels in (2, 4)
        for dither in ("none", "diffusion", "auto")
    }
    save_sheet("auto", mixed_page(), variants, 3, scale=RATIO)
    variants = {method: {"method": method} for method in METHODS[1:]}
    save_sheet("methods", ruled_page(), variants, 4, scale=RATIO)
    variants = {dither: {"dither": dither} for dither in DITHERS[1:]}
    save_sheet("halftones", RasterPage.from_array(scene(150, 110)), variants, 4, levels=2)
    variants = {f"--method {method}": {"method": method} for method in ("area", "auto")}
    printed = RasterPage.from_array(screened(scene(480, 340), 4.6, 37), 200)
    save_sheet("screen", printed, variants, 2, scale=RATIO)
    variants = {
        "as scanned": {},
        "--whiten": {"whiten": True},
        "--whiten --gamma 2": {"whiten": True, "gamma": 2},
        "--whiten --darken": {"whiten": True, "darken": 0.5},
    }
    save_sheet("tone", grey_paper(), variants, 4, scale=RATIO)
