"""Comic pages of varied layouts, each with the right result of finding its panels."""

import math
import random
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageChops, ImageDraw, ImageFont

KINDS = ("plain", "black", "slanted", "borderless", "balloons", "bleed", "mixed")
_WORDS = ("we", "row", "at", "dawn", "the", "tide", "is", "low", "who", "goes", "there", "hold")
_WORDS += ("fast", "look", "out", "no", "not", "yet")


class ComicPage(NamedTuple):
    pixels: np.ndarray
    panels: list[tuple[int, int, int, int]]  # left, top, right and bottom, with their balloons
    right_to_left: bool


def screentone(size, pitch, ink, degrees=45, soft=True):
    """Round dots that merge above half tone. With `soft`, their edges are grey, as in a scan."""
    y, x = np.indices(size[::-1], np.float32) * np.float32(2 * math.pi / pitch)
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    height = np.cos(x * cos + y * sin) + np.cos(y * cos - x * sin)
    above = height - np.quantile(height[:128, :128], 1 - ink)
    covered = np.clip(0.5 + above * np.float32(pitch / 6), 0, 1) if soft else above > 0
    return np.rint(255 * (1 - covered.astype(np.float32))).astype(np.uint8)


def comic_page(seed, size=(800, 1200), kind=None):
    rng = random.Random(seed)
    kind = kind or KINDS[seed % len(KINDS)]

    def has(feature):
        return kind == feature or (kind == "mixed" and rng.random() < 0.5)

    black, slanted, borderless, crossing, bleed = map(has, KINDS[1:6])
    width, height = size
    gutter = rng.uniform(0.01, 0.035) * width
    margin = 0 if bleed else rng.uniform(0.03, 0.08) * width
    corners = [(margin, margin), (width - margin, margin)]
    corners += [(x, height - margin - 0.02 * height * (not bleed)) for x, _ in corners[::-1]]
    cells = _cells(rng, np.array(corners), gutter, slanted, width)
    image = Image.new("L", size, 0 if black else rng.choice([255, 255, 240]))
    paper, line = image.getpixel((0, 0)) or 255, max(1, round(rng.uniform(0.002, 0.005) * width))
    bare = rng.randrange(len(cells)) if borderless else None
    boxes = [
        _draw_panel(rng, image, cell, paper, line, number != bare, black or bleed)
        for number, cell in enumerate(cells)
    ]
    draw = ImageDraw.Draw(image)
    for number in rng.sample(range(len(cells)), min(len(cells), rng.randint(1, 3)) * crossing):
        if number != bare:
            balloon = _crossing_balloon(rng, cells[number], gutter, size)
            _draw_balloon(rng, draw, balloon, paper, line)
            boxes[number] = _union(boxes[number], balloon)
    if not bleed and rng.random() < 0.6:
        x = rng.choice([margin + 10, width / 2, width - margin - 10])
        font = ImageFont.load_default(width / 55)
        draw.text((x, height - margin / 2 - 4), str(seed % 300), 255 * black, font, "mm")
    pixels, right_to_left = np.asarray(image), rng.random() < 0.5
    if right_to_left:
        pixels = pixels[:, ::-1]
        boxes = [(width - right, top, width - left, bottom) for left, top, right, bottom in boxes]
    if rng.random() < 0.5:
        grain = np.random.default_rng(seed).integers(-6, 7, pixels.shape, np.int16)
        pixels = np.clip(pixels + grain, 0, 255).astype(np.uint8)
    boxes = [tuple(round(edge) for edge in box) for box in boxes]
    return ComicPage(np.ascontiguousarray(pixels), boxes, right_to_left)


def is_right(found, page):
    """Whether the boxes are the panels in order: each holds its panel, and is not much larger."""
    slack = 0.01 * page.pixels.shape[1]
    foot = max(
        panel[3] for panel in page.panels
    )  # below it is the page number, which some panel has
    return len(found) == len(page.panels) and all(
        box.x <= left + slack
        and box.y <= top + slack
        and box.right >= right - slack
        and box.bottom >= bottom - slack
        and box.width * (min(box.bottom, foot) - box.y)
        <= 1.35 * (right - left + 2 * slack) * (bottom - top + 2 * slack)
        for box, (left, top, right, bottom) in zip(found, page.panels, strict=True)
    )


def _cells(rng, page, gutter, slanted, width):
    """Rows of panels, some of which are two above each other. Corners go clockwise."""
    cells = []
    for row in _split(rng, page, rng.choice([2, 3, 3, 4]), gutter, slanted, 1):
        columns = _split(rng, row, rng.choice([1, 2, 2, 3]), gutter * 0.7, slanted, 0)
        tall = min(row[3, 1] - row[0, 1], row[2, 1] - row[1, 1]) > 0.45 * width
        stacked = rng.randrange(len(columns)) if tall and len(columns) > 1 else None
        for number, column in enumerate(columns):
            parts = rng.choice([1, 2]) if number == stacked else 1
            cells += _split(rng, column, parts, gutter, slanted, 1)
    return cells


