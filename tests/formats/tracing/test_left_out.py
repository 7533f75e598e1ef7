"""What a tracing says that it leaves out."""

import warnings

import numpy as np
import pytest

from dotleaf.formats import DocumentWarning, Tracing, trace, trace_with_report
from tests.environment import dotleaf
from tests.formats.tracing import figures
from tests.formats.tracing.figures import blank, page_of


def bars(pale, tone=215):
    """Sixty bars of one size, some of them too pale to be ink."""
    image, pen = blank(250, 130, "L")
    for number in range(60):
        x, y = 10 + number % 20 * 12, 10 + number // 20 * 40
        pen.rectangle((x, y, x + 3, y + 29), tone if number < pale else 0)
    return image


@pytest.mark.parametrize("pale", [0, 6, 30])
def test_the_share_is_that_of_the_marks_that_are_gone(pale):
    tracing = trace_with_report(page_of(bars(pale)), mode="faithful")
    assert len(tracing.page.commands) == 60 - pale
    assert tracing.left_out == pytest.approx(pale / 60, abs=0.005)


@pytest.mark.parametrize(("pale", "tone", "said"), [(1, 215, 0), (2, 215, 1), (9, 240, 0)])
def test_trace_warns_only_of_what_shows(pale, tone, said):
    with warnings.catch_warnings(record=True) as noted:
        warnings.simplefilter("always", DocumentWarning)
        trace(page_of(bars(pale, tone)), mode="faithful")
    assert ["leaves out 3%" in str(warning.message) for warning in noted] == [True] * said


def test_noise_and_ringing_are_no_loss():
    lines = figures.zigzags(0, [(200, 30, 30), (30, 60, 200)] * 3)
    image = figures.with_lines(figures.tinted_areas(), lines)
    for spoilt in figures.through_jpeg(image, 65), figures.with_noise(image, 8):
        assert trace_with_report(page_of(spoilt)).left_out < 0.02


def test_solid_areas_are_a_loss_to_uniform_strokes():
    image, pen = blank(200, 100)
    pen.line((10, 10, 190, 10), 0, 2)
    pen.ellipse((60, 30, 120, 90), 0)
    assert trace_with_report(page_of(image), mode="uniform", line_width=2).left_out > 0.2


def test_a_tracing_is_still_made_from_four_values():
    assert Tracing(trace(page_of(np.ones((4, 4), bool))), "faithful", 0, 0.0).left_out == 0


def test_the_command_reports_it(tmp_path):
    bars(6).save(tmp_path / "bars.png")
    arguments = tmp_path / "bars.png", "-o", tmp_path / "bars.leaf", "--mode", "faithful"
    done = dotleaf("trace", *arguments, text=True)
    assert done.returncode == 0 and done.stdout.endswith(", 10% left out\n")
    assert "bars.png: the tracing leaves out 10%" in done.stderr
