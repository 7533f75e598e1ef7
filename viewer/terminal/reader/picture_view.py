"""A widget whose cells are left to a picture, and whose frames come from a `FrameRenderer`."""

import asyncio
from collections.abc import Callable

from rich.segment import Segment
from textual.strip import Strip
from textual.widget import Widget

from dotleaf.formats.pages.raster import Box, Bytes, Size
from dotleaf.viewer.reading import Frame, FrameRenderer

from ..graphics.protocol import Encoding, TerminalImage
from ..image_layer import HOLE, ImageLayer
from .style import BEHIND_PICTURE, Labels, labelled


class PictureView(Widget):
    """`draw` is called when a picture has changed and must be sent."""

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
        return labelled(holes, self.labels.get(y, ()))
