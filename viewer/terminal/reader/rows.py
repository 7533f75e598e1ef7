"""A widget that shows rows of text, with pictures among them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np
from rich.segment import Segment
from rich.style import Style
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from dotleaf.formats.book.model import BookWord
from dotleaf.formats.pages.raster import Box, Bytes
from dotleaf.viewer.reading.words import WordRef

from ..graphics.protocol import TerminalImage
from ..image_layer import HOLE, ImageLayer
from .style import PLAIN, Labels, add_labels


class StyledSpan(NamedTuple):
    """Characters that are safe to print: a word or part of one, or what lies between words."""

    text: str
    word: BookWord | None = None
    ref: WordRef | None = None
    style: Style | None = None  # on top of the row's


@dataclass(frozen=True, eq=False)
class Row:
    """A line of text. If it has `pixels`, they are a strip of a picture that follows the text."""

    runs: tuple[StyledSpan, ...] = ()
    style: Style = PLAIN
    pixels: Bytes | None = None  # whole cells


class RowsView(Widget):
    """Its text has the terminal's own colours, so it is drawn without Textual's styles."""

    ALLOW_SELECT = False
    ON_TOP = False
    MARGIN = 1  # cells on either side

    def __init__(self, image_layer: ImageLayer, draw: Callable[[], None]) -> None:
        super().__init__()
        self.image_layer = image_layer
        self.labels: Labels = {}
        self._draw = draw
        self._rows: Sequence[Row] = ()
        self._marks: Mapping[WordRef, Style] = {}
        self._left = 0
        self._pictures = 0

    def show_rows(
        self, rows: Sequence[Row], left: int = MARGIN, marks: Mapping[WordRef, Style] | None = None
    ) -> None:
        """`left` is the column where they begin, which may lie before the first."""
        if (rows, left, marks or {}) != (self._rows, self._left, self._marks):
            self._rows, self._left, self._marks = rows, left, marks or {}
            self._present()
            self.refresh()

    def on_resize(self) -> None:
        self._present()

    def on_unmount(self) -> None:
        self.show_rows(())
        self._draw()

    def render_lines(self, crop: Region) -> list[Strip]:
        if not self._rows:
            return [Strip.blank(crop.width, PLAIN)] * crop.height
        width = self.size.width
        lines = ((y, self.render_line(y).adjust_cell_length(width, PLAIN)) for y in crop.line_range)
        return [
            add_labels(line, self.labels.get(y, ())).crop(crop.x, crop.right) for y, line in lines
        ]

    def render_line(self, y: int) -> Strip:
        if y >= len(self._rows):
            return Strip([])
        row = self._rows[y]
        segments = [Segment(" " * self._left, PLAIN)] if self._left > 0 else []
        segments += _styled_segments(row, self._marks)
        if row.pixels is not None:
            columns = row.pixels.shape[1] // self.image_layer.graphics.cell[0]
            segments.append(Segment(HOLE * columns, PLAIN))
        return Strip(segments) if self._left >= 0 else Strip(segments).crop(-self._left)

    def _present(self) -> None:
        pictures = list(self._visible_pictures())
        for number in range(max(len(pictures), self._pictures)):
            picture = pictures[number] if number < len(pictures) else None
            self.image_layer.show(f"{type(self).__name__} {number}", picture)
        self._pictures = len(pictures)

    def _visible_pictures(self) -> list[TerminalImage]:
        def shape(numbered: tuple[int, Row]) -> object:
            row = numbered[1]
            return row.pixels is not None and (row.runs, row.pixels.shape)

        region, pictures = Box(*self.region), []
        width, height = self.image_layer.graphics.cell
        for is_picture, group in groupby(enumerate(self._rows[: region.height]), shape):
            if not is_picture:
                continue
            rows = list(group)
            pixels = np.concatenate([row.pixels for _, row in rows if row.pixels is not None])
            x = region.x + self._left + sum(len(run.text) for run in rows[0][1].runs)
            whole = Box(x, region.y + rows[0][0], pixels.shape[1] // width, len(rows))
            box = whole.within(region)
            # After a change of font, rows made for the old one are here until new ones are made.
            if box.width and len(pixels) == len(rows) * height:
                shown = self.image_layer.graphics.cut(pixels, Box(box.x - x, 0, *box[2:]))
                pictures.append(TerminalImage(box, np.ascontiguousarray(shown), on_top=self.ON_TOP))
        return pictures


def _styled_segments(row: Row, marks: Mapping[WordRef, Style]) -> list[Segment]:
    styles = [(marks.get(run.ref) if run.ref else None) or run.style for run in row.runs]
    if not any(styles):
        return [Segment("".join([run.text for run in row.runs]), row.style)]
    for n in range(1, len(styles) - 1):  # a highlight includes the space between two words
        if row.runs[n].word is None and styles[n - 1] is styles[n + 1]:
            styles[n] = styles[n - 1]
    runs = groupby(zip(styles, row.runs, strict=True), lambda pair: pair[0])
    return [Segment("".join(r.text for _, r in pairs), row.style + style) for style, pairs in runs]
