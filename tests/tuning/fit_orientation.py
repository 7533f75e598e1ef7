"""Trains the network in render/cleanup/orientation.py: `python -m tests.tuning.fit_orientation`.

It learns only from pages that this script sets in the system's fonts and then degrades, so every
real scan is a fair test of it. It needs fontconfig, and fonts for the scripts in `OTHER_SCRIPTS`.
"""

import subprocess
from functools import cache
from itertools import pairwise
from pydoc_data.topics import topics

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont

from dotleaf.formats.pages.raster import Raster
from dotleaf.render.cleanup import orientation
from dotleaf.render.cleanup.letters import LEAST_LETTERS, find_letters

PAGES, EPOCHS, BATCH = 3200, 36, 256
SIDE = 340  # pixels of a page
FAMILIES = (
    *("C059", "Caladea", "DejaVu", "EB Garamond", "Latin Modern", "Liberation", "Nimbus"),
    *("Open Sans", "P052", "URW", "Z003"),
)
# Each letter occurs about as often as it does in the language.
ALPHABETS = {
    "la": "eeeeeiiiiiuuuutttaaaassſſrrrnnnmmmooccllppddqqbgvfhxéàèüöäzk",
    "ru": "оооооееееааааииинннтттссррввллккммддппуяыьгзбчйхжшюцщэф",
    "el": "ααααοοοιιιεεετττσςνννηηυρρππκκμμλωδγχθφβξζψάέίόή",
}
OTHER_SCRIPTS = {
    "ja": [*range(0x3041, 0x3094)] * 20 + [*range(0x4E00, 0x5A00)],
    "ar": range(0x627, 0x64B),
    "he": range(0x5D0, 0x5EB),
    "hi": range(0x905, 0x94D),
    "th": range(0xE01, 0xE3A),
    "ta": range(0xBA3, 0xBC9),
}
ENGLISH = " ".join(topics.values()).split()  # Python's own manual

random = np.random.default_rng(0)


@cache
def fonts(language: str) -> list[str]:
    listing = subprocess.check_output(
        ["fc-list", "-f", "%{family}\t%{file}\n", f":lang={language}"], text=True
    )
    found = sorted(line.split("\t") for line in listing.splitlines())
    return [
        file
        for family, file in found
        if file.endswith(("ttf", "otf", "ttc"))
        and "Math" not in family
        and (language in OTHER_SCRIPTS or family.startswith(FAMILIES))
    ]


def line_of(script: str) -> str:
    if script in ("en", "capitals"):
        start = random.integers(len(ENGLISH) - 30)
        text = " ".join(word for word in ENGLISH[start : start + 30] if word[0].isalnum())
        return text.upper() if script == "capitals" else text
    letters = ALPHABETS.get(script) or "".join(map(chr, OTHER_SCRIPTS.get(script, ())))
    letters = letters or "00112234567789.,"
    words = (
        "".join(letters[n] for n in random.integers(len(letters), size=random.integers(2, 9)))
        for _ in range(14)
    )
    if script == "ja":
        return "".join(words)
    return " ".join(
        (word.capitalize() if random.random() < 0.15 else word) + "," * (random.random() < 0.15)
        for word in words
    )


def typeset(script: str) -> Image.Image:
    choices = fonts(script if script in (*OTHER_SCRIPTS, "ru", "el") else "en")
    size = int(random.integers(20, 40))
    font = ImageFont.truetype(choices[random.integers(len(choices))], size)
    page = Image.new("L", (SIDE, SIDE), 255)
    draw, stroke = ImageDraw.Draw(page), int(size > 28 and random.random() < 0.15)
    for y in range(0, SIDE, int(size * random.choice([0.95, 1.05, 1.2, 1.2, 1.5, 2.2]))):
        x = int(random.integers(-40, 40))
        draw.text((x, y), line_of(script)[:50], 0, font, stroke_width=stroke)
    return page


def picture() -> Image.Image:
    """Blots or hatching, as thresholding makes of a photograph or an engraving."""
    coarse = random.integers(0, 256, random.integers(25, 140, 2), np.uint8)
    noise = Image.fromarray(coarse).resize((SIDE, SIDE), Image.Resampling.BICUBIC)
    limit = random.integers(50, 120)
    return noise.rotate(random.uniform(0, 90), fillcolor=255).point(lambda v: 255 * (v > limit))


