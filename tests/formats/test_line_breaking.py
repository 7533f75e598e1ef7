"""The line breaker, and the type that it sets in our own fonts."""

import textwrap
from itertools import combinations, pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import ImageFont

from dotleaf.formats.book import breaks
from dotleaf.formats.book.lines import LineBreaker, WordFragment, WordMeasure
from dotleaf.formats.book.model import Block, Book, BookWord, Position, TextStyle
from dotleaf.formats.book.pages import PAGE_SIZE, set_page
from dotleaf.formats.book.shaping import BookFonts, FontMeasure
from dotleaf.formats.fonts.loading import built_in_font_path
from dotleaf.formats.pages.annotations import Link
from tests.environment import needs_module
from tests.render.typesetting import prose

FONTS = BookFonts()


class Letters(WordMeasure):
    def fragment(self, word, start, end, rtl):
        return WordFragment(word, start, end, len(word.text[start:end].replace("\xad", "")))

    def hyphen(self, after):
        return WordFragment(after.word, after.end, after.end, 1)

    def space(self, word, following):
        return word.gap == "space"


class ListedBook(Book):
    def __init__(self, *blocks, font=None):
        self.blocks, self.font = blocks, lambda _: font

    def blocks_from(self, page):
        return iter(self.blocks)

    def outline(self):
        return ()


def words_of(text, **fields):
    return tuple(BookWord(each, Position(0, n), **fields) for n, each in enumerate(text.split()))


def broken(text, width, **options):
    lines = LineBreaker(Letters(), width, width, **options).lines(words_of(text))
    return [
        "".join((f.word.text[f.start : f.end] or "-") + " " * int(f.space) for f in line).strip()
        for line in lines
    ]


def paragraph(words, **fields):
    return Block(role="paragraph", position=Position(0), words=words, **fields)


TEXTS = st.lists(st.text("abc", min_size=1, max_size=8), min_size=1, max_size=11).map(" ".join)


@given(TEXTS, st.integers(8, 30))
def test_ragged_lines_are_those_of_textwrap(text, width):
    assert broken(text, width) == textwrap.wrap(text, width)


@settings(max_examples=15)
@given(st.integers(0, 1000))
def test_justified_lines_are_no_looser_than_the_best_of_all_breaks(seed):
    words, width = prose(17, seed).split(), 34

    def loosest(lines):
        return max(
            ((width - len(line)) / max(line.count(" "), 1) for line in lines[:-1]), default=0
        )

    ways = (
        [" ".join(words[a:b]) for a, b in pairwise([0, *ends, len(words)])]
        for count in range(5)
        for ends in combinations(range(1, len(words)), count)
    )
    best = min(loosest(way) for way in ways if max(map(len, way)) <= width)
    # The sum of sixth powers is least, so of up to four lines none is over 4^(1/6) times worse.
    assert loosest(broken(" ".join(words), width, justify=True)) <= 1.27 * best + 0.2


def test_a_justified_line_fills_its_width_and_the_last_does_not():
    breaker = LineBreaker(FontMeasure(FONTS, 20, False, 100), 400, 400, justify=True)
    *full, last = breaker.lines(words_of(prose(60) + " end"))
    for line in full:
        edges, _ = breaker.place(line, 400, False)
        assert edges[-1] + line[-1].width == pytest.approx(400)
    assert breaker.place(last[-1:], 400, True)[1] < 100


@pytest.mark.parametrize(
    ("language", "text", "lines"),
    [
        ("en", "a hyphenation", ["a hyphen-", "ation"]),
        ("de-DE", "ein Silbentest", ["ein Sil-", "bentest"]),
        ("en", "an UPPERCASES", ["an", "UPPERCASES"]),
        ("tlh", "a hyphenated", ["a", "hyphenated"]),
    ],
)
def test_words_are_hyphenated_by_their_language(language, text, lines):
    needs_module("pyphen")
    assert broken(text, 10, language=language) == lines


@pytest.mark.parametrize("language", ["en_US", "en_GB", "fr", "es", "ru_RU"])
def test_hyphens_fall_where_pyphen_puts_them(language):
    needs_module("pyphen")
    import pyphen

    theirs = pyphen.Pyphen(lang=language, left=2, right=3)
    for word in {*prose(400).split(), "Représentation", "достопримечательность", "murciélago"}:
        assert breaks.hyphenation_points(word, language) == theirs.positions(word)


