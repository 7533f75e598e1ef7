"""The widget that shows the page. It is sent in tiles, so that an edit sends only a few."""

from rich.segment import Segment
from textual.strip import Strip
from textual.widget import Widget

from ..terminal.graphics.protocol import Picture
from ..terminal.reader.style import BEHIND_PICTURE
from ..terminal.stage import HOLE, Stage
from .overlays import Overlays
from .state import Editing

_TILE = 192, 192  # pixels, at most


class Canvas(Widget):
    DEFAULT_CSS = """
    Canvas { layer: page; width: 1fr; height: 1fr; margin-bottom: 2; background: #333333; }
    """

    def __init__(self, editing: Editing, stage: Stage) -> None:
        super().__init__()
        self._editing, self._stage = editing, stage
        self._overlays = Overlays(editing)

    def measure(self) -> None:
        """Fits the view to the cells that this has, or will have on a screen of the app's size."""
        editing, graphics, (columns, rows) = self._editing, self._stage.graphics, self.app.size
        viewport = max(columns, 1) * graphics.cell[0], max(rows - 2, 1) * graphics.cell[1]
        scene, editing.cell = editing.image.scene, graphics.cell
        if (scene.viewport, scene.pixel_aspect) != (viewport, graphics.pixel_aspect):
            editing.image.resize(viewport, graphics.pixel_aspect)

    def present(self) -> None:
        graphics, pixels = self._stage.graphics, self._overlays.frame()
        pixels = pixels if pixels.shape[2] == 3 else pixels[..., 0]
        tiles = {f"tile {n}": box for n, box in enumerate(graphics.tile_boxes(pixels, _TILE))}
        for name in self._stage.pictures.keys() - tiles.keys():
            self._stage.show(name, None)
        for name, box in tiles.items():
            self._stage.show(name, Picture(box, graphics.cut(pixels, box).copy()))

    def render_line(self, y: int) -> Strip:
        return Strip([Segment(HOLE * self.size.width, BEHIND_PICTURE)], self.size.width)