def scanned(page: Image.Image) -> Raster:
    page = page.rotate(random.normal(0, 3), Image.Resampling.BILINEAR, fillcolor=255)
    soft = np.asarray(page.filter(ImageFilter.GaussianBlur(random.uniform(0.3, 1.4))), float)
    soft += random.normal(0, random.uniform(2, 22), soft.shape)
    if random.random() < 0.6:  # ink that has spread or worn
        soft = (soft - random.uniform(110, 200)) * random.uniform(2, 8) + 128
    if random.random() < 0.2:  # show-through
        back = np.roll(soft.clip(0, 255)[:, ::-1], random.integers(5, 30), axis=0)
        soft = np.minimum(soft, 255) - (255 - back) * random.uniform(0.1, 0.35)
    page = Image.fromarray(soft.clip(0, 255).astype(np.uint8))
    height = SIDE * random.uniform(0.38, 1)
    size = round(height * random.uniform(0.7, 1.15)), round(height)
    page = page.resize(size, Image.Resampling.BILINEAR)
    # Letters are found at a scale that suits a whole page, so this one is a corner of a sheet.
    return Raster.from_array(np.pad(np.asarray(page), ((0, 500), (0, 0)), constant_values=255))


def examples() -> tuple[np.ndarray, np.ndarray]:
    scripts = ["en"] * 9 + ["la"] * 5 + ["capitals"] * 4 + ["digits", "ru", "ru", "el"]
    scripts += ["ja", *OTHER_SCRIPTS, "picture", "picture"]
    patches, readable = [], []
    for number in range(PAGES):
        script = scripts[number % len(scripts)]
        letters = find_letters(scanned(picture() if script == "picture" else typeset(script)))
        if len(letters.components) >= LEAST_LETTERS:
            patches.append(orientation.letter_patches(letters, 160).astype(np.float16))
            readable += [script not in (*OTHER_SCRIPTS, "picture")] * len(patches[-1])
    return np.concatenate(patches), np.array(readable)


def train(patches: np.ndarray, readable: np.ndarray) -> list[np.ndarray]:
    """Minimises cross-entropy by Adam. Returns each layer's matrix and then its bias."""
    weights = []
    for inputs, outputs in pairwise(orientation.LAYER_SIZES):
        weights += [random.normal(0, (2 / inputs) ** 0.5, (inputs, outputs)), np.zeros(outputs)]
    weights = [each.astype(np.float32) for each in weights]
    means, squares = ([np.zeros_like(each) for each in weights] for _ in range(2))
    steps = EPOCHS * len(patches) // BATCH
    for step in range(steps):
        chosen = random.integers(len(patches), size=BATCH)
        quarters = np.split(patches[chosen].astype(np.float32), 4)
        turned = [np.rot90(each, n, axes=(1, 2)) for n, each in enumerate(quarters)]
        labels = np.where(readable[chosen], np.arange(BATCH) * 4 // BATCH, orientation.ABSTAIN)
        values = [np.concatenate(turned).reshape(BATCH, -1)]
        for matrix, bias in zip(weights[:-2:2], weights[1:-2:2], strict=True):
            values.append(np.maximum(values[-1] @ matrix + bias, 0))
        error = orientation.classify(values[-1], [(weights[-2], weights[-1])])
        error[np.arange(BATCH), labels] -= 1
        gradients: list[np.ndarray] = []
        for matrix, value in zip(weights[-2::-2], values[::-1], strict=True):
            gradients = [value.T @ error, error.sum(axis=0), *gradients]
            if value is not values[0]:
                error = error @ matrix.T * (value > 0)
        rate = 3e-3 * min(step / 100, 1 - step / steps)
        for weight, gradient, mean, square in zip(weights, gradients, means, squares, strict=True):
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 - square)
            weight -= rate * (mean / (np.sqrt(square) + 1e-6) + 0.05 * weight)
    return weights


if __name__ == "__main__":
    patches, readable = examples()
    weights = train(patches, readable)
    np.concatenate([each.ravel() for each in weights]).astype("<f2").tofile(orientation.WEIGHTS)
    print(f"trained on {len(patches):,} patches")
