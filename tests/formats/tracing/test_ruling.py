"""The ruled mode."""

import numpy as np
import pytest
from PIL import Image

from dotleaf.formats.drawing.commands import Region, Stroke
from dotleaf.formats.tracing.tracer import trace, trace_with_report
from tests.environment import shared
from tests.formats.tracing.figures import block_diagram, hand_table, page_of
from tests.formats.tracing.measures import rgb, topology


def rules_of(page):
    """Rows of x, y, x, y."""
    rules = [c for c in page.commands if isinstance(c, Stroke) and c.cap == "square"]
    return np.array([rule.path[:, :2].ravel() for rule in rules])


@pytest.mark.parametrize("degrees", [0, 1.5, -3])
@pytest.mark.parametrize("seed", range(4))
def test_a_hand_drawn_table_is_an_exact_grid(seed, degrees):
    tracing = trace_with_report(page_of(hand_table(seed, degrees)), mode="ruled")
    rules = rules_of(tracing.page)
    level, plumb = rules[rules[:, 1] == rules[:, 3]], rules[rules[:, 0] == rules[:, 2]]
    assert (len(level), len(plumb), len(tracing.page.commands)) == (4, 4, 8)
    xs, ys = np.sort(plumb[:, 0]), np.sort(level[:, 1])
    assert xs == pytest.approx([40, 140, 220, 300], abs=2.5)
    assert ys == pytest.approx([40, 95, 150, 205], abs=2.5)
    assert (level[:, [0, 2]] == xs[[0, 3]]).all() and (plumb[:, [1, 3]] == ys[[0, 3]]).all()
    assert 0.5 < tracing.largest_error < 4


def test_skew_is_an_angle_on_paper_when_pixels_are_not_square():
    fax = hand_table(degrees=3).convert("L").resize((680, 245)).point(lambda v: 255 * (v > 127))
    tracing = trace_with_report(page_of(fax, (204, 102)), mode="ruled")
    assert len(rules_of(tracing.page)) == 8
    assert tracing.largest_error < 6
    widths = {(c.path[0, 1] == c.path[1, 1], c.width) for c in tracing.page.commands}
    assert widths == {(True, 3), (False, 6)}


def test_lettering_stays_and_turns_with_the_table():
    words = [(60, 55, "Part"), (235, 165, "Total")]
    skewed, straight = (
        trace(page_of(hand_table(0, degrees, words)), mode="ruled") for degrees in (3, 0)
    )
    assert len(rules_of(skewed)) == 8
    for cell in np.s_[48:88, 48:132], np.s_[158:198, 228:292]:
        found, wanted = (np.argwhere(rgb(page)[cell][..., 0] < 128) for page in (skewed, straight))
        assert len(found) == pytest.approx(len(wanted), rel=0.2)
        assert found.mean(axis=0) == pytest.approx(wanted.mean(axis=0), abs=1.5)


@pytest.mark.parametrize("seed", range(4))
def test_a_block_diagram_keeps_its_circle_arrows_and_slanting_link(seed):
    page = trace(page_of(block_diagram(seed)), mode="ruled")
    assert len(rules_of(page)) == 3 * 4 + 2
    ink = rgb(page)[..., 0] < 128
    for words in np.s_[40:72, 42:105], np.s_[40:72, 226:290], np.s_[170:202, 226:290]:
        ink[words] = False
    pieces, holes = topology(ink)
    assert pieces == 2 and holes >= 5


def test_the_scanned_table_is_ruled_and_its_figures_are_not():
    image = Image.open(shared("corpus/scans/table.15.tif")).crop((100, 250, 400, 800))
    page = trace(page_of(image), mode="ruled")
    rules = rules_of(page)
    assert ((rules[:, 0] == rules[:, 2]) | (rules[:, 1] == rules[:, 3])).all()
    assert 10 <= len(rules) <= 30
    assert sum(isinstance(command, Region) for command in page.commands) > 150
