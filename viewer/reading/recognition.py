"""Runs OCR on scanned pages in the background. `page_words` then returns their words."""

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from dotleaf.formats import DocumentError, Page, Word
from dotleaf.formats.errors import reading
from dotleaf.render import render

from .background import WorkQueue
from .loaded_file import LoadedFile
from .words import WORD_BYTES, page_words

FilePage = tuple[LoadedFile, int]

_CLOSING_SECONDS = 2.0  # the most that closing waits for Tesseract to be ended
_THUMBNAIL = (256, 256)  # pixels; even one word of small type leaves a mark at this size
BLANK_CONTRAST = 8  # greys between the darkest and lightest of those; any less is a blank page


def is_blank(page: Page) -> bool:
    return bool(np.ptp(render(page, fit=_THUMBNAIL, gray=True)) < BLANK_CONTRAST)


def awaits_ocr(file: LoadedFile, page: int) -> bool:
    """Whether OCR may yet give the page words. It may wait for the page."""
    if file.problem or file.is_text_file or file.recognized.get(page) is not None:
        return False
    if not page_words(file, page):
        return True
    from dotleaf.render.ocr.pages import needs_ocr

    with suppress(DocumentError), reading(file.name, page):
        return needs_ocr(file.page(page))
    return False


class Recognizer:
    """One Tesseract at a time: for the page in view, then for a search, then for pages nearby.

    `done` is called on another thread, after each page, with what went wrong if anything did.
    """

    def __init__(self, language: str | None, done: Callable[[FilePage, str], object]) -> None:
        self.missing_package = (
            ""  # names the package to install, if Tesseract or a language is missing
        )
        self._language = language
        self._done = done
        self._queue = WorkQueue[FilePage](self._work, self._finish)
        self._in_view: list[FilePage] = []
        self._searched: list[FilePage] = []
        self._nearby: list[FilePage] = []
        self._cancel = threading.Event()
        self._closed = False

    @property
    def running(self) -> FilePage | None:
        return next(iter(self._queue.running[:]), None)

    def request(self, in_view: Sequence[FilePage], nearby: Sequence[FilePage] = ()) -> None:
        """Replaces the pages requested before. Never waits."""
        with self._queue.lock:
            self._in_view, self._nearby = list(in_view), list(nearby)
            self._schedule()

    def words(self, file: LoadedFile, page: int) -> Sequence[Word]:
        """As `page_words`, but waits for OCR if the page needs it, or for `stop_waiting`."""
        if not awaits_ocr(file, page):
            return page_words(file, page)
        with self._queue.lock:
            self._searched.append((file, page))
            self._schedule()
            self._queue.lock.wait_for(lambda: (file, page) not in self._searched)
        return page_words(file, page)

    def stop_waiting(self) -> None:
        with self._queue.lock:
            self._searched = []
            self._schedule()

    def close(self) -> None:
        with self._queue.lock:
            self._closed = True
            self._schedule()
        self._queue.close(_CLOSING_SECONDS)

    def _schedule(self) -> None:
        """Drops finished pages, stops OCR of one that is no longer first, and starts the next."""
        stopped = self._closed or self.missing_package
        for wanted in (self._in_view, self._searched, self._nearby):
            wanted[:] = (
                [] if stopped else [(b, n) for b, n in wanted if b.recognized.get(n) is None]
            )
        urgent = self._in_view or self._searched + self._nearby
        if self.running and self.running not in urgent:
            self._cancel.set()
        self._queue.submit([] if self.running else urgent[:1])

    def _work(self, job: FilePage) -> tuple[Sequence[Word], str] | None:
        """The words and the problem, or None if it was stopped."""
        try:
            return self._recognize(*job), ""
        except DocumentError as error:
            return None if self._cancel.is_set() and not self.missing_package else ((), str(error))

    def _finish(self, job: FilePage, result: tuple[Sequence[Word], str] | None) -> None:
        if result is not None:
            words, problem = result
            if not self.missing_package:
                job[0].recognized.put(job[1], words, WORD_BYTES * len(words))
            self._done(job, problem)
        self._cancel.clear()
        self._schedule()

    def _recognize(self, file: LoadedFile, index: int) -> Sequence[Word]:
        from dotleaf.render.ocr.pages import needs_ocr, recognized_words
        from dotleaf.render.ocr.tesseract import DEFAULT_LANGUAGE, OcrError, check_tesseract

        language = self._language or DEFAULT_LANGUAGE
        with reading(file.name, index):
            page = file.page(index)
            if not needs_ocr(page) or is_blank(page):
                return ()
            try:
                check_tesseract(language)
            except OcrError as error:
                self.missing_package = str(error)
                raise
            return recognized_words(page, language, self._cancel)
