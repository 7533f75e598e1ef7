"""Orientation, dewarping, cleaning, blank sheets and white paper, on scans made here."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageDraw, ImageOps

from dotleaf.formats import (
    DocumentError,
    DocumentWarning,
    RasterPage,
    Word,
    open_document,
    save_document,
)
from dotleaf.render import convert, render
from dotleaf.render.cleanup.corrections import correct_page
from dotleaf.render.filters.components import components_of
from dotleaf.render.options import RenderOptions
from tests.environment import dotleaf, shared

from .scan_pages import (
    BROWN,
    RED,
    coverage,
    curled,
    font,
    photograph,
    plain_words,
    read,
    scanned,
    share_found,
    typeset,
)

CLEAN, DEWARP = RenderOptions(clean=True), RenderOptions(dewarp=True)


def page_of(pixels):
    return RasterPage.from_array(np.asarray(pixels), 200)


def drawn(draw, size=(900, 1100)):
    image = Image.new("L", size, 255)
    draw(ImageDraw.Draw(image))
    return image


def dust(draw):
    for x, y, side in np.random.default_rng(2).integers((20, 1010, 1), (880, 1080, 3), (9, 3)):
        draw.ellipse((x, y, x + side, y + side), 0)


def signature(draw):
    t = np.linspace(0, 25, 200)
    draw.line(list(zip(300 + 9 * t + 14 * np.cos(t), 1030 + 18 * np.sin(t), strict=True)), 0, 2)


def show_through():
    back = typeset(first=9, lines=25)[0].transpose(Image.Transpose.FLIP_LEFT_RIGHT)
    return 0.25 * np.roll(coverage(back, blur=2), 18, axis=0), (0, 0, 0)


def notes_of(*arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        convert(*arguments, **options)
    return " ".join(str(each.message) for each in caught if each.category is DocumentWarning)


@settings(max_examples=40, deadline=None)
@given(st.integers(1, 70), st.integers(1, 20), st.integers(0, 99))
def test_components_equal_those_of_a_flood_fill(width, height, seed):
    flags = np.random.default_rng(seed).random((height, width)) < 0.4
    left, expected = set(zip(*np.nonzero(flags), strict=True)), []
    while left:
        found = [left.pop()]
        for y, x in found:
            near = {(y + a, x + b) for a in (-1, 0, 1) for b in (-1, 0, 1)} & left
            left -= near
            found += near
        rows, columns = zip(*found, strict=True)
        expected.append((min(columns), min(rows), max(columns) + 1, max(rows) + 1, len(found)))
    components = components_of(flags)
    assert sorted(map(tuple, np.c_[components.boxes, components.area])) == sorted(expected)
    assert np.array_equal(components.flags(), flags)


@pytest.mark.parametrize("quarters", range(4))
@pytest.mark.parametrize("bilevel", [False, True])
def test_a_turned_page_is_put_upright_exactly(quarters, bilevel):
    pixels = np.asarray(typeset()[0]) > 128 if bilevel else scanned(typeset()[0])
    frame = render(page_of(np.rot90(pixels, quarters)), rotate="auto")
    assert np.array_equal(frame, render(page_of(pixels)))


def test_a_fax_is_put_upright():
    squeezed = np.rot90(np.asarray(typeset()[0]) > 128, 2)[::2]
    page = RasterPage.from_array(squeezed, (200, 100))
    upright = correct_page(page, RenderOptions(auto_rotate=True))
    assert np.array_equal(upright.to_array(), np.rot90(page.to_array(), 2))


def test_a_page_of_unknown_marks_is_left_and_named(tmp_path):
    def rings(draw):
        for x, y in np.ndindex(20, 20):
            draw.ellipse((50 + 40 * x, 50 + 50 * y, 70 + 40 * x, 70 + 50 * y), outline=0, width=3)

    pages = [page_of(typeset()[0]), page_of(drawn(rings))]
    save_document(pages, tmp_path / "in.leaf", codec="fast")
    notes = notes_of(tmp_path / "in.leaf", tmp_path / "out.tif", rotate="auto")
    assert "which way is up on page 2," in notes
    assert np.array_equal(open_document(tmp_path / "out.tif")[1].to_array(), pages[1].to_array())


@pytest.mark.parametrize("render_options", [CLEAN, DEWARP, RenderOptions(auto_rotate=True)])
def test_pages_that_need_nothing_are_left_alone(render_options):
    for pixels in typeset()[0], np.asarray(typeset()[0]) > 128, photograph(600, 500):
        page = page_of(pixels)
        assert correct_page(page, render_options) is page


@settings(max_examples=25, deadline=None)
@given(st.integers(1, 90), st.integers(1, 90), st.sampled_from(["noise", "black", "color"]))
def test_any_small_picture_can_be_corrected(width, height, kind):
    pixels = np.random.default_rng(0).integers(0, 256, (height, width, 3), np.uint8)
    pixels = {"noise": pixels[..., 0] > 128, "black": pixels[..., 0] * 0, "color": pixels}[kind]
    assert render(page_of(pixels), clean=True).shape == pixels.shape


def line_sharpness(gray):
    """The share of rows within the text that have no ink: those between level lines."""
    has_ink = (gray < 100).any(axis=1)
    rows = np.flatnonzero(has_ink)
    return 1 - has_ink[rows[0] : rows[-1]].mean()


@pytest.mark.parametrize(("lift", "taper"), [(0.08, 0), (0, 0.15), (0.05, 0.1)])
def test_dewarping_straightens_lines_and_margins(lift, taper):
    flat = typeset()[0]
    result = render(page_of(curled(flat, lift, taper)), dewarp=True)
    assert line_sharpness(result) > 0.8 * line_sharpness(np.asarray(flat))
    rows = np.flatnonzero((result < 100).any(axis=1))
    thirds = np.array_split(result[rows[0] : rows[-1]] < 100, 3)
    ends = [np.flatnonzero(part.any(axis=0))[[0, -1]] for part in thirds]
    assert np.ptp(ends, axis=0).max() <= 6


def test_a_dewarped_page_can_be_read():
    flat, words = typeset()
    result = render(page_of(curled(flat, 0.1, 0.05)), dewarp=True)
    assert share_found(read(result), plain_words(" ".join(words))) >= 0.97


@pytest.mark.parametrize("bend", [lambda image: curled(image, 0.08, 0.1), lambda i: i.rotate(3)])
def test_words_move_with_their_ink(bend):
    marked = typeset()[0].copy()
    ImageDraw.Draw(marked).rectangle((130, 985, 150, 1005), 0)
    pixels = np.rot90(np.asarray(bend(marked)))

    def square(gray):
        found = components_of(gray < 100)
        solid = found[(found.fill > 0.8) & (abs(found.area - 400) < 150)]
        return solid.boxes[0]

    page = replace(page_of(pixels), words=lambda: [Word("mark", *square(pixels))])
    corrected = correct_page(page, CLEAN)
    assert np.allclose(corrected.words()[0][1:5], square(corrected.to_array()), atol=3)
    assert correct_page(corrected, CLEAN) is corrected


def test_cleaning_leaves_the_front_of_the_sheet_alone_on_white():
    ink = typeset()[0]
    pixels = scanned(ink, more=[show_through(), (coverage(drawn(dust)), (0, 0, 0))])
    pixels = (pixels * (1 - 0.5 * np.exp(-np.arange(900) / 120))[:, None]).astype(np.uint8)
    pixels[:, -40:] = pixels[:25] = 20
    result = render(page_of(pixels), clean=True, gray=True)
    assert (result[coverage(ink, blur=3)[..., 0] < 0.005] < 250).mean() < 0.002
    assert result[1005:].min() == result[:, -60:].min() == result[:60].min() == 255
    assert (result[np.asarray(ink) == 0] < 128).mean() > 0.99


def test_cleaning_keeps_pencil_stamps_and_photographs():
    pencil = drawn(signature)
    stamp = drawn(lambda draw: draw.text((560, 40), "LIBRARY", 0, font(44)))
    layers = [(0.3 * coverage(pencil), (0, 0, 0)), (0.6 * coverage(stamp), RED), show_through()]
    pixels = scanned(typeset(lines=12)[0], paper=(240, 240, 240), more=layers)
    pixels[620:950, 200:700] = picture = photograph(500, 330)
    result = render(page_of(pixels), clean=True).astype(int)
    assert (result[np.asarray(pencil) == 0].max(axis=1) < 235).mean() > 0.95
    red, green, _ = result[np.asarray(stamp) == 0].mean(axis=0)
    assert red > green + 60
    assert abs(result[620:950, 200:700] - picture * (255 / 240)).mean() < 8


def test_light_lettering_on_a_dark_ground_is_no_border(tmp_path):
    banded = typeset(lines=12)[0].copy()
    ImageDraw.Draw(banded).rectangle((0, 1030, 900, 1100), 0)
    ImageDraw.Draw(banded).text((60, 1050), "Harbour Office", 255, font(26))
    pages = []
    for ink, part in (banded, np.s_[1040:, :300]), (ImageOps.invert(typeset()[0]), np.s_[:]):
        pages.append(page_of(scanned(ink, (240, 240, 240))))
        result, expected = render(pages[-1], clean=True, gray=True), np.asarray(ink)
        assert ((result > 128) == (expected > 128))[part].mean() > 0.97
    save_document(pages, tmp_path / "in.leaf", codec="fast")
    assert not notes_of(tmp_path / "in.leaf", tmp_path / "out.tif", drop_blank=True)


def test_a_sky_that_fades_into_the_paper_is_no_shadow():
    pixels = scanned(typeset(lines=8)[0], (240, 240, 240))
    pixels[520:920, 100:800] = np.linspace(238, 110, 400)[:, None, None]
    result = render(page_of(pixels), clean=True, gray=True)
    assert abs(result[650:920, 100:800] * (240 / 255) - pixels[650:920, 100:800, 0]).max() < 20


def test_cleaning_a_bilevel_page_removes_only_its_border_and_specks():
    front = np.asarray(typeset()[0]) > 128
    dirty = front & (np.asarray(drawn(dust)) > 128)
    dirty[:, :30] = dirty[-12:] = False
    assert np.array_equal(render(page_of(dirty), clean=True) > 0, front)


def test_blank_sheets_are_dropped_and_listed(tmp_path):
    empty = drawn(lambda _: None)
    holes = drawn(lambda draw: [draw.ellipse((30, y, 60, y + 30), 0) for y in (350, 750)])
    bordered = scanned(empty)
    bordered[:, :35] = 15
    blank = [scanned(drawn(dust)), scanned(empty, more=[show_through()]), scanned(holes), bordered]
    kept = [
        scanned(typeset(lines=1)[0]),
        scanned(empty, more=[(0.35 * coverage(drawn(signature)), (0, 0, 0))]),
        np.asarray(drawn(lambda draw: draw.text((440, 1000), "7", 0, font(24)))) > 128,
        photograph(900, 1100),
    ]
    save_document(map(page_of, blank + kept), tmp_path / "in.leaf", codec="fast")
    notes = notes_of(tmp_path / "in.leaf", tmp_path / "out.leaf", drop_blank=True)
    assert "left out pages 1-4 as blank" in notes
    assert len(open_document(tmp_path / "out.leaf")) == len(kept)
    with pytest.raises(DocumentError, match="every page is blank"):
        convert(tmp_path / "in.leaf", tmp_path / "none.leaf", pages="1", drop_blank=True)


@pytest.mark.parametrize(("paper", "noise"), [(BROWN, 0), (BROWN, 5), ((130, 105, 70), 3)])
def test_paper_is_white_at_two_levels(paper, noise):
    ink = typeset()[0]
    page = page_of(scanned(ink, paper, noise))
    frame = render(page, levels=2)
    assert (frame[coverage(ink, blur=2)[..., 0] < 0.01] == 0).mean() < 0.002
    assert (frame[np.asarray(ink) == 0] == 0).mean() > 0.98
    assert np.array_equal(
        render(page, levels=2, window=(301, 203, 99, 77)), frame[203:280, 301:400]
    )


def test_the_command_turns_pages_and_drops_the_blank_one(tmp_path):
    source, output = shared("cases/scans/turned.tif"), tmp_path / "out.leaf"
    run = dotleaf("convert", source, "--rotate", "auto", "--drop-blank", "-o", output, text=True)
    assert run.returncode == 0 and "left out page 3 as blank" in run.stderr
    assert [(page.width, page.height) for page in open_document(output)] == [(1000, 1400)] * 4


@pytest.mark.parametrize(
    ("size", "stated", "given", "expected"),
    [
        ((2480, 3508), 72, None, 300),
        ((1275, 1650), 1e5, None, 150),
        ((2480, 3508), 150, None, 150),
        ((800, 600), 96, None, 96),
        ((800, 600), 96, 400, 400),
    ],
)
def test_a_scan_gets_a_likely_size(tmp_path, size, stated, given, expected):
    page = RasterPage.from_array(np.ones(size[::-1], bool), stated)
    save_document(page, tmp_path / "in.leaf")
    notes = notes_of(tmp_path / "in.leaf", tmp_path / "out.pdf", source_dpi=given)
    assert open_document(tmp_path / "out.pdf")[0].dpi == pytest.approx((expected, expected))
    assert ("--source-dpi" in notes) == (expected not in (stated, given))
