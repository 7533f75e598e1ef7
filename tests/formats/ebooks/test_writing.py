"""Books written as EPUB, HTML, Markdown and text, and read by other programs."""

import base64
import io
import json
import re
import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from PIL import Image

from dotleaf.formats import DocumentError, open_document
from dotleaf.formats.book.model import Block, BookWord, Position, TextStyle
from dotleaf.formats.book_content import BookContent
from dotleaf.formats.codecs.html.writer import write_html
from dotleaf.formats.codecs.text.writers import write_markdown
from dotleaf.formats.pages.annotations import Link
from dotleaf.formats.pages.metadata import Metadata
from dotleaf.render import convert, render
from tests.environment import dotleaf, existing, needs, shared, tool

from .building import (
    blocks_of,
    epub,
    markup_text,
    novel,
    picture,
    sample_book,
    spine_text,
    vertical_book,
    with_warnings,
    words_missing,
    xhtml,
)

pytestmark = pytest.mark.filterwarnings("ignore::dotleaf.formats.DocumentWarning")
ODD = """<h3>A &lt;b&gt; "title"</h3><ul><li><ul><li><ul><li>deep</li></ul></li></ul></li></ul>
<p lang="not a tag"><a href="http://bad host/">a</a> <a href="javascript:go()">b</a>
<a href="https://example.org/%zz é#a#b">c</a> <a epub:type="noteref" href="#gone">d</a></p>"""


def converted(data, format, **options):
    inputs = [io.BytesIO(each) for each in data] if isinstance(data, list) else io.BytesIO(data)
    convert(inputs, output := io.BytesIO(), format=format, **options)
    return output.getvalue()


def members(data, suffix):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return [archive.read(name) for name in archive.namelist() if name.endswith(suffix)]


def comic():
    info = "<ComicInfo><Series>Tides</Series><Number>2</Number>"
    info += "<Manga>YesAndRightToLeft</Manga></ComicInfo>"
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("ComicInfo.xml", info)
        archive.writestr("Ebb/1.jpg", picture(200, 300, "jpeg"))
        archive.writestr("Flood/2.png", picture(200, 300))
    return file.getvalue()


BOOKS = {
    "merged": lambda: converted(
        [sample_book(), epub({"a.xhtml": xhtml(ODD)}), sample_book()], "epub"
    ),
    "kobo": lambda: converted([vertical_book(), sample_book()], "kepub.epub", title="\x01"),
    "printed": lambda: converted(
        [
            shared(f"cases/books/{name}.pdf").read_bytes()
            for name in ("running-heads", "stacked-bars", "listing")
        ],
        "epub",
    ),
    "comic": lambda: converted(comic(), "kepub.epub", fit=(150, 200), levels=16, pad=True),
}


@pytest.mark.parametrize("name", BOOKS)
def test_epubcheck_finds_nothing(tmp_path, name):
    (tmp_path / "a.epub").write_bytes(BOOKS[name]())
    checker = existing("/usr/share/java/epubcheck.jar")
    arguments = "--failonwarnings", "--json", tmp_path / "report.json", tmp_path / "a.epub"
    try:
        tool("java", "-XX:TieredStopAtLevel=1", "-jar", checker, *arguments)
    finally:
        assert json.loads((tmp_path / "report.json").read_text())["messages"] == []


def structure(blocks):
    return [
        (block.role, block.level, block.text.replace("◦", "•"), bool(block.picture))
        for block in blocks
    ]


@pytest.mark.parametrize("format", ["epub", "kepub.epub", "html"])
def test_a_book_keeps_its_blocks_styles_and_links(format):
    before, after = (
        blocks_of(sample_book()),
        blocks_of(converted(sample_book(), format), f"a.{format}"),
    )
    assert structure(after) == structure(before)
    assert [word.style for word in after[2].words] == [word.style for word in before[2].words]
    words = {word.text: word for word in after[2].words}
    assert [block.text for block in after if words["end"].link.target in block.targets] == ["Far"]
    assert [block.text for block in after if block.anchor == words["1"].note] == ["1. In ink."]


