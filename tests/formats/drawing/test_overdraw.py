"""A few bytes may not ask for minutes of painting."""

import numpy as np
import pytest

from dotleaf.formats import Drawing, DrawingPage, LimitError, Limits, open_document, save_document
from dotleaf.formats.drawing.coding.plain import decode_commands, encode_commands, encode_page
from dotleaf.formats.pages.vector.commands import OutlineGlyph, Text
from tests.drawings import disc

SIZE = 1000, 1000
RINGS = OutlineGlyph("@", tuple(disc(0.5, -0.5, size / 20) for size in range(1, 11)), 1)
LARGE = {
    "line": lambda drawing: drawing.line(0, 0, 999, 999),
    "wide line": lambda drawing: drawing.line(500, 500, 501, 500, width=999),
    "dot": lambda drawing: drawing.point(500, 500, width=900),
    "circle": lambda drawing: drawing.circle(500, 500, 490),
    "arc": lambda drawing: drawing.arc(500, 500, 490, 0, 359),
    "region": lambda drawing: drawing.region([(0, 0), (999, 9), (0, 999)]),
    "text": lambda drawing: drawing.place(DrawingPage(*SIZE, [Text(0, 900, 900, (RINGS,), (0,))])),
}


@pytest.mark.parametrize("kind", LARGE)
def test_thousands_of_copies_of_a_large_shape_are_refused(kind):
    data = encode_commands(LARGE[kind](Drawing(*SIZE)).page().commands * 30_000)
    with pytest.raises(LimitError, match="commands"):
        decode_commands(data, size=SIZE)
    assert len(decode_commands(data, Limits(commands=10**9), size=SIZE)) == 30_000


@pytest.mark.parametrize("kind", LARGE)
def test_such_copies_open_without_a_higher_limit_once_dotleaf_has_saved_them(kind, tmp_path):
    commands = LARGE[kind](Drawing(*SIZE)).page().commands * 30_000
    save_document([DrawingPage(*SIZE, commands)], first := tmp_path / "a.leaf")
    with open_document(first) as document:
        assert len(document[0].commands) == 30_000
        save_document([document[0]], second := tmp_path / "b.leaf")
    assert second.read_bytes() == first.read_bytes()


def test_an_ordinary_drawing_is_not_padded():
    commands = LARGE["circle"](Drawing(*SIZE)).page().commands * 100
    assert encode_page(commands, SIZE) == encode_commands(commands)


def test_as_many_copies_of_a_small_shape_are_read():
    data = encode_commands(Drawing(*SIZE).circle(500, 500, 9).page().commands * 30_000)
    assert len(decode_commands(data, size=SIZE)) == 30_000


def test_distinct_lines_take_enough_bytes_to_stay_within_the_limit():
    drawing = Drawing(*SIZE)
    for ends in np.random.default_rng(1).integers(0, 1000, (2000, 4)).tolist():
        drawing.line(*ends)
    data = encode_commands(drawing.page().commands)
    assert len(decode_commands(data, Limits(commands=4000), size=SIZE)) == 2000


def test_a_blank_page_is_read():
    assert not decode_commands(encode_commands([]), size=SIZE)
