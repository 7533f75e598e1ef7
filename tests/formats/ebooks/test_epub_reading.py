"""EPUBs as the standard describes them, as programs write them, and as people have them."""

import hashlib
import io
import uuid
import zipfile

import numpy as np
import pytest
from PIL import Image

from dotleaf.formats import DocumentError, LimitError, open_document
from dotleaf.formats.book.model import TextStyle
from dotleaf.render import render
from tests.environment import dotleaf, existing, tool

from .building import (
    IDENTIFIER,
    blocks_of,
    epub,
    hebrew_book,
    novel,
    opened,
    picture,
    prose,
    sample_book,
    spine_text,
    texts_of,
    vertical_book,
    with_warnings,
    words_missing,
    xhtml,
)

POLICY = "/usr/share/doc/debian-policy/policy.epub"


def test_metadata_cover_contents_and_page_list():
    with opened(sample_book()) as document:
        metadata = document.metadata
        assert (document.format, document.title) == ("epub", "Low Water")
        assert (metadata.author, metadata.language, metadata.cover) == ("A. Keeper", "en", 0)
        cover = next(iter(document.book)).picture.page
        assert (cover.width, cover.height) == (300, 450)
        titles = [(entry.title, entry.depth) for entry in document.outline]
        assert titles == [("The Narrow Book", 0), ("Later", 0), ("Far", 1)]
        for entry in document.outline:
            assert entry.title in document[entry.page].text
        far = document.outline[-1].page
        assert [document[index].label for index in (0, 1, far - 1, far)] == ["", "vii", "vii", "12"]


def test_links_and_notes_lead_to_their_blocks():
    blocks = blocks_of(sample_book())
    words = {word.text: word for word in blocks[2].words}
    (far,) = (block for block in blocks if words["end"].link.target in block.targets)
    assert (far.text, far.page) == ("Far", words["end"].link.page)
    assert words["chart"].link.address == "https://example.org/a b?c=1&d=2"
    (note,) = (block for block in blocks if block.anchor == words["1"].note)
    assert (note.role, note.text, note.marker_words) == ("footnote", "1. In ink.", 1)


def test_contents_of_epub_2():
    ncx = """<ncx xmlns="http://www.daisy.org/z3986/2005/ncx/"><navMap>
    <navPoint><navLabel><text>One</text></navLabel><content src="a.xhtml"/>
    <navPoint><navLabel><text>Two &amp; more</text></navLabel><content src="b.xhtml#x"/></navPoint>
    </navPoint></navMap><pageList><pageTarget><navLabel><text>9</text></navLabel>
    <content src="b.xhtml"/></pageTarget></pageList></ncx>"""
    files = {"a.xhtml": xhtml("<p>a</p>"), "b.xhtml": xhtml('<p id="x">b</p>'), "toc.ncx": ncx}
    with opened(epub(files)) as document:
        assert document.outline == (("One", 0, 0), ("Two & more", 1, 1))
        assert document[1].label == "9"


def test_pages_show_every_word_once_and_blocks_are_the_same_from_any_page():
    with opened(novel(3000, 2)) as document:
        source = [["Chapter", str(n), *" ".join(prose(1500, n)).split()] for n in (1, 2)]
        shown = "".join(page.text for page in document)
        assert "".join(shown.replace("-\n", "").split()) == "".join(source[0] + source[1])
        blocks = list(document.book)
        for page in range(len(document)):
            wanted = [block for block in blocks if block.words[-1].position.page >= page]
            assert list(document.book.blocks_from(page)) == wanted


def test_a_screen_parses_only_its_own_chapter(monkeypatch):
    from dotleaf.formats.codecs.html import parsing

    parsed, parse = [], parsing.parse_markup
    with opened(novel(10_000, 10)) as document:
        assert len(document.outline) == 10
        monkeypatch.setattr(
            parsing, "parse_markup", lambda text, *rest: parsed.append(text) or parse(text, *rest)
        )
        assert next(document.book.blocks_from(document.outline[6].page)).text == "Chapter 7"
    assert len(parsed) == 1


def test_every_word_of_debians_policy_comes_out_in_order():
    with open_document(existing(POLICY)) as document:
        found = " ".join(block.text for block in document.book)
    source = spine_text(POLICY)
    assert len(source.split()) > 50_000 and words_missing(source, found) == 0
    assert len("".join(found.split())) < 1.01 * len("".join(source.split()))


