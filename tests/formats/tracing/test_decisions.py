"""Each of the tracer's judgements, with a picture on either side of its threshold."""

import numpy as np
import pytest
from PIL import Image

from dotleaf.formats.drawing.tracing.binarization import binarize, is_two_toned, remove_noise
from dotleaf.formats.drawing.tracing.flat_colors import exact_picture, reduce_to_palette
from dotleaf.formats.drawing.tracing.runs import Regions, Runs
from dotleaf.formats.drawing.tracing.suitability import is_photograph, is_speckled
from dotleaf.formats.drawing.tracing.surface import SmoothedPicture
from dotleaf.formats.drawing.tracing.tracer import TraceError, trace, trace_with_report
from dotleaf.formats.pages.raster import Raster
from dotleaf.formats.pages.vector.commands import Stroke
from tests.formats.tracing.figures import blank, page_of, with_noise


def sheet(paper=(255, 255, 255), ink=(0, 0, 0), patch=None, side=0):
    """Eight bars of ink, and perhaps a square patch of some colour."""
    pixels = np.full((200, 200, 3), paper, np.uint8)
    for x in range(10, 90, 10):
        pixels[10:190, x : x + 4] = ink
    if patch:
        pixels[100 : 100 + side, 120 : 120 + side] = patch
    return pixels


def two_toned(**keywords):
    return is_two_toned(Raster.from_array(sheet(**keywords)))


def inked(pixels, x, y):
    return binarize(Raster.from_array(pixels)).samples()[y, x] == 0


def colors_in(pixels):
    return len(
        reduce_to_palette(
            SmoothedPicture.of(np.asarray(with_noise(Image.fromarray(pixels), 1)))
        ).colors
    )


def traced(draw, mode, **keywords):
    image, pen = blank(200, 120)
    draw(pen)
    return trace_with_report(page_of(image), mode=mode, **keywords).page.commands


def is_white_paper(tone):
    return two_toned(paper=(tone,) * 3)


def is_untinted_paper(blue):
    return two_toned(paper=(255, 255, blue))


def is_colourless_ink(blue):
    return two_toned(ink=(0, 0, blue))


def is_only_a_fringe(side):
    return two_toned(patch=(220, 0, 0), side=side)


def is_only_a_smudge(side):
    return two_toned(patch=(140, 140, 140), side=side)


def is_ink(contrast):
    return inked(sheet(ink=(255 - contrast,) * 3), 11, 50)


def is_a_pale_line(side):
    return inked(sheet(patch=(255, 230, 0), side=side), 120 + side // 2, 100 + side // 2)


def is_grit(side):
    ink = Regions.of(Runs.of_bits(binarize(Raster.from_array(sheet(patch=(1, 1, 1), side=side)))))
    return not remove_noise(ink).to_bytes()[100, 120]


def is_noise(density):
    return is_speckled(
        Runs.of_samples((np.random.default_rng(0).random((99, 99)) < density).view("u1"))
    )


def is_shading(amplitude):
    waves = np.sin(np.arange(200) / 12)
    return is_photograph(Raster.from_array((128 + amplitude * np.outer(waves, waves)).astype("u1")))


def is_flat_already(mixed):
    pixels = sheet(patch=(220, 0, 0), side=30)
    for number in range(mixed):
        pixels[5, 10 * number] = 20 + 20 * number
    return exact_picture(pixels, lenient=False) is not None


def is_a_colour_of_its_own(step):
    return colors_in(sheet((200, 200, 200), patch=(200 - step, 200, 200), side=60)) == 3


def is_a_speck(side):
    pixels = sheet(patch=(200, 200, 255), side=side)
    pixels[10:60, 120:180] = 200, 200, 255
    picture = reduce_to_palette(SmoothedPicture.of(pixels))
    return tuple(picture.colors[picture.runs.to_bytes()[100, 120]]) == (255, 255, 255)


def has_white_lines(black):
    commands = traced(lambda pen: pen.rectangle((0, 0, 200 * black, 120), 0), "uniform")
    return commands[-1].color == (255, 255, 255)


def is_a_guide(thick):
    def draw(pen):
        pen.line((10, 30, 190, 30), 0, 4)
        pen.line((10, 80, 190, 80), 0, thick)

    return len(traced(draw, "guides")) == 1


def is_a_rule_alone(length):
    commands = traced(lambda pen: pen.line((10, 30, 10 + length, 30), 0, 2), "ruled")
    return isinstance(commands[0], Stroke)


def keeps_its_own_width(heavy):
    def draw(pen):
        for y, width in (15, 4), (40, 4), (65, 4), (95, heavy):
            pen.line((10, y, 190, y), 0, width)

    return len({command.width for command in traced(draw, "ruled")}) == 2


def runs_straight_through(rise):
    def draw(pen):
        pen.line((20, 60 - rise, 70, 60, 120, 60 - rise), 0, 3)
        pen.line((70, 60, 70, 115), 0, 3)

    return any(np.ptp(stroke.path[:, 0]) > 90 for stroke in traced(draw, "uniform"))


def is_a_line_to_a_fill(side):
    try:
        trace(page_of(sheet(patch=(0, 0, 90), side=side)), fills=[(121, 101, "red")])
    except TraceError:
        return True
    return False


@pytest.mark.filterwarnings("ignore:the lines are all about one width")
@pytest.mark.parametrize(
    ("judgement", "yes", "no"),
    [
        (is_white_paper, 160, 140),
        (is_untinted_paper, 220, 200),
        (is_colourless_ink, 25, 45),
        (is_only_a_fringe, 10, 18),
        (is_only_a_smudge, 14, 22),
        (is_ink, 36, 28),
        (is_a_pale_line, 7, 11),
        (is_grit, 1, 3),
        (is_noise, 0.12, 0.05),
        (is_shading, 20, 5),
        (is_flat_already, 2, 4),
        (is_a_colour_of_its_own, 50, 10),
        (is_a_speck, 2, 4),
        (has_white_lines, 0.75, 0.65),
        (is_a_guide, 7, 5),
        (is_a_rule_alone, 75, 45),
        (keeps_its_own_width, 8, 6),
        (runs_straight_through, 12, 28),
        (is_a_line_to_a_fill, 12, 20),
    ],
)
def test_either_side(judgement, yes, no):
    assert (judgement(yes), judgement(no)) == (True, False)
