"""Drawings for the tests and benchmarks: random commands of every kind, and tiled maps."""

import math
from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

from dotleaf.formats import DrawingPage, RasterPage
from dotleaf.formats.pages.vector.commands import (
    CONTROL,
    Circle,
    DotGlyph,
    Gradient,
    Group,
    OutlineGlyph,
    Picture,
    Point,
    Region,
    Stop,
    Stroke,
    Text,
)
from dotleaf.formats.pages.vector.table import CAPS, JOINS, RULES, SPREADS

COLORS = [(0, 0, 0), (200, 30, 30), (30, 90, 200), (255, 255, 255), (240, 220, 90), (85, 85, 85)]


def path(*vertices):
    """From (x, y) or (x, y, bulge)."""
    return np.array([(*vertex, 0)[:3] for vertex in vertices], float).reshape(-1, 3)


def box(left, top, right, bottom):
    return path((left, top), (right, top), (right, bottom), (left, bottom))


def disc(x, y, radius):
    return path((x - radius, y, 1), (x + radius, y, 1))


def arc(x, y, radius, start, sweep):
    ends = [math.radians(angle) for angle in (start, start + sweep)]
    result = path(*[(x + radius * math.cos(end), y + radius * math.sin(end)) for end in ends])
    result[0, 2] = math.tan(math.radians(sweep) / 4)
    return result


def backwards(border):
    result = border[::-1].copy()
    result[:, 2] = -np.roll(result[:, 2], -1)
    return result


def random_path(random, count, side=64):
    bulges = random.uniform(-1.3, 1.3, count) * (random.random(count) < 0.5)
    return np.column_stack([random.uniform(-0.1 * side, 1.1 * side, (count, 2)), bulges])


def random_glyph(random):
    character = str(random.choice(["x", "H", "é", "漢", "fi", " "]))
    if random.random() < 0.5:
        dots = (random.random(random.integers(1, 25, 2)) < 0.5).astype(np.uint8)
        return DotGlyph(character, dots, 24, int(random.integers(-2, 3)), -20, 1.0)
    borders = [random_path(random, 4, 0.7) - (0, 0.7, 0) for _ in range(random.integers(3))]
    return OutlineGlyph(character, tuple(borders), random.uniform(0.3, 1))


def random_command(random, glyphs, side=64):
    def pick(choices):
        return choices[random.integers(len(choices))]

    color, width = pick(COLORS), pick([0, 0.3, 1, 2.5, random.uniform(0, 12)])
    x, y = random.uniform(0, side, 2)
    match random.integers(7):
        case 0:
            return Point(x, y, width, color)
        case 1:
            return Circle(x, y, random.uniform(0, side / 2), width, color)
        case 2:
            centre = random.integers(1, side, 3)
            return Stroke(arc(*centre, *random.uniform(-350, 350, 2)), width, color)
        case 3:
            borders = [random_path(random, 5, side) for _ in range(random.integers(1, 3))]
            return Region((*borders, backwards(borders[0])[1:]), color, pick(RULES))
        case 4:
            used = tuple(pick(glyphs) for _ in range(random.integers(5)))
            offsets = tuple(np.cumsum(random.uniform(0.3, 1, len(used))).tolist())
            angle = pick([0, 0, 90, 180, -90, random.uniform(-180, 180)])
            return Text(x, y, random.uniform(3, 40), used, offsets, color, angle)
    vertices = random_path(random, random.integers(1, 6), side)
    return Stroke(vertices, width, color, pick([False, True]), pick(CAPS), pick(JOINS))


def random_page(seed, count=12):
    random = np.random.default_rng(seed)
    glyphs = [random_glyph(random) for _ in range(4)]
    return DrawingPage(64, 64, [random_command(random, glyphs) for _ in range(count)])


def level(pixels):
    return RasterPage.from_array(np.asarray(pixels)).levels[0]


def random_level(random, kinds=("bilevel", "gray", "color")):
    shape, kind = random.integers(1, 40, 2), random.choice(kinds)
    if kind == "bilevel":
        return level(random.random(shape) < 0.5)
    return level(random.integers(0, 256, [*shape, 3][: 2 + (kind == "color")], np.uint8))


def random_matrix(random, side=64):
    """Upright, turned by a quarter, or anyhow."""
    kept = [(1, 0, 0, 1), (0, 1, 1, 0), (1, 1, 1, 1)][random.integers(3)]
    linear = random.uniform(0.1, 1, 4) * random.choice([-side, side], 4) * kept
    return (*linear.tolist(), *random.uniform(0.2 * side, 0.8 * side, 2).tolist())


