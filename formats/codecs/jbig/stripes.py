"""Codes the stripes of one layer of one bit plane."""

import struct
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ...native import Pinned, bind
from ...pages.raster import Bytes, Raster
from .markers import AdaptivePixelMove, Stripe
from .tables import DEFAULT_PREDICTION

_code_stripe = bind("jbig_code_stripe", "i ppp pz pz p pz", "z")
_STATE_WORDS = 5 + 4096
_OUT_OF_MEMORY = -1
_SHAPE, _MOVE = struct.Struct("11i"), struct.Struct("3i")
_END_OF_MOVES = AdaptivePixelMove(-1, 0, 0)

# Bits of a header's options byte.
LRLTWO, VLENGTH, TPDON, TPBON, DPON, DPPRIV, DPLAST = 0x40, 0x20, 0x10, 0x08, 0x04, 0x02, 0x01


@dataclass(frozen=True, kw_only=True)
class Coding:
    """How a layer is coded. The last three matter only to the encoder."""

    options: int = TPDON | TPBON | DPON
    prediction: bytes = DEFAULT_PREDICTION
    farthest: int = 8  # MX: how far left the adaptive pixel may move
    delay_moves: bool = False
    review_rows: int = 0  # how often to choose the adaptive pixel again within a stripe


class LayerCoder:
    """Codes a layer stripe by stripe. `low` is the layer below, or None for the lowest.

    A `high` whose origin is not (0, 0) is a tile, and is coded independently of its neighbours.
    """

    def __init__(self, high: Raster, low: Raster | None, coding: Coding) -> None:
        self._high, self._coding = high, coding
        self._state = Pinned(np.zeros(_STATE_WORDS, np.int32))
        self._top = self._row = 0
        predicts = low is not None and coding.options & DPON
        self._layers = (
            *(Pinned(high.data), high.data.strides[0]),
            *((Pinned(low.data), low.data.strides[0]) if low else (None, 0)),
            Pinned(_build_prediction_pairs(coding.prediction)) if predicts else None,
        )

    def decode(self, stripe: Stripe, rows: int) -> None:
        """Fills the next `rows` rows of `high`."""
        moves = b"".join(_MOVE.pack(*move) for move in (*stripe.moves, _END_OF_MOVES))
        self._code(True, rows, moves, stripe.coded, stripe.resets)

    def encode(self, rows: int, resets: bool = False) -> Stripe:
        rows = min(rows, self._high.height - self._row)
        moves = np.zeros((rows + 2, 3), np.int32)
        buffer = np.empty(4 * rows * self._high.data.shape[1] + 1024, np.uint8)
        length = self._code(False, rows, moves, buffer, resets)
        made = moves[: moves[:, 0].argmin()].tolist()
        return Stripe(
            buffer[:length].tobytes().rstrip(b"\0"),
            tuple(AdaptivePixelMove(*m) for m in made),
            resets,
        )

    def _code(
        self, decoding: bool, rows: int, moves: Any, data: bytes | Bytes, resets: bool
    ) -> int:
        high, coding = self._high, self._coding
        end = min(self._row + rows, high.height)
        place = (high.width, high.height, self._top, self._row, end)
        flags = (coding.options, high.y > 0, high.x > 0)
        choices = (coding.farthest, coding.delay_moves, coding.review_rows)
        shape = _SHAPE.pack(*place, *flags, *choices)
        length = _code_stripe(decoding, shape, self._state, moves, *self._layers, data, len(data))
        if length == _OUT_OF_MEMORY:
            raise MemoryError
        if length < 0:
            raise ValueError("the prediction table does not fit the lower layer")
        self._row = end
        if resets:
            self._top = end
            self._state.array[:] = 0
        return length


@lru_cache(maxsize=4)
def _build_prediction_pairs(table: bytes) -> Any:
    """The standard's prediction table, rearranged as templates.h describes."""
    shifts = np.array([0, 2, 4, 6], np.uint16)
    values = np.minimum(np.frombuffer(table, np.uint8)[:, None] >> shifts[::-1] & 3, 2).ravel()
    parts = []
    for phase, bits in zip(np.split(values, [256, 768, 2816]), (8, 9, 11, 12), strict=True):
        # The standard's first pixel is the low bit of an index, and ours is the high bit.
        ordered = phase.reshape((2,) * bits).T
        # A left pixel's prediction sees only one of the two pixels before it.
        by_before = (
            np.tile(ordered.reshape(-1, 2), 2) if bits in (8, 11) else ordered.reshape(-1, 4)
        )
        parts.append((by_before << shifts).sum(axis=1, dtype=np.uint16))
    return np.concatenate([parts[0] | parts[1] << 8, parts[2] | parts[3] << 8])
