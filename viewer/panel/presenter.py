"""Puts together what the screen shows: a page with its status line, a menu, or the sleep screen."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from dotleaf.formats import DocumentError, errors
from dotleaf.formats.pages.raster import Bytes, Size
from dotleaf.render import render
from dotleaf.render.options import RenderOptions

from ..reading import Frame, Reading, Scene, compose
from ..reading.library import cover_page
from ..reading.loaded_file import LoadedFile
from ..reading.menu import Menu
from ..reading.menu_items import book_title
from .canvas import Metrics, PanelCanvas
from .display import in_inks, margin_gray
from .menu_view import MenuView
from .refresh import Content, has_picture
from .screen import Screen
from .status import Status, battery, draw_notice, draw_status, sleep_screen, status_height

_DEEPEST_CHAPTER = 1  # of the headings that the status line names


class Presenter:
    """`options` is within what the display shows; `most_levels` is what the user allows."""

    def __init__(
        self, screen: Screen, ppi: float | None, render_options: RenderOptions, most_levels: int
    ) -> None:
        self._screen, self._ppi, self._render_options = screen, ppi, render_options
        gray_levels = getattr(screen.display, "gray_levels", 0) if "gray" in screen.modes else 0
        self._picture_levels = min(gray_levels, most_levels)
        self._view: MenuView | None = None
        self._page: tuple[object, Bytes] | None = None  # with all that decided it
        self._frame: Frame | None = None  # the last that counted as a page turn
        self._shown: object = None  # all that decided the picture on the screen

    @property
    def menu_view(self) -> MenuView:
        if self._view is None or self._view.size != self._screen.size:
            self._view = MenuView(self._screen.size, self._metrics, self._render_options)
        return self._view

    def page_area(self, has_status: bool) -> Size:
        width, height = self._screen.size
        return width, max(height - has_status * status_height(self._metrics), 1)

    def viewport(self, scene: Scene, has_status: bool) -> Size:
        """The room for the page. A whole page has all of the screen, and the status line goes
        in its margin.

        A rotation of text that fills the screen means that the device is held another way, so
        then the status line and menus turn too.
        """
        self._screen.turn(
            0 if scene.flow.fit_to in ("page", "content") else scene.render_options.rotate
        )
        width, height = self.page_area(has_status and scene.flow.fit_to != "page")
        return (height, width) if self._screen.extra_turn % 180 else (width, height)

    def forget(self) -> None:
        """Makes the next picture a full refresh, even if it is the same."""
        self._screen.forget()
        self._shown = None

    def show_page(
        self, frame: Frame, progress: float | None, typed: str, menu: Menu | None
    ) -> None:
        """Without `progress` there is no status line. `typed` is an unfinished page number."""
        key = frame, progress, typed, menu is None and self._picture_levels
        if self._page is None or self._page[0] != key:
            self._page = key, self._draw_page(frame, progress, typed, in_grays=menu is None)
        page, options = self._page[1], frame.scene.render_options
        if menu:
            pixels = self.menu_view.draw(menu, page, margin_gray(options))
            self._show(None, pixels, "menu", options)
        elif self._shown != key:
            content: Content = "other" if frame is self._frame else "page"
            self._frame = frame
            self._show(key, page, content, options)
            self._view = None  # its copy of the screen is not needed now

    def show_library(self, menu: Menu, options: RenderOptions) -> None:
        self._show(None, self.menu_view.draw(menu, None, margin_gray(options)), "menu", options)
        self._frame = None

    def show_sleep(self, reading: Reading | None) -> None:
        if self._shown == "asleep":
            return
        (width, height), metrics = self._screen.size, self._metrics
        options, cover = self._in_picture_levels(self._render_options), None
        if reading and (document := reading.book.document):
            with suppress(DocumentError), errors.reading(document.name):
                page = cover_page(document)
                inks: dict[str, Any] = {
                    "levels": options.levels,
                    "palette": options.palette,
                    "gray": options.gray,
                }
                room = width, max(height - metrics.row, 1)
                cover = None if page is None else render(page, fit=room, **inks)
        title, progress = (book_title(reading.book), reading.progress) if reading else ("", None)
        self._screen.forget()  # it may stay for weeks, so it should have no ghosts
        pixels = sleep_screen((width, height), metrics, cover, title, progress)
        self._show("asleep", pixels, "page", replace(options, night=False, invert=False))
        self._screen.sleep()
        self._screen.forget()

    @property
    def _metrics(self) -> Metrics:
        return Metrics.of(self._screen.size, self._ppi)

    def _show(self, key: object, pixels: Bytes, content: Content, options: RenderOptions) -> None:
        self._screen.show(in_inks(pixels, options), content, margin_gray(options))
        self._shown = key

    def _in_picture_levels(self, options: RenderOptions) -> RenderOptions:
        return replace(options, levels=max(options.levels, self._picture_levels))

    def _draw_page(self, frame: Frame, progress: float | None, typed: str, in_grays: bool) -> Bytes:
        scene, page = frame.scene, frame.pixels
        paper, metrics = margin_gray(scene.render_options), self._metrics
        if (
            in_grays
            and self._picture_levels > scene.render_options.levels
            and has_picture(page, paper)
        ):
            page = compose(
                replace(scene, render_options=self._in_picture_levels(scene.render_options))
            ).pixels
        page = np.rot90(page, self._screen.extra_turn // 90)
        pixels = np.empty((*self._screen.size[::-1], *page.shape[2:]), np.uint8)
        pixels[: len(page)], pixels[len(page) :] = page, paper
        canvas = PanelCanvas(pixels, paper)
        if frame.problems:
            draw_notice(canvas, metrics, frame.problems[0])
        if typed or progress is not None:
            position = f"{f'{typed}_' if typed else frame.page + 1} / {scene.book.count}"
            title = _chapter_title(scene.book, frame.page)
            draw_status(canvas, metrics, Status(title, position, progress or 0, battery()))
        return pixels


def _chapter_title(book: LoadedFile, page: int) -> str:
    """The book's own before its first heading, or if it has no outline."""
    with suppress(DocumentError):
        for entry in reversed(book.outline()):
            if entry.page <= page and entry.depth <= _DEEPEST_CHAPTER:
                return entry.title
    return book_title(book)
