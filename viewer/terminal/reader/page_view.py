"""The widget that shows pages as pictures, and the base class that it shares with thumbnails."""

import asyncio
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from rich.segment import Segment
from textual import events
from textual.message import Message
from textual.strip import Strip
from textual.widget import Widget

from dotleaf.formats.pages.raster import Box, Bytes, Size
from dotleaf.viewer.reading.composing import Frame
from dotleaf.viewer.reading.links import links_in_view
from dotleaf.viewer.reading.moves import Navigator, Target
from dotleaf.viewer.reading.renderer import FrameRenderer
from dotleaf.viewer.reading.scene import ZOOM_STEP
from dotleaf.viewer.reading.state import Reading
from dotleaf.viewer.reading.words import WordRef, page_words

from ..graphics.protocol import Encoding, TerminalImage
from ..image_layer import HOLE, ImageLayer
from .screen_map import CellRect, ScreenMap, ShownWord
from .style import BEHIND_PICTURE, Labels, add_labels

_CACHE_BYTES = 64 << 20
WHEEL_CELLS = 3


class PictureView(Widget):
    """Shows frames from a `FrameRenderer`. `draw` is called when a new picture must be sent."""

    ALLOW_SELECT = False

    def __init__(
        self, image_layer: ImageLayer, draw: Callable[[], None], renderer: FrameRenderer
    ) -> None:
        super().__init__()
        self.image_layer = image_layer
        self.renderer = renderer
        self.labels: Labels = {}
        self._draw = draw

    @property
    def pixel_size(self) -> Size:
        width, height = self.image_layer.graphics.cell
        return self.size.width * width, self.size.height * height

    def on_mount(self) -> None:
        asyncio.get_running_loop().add_reader(self.renderer, self._on_frame_ready)

    def on_unmount(self) -> None:
        asyncio.get_running_loop().remove_reader(self.renderer)
        self.renderer.close()
        self.present(None)

    def _on_frame_ready(self) -> None:
        try:
            self.collect()
        except Exception as error:  # asyncio would log it over the page, and carry on
            self.app._handle_exception(error)

    def collect(self) -> None:
        if frame := self.renderer.take():
            self.receive(frame)

    def receive(self, frame: Frame) -> None:
        raise NotImplementedError

    def present(self, pixels: Bytes | None, encoding: Encoding | None = None) -> None:
        picture = None if pixels is None else TerminalImage(Box(*self.region), pixels, encoding)
        self.image_layer.show(type(self).__name__, picture)
        self._draw()

    def render_line(self, y: int) -> Strip:
        holes = Strip([Segment(HOLE * self.size.width, BEHIND_PICTURE)], self.size.width)
        return add_labels(holes, self.labels.get(y, ()))


class Moved(Message):
    """A widget has changed the reading's scene."""


class PageView(PictureView):
    DEFAULT_CSS = "PageView { width: 1fr; height: 1fr; background: #333333; }"

    class Shown(Message):
        def __init__(self, frame: Frame) -> None:
            super().__init__()
            self.frame = frame

    def __init__(self, reading: Reading, image_layer: ImageLayer, draw: Callable[[], None]) -> None:
        def encode(frame: Frame) -> Frame:
            return replace(frame, encoded=image_layer.graphics.encode(frame.pixels))

        renderer = FrameRenderer(encode, cache_bytes=_CACHE_BYTES)
        super().__init__(image_layer, draw, renderer)
        self.frame: Frame | None = None
        self._reading = reading
        self._was_hidden = False

    def sync(self) -> None:
        """Asks for the reading's scene, at the size that this widget has now."""
        if not (self.display and self.size.area):
            # The frame may be of another page by the time that this shows again.
            self.frame, self._was_hidden = None, True
            self.present(None)
            return
        reading, shape = self._reading, (self.pixel_size, self.image_layer.graphics.pixel_aspect)
        if (reading.scene.viewport, reading.scene.pixel_aspect) != shape:
            reading.resize(*shape)
        self.renderer.request_current(reading, again=self._was_hidden)
        self._was_hidden = False
        self.collect()

    def refit(self) -> None:
        """Draws again, after a change of size or font, or after the widget was hidden."""
        self.sync()
        self._present_frame()

    def receive(self, frame: Frame) -> None:
        self.frame = frame
        self._reading.record_damage(frame)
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
        shown = scene.word_boxes(page, range(len(page_words(scene.file, page))))
        for number, boxes in enumerate(shown):
            found.words += (ShownWord(WordRef(page, number), area(box)) for box in boxes)
    found.links += ((each.link, list(map(area, each.boxes))) for each in links_in_view(scene))
    return found
