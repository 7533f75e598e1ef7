"""Pixel art keeps every pixel, and nothing else is taken for it."""

import numpy as np
import pytest

from dotleaf.formats.drawing.tracing.pixel_art import cell_size
from dotleaf.formats.drawing.tracing.tracer import trace
from tests.formats.tracing import figures
from tests.formats.tracing.figures import page_of, sprite
from tests.formats.tracing.measures import reloaded, rgb


@pytest.mark.parametrize("zoom", [1, 2, 3, 8])
@pytest.mark.parametrize(("colors", "side"), [(5, 16), (16, 32), (40, 32), (120, 96)])
def test_every_pixel_is_kept_by_default(colors, side, zoom):
    pixels = sprite(colors, colors, side).repeat(zoom, 0).repeat(zoom, 1)
    assert np.array_equal(rgb(reloaded(trace(page_of(pixels)))), pixels)


def test_an_enlargement_may_be_cropped_anywhere():
    pixels = sprite(0).repeat(6, 0).repeat(6, 1)[2:-1, 5:]
    assert np.array_equal(rgb(trace(page_of(pixels))), pixels)


@pytest.mark.parametrize("side", [32, 96])
def test_shaded_ramps_are_not_taken_for_antialiasing(side):
    ramps = np.linspace(0.2, 1, 8)[:, None, None] * [(250, 90, 40), (40, 200, 90), (80, 90, 250)]
    random = np.random.default_rng(0)
    labels = random.integers(0, 24, (side // 4, side // 4)).repeat(4, 0).repeat(4, 1)
    labels[::5, ::3] = 7
    pixels = ramps.reshape(-1, 3).astype(np.uint8)[labels]
    assert np.array_equal(rgb(trace(page_of(pixels))), pixels)


def test_antialiased_and_flat_figures_are_not_pixel_art():
    lines = figures.zigzags(0, [(200, 30, 30), (0, 0, 0)] * 6)
    for image in (
        figures.with_lines(figures.blank(320, 240, "RGB")[0], lines),
        figures.flat_figure(0, side=256),
        figures.flat_figure(0, side=128, smooth=True),
    ):
        assert not cell_size(np.asarray(image))
