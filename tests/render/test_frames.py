"""Padding, limits on frames, and thumbnails of painted pages."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dotleaf.formats import Drawing, LimitError, Limits, RasterPage, open_document, save_document
from dotleaf.render import render
from tests.render.specimens import scene, typeset
from tests.render.strategies import crop, windows

PAGE = RasterPage.from_array(scene(60, 90))


@pytest.mark.parametrize(
    ("render_options", "paper"),
    [
        ({"levels": 2}, 255),
        ({"levels": 4, "invert": True}, 0),
        ({"night": True}, 0),
        ({"palette": "#100,#eed,#f00"}, (238, 238, 221)),
    ],
)
def test_padding_centres_the_page_on_its_paper(render_options, paper):
    frame, page = (render(PAGE, fit=(101, 45), pad=pad, **render_options) for pad in (True, False))
    assert frame.shape[:2] == (45, 101) and np.array_equal(frame[:, 35:65], page)
    assert (frame[:, :35] == paper).all() and (frame[:, 65:] == paper).all()


def test_grey_paper_is_padded_with_its_own_grey():
    gray = (typeset([("LiberationSerif-Regular", 16)] * 9, 300, margin=30)[0] * 0.9).astype(
        np.uint8
    )
    assert (render(RasterPage.from_array(gray), fit=(400, 100), pad=True)[:, :50] == 229).all()


@settings(max_examples=30)
@given(windows((70, 70)), st.sampled_from([0, 90]))
def test_a_window_is_a_crop_of_the_padded_frame(window, rotate):
    render_options = {"fit": (70, 70), "pad": True, "rotate": rotate, "levels": 2}
    assert np.array_equal(
        render(PAGE, window=window, **render_options), crop(render(PAGE, **render_options), window)
    )


@pytest.mark.parametrize("size", [{"size": (100, 51)}, {"fit": (510, 10), "pad": True}])
def test_a_frame_over_the_limit_is_refused_and_a_window_of_it_is_not(size):
    with pytest.raises(LimitError, match="--limit pixels=5100"):
        render(PAGE, limits=Limits(pixels=5000), **size)
    assert render(PAGE, limits=Limits(pixels=5000), window=(0, 0, 100, 10), **size).size == 1000


@pytest.mark.parametrize("width", [60, 120, 240])
def test_a_pdfs_thin_lines_do_not_swell_in_a_thumbnail(tmp_path, width):
    drawing = Drawing(600, 800)
    for at in range(100, 500, 10):
        drawing.line(at, 100, at, 700, width=0.6)
    save_document([drawing.page()], tmp_path / "rules.pdf")
    with open_document(tmp_path / "rules.pdf") as document:
        thumbnail = render(document[0], size=(width, width * 4 // 3), gray=True)
    ink = 40 * 600 * 0.6 / (600 * 800)
    assert 1 - thumbnail.mean() / 255 == pytest.approx(ink, rel=0.6)