def test_an_epub_keeps_its_metadata_contents_page_list_and_pictures():
    data = converted(sample_book(), "epub")
    (package,) = map(ElementTree.fromstring, members(data, ".opf"))
    names = "title", "creator", "language"
    assert [package.findtext(f".//{{*}}{name}") for name in names] == [
        "Low Water",
        "A. Keeper",
        "en",
    ]
    (navigation,) = map(ElementTree.fromstring, members(data, "nav.xhtml"))
    lists = [[a.text for a in nav.iterfind(".//{*}a")] for nav in navigation.iterfind(".//{*}nav")]
    assert lists == [["The Narrow Book", "Later", "Far"], ["vii", "12"]]
    assert members(data, ".jpg") == [picture(300, 450, "jpeg")]
    assert picture(300, 200) in members(data, ".png")


def test_pandoc_reads_every_word_of_each_format(tmp_path):
    (tmp_path / "in.epub").write_bytes(novel(2000, 3))
    source = spine_text(tmp_path / "in.epub")
    for name, reader in {
        "a.epub": "epub",
        "a.kepub.epub": "epub",
        "a.html": "html",
        "a.md": "gfm",
    }.items():
        convert(tmp_path / "in.epub", tmp_path / name)
        assert (
            words_missing(
                source, tool("pandoc", "-f", reader, "-t", "plain", tmp_path / name).decode()
            )
            == 0
        )
    convert(tmp_path / "in.epub", tmp_path / "a.txt")
    assert "".join((tmp_path / "a.txt").read_text().split()) == "".join(source.split())


def test_a_kepub_has_every_sentence_in_a_span():
    for chapter in members(converted(novel(300, 1), "kepub.epub"), "text1.xhtml"):
        body = ElementTree.fromstring(chapter).find("{*}body")
        spans = [span.text for span in body.iterfind(".//{*}span[@class='koboSpan']")]
        assert "".join(spans).split() == "".join(body.itertext()).replace("\n", "").split()
        assert max(text.count(".") for text in spans) == 1


def test_a_printed_book_gets_its_chapters_notes_and_printed_page_numbers(tmp_path):
    convert(shared("cases/books/running-heads.pdf"), tmp_path / "a.epub")
    truth = markup_text(shared("cases/books/running-heads.html").read_text())
    with open_document(tmp_path / "a.epub") as document:
        found = list(document.book)
        assert document.metadata.cover == 0 and found[0].picture
        assert document.outline[0].title == "The Narrow Book" and document[1].label
    assert [block.role for block in found].count("footnote") == 1
    written = re.findall("[A-Za-z]+", " ".join(block.text for block in found))
    assert sorted(written) == sorted(re.findall("[A-Za-z]+", truth))


def test_a_printed_notes_mark_leads_to_it_and_back():
    manual = existing("/usr/share/R/doc/manual/R-intro.pdf").read_bytes()
    page = ElementTree.fromstring(converted(manual, "html", pages="10-11"))
    holders = {f"#{each.get('id')}": each for each in page.iter()}
    mark = page.find(".//a[@role='doc-noteref']")
    note = holders[mark.get("href")]
    assert note.tag == "aside" and "For portable R code" in "".join(note.itertext())
    assert mark in holders[note.find(".//a").get("href")].iter()


def test_a_chart_goes_in_as_a_picture():
    page = converted(shared("cases/books/stacked-bars.pdf").read_bytes(), "html").decode()
    (data,) = re.findall(
        r'<figure[^<]*>(?:<span[^>]*></span>)?<img src="data:image/png;base64,([^"]*)"', page
    )
    pixels = np.asarray(Image.open(io.BytesIO(base64.b64decode(data))).convert("L"))
    assert pixels.shape[1] > 300 and 0.05 < (pixels < 200).mean() < 0.9


def test_pictures_are_fitted_and_dithered_for_a_device():
    data = converted(sample_book(), "epub", fit=(100, 150), levels=4)
    pictures = [Image.open(io.BytesIO(each)) for each in members(data, ".png")]
    assert not members(data, ".jpg") and (100, 150) in [each.size for each in pictures]
    for each in pictures:
        assert each.width <= 100 and each.height <= 150
        assert set(np.unique(each.convert("L"))) <= {0, 85, 170, 255}


def test_a_scan_asks_for_ocr_and_then_gives_its_words(tmp_path):
    with open_document(io.BytesIO(novel(60, 1))) as document:
        Image.fromarray(render(document[0], dpi=200, gray=True)).save(
            tmp_path / "a.tif", dpi=(200, 200)
        )
        words = document[0].text
    with pytest.raises(DocumentError, match="--ocr"):
        convert(tmp_path / "a.tif", tmp_path / "a.epub")
    assert not (tmp_path / "a.epub").exists()
    needs("tesseract")
    convert(tmp_path / "a.tif", tmp_path / "a.epub", ocr=True)
    assert words_missing(words, spine_text(tmp_path / "a.epub")) <= 2


