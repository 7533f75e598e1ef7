"""The header of a JBIG stream (T.82's BIH), and the order of the stripes that follow it."""

import struct
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple, Self

_LAYOUT = struct.Struct(">BBBxIIIBBBB")
HEADER_BYTES = _LAYOUT.size
HITOLO = 8

# The three loops, outermost first, for each value of the order byte's SEQ, ILEAVE and SMID bits.
_LOOPS = {0: "pls", 2: "lps", 3: "lsp", 4: "spl", 5: "psl", 6: "slp"}


class Header(NamedTuple):
    """Layers count up from 0, the smallest; the size is that of `last_layer`."""

    first_layer: int
    last_layer: int
    planes: int
    width: int
    height: int
    stripe_rows: int  # in layer 0
    farthest_x: int
    farthest_y: int
    order: int
    options: int

    @classmethod
    def parse(cls, data: bytes, at: int = 0) -> Self | None:
        """Returns None if any field is invalid."""
        if len(data) < at + HEADER_BYTES or data[at + 3]:
            return None
        self = cls(*_LAYOUT.unpack_from(data, at))
        possible = (
            self.first_layer <= self.last_layer < 32
            and all((self.planes, self.width, self.height, self.stripe_rows))
            and self.farthest_x < 128
            and self.order & ~HITOLO in _LOOPS
            and self.options < 0x80
        )
        return self if possible else None

    def to_bytes(self) -> bytes:
        return _LAYOUT.pack(*self)

    @property
    def stripes(self) -> int:
        """The number of stripes in each layer of each plane."""
        return -(-self.height // (self.stripe_rows << self.last_layer))

    @property
    def all_stripes(self) -> int:
        return self.stripes * self.planes * (self.last_layer - self.first_layer + 1)

    def stripe_order(self) -> Iterator[tuple[int, int, int]]:
        """The layer, plane and number of each stripe in the stream."""
        layers = range(self.first_layer, self.last_layer + 1)[:: -1 if self.order & HITOLO else 1]
        ranges = {"l": layers, "p": range(self.planes), "s": range(self.stripes)}
        loops = _LOOPS[self.order & ~HITOLO]
        layer, plane, stripe = map(loops.index, "lps")
        for values in product(*(ranges[loop] for loop in loops)):
            yield values[layer], values[plane], values[stripe]


def is_header(head: bytes) -> bool:
    """JBIG has no magic number, so this is the only way to recognise it."""
    return Header.parse(head) is not None
