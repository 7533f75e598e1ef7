"""Pages of a typeset book as a scanner gives them: askew, blurred, noisy, and then thresholded."""

import re
from functools import cache
from pydoc_data.topics import topics

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont

from tests.environment import existing

SERIF, SANS = "liberation/LiberationSerif-Regular", "liberation/LiberationSans-Regular"
ITALIC, WIDE = "liberation/LiberationSerif-Italic", "dejavu/DejaVuSerif"


@cache
def _words():
    """Python's own reference manual, which every installation has."""
    return re.findall(r"[A-Za-z0-9(][\w,.;:()]{0,14}", " ".join(topics.values()))


def book_page(number, font=SERIF, *, dpi=300, points=11, inches=(5.5, 8.5), noise=14, askew=True):
    """A bool array, True = white. `noise` is in greys; without it, like letters are identical.

    On a page that is `askew`, every letter also falls differently between the pixels.
    """
    random, words = np.random.default_rng(number), iter(_words()[number * 450 % 50_000 :])
    width, height = (round(side * dpi) for side in inches)
    em = points * dpi / 72
    path = existing(f"/usr/share/fonts/truetype/{font}.ttf")
    face = ImageFont.truetype(path, em, layout_engine=ImageFont.Layout.BASIC)
    image = Image.new("L", (width, height), 255)
    draw, margin, word = ImageDraw.Draw(image), width // 10, next(words)
    for top in range(margin, height - margin - round(em), round(1.25 * em)):
        line, word = word, next(words)
        while face.getlength(f"{line} {word}") < width - 2 * margin:
            line, word = f"{line} {word}", next(words)
        draw.text((margin, top), line, 0, face)
    if not noise:
        return np.asarray(image) > 127
    slope, stretch = random.uniform(-0.008, 0.008), random.uniform(0.998, 1.002)
    if askew:
        matrix = stretch, slope, 0, -slope, stretch, 0
        image = image.transform(image.size, Image.AFFINE, matrix, Image.BILINEAR, fillcolor=255)
    gray = np.asarray(image.filter(ImageFilter.GaussianBlur(0.7)))
    grain = noise * random.standard_normal(gray.shape, np.float32)
    pixels = gray + grain > random.uniform(130, 150)
    pixels[random.integers(height, size=60), random.integers(width, size=60)] = False  # dust
    return pixels


def blots(seed, size=(600, 400), *, noise=0.05, alphabet=0):
    """Lines of invented letters, quick to make. `noise` is the share of edge pixels that flip."""
    cells = np.random.default_rng(alphabet).random((12, 6, 4)) < 0.45
    cells[:, :, 0] = cells[:, 0] = True
    letters = np.pad(cells.repeat(3, 1).repeat(3, 2), ((0, 0), (7, 0), (0, 4)))
    random = np.random.default_rng(seed)
    chosen = letters[random.integers(12, size=(size[1] // 25 + 1, size[0] // 16 + 1))]
    ink = np.vstack([np.hstack(line) for line in chosen])[: size[1], : size[0]]
    edges = (ink != np.roll(ink, 1, 0)) | (ink != np.roll(ink, 1, 1))
    return ~ink ^ (edges & (random.random(ink.shape) < noise))
