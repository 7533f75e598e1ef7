"""The order in which pages are recognised. Tesseract itself is tried by the terminal's tests."""

import queue
import threading

import numpy as np
import pytest

from dotleaf.formats import RasterPage, Word
from dotleaf.render.ocr import pages, tesseract
from dotleaf.viewer.reading.recognition import BLANK_CONTRAST, Recognizer, awaits_ocr
from dotleaf.viewer.reading.words import page_words
from tests.viewer.reading.books import reading_of


def marked_page(number, contrast=255):
    pixels = np.full((256, 100 + number), 255, np.uint8)
    pixels[100:150, 20:80] -= contrast
    return RasterPage.from_array(pixels)


class Slow:
    """Stands in for Tesseract, and reads a page only when it is let."""

    def __init__(self):
        self.begun, self.may_finish = queue.SimpleQueue(), threading.Semaphore(0)

    def __call__(self, page, language, cancel):
        self.begun.put(page.width - 100)
        while not self.may_finish.acquire(timeout=0.01):
            if cancel.is_set():
                raise tesseract.OcrError("stopped")
        return [Word(f"page{page.width - 100}", 0, 0, 9, 9)]

    def next(self):
        return self.begun.get(timeout=60)


@pytest.fixture
def slow(monkeypatch):
    monkeypatch.setattr(pages, "recognized_words", slow := Slow())
    monkeypatch.setattr(tesseract, "check_tesseract", str)
    return slow


def test_the_page_in_view_stops_a_search_s_page_which_is_then_taken_up_again(slow):
    book, found = reading_of([marked_page(n) for n in range(4)]).file, queue.SimpleQueue()
    recognizer = Recognizer(None, lambda *_: None)
    threading.Thread(target=lambda: found.put(recognizer.words(book, 3)), daemon=True).start()
    assert slow.next() == 3
    recognizer.request([(book, 0)], [(book, 1)])
    for expected in (0, 3):
        assert slow.next() == expected
        slow.may_finish.release()
    assert [word.text for word in found.get(timeout=60)] == ["page3"]
    assert slow.next() == 1
    recognizer.close()
    assert [word.text for word in page_words(book, 0)] == ["page0"]
    assert [awaits_ocr(book, n) for n in range(4)] == [False, True, True, False]


@pytest.mark.parametrize(("contrast", "words"), [(BLANK_CONTRAST - 2, 0), (BLANK_CONTRAST + 2, 1)])
def test_a_blank_page_is_not_sent_to_tesseract(slow, contrast, words):
    slow.may_finish.release()
    book = reading_of([marked_page(0, contrast)]).file
    assert len(Recognizer(None, lambda *_: None).words(book, 0)) == words
    assert not awaits_ocr(book, 0)


def test_a_damaged_page_is_told_of_once_and_has_no_words(slow):
    book, told = reading_of([OSError(5, "Input/output error")]).file, []
    recognizer = Recognizer(None, lambda _, problem: told.append(problem))
    assert (recognizer.words(book, 0), recognizer.words(book, 0)) == ((), ())
    assert len(told) == 1
    assert "page 1" in told[0]
