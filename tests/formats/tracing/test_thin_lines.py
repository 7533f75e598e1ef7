"""Thin and faint lines come out as strokes, whole and in their own colours."""

import numpy as np
import pytest
from PIL import Image, ImageFont

from dotleaf.formats.drawing.tracing.tracer import trace, trace_with_report
from dotleaf.formats.pages.vector.commands import Region, Stroke
from tests.environment import shared
from tests.formats.tracing import figures
from tests.formats.tracing.figures import blank, page_of, through_jpeg, with_lines
from tests.formats.tracing.measures import reloaded, rgb, stroked_share, topology

RED, GREY, BLUE, PALE = (200, 30, 30), (90, 90, 90), (30, 60, 200), (200, 200, 200)
SOURCES = {
    "antialiased": with_lines,
    "whole pixels": lambda background, lines: with_lines(background, lines, smooth=False),
    "jpeg": lambda background, lines: through_jpeg(with_lines(background, lines), 88),
    "noisy": lambda background, lines: figures.with_noise(with_lines(background, lines), 4),
}


def paper(width=320, height=240):
    return blank(width, height, "RGB")[0]


def strokes_in(image, **keywords):
    return [
        c
        for c in trace_with_report(page_of(image), **keywords).page.commands
        if isinstance(c, Stroke)
    ]


def level(length=200, color=RED, width=1, y=30.5):
    return np.array([20, 20 + length]) + 1j * y, color, width


@pytest.mark.parametrize("source", SOURCES)
def test_each_line_over_flat_fills_is_one_stroke_in_its_colour(source):
    lines = figures.zigzags(0, [RED, GREY, BLUE] * 2)
    page = reloaded(trace(page_of(SOURCES[source](figures.tinted_areas(), lines))))
    assert stroked_share(page, lines) > 0.99
    assert sum(isinstance(command, Stroke) for command in page.commands) == 6
    assert sum(isinstance(command, Region) for command in page.commands) < 30


@pytest.mark.parametrize(("source", "degrees"), list(zip(SOURCES, (0, 0, 25, 3), strict=True)))
def test_a_faint_grid_stays_beside_a_black_curve(source, degrees):
    lines, curve = figures.grid(PALE, degrees=degrees), figures.wave()
    page = trace(page_of(SOURCES[source](paper(), [*lines, curve])))
    assert stroked_share(page, lines, color_error=20) > 0.97
    assert topology(rgb(page, 2).max(axis=2) < 128) == (1, 0)


def test_light_lines_on_a_dark_ground():
    lines = figures.grid((90, 100, 130))
    page = trace(page_of(with_lines(Image.new("RGB", (320, 240), (20, 30, 60)), lines)))
    assert stroked_share(page, lines, color_error=12) > 0.99


def test_a_line_along_the_edge_of_the_picture_is_kept():
    image = with_lines(paper(240, 60), [level(y=0.5, color=PALE), level(width=4, color=(0, 0, 0))])
    assert (rgb(trace(page_of(image)))[0, 25:215] < 210).all()


def test_the_shared_cases():
    with Image.open(shared("cases/drawings/thin-lines.jpg")) as image:
        strokes = strokes_in(image)
    strokes.sort(key=lambda stroke: stroke.path[0, 1])
    assert [stroke.color[0] - stroke.color[1] > 60 for stroke in strokes] == [False, True] * 5
    assert min(np.ptp(stroke.path[:, 0]) for stroke in strokes) >= 478
    with Image.open(shared("cases/drawings/faint-grid.png")) as image:
        gray = np.asarray(image.convert("L"))
    faint = (gray > 190) & (gray < 235)
    assert (rgb(trace(page_of(gray)))[faint, 0] < 245).mean() > 0.97


