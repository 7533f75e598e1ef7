"""Sets of pixels, packed 64 to a word, and their openings and closings by rectangles."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Self, TypeVar, cast

import numpy as np

from dotleaf.formats.pages.raster import Box, Bytes, Size

from ..native import bind

Flags = np.ndarray[Any, np.dtype[np.bool_]]
Image = TypeVar("Image", bound=np.ndarray[Any, Any])
_WORD = np.dtype("<u8")
_select = bind("mask_select", "pzzz iii p")
_open = bind("mask_open", "pzz ii")
_parts = bind("mask_parts", "pzz i p", "i")
_spread = bind("mask_spread", "ppzz i p")


@dataclass(frozen=True, eq=False)
class Mask:
    """A set of pixels. morphology.c describes the packing."""

    words: np.ndarray[Any, Any]
    width: int

    @classmethod
    def of(cls, flags: Flags) -> Self:
        height, width = flags.shape
        packed = np.zeros((height, 8 * (width // 64 + 1)), np.uint8)
        packed[:, : (width + 7) // 8] = np.packbits(flags, axis=1, bitorder="little")
        return cls(packed.view(_WORD), width)

    @classmethod
    def of_boxes(cls, boxes: Iterable[Box], whole: Box) -> Self:
        flags = np.zeros((whole.height, whole.width), np.bool_)
        for box in boxes:
            cut(flags, box.within(whole))[:] = True
        return cls.of(flags)

    @classmethod
    def between(cls, gray: Bytes, low: int, high: int, step: int = 255) -> Self:
        """The greys from `low` to `high` within `step` of those to their left and above."""
        height, width = gray.shape
        words = np.empty((height, width // 64 + 1), _WORD)
        _select(gray, gray.strides[0], width, height, low, high, step, words)
        return cls(words, width)

    def rows(self, top: int, bottom: int) -> "Mask":
        return Mask(self.words[top:bottom], self.width)

    def placed(self, top: int, height: int) -> "Mask":
        """As the rows from `top` on of a taller mask."""
        words = np.zeros((height, self.words.shape[1]), _WORD)
        words[top : top + len(self.words)] = self.words
        return Mask(words, self.width)

    def __or__(self, other: "Mask") -> "Mask":
        return Mask(self.words | other.words, self.width)

    def __and__(self, other: "Mask") -> "Mask":
        return Mask(self.words & other.words, self.width)

    def __invert__(self) -> "Mask":
        words = ~self.words
        words[:, -1] &= np.uint64((1 << self.width % 64) - 1)
        return Mask(words, self.width)

    def __bool__(self) -> bool:
        return bool(self.words.max())

    def opened(self, size: Size) -> "Mask":
        """The part made of whole rectangles of `size`, which is at most 64 wide."""
        words = self.words.copy()
        _open(words, words.shape[1], len(words), *size)
        return Mask(words, self.width)

    def closed(self, size: Size) -> "Mask":
        """With every gap filled that a rectangle of `size` does not fit into."""
        return ~(~self).opened(size) if self else self

    def spread(self, within: "Mask", steps: int) -> "Mask":
        """Grown by a pixel all round, `steps` times, without ever leaving `within`."""
        words = self.words.copy()
        spare = np.zeros((len(words) + 2, words.shape[1]), _WORD)
        _spread(words, within.words, words.shape[1], len(words), steps, spare)
        return Mask(words, self.width)

    def bounds(self) -> Box:
        """Of a mask that is not empty."""
        return next(self.parts(len(self.words)))

    def parts(self, margin: int) -> Iterator[Box]:
        """Boxes round all of it, one below another, with room for `margin` rows round each."""
        boxes = np.empty((len(self.words) // (2 * margin + 2) + 1, 4), np.int32)
        count = _parts(self.words, self.words.shape[1], len(self.words), 2 * margin, boxes)
        return (Box(*box) for box in boxes[:count].tolist())

    def flags(self, box: Box) -> Flags:
        rows = self.words[box.y : box.bottom].view(np.uint8)
        return np.unpackbits(rows, axis=1, bitorder="little")[:, box.x : box.right].view(np.bool_)


class ArrayPart(NamedTuple):
    """Some pixels of a box of a frame."""

    box: Box
    flags: Flags


@dataclass(frozen=True, eq=False)
class Patch:
    """A set of pixels that knows its place on the scaled page, and so serves any window."""

    mask: Mask
    box: Box  # on the page: the bounds of the pixels, which span all the mask's rows
    left: int  # on the page, of the mask's first column

    @classmethod
    def of(cls, mask: Mask, origin: Box) -> Self:
        """From a mask of the box `origin` of the page."""
        return cls._within(mask, mask.bounds() if mask else Box(0, 0, 0, 0), origin)

    @classmethod
    def parts(cls, mask: Mask, origin: Box, margin: int) -> list[Self]:
        return [cls._within(mask, box, origin) for box in mask.parts(margin)]

    @classmethod
    def _within(cls, mask: Mask, box: Box, origin: Box) -> Self:
        rows = Mask(mask.words[box.y : box.bottom].copy(), mask.width)
        return cls(rows, box._replace(x=origin.x + box.x, y=origin.y + box.y), origin.x)

    def over(self, window: Box) -> ArrayPart | None:
        """What lies in a frame that shows `window`, if anything may."""
        box = self.box.within(window)
        if not (box.width and box.height):
            return None
        flags = self.mask.flags(box._replace(x=box.x - self.left, y=box.y - self.box.y))
        return ArrayPart(relative(box, window), flags)

    def flags_in(self, window: Box) -> Flags:
        flags = np.zeros((window.height, window.width), np.bool_)
        if part := self.over(window):
            cut(flags, part.box)[:] = part.flags
        return flags


def cut(image: Image, box: Box) -> Image:
    return cast(Image, image[box.y : box.bottom, box.x : box.right])


def whole_of(image: Bytes) -> Box:
    return Box(0, 0, image.shape[1], len(image))


def relative(box: Box, frame: Box) -> Box:
    """`box` as seen from the corner of `frame`."""
    return Box(box.x - frame.x, box.y - frame.y, box.width, box.height)
