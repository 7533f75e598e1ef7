"""Hypothesis strategies for small pages, sizes and windows."""

import numpy as np
from hypothesis import strategies as st

from dotleaf.formats import RasterPage


def sizes(most=90):
    return st.tuples(st.integers(1, most), st.integers(1, most))


@st.composite
def pages(draw, most=70):
    """Noise of any kind."""
    random, shape = np.random.default_rng(draw(st.integers(0, 999))), draw(sizes(most))
    kind = draw(st.sampled_from(["bilevel", "gray", "color"]))
    if kind == "bilevel":
        return RasterPage.from_array(random.random(shape) < draw(st.sampled_from([0.1, 0.5, 0.95])))
    return RasterPage.from_array(
        random.integers(0, 256, shape + (3,) * (kind == "color"), np.uint8)
    )


@st.composite
def windows(draw, size):
    x, y = (draw(st.integers(0, side - 1)) for side in size)
    return x, y, draw(st.integers(1, size[0] - x)), draw(st.integers(1, size[1] - y))


def crop(frame, window):
    x, y, width, height = window
    return frame[y : y + height, x : x + width]