def test_pages_chooses_exactly_their_words():
    data = novel(3000, 1)
    with open_document(io.BytesIO(data)) as document:
        wanted = (document[1].text + document[2].text + document[5].text).replace("-\n", "")
    assert "".join(converted(data, "txt", pages="2-3,6").decode().split()) == "".join(
        wanted.split()
    )


def test_what_a_format_cannot_keep_is_named():
    assert (
        "leaves out emphasis, links, pictures" in with_warnings(converted, sample_book(), "txt")[1]
    )
    assert with_warnings(converted, sample_book(), "epub")[1] == ""


@pytest.mark.parametrize("format", ["png", "jpeg"])
def test_a_damaged_picture_is_named_and_not_passed_on(format):
    book = epub(
        {"a.xhtml": xhtml('<p>a</p><img src="a.png"/>'), "a.png": picture(format=format)[:1500]}
    )
    data, warned = with_warnings(converted, book, "epub")
    (written,) = members(data, (".png", ".jpg"))
    assert "a.png is damaged" in warned and np.asarray(Image.open(io.BytesIO(written))).std() == 0


def test_a_comic_becomes_pages_with_its_own_bytes_and_metadata():
    data = converted(comic(), "epub")
    assert members(data, (".jpg", ".png")) == members(comic(), (".jpg", ".png"))
    assert b'content="width=200, height=300"' in members(data, "page0001.xhtml")[0]
    with open_document(io.BytesIO(data)) as document:
        metadata = document.metadata
        assert (metadata.series, metadata.number, metadata.direction) == ("Tides", "2", "rtl")
        assert document.book is None and document.outline == (("Ebb", 0, 0), ("Flood", 1, 0))


def test_a_batch_names_kobo_files_with_both_suffixes(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "a.kepub.epub").write_bytes(novel(20, 1))
    (tmp_path / "in" / "b.md").write_text("# B\n\nText.")
    result = dotleaf("convert", tmp_path / "in", "-o", tmp_path / "out", "--to", "kepub.epub")
    assert result.returncode == 0
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == [
        "a.kepub.epub",
        "b.kepub.epub",
    ]


PIECES = [
    *"*_`#<>[]()!&|~\\-+=:.;\"'",
    "a",
    "1",
    "<b>",
    "&amp;",
    "amp;",
    "---",
    "</p>",
    "http://a.b",
]
WORDS = st.builds(
    lambda **fields: BookWord(**fields),
    text=st.lists(st.sampled_from(PIECES), min_size=1, max_size=4).map("".join),
    position=st.just(Position(0)),
    gap=st.sampled_from(["space", "none", "newline"]),
    style=st.sampled_from(
        [TextStyle(), TextStyle(italic=True), TextStyle(bold=True), TextStyle(monospace=True)]
    ),
    link=st.sampled_from([None, None, Link((0, 0, 0, 0), address="https://example.org/a_(b)")]),
)
ROLES = st.sampled_from(["paragraph", "heading", "quotation", "code", "list_item"])


@given(st.lists(st.tuples(ROLES, st.lists(WORDS, min_size=1, max_size=8)), min_size=1, max_size=4))
def test_a_documents_text_stays_text(parts):
    blocks = [
        Block(role=role, position=Position(0), words=tuple(words), level=1) for role, words in parts
    ]
    content = BookContent(
        name="a",
        title="</title><b>",
        metadata=Metadata(),
        writing="ltr",
        blocks=blocks,
        outline=(),
        label=lambda _: "",
        page_height=float,
        encode=None,
        cover=lambda: None,
    )
    write_html(content, page := io.BytesIO())
    write_markdown(content, markdown := io.BytesIO())
    parser = MarkdownIt("commonmark").enable(["table", "strikethrough"])
    for markup in (
        page.getvalue().decode(),
        parser.render(markdown.getvalue().decode().split("---\n", 2)[2]),
    ):
        assert "".join(markup_text(markup).split()) == "".join(
            "".join(b.text for b in blocks).split()
        )
