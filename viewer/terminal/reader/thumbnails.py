"""A column of small pages, all in one picture, each above a line of text with its number."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from textual import events
from textual.strip import Strip

from dotleaf.render.options import RenderOptions
from dotleaf.viewer.reading.composing import Frame
from dotleaf.viewer.reading.renderer import FrameRenderer
from dotleaf.viewer.reading.scene import Scene
from dotleaf.viewer.reading.state import Reading

from ..image_layer import ImageLayer
from .page_view import Moved, PictureView
from .style import BAR, CHOSEN, FAINT, fit_text

_ROWS = 10  # for one page, with its number
_MARGIN_CELLS = 2
_BAR_GRAY = 18


class Thumbnails(PictureView):
    DEFAULT_CSS = "Thumbnails { width: 20; max-width: 40%; height: 1fr; background: #121212; }"

    def __init__(self, reading: Reading, image_layer: ImageLayer, draw: Callable[[], None]) -> None:
        super().__init__(image_layer, draw, FrameRenderer(cache_bytes=4 << 20, previews=False))
        self._reading = reading
        self._first = 0
        self._current = -1
        self._wanted: list[Scene] = []
        self._frames: dict[Scene, Frame] = {}

    @property
    def _rows(self) -> int:
        """The rows for each page: near `_ROWS`, and chosen so that the pages fill the column."""
        return max(2, self.size.height // self._slots)

    @property
    def _slots(self) -> int:
        return max(1, round(self.size.height / _ROWS))

    def sync(self) -> None:
        """Moves by a whole column at a time, so that most page turns send no thumbnail."""
        page = self._reading.page
        if page != self._current and not self._first <= page < self._first + self._slots:
            self._first = page - page % self._slots
        self._current = page
        self._request_visible()

    def refit(self) -> None:
        self._wanted, self._current, self._first = [], -1, 0
        self.present(None)
        self.sync()

    def on_resize(self) -> None:
        self.refit()

    def _request_visible(self) -> None:
        scene, graphics = self._reading.scene, self.image_layer.graphics
        if self.size.width <= 2 * _MARGIN_CELLS or self.size.height < 2:
            return
        self._first = max(0, min(self._first, scene.file.count - self._slots))
        width, height = graphics.cell
        size = (
            (self.size.width - 2 * _MARGIN_CELLS) * width,
            (self._rows - 1) * height - height // 2,
        )
        options = RenderOptions(
            rotate=scene.render_options.rotate,
            invert=scene.render_options.invert,
            night=scene.render_options.night,
        )
        small = Scene(scene.file, size, options, background=_BAR_GRAY)
        pages = range(self._first, min(self._first + self._slots, scene.file.count))
        wanted = [replace(small, page=n, pixel_aspect=graphics.pixel_aspect) for n in pages]
        if wanted != self._wanted:
            self._wanted = wanted
            self._frames = {each: self._frames[each] for each in wanted if each in self._frames}
            self._request_next()
        self.refresh()

    def _request_next(self) -> None:
        missing = [scene for scene in self._wanted if scene not in self._frames]
        if missing:
            self.renderer.request(missing[0], missing[1:], again=True)
        else:
            self._present_column()

    def receive(self, frame: Frame) -> None:
        self._frames[frame.scene] = frame
        if frame.scene in self._wanted:
            self._request_next()

    def _present_column(self) -> None:
        parts = [self._frames[scene].pixels for scene in self._wanted]
        width, height = self.image_layer.graphics.cell
        depth = 3 if any(part.ndim == 3 for part in parts) else 1
        column = np.full((*self.pixel_size[::-1], depth), _BAR_GRAY, np.uint8)
        for slot, part in enumerate(parts):
            top, left = slot * self._rows * height + height // 2, _MARGIN_CELLS * width
            room = column[top : top + part.shape[0], left : left + part.shape[1]]
            room[:] = part.reshape(*part.shape[:2], -1)[: room.shape[0], : room.shape[1]]
        self.present(column if depth == 3 else column[..., 0])
        self.refresh()

    def render_line(self, y: int) -> Strip:
        slot, row = divmod(y, self._rows)
        width = self.size.width
        if slot >= len(self._wanted):
            return Strip.blank(width, BAR)
        if row < self._rows - 1:
            return super().render_line(y)
        page, frame = self._wanted[slot].page, self._frames.get(self._wanted[slot])
        label = f"{page + 1} damaged" if frame and frame.problems else frame and frame.label
        text = f" {label or page + 1} "[:width]
        left = (width - len(text)) // 2
        number = fit_text(text, len(text), CHOSEN if page == self._current else FAINT)
        return Strip([fit_text("", left, BAR), number, fit_text("", width - left - len(text), BAR)])

    def on_click(self, event: events.Click) -> None:
        if (slot := event.y // self._rows) < len(self._wanted):
            self._reading.go_to(self._wanted[slot].page)
            self.post_message(Moved())

    def on_mouse_scroll_down(self) -> None:
        self._first += 1
        self._request_visible()

    def on_mouse_scroll_up(self) -> None:
        self._first -= 1
        self._request_visible()
