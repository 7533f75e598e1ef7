"""The marker segments of a JBIG stream, and the stripes of coded data between them."""

import re
import struct
from collections.abc import Iterator
from typing import NamedTuple

from ...errors import MalformedError

SDNORM, SDRST, ABORT, NEWLEN, ATMOVE, COMMENT = range(2, 8)
_MARKER = re.compile(rb"\xff[^\x00]")
_MOVE = struct.Struct(">IbB")


class AdaptivePixelMove(NamedTuple):
    """From this row of the stripe on, the adaptive pixel lies `x` to the left and `y` above."""

    row: int
    x: int
    y: int


class Stripe(NamedTuple):
    coded: bytes  # without stuffing
    moves: tuple[AdaptivePixelMove, ...] = ()
    resets: bool = False  # the next stripe is coded as if it were the top of the image

    def to_bytes(self) -> bytes:
        moves = b"".join(bytes([0xFF, ATMOVE]) + _MOVE.pack(*move) for move in self.moves)
        end = bytes([0xFF, SDRST if self.resets else SDNORM])
        return moves + self.coded.replace(b"\xff", b"\xff\0") + end


def new_length(height: int) -> bytes:
    return bytes([0xFF, NEWLEN]) + height.to_bytes(4)


def comment(text: bytes) -> bytes:
    return bytes([0xFF, COMMENT]) + len(text).to_bytes(4) + text


def segments(data: bytes, at: int = 0) -> Iterator[tuple[Stripe | int, int]]:
    """Yields each stripe, or the height from a NEWLEN, with the position after it."""
    moves: list[AdaptivePixelMove] = []
    coded = b""
    while marker := _MARKER.search(data, at):
        coded += data[at : marker.start()]
        kind, at = marker[0][1], marker.end()
        if kind in (SDNORM, SDRST):
            yield Stripe(coded.replace(b"\xff\0", b"\xff"), tuple(moves), kind == SDRST), at
            moves, coded = [], b""
            continue
        if kind not in (NEWLEN, ATMOVE, COMMENT):
            raise MalformedError("its writer aborted" if kind == ABORT else "unknown JBIG marker")
        start, at = at, at + (_MOVE.size if kind == ATMOVE else 4)
        if at > len(data):
            return
        if kind == NEWLEN:
            yield int.from_bytes(data[start:at]), at
        elif kind == COMMENT:
            at += int.from_bytes(data[start:at])
        else:
            move = AdaptivePixelMove(*_MOVE.unpack(data[start:at]))
            if move.row >= 2**31 or (moves and move.row < moves[-1].row) or move.x < 0 == move.y:
                raise MalformedError("impossible move of the adaptive pixel")
            moves.append(move)
