from dataclasses import replace

import numpy as np
import pytest

from dotleaf.formats import Word
from dotleaf.viewer.reading.composing import CURRENT_MATCH, OTHER_MATCH, compose
from dotleaf.viewer.reading.search import Query, Search, find_phrase
from tests.viewer.reading.books import flat_page, reading_of


def words_of(text):
    """A bar ends a line. Each word is 10 by 4, and 10 below the last."""
    return [
        Word(word.rstrip("|"), 5, 10 * n, 15, 10 * n + 4, word.endswith("|"))
        for n, word in enumerate(text.split())
    ]


def found_in(text, query, whole_word=False):
    return [list(run) for run in find_phrase(words_of(text), Query(query, whole_word))]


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
    assert found_in(text, query) == expected


@pytest.mark.parametrize(
    ("text", "query", "expected"),
    [
        ("古い 灯 台| 守 の 話", "灯台守", [[1, 2, 3]]),
        ("灯台守 の話", "灯台 守の", [[0, 1]]),
        ("Debian の 話", "debianの", [[0, 1]]),
        ("がき かき", "かき", [[1]]),
        ("한국 말", "한국말", []),
        ("ﺍﻟﺴﻼﻡ ﻋﻠﻴﻜﻢ", "السلام", [[0]]),
        ("ﻷﻥ", "لأن", [[0]]),
        ("السَّـلَامُ", "السلام", [[0]]),
    ],
)
def test_matching_in_other_scripts(text, query, expected):
    assert found_in(text, query) == expected


@pytest.mark.parametrize(
    ("text", "query", "expected"),
    [
        ("cart art, (art) artist", "art", [[1], [2]]),
        ("a well-known unknown", "known", [[1]]),
        ("up-| stream stream", "stream", [[2]]),
        ("up-| stream upstreams", "upstream", [[0, 1]]),
        ("the otter| swims bathe otter", "the otter", [[0, 1]]),
        ("灯台守の話", "台守", [[0]]),
    ],
)
def test_matching_whole_words(text, query, expected):
    assert found_in(text, query, whole_word=True) == expected


@pytest.mark.parametrize(
    ("step", "expected"),
    [(1, [(2, 0), (0, 0), (0, 1), (2, 0)]), (-1, [(0, 1), (0, 0), (2, 0), (0, 1)])],
)
def test_finding_goes_round_the_book_and_past_damage(step, expected):
    book = reading_of([page_of("x y x"), ValueError(), page_of("y x"), page_of("")]).file
    search = Search(book, "x")
    found = [search.find(1, step)]
    while len(found) < 4:
        found.append(search.find(found[-1].page, step, found[-1].index))
    assert [(match.page, match.index) for match in found] == expected
    assert Search(book, "z").find(0) is None
    search = Search(book, "x")
    search.is_cancelled = True
    assert search.find(0) is None


@pytest.mark.parametrize("invert", [False, True])
@pytest.mark.parametrize("rotate", [0, 90])
def test_highlights_lie_on_their_words(rotate, invert):
    reading = reading_of([page_of("x y x")], (80, 60) if rotate else (60, 80))
    reading.set_render_options(rotate=rotate, invert=invert)
    expected = np.full((80, 60, 3), 0 if invert else 255, np.uint8)
    expected[0:4, 5:15], expected[20:24, 5:15] = OTHER_MATCH, CURRENT_MATCH
    frame = compose(replace(reading.scene, match=Search(reading.file, "x").find(0, after=0)))
    assert np.array_equal(frame.pixels, np.rot90(expected, -rotate // 90))


def test_a_match_is_brought_into_a_zoomed_view():
    reading = reading_of([page_of("y"), page_of("y y y y y y y x")])
    reading.zoom_by(4)
    reading.show_match(match := Search(reading.file, "x").find(0))
    scene = reading.scene
    assert (compose(scene).pixels == CURRENT_MATCH).all(-1).sum() == 40 * 16
    reading.show_match(match)
    assert reading.scene == scene
