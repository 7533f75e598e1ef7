"""Where links lead, and what may be opened."""

import os
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotleaf.formats import DocumentError, Word
from dotleaf.formats.pages.annotations import Link
from dotleaf.viewer.reading.links import (
    LONGEST_ADDRESS,
    Address,
    LinkDestination,
    destination,
    page_links,
)
from dotleaf.viewer.reading.programs import open_address
from dotleaf.viewer.terminal.reader.links import hint_labels
from tests.viewer.reading.books import flat_page, reading_of


@pytest.fixture
def book(tmp_path):
    (tmp_path / "a b.pdf").touch()
    os.mkfifo(tmp_path / "pipe.pdf")
    return SimpleNamespace(path=tmp_path / "here.pdf", count=3)


def leads(book, address="", page=None):
    return destination(Link((0, 0, 1, 1), page, None, address), book)


@pytest.mark.parametrize(
    "address",
    [
        "http://example.org",
        "HTTPS://example.org/a b",
        "mailto:a@example.org",
        "https://example.org/".ljust(LONGEST_ADDRESS, "a"),
    ],
)
def test_addresses_that_may_be_opened(book, address):
    assert leads(book, address) == Address(address)


@pytest.mark.parametrize(
    "address",
    [
        "javascript:void(0)",
        "ftp://example.org",
        "data:text/plain,a",
        "--help",
        "pipe.pdf",
        "a\x00b",
        "https://example.org/\x1b[2J",
        "https://example.org/\u202efdp",
        "file://example.org/a b.pdf",
        "https://example.org/".ljust(LONGEST_ADDRESS + 1, "a"),
    ],
)
def test_addresses_that_are_refused(book, address, monkeypatch):
    monkeypatch.setenv("BROWSER", "true")
    with pytest.raises(DocumentError):
        open_address(leads(book, address))


def test_pages_and_files(book):
    other = book.path.with_name("a b.pdf")
    assert leads(book, page=2) == LinkDestination(2)
    assert leads(book, page=3).refusal
    assert leads(book, "a b.pdf", 4) == LinkDestination(4, None, other)
    assert leads(book, "a%20b.pdf#page=7") == LinkDestination(6, None, other)
    assert leads(book, other.as_uri()) == LinkDestination(None, None, other)
    book.path = None  # a document from a server or a pipe
    assert leads(book, str(other)).refusal


def test_without_a_browser_it_says_so(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("BROWSER", raising=False)
    with pytest.raises(DocumentError, match="set BROWSER"):
        open_address(Address("https://example.org"))


def test_a_printed_address_is_a_link_without_its_punctuation():
    words = [Word("see", 0, 0, 9, 4), Word("(https://example.org/a).", 10, 0, 50, 4)]
    book = reading_of([flat_page(255, words=lambda: words)]).file
    assert page_links(book, 0) == [Link((10, 0, 50, 4), address="https://example.org/a")]


@given(st.integers(0, 400))
def test_labels_are_distinct_and_none_begins_another(count):
    labels = hint_labels(count)
    assert len(set(labels)) == count
    assert len({len(label) for label in labels}) <= 1


@given(st.sampled_from(["", "file:", "file://", "https://", "a b.pdf#page="]), st.text())
def test_any_address_leads_to_a_file_that_exists_an_allowed_scheme_or_a_refusal(book, start, rest):
    found = leads(book, start + rest)
    if isinstance(found, LinkDestination):
        assert found.path.is_file()
    elif not found.refusal:
        assert found.text.lower().startswith(("http:", "https:", "mailto:"))
