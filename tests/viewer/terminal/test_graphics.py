import re
import unicodedata

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from dotleaf.formats.pages.raster import Box
from dotleaf.viewer.terminal.graphics.characters import Blocks, Braille
from dotleaf.viewer.terminal.graphics.iterm2 import ITerm2
from dotleaf.viewer.terminal.graphics.kitty import Kitty
from dotleaf.viewer.terminal.graphics.kitty_placeholders import MARKS, KittyPlaceholders
from dotleaf.viewer.terminal.graphics.protocol import TerminalImage, rectangles
from dotleaf.viewer.terminal.graphics.sixel import Sixel
from tests.viewer.terminal.decoding import (
    character_pixels,
    iterm2_images,
    kitty_commands,
    rgb,
    sixel_images,
    text_screen,
)
from tests.viewer.terminal.documents import scan

CELL = (10, 20)
shapes = array_shapes(min_dims=2, max_dims=2, max_side=40)
RAMP = np.arange(256, dtype=np.uint8)[None].repeat(12, 0)


def noise(*shape):
    return np.random.default_rng(0).integers(0, 256, shape, np.uint8)


def sixel_error(pixels, **options):
    (shown,) = sixel_images(Sixel(CELL, **options).inline(pixels))
    return np.abs(shown - rgb(pixels))


@given(arrays(np.uint8, shapes, elements=st.sampled_from(range(0, 256, 17))))
def test_sixel_keeps_few_greys_to_the_nearest_percent(pixels):
    assert sixel_error(pixels).max() <= 1


def test_sixel_of_print_has_sixteen_greys_and_of_a_photograph_more():
    print_ = np.asarray(scan(1).convert("L").resize((271, 361)))
    assert len(np.unique(print_)) > 100
    assert sixel_error(print_).max() <= 9
    assert len(re.findall(rb"#\d+;2;", Sixel(CELL).inline(print_))) == 16
    assert sixel_error(RAMP).max() <= 3


def test_sixel_keeps_flat_colours_and_a_small_mark():
    pixels = np.full((60, 90, 3), 255, np.uint8)
    pixels[:20], pixels[30:, :40], pixels[50, 80] = (200, 30, 30), (0, 90, 250), (0, 160, 0)
    assert sixel_error(pixels, registers=4).max() <= 1


def test_sixel_of_noise_in_colour_outgrows_its_first_buffer():
    assert sixel_error(noise(120, 150, 3)).mean() < 14


@pytest.mark.parametrize("pixels", [RAMP, noise(30, 30, 3)], ids=["grey", "colour"])
@pytest.mark.parametrize("registers", [2, 16])
def test_sixel_uses_only_the_registers_that_there_are(pixels, registers):
    used = re.findall(rb"#(\d+)", Sixel(CELL, registers=registers).inline(pixels))
    assert {int(number) for number in used} == set(range(registers))


def test_blank_paper_costs_a_few_bytes_a_band():
    assert len(Sixel(CELL).inline(np.full((600, 1000), 255, np.uint8))) < 100 * 10


def test_sixel_tiles_make_up_the_picture():
    pixels, shown = noise(100, 70) // 64 * 85, np.zeros((100, 70, 3))
    tiles = Sixel(CELL, largest=(45, 45)).encode(pixels).tiles
    for column, row, codes in tiles:
        (part,) = sixel_images(codes)
        shown[20 * row :, 10 * column :][: part.shape[0], : part.shape[1]] = part
    assert len(tiles) == 6
    assert np.abs(shown - rgb(pixels)).max() <= 1


@settings(max_examples=25)
@given(arrays(np.uint8, shapes | shapes.map(lambda shape: (*shape, 3))))
def test_kitty_and_iterm2_are_lossless(pixels):
    ((_, shown),) = kitty_commands(Kitty(CELL).inline(pixels))
    assert np.array_equal(shown, rgb(pixels))
    ((keys, shown),) = iterm2_images(ITerm2(CELL).inline(pixels))
    assert np.array_equal(shown, rgb(pixels))
    assert (keys["height"], keys["width"]) == tuple(f"{side}px" for side in pixels.shape[:2])


def test_iterm2_splits_what_would_pass_a_mebibyte():
    tiles = ITerm2(CELL).encode(noise(600, 600, 3)).tiles
    images = [image for tile in tiles for image in iterm2_images(tile.codes)]
    assert max(len(tile.codes) for tile in tiles) < 1 << 20
    assert sum(int(keys["width"]) * int(keys["height"]) for keys, _ in images) == 60 * 30


