"""Filters over rectangles: extremes of grey images, and openings of masks packed 64 to a word."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Any, Self

import numpy as np

from dotleaf.formats.pages.raster import Box, Bytes, Size

from ..native import bind

Flags = np.ndarray[Any, np.dtype[np.bool_]]
_WORD = np.dtype("<u8")
_select = bind("mask_select", "pzzz iii p")
_open = bind("mask_open", "pzz ii")
_spread = bind("mask_spread", "ppzz i p")


def lightest(gray: Bytes, radius: int) -> Bytes:
    """The highest value within `radius` pixels each way."""
    gray = np.pad(gray, radius)
    for step in _doubling(2 * radius + 1):
        gray = np.maximum(gray[step:], gray[:-step])
        gray = np.maximum(gray[:, step:], gray[:, :-step])
    return gray


def box_mean(gray: Bytes, size: Size) -> Bytes:
    """The mean of the rectangle round each pixel; `size` is at most 16 each way."""
    (height, width), (across, down) = gray.shape, size
    border = [(side // 2, (side - 1) // 2) for side in (down, across)]
    padded = np.pad(gray, border, "edge").astype(np.uint16)
    rows = reduce(np.add, (padded[at : at + height] for at in range(down)))
    sums = reduce(np.add, (rows[:, at : at + width] for at in range(across)))
    mean: Bytes = (sums // (across * down)).astype(np.uint8)
    return mean


def darkest(gray: Bytes, radius: int) -> Bytes:
    return ~lightest(~gray, radius)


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
        y, last = (np.flatnonzero(self.words != 0)[[0, -1]] // self.words.shape[1]).tolist()
        merged = int.from_bytes(np.bitwise_or.reduce(self.words[y : last + 1]).tobytes(), "little")
        x = (merged & -merged).bit_length() - 1
        return Box(x, y, merged.bit_length() - x, last + 1 - y)

    def parts(self, margin: int) -> Iterator[Box]:
        """Boxes round all of it, one below another, with room for `margin` rows round each."""
        rows = np.flatnonzero(self.words != 0) // self.words.shape[1]
        if len(rows):
            for run in np.split(rows, np.flatnonzero(np.diff(rows) > 2 * margin + 1) + 1):
                top = int(run[0])
                yield self.rows(top, int(run[-1]) + 1).bounds()._replace(y=top)

    def flags(self, box: Box) -> Flags:
        rows = self.words[box.y : box.bottom].view(np.uint8)
        return np.unpackbits(rows, axis=1, bitorder="little")[:, box.x : box.right].view(np.bool_)


def cut(image: Bytes, box: Box) -> Bytes:
    return image[box.y : box.bottom, box.x : box.right]


def _doubling(length: int) -> Iterator[int]:
    """Shifts by which a run of one pixel, joined to its shifted self, grows to `length`."""
    covered = 1
    while covered < length:
        step = min(covered, length - covered)
        yield step
        covered += step
