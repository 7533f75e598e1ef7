"""Recognises scanned pages in the background; `search.page_words` then has their words."""

import threading
from collections.abc import Callable, Sequence

import numpy as np

from dotleaf.formats import DocumentError, Word
from dotleaf.formats.errors import reading
from dotleaf.render import render

from .loaded_file import LoadedFile
from .search import page_words

Leaf = tuple[LoadedFile, int]  # a page of a book

_WORD_BYTES = 250
_PARTING_SECONDS = 2.0  # the most that closing waits for Tesseract to be ended
_GLANCE = (256, 256)  # pixels; even one word of small type leaves a mark at this size
BLANK_CONTRAST = 8  # greys between the darkest and lightest of those; any less is a blank page


def is_unread(book: LoadedFile, page: int) -> bool:
    """Whether OCR may yet give the page words. It may wait for the page."""
    return not (book.problem or page_words(book, page)) and book.recognized.get(page) is None


class Recognizer:
    """One Tesseract at a time: for the page in view, then for a search, then for pages nearby.

    `done` is called on another thread, after each page, with what went wrong if anything did.
    """

    def __init__(self, language: str | None, done: Callable[[Leaf, str], object]) -> None:
        self.lacking = ""  # names the package, once Tesseract or the language has proved missing
        self._language = language
        self._done = done
        self._changed = threading.Condition()
        self._in_view: list[Leaf] = []
        self._searched: list[Leaf] = []
        self._nearby: list[Leaf] = []
        self._running: Leaf | None = None
        self._cancel = threading.Event()
        self._thread: threading.Thread | None = None
        self._closed = False

    @property
    def running(self) -> Leaf | None:
        return self._running

    def want(self, in_view: Sequence[Leaf], nearby: Sequence[Leaf] = ()) -> None:
        """In place of those wanted before. Never waits."""
        with self._changed:
            self._in_view, self._nearby = list(in_view), list(nearby)
            self._reconsider()

    def words(self, book: LoadedFile, page: int) -> Sequence[Word]:
        """As `page_words`, but waits for OCR if the page needs it, or for `stop_waiting`."""
        if words := page_words(book, page):
            return words
        with self._changed:
            self._searched.append((book, page))
            self._reconsider()
            self._changed.wait_for(lambda: (book, page) not in self._searched)
        return book.recognized.get(page) or ()

    def stop_waiting(self) -> None:
        with self._changed:
            self._searched = []
            self._reconsider()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._reconsider()
            thread = self._thread
        if thread is not None:
            thread.join(_PARTING_SECONDS)

    def _reconsider(self) -> None:
        """Drops what is done, stops what no longer comes first, and starts what does."""
        over = self._closed or self.lacking
        for wanted in (self._in_view, self._searched, self._nearby):
            wanted[:] = [] if over else [(b, n) for b, n in wanted if b.recognized.get(n) is None]
        urgent = self._in_view or self._searched + self._nearby
        if self._running not in urgent:
            self._cancel.set()
        if urgent and self._thread is None:
            self._thread = threading.Thread(target=self._work, daemon=True)
            self._thread.start()
        self._changed.notify_all()

    def _work(self) -> None:
        while leaf := self._next():
            book, page = leaf
            try:
                words, problem = self._read(book, page), ""
            except DocumentError as error:
                if self._cancel.is_set() and not self.lacking:
                    continue
                words, problem = (), str(error)
            if not self.lacking:
                book.recognized.put(page, words, _WORD_BYTES * len(words))
            self._done(leaf, problem)

    def _next(self) -> Leaf | None:
        with self._changed:
            self._reconsider()
            self._running = next(iter(self._in_view + self._searched + self._nearby), None)
            self._cancel.clear()
            if self._running is None:
                self._thread = None
            return self._running

    def _read(self, book: LoadedFile, index: int) -> Sequence[Word]:
        from dotleaf.render.ocr.pages import recognized_words
        from dotleaf.render.ocr.tesseract import DEFAULT_LANGUAGE, OcrError, check_tesseract

        language = self._language or DEFAULT_LANGUAGE
        with reading(book.name, index):
            page = book.page(index)
            if page.words() or np.ptp(render(page, fit=_GLANCE, gray=True)) < BLANK_CONTRAST:
                return ()
            try:
                check_tesseract(language)
            except OcrError as error:
                self.lacking = str(error)
                raise
            return recognized_words(page, language, self._cancel)