def random_gradient(random):
    offsets = np.sort(random.random(random.integers(2, 5))).tolist()
    stops = [Stop(at, COLORS[random.integers(6)], random.choice([1, 0.4])) for at in offsets]
    start, end = map(tuple, random.uniform(-0.3, 0.3, (2, 2)).tolist())
    radii = (0.05, 0.9) if random.random() < 0.5 else None
    return Gradient(
        (*stops,), start, end, radii, random_matrix(random), str(random.choice(SPREADS))
    )


def curved_path(random, count, side=64):
    rows = []
    for vertex in random_path(random, count, side):
        controls = [(*random.uniform(0, side, 2), CONTROL) for _ in range(random.integers(3))]
        rows += [(*vertex[:2], 0) if controls else vertex, *controls]
    return path(*rows, (*random.uniform(0, side, 2), 0))


def rich_command(random, glyphs, depth=0):
    """Any command, with any of what the first release's commands lack."""

    def sometimes(value, otherwise):
        return value if random.random() < 0.4 else otherwise

    def several(most):
        return tuple(rich_command(random, glyphs, depth + 1) for _ in range(random.integers(most)))

    opacity, choice = sometimes(random.uniform(0.1, 1), 1.0), random.integers(7)
    if choice == 0 and depth < 3:
        clip = tuple(Region((curved_path(random, 4),)) for _ in range(random.integers(3)))
        mask, by = sometimes(several(4), ()), sometimes("alpha", "luminance")
        return Group(several(5), clip=clip, mask=mask, mask_by=by, opacity=opacity)
    if choice == 1:
        return Picture(
            random_level(random),
            random_matrix(random),
            stencil=sometimes(COLORS[1], None),
            mask=sometimes(random_level(random, ("bilevel", "gray")), None),
            smooth=sometimes(True, False),
            opacity=opacity,
        )
    made = random_command(random, glyphs)
    made = replace(made, opacity=opacity, color=sometimes(random_gradient(random), made.color))
    if isinstance(made, Stroke):
        made = replace(made, path=sometimes(curved_path(random, 3), made.path), miter_limit=7.5)
        return sometimes(replace(made, dashes=(5.0, 3.0, 1.0), dash_offset=2.5), made)
    if isinstance(made, Region):
        return sometimes(replace(made, borders=(curved_path(random, 4),)), made)
    if isinstance(made, Text):
        drops = sometimes(tuple(random.uniform(-0.4, 0.4, len(made.glyphs)).tolist()), ())
        return replace(made, drops=drops, stretch=sometimes(-0.75, 1), slant=sometimes(0.25, 0))
    return made


def rich_page(seed, count=12):
    random = np.random.default_rng(seed)
    glyphs = [random_glyph(random) for _ in range(3)]
    glyphs.append(OutlineGlyph("s", (curved_path(random, 4, 0.7) - (0, 0.7, 0),), 0.7))
    return DrawingPage(64, 64, [rich_command(random, glyphs) for _ in range(count)])


seeds = st.integers(0, 2**32)
pages = st.builds(random_page, seeds, st.integers(0, 20))


def tiles(cells, pitch, pieces=1, seed=0):
    """Borders that tile a square exactly. Each side of a cell is `pieces` lines and arcs."""
    random = np.random.default_rng(seed)
    count, step = cells * pieces + 1, pitch / pieces
    points = np.stack(np.meshgrid(*[np.arange(count) * step] * 2, indexing="ij"), axis=2)
    points[1:-1, 1:-1] += random.integers(-1, 2, (count - 2, count - 2, 2)) * step / 4
    across, down = random.uniform(-0.2, 0.2, (2, count, count))
    across[:, [0, -1]] = down[[0, -1]] = 0
    along = range(pieces)
    return [
        path(
            *[(*points[i + k, j], across[i + k, j]) for k in along],
            *[(*points[right, j + k], down[right, j + k]) for k in along],
            *[(*points[right - k, bottom], -across[right - k - 1, bottom]) for k in along],
            *[(*points[i, bottom - k], -down[i, bottom - k - 1]) for k in along],
        )
        for i, right in zip(range(0, count, pieces), range(pieces, count, pieces), strict=False)
        for j, bottom in zip(range(0, count, pieces), range(pieces, count, pieces), strict=False)
    ]
