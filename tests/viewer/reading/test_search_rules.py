"""Case, loose accents, counting, and the history of searches."""

import pytest

from dotleaf.viewer.reading.search import MAX_PHRASES, Search, add_to_history, search_history
from tests.viewer.reading.books import reading_of
from tests.viewer.reading.test_search import found_in, page_of


@pytest.mark.parametrize(
    ("text", "query", "expected"),
    [
        ("A Heron and a HERON, a heron", "Heron", [[1]]),
        ("Émile émile", "É", [[0]]),
        ("Schr¨odinger’s na¨ıve caf´e cr`eme", "schrödinger's naïve cafe crème", [[0, 1, 2, 3]]),
        ("use `ls` or ls", "`ls", [[1]]),
    ],
)
def test_matching(text, query, expected):
    assert found_in(text, query) == expected


def test_a_match_s_rank_says_what_is_not_counted_yet():
    search = Search(reading_of([page_of("x x"), page_of("y x"), page_of("x x x")]).file, "x")
    ranks = [search.rank(match := search.find(1))]
    for page in (0, 2):
        search.count(page)
        ranks.append(search.rank(match))
    assert ranks == ["? of 1+", "3 of 3+", "3 of 6"]


def test_the_history_is_bounded_and_has_each_phrase_once():
    for phrase in [*map(str, range(MAX_PHRASES + 5)), "50"]:
        add_to_history(phrase)
    history = search_history()
    assert (history[:2], len(history), len(set(history))) == (["50", "104"], 100, 100)