@pytest.mark.parametrize(
    ("kept", "left"),
    [
        (level(color=(240, 240, 240)), level(color=(249, 249, 249))),
        (level(length=24), level(length=12)),
        (level(length=60, color=(240, 240, 240)), level(length=24, color=(240, 240, 240))),
        (level(width=2.2), level(width=3.4)),
        (level(width=3, color=PALE), level(width=5, color=PALE)),
    ],
    ids=["faintest", "shortest", "shortest faint", "widest", "widest faint"],
)
def test_what_counts_as_a_thin_line(kept, left):
    background = paper(240, 60)
    background.paste(BLUE, (0, 50, 240, 60))
    grainy = [figures.with_noise(with_lines(background, [line]), 0.4) for line in (kept, left)]
    assert [len(strokes_in(image)) for image in grainy] == [1, 0]


def test_a_line_that_changes_colour_is_two_strokes():
    first, second = (
        (np.array([20 + 20j, 120 + 30j]), RED, 1),
        (np.array([120 + 30j, 220 + 40j]), BLUE, 1),
    )
    page = trace(page_of(with_lines(paper(240, 60), [first, second])))
    assert stroked_share(page, [first, second], color_error=30) > 0.97


@pytest.mark.parametrize("tolerance", [0.1, 0.5, 3])
def test_strokes_keep_to_the_tolerance(tolerance):
    image = with_lines(paper(), [figures.wave(RED, 1)])
    tracing = trace_with_report(page_of(image), tolerance=tolerance)
    assert isinstance(tracing.page.commands[-1], Stroke) and tracing.largest_error <= tolerance


def test_a_line_stops_at_an_area_of_its_own_tone():
    image = with_lines(paper(240, 60), [level(length=100, color=PALE)])
    image.paste((160, 215, 240), (120, 5, 200, 55))
    (stroke,) = strokes_in(image)
    assert stroke.path[:, 0].max() == pytest.approx(120, abs=3)


def test_dashes_stay_dashes():
    dashes = [(np.array([x, x + 8]) + 30.5j, RED, 1) for x in range(20, 200, 12)]
    ink = (
        rgb(trace(page_of(through_jpeg(with_lines(paper(240, 60), dashes), 90)))).min(axis=2) < 170
    )
    assert topology(ink) == (len(dashes), 0)


def test_an_arrowhead_on_a_line_stays_solid():
    image, pen = blank(1000, 300, "RGB")
    pen.line((50, 150, 950, 160), BLUE, 5)
    pen.polygon((450, 125, 450, 185, 540, 156), BLUE)
    assert (rgb(trace(page_of(image.reduce(5))))[28:34, 92:97, 0] < 100).all()


def test_print_is_not_taken_for_lines_and_keeps_its_mixed_tones():
    image, pen = blank(260, 60, "RGB")
    pen.rectangle((0, 0, 260, 60), (250, 220, 120))
    for y, size in (5, 8), (20, 11), (38, 14):
        pen.text((5, y), "Eastern Europe and Central Asia", BLUE, ImageFont.load_default(size))
    page = trace(page_of(image))
    assert not any(isinstance(command, Stroke) for command in page.commands)
    assert (np.abs(rgb(page).astype(int) - image).max(axis=2) > 64).mean() < 0.01


def test_a_limited_palette_has_room_for_the_lines():
    lines = figures.zigzags(0, [RED, BLUE] * 2)
    page = trace(page_of(with_lines(figures.tinted_areas(), lines)), colors=5)
    assert len({command.color for command in page.commands}) == 5
    assert stroked_share(page, lines) > 0.99


def test_a_thin_outline_still_bounds_a_fill():
    box = np.array([20 + 10j, 200 + 14j, 200 + 50j, 20 + 46j, 20 + 10j]), RED, 1.4
    frame = rgb(trace(page_of(with_lines(paper(240, 60), [box])), fills=[(99, 30, "lime")]))
    assert (frame[30, 180].tolist(), frame[30, 220].tolist()) == ([0, 255, 0], [255, 255, 255])
