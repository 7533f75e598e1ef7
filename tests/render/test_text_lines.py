"""A page's words as rewrapped lines."""

import io
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotleaf.formats import RasterPage, Word
from dotleaf.render.flow import text
from dotleaf.render.flow.text import text_lines, text_width
from dotleaf.render.layout.model import Block, Layout, Line, Paragraph, WordBox

BLANK = RasterPage.from_array(np.ones((8, 8), bool))


def lines_of(rows, width=None, kind="prose", indent=0):
    """One block of these rows, set in a fixed pitch of ten units."""
    words, lines = [], []
    for number, row in enumerate(rows):
        boxes, at = [], 0
        for each in row.split(" "):
            if each:
                edges = 10 * at, 20 * number, 10 * (at + text_width(each)), 20 * number + 16
                boxes.append(WordBox(edges, edges[3], len(words)))
                words.append(Word(each, *edges))
            at += text_width(each) + 1
        lines.append(Line((0, 0, 1, 1), tuple(boxes), 16))
    layout = Layout((Block(kind, (0, 0, 1, 1), (Paragraph(tuple(lines), indent),)),), 16)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text, "text_layout", lambda *_: layout)
        return words, text_lines(replace(BLANK, words=lambda: words), width)


def shown(*arguments, **options):
    return [line.text for line in lines_of(*arguments, **options)[1]]


@pytest.mark.parametrize(
    ("rows", "joined"),
    [
        (["the har-", "bour wall"], "the harbour wall"),
        (["Anglo-", "Saxon"], "Anglo-Saxon"),
        (["pages 12-", "14"], "pages 12-14"),
        (["a well-", "known and well-known"], "a well-known and well-known"),
        (["HAR-", "BOUR"], "HARBOUR"),
        (["ebb -", "and flow"], "ebb - and flow"),
        (["see https://", "tides.example/", "for more"], "see https://tides.example/ for more"),
        (["wait . . .", "and see"], "wait . . . and see"),
        (["潮の", "満ち引き"], "潮の満ち引き"),
        (["밀물", "썰물"], "밀물 썰물"),
    ],
)
def test_lines_are_joined_as_a_reader_would(rows, joined):
    assert shown(rows) == [joined]


def test_headings_are_marked_and_lists_hang():
    assert shown(["Tides of the north"], 12, "heading") == ["# Tides of", "  the north"]
    assert shown(["1. one two", "three"], 10, indent=-1) == ["1. one two", "  three"]


def test_a_table_of_contents_has_a_line_for_each_entry():
    rows = ["1 Ebb . . . . . . 3", "2 The long", "flood . . . . 9"]
    assert shown(rows) == ["1 Ebb . . . 3", "2 The long flood . . . 9"]


def test_tables_keep_their_columns():
    rows = ["port      high  low", "  Old Quay   4.1  0.9"]
    assert shown(rows, 8, "table") == rows


def test_wide_scripts_break_between_characters_but_not_before_a_stop():
    assert shown(["一二三四。五六"], 8) == ["一二三", "四。五六"]


def test_what_a_terminal_would_obey_is_spelled_out():
    assert shown(["a\x1b[2Jb \u202ec"]) == ["a\\x1b[2Jb \\u202ec"]


@given(
    st.lists(
        st.lists(st.text("abé潮", min_size=1, max_size=14), min_size=1, max_size=5),
        min_size=1,
        max_size=5,
    ),
    st.integers(2, 40),
)
def test_every_letter_is_there_once_within_the_width_and_points_to_its_word(rows, width):
    words, lines = lines_of([" ".join(row) for row in rows], width)
    found = [io.StringIO() for _ in words]
    for line in lines:
        assert text_width(line.text) <= width
        for start, end, index in line.spans:
            found[index].write(line.text[start:end])
    assert [each.getvalue() for each in found] == [word.text for word in words]
