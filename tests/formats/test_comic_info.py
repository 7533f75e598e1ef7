import io
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotleaf.formats import DocumentWarning, OutlineEntry, open_document
from dotleaf.formats.codecs.comic.comic_info import ComicInfo, build_comic_info, parse_comic_info
from dotleaf.formats.pages.metadata import Metadata
from tests.formats.comic_archives import BUILDERS, COMIC_INFO, plain_page, zip_archive

PAGES = {f"{number}.png": plain_page(number) for number in range(4)}


def parsed(elements, head=b""):
    return parse_comic_info(head + b"<ComicInfo>" + elements + b"</ComicInfo>", range(4))


@pytest.mark.parametrize("build", BUILDERS.values(), ids=BUILDERS)
def test_it_describes_the_document(build):
    with open_document(io.BytesIO(build(PAGES | {"comicinfo.xml": COMIC_INFO}))) as document:
        assert (len(document), document.title) == (4, "Slack Tide")
        assert document.outline == (("Neap", 1, 0), ("Spring", 3, 0))
        assert document.metadata == Metadata(
            author="The pilots",
            language="ja",
            series="Estuary",
            number="7",
            direction="rtl",
            cover=0,
            double_pages=(2,),
        )


def test_that_of_one_chapter_does_not_describe_the_volume():
    files = {"a/1.png": plain_page(1), "a/ComicInfo.xml": COMIC_INFO, "b/1.png": plain_page(2)}
    with open_document(io.BytesIO(zip_archive(files))) as document:
        assert (document.title, document.outline) == ("", (("a", 0, 0), ("b", 1, 0)))


@pytest.mark.parametrize(
    "data", [COMIC_INFO[:90], b"<html/>", b'<!DOCTYPE a [<!ENTITY b "c">]><ComicInfo/>', b""]
)
def test_a_damaged_one_costs_no_page(data):
    with open_document(io.BytesIO(zip_archive(PAGES | {"ComicInfo.xml": data}))) as document:
        with pytest.warns(DocumentWarning, match="ComicInfo.xml"):
            assert document.title == ""
        assert len(document) == 4


@pytest.mark.parametrize(
    ("title", "head", "expected"),
    [
        (b"Salt & Rope &amp; Tar", b"", "Salt & Rope & Tar"),
        (b"<![CDATA[A & B]]>", b"\xef\xbb\xbf", "A & B"),
        (b"Mar\xe9e", b"", "Marée"),
        ("Marée".encode(), b'\n<?xml version="1.0" encoding="utf-16"?>', "Marée"),
        ("灯台".encode("shift_jis"), b'<?xml version="1.0" encoding="Shift_JIS"?>', "灯台"),
    ],
)
def test_the_mistakes_of_taggers_are_read_past(title, head, expected):
    assert parsed(b"<Title>" + title + b"</Title>", head).title == expected


def test_what_is_unknown_or_out_of_range_is_passed_over():
    info = parsed(
        b"<Series>Estuary</Series><Volume>2</Volume><Year>2001</Year><Month>-1</Month>"
        b'<Manga>Yes</Manga><Inker>Squid</Inker><Pages><Page Image="4" Bookmark="Late"/>'
        b'<Page Image="-1" Type="FrontCover"/><Page/></Pages>'
    )
    about = Metadata(series="Estuary", number="2", created="2001")
    assert info == ("Estuary 2", about, [], ["Inker of ComicInfo.xml"])


@given(st.text(), st.text())
def test_any_text_is_written_as_well_formed_xml(title, chapter):
    info = ComicInfo(title, Metadata(author=title), [OutlineEntry(chapter, 0)])
    assert ElementTree.fromstring(build_comic_info(info, [(1, 1, 1)])).findtext("PageCount") == "1"