def _split(rng, quad, count, gutter, slanted, axis):
    a, b, c, d = quad if axis == 0 else quad[[0, 3, 2, 1]]
    shares = np.cumsum([rng.uniform(1, 1.7) for _ in range(count)])
    cuts = [(0, 0)]
    for share in shares[:-1] / shares[-1]:
        lean = rng.uniform(-0.16, 0.16) / count if slanted and rng.random() < 0.75 else 0
        first = share + lean
        level = (a[axis] + share * (b - a)[axis] - d[axis]) / (c - d)[axis]
        cuts.append((first, share - lean if lean else level))
    cuts.append((1, 1))
    near, far = gutter / 2 / (b - a)[axis], gutter / 2 / (c - d)[axis]
    parts = []
    for number in range(count):
        (p, q), (r, s) = cuts[number : number + 2]
        start, end = number > 0, number < count - 1
        part = [a + (b - a) * (p + near * start), a + (b - a) * (r - near * end)]
        part += [d + (c - d) * (s - far * end), d + (c - d) * (q + far * start)]
        parts.append(np.array(part) if axis == 0 else np.array(part)[[0, 3, 2, 1]])
    return parts


def _draw_panel(rng, image, cell, paper, line, framed, filled):
    """Returns its bounds."""
    left, top = np.floor(cell.min(axis=0)).astype(int).tolist()
    right, bottom = np.ceil(cell.max(axis=0)).astype(int).tolist()
    size = width, height = right - left, bottom - top
    outline = [tuple(corner) for corner in (cell - (left, top)).tolist()]
    art, style = Image.new("L", size, paper), rng.choice(["paper", "paper", "grey", "tone", "sky"])
    vignette = not framed and not filled and rng.random() < 0.6
    if style == "tone" and not vignette:
        pitch = rng.uniform(4, 9) * image.width / 1600
        art = Image.fromarray(screentone(size, max(3, pitch), rng.uniform(0.2, 0.5)))
    elif style == "sky" and not vignette:
        art = Image.linear_gradient("L").resize(size).point(lambda value: 70 + value // 2)
    elif style == "grey" or not (framed or vignette):
        art = art if vignette else Image.new("L", size, rng.randint(90, 200))
    draw = ImageDraw.Draw(art)
    for _ in range(0 if vignette else rng.randint(2, 14)):  # scenery, which meets the frame
        points = [(rng.uniform(-0.2, 1.2) * width, rng.uniform(0, 1.2) * height) for _ in range(3)]
        if rng.random() < 0.25:
            draw.polygon(points, rng.choice([0, 60, 150, paper]), 0)
        else:
            draw.line(points, 0, max(1, line // 2))
    x, y, radius = rng.uniform(0.4, 0.6) * width, 0.5 * height, 0.17 * min(size)
    body = [(x, y), (x - 0.3 * width, 0.9 * height), (x + 0.3 * width, 0.9 * height)]
    draw.polygon(body, rng.choice([30, 120, paper]), 0, line)
    draw.ellipse((x - radius, y - radius, x + radius, y + radius), paper, 0, line)
    x, across = rng.uniform(0.35, 0.65) * width, min(0.25 * width, 0.12 * image.width)
    _draw_balloon(rng, draw, (x - across, 0.12 * height, x + across, 0.32 * height), paper, line)
    if framed:
        draw.line([*outline, outline[0]], 0, 2 * line)
    mask = Image.new("L", size)
    ImageDraw.Draw(mask).polygon(outline, 255)
    image.paste(art, (left, top), mask)
    if not vignette:
        return left, top, right, bottom
    ink = ImageChops.multiply(art.point(lambda value: 255 * (value != paper)), mask).getbbox()
    return left + ink[0], top + ink[1], left + ink[2], top + ink[3]


def _crossing_balloon(rng, cell, gutter, size):
    """One that is mostly in the panel, and reaches over one of its sides and the gutter."""
    side = rng.randrange(4)
    at = cell[side] + (cell[(side + 1) % 4] - cell[side]) * rng.uniform(0.3, 0.7)
    room = np.ptp(cell, axis=0) * 0.3
    radii = np.minimum(room, [rng.uniform(0.08, 0.13) * size[0], rng.uniform(0.06, 0.1) * size[0]])
    inward = np.array([(0, 1), (-1, 0), (0, -1), (1, 0)][side])
    centre = at + inward * np.maximum(radii * rng.uniform(0.5, 0.9) - gutter, 0.15 * radii)
    centre = np.clip(centre, radii + 2, np.array(size) - radii - 2)
    return (*(centre - radii).tolist(), *(centre + radii).tolist())


def _draw_balloon(rng, draw, box, paper, line):
    draw.ellipse(box, paper, 0, max(2, line * 2 // 3))
    text = "\n".join(" ".join(rng.sample(_WORDS, 2)).upper() for _ in range(2))
    font = ImageFont.load_default(max(4, min((box[2] - box[0]) / 9, (box[3] - box[1]) / 4.5)))
    centre = (box[0] + box[2]) / 2, (box[1] + box[3]) / 2
    draw.multiline_text(centre, text, 0, font, "mm", 1, "center")


def _union(one, other):
    return (*map(min, one[:2], other[:2]), *map(max, one[2:], other[2:]))