@pytest.mark.parametrize("version", ["epub2", "epub3"])
def test_pandocs_books(tmp_path, version):
    text = (
        "% Tides\n% A. Keeper\n\n# One\n\nText *here*.[^a]\n\n[^a]: The note.\n\n# Two\n\n- item\n"
    )
    tool("pandoc", "-t", version, "-o", tmp_path / "a.epub", input=text.encode())
    with open_document(tmp_path / "a.epub") as document:
        assert (document.title, document.metadata.author) == ("Tides", "A. Keeper")
        assert [entry.title for entry in document.outline][-2:] == ["One", "Two"]
        found = " ".join(block.text for block in document.book)
        assert words_missing(spine_text(tmp_path / "a.epub"), found) == 0
        (mark,) = (word for block in document.book for word in block.words if word.note)
        (note,) = (block for block in document.book if block.anchor == mark.note)
        assert "The note." in note.text


def test_books_that_run_from_the_right():
    with opened(vertical_book()) as document:
        assert (document.book.writing, document.metadata.direction) == ("vertical", "rtl")
        paragraph = list(document.book)[1]
        assert [(word.text, word.ruby) for word in paragraph.words if word.ruby] == [
            ("灯台守", "とうだいもり")
        ]
        assert "書いた。港の" in paragraph.text
    with opened(hebrew_book()) as document:
        assert (document.book.writing, document.metadata.direction) == ("rtl", "rtl")


@pytest.mark.parametrize(
    ("algorithm", "key", "length"),
    [
        ("http://www.idpf.org/2008/embedding", hashlib.sha1(IDENTIFIER.encode()).digest(), 1040),
        ("http://ns.adobe.com/pdf/enc#RC", uuid.UUID(IDENTIFIER).bytes, 1024),
    ],
)
def test_obfuscated_fonts(algorithm, key, length):
    font = existing("/usr/share/fonts/truetype/dejavu/DejaVuSansMono.ttf").read_bytes()
    hidden = bytes(a ^ b for a, b in zip(font[:length], key * 100, strict=False)) + font[length:]
    style = (
        "<style>@font-face { font-family: 'Own'; src: url(f.ttf) } p { font-family: Own }</style>"
    )
    files = {"a.xhtml": xhtml("<p>iiii mmmm</p>", style), "f.ttf": hidden}
    with opened(epub(files, outside=encryption(algorithm, "OPS/f.ttf"))) as document:
        style = next(iter(document.book)).words[0].style
        assert document.book.font(style) == font and document.book.font(TextStyle()) is None
        narrow, wide = (word.right - word.left for word in document[0].words())
        assert narrow == pytest.approx(wide, rel=0.2)


def encryption(algorithm, path):
    entry = (
        f'<e:EncryptedData><e:EncryptionMethod Algorithm="{algorithm}"/><e:CipherData>'
        f'<e:CipherReference URI="{path}"/></e:CipherData></e:EncryptedData>'
    )
    text = f'<encryption xmlns:e="http://www.w3.org/2001/04/xmlenc#">{entry}</encryption>'
    return {"META-INF/encryption.xml": text}


@pytest.mark.parametrize(
    "outside",
    [
        encryption("http://www.w3.org/2001/04/xmlenc#aes128-cbc", "OPS/a.xhtml"),
        {"rights.xml": "<kdrm/>"},
    ],
)
def test_drm_gets_one_line(tmp_path, outside):
    noise = np.random.default_rng(0).bytes(4000)
    (tmp_path / "a.epub").write_bytes(epub({"a.xhtml": noise}, outside=outside))
    result = dotleaf("text", tmp_path / "a.epub", text=True)
    assert result.returncode == 1 and result.stderr.count("\n") == 1 and "DRM" in result.stderr


def test_fixed_layout_shows_its_pictures():
    wrapped = '<svg xmlns:xlink="http://www.w3.org/1999/xlink"><image xlink:href="2.png"/></svg>'
    files = {"1.png": picture(seed=1), "2.png": picture(seed=2)}
    files |= {"a.xhtml": xhtml('<img src="1.png"/>'), "b.xhtml": xhtml(wrapped)}
    with opened(
        epub(files, metadata='<meta property="rendition:layout">pre-paginated</meta>')
    ) as document:
        assert document.book is None
        for page, name in zip(document, ("1.png", "2.png"), strict=True):
            assert np.array_equal(page.to_array(), Image.open(io.BytesIO(files[name])))


