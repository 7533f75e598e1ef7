"""Rectangles of pixels: bilevel (packed), grey or colour.

NumPy is imported where it is used, so that a document can be described without loading it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from ..errors import decoding

if TYPE_CHECKING:
    import numpy as np
    from PIL.Image import Image

    Bytes = np.ndarray[Any, np.dtype[np.uint8]]
else:
    Bytes = Any

Kind = Literal["bilevel", "gray", "color"]
Size = tuple[int, int]  # width, height


def halved(length: int, times: int = 1) -> int:
    """Rounded up, as from one level to the next."""
    return -(-length >> times)


class Box(NamedTuple):
    """A rectangle of whole pixels."""

    x: int
    y: int
    width: int
    height: int

    @property
    def right(self) -> int:
        return self.x + self.width

    @property
    def bottom(self) -> int:
        return self.y + self.height

    def grown(self, x: int, y: int) -> Box:
        return Box(self.x - x, self.y - y, self.width + 2 * x, self.height + 2 * y)

    def halved(self) -> Box:
        """The same part of the next lower level, if the corner is at even coordinates."""
        return Box(self.x // 2, self.y // 2, halved(self.width), halved(self.height))

    def within(self, other: Box) -> Box:
        """The part that lies inside `other`; it may be empty."""
        x, y = max(self.x, other.x), max(self.y, other.y)
        right, bottom = min(self.right, other.right), min(self.bottom, other.bottom)
        return Box(x, y, max(0, right - x), max(0, bottom - y))


def row_shape(kind: Kind, width: int) -> tuple[int, ...]:
    """The shape of one row of `Raster.data`."""
    return {"bilevel": ((width + 7) // 8,), "gray": (width,), "color": (width, 3)}[kind]


def row_bytes(kind: Kind, width: int) -> int:
    return (width + 7) // 8 if kind == "bilevel" else width * (3 if kind == "color" else 1)


@dataclass(frozen=True, eq=False)
class Raster:
    """Pixels, and where their top left corner lies on the page.

    Bilevel rows are packed: leftmost pixel in the high bit, 1 = black, spare bits 0, and `x` a
    multiple of 8. Grey and colour (RGB) samples have 0 = black. Each row is contiguous, and
    `data.strides[0]` apart from the next. The data may be shared, so it is never written to.
    """

    kind: Kind
    data: Bytes
    width: int
    x: int = 0
    y: int = 0

    @property
    def height(self) -> int:
        return len(self.data)

    @property
    def box(self) -> Box:
        return Box(self.x, self.y, self.width, self.height)

    @classmethod
    def from_array(cls, array: np.ndarray[Any, Any]) -> Raster:
        """From bool (True = white, as in Pillow), or uint8 of shape (h, w) or (h, w, 3)."""
        import numpy as np

        if array.size and array.dtype == np.bool_ and array.ndim == 2:
            return cls("bilevel", np.ascontiguousarray(np.packbits(~array, axis=1)), array.shape[1])
        if array.size and array.dtype == np.uint8 and array.shape[2:] in ((), (3,)):
            kind: Kind = "gray" if array.ndim == 2 else "color"
            if array.ndim >= 2:
                return cls(kind, np.ascontiguousarray(array), array.shape[1])
        raise ValueError(
            "pixels must be bool (h, w), or uint8 (h, w) or (h, w, 3), and not empty; "
            f"got {array.dtype} {array.shape}"
        )

    @classmethod
    def from_image(cls, image: Image) -> Raster:
        """From a Pillow image of mode 1, L or RGB."""
        import numpy as np

        with decoding():
            image.load()
        if image.mode == "1":
            packed = np.frombuffer(image.tobytes("raw", "1;I"), np.uint8)
            return cls("bilevel", packed.reshape(image.height, -1), image.width)
        return cls.from_array(np.asarray(image))

    def to_image(self) -> Image:
        from PIL import Image

        if self.kind == "bilevel":
            return Image.frombytes("1", self.box[2:], self.data.tobytes(), "raw", "1;I")
        return Image.fromarray(self.data)

    def cut(self, box: Box) -> Raster:
        """A view of `box`, given in page coordinates; bilevel widens it to whole bytes."""
        rows = self.data[box.y - self.y : box.bottom - self.y]
        left, right = box.x - self.x, box.right - self.x
        if self.kind != "bilevel":
            return Raster(self.kind, rows[:, left:right], box.width, box.x, box.y)
        first, last = left // 8, (right + 7) // 8
        width = min(8 * last, self.width) - 8 * first
        return Raster(self.kind, rows[:, first:last], width, self.x + 8 * first, box.y)

    def samples(self, box: Box | None = None) -> Bytes:
        """Exactly `box` (or everything) with a byte for each sample, 0 = black."""
        if box is None and self.kind != "bilevel":
            return self.data
        box = box or self.box
        part = self.cut(box)
        if self.kind != "bilevel":
            return part.data
        import numpy as np

        bits = np.unpackbits(part.data, axis=1)[:, box.x - part.x : box.right - part.x]
        return np.subtract(bits, 1, dtype=np.uint8)  # 0 wraps round to white


def join_tiles(tiles: Sequence[Raster], box: Box) -> Raster:
    """`box`, cut from the tiles that it touches, which come row by row."""
    parts = [tile.cut(box.within(tile.box)) for tile in tiles]
    if len(parts) == 1:
        return parts[0]
    import numpy as np

    kind, left, width = parts[0].kind, parts[0].x, parts[-1].box.right - parts[0].x
    data = np.empty((box.height, *row_shape(kind, width)), np.uint8)
    whole = Raster(kind, data, width, left, box.y)
    for part in parts:
        whole.cut(part.box).data[...] = part.data
    return whole
