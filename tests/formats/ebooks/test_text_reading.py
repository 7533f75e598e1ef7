"""Plain text and Markdown as people have them."""

import codecs
import gzip
import textwrap

import numpy as np
import pytest

from dotleaf.formats import DocumentError, LimitError

from .building import blocks_of, opened, prose, texts_of

FRENCH = "“L’été”, dit le gardien — déjà fatigué — coûte 5 € à Noël."
JAPANESE = "灯台守は、朝ごとに潮の高さを帳面に書いた。港の船は静かだった。"
CHINESE = "灯塔看守人每天早上都把潮水的高度写在本子上。港口里的船很安静，我们没有听到任何声音。"
RUSSIAN = (
    "Смотритель маяка каждое утро записывал высоту прилива в узкую книгу, и в гавани было тихо."
)


@pytest.mark.parametrize(
    ("text", "encoding", "mark"),
    [
        *((FRENCH, name, b"") for name in ("utf-8", "utf-16-le", "utf-16-be", "cp1252")),
        (FRENCH, "utf-8", codecs.BOM_UTF8),
        (JAPANESE, "utf-16-le", codecs.BOM_UTF16_LE),
        (JAPANESE, "utf-16-be", codecs.BOM_UTF16_BE),
        *((JAPANESE, name, b"") for name in ("shift_jis", "euc_jp", "iso2022_jp", "utf-16-le")),
        *((CHINESE, name, b"") for name in ("gb18030", "utf-16-le", "utf-16-be")),
        (RUSSIAN, "cp1251", b""),
        (RUSSIAN, "utf-16-le", b""),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isascii() else "",
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"], ids=["LF", "CRLF", "CR"])
def test_encodings_and_line_endings(text, encoding, mark, ending):
    data = mark + (2 * ending).join(3 * [text]).encode(encoding)
    assert texts_of(data, "a.txt") == 3 * [text]


def test_one_bad_byte_does_not_change_the_encoding():
    assert texts_of(FRENCH.encode() + b"\xff", "a.txt") == [FRENCH + "\ufffd"]


@pytest.mark.parametrize(
    "layout",
    [
        lambda paragraphs: "\n".join(paragraphs),
        lambda paragraphs: "\n\n".join(paragraphs),
        lambda paragraphs: "\n\n".join(textwrap.fill(text, 72) for text in paragraphs),
        lambda paragraphs: "\n\n".join(
            textwrap.indent(textwrap.fill(text, 50), "    ") for text in paragraphs
        ),
        lambda paragraphs: "\n".join(
            textwrap.fill(text, 66, initial_indent="   ") for text in paragraphs
        ),
    ],
    ids=["lines", "spaced lines", "wrapped", "wrapped and inset", "wrapped with indents"],
)
def test_paragraphs_come_back(layout):
    paragraphs = prose(3000, 5)
    assert texts_of(layout(paragraphs), "a.txt") == paragraphs


def test_chapters_verse_lists_and_columns_keep_their_shape():
    wrapped = textwrap.fill(" ".join(prose(200)), 70)
    verse, table = "The tide is low,\nthe lamps are lit", "day     high    low\nMon     6.1     0.4"
    text = f"CHAPTER I.\n\n{wrapped}\n\n{verse}\n\n"
    text += f"- a _b c_\n- d <e>\n\n{table}\n\nChapter 2: Ebb\n\nend"
    with opened(text, "a.txt") as document:
        assert [entry.title for entry in document.outline] == ["CHAPTER I.", "Chapter 2: Ebb"]
        found = list(document.book)
    assert [block.text for block in found[2:6]] == [verse, "- a b c", "- d <e>", table]
    assert found[3].words[-1].style.italic and found[5].role == "code" and found[6].starts_chapter


def test_a_long_text_is_whole_across_its_sections():
    paragraphs = prose(45_000)
    found = blocks_of("\n".join(paragraphs), "a.txt")
    assert [block.text for block in found] == paragraphs
    assert not any(block.starts_chapter for block in found)


def test_markdown():
    text = (
        '--- \ntitle: "Low \\"Water\\""\nlang: de\n---\n# One\n\nA *b*[^n] [c](#two)\n\n'
        "## Two\n\n| a | b |\n|---|---|\n| 1 | 2 |\n\n```\nx < y\n```\n\n[^n]: Note.\n"
    )
    with opened(text, "a.md") as document:
        assert (document.title, document.book.language) == ('Low "Water"', "de")
        assert document.outline == (("One", 0, 0), ("Two", 0, 1))
        _, paragraph, two, table, code, note = document.book
    assert [word.text for word in paragraph.words] == ["A", "b", "1", "c"]
    assert paragraph.words[2].note == note.anchor and note.text == "1. Note."
    assert paragraph.words[3].link.target in two.targets
    assert (len(table.rows), code.text) == (2, "x < y")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (">" * 5000 + " a", "nested too deeply"),
        ("- " * 50_000 + "a", "nested too deeply"),
        ("[" * 20_000, "brackets"),
        ("[^a]: b\n\n" + "[^a" * 30_000, "brackets"),
        (50 * ("|a" * 250 + "\n" + "|-" * 250 + "\n" + "a\n" * 250 + "\n"), "missing cells"),
        (f"[a]: {'b' * 20_000}\n\n" + "[a] " * 2000, "long address"),
    ],
    ids=["quotations", "lists", "brackets", "labels", "tables", "references"],
)
def test_markdown_that_would_take_very_long_is_refused(text, cause):
    with pytest.raises(LimitError, match=cause):
        opened(text, "a.md")


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("A List<String> and the <title> tag\n\nb", ["A List<String> and the <title> tag", "b"]),
        ("<kbd>a</kbd><br>b", ["a\nb"]),
        ("- [ ] a\n- [x] b", ["• ☐ a", "• ☑ b"]),
        (300 * "[0, 1) " + "[a](b)", [300 * "[0, 1) " + "a"]),
    ],
    ids=["unclosed tags", "tags", "tasks", "intervals"],
)
def test_markdown_loses_no_text(text, wanted):
    with opened(text, "a.md") as document:
        assert [block.text for block in document.book] == wanted


