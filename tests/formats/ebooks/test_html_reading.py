"""What the elements and the CSS of a book mean, and how markup is divided into pages."""

from html import escape

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotleaf.formats import LimitError, open_document
from dotleaf.formats.book.model import TextStyle

from .building import blocks_of, opened, picture, prose, sample_book, with_warnings, xhtml


def blocks(body, style=""):
    return blocks_of(xhtml(body, f"<style>{style}</style>"), "a.html")


def test_roles():
    found = [(block.role, block.level, block.text) for block in blocks_of(sample_book())]
    assert found[1:22] == [
        ("heading", 1, "The Narrow Book"),
        (
            "paragraph",
            0,
            "The keeper, Abel Marsh, wrote twice a day: H2O, tides & gales.1 "
            "See the end or the chart.",
        ),
        ("paragraph", 0, "A line of verse that is long enough to turn on a small screen,"),
        ("paragraph", 0, "and a second\nwith a break."),
        ("quotation", 1, "Low water at six."),
        ("quotation", 1, "The pilot"),
        ("list_item", 1, "3. Trim the lamp"),
        ("list_item", 2, "◦ wick"),
        ("list_item", 2, "◦ glass"),
        ("list_item", 2, "and its frame"),
        ("list_item", 1, "4. Wind the clock"),
        ("list_item", 1, "a. first"),
        ("code", 0, "for lamp in lamps:\n        light(lamp)  # <all>\n\ndone()"),
        ("caption", 0, "Tides"),
        ("table", 0, "Day Water Monday high 6.1 m low 0.4 m"),
        ("figure", 0, ""),
        ("caption", 0, "The lamp"),
        ("rule", 0, ""),
        ("paragraph", 0, "A sign  in a line, and x2 = (a + 1)/b too."),
        ("figure", 0, ""),
        ("paragraph", 0, "灯台の光"),
    ]


@pytest.mark.parametrize(
    ("style", "wanted"),
    [
        ("span { font-weight: 700 }", TextStyle(bold=True)),
        ("p { font-style: italic }", TextStyle(italic=True)),
        ("p { font-style: italic } .a { font-style: normal }", TextStyle()),
        (".a { font: small-caps bold 150% serif }", TextStyle(1.5, True, small_caps=True)),
        ("p { font-size: 2em } span { font-size: 75% }", TextStyle(1.5)),
        ("body { font-size: 30px }", TextStyle()),
        ("#b { font-weight: bold } .a { font-weight: normal }", TextStyle(bold=True)),
        ("#b { font-weight: bold } .a { font-weight: normal !important }", TextStyle()),
        (
            ":root { --w: bold } p { --w: bold } span { font-weight: var(--w) }",
            TextStyle(bold=True),
        ),
        (":root { --w: bold } span { font-weight: var(--w) }", TextStyle(bold=True)),
        ("@media amzn-mobi { span { font-weight: bold } }", TextStyle()),
        ("@media screen { p > span { vertical-align: super } }", TextStyle(script=1)),
        ("span { font-family: Courier New, monospace } {{ broken", TextStyle(monospace=True)),
    ],
)
def test_the_cascade(style, wanted):
    (block,) = blocks('<p><span class="a" id="b">word</span></p>', style)
    assert block.words[0].style == wanted


@pytest.mark.parametrize(
    ("selector", "bold"),
    [("p + p", "bcdef"), ("p + p + p", "cdef"), ("p:last-child", "f"), ("p:nth-child(4)", "d")],
)
def test_selectors_tell_equal_paragraphs_apart(selector, bold):
    found = blocks(
        "".join(f"<p>{letter}</p>" for letter in "abcdef"), selector + "{font-weight:bold}"
    )
    assert "".join(block.text for block in found if block.words[0].style.bold) == bold


def test_the_readers_size_and_margins_replace_those_of_the_body_text():
    body = "".join(f'<p class="body">{text}</p>' for text in prose(300)) + '<p class="small">a</p>'
    style = ".body { font-size: 10pt; margin: 0 30px } .small { font-size: 8pt; margin-left: 62px }"
    first, *_, last = blocks(body, style)
    assert (first.words[0].style.size, first.margins) == (1, (0, 0))
    assert last.words[0].style.size == pytest.approx(0.8, abs=0.01) and last.margins == (2, 0)


def test_alignment_indents_space_and_page_breaks():
    style = (
        "p { margin: 0 } .b { margin: 2em 0 0 3em; text-indent: -1em; page-break-before: always }"
    )
    body = '<p align="right">a</p><p class="b">b</p><p>&#160;</p><p style="text-align:center">c</p>'
    a, b, c = blocks(body, style)
    assert (a.alignment, c.alignment) == ("end", "center")
    assert (b.margins, b.indent, b.space_before, b.starts_chapter) == ((3, 0), -1, 2, True)
    assert c.space_before > 1 and not c.starts_chapter


