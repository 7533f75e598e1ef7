"""`trace` as a whole: odd pages, kinds of input, the choice of mode and refusals."""

from dataclasses import fields

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from PIL import Image, ImageFilter, ImageOps

from dotleaf.formats import Drawing, LimitError, Limits, open_document
from dotleaf.formats.drawing.tracing.options import Options
from dotleaf.formats.drawing.tracing.tracer import TraceError, trace, trace_with_report
from tests.environment import shared
from tests.formats.tracing import figures
from tests.formats.tracing.figures import page_of
from tests.formats.tracing.measures import reloaded, rgb, topology, wrong_share

pytestmark = pytest.mark.filterwarnings("ignore:the lines are all about one width")
MODES = ["auto", "regions", "faithful", "uniform", "ruled", "guides"]


def sketch():
    strokes = (4, 20, 20, 180, 20, 180, 120, 20, 120, 20, 20), (4, 100, 20, 100, 120)
    return figures.by_hand((200, 140), strokes, wobble=0.5)


def soft(image):
    return image.convert("L").filter(ImageFilter.GaussianBlur(0.8))


def badly_lit(image):
    light = np.linspace(0.55, 1, image.width) * np.linspace(0.9, 1, image.height)[:, None]
    return Image.fromarray((soft(image) * light).astype(np.uint8))


