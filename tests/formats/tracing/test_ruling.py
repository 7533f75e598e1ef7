"""The ruled mode."""

import numpy as np
import pytest
from PIL import Image

from dotleaf.formats import DocumentWarning
from dotleaf.formats.drawing.tracing.perspective import Perspective, correct_rotation
from dotleaf.formats.drawing.tracing.tracer import trace, trace_with_report
from dotleaf.formats.pages.vector.commands import Region, Stroke
from tests.environment import shared
from tests.formats.tracing.figures import (
    blank,
    block_diagram,
    hand_table,
    page_of,
    photographed,
    printed_table,
)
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


FROM_BELOW = (110, 40), (540, 50), (630, 490), (10, 470)


@pytest.mark.parametrize(
    "corners",
    [
        FROM_BELOW,
        ((30, 20), (600, 110), (590, 420), (40, 500)),
        ((170, 10), (630, 170), (480, 510), (10, 330)),
    ],
    ids=["from below", "from the side", "turned"],
)
def test_a_table_photographed_at_an_angle_has_even_rows_and_columns(corners):
    page = trace(page_of(photographed(printed_table(), corners)), mode="ruled")
    rules = rules_of(page)
    level, plumb = rules[rules[:, 1] == rules[:, 3]], rules[rules[:, 0] == rules[:, 2]]
    assert (len(level), len(plumb), len(rules)) == (7, 5, 12)
    xs, ys = np.sort(plumb[:, 0]), np.sort(level[:, 1])
    assert np.ptp(np.diff(xs)) <= 3 and np.ptp(np.diff(ys)) <= 3
    assert (level[:, [0, 2]] == xs[[0, -1]]).all() and (plumb[:, [1, 3]] == ys[[0, -1]]).all()
    ink = rgb(page)[..., 0] < 128
    for x, y in np.ndindex(4, 6):
        cell = ink[int(ys[y]) + 4 : int(ys[y + 1]) - 3, int(xs[x]) + 4 : int(xs[x + 1]) - 3]
        assert cell.sum() > 80 and not cell[[0, -1]].any()


def test_the_desk_round_a_photographed_sheet_is_left_out_by_name():
    photograph = photographed(printed_table(), FROM_BELOW, desk=70)
    with pytest.warns(DocumentWarning, match="desk"):
        page = trace(page_of(photograph), mode="ruled")
    assert len(rules_of(page)) == 12
    assert (rgb(page)[:20] == 255).all()


@pytest.mark.parametrize(
    ("degrees", "turned"),
    [([20, 110], True), ([32], True), ([3], False), ([40], False), ([20, 20, 65], False)],
)
def test_the_page_is_turned_only_by_an_angle_that_its_lines_share(degrees, turned):
    ways = np.exp(1j * np.radians(degrees))
    chains = [np.arange(60)[:, None] * (way.real, way.imag) for way in ways]
    assert correct_rotation(Perspective((50, 50), 1), chains, 24).moves == turned


def test_a_dark_area_inside_the_sheet_is_no_desk():
    table = printed_table(2, 2)
    table.paste(0, (60, 60, 140, 90))
    assert (rgb(trace(page_of(table), mode="ruled"))[65:85, 65:135] == 0).all()


@pytest.mark.parametrize(("rise", "rules"), [(25, 9), (55, 8)])
def test_one_slanting_line_is_a_rule_only_if_slight_and_never_perspective(rise, rules):
    image, pen = blank(340, 340)
    for place in 20, 120, 220, 320:
        pen.line((20, place, 320, place), 0, 2)
        pen.line((place, 20, place, 320), 0, 2)
    pen.line((30, 140, 310, 140 + rise), 0, 2)
    found = rules_of(trace(page_of(image), mode="ruled"))
    assert len(found) == rules
    assert np.sort(found[found[:, 0] == found[:, 2], 0]) == pytest.approx(
        [21, 121, 221, 321], abs=2
    )
