"""Seeded pictures to trace, drawn with Pillow."""

import io
from itertools import pairwise

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from dotleaf.formats import RasterPage


def page_of(image, dpi=96):
    return RasterPage.from_array(np.asarray(image), dpi)


def blank(width, height, mode="1"):
    image = Image.new(mode, (width, height), "white")
    return image, ImageDraw.Draw(image)


def through_jpeg(image, quality=75):
    file = io.BytesIO()
    image.convert("L" if image.mode == "1" else image.mode).save(file, "JPEG", quality=quality)
    return Image.open(file)


def with_noise(image, sigma, seed=0):
    pixels = np.asarray(image)
    noise = np.random.default_rng(seed).normal(0, sigma, pixels.shape)
    return Image.fromarray((pixels + noise).clip(0, 255).astype(np.uint8))


def flat_figure(seed, shapes=36, side=512, smooth=False):
    """Overlapping discs, boxes, triangles and ellipses in ten colours."""
    random, zoom = np.random.default_rng(seed), 4 if smooth else 1
    levels = np.array([20, 90, 160, 230])
    codes = random.choice(63, 10, replace=False)
    colors = [tuple(levels[[code % 4, code // 4 % 4, code // 16]].tolist()) for code in codes]
    image, pen = blank(side * zoom, side * zoom, "RGB")
    for number in range(shapes):
        centre, reach = random.uniform(0.08, 0.92, 2) * side, random.uniform(15, 60, 2)
        reach = reach[[0, 0]] if number % 4 == 0 else reach
        box = (np.rint([*(centre - reach), *(centre + reach)]) * zoom).tolist()
        color = colors[random.integers(10)]
        if number % 4 == 1:
            pen.rectangle(box, color)
        elif number % 4 == 2:
            turns = np.exp(1j * (random.uniform(0, 6) + np.arange(3) * 2.1)) * reach.max()
            pen.polygon(
                [((centre[0] + t.real) * zoom, (centre[1] + t.imag) * zoom) for t in turns], color
            )
        else:
            pen.ellipse(box, color)
    return image.reduce(zoom)


def line_drawing(seed, elements=200, width=2, longest=60):
    """Lines and arcs scattered over 512×512 pixels, crossing where they happen to."""
    random = np.random.default_rng(seed)
    image, pen = blank(2048, 2048, "L")
    for number in range(elements):
        centre, length = complex(*random.uniform(30, 482, 2)), random.uniform(15, longest)
        angle, along = random.uniform(0, 2 * np.pi), np.linspace(-0.5, 0.5, 120)
        if number % 3:
            points = centre + length * along * np.exp(1j * angle)
        else:
            points = centre + length / 2 * np.exp(1j * (angle + 2 * along))
        _ink(pen, 4 * points, 4 * width)
    return _bilevel(image.reduce(4))


def by_hand(size, strokes, seed=0, wobble=1.2, degrees=0.0, words=()):
    """Strokes (width, x, y, x, y, ...) drawn by an unsteady hand on a sheet that lies askew."""
    random = np.random.default_rng(seed)
    image, pen = blank(4 * size[0], 4 * size[1], "L")
    for width, *numbers in strokes:
        corners = np.array(numbers[::2]) + 1j * np.array(numbers[1::2])
        along = np.append(0, np.cumsum(np.abs(np.diff(corners))))
        steps = np.linspace(0, along[-1], int(2 * along[-1]) + 2)
        waves = random.uniform(0.02, 0.06, 2), random.uniform(0, 6, 2)
        sway = np.sin(steps[:, None] * waves[0] + waves[1]) @ (wobble, 1j * wobble)
        _ink(pen, 4 * (np.interp(steps, along, corners) + sway), 4 * width)
    for x, y, text in words:
        pen.text((4 * x, 4 * y), text, 0, ImageFont.load_default(72), stroke_width=1)
    return _bilevel(image.rotate(degrees, Image.Resampling.BILINEAR, fillcolor=255).reduce(4))


def ring(width, x, y, radius, turn=1.04):
    points = complex(x, y) + radius * np.exp(2j * np.pi * np.linspace(0, turn, 60))
    return width, *np.column_stack([points.real, points.imag]).ravel()


def hand_table(seed=0, degrees=1.5, words=()):
    """Four rules across and four down, which overshoot the frame or stop just short of it."""
    random = np.random.default_rng(seed)
    strokes = []
    for y in 40, 95, 150, 205:
        early, late = random.uniform(-3, 11, 2)
        strokes.append((3, 40 - early, y, 300 + late, y + random.uniform(-2, 2)))
    for x in 40, 140, 220, 300:
        early, late = random.uniform(-3, 11, 2)
        strokes.append((3, x, 40 - early, x + random.uniform(-2, 2), 205 + late))
    return by_hand((340, 245), strokes, seed, degrees=degrees, words=words)


def block_diagram(seed=0, degrees=-1.2):
    """Three boxes, each drawn in one stroke, with arrows, a slanting link and a circle."""
    boxes = [
        (3, x - 5, y, x + 85, y, x + 85, y + 50, x, y + 50, x, y - 6)
        for x, y in ((30, 30), (215, 30), (215, 160))
    ]
    arrows = [
        (3, 115, 55, 213, 55),
        (3, 201, 47, 213, 55, 201, 63),
        (3, 257, 80, 257, 158),
        (3, 249, 146, 257, 158, 265, 146),
        (3, 95, 80, 215, 185),
    ]
    words = (50, 45, "Scan"), (233, 45, "Trace"), (238, 175, "View")
    strokes = [*boxes, *arrows, ring(3, 70, 175, 40)]
    return by_hand((340, 245), strokes, seed, 0.9, degrees, words)


def guided_sketch(seed=0):
    """A house in a thick pen; a thin one marks out the sun, the ground and a band on the wall."""
    thick = [
        (6, 60, 110, 60, 205, 200, 205, 200, 110),
        (6, 45, 112, 130, 40, 215, 112, 45, 112),
        (6, 110, 205, 110, 160, 145, 160, 145, 205),
    ]
    thin = [ring(2, 280, 60, 30), (2, -5, 180, 60, 175), (2, 200, 170, 260, 155, 345, 175)]
    return by_hand((340, 245), [*thick, *thin, (2, 60, 138, 200, 138)], seed, wobble=0.8)


def photograph(seed=0, side=400):
    """Shaded, overlapping balls under a graded sky, with grain."""
    random = np.random.default_rng(seed)
    y, x = np.mgrid[:side, :side] / side
    pixels = np.dstack([90 + 120 * y, 130 + 80 * y, 230 - 60 * y])
    for _ in range(14):
        u, v, radius = random.uniform((0, 0.3, 0.08), (1, 1, 0.22))
        inside = np.hypot(x - u, y - v) < radius
        light = 1.1 - np.hypot(x - u + radius / 3, y - v + radius / 3) / (1.5 * radius)
        pixels[inside] = light[inside, None] * random.uniform(80, 255, 3)
    return with_noise(Image.fromarray(pixels.clip(0, 255).astype(np.uint8)), 3, seed)


def _ink(pen, points, width):
    for point in points:
        x, y = point.real - width / 2, point.imag - width / 2
        pen.ellipse((x, y, x + width - 1, y + width - 1), 0)


def _bilevel(gray):
    return Image.fromarray(np.asarray(gray) >= 128)


def printed_table(rows=6, columns=4, width=2):
    """Rules 100 apart across and 50 down, from (50, 50), with a word in every cell."""
    image, pen = blank(100 * columns + 100, 50 * rows + 100, "L")
    for row in range(rows + 1):
        pen.line((50, 50 + 50 * row, 50 + 100 * columns, 50 + 50 * row), 0, width)
    for column in range(columns + 1):
        pen.line((50 + 100 * column, 50, 50 + 100 * column, 50 + 50 * rows), 0, width)
    for row, column in np.ndindex(rows, columns):
        word = f"Part {row}{column}"
        pen.text((68 + 100 * column, 64 + 50 * row), word, 0, ImageFont.load_default(18))
    return image


def photographed(sheet, corners, size=(640, 520), desk=255):
    """The sheet with its corners, clockwise from the top left, at those; in uneven light."""
    own = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * sheet.size
    rows = []
    for (x, y), (u, v) in zip(2 * np.array(corners), own, strict=True):
        rows += [(x, y, 1, 0, 0, 0, -u * x, -u * y), (0, 0, 0, x, y, 1, -v * x, -v * y)]
    terms = np.linalg.solve(rows, own.ravel())
    large = 2 * size[0], 2 * size[1]
    seen = sheet.transform(large, Image.PERSPECTIVE, terms, Image.BILINEAR, fillcolor=desk)
    lit = (20 + 0.85 * np.asarray(seen.reduce(2))) * np.linspace(0.7, 1, size[0])
    return through_jpeg(with_noise(Image.fromarray(lit.astype(np.uint8)), 3), 85)


def with_lines(background, lines, smooth=True):
    """Lines (complex points, colour, width) over a picture, antialiased or in whole pixels."""
    pixels = np.array(background, float)
    places = np.arange(background.width) + 0.5 + 1j * (np.arange(background.height)[:, None] + 0.5)
    for points, color, width in lines:
        apart = np.full(places.shape, np.inf)
        for a, b in pairwise(points):
            xs, ys = (
                sorted(max(0, int(v)) for v in pair)
                for pair in ((a.real, b.real), (a.imag, b.imag))
            )
            box = np.s_[max(0, ys[0] - 4) : ys[1] + 5, max(0, xs[0] - 4) : xs[1] + 5]
            along = ((places[box] - a) / (b - a)).real.clip(0, 1)
            apart[box] = np.minimum(apart[box], abs(places[box] - a - along * (b - a)))
        cover = (width / 2 + 0.5 - apart).clip(0, 1)
        near = cover > (0 if smooth else 0.499)
        pixels[near] += (cover[near, None] if smooth else 1) * (color - pixels[near])
    return Image.fromarray(np.rint(pixels).astype(np.uint8))


def tinted_areas(size=(320, 240)):
    image = Image.new("RGB", (4 * size[0], 4 * size[1]), (245, 238, 215))
    pen = ImageDraw.Draw(image)
    pen.regular_polygon((450, 550, 330), 7, 10, (240, 200, 180))
    pen.regular_polygon((850, 420, 330), 5, 25, (185, 215, 240))
    return image.reduce(4)


def zigzags(seed, colors, size=(320, 240), sway=9):
    """Lines a pixel wide from side to side, one in each colour."""
    random, xs = np.random.default_rng(seed), np.linspace(0, size[0], 9)
    ys = np.linspace(0, size[1], len(colors) + 2)[1:-1]
    return [
        (xs + 1j * (y + random.uniform(-sway, sway, 9)), color, 1)
        for y, color in zip(ys, colors, strict=True)
    ]


def grid(color, step=20.3, degrees=0.0, size=(320, 240)):
    """Lines a pixel wide that run off every side of the picture."""
    centre, turn = complex(*size) / 2, np.exp(1j * np.radians(degrees))
    return [
        (centre + turn * way * (np.array([-300, 300]) + 1j * (offset + 0.5)), color, 1)
        for way in (1, 1j)
        for offset in np.arange(-10, 11) * step
    ]


def wave(color=(0, 0, 0), width=3):
    xs = np.linspace(15, 305, 120)
    return xs + 1j * (120 + 85 * np.sin(xs / 35)), color, width


def sprite(seed, colors=32, side=32):
    """Blobs in a palette's colours, strewn with single pixels."""
    random = np.random.default_rng(seed)
    labels = random.integers(0, colors, (side // 4, side // 4)).repeat(4, 0).repeat(4, 1)
    strewn = random.random(labels.shape) < 0.2
    labels[strewn] = random.integers(0, colors, strewn.sum())
    return random.integers(0, 256, (colors, 3), np.uint8)[labels]