@pytest.mark.parametrize(
    ("chapter", "texts"),
    [
        (xhtml("<p>caf&eacute;&nbsp;&mdash; R&D &#151; &bogus;</p>"), ["café\xa0— R&D — &bogus;"]),
        (xhtml("<p>one<br>two<p><b>three <i>four</b> five</i>"), ["one\ntwo", "three four five"]),
        ("<html><head><title/><script src='a'/></head><body><p><a id='x'/>a < b</body>", ["a < b"]),
        ("\n\n" + xhtml("<p><![CDATA[a <b> & c]]><!-- <p>no</p> --></p>"), ["a <b> & c"]),
        ("<HTML><BODY><H1>A</H1><P>b</P></BODY></HTML>", ["A", "b"]),
        (xhtml("<p>“naïve”</p>").encode("cp1252"), ["“naïve”"]),
        (xhtml("<p>“naïve”</p>").encode("utf-16"), ["“naïve”"]),
        (
            '<!DOCTYPE html [<!ENTITY me "Abel">]><html><body><p>&me;\x0c\x01</p></body></html>',
            ["Abel"],
        ),
        (xhtml("<p>cut sho")[:-14], ["cut sho"]),
    ],
)
def test_sloppy_chapters(chapter, texts):
    assert texts_of(epub({"a.xhtml": chapter})) == texts


@pytest.mark.parametrize(
    ("stored", "address"),
    [
        ("Images/A.png", "images/a.PNG"),
        ("a b.png", "a%20b.png"),
        ("a%20b.png", "a%20b.png"),
        ("e\u0301.png", "%C3%A9.png"),
        ("i/a.png", "i\\a.png"),
        ("a.png", "../OPS/./a.png?v=1"),
    ],
)
def test_sloppy_paths(stored, address):
    (figure,) = blocks_of(epub({"a.xhtml": xhtml(f'<img src="{address}"/>'), stored: picture()}))
    assert figure.picture.page.width == 120


def test_contents_that_name_the_wrong_folder():
    navigation = xhtml('<nav epub:type="toc"><ol><li><a href="b.xhtml">Two</a></li></ol></nav>')
    files = {"t/a.xhtml": xhtml("a"), "t/b.xhtml": xhtml("b"), "nav.xhtml": navigation}
    with opened(epub(files)) as document:
        assert document.outline == (("Two", 1, 0),)


def test_an_archive_in_another_order_opens():
    with (
        zipfile.ZipFile(io.BytesIO(novel(20, 1))) as old,
        zipfile.ZipFile(file := io.BytesIO(), "w") as new,
    ):
        for name in reversed(old.namelist()[1:]):
            new.writestr(name, old.read(name))
    assert texts_of(file.getvalue(), "book.zip")[0] == "Chapter 1"


def test_what_is_missing_or_damaged_is_named_and_the_rest_shows():
    body = (
        '<p>text</p><img src="gone.png" alt="A map"/><img src="cut.png"/><img src="../../x.png"/>'
    )
    data = epub({"a.xhtml": xhtml(body), "cut.png": picture()[:2000]}, ["a.xhtml", "b.xhtml"])

    def read():
        with opened(data) as document:
            return " ".join(page.text for page in document), [render(page) for page in document]

    (text, _), warned = with_warnings(read)
    assert "text" in text and "[A map]" in text and "b.xhtml is missing" in text
    for told in (
        "gone.png is missing",
        "b.xhtml is missing",
        "cut.png is damaged",
        "x.png is outside",
    ):
        assert told in warned


def test_a_damaged_chapter_is_not_converted_without_a_word(tmp_path):
    data = bytearray(novel(600, 3))
    data[data.index(b"OPS/c2.xhtml") + 100] ^= 0xFF
    (tmp_path / "a.epub").write_bytes(data)
    arguments = "convert", tmp_path / "a.epub", "-o", tmp_path / "a.txt"
    result = dotleaf(*arguments, text=True)
    assert (
        result.returncode == 1 and "c2.xhtml" in result.stderr and "--keep-damaged" in result.stderr
    )
    assert not (tmp_path / "a.txt").exists()
    assert dotleaf(*arguments, "--keep-damaged").returncode == 0
    assert "Chapter 3" in (tmp_path / "a.txt").read_text()


LAUGHS = "".join(f'<!ENTITY e{n + 1} "{10 * f"&e{n};"}">' for n in range(12))


@pytest.mark.parametrize(
    ("chapter", "cause"),
    [
        (xhtml("<p>a" * 2_000_000), "decompressed"),
        (f'<!DOCTYPE html [<!ENTITY e0 "ha">{LAUGHS}]><html><body>&e12;</body></html>', "entities"),
        (xhtml("<div>" * 5000 + "a" + "</div>" * 5000), "nesting"),
        (xhtml("<div><b>" * 5000 + "a"), "nesting"),
        (xhtml("<p " + "a=1 " * 50_000 + ">a"), "attributes"),
    ],
    ids=["zip bomb", "entity bomb", "deep XML", "deep HTML", "crowded tag"],
)
def test_bombs_are_refused(chapter, cause):
    with pytest.raises(LimitError, match=cause):
        blocks_of(epub({"a.xhtml": chapter}))


def test_a_chapter_outside_the_archive_is_refused():
    with pytest.raises(DocumentError, match="outside the book"):
        opened(epub({}, ["../../a.xhtml"]))
