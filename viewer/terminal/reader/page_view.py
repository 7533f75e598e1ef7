"""The widget that shows pages as pictures, and its mouse wheel handling."""

from collections.abc import Callable
from functools import partial

from textual import events
from textual.message import Message

from dotleaf.formats.pages.raster import Box, Size
from dotleaf.viewer.reading import Frame, FrameRenderer, Reading
from dotleaf.viewer.reading.links import links_in_view
from dotleaf.viewer.reading.moves import Navigator, Target
from dotleaf.viewer.reading.scene import ZOOM_STEP
from dotleaf.viewer.reading.words import WordRef, page_words

from ..graphics.protocol import Encoding
from ..image_layer import ImageLayer
from .picture_view import PictureView
from .screen_map import CellRect, ScreenMap, ShownWord

_CACHE_BYTES = 64 << 20
WHEEL_CELLS = 3


class Moved(Message):
    """A widget has changed the reading's scene."""


class PageView(PictureView):
    DEFAULT_CSS = "PageView { width: 1fr; height: 1fr; background: #333333; }"

    class Shown(Message):
        def __init__(self, frame: Frame) -> None:
            super().__init__()
            self.frame = frame

    def __init__(self, reading: Reading, image_layer: ImageLayer, draw: Callable[[], None]) -> None:
        renderer = FrameRenderer(
            lambda frame: image_layer.graphics.encode(frame.pixels), cache_bytes=_CACHE_BYTES
        )
        super().__init__(image_layer, draw, renderer)
        self.frame: Frame | None = None
        self._reading = reading
        self._was_hidden = False

    def follow(self) -> None:
        """Asks for the reading's scene, at the size that this widget has now."""
        if not (self.display and self.size.area):
            # The frame may be of another page by the time that this shows again.
            self.frame, self._was_hidden = None, True
            self.present(None)
            return
        reading, shape = self._reading, (self.pixel_size, self.image_layer.graphics.pixel_aspect)
        if (reading.scene.viewport, reading.scene.pixel_aspect) != shape:
            reading.resize(*shape)
        self.renderer.follow(reading, again=self._was_hidden)
        self._was_hidden = False
        self.collect()

    def refit(self) -> None:
        """After the widget or its cells have changed size, or it has been hidden."""
        self.follow()
        self._present_frame()

    def receive(self, frame: Frame) -> None:
        self.frame = frame
        self._reading.note_shown(frame)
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

    def mapper(self) -> Callable[[], ScreenMap]:
        reading = self._reading
        return partial(
            _screen_map, reading.navigator, reading.target, self.image_layer.graphics.cell
        )

    def on_mouse_scroll_down(self, event: events.MouseEvent) -> None:
        self._wheel(event, 1)

    def on_mouse_scroll_up(self, event: events.MouseEvent) -> None:
        self._wheel(event, -1)

    def on_mouse_scroll_right(self) -> None:
        self.pan(2 * WHEEL_CELLS, 0)

    def on_mouse_scroll_left(self) -> None:
        self.pan(-2 * WHEEL_CELLS, 0)

    def _wheel(self, event: events.MouseEvent, direction: int) -> None:
        if event.ctrl or event.meta:
            width, height = self.image_layer.graphics.cell
            pointer = (event.x + 0.5) * width, (event.y + 0.5) * height
            self._reading.zoom_by(ZOOM_STEP**-direction, pointer)
            self.post_message(Moved())
        elif event.shift:
            self.pan(2 * WHEEL_CELLS * direction, 0)
        else:
            self.pan(0, WHEEL_CELLS * direction)

    def pan(self, columns: int, rows: int) -> None:
        width, height = self.image_layer.graphics.cell
        self._reading.pan(columns * width, rows * height)
        self.post_message(Moved())


def _screen_map(navigator: Navigator, target: Target, cell: Size) -> ScreenMap:
    def area(box: Box) -> CellRect:
        return CellRect(box.x / cell[0], box.y / cell[1], box.right / cell[0], box.bottom / cell[1])

    found, scene = ScreenMap(), navigator.resolve(target).scene
    for page in scene.pages():
        shown = scene.word_boxes(page, range(len(page_words(scene.book, page))))
        for number, boxes in enumerate(shown):
            found.words += (ShownWord(WordRef(page, number), area(box)) for box in boxes)
    found.links += ((each.link, list(map(area, each.boxes))) for each in links_in_view(scene))
    return found
