"""Draws the whole screen: a page with its status line, a menu over it, or the sleep screen."""

import time
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dotleaf.formats import DocumentError, errors
from dotleaf.formats.pages.raster import Box, Bytes, Size
from dotleaf.render import render
from dotleaf.render.options import RenderOptions

from ..reading.composing import Frame, compose
from ..reading.contents import chapter_title
from ..reading.library import cover_page
from ..reading.menu import Menu
from ..reading.menu_items import book_title
from ..reading.scene import Scene
from ..reading.state import Reading
from .canvas import Metrics, PanelCanvas, text_width, wrap_text
from .display import map_to_palette, margin_gray
from .menu_view import MenuView
from .refresh import Content, has_picture
from .screen import Screen

POWER_SUPPLIES = Path("/sys/class/power_supply")
_BATTERY_SECONDS = 60  # between readings; each may be a transfer on a slow bus


class Battery(NamedTuple):
    percent: int
    is_charging: bool


class Status(NamedTuple):
    title: str  # of the chapter, or else of the book
    position: str  # such as "12 / 340"
    progress: float
    battery: Battery | None


class Presenter:
    """`render_options` are limited to what the display shows in its usual mode.

    Pictures get more greys if the display has a "gray" mode, up to the user's `max_levels`.
    """

    def __init__(
        self, screen: Screen, ppi: float | None, render_options: RenderOptions, max_levels: int
    ) -> None:
        self._screen, self._ppi, self._render_options = screen, ppi, render_options
        gray_levels = getattr(screen.display, "gray_levels", 0) if "gray" in screen.modes else 0
        self._picture_levels = min(gray_levels, max_levels)
        self._view: MenuView | None = None
        self._page: tuple[object, Bytes] | None = None  # a cache key, and the page with its status
        self._frame: Frame | None = None  # the last that counted as a page turn
        self._shown: object = None  # the cache key of what the screen shows

    @property
    def menu_view(self) -> MenuView:
        if self._view is None or self._view.size != self._screen.size:
            self._view = MenuView(self._screen.size, self._metrics, self._render_options)
        return self._view

    def page_area(self, has_status: bool) -> Size:
        width, height = self._screen.size
        return width, max(height - has_status * status_height(self._metrics), 1)

    def orient_screen(self, scene: Scene) -> None:
        """Turns menus and the status line with the text, if that fills the screen.

        Such text is rotated because the device is held another way. A whole page is rotated
        because it was printed sideways, so then they stay as they are.
        """
        is_whole_page = scene.flow.fit_to in ("page", "content")
        self._screen.set_user_rotation(0 if is_whole_page else scene.render_options.rotate)

    def viewport(self, scene: Scene, has_status: bool) -> Size:
        """The size for the page. A whole page gets the whole screen, status line included."""
        width, height = self.page_area(has_status and scene.flow.fit_to != "page")
        return (height, width) if self._screen.user_rotation % 180 else (width, height)

    def invalidate(self) -> None:
        """Makes the next frame a full refresh, even if it has not changed."""
        self._screen.invalidate()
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
            self._view = None  # frees its copy of the screen

    def show_library(self, menu: Menu, options: RenderOptions) -> None:
        self._show(None, self.menu_view.draw(menu, None, margin_gray(options)), "menu", options)
        self._frame = None

    def show_sleep(self, reading: Reading | None) -> None:
        if self._shown == "asleep":
            return
        (width, height), metrics = self._screen.size, self._metrics
        options, cover = self._with_picture_levels(self._render_options), None
        if reading and (document := reading.file.document):
            with suppress(DocumentError), errors.reading(document.name):
                page = cover_page(document)
                inks: dict[str, Any] = {
                    "levels": options.levels,
                    "palette": options.palette,
                    "gray": options.gray,
                }
                room = width, max(height - metrics.row, 1)
                cover = None if page is None else render(page, fit=room, **inks)
        title, progress = (book_title(reading.file), reading.progress) if reading else ("", None)
        self._screen.invalidate()  # the cover may stay for weeks, so clear all ghosting
        pixels = sleep_screen((width, height), metrics, cover, title, progress)
        self._show("asleep", pixels, "page", replace(options, night=False, invert=False))
        self._screen.sleep()
        self._screen.invalidate()

    @property
    def _metrics(self) -> Metrics:
        return Metrics.of(self._screen.size, self._ppi)

    def _show(self, key: object, pixels: Bytes, content: Content, options: RenderOptions) -> None:
        self._screen.show(map_to_palette(pixels, options), content, margin_gray(options))
        self._shown = key

    def _with_picture_levels(self, options: RenderOptions) -> RenderOptions:
        return replace(options, levels=max(options.levels, self._picture_levels))

    def _draw_page(self, frame: Frame, progress: float | None, typed: str, in_grays: bool) -> Bytes:
        scene, page = frame.scene, _unpack_frame(frame)
        paper, metrics = margin_gray(scene.render_options), self._metrics
        if (
            in_grays
            and self._picture_levels > scene.render_options.levels
            and has_picture(page, paper)
        ):
            page = compose(
                replace(scene, render_options=self._with_picture_levels(scene.render_options))
            ).pixels
        pixels = np.ascontiguousarray(np.rot90(page, self._screen.user_rotation // 90))
        if status_rows := self._screen.size[1] - len(pixels):
            edges = [(0, status_rows), (0, 0), (0, 0)][: pixels.ndim]
            pixels = np.pad(pixels, edges, constant_values=paper)
        canvas = PanelCanvas(pixels, paper)
        if frame.problems:
            draw_notice(canvas, metrics, frame.problems[0])
        if typed or progress is not None:
            position = f"{f'{typed}_' if typed else frame.page + 1} / {scene.file.count}"
            title = scene.book_screen.chapter if scene.book_screen else ""
            title = title or chapter_title(scene.file, frame.page) or book_title(scene.file)
            draw_status(canvas, metrics, Status(title, position, progress or 0, battery()))
        return pixels


def pack_frame(frame: Frame) -> Frame:
    """Stores a frame of 2, 4 or 16 greys at four bits a pixel, to halve the memory of the cache.

    Those greys are multiples of 17, so both halves of each byte are equal. The top rows keep
    their high half, and the bottom rows their low half, which makes unpacking fast.
    """
    pixels = frame.pixels
    if pixels.ndim == 3 or frame.scene.render_options.levels not in (2, 4, 16):
        return frame
    rows = (len(pixels) + 1) // 2
    packed = pixels[:rows] & 0xF0
    packed |= pixels[-rows:] & 0x0F
    return replace(frame, pixels=np.empty((0, 0), np.uint8), encoded=packed)


def _unpack_frame(frame: Frame) -> Bytes:
    """A new array with the pixels of a frame from `pack_frame`."""
    if not isinstance(frame.encoded, np.ndarray):
        return frame.pixels.copy()
    packed, pixels = frame.encoded, np.empty(frame.scene.viewport[::-1], np.uint8)
    np.right_shift(packed, 4, out=pixels[: len(packed)])
    np.bitwise_and(packed, 0x0F, out=pixels[-len(packed) :])
    pixels *= 17
    return pixels


def battery() -> Battery | None:
    """The state of the device's battery, if the kernel reports one."""
    return _read_battery(POWER_SUPPLIES, int(time.monotonic() / _BATTERY_SECONDS))


@lru_cache(maxsize=1)
def _read_battery(supplies: Path, _period: int) -> Battery | None:
    def value(supply: Path, name: str) -> str:
        with suppress(OSError, ValueError):
            return (supply / name).read_text().strip()
        return ""

    for supply in sorted(supplies.glob("*")):
        # A pen or a wireless keyboard has the scope "Device".
        is_own = value(supply, "type") == "Battery" and value(supply, "scope") != "Device"
        if is_own and (capacity := value(supply, "capacity")).isdecimal():
            return Battery(min(int(capacity), 100), value(supply, "status") == "Charging")
    return None


def status_height(metrics: Metrics) -> int:
    return round(1.15 * metrics.small_em) + metrics.gap * 2 // 3


def draw_status(canvas: PanelCanvas, metrics: Metrics, status: Status) -> None:
    """Draws the status line at the bottom of the canvas, under a progress bar.

    If the page has ink there, only the position is drawn, in the corner.
    """
    height, width = canvas.pixels.shape[:2]
    em, gap, rule = metrics.small_em, metrics.gap, metrics.rule
    top = height - status_height(metrics)
    line = Box(gap, top + 2 * rule, width - 2 * gap, height - top - 2 * rule)
    if (canvas.area(Box(0, top, width, height)) != canvas.paper).any():
        left = line.right - sum(text_width(each, em) for each in status.position) - gap // 2
        canvas.clear(Box(left, line.y, width, height))
        canvas.digits(status.position, line, em, align=1)
        return
    canvas.fill(Box(gap, top, line.width, 1))
    canvas.fill(Box(gap, top, round(line.width * status.progress), 2 * rule))
    used = canvas.digits(status.position, line, em, align=1) + em
    if status.battery and line.width - used > 5 * em:
        figure = f"{status.battery.percent}%{'+' * status.battery.is_charging}"
        used += canvas.digits(figure, line._replace(width=line.width - used), em, align=1)
        size = round(1.2 * em), round(0.65 * em)
        left, y = line.right - used - size[0] - em // 2, line.y + (line.height - size[1]) // 2
        canvas.progress_bar(Box(left, y, *size), status.battery.percent / 100, rule)
        canvas.fill(Box(left + size[0], y + size[1] // 3, rule + 1, size[1] - size[1] // 3 * 2))
        used = line.right - left + em
    if line.width - used > 4 * em:
        canvas.text(status.title, line._replace(width=line.width - used), em)


def draw_notice(canvas: PanelCanvas, metrics: Metrics, text: str) -> None:
    """Draws a message across the top. A device may have no other place to show it."""
    height, width = canvas.pixels.shape[:2]
    em, gap = metrics.small_em, metrics.gap
    pitch = round(1.3 * em)
    lines = wrap_text(text, width - 2 * gap, em)[: max((height // 2 - 2 * gap) // pitch, 1)]
    bottom = len(lines) * pitch + 2 * gap
    canvas.clear(Box(0, 0, width, bottom))
    canvas.fill(Box(0, bottom, width, metrics.rule))
    for number, line in enumerate(lines):
        canvas.text(line, Box(gap, gap + number * pitch, width - 2 * gap, pitch), em)


def sleep_screen(
    size: tuple[int, int], metrics: Metrics, cover: Bytes | None, title: str, progress: float | None
) -> Bytes:
    """Draws the cover, or else the title, above one menu row that says "Asleep"."""
    (width, height), em, gap = size, metrics.small_em, metrics.gap
    channels = () if cover is None else cover.shape[2:]
    canvas = PanelCanvas(np.full((height, width, *channels), 255, np.uint8), 255)
    if cover is not None:
        canvas.paste(cover, Box(0, 0, width, height - metrics.row))
    else:
        canvas.paragraph(
            title, Box(gap, 0, width - 2 * gap, height - metrics.row), metrics.em * 3 // 2
        )
    line = Box(gap, height - metrics.row, width - 2 * gap, metrics.row)
    label = "Asleep" if progress is None else f"Asleep at {progress:.0%}"
    used = canvas.text(label, line, em, align=1, bold=True) + em
    canvas.text(title, line._replace(width=line.width - used), em)
    canvas.invert(Box(0, line.y, width, line.height))
    return canvas.pixels
