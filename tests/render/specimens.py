"""Pages made for testing rendering: typeset text, and a scene like a photograph."""

from functools import cache
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from tests.environment import missing

PROSE = """The ferry left the harbour before dawn, carrying timber, flour and seven passengers who
had missed the evening train. Nobody spoke until the lighthouse fell astern. Then the engineer came
up from below, wiping his hands, and explained that the river would be quick after such heavy rain.
A young woman with a box of maps asked whether they might still reach the junction by noon. He
thought so, provided the fog lifted and the lock keeper was awake. She had been sent to measure the
old bridge, which the council wished to widen, and her instruments were packed in straw beneath the
bench. Beyond the marshes the valley grew narrow and steep. Orchards gave way to quarries, and the
quarries to dark woods of spruce where charcoal was once burned for the furnaces. Every village had
its own landing, its chapel and its opinion of the next village. At one of them a farmer brought
aboard twelve crates of quinces; at another the doctor stepped ashore with his bag and a borrowed
umbrella. The captain kept a journal in which he noted the depth of water, the price of coal and any
remarkable birds. His father had done the same, so that the volumes now filled a shelf and were
consulted by lawyers whenever a boundary was in dispute. Towards eleven the sun broke through. They
could see the arches ahead, yellow with lichen, and a row of children fishing from the parapet."""


@cache
def font_path(name):
    found = sorted(Path("/usr/share/fonts").rglob(f"{name}.[ot]tf"))
    return found[0] if found else missing(f"the font {name}")


def typeset(lines, width=1728, margin=80, start=0, prose=PROSE):
    """A grey page with a line of prose for each (font name, pixels to the em), and their words."""
    prose, texts = prose.split(), []
    image = Image.new("L", (width, 2 * margin + sum(round(1.35 * em) for _, em in lines)), 255)
    draw, y = ImageDraw.Draw(image), margin
    for name, em in lines:
        font, words = ImageFont.truetype(font_path(name), em), []
        while font.getlength(" ".join([*words, prose[start % len(prose)]])) < width - 2 * margin:
            words.append(prose[start % len(prose)])
            start += 1
        draw.text((margin, y), " ".join(words), font=font, fill=0)
        texts.append(words)
        y += round(1.35 * em)
    return np.array(image), texts


def scene(width, height):
    """Lit spheres on a textured plain, under a graded sky."""
    y, x = np.indices((height, width)) / height
    x = x - width / height / 2
    coarse = np.random.default_rng(1).normal(size=(height // 4 + 1, width // 8 + 1))
    texture = np.array(Image.fromarray(coarse.astype(np.float32)).resize((width, height), 3))
    image = np.where(y < 0.55, 150 + 160 * y, 190 - 130 * y + 12 * texture)
    for centre_x, centre_y, radius, tone in (0.33, 0.56, 0.17, 130), (-0.17, 0.55, 0.31, 235):
        u, v = (x - centre_x) / radius, (y - centre_y) / radius
        image *= 1 - 0.75 * np.exp(-(((u - 0.4) ** 2 + (4.5 * (v - 0.95)) ** 2) ** 2))
        light = np.clip(0.65 * np.sqrt(np.clip(1 - u * u - v * v, 0, 1)) - 0.5 * u - 0.57 * v, 0, 1)
        image = np.where(u * u + v * v < 1, 14 + tone * light**1.3, image)
    return np.clip(image, 0, 255).astype(np.uint8)


def blurred(image, sigma):
    """Under a Gaussian, without the border that it would read beyond."""
    kernel = np.exp(-0.5 * (np.arange(-round(3 * sigma), round(3 * sigma) + 1) / sigma) ** 2)
    for _ in range(2):
        windows = np.lib.stride_tricks.sliding_window_view(image, len(kernel), axis=0)
        image = (windows @ (kernel / kernel.sum())).T
    return image


def blurred_error(frame, gray, sigma=2.0):
    """The RMS difference in greys, as seen from too far to make out dots."""
    return float(np.sqrt(np.mean(blurred(frame.astype(float) - gray, sigma) ** 2)))


def colored_scene(width, height):
    """The scene under light whose colour changes across it."""
    y, x = np.indices((height, width)) / np.array([height, width])[:, None, None]
    light = 0.8 + 0.2 * np.cos(5 * x[..., None] + 3 * y[..., None] + np.array([0, 2.1, 4.2]))
    return (scene(width, height)[..., None] * light).astype(np.uint8)


def screentone(size, period, ink):
    """Round dots at 45° that cover the share `ink`, with the soft edges of a grey scan."""
    y, x = (np.indices((4 * size[1], 4 * size[0])) + 0.5) / (4 * period)
    distance = np.hypot((x + y) % 1 - 0.5, (x - y) % 1 - 0.5)
    return np.array(Image.fromarray(np.pi * distance**2 > ink).convert("L").reduce(4))


# What `dashboard` shows: the box of each colour.
LINES = {
    color: (8, 8 + 26 * row, 560, 26)
    for row, color in enumerate([(0, 0, 0), (200, 30, 40), (20, 70, 190), (10, 130, 50), (90,) * 3])
}
BARS = {
    color: (12 + 70 * column, 160, 56, 150)
    for column, color in enumerate([(225, 30, 30), (255, 240, 0), (0, 160, 30), (0, 40, 220)])
}
PHOTOGRAPH = 320, 160, 240, 150


@cache
def dashboard():
    """Lines of coloured text, flat bars and a photograph, on white."""
    image = Image.new("RGB", (580, 330), "white")
    draw, font = ImageDraw.Draw(image), ImageFont.truetype(font_path("LiberationSans-Regular"), 17)
    for line, (color, (x, y, _, _)) in zip(PROSE.splitlines(), LINES.items(), strict=False):
        draw.text((x + 4, y + 3), " ".join(line.split()[:10]), font=font, fill=color)
    for color, (x, y, width, height) in BARS.items():
        image.paste(color, (x, y, x + width, y + height))
    image.paste(Image.fromarray(colored_scene(*PHOTOGRAPH[2:])), PHOTOGRAPH[:2])
    return np.array(image)
