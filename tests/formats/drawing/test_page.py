import numpy as np
import pytest
from hypothesis import given

from dotleaf.formats import DrawingPage
from dotleaf.formats.drawing.coding.plain import decode_commands, encode_commands
from dotleaf.formats.pages.vector.commands import OutlineGlyph, Point, Region, Text
from dotleaf.render import render
from tests.drawings import box, pages


def line(characters, angle=0):
    glyphs = tuple(OutlineGlyph(character, (), 0.5) for character in characters)
    return Text(100, 50, 10, glyphs, tuple(i / 2 for i in range(len(glyphs))), angle=angle)


@given(pages)
def test_a_moved_page_is_the_same_picture_further_on(page):
    roomy = DrawingPage(128, 128, page.commands)
    moved = render(roomy.moved(16, 32), window=(16, 32, 64, 64)).astype(int)
    assert np.abs(moved - render(roomy, window=(0, 0, 64, 64))).mean() < 0.05


def test_an_overlay_covers_the_page_and_leaves_both_as_they_were():
    under = DrawingPage(4, 2, [Region((box(0, 0, 3, 2),))], label="iv")
    over = DrawingPage(9, 9, [Region((box(0, 0, 1, 1),), (99, 99, 99))])
    both = under.overlaid(over, 2, 1)
    assert render(both).tolist() == [[0, 0, 0, 255], [0, 0, 99, 255]]
    assert (both.label, len(under.commands), render(over)[0, 0]) == ("iv", 1, 99)


def test_words_are_parted_by_spaces_and_lines():
    commands = [line(" ab\u3000 c "), Point(0, 0), line("  "), line("d")]
    for kept in commands, decode_commands(encode_commands(commands)):
        page = DrawingPage(200, 100, kept)
        assert page.text == "ab c\nd"
        assert page.words()[0][1:5] == pytest.approx((105, 41.2, 115, 52.2))


def test_a_turned_word_has_an_upright_box():
    (word,) = DrawingPage(200, 100, [line("abcd", angle=90)]).words()
    assert word[1:5] == pytest.approx((97.8, 50, 108.8, 70))
