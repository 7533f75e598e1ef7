"""Colour inks beside Pillow's `quantize` with Floyd–Steinberg dithering, at 800×480.

Colour: each frame is shown in the inks as the panel has them, blurred (σ = 2), and compared with
the blurred photograph as the mean CIE76 difference. The photographs are scikit-image's.

Legibility: prose in five colours, on white and on two tints, read by Tesseract from that same view.

Speed: CPU time from decoded pixels, with the palette's tables made already.
"""

import time
from importlib.resources import files

import numpy as np
from PIL import Image
from skimage.color import rgb2lab

from dotleaf.formats import RasterPage
from dotleaf.render import render
from dotleaf.render.halftones.palettes import palette_of
from tests.benchmarks.measuring import figure, medians
from tests.render.legibility import misread
from tests.render.specimens import LINES, blurred, dashboard, typeset

SIZE = 800, 480
PALETTES = {
    "six pure inks": "black,white,red,yellow,green,blue",
    "spectra6": "spectra6",
    "black-white-red": "black-white-red",
}
PHOTOGRAPHS = "astronaut.png", "chelsea.png", "coffee.png", "motorcycle_left.png", "rocket.jpg"


def contenders(pixels, palette):
    image, page, carrier = (
        Image.fromarray(pixels),
        RasterPage.from_array(pixels),
        Image.new("P", (1, 1)),
    )
    carrier.putpalette([value for ink in palette.inks for value in ink.nominal])
    return {
        # A new page each time, so that its analysis is counted.
        "dotleaf": lambda: render(RasterPage(page.levels), palette=palette.name),
        "Pillow": lambda: image.quantize(palette=carrier),
    }


def as_shown(pixels, palette):
    """What the panel shows of each contender's frame."""
    measured = np.zeros((len(palette.colors), 3), np.uint8)
    for ink in palette.inks:
        measured[ink.index] = ink.measured
    ours, theirs = (make() for make in contenders(pixels, palette).values())
    return [measured[palette.indices(each)] for each in (ours, np.array(theirs.convert("RGB")))]


def seen_from_afar(pixels):
    return rgb2lab(np.dstack([blurred(pixels[..., c] / 255, 2)[::3, ::3] for c in range(3)]))


def color(subject, palette, photographs):
    errors = []
    for pixels in photographs:
        truth, *frames = map(seen_from_afar, (pixels, *as_shown(pixels, palette)))
        errors.append([np.linalg.norm(frame - truth, axis=2).mean() for frame in frames])
    ours, theirs = np.mean(errors, axis=0)
    figure(f"{subject}: blurred colour error, Pillow", theirs, "ΔE")
    figure(f"{subject}: blurred colour error", ours, "ΔE", at_most=round(theirs, 2))


def legibility(subject, palette):
    gray, lines = typeset(
        [("NimbusSans-Regular", 14), ("NimbusRoman-Regular", 15)] * 10, SIZE[0], 20
    )
    line = np.clip((np.arange(len(gray)) - 20) // 19.5, 0, len(lines) - 1).astype(int)
    ink = np.array(list(LINES))[line % len(LINES), None]
    ground = np.array([(255, 255, 255), (255, 255, 255), (215, 225, 240), (255, 235, 180)])[
        line // 5
    ]
    pixels = (ink + (ground[:, None] - ink) * (gray[..., None] / 255)).round().astype(np.uint8)
    size, words = (2 * SIZE[0], 2 * len(gray)), sum(map(len, lines))
    ours, theirs = (100 * misread(each, size, lines) / words for each in as_shown(pixels, palette))
    figure(f"{subject}: words misread, Pillow", theirs, "%")
    figure(f"{subject}: words misread", ours, "%", at_most=round(theirs, 2))


def speed(subject, palette, pictures):
    times = [medians(contenders(each, palette), 7, time.process_time) for each in pictures]
    ours, theirs = (np.mean([each[name] for each in times]) for name in ("dotleaf", "Pillow"))
    figure(f"{subject}: time", ours, "ms")
    figure(f"{subject}: time over Pillow's", ours / theirs, "×", at_most=1)


if __name__ == "__main__":
    images = (Image.open(files("skimage") / "data" / name).convert("RGB") for name in PHOTOGRAPHS)
    photographs = [np.array(each.resize(SIZE)) for each in images]
    board = np.pad(dashboard(), [(75, 75), (110, 110), (0, 0)], constant_values=255)
    for subject, name in PALETTES.items():
        speed(f"{subject}, photographs", palette_of(name), photographs)
        speed(f"{subject}, dashboard", palette_of(name), [board])
        color(subject, palette_of(name), photographs)
        legibility(subject, palette_of(name))