SCANNERS = {
    "antialiased": soft,
    "pencil": lambda image: figures.with_noise(soft(image).point(lambda v: 120 + v // 2), 4),
    "blue on cream": lambda image: ImageOps.colorize(soft(image), (20, 40, 160), (250, 240, 215)),
    "jpeg": lambda image: figures.through_jpeg(soft(image).convert("RGB"), 60),
}


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("scanner", SCANNERS)
def test_every_kind_of_input_works_in_every_mode(scanner, mode):
    gray = rgb(trace(page_of(SCANNERS[scanner](sketch())), mode=mode)).mean(axis=2)
    ink = gray < (gray.min() + gray.max()) / 2
    assert topology(ink) == (1, 2)
    assert (ink == np.asarray(sketch())).mean() < 0.025


@pytest.mark.parametrize("mode", ["auto", "uniform"])
def test_uneven_light_is_not_ink(mode):
    assert wrong_share(trace(page_of(badly_lit(sketch())), mode=mode), sketch()) < 0.03


def test_a_yellow_line_beside_black_ones_is_ink():
    image = sketch().convert("RGB")
    image.paste((255, 220, 0), (20, 68, 180, 71))
    assert topology(rgb(trace(page_of(image), mode="faithful"))[..., 0] < 128) == (1, 4)


def test_white_lines_on_black_are_thinned_as_lines():
    negative = Image.fromarray(~np.asarray(sketch()))
    assert wrong_share(trace(page_of(negative), mode="uniform"), negative) < 0.03


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("shape", [(1, 1), (1, 70), (70, 1), (90, 130)])
@pytest.mark.parametrize("tone", [0, 255])
def test_a_page_of_one_tone_stays_so(mode, shape, tone):
    for pixels in np.full(shape, bool(tone)), np.full((*shape, 3), tone, np.uint8):
        page = reloaded(trace(page_of(pixels), mode=mode))
        assert len(page.commands) == (tone == 0)
        assert (rgb(page) == tone).all()


@pytest.mark.parametrize("mode", MODES)
def test_the_grain_of_a_blank_sheet_is_not_traced(mode):
    sheet = figures.with_noise(Image.new("L", (200, 200), 235), 5)
    assert len(trace(page_of(sheet), mode=mode).commands) <= 1


@pytest.mark.parametrize("mode", MODES)
@settings(max_examples=20)
@given(
    arrays(np.uint8, st.tuples(st.integers(1, 9), st.integers(1, 9), st.just(3))), st.integers(1, 6)
)
@pytest.mark.filterwarnings("ignore:the tracing leaves out")
def test_any_small_picture_can_be_traced_and_coloured(mode, pixels, zoom):
    pixels = pixels.repeat(zoom, 0).repeat(zoom, 1)
    page = trace(page_of(pixels), mode=mode, fill_blank="auto")
    assert rgb(page).shape == pixels.shape


@pytest.mark.parametrize("mode", MODES)
def test_the_page_keeps_its_size_and_resolution(mode):
    page = reloaded(trace(page_of(sketch(), (204, 98)), mode=mode))
    assert (page.width, page.height, page.dpi) == (200, 140, (204, 98))


def test_a_drawing_is_left_as_it_is():
    page = Drawing(50, 50).point(5, 5).page()
    tracing = trace_with_report(page, mode="ruled")
    assert (tracing.page, tracing.mode, tracing.elements) == (page, "unchanged", 1)
    with pytest.raises(TraceError, match="this is a drawing"):
        trace(page, fills=[(1, 1, "red")])


def test_the_mode_is_chosen_from_the_page():
    figure = figures.flat_figure(0, side=256, smooth=True)
    for mode, images in {
        "faithful": [sketch(), sketch().convert("RGB"), soft(sketch()), SCANNERS["jpeg"](sketch())],
        "regions": [figure, figure.convert("L"), SCANNERS["blue on cream"](sketch())],
    }.items():
        assert [trace_with_report(page_of(image)).mode for image in images] == [mode] * len(images)


@pytest.mark.parametrize(
    ("name", "mode"),
    [
        ("form1.tif", "faithful"),
        ("table.15.tif", "faithful"),
        ("lucasta.150.jpg", "faithful"),
        ("test8.jpg", "faithful"),
        ("map.057.jpg", "regions"),
    ],
)
def test_real_scans_are_not_refused(name, mode):
    with open_document(shared(f"corpus/scans/{name}")) as document:
        assert trace_with_report(document[0]).mode == mode


NOT_DRAWINGS = {
    "photograph": figures.photograph,
    "grey photograph": lambda: figures.photograph(1).convert("L"),
    "dithered photograph": lambda: figures.photograph(2).convert("1"),
    "real photograph": lambda: Image.open(shared("corpus/tiff/rgb-3c-8b.tiff")),
    "colour noise": lambda: np.random.default_rng(0).integers(0, 256, (300, 300, 3), np.uint8),
    "bilevel noise": lambda: np.random.default_rng(0).random((300, 300)) < 0.5,
}


@pytest.mark.parametrize("mode", ["auto", "regions", "uniform"])
@pytest.mark.parametrize("name", NOT_DRAWINGS)
def test_photographs_and_noise_are_refused(name, mode):
    with pytest.raises(TraceError, match=r"not line art.*--force"):
        trace(page_of(NOT_DRAWINGS[name]()), mode=mode)


def test_force_traces_a_photograph_within_the_limits():
    image = figures.photograph(side=200)
    assert wrong_share(trace(page_of(image), force=True), image) < 0.05
    with pytest.raises(LimitError, match="commands"):
        trace(page_of(image), force=True, limits=Limits(commands=50))


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"mode": "thin"}, "mode must be"),
        ({"guides": "both"}, "guides must be"),
        ({"tolerance": -1}, "tolerance"),
        ({"tolerance": float("nan")}, "tolerance"),
        ({"tolerance": "1"}, "tolerance"),
        ({"fills": [(1, 2)]}, "each fill"),
        ({"fills": [(1, 2, "reddish")]}, "reddish"),
        ({"fill_blank": (1, 2, 300)}, "colour"),
        ({"line_width": 2}, "needs the mode"),
        ({"line_width": 0, "mode": "uniform"}, "line width"),
        ({"colors": 1}, "colors must be"),
        ({"detail": True, "mode": "ruled"}, "need the mode regions"),
    ],
)
def test_wrong_keywords_are_named(keywords, message):
    with pytest.raises(ValueError, match=message):
        trace(page_of(sketch()), **keywords)


def test_both_functions_have_the_same_keywords_and_defaults():
    defaults = {field.name: field.default for field in fields(Options)}
    assert trace.__kwdefaults__ == {**defaults, "limits": Limits()}
