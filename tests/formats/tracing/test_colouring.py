"""Fills, and the guide lines that bound them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dotleaf.formats import DocumentWarning
from dotleaf.formats.drawing.tracing.tracer import TraceError, trace
from dotleaf.formats.pages.vector.commands import Region
from tests.formats.tracing.figures import blank, by_hand, guided_sketch, page_of, ring
from tests.formats.tracing.measures import reloaded, rgb

pytestmark = pytest.mark.filterwarnings("ignore:the lines are all about one width")
MODES = ["regions", "faithful", "uniform", "ruled", "guides"]
WHITE, RED, BLUE = [255, 255, 255], [255, 0, 0], [0, 0, 255]


def two_rooms():
    """A box split in two, with a ring in its left half."""
    strokes = (3, 20, 20, 180, 20, 180, 120, 20, 120, 20, 17), (3, 100, 18, 100, 122)
    return page_of(by_hand((200, 140), [*strokes, ring(3, 60, 70, 20)]))


def colors_at(page, *points):
    frame = rgb(reloaded(page))
    return [frame[y, x].tolist() for x, y in points]


@pytest.mark.parametrize("mode", MODES)
def test_a_fill_colours_its_area_and_no_other(mode):
    page = trace(two_rooms(), mode=mode, fills=[(30, 30, "red")])
    assert colors_at(page, (90, 110), (60, 70), (140, 70), (5, 5)) == [RED, WHITE, WHITE, WHITE]


@pytest.mark.parametrize("mode", MODES)
def test_fill_blank_colours_the_enclosed_areas_that_are_left(mode):
    page = trace(two_rooms(), mode=mode, fills=[(30, 30, "red")], fill_blank=(0, 0, 255))
    assert colors_at(page, (90, 110), (60, 70), (140, 70), (5, 5)) == [RED, BLUE, BLUE, WHITE]
    tints = colors_at(
        trace(two_rooms(), mode=mode, fill_blank="auto"), (90, 110), (60, 70), (140, 70)
    )
    assert len({*map(tuple, tints), tuple(WHITE)}) == 4


@pytest.mark.parametrize("mode", MODES)
def test_colour_reaches_the_line(mode):
    """Red and black have no green, so green inside the room is paper."""
    page = trace(two_rooms(), mode=mode, fills=[(30, 30, "red"), (140, 70, "red"), (60, 70, "red")])
    assert np.count_nonzero(rgb(page, 3)[3 * 23 : 3 * 117, 3 * 23 : 3 * 177, 1] > 70) == 0


@settings(max_examples=40)
@given(
    st.lists(st.integers(6, 54), min_size=2, max_size=2),
    st.integers(1, 5),
    st.sampled_from([0, 1, 4]),
    st.sampled_from(["faithful", "uniform", "ruled"]),
)
def test_colour_never_leaks_through_a_line(ends, width, tolerance, mode):
    image, pen = blank(120, 100)
    pen.polygon([(10, 8), (110, 12), (108, 92), (12, 90)], outline=0, width=width)
    pen.line((30 + ends[0], 4, 30 + ends[1], 96), 0, width)
    page = trace(page_of(image), mode=mode, tolerance=tolerance, fills=[(22, 50, "red")])
    assert colors_at(page, (22, 50), (98, 50), (2, 2)) == [RED, WHITE, WHITE]


@pytest.mark.parametrize("mode", MODES)
def test_a_line_that_runs_off_the_page_bounds_an_area_with_a_warning(mode):
    image, pen = blank(100, 100)
    pen.line((-5, 40, 105, 60), 0, 5)
    with pytest.warns(DocumentWarning, match="50,10 is not enclosed"):
        page = trace(page_of(image), mode=mode, fills=[(50, 10, "red")])
    assert colors_at(page, (2, 2), (50, 90)) == [RED, WHITE]


@pytest.mark.parametrize("mode", MODES)
def test_a_point_on_a_line_or_off_the_page_is_refused(mode):
    page = two_rooms()
    x = int(page.to_array()[70, :40].argmin())
    with pytest.raises(TraceError, match=f"{x},70 is on a line"):
        trace(page, mode=mode, fills=[(x, 70, "red")])
    for x, y in (200, 0), (0, 140), (-1, 5):
        with pytest.raises(TraceError, match=f"{x},{y} is outside the page.*199,139"):
            trace(page, mode=mode, fills=[(x, y, "red")])


@pytest.mark.parametrize("seed", range(3))
def test_thin_guides_bound_colour_and_vanish(seed):
    fills = [(280, 60, "red"), (130, 125, "blue")]
    page = trace(page_of(guided_sketch(seed)), mode="guides", fills=fills)
    assert colors_at(page, (280, 40), (80, 128), (80, 150), (280, 100)) == [RED, BLUE, WHITE, WHITE]
    frame = rgb(page)
    assert frame[:, 225:, 0].min() == 255  # the sun's outline and the background have gone
    assert frame[120:150, 80, 2].min() == 255  # and so has the edge of the band
    assert frame[150, 55:66].max(axis=1).min() == 0
    (width,) = {c.width for c in page.commands if not isinstance(c, Region)}
    assert width == pytest.approx(6, abs=0.6)


def test_thick_lines_can_be_the_guides():
    page = trace(page_of(guided_sketch()), mode="guides", guides="thick", fills=[(130, 80, "red")])
    red = rgb(page)[..., 0]
    assert red[:130, :230].min() == 255 and red[190:].min() == 255
    assert red[60, 245:256].min() < 60


def test_tall_pixels_do_not_make_level_lines_guides():
    fax = page_of(two_rooms().to_array().repeat(2, axis=1) > 0, (204, 102))
    with pytest.warns(DocumentWarning, match="none was removed"):
        trace(fax, mode="guides")


def test_lines_of_one_width_are_all_kept_with_a_warning():
    with pytest.warns(DocumentWarning, match="none was removed"):
        page = trace(two_rooms(), mode="guides")
    assert np.array_equal(rgb(page), rgb(trace(two_rooms(), mode="uniform")))
