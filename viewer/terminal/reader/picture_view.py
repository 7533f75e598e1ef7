"""A widget whose cells are left to a picture, and whose frames come from a `Painter`."""

import asyncio
from collections.abc import Callable

from rich.segment import Segment
from textual.strip import Strip
from textual.widget import Widget

from dotleaf.formats.pages.raster import Box, Bytes, Size
from dotleaf.viewer.reading import Frame, Painter

from ..graphics.protocol import Encoding, Picture
from ..stage import HOLE, Stage
from .style import BEHIND_PICTURE, Labels, labelled


class PictureView(Widget):
    """`draw` is called when the stage has something new for the terminal."""

    ALLOW_SELECT = False

    def __init__(self, stage: Stage, draw: Callable[[], None], painter: Painter) -> None:
        super().__init__()
        self.stage = stage
        self.painter = painter
        self.labels: Labels = {}
        self._draw = draw

    @property
    def pixel_size(self) -> Size:
        width, height = self.stage.graphics.cell
        return self.size.width * width, self.size.height * height

    def on_mount(self) -> None:
        asyncio.get_running_loop().add_reader(self.painter, self._rung)

    def on_unmount(self) -> None:
        asyncio.get_running_loop().remove_reader(self.painter)
        self.painter.close()
        self.present(None)

    def _rung(self) -> None:
        try:
            self.collect()
        except Exception as error:  # asyncio would log it over the page, and carry on
            self.app._handle_exception(error)

    def collect(self) -> None:
        if frame := self.painter.take():
            self.receive(frame)

    def receive(self, frame: Frame) -> None:
        raise NotImplementedError

    def present(self, pixels: Bytes | None, encoding: Encoding | None = None) -> None:
        picture = None if pixels is None else Picture(Box(*self.region), pixels, encoding)
        self.stage.show(type(self).__name__, picture)
        self._draw()

    def render_line(self, y: int) -> Strip:
        holes = Strip([Segment(HOLE * self.size.width, BEHIND_PICTURE)], self.size.width)
        return labelled(holes, self.labels.get(y, ()))
