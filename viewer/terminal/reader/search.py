"""A search in progress: looks in the background, moves to what it finds, and counts the rest."""

import time
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from dotleaf.viewer.reading.search import Match, Search, add_to_history, search_history

from .background import in_background
from .prompt import Prompt
from .views import Views

_REPORT_SECONDS = 0.2  # between updates of the count


class _SearchResult(NamedTuple):
    match: Match
    resumes: bool  # whether it continued from a match in view; such a step is not a new jump


class SearchController:
    def __init__(self, views: Views) -> None:
        self._views = views
        self._reading = views.reading
        self._status = views.status
        self._query = ""
        self._whole_word = False
        self._search: Search | None = None
        self._is_searching = False
        self._is_counting = False
        self._queued: list[int] = []  # directions of the steps requested during a search

    def ask(self) -> None:
        self._status.ask(
            Prompt(
                "whole word /" if self._whole_word else "/", self.start, history=search_history()
            )
        )

    def start(self, query: str) -> None:
        """An empty query repeats the last."""
        if query := query.strip():
            self._query = query
            in_background(self._status, partial(add_to_history, query), lambda _: None)
        self.clear()
        self.step(1)

    def toggle_whole_word(self) -> None:
        self._whole_word, active = not self._whole_word, self._reading.scene.match
        self.clear()
        if active:
            self.step(1)
        else:
            self._status.show_notice(
                f"Search matches {'whole' if self._whole_word else 'parts of'} words"
            )

    def clear(self) -> None:
        self._cancel()
        self._reading.show_match(None)

    def sync(self) -> None:
        match = self._reading.scene.match
        if self._search and self._search.file is not self._reading.file:
            self._cancel()
        if match and not self._is_counting:
            self._is_counting = True
            self._count(self._current_search(), 0)
        rank = self._search.rank(match) if match and self._search else ""
        whole = " (whole word)" * self._whole_word
        self._status.search_status = f"/{self._query[:20]}{whole} {rank}" if rank else ""
        if self._is_searching and (running := self._views.recognizer.running):
            self._status.activity = f"recognising page {running[1] + 1}…"

    def step(self, direction: int) -> None:
        self._query = self._query or next(iter(search_history()), "")
        if not self._query:
            self._status.show_notice("Nothing has been searched for; / searches")
        elif self._is_searching:
            self._queued.append(direction)
        else:
            self._is_searching = True
            self._status.show_notice(f"Searching for {self._query}… (Esc stops)")
            self._find_match(self._current_search(), direction)

    def _current_search(self) -> Search:
        if self._search is None:
            words = self._views.recognizer.words
            self._search = Search(self._reading.file, self._query, words, self._whole_word)
        return self._search

    def _cancel(self) -> None:
        if self._search:
            self._search.cancel()
            self._views.recognizer.stop_waiting()
        self._search, self._is_searching, self._is_counting, self._queued = None, False, False, []

    def _find_match(self, search: Search, direction: int) -> None:
        last, page, mapper = self._reading.scene.match, self._views.page, self._views.mapper()

        def find_match() -> _SearchResult | None:
            shown = [word.ref for word in mapper().words]
            resumes = last is not None and last.page in {page, *(word.page for word in shown)}
            if last and resumes:
                match = search.find(last.page, direction, last.index)
            else:
                start = shown[0].page if shown and shown[0].page < page else page
                first = min((word.number for word in shown if word.page == start), default=0)
                above = sum(hit[0].number < first for hit in search.hits(start))
                match = search.find(start, direction, above - (direction > 0) if above else None)
            return _SearchResult(match, resumes) if match else None

        in_background(self._status, find_match, partial(self._on_found, search))

    def _on_found(self, search: Search, found: _SearchResult | None) -> None:
        if search.is_cancelled:
            return
        reading, self._is_searching = self._reading, False
        self._status.show_notice("" if found else self._not_found_message(search))
        if found is None:
            self.clear()
        else:
            if not found.resumes:
                reading.record_jump()
            reading.scene = replace(reading.scene, match=found.match)
            self._views.reveal(found.match.words[0])
        self._views.sync()
        self._views.changed()
        if self._queued:
            self.step(self._queued.pop(0))

    def _count(self, search: Search, first: int) -> None:
        def count_some() -> int:
            deadline, page = time.monotonic() + _REPORT_SECONDS, first
            while page < search.file.count and time.monotonic() < deadline:
                search.count(page)
                page += 1
            return page

        if first:
            self._views.changed()
        if first < search.file.count and not search.is_cancelled:
            in_background(self._status, count_some, partial(self._count, search))

    def _not_found_message(self, search: Search) -> str:
        notice = f"Not found{' as a whole word' * self._whole_word}: {search.query.text}"
        if missing_package := self._views.recognizer.missing_package:
            return f"{notice} ({missing_package})" if search.saw_words else missing_package
        return notice + ("" if search.saw_words else " (there is no text)")
