"""The kitty graphics protocol, with images placed directly on the screen."""

import os
from binascii import b2a_base64
from typing import NamedTuple

from dotleaf.formats.pages.raster import Box, Bytes, Size

from .protocol import (
    Cells,
    Encoding,
    GraphicsProtocol,
    Route,
    TerminalImage,
    Tile,
    encode_png,
    rectangles,
)

_CHUNK = 4096  # the most that one command may carry


class SentImage(NamedTuple):
    """An image that the terminal holds, and the cells of it that are placed."""

    number: int
    picture: TerminalImage
    boxes: list[Box]


class Kitty(GraphicsProtocol):
    """Images float above the text, so each is placed only where nothing should cover it.

    Each picture alternates between two image ids. Deleting those two therefore removes it, even if
    tmux has dropped earlier commands.
    """

    name = "kitty"
    floats = True
    scrolls = False

    def __init__(self, cell: Size, route: Route | None = None) -> None:
        super().__init__(cell, route)
        self._sent: dict[str, SentImage] = {}
        self._numbers: dict[str, tuple[int, int]] = {}
        # Ids are shared by every program in the window, such as a reader in the next tmux pane.
        self._serial = int.from_bytes(os.urandom(3))

    def encode(self, pixels: Bytes) -> Encoding:
        return Encoding((Tile(0, 0, b2a_base64(encode_png(pixels), newline=False)),))

    def inline(self, pixels: Bytes) -> bytes:
        return self._transmit(b"a=T", self.encode(pixels)) + b"\n"

    def draw(self, name: str, picture: TerminalImage, visible: Cells, stale: Cells) -> bytes:
        old, boxes = self._sent.get(name), rectangles(visible)
        if not boxes:
            # A terminal may drop an image that is placed nowhere, so such an image is sent again.
            return self.remove(name) if old else b""
        if old is not None and old.picture is picture:
            if boxes == old.boxes and not stale.any():
                return b""
            self._sent[name] = new = old._replace(boxes=boxes)
            return self._show_again(new, stale)
        # Send the new image under the other id, and delete the old one last, to avoid flicker.
        previous, number = self._numbers.get(name) or (self._next_number(), self._next_number())
        self._numbers[name] = number, previous
        self._sent[name] = new = SentImage(number, picture, boxes)
        codes = self._show(new, picture.encoding or self.encode(picture.pixels))
        return codes + self._delete(previous)

    def remove(self, name: str) -> bytes:
        self._sent.pop(name, None)
        return b"".join(map(self._delete, self._numbers.get(name, ())))

    def _next_number(self) -> int:
        self._serial += 1
        return self._serial

    def _show(self, sent: SentImage, encoding: Encoding) -> bytes:
        return self._transmit(b"a=t,i=%d" % sent.number, encoding) + self._placements(sent)

    def _show_again(self, sent: SentImage, stale: Cells) -> bytes:
        unplace = _command(b"a=d,d=i,i=%d" % sent.number)
        return self.route.send(unplace) + self._placements(sent)

    def _placements(self, sent: SentImage) -> bytes:
        (width, height), corner = self.cell, sent.picture.box
        parts = []
        for x, y, columns, rows in sent.boxes:
            source = x * width, y * height, columns * width, rows * height
            keys = b"a=p,i=%d,x=%d,y=%d,w=%d,h=%d" % (sent.number, *source)
            place = _command(keys + b",c=%d,r=%d,C=1" % (columns, rows))
            parts.append(self.route.at(corner.x + x, corner.y + y, place))
        return b"".join(parts)

    def _delete(self, number: int) -> bytes:
        return self.route.send(_command(b"a=d,d=I,i=%d" % number))

    def _transmit(self, keys: bytes, encoding: Encoding) -> bytes:
        data, keys, parts = encoding.tiles[0].codes, keys + b",f=100,", []
        for start in range(0, len(data), _CHUNK):
            more = start + _CHUNK < len(data)
            command = _command(keys + b"m=%d" % more, data[start : start + _CHUNK])
            parts.append(self.route.send(command))
            keys = b""
        return b"".join(parts)


def _command(keys: bytes, payload: bytes = b"") -> bytes:
    # q=2 asks for no reply, which would arrive as keys.
    return b"\x1b_G%s,q=2%s\x1b\\" % (keys, payload and b";" + payload)
