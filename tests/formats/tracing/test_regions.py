"""Flat colours: exactness, seams and the palette."""

import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from PIL import Image, ImageDraw

from dotleaf.formats import save_document
from dotleaf.formats.drawing.tracing.tracer import trace
from tests.environment import shared, tool
from tests.formats.tracing.figures import blank, flat_figure, page_of, through_jpeg, with_noise
from tests.formats.tracing.measures import reloaded, rgb, wrong_share

COLORS = np.array([(255, 255, 255), (0, 0, 0), (200, 30, 30), (201, 30, 30), (0, 90, 250)], "u1")


def colors_of(page):
    return {command.color for command in page.commands}


def drawn_by_rsvg(page, zoom):
    file = io.BytesIO()
    save_document([page], file, format="svg")
    size = "-w", zoom * page.width, "-h", zoom * page.height
    png = tool("rsvg-convert", "-b", "white", *size, input=file.getvalue())
    return np.asarray(Image.open(io.BytesIO(png)).convert("RGB"))


@given(
    arrays(np.uint8, st.tuples(st.integers(1, 12), st.integers(1, 12)), elements=st.integers(0, 4)),
    st.sampled_from([1, 5]),
)
def test_tolerance_0_keeps_every_pixel(labels, zoom):
    pixels = COLORS[labels].repeat(zoom, 0).repeat(zoom, 1)
    assert np.array_equal(rgb(reloaded(trace(page_of(pixels), tolerance=0))), pixels)


def test_tolerance_0_keeps_thin_slanting_lines_between_colours():
    random = np.random.default_rng(0)
    for _ in range(40):
        image = Image.new("L", (40, 40), 4)
        pen = ImageDraw.Draw(image)
        for label in random.integers(0, 4, 6).tolist():
            pen.polygon(random.integers(0, 40, 6).tolist(), label)
        for label in random.integers(0, 4, 3).tolist():
            pen.line(random.integers(0, 40, 4).tolist(), label)
        pixels = COLORS[np.asarray(image)]
        assert np.array_equal(rgb(trace(page_of(pixels), tolerance=0)), pixels)


@pytest.mark.parametrize("cell", [4, 9, 16])
def test_tolerance_0_keeps_a_mosaic_of_hundreds_of_colours(cell):
    cells = np.random.default_rng(0).integers(0, 256, (24, 24, 3), np.uint8)
    pixels = cells.repeat(cell, 0).repeat(cell, 1)
    assert np.array_equal(rgb(trace(page_of(pixels), tolerance=0)), pixels)


def test_tolerance_0_is_exact_in_another_renderer():
    image = flat_figure(2)
    assert np.array_equal(drawn_by_rsvg(trace(page_of(image), tolerance=0), 1), image)


@pytest.mark.parametrize("draw", [rgb, drawn_by_rsvg])
@pytest.mark.parametrize("tolerance", [0.5, 1, 3])
def test_no_paper_shows_between_neighbours(draw, tolerance):
    """Cells without any blue tile a white page's middle, so blue there is paper."""
    random = np.random.default_rng(1)
    y, x = np.mgrid[:160, :160]
    seeds = random.uniform(0, 160, (14, 2, 1, 1))
    labels = np.hypot(x - seeds[:, 0], y - seeds[:, 1] + 6 * np.sin(x / 14)).argmin(axis=0)
    palette = np.column_stack([random.integers(0, 256, (14, 2)), np.zeros(14)]).astype(np.uint8)
    pixels = np.pad(palette[labels], ((20, 20), (20, 20), (0, 0)), constant_values=255)
    blue = draw(trace(page_of(pixels), tolerance=tolerance), 3)[75:-75, 75:-75, 2]
    # Edges that only met would show up to 64 along every border. Junctions may show a little.
    assert np.count_nonzero(blue > 16) < 60


@pytest.mark.parametrize(
    ("spoil", "spare_colors", "most_commands"),
    [
        (lambda image: image, 0, 1.2),
        (lambda image: with_noise(image, 8), 0, 1.3),
        (lambda image: through_jpeg(image, 85), 4, 2.5),
    ],
    ids=["antialiased", "noisy", "jpeg"],
)
def test_a_spoilt_figure_comes_back_in_its_own_colours(spoil, spare_colors, most_commands):
    clean, smooth = trace(page_of(flat_figure(3))), flat_figure(3, smooth=True)
    page = trace(page_of(spoil(smooth)))
    true, found = np.array(list(colors_of(clean))), np.array(list(colors_of(page)))
    assert np.abs(true[:, None] - found).max(axis=2).min(axis=1).max() <= 6
    assert len(found) <= len(true) + 1 + spare_colors
    assert len(page.commands) <= most_commands * len(clean.commands)
    assert wrong_share(page, smooth) < 0.015


def test_thin_lines_bring_their_own_colours():
    image, pen = blank(800, 800, "RGB")
    pen.rectangle((400, 0, 800, 800), (250, 220, 90))
    pen.line((40, 100, 760, 260), (0, 0, 0), 8)
    pen.line((40, 500, 760, 700), (210, 0, 0), 8)
    frame = rgb(trace(page_of(image.reduce(4)))).astype(int)
    for column in range(20, 180, 10):
        assert frame[:100, column].max(axis=1).min() < 70
        assert np.abs(frame[100:, column] - (210, 0, 0)).max(axis=1).min() < 70


@pytest.mark.filterwarnings("ignore:the tracing leaves out")
@pytest.mark.parametrize("smooth", [False, True])
def test_the_palette_can_be_limited(smooth):
    page = trace(page_of(flat_figure(3, side=256, smooth=smooth)), colors=4)
    assert len(colors_of(page) | {(255, 255, 255)}) == 4


@pytest.mark.filterwarnings("ignore:the tracing leaves out")
def test_the_palette_can_be_limited_where_nothing_is_flat():
    pixels = np.random.default_rng(23).integers(0, 256, (2, 32, 3), np.uint8).repeat(3, 0)
    assert len(colors_of(trace(page_of(pixels), colors=2))) <= 2


def test_the_scanned_map_is_flat_and_keeps_its_fine_print():
    image = Image.open(shared("corpus/scans/map.057.jpg"))
    page = trace(page_of(image))
    assert len(colors_of(page)) < 80
    assert wrong_share(page, image) < 0.006
    assert wrong_share(trace(page_of(image), detail=True), image) < 0.003