def test_kitty_sends_a_picture_once_however_it_is_covered_and_deletes_it_last():
    kitty, picture = Kitty(CELL), TerminalImage(Box(2, 1, 10, 5), noise(100, 100))
    everywhere = np.ones((5, 10), bool)
    first = kitty_commands(kitty.draw("page", picture, everywhere, everywhere))
    assert [keys["a"] for keys, _ in first] == ["t", "p", "d"]
    sent, shown = first[0]
    assert np.array_equal(shown, rgb(picture.pixels))
    assert kitty.draw("page", picture, everywhere, ~everywhere) == b""

    visible = everywhere.copy()
    visible[:, :4] = False
    covered = kitty.draw("page", picture, visible, ~everywhere)
    (unplace, _), (place, _) = kitty_commands(covered)
    assert (unplace["d"], *(place[key] for key in "xwcr")) == ("i", "40", "60", "6", "5")
    assert b"\x1b[2;7H" in covered

    following = TerminalImage(picture.box, ~picture.pixels)
    commands = [keys for keys, _ in kitty_commands(kitty.draw("page", following, visible, visible))]
    assert [keys["a"] for keys in commands] == ["t", "p", "d"]
    assert commands[2]["i"] == sent["i"] != commands[0]["i"]
    deleted = {keys["i"] for keys, _ in kitty_commands(kitty.remove("page"))}
    assert deleted == {sent["i"], commands[0]["i"]}


def test_placeholders_name_their_image_row_and_column():
    visible = np.ones((3, 5), bool)
    visible[1, 1:3] = False
    picture = TerminalImage(Box(4, 2, 5, 3), noise(60, 50))
    codes = KittyPlaceholders(CELL).draw("page", picture, visible, visible)
    (keys, shown), _ = kitty_commands(codes)
    assert (keys["a"], keys["U"], keys["c"], keys["r"]) == ("T", "1", "5", "3")
    assert np.array_equal(shown, rgb(picture.pixels))
    covered = np.zeros_like(visible)
    run = r"\x1b\[(\d+);(\d+)H\x1b\[38;5;(\d+)m\U0010eeee(.)(.)(.)(\U0010eeee*)"
    for y, x, low, *marks, rest in re.findall(run, codes.decode()):
        row, column, high = map(MARKS.index, marks)
        assert (int(y) - 3, int(x) - 5, high << 24 | int(low)) == (row, column, int(keys["i"]))
        covered[row, column : column + 1 + len(rest)] = True
    assert np.array_equal(covered, visible)


def test_placeholders_cut_off_by_a_dialog_are_named_again():
    graphics, visible = KittyPlaceholders(CELL), np.ones((3, 5), bool)
    picture = TerminalImage(Box(4, 2, 5, 3), noise(60, 50))
    graphics.draw("page", picture, visible, visible)
    visible[1, 1:3] = False
    codes = graphics.draw("page", picture, visible, np.zeros_like(visible)).decode()
    assert re.findall(r"\[(\d+);(\d+)H.*?\U0010eeee(..)", codes) == [
        ("4", "8", MARKS[1] + MARKS[3])
    ]


def test_the_marks_are_the_specification_s():
    assert (len(set(MARKS)), MARKS[:3]) == (297, ["\u0305", "\u030d", "\u030e"])
    assert {unicodedata.combining(mark) for mark in MARKS} == {230}


@pytest.mark.parametrize(
    ("colors", "pixels", "tolerance"),
    [
        (1 << 24, noise(10, 16, 3), 0),
        (1 << 24, RAMP, 0),
        (256, RAMP, 8),
        (256, noise(10, 16, 3), 47),
    ],
    ids=range(4),
)
def test_blocks_show_the_pixels(colors, pixels, tolerance):
    rows, columns = len(pixels) // 2, pixels.shape[1]
    screen = text_screen(Blocks(CELL, colors).inline(pixels), columns + 1, rows + 1)
    assert np.abs(character_pixels(screen, columns, rows, (1, 2)) - rgb(pixels)).max() <= tolerance


def test_sixteen_colours_use_only_the_basic_codes():
    colors = np.array([[(0, 0, 0), (255, 255, 255), (170, 170, 170), (180, 0, 0)]], np.uint8)
    codes = Blocks(CELL, 16).inline(colors)
    assert codes == b"\x1b[40m \x1b[107m \x1b[47m \x1b[41m \x1b[m\n"


@given(arrays(bool, (8, 12)))
def test_braille_shows_two_tones_exactly(white):
    pixels = white.astype(np.uint8) * 255
    screen = text_screen(Braille(CELL).inline(pixels), 7, 3)
    assert np.array_equal(character_pixels(screen, 6, 2, (2, 4)), rgb(pixels))


def test_braille_dots_are_the_ink_in_either_polarity():
    pixels = np.full((4, 8), 255, np.uint8)
    pixels[0, 0] = pixels[:, 2:4] = 0
    for shown in (pixels, ~pixels):
        assert text_screen(Braille(CELL).inline(shown), 5, 2).display[0] == "⠁⣿   "


@given(arrays(bool, array_shapes(min_dims=2, max_dims=2, max_side=9)))
def test_rectangles_cover_each_true_cell_once(cells):
    covered = np.zeros(cells.shape, int)
    for box in rectangles(cells):
        covered[box.y : box.bottom, box.x : box.right] += 1
    assert np.array_equal(covered, cells)
