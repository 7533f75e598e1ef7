from dataclasses import replace

import numpy as np
import pytest

from dotleaf.formats import Word
from dotleaf.viewer.reading import compose
from dotleaf.viewer.reading.highlights import CURRENT_MATCH, OTHER_MATCH, revealing_match
from dotleaf.viewer.reading.search import Match, Search, places
from tests.viewer.reading.books import flat_page, reading_of


def words_of(text):
    """A bar ends a line. Each word is 10 by 4, and 10 below the last."""
    return [
        Word(word.rstrip("|"), 5, 10 * n, 15, 10 * n + 4, word.endswith("|"))
        for n, word in enumerate(text.split())
    ]


def page_of(text):
    return flat_page(255, words=lambda: words_of(text))


@pytest.mark.parametrize(
    ("text", "query", "expected"),
    [
        ("A Heron and a HERON.", "heron", [[1], [4]]),
        ("the grey| heron", "grey  heron", [[1, 2]]),
        ("swims up-| stream now", "upstream", [[1, 2]]),
        ("a well-| known bird", "well-known", [[1, 2]]),
        ("ﬁne Café Straße", "fine cafe strasse", [[0, 1, 2]]),
        ("it’s 1914–18", "it's 1914-18", [[0, 1]]),
        ("banana", "an", [[0]]),
        ("a.c abc", "a.c", [[0]]),
        ("grey heron", "greyheron", []),
        ("anything", " ", []),
    ],
)
def test_matching(text, query, expected):
    assert [list(place) for place in places(words_of(text), query)] == expected


@pytest.mark.parametrize(
    ("step", "expected"),
    [(1, [(2, 0), (0, 0), (0, 1), (2, 0)]), (-1, [(0, 1), (0, 0), (2, 0), (0, 1)])],
)
def test_finding_goes_round_the_book_and_past_damage(step, expected):
    book = reading_of([page_of("x y x"), ValueError(), page_of("y x"), page_of("")]).book
    search = Search(book, "x")
    found = [search.find(1, step)]
    while len(found) < 4:
        found.append(search.find(found[-1].page, step, found[-1].index))
    assert [(match.page, match.index) for match in found] == expected
    assert Search(book, "z").find(0) is None
    search = Search(book, "x")
    search.dropped = True
    assert search.find(0) is None


@pytest.mark.parametrize("invert", [False, True])
@pytest.mark.parametrize("rotate", [0, 90])
def test_highlights_lie_on_their_words(rotate, invert):
    reading = reading_of([page_of("x y x")], (80, 60) if rotate else (60, 80))
    reading.set_look(rotate=rotate, invert=invert)
    expected = np.full((80, 60, 3), 0 if invert else 255, np.uint8)
    expected[0:4, 5:15], expected[20:24, 5:15] = OTHER_MATCH, CURRENT_MATCH
    frame = compose(replace(reading.scene, match=Match("x", 0, 1, 2)))
    assert np.array_equal(frame.pixels, np.rot90(expected, -rotate // 90))


def test_a_match_is_brought_into_a_zoomed_view():
    reading = reading_of([page_of("y"), page_of("y y y y y y y x")])
    reading.zoom_by(4)
    scene = revealing_match(replace(reading.scene, match=Search(reading.book, "x").find(0)))
    assert (compose(scene).pixels == CURRENT_MATCH).all(-1).sum() == 40 * 16
    assert revealing_match(scene) == scene
