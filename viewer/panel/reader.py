"""The reader of `dotleaf fb`, for a display and buttons of your own."""

import operator
import os
import warnings
from collections.abc import Iterable
from dataclasses import fields
from functools import partial
from typing import Any, Self

from dotleaf.formats import Document, DocumentWarning, open_document
from dotleaf.render.flow.options import FlowOptions
from dotleaf.render.options import RenderOptions

from .display import Display
from .session import DOCUMENT_CACHE_BYTES, PANEL_ACTIONS, Session, SessionOptions

_FileName = str | os.PathLike[str]


class Reader:
    """Reads files on a display, with a library, menus, prefetch and the last position.

    `page` counts from 0; without it, reading resumes. `slideshow` is in seconds a page, and
    `full_refresh` in pages. `library` is a folder; by default that of the first file.

    `options` takes the rendering keywords, where `rotate` says how the panel is mounted,
    and the flow and type keywords of `convert`. If those or `two_pages` are left out, each file's
    saved values apply. A damaged page gives a message on the display, and a `DocumentWarning`.
    """

    def __init__(
        self,
        display: Display,
        files: _FileName | Iterable[_FileName],
        *,
        page: int | None = None,
        remember: bool = True,
        indicator: bool = True,
        slideshow: float | None = None,
        full_refresh: int = 0,
        two_pages: bool | None = None,
        library: _FileName | None = None,
        **options: Any,
    ) -> None:
        listed = [files] if isinstance(files, str | os.PathLike) else files
        names = [os.fspath(name) for name in listed]
        if not names:
            raise ValueError("there are no files to read")
        given = {each.name: options.pop(each.name, None) for each in fields(FlowOptions)}
        flow = {name: value for name, value in given.items() if value is not None}
        checked = FlowOptions(**flow)  # refuses a wrong value before any file is opened
        flow = {name: getattr(checked, name) for name in flow.keys() - {"hidden_edges"}}
        if two_pages is not None:
            flow["pairing"] = 1 if two_pages else None
        settings = SessionOptions(
            flow=flow,
            night_given="night" in options,
            page=page,
            remember=remember,
            indicator=indicator,
            slideshow=slideshow,
            full_refresh=full_refresh,
            library=None if library is None else os.fspath(library),
            hidden_edges=checked.hidden_edges,
        )
        opener = partial(open_document, cache_bytes=DOCUMENT_CACHE_BYTES)
        self._session = Session(display, names, opener, RenderOptions(**options), settings, _warn)

    @property
    def page(self) -> int:
        """The page reached, from 0."""
        reading = self._session.reading
        if reading is None:
            return 0
        return reading.page if reading.reflows else reading.scene.page

    @property
    def document(self) -> Document | None:
        """The open book, which the reader closes. None if it did not open, or none is chosen."""
        reading = self._session.reading
        return reading.file.document if reading else None

    def open(self, file: _FileName) -> None:
        """Goes to a book, where it was left. Safe from any thread.

        If it does not open, `DocumentError` is raised, and the present book stays.
        """
        self._session.open(os.fspath(file))

    def go_to(self, page: int) -> None:
        """Jumps to a page, counted from 0. Safe from any thread."""
        if operator.index(page) < 0:
            raise ValueError(f"page cannot be negative, as {page} is")
        self._session.go_to(operator.index(page))

    def press(self, action: str) -> None:
        """Queues an action, such as "forward" or "quit". Safe from any thread or signal handler."""
        if action not in PANEL_ACTIONS:
            raise ValueError(f"action must be one of {', '.join(PANEL_ACTIONS)}, not {action!r}")
        self._session.press(action)

    def show(self) -> None:
        """Does the queued actions, and returns when the display shows the result."""
        self._session.show()

    def run(self) -> None:
        """Does actions as they come, until "quit"."""
        self._session.run()

    def close(self) -> None:
        """Saves the position and closes the files. The picture stays."""
        self._session.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _warn(problem: str) -> None:
    warnings.warn(problem, DocumentWarning, stacklevel=1)