@pytest.mark.parametrize(
    ("body", "texts"),
    [
        ('<p>a<span hidden="">b</span><i style="visibility:hidden">c</i>d</p>', ["ad"]),
        ("<p>a<script>if (1 &lt; 2) b()</script></p><noscript><p>c</p></noscript>", ["a", "c"]),
        ('<p style="white-space: pre-line">a\n  b</p>', ["a\nb"]),
        ('<p style="white-space: pre-wrap">  a\n b</p>', ["\xa0\xa0a\n\xa0b"]),
        ('<p>a</p><svg width="90" height="90"><circle r="9"/></svg>', ["a", ""]),
        ('<p>a<br style="display: block"/>b</p>', ["a\nb"]),
        ('<p style="text-transform:uppercase">aß <i lang="tr">i</i></p>', ["ASS İ"]),
        ('<p style="text-transform:capitalize"><b>o</b>ne’s (tWo)</p>', ["One’s (TWo)"]),
        ('<p style="text-transform:lowercase">A<b style="text-transform:none">B</b></p>', ["aB"]),
        ('<ol class="footnotes"><hr/><li id="a">b<a href="#c">↩︎</a></li></ol>', ["1. b"]),
        ("<p>1 < 2 &amp;lt; <b>&quot;3&apos;", ["1 < 2 &lt; \"3'"]),
        ("<div>a<p>b</p>c</div>", ["a", "b", "c"]),
        ("<p>well&#173;known <q>so</q></p>", ["wellknown “so”"]),
        ('<ol reversed="" type="I"><li>a</li><li value="49">b</li></ol>', ["II. a", "XLIX. b"]),
        ("<table><tr><td><p>a</p><p>b</p></td></tr></table>", ["a", "b"]),
        ("<table>x<tr><td>a</td><td>b</td></tr></table>", ["x", "a", "b"]),
        ('<math alttext="a squared"></math>', ["a squared"]),
        (
            "<epub:switch><epub:case>a</epub:case><epub:default>b</epub:default></epub:switch>",
            ["b"],
        ),
    ],
)
def test_text(body, texts):
    assert [block.text for block in blocks(body)] == texts


def test_a_table_with_thousands_of_stray_elements_is_refused():
    with pytest.raises(LimitError, match="outside their cells"):
        blocks("<table>" + "a<i>b</i>" * 4000)


def test_a_chapters_number_stays_with_its_title():
    found = blocks(f"<p>1</p><h1>Ebb</h1><p>{' '.join(prose(100))}</p><h1>Flood</h1>")
    assert [block.text for block in found if block.starts_chapter] == ["1", "Flood"]


def test_pictures_are_read_only_from_the_files_own_folder(tmp_path):
    (tmp_path / "book" / "img").mkdir(parents=True)
    for name in ("book/img/a.png", "private.png"):
        (tmp_path / name).write_bytes(picture())
    (tmp_path / "book" / "link.png").symlink_to(tmp_path / "private.png")
    others = (
        "../private.png",
        tmp_path / "private.png",
        "link.png",
        f"file://{tmp_path}/private.png",
    )
    body = "".join(f'<p><img src="{source}"/></p>' for source in ("img/a.png", *others))
    (tmp_path / "book" / "a.html").write_text(xhtml(body))
    with open_document(tmp_path / "book" / "a.html") as document:
        found, warned = with_warnings(list, document.book)
    assert [block.role for block in found] == ["figure"] + 4 * ["paragraph"]
    assert len(warned.splitlines()) == 4


TEXTS = st.sampled_from(
    [
        "a",
        "R&D <b>. ",
        " ".join(prose(500)),
        "灯台守は朝ごとに書いた" * 150,
        "x" * 5000,
        "&" * 3000,
        "line\n" * 90,
    ]
)
SHAPES = st.sampled_from(
    [
        "<p>{}</p>",
        "<h1>{}</h1>",
        "<pre>{}</pre>",
        "<ul><li><i>{}</i></li></ul>",
        "<table><tr><td>{}</td><td></td></tr></table>",
        "<p><ruby>{}<rt></rt></ruby></p>",
        "<p>{}<br>",
        "<blockquote><b>{}",
    ]
)


@given(st.lists(st.tuples(SHAPES, TEXTS), min_size=1, max_size=5))
def test_dividing_into_pages_loses_nothing_and_numbers_words_in_order(parts):
    markup = "".join(shape.format(escape(text)) for shape, text in parts)
    with opened(f"<html><body>{markup}</body></html>", "a.html") as document:
        words = [word for block in document.book for word in block.words]
        count = len(document)
    found = "".join("".join(word.text.split()) for word in words).replace("•", "")
    assert found == "".join("".join(text.split()) for _, text in parts)
    positions = [word.position for word in words]
    assert positions == sorted(set(positions)) and positions[-1].page < count


@pytest.mark.parametrize("shape", ["<p>{}</p>", "<div>\n    {}\n</div>", "{} "])
def test_pages_are_evenly_filled(shape):
    with opened(xhtml("".join(map(shape.format, prose(8000)))), "a.html") as document:
        lengths = [0] * len(document)
        for word in (word for block in document.book for word in block.words):
            lengths[word.position.page] += len(word.text) + 1
    assert min(lengths[:-1]) > 1400 and max(lengths) < 2400
