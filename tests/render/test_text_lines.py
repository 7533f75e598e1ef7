"""Blocks as lines of a terminal's cells."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from dotleaf.formats.book.model import Block, BookWord, Position, PrintedWord, TableCell
from dotleaf.render.flow.text import block_lines

START = Position(0)


def words_of(text):
    return tuple(BookWord(each, Position(0, n)) for n, each in enumerate(text.split(" ")))


def shown(text, width=None, role="paragraph", **fields):
    words = words_of(text) if isinstance(text, str) else tuple(text)
    block = Block(role=role, position=START, words=words, **fields)
    return [line.text for line in block_lines(block, width)]


def test_headings_are_marked_and_lists_hang():
    assert shown("Tides of the north", 12, "heading") == ["# Tides of", "  the north"]
    assert shown("1. one two three", 10, "list_item", marker_words=1) == ["1. one two", "   three"]
    assert shown("one two three", 9, "quotation", level=1) == ["  one two", "  three"]


@pytest.mark.parametrize(("width", "lines"), [(None, ["the harbour"]), (9, ["the har-", "bour"])])
def test_a_printed_hyphen_shows_only_at_the_end_of_a_line(width, lines):
    words = [BookWord("the", START), BookWord("har", START, "hyphen"), BookWord("bour", START)]
    assert shown(words, width) == lines


def test_code_keeps_its_lines_however_narrow_the_terminal():
    lines = ["if ebb:", "", "    wait(a,  b)"]
    assert shown([BookWord(line, START, "newline") for line in lines], 5, "code") == lines


def test_a_printed_table_keeps_its_columns():
    rows = ["port      high  low", "  Old Quay   4.1  0.9"]
    words = []
    for y, row in enumerate(rows):
        for text in row.split():
            x = 10 * row.index(text)
            box = x, 20 * y, x + 10 * len(text), 20 * y + 16
            words.append(BookWord(text, START, printed=PrintedWord(box, box[3], 16)))
    assert shown(words, 8, "table") == rows


def test_cells_stand_in_columns_and_wrap_to_fit():
    texts = [["port", "note"], ["Quay", "dry at low water"]]
    rows = tuple(tuple(TableCell(words_of(text)) for text in row) for row in texts)
    words = [word for row in rows for cell in row for word in cell.words]
    assert shown(words, None, "table", rows=rows) == ["port  note", "Quay  dry at low water"]
    assert shown(words, 16, "table", rows=rows) == ["port  note", "Quay  dry at low", "      water"]


def test_wide_scripts_break_between_characters_but_not_before_a_stop():
    assert shown("一二三四。五六", 8) == ["一二三", "四。五六"]


def test_what_a_terminal_would_obey_is_spelled_out():
    assert shown("a\x1b[2Jb \u202ec") == ["a\\x1b[2Jb \\u202ec"]


@given(st.lists(st.text("abé潮。/-", min_size=1, max_size=14), min_size=1), st.integers(2, 40))
def test_every_letter_is_there_once_within_the_width_and_points_to_its_word(texts, width):
    words = words_of(" ".join(texts))
    found = [""] * len(words)
    for line in block_lines(Block(role="paragraph", position=START, words=words), width):
        assert cell_len(line.text) <= width
        for start, end, word in line.spans:
            found[word.position.word] += line.text[start:end]
    assert found == texts
