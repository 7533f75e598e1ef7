"""Pages of real manuals, against the HTML that was built from the same source, and Poppler."""

import re
import unicodedata
from collections import Counter
from functools import cache
from itertools import takewhile

import numpy as np
import pytest

from dotleaf.formats import RasterPage, open_document
from dotleaf.render import read_book, render
from dotleaf.render.layout.page import analyse_page
from tests.benchmarks.book_score import HELD_OUT, book_passages, letters
from tests.environment import existing, tool


@cache
def manual(name):
    existing(HELD_OUT[name].html)
    return open_document(existing(HELD_OUT[name].pdf))


@cache
def truth(name, role):
    return {letters(each.text) for each in HELD_OUT[name].truth() if each.role == role}


def blocks_on(name, first, last):
    blocks = read_book(manual(name)).blocks_from(first - 1)
    return list(takewhile(lambda block: block.page < last, blocks))


def test_the_paragraphs_headings_and_notes_of_a_manual_are_those_of_its_html():
    found = list(book_passages(blocks_on("R-lang", 7, 12)))
    for role, own, least in ("prose", "paragraph", 30), ("heading", "heading", 12):
        texts = [
            letters(each.text) for each in found if each.role == own and "page" not in each.text
        ]
        texts = [text for text in texts if len(text) > 20 or role == "heading"]
        assert len(texts) >= least and sum(
            text in truth("R-lang", role) for text in texts
        ) >= 0.9 * len(texts)
    assert not any(re.match(r"Chapter \d+: ", each.text) for each in found)


def test_listings_are_not_interleaved():
    listings = [block for block in blocks_on("R-intro", 66, 66) if block.role == "code"]
    assert len(listings) == 4 and all(
        letters(each.text) in truth("R-intro", "code") for each in listings
    )


def test_the_columns_of_an_index_are_not_mixed():
    words = (word.text for block in blocks_on("R-intro", 109, 109) for word in block.words)
    initials = [word[0].lower() for word in words if word[0].isalpha()]
    assert len(initials) > 80 and initials == sorted(initials)


def test_words_that_ghostscript_set_are_those_that_poppler_reads():
    text = tool("pdftotext", "-layout", "-f", 2, "-l", 4, HELD_OUT["bash"].pdf, "-").decode()
    found = " ".join(page.text for page in manual("bash")[1:4])
    theirs, ours = (
        re.findall(r"[A-Za-z]+", unicodedata.normalize("NFKC", each)) for each in (text, found)
    )
    assert Counter(ours) == Counter(theirs)


@pytest.mark.parametrize(("name", "number"), [("R-data", 12), ("R-lang", 9), ("R-intro", 16)])
def test_a_scan_of_a_page_is_read_in_the_order_of_its_type(name, number):
    page = manual(name)[number - 1]
    scan = RasterPage.from_array(render(page, gray=True) > 170, page.dpi)
    typed, scanned = (
        np.array([word.printed.box for block in analyse_page(each).blocks for word in block.words])
        for each in (page, scan)
    )
    x, y = (scanned[:, :2] + scanned[:, 2:]).T[..., None] / 2
    inside = (typed[:, 0] < x) & (x < typed[:, 2]) & (typed[:, 1] < y) & (y < typed[:, 3])
    order = inside.argmax(axis=1)[inside.any(axis=1)]
    assert len(order) > 0.9 * len(typed) and (np.diff(order) >= 0).all()
