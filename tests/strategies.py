"""Hypothesis strategies for pictures and windows."""

import numpy as np
from hypothesis import strategies as st

from dotleaf.formats.pages.raster import Box

KINDS = ("bilevel", "gray", "color")


def picture(kind, width, height, seed=0):
    """Patches of noise, black and white on blank paper, as `RasterPage.from_array` takes them."""
    random = np.random.default_rng(seed)
    pixels = np.full((height, width, 3), 255, np.uint8)
    for _ in range(6):
        x, y = random.integers(width), random.integers(height)
        patch = pixels[y : y + 1 + random.integers(height), x : x + 1 + random.integers(width)]
        patch[...] = random.integers(256, size=patch.shape) if random.random() < 0.6 else 0
    return {"bilevel": pixels[..., 0] > 100, "gray": pixels[..., 0], "color": pixels}[kind]


def as_bytes(pixels):
    return pixels.astype(np.uint8) * 255 if pixels.dtype == bool else pixels


def pictures(kinds=KINDS, width=300, height=80):
    sizes = st.integers(1, width), st.integers(1, height)
    return st.builds(picture, st.sampled_from(kinds), *sizes, st.integers(0, 2**16))


@st.composite
def boxes(draw, width, height):
    x, y = draw(st.integers(0, width - 1)), draw(st.integers(0, height - 1))
    return Box(x, y, draw(st.integers(1, width - x)), draw(st.integers(1, height - y)))
