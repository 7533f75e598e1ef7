"""The reader of `dotleaf fb`, for a display and buttons of your own."""

import os
import warnings
from collections.abc import Iterable
from functools import partial
from typing import Any, Self

from dotleaf.formats import DocumentWarning, open_document
from dotleaf.render.flow.options import FlowOptions
from dotleaf.render.options import RenderOptions

from .display import Display
from .session import DOCUMENT_CACHE_BYTES, PANEL_ACTIONS, Session, Settings

_FileName = str | os.PathLike[str]


class Reader:
    """Reads files on a display, with prefetch, reloading and the last position.

    `page` counts from 0; without it, reading resumes. `slideshow` is in seconds a page, and
    `full_refresh` in pages. `fit_to`, `text_size`, `split`, `direction` and `two_pages` are as
    each file was left, unless they are given. `look` takes the look keywords of `render`, where
    `rotate` says how the panel is mounted. A damaged page is a notice on the display and a
    `DocumentWarning`.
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
        fit_to: str | None = None,
        text_size: float | None = None,
        split: bool | None = None,
        direction: str | None = None,
        two_pages: bool | None = None,
        **look: Any,
    ) -> None:
        listed = [files] if isinstance(files, str | os.PathLike) else files
        names = [os.fspath(name) for name in listed]
        if not names:
            raise ValueError("there are no files to read")
        given = {"fit_to": fit_to, "text_size": text_size, "split": split, "direction": direction}
        flow: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
        FlowOptions(**flow)  # refuses a wrong value before any file is opened
        if two_pages is not None:
            flow["pairing"] = 1 if two_pages else None
        settings = Settings(
            flow=flow,
            page=page,
            remember=remember,
            indicator=indicator,
            slideshow=slideshow,
            full_refresh=full_refresh,
        )
        opener = partial(open_document, cache_bytes=DOCUMENT_CACHE_BYTES)
        self._session = Session(display, names, opener, RenderOptions(**look), settings, _warn)

    @property
    def page(self) -> int:
        """The page reached, from 0."""
        return self._session.reading.scene.page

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