def test_without_a_dictionary_soft_hyphens_and_dashes_still_break(monkeypatch, tmp_path):
    monkeypatch.setattr(breaks, "find_spec", lambda _: None)
    monkeypatch.setattr(breaks, "_SYSTEM_DICTIONARIES", tmp_path)
    assert broken("a hyphenated", 10, language="en-ZA") == ["a", "hyphenated"]
    assert broken("a hy\xadphenated", 10, language="en-ZA") == ["a hy\xad-", "phenated"]
    assert broken("a well-known", 10) == ["a well-", "known"]


@pytest.mark.parametrize("text", ["AVATAR", "office", "Tyger,", "Ωμέγα"])
@pytest.mark.parametrize("style", [{}, {"italic": True}, {"bold": True}])
def test_a_word_is_as_wide_as_pillow_shapes_it(text, style):
    (word,) = words_of(text, style=TextStyle(**style))
    ours = FontMeasure(FONTS, 1000, False, 1e9).fragment(word, 0, len(text), False)
    font = ImageFont.truetype(built_in_font_path("serif", **style), 1000)
    if font.layout_engine != ImageFont.Layout.RAQM:
        pytest.skip("this Pillow does not shape text")
    assert ours.width == pytest.approx(font.getlength(text), abs=2)
    assert text != "office" or len(ours.ink.texts[0].glyphs) < len(text)


def test_right_to_left_words_run_from_the_right_and_latin_among_them_from_the_left():
    page = set_page(ListedBook(paragraph(words_of("אחת שתיים one two שלוש"), writing="rtl")), 0)
    words = sorted(page.words(), key=lambda word: word.left)
    assert [word.text for word in words] == ["שלוש", "one", "two", "שתיים", "אחת"]
    assert words[-1].right > 0.85 * page.width


def test_vertical_text_runs_down_in_columns_from_the_right():
    book = ListedBook(paragraph(words_of("潮" * 100)))
    book.writing = "vertical"
    first, second, *_ = set_page(book, 0).words()
    assert first.bottom - first.top > 20 * (first.right - first.left)
    assert second.right <= first.left


def test_ruby_stands_over_its_word_and_does_not_join_its_text():
    words = (BookWord("base", Position(0), ruby="reading"), BookWord("next", Position(0, 1)))
    found = {word.text: word for word in set_page(ListedBook(paragraph(words)), 0).words()}
    base, ruby = found["base"], found["reading"]
    assert ruby.bottom < base.top + 2 and ruby.left < base.right and base.left < ruby.right


def test_an_embedded_font_is_used_and_a_broken_one_passed_over():
    block = paragraph(words_of("iiii mmmm", style=TextStyle(family="Own")))
    for data, is_fixed in (built_in_font_path("monospace").read_bytes(), True), (b"OTTO?", False):
        narrow, wide = (w.right - w.left for w in set_page(ListedBook(block, font=data), 0).words())
        assert (narrow == pytest.approx(wide)) == is_fixed


def test_a_page_with_too_many_words_holds_them_all_and_their_links():
    text, link = prose(1200), Link((0, 0, 0, 0), address="https://tides.example/")
    words = list(words_of(text))
    words[700] = words[700]._replace(link=link)
    page = set_page(ListedBook(paragraph(tuple(words))), 0)
    assert page.text.split() == text.split()
    assert max(word.bottom for word in page.words()) < PAGE_SIZE[1]
    (found,) = page.annotations()
    assert found.address == link.address
    assert found.bbox == pytest.approx(page.words()[700][1:5], abs=1)


@pytest.mark.parametrize("family", ["", "sans-serif"])
def test_small_capitals_are_real_or_imitated_and_keep_their_text(family):
    style = TextStyle(small_caps=True, family=family)
    page = set_page(ListedBook(paragraph(words_of("Hhp", style=style))), 0)
    (capital, small, descender, _), text = page.commands[0].glyphs, page.text
    tops = [min(border[:, 1].min() for border in each.borders) for each in (capital, small)]
    assert text == "Hhp" and 0.7 < tops[1] / tops[0] < 0.85
    assert max(border[:, 1].max() for border in descender.borders) < 0.02
