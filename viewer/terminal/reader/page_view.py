"""The pages themselves, and what the mouse does to them."""

from collections.abc import Callable

from textual import events
from textual.geometry import Offset
from textual.message import Message

from dotleaf.viewer.reading import Frame, Painter, Reading
from dotleaf.viewer.reading.actions import ZOOM_STEP

from ..graphics.protocol import Encoding
from ..stage import Stage
from .picture_view import PictureView

_CACHE_BYTES = 64 << 20
_WHEEL_CELLS = 3


class Moved(Message):
    """A widget has changed the reading's scene."""


class PageView(PictureView):
    DEFAULT_CSS = "PageView { width: 1fr; height: 1fr; background: #333333; }"

    class Shown(Message):
        def __init__(self, frame: Frame) -> None:
            super().__init__()
            self.frame = frame

    def __init__(self, reading: Reading, stage: Stage, draw: Callable[[], None]) -> None:
        painter = Painter(
            lambda frame: stage.graphics.encode(frame.pixels), cache_bytes=_CACHE_BYTES
        )
        super().__init__(stage, draw, painter)
        self.frame: Frame | None = None
        self._reading = reading
        self._grip: Offset | None = None

    def follow(self) -> None:
        """Asks for the reading's scene, at the size that this widget has now."""
        if not (self.display and self.size.area):
            self.present(None)
            return
        reading, shape = self._reading, (self.pixel_size, self.stage.graphics.pixel_aspect)
        if (reading.scene.viewport, reading.scene.pixel_aspect) != shape:
            reading.resize(*shape)
        self.painter.request(reading.scene, reading.upcoming())
        self.collect()

    def refit(self) -> None:
        """After the widget or its cells have changed size, or it has been hidden."""
        self.follow()
        self._present_frame()

    def receive(self, frame: Frame) -> None:
        self.frame = frame
        self._present_frame()
        self.post_message(self.Shown(frame))

    def _present_frame(self) -> None:
        frame = self.frame
        if frame and self.display and frame.scene.viewport == self.pixel_size:
            assert isinstance(frame.encoded, Encoding)
            self.present(frame.pixels, frame.encoded)
        else:
            self.present(None)

    def on_resize(self) -> None:
        self.refit()

    def on_mouse_down(self, event: events.MouseDown) -> None:
        self._grip = event.screen_offset
        self.capture_mouse()

    def on_mouse_up(self) -> None:
        self._grip = None
        self.release_mouse()

    def on_mouse_move(self, event: events.MouseMove) -> None:
        if self._grip is not None:
            self._pan(*(self._grip - event.screen_offset))
            self._grip = event.screen_offset

    def on_mouse_scroll_down(self, event: events.MouseEvent) -> None:
        self._wheel(event, 1)

    def on_mouse_scroll_up(self, event: events.MouseEvent) -> None:
        self._wheel(event, -1)

    def on_mouse_scroll_right(self) -> None:
        self._pan(2 * _WHEEL_CELLS, 0)

    def on_mouse_scroll_left(self) -> None:
        self._pan(-2 * _WHEEL_CELLS, 0)

    def _wheel(self, event: events.MouseEvent, direction: int) -> None:
        if event.ctrl or event.meta:
            width, height = self.stage.graphics.cell
            pointer = (event.x + 0.5) * width, (event.y + 0.5) * height
            self._reading.zoom_by(ZOOM_STEP**-direction, pointer)
            self.post_message(Moved())
        elif event.shift:
            self._pan(2 * _WHEEL_CELLS * direction, 0)
        else:
            self._pan(0, _WHEEL_CELLS * direction)

    def _pan(self, columns: int, rows: int) -> None:
        width, height = self.stage.graphics.cell
        self._reading.pan(columns * width, rows * height)
        self.post_message(Moved())
