"""How well `auto` reads, how truly it keeps tone, and how fast it is.

Legibility: prose is typeset at 200 dpi on a page 1728 pixels wide, at 9, 10 and 11 points in
ten fonts, and thresholded. The weights of `auto` were fitted on other fonts and another
text. The page is rendered at each width, enlarged bicubically to its first size and
read by Tesseract; a word is misread unless it comes back exactly, in order. The peers round, or
dither by Pillow's Floyd–Steinberg, the area-scaled page.

Tints: the same prose in one font, dark on a green band and light on a red one, with grain and JPEG
compression. Screentones: grey scans of dots, 7.9 pixels from one to the next along a row.

Tone: the RMS difference from the grey original, blurred, on scikit-image's photographs.

Speed: CPU time for the eight ITU-T pages and for the photographs, already decoded. Pillow is given
the page in grey and its quickest fair filter, BOX.
"""

import io
import time
from importlib.resources import files

import numpy as np
from PIL import Image

from dotleaf.formats import RasterPage
from dotleaf.render import render
from tests.benchmarks.measuring import figure, medians
from tests.itu import NUMBERS, itu_pixels
from tests.render.legibility import floyd_steinberg, misread
from tests.render.specimens import blurred, blurred_error, screentone, typeset

FONTS = (
    *("NimbusRoman-Regular", "NimbusSans-Regular", "NimbusMonoPS-Regular", "P052-Italic"),
    *("C059-Bold", "URWBookman-LightItalic", "OpenSans-Light", "OpenSans-Italic"),
    *("EBGaramond12-Regular", "Caladea-Regular"),
)
EMS = (25, 28, 31)
PHOTOGRAPHS = (
    *("astronaut.png", "camera.png", "chelsea.png", "coffee.png", "coins.png"),
    *("moon.png", "motorcycle_left.png", "rocket.jpg"),
)
SIZE = 745, 1024
MOST_MISREAD = {745: 5, 600: 15}  # per cent at two levels, by width


def legibility():
    gray, lines = typeset([(font, em) for font in FONTS for em in EMS * 2])
    page, size = RasterPage.from_array(gray >= 128, 200), gray.shape[::-1]
    words = sum(map(len, lines))
    figure("words", words)
    for width in (745, 600, 480):
        options = {"scale": width / page.width}
        smooth = render(page, method="area", **options)
        for levels in (2, 4, 8):
            frames = {
                "rounding": render(page, method="area", levels=levels, dither="none", **options),
                "Floyd–Steinberg": floyd_steinberg(smooth, levels),
                "auto": render(page, levels=levels, **options),
            }
            errors = {name: misread(frame, size, lines) for name, frame in frames.items()}
            subject, ours = f"width {width}, {levels} levels", errors.pop("auto")
            for name, count in errors.items():
                figure(f"{subject}: misread after {name}", 100 * count / words, "%")
            most = min(errors.values()) / (4 if (width, levels) == (745, 2) else 1)
            if levels == 2:
                most = min(most, words * MOST_MISREAD.get(width, 100) / 100)
            share = round(100 * ours / words, 2)
            figure(
                f"{subject}: misread after auto", share, "%", at_most=round(100 * most / words, 2)
            )


def tints():
    gray, lines = typeset([("C059-Roman", 24)] * 14, 1000, margin=60)
    words, size = sum(map(len, lines)), gray.shape[::-1]
    bands = {
        "dark on green": ((20, 20, 20), (115, 170, 120)),
        "light on red": ((240,) * 3, (150, 40, 50)),
    }
    for name, (ink, ground) in bands.items():
        pixels, file = ink + np.subtract(ground, ink) * (gray[..., None] / 255), io.BytesIO()
        pixels = np.pad(pixels, [(200, 200), (50, 50), (0, 0)], constant_values=255)
        pixels += np.random.default_rng(0).normal(0, 2, pixels.shape)
        Image.fromarray(pixels.clip(0, 255).astype(np.uint8)).save(file, "JPEG", quality=75)
        page = RasterPage.from_array(np.array(Image.open(file)), 200)
        for width in (480, 600, 758):
            scale = width / page.width
            band = [round(scale * each) for each in (50, 200, *size)]
            frame = render(page, scale=scale, window=band, levels=2)
            errors = misread(frame if ink < ground else ~frame, size, lines)
            figure(f"{name}, width {width}: misread", 100 * errors / words, "%", at_most=20)


def screentones():
    for width in (480, 600, 758):
        sources = [screentone((1200, 400), 7.9, ink) for ink in (0.12, 0.25, 0.45)]
        frames = [
            render(RasterPage.from_array(each), scale=width / 1200, levels=2) for each in sources
        ]
        worst = max(
            abs(blurred(f, 4) - s.mean()).max() for f, s in zip(frames, sources, strict=True)
        )
        figure(f"screentones, width {width}: worst error, sigma 4", worst, "greys", at_most=12)


def photographs():
    return {name: Image.open(files("skimage") / "data" / name).convert("L") for name in PHOTOGRAPHS}


def tone():
    for sigma in (1, 2):
        ratios = []
        for image in photographs().values():
            gray = np.array(image)
            frames = render(RasterPage.from_array(gray), levels=2), floyd_steinberg(gray, 2)
            ours, peer = (blurred_error(frame, gray, sigma) for frame in frames)
            ratios.append(ours / peer)
        subject = f"blurred error over Floyd–Steinberg's, sigma {sigma}"
        figure(f"{subject}: mean", np.mean(ratios), "×", at_most=1)
        figure(f"{subject}: worst photograph", max(ratios), "×", at_most=1)


def speed(subject, pixels):
    pages = [RasterPage.from_array(each, 200) for each in pixels]
    images = [Image.fromarray(each).convert("L") for each in pixels]
    contenders = {
        # A new page each time, so that the survey of its paper is counted.
        "auto": lambda: [render(RasterPage(p.levels, p.dpi), size=SIZE, levels=2) for p in pages],
        "Pillow": lambda: [each.resize(SIZE, Image.Resampling.BOX).convert("1") for each in images],
    }
    times = medians(contenders, rounds=9, clock=time.process_time)
    for name, total in times.items():
        figure(f"{subject} to 745x1024, two levels: {name}", total / len(pages), "ms")
    figure(f"{subject}: auto over Pillow", times["auto"] / times["Pillow"], "×", at_most=0.5)


if __name__ == "__main__":
    speed("ITU-T page", [itu_pixels(number) for number in NUMBERS])
    speed("photograph", [np.array(each.resize((1728, 2376))) for each in photographs().values()])
    tone()
    screentones()
    tints()
    legibility()
