"""The interface of a graphics protocol, and drawing only the cells that no dialog covers."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dotleaf.formats.pages.raster import Box, Bytes, Size

Cells = np.ndarray[Any, np.dtype[np.bool_]]  # a flag for each cell, row by row

# kitty 0.26 loses an escape sequence that opens a synchronized update, if one of its reads ends
# inside it. This goes first: one byte cannot be split, and every terminal ignores a NUL.
FILLER = b"\0"


class Tile(NamedTuple):
    """Codes that draw part of a picture, with the cursor this many cells from its corner."""

    column: int
    row: int
    codes: bytes


@dataclass(frozen=True)
class Encoding:
    tiles: tuple[Tile, ...]

    def __len__(self) -> int:
        return sum(len(tile.codes) for tile in self.tiles)


@dataclass(frozen=True, eq=False)
class TerminalImage:
    """Pixels that exactly fill `box`, which is in cells."""

    box: Box
    pixels: Bytes
    encoding: Encoding | None = None  # if it was made in advance
    on_top: bool = False  # it hides other pictures


class Route:
    """How escape codes reach the terminal: directly, or through tmux in the subclass."""

    direct = True

    def send(self, codes: bytes) -> bytes:
        return codes

    def at(self, column: int, row: int, codes: bytes) -> bytes:
        return move_to(column, row) + codes


class GraphicsProtocol(ABC):
    """`encode` may be called from any thread."""

    name: str
    levels = 256  # the default for `--levels`
    is_text = False  # drawn with characters, so a cell holds only a few pixels
    floats = False  # drawn above the text, so only `remove` erases a picture
    scrolls = True  # whether a picture on the last row scrolls the screen

    def __init__(self, cell: Size, route: Route | None = None) -> None:
        self.font = cell  # a cell, in the screen's pixels
        self.route = route or Route()

    @property
    def cell(self) -> Size:
        """A cell, in a picture's pixels."""
        return self.font

    @property
    def pixel_aspect(self) -> float:
        return (self.font[1] / self.cell[1]) / (self.font[0] / self.cell[0])

    @property
    def moves_with_text(self) -> bool:
        """Whether pictures scroll with the text, which `inline` needs."""
        return self.route.direct

    def padded(self, pixels: Bytes) -> Bytes:
        """Repeats the last row and column of pixels, to fill whole cells."""
        spare = (0, -pixels.shape[0] % self.cell[1]), (0, -pixels.shape[1] % self.cell[0]), (0, 0)
        return np.pad(pixels, spare[: pixels.ndim], mode="edge")

    def cells(self, pixels: Bytes) -> Size:
        """The columns and rows that a picture touches."""
        return -(-pixels.shape[1] // self.cell[0]), -(-pixels.shape[0] // self.cell[1])

    @abstractmethod
    def encode(self, pixels: Bytes) -> Encoding: ...

    @abstractmethod
    def inline(self, pixels: Bytes) -> bytes:
        """Codes that print a picture at the cursor, and leave that at the start of a new line."""

    def draw(self, name: str, picture: TerminalImage, visible: Cells, stale: Cells) -> bytes:
        """Codes that bring the `stale` cells up to date and touch only `visible` ones.

        This default suits protocols in which text that is written later erases the picture.
        """
        parts = []
        for box in rectangles(stale):
            if picture.encoding is not None and box[2:] == picture.box[2:]:
                encoding = picture.encoding
            else:
                encoding = self.encode(self.cut(picture.pixels, box))
            left, top = picture.box.x + box.x, picture.box.y + box.y
            parts += [self.route.at(left + x, top + y, codes) for x, y, codes in encoding.tiles]
        return b"".join(parts)

    def remove(self, name: str) -> bytes:
        """Codes that erase a picture, where writing text over it would not."""
        return b""

    def cut(self, pixels: Bytes, box: Box) -> Bytes:
        width, height = self.cell
        return pixels[box.y * height : box.bottom * height, box.x * width : box.right * width]

    def tile_boxes(self, pixels: Bytes, largest: Size) -> Iterator[Box]:
        """Boxes of cells that cover a picture, none of more than `largest` pixels."""
        columns, rows = self.cells(pixels)
        across, down = max(1, largest[0] // self.cell[0]), max(1, largest[1] // self.cell[1])
        for y in range(0, rows, down):
            for x in range(0, columns, across):
                yield Box(x, y, min(across, columns - x), min(down, rows - y))


def move_to(column: int, row: int) -> bytes:
    return b"\x1b[%d;%dH" % (row + 1, column + 1)


def rectangles(cells: Cells) -> list[Box]:
    """Boxes that cover exactly the true cells: each run in a row, extended down while it lasts."""
    if cells.all():
        return [Box(0, 0, cells.shape[1], cells.shape[0])] if cells.size else []
    boxes = []
    begun: dict[tuple[int, int], int] = {}
    edges = np.diff(np.pad(cells, ((0, 1), (1, 1))), axis=1)
    for y, row in enumerate(edges):
        ends = np.flatnonzero(row).tolist()
        runs = {run: begun.pop(run, y) for run in zip(ends[::2], ends[1::2], strict=True)}
        boxes += [Box(left, top, right - left, y - top) for (left, right), top in begun.items()]
        begun = runs
    return boxes


def encode_png(pixels: Bytes) -> bytes:
    from dotleaf.formats.codecs.images.indexed import Rows
    from dotleaf.formats.codecs.images.png_writer import png_pieces

    rows = Rows(pixels.reshape(len(pixels), -1), 8 if pixels.ndim == 2 else 24)
    return b"".join(png_pieces(rows, pixels.shape[1], {}, quick=True))