@pytest.mark.parametrize("unit", ["&a", "[a](", "`", "a\xad", "<"])
def test_an_endless_word_is_divided_among_pages(unit):
    text = unit * (20_000 // len(unit))
    with opened(text, "a.txt") as document:
        words = [word.text for block in document.book for word in block.words]
        assert len(document) > 5 and max(map(len, words)) < 3000
    assert "".join(words) == text.replace("\xad", "")


@pytest.mark.parametrize(
    ("data", "name", "format"),
    [
        (b"some words", "README", "text"),
        (b"P1 2 is the first page", "a.txt", "text"),
        (b"<html> is a tag", "a.txt", "text"),
        (b'<p align="center">Logo</p>\n\n# A', "a.md", "markdown"),
        (b"<p>a fragment", "a.htm", "html"),
        (b"<?xml version='1.0'?><!-- c --><html><p>a</p></html>", "a.bin", "html"),
        (gzip.compress(b"# A", mtime=0), "a.md.gz", "markdown"),
        (b'<svg xmlns="http://www.w3.org/2000/svg"/>', "a.txt", "svg"),
    ],
)
def test_text_is_told_by_name_and_content(data, name, format):
    with opened(data, name) as document:
        assert document.format == format


NOISE = np.random.default_rng(0).bytes(3000)


@pytest.mark.parametrize(
    ("data", "name"),
    [
        (NOISE, "a.txt"),
        (NOISE, "a"),
        (bytes(3000), "a.txt"),
        (b"Not Found", "a.pdf"),
        (b"%!PS\n", "a"),
    ],
    ids=["noise", "nameless noise", "zeros", "text for a PDF", "PostScript"],
)
def test_other_files_do_not_open_as_text(data, name):
    with pytest.raises(DocumentError, match=r"not a known format|PostScript"):
        opened(data, name)
