"""The kitty graphics protocol with Unicode placeholders, for tmux.

The image shows wherever a special character is printed, with the image's id as its colour. To tmux
that is text, so the picture moves, scrolls and hides with its pane.
"""

from dotleaf.formats.pages.raster import Box, Bytes

from .kitty import Kitty, SentImage
from .protocol import Cells, Encoding, move_to, rectangles

_PLACEHOLDER = "\U0010eeee"
# The combining marks that encode row and column numbers, from 0.
_MARK_RANGES = """
305 30D-30E 310 312 33D-33F 346 34A-34C 350-352 357 35B 363-36F 483-487 592-595 597-599 59C-5A1
5A8-5A9 5AB-5AC 5AF 5C4 610-617 657-65B 65D-65E 6D6-6DC 6DF-6E2 6E4 6E7-6E8 6EB-6EC 730 732-733
735-736 73A 73D 73F-741 743 745 747 749-74A 7EB-7F1 7F3 816-819 81B-823 825-827 829-82D 951
953-954 F82-F83 F86-F87 135D-135F 17DD 193A 1A17 1A75-1A7C 1B6B 1B6D-1B73 1CD0-1CD2 1CDA-1CDB
1CE0 1DC0-1DC1 1DC3-1DC9 1DCB-1DCC 1DD1-1DE6 1DFE 20D0-20D1 20D4-20D7 20DB-20DC 20E1 20E7 20E9
20F0 2CEF-2CF1 2DE0-2DFF A66F A67C-A67D A6F0-A6F1 A8E0-A8F1 AAB0 AAB2-AAB3 AAB7-AAB8 AABE-AABF
AAC1 FE20-FE26 10A0F 10A38 1D185-1D189 1D1AA-1D1AD 1D242-1D244
"""
MARKS = [
    chr(code)
    for ends in (span.split("-") for span in _MARK_RANGES.split())
    for code in range(int(ends[0], 16), int(ends[-1], 16) + 1)
]


class KittyPlaceholders(Kitty):
    @property
    def moves_with_text(self) -> bool:
        return True

    def inline(self, pixels: Bytes) -> bytes:
        number, (columns, rows) = self._next_number(), self.cells(pixels)
        # The terminal stretches an image over its cells, so it is padded to fill them exactly.
        encoding = self.encode(self.padded(pixels))
        lines = (_line(number, 0, row, columns) + b"\n" for row in range(min(rows, len(MARKS))))
        return self._transmit_virtual(number, columns, rows, encoding) + b"".join(lines)

    def _next_number(self) -> int:
        # The low byte is a 256-colour index, which tmux keeps; a diacritic has the high byte.
        high, low = divmod(super()._next_number() % (255 * 240), 240)
        return (high + 1) << 24 | (low + 16)

    def _show(self, sent: SentImage, encoding: Encoding) -> bytes:
        image = self._transmit_virtual(sent.number, *sent.picture.box[2:], encoding)
        return image + _cells(sent, sent.boxes)

    def _show_again(self, sent: SentImage, stale: Cells) -> bytes:
        # Text laid over a row cuts off what is to its right, which then needs marks of its own.
        starts = [box._replace(width=1) for box in sent.boxes if box.x]
        return _cells(sent, rectangles(stale) + starts)

    def _transmit_virtual(self, number: int, columns: int, rows: int, encoding: Encoding) -> bytes:
        return self._transmit(b"a=T,U=1,i=%d,c=%d,r=%d" % (number, columns, rows), encoding)


def _cells(sent: SentImage, boxes: list[Box]) -> bytes:
    corner = sent.picture.box
    return b"".join(
        move_to(corner.x + box.x, corner.y + row) + _line(sent.number, box.x, row, box.width)
        for box in boxes
        for row in range(box.y, min(box.bottom, len(MARKS)))
        if box.x < len(MARKS)
    )


def _line(number: int, column: int, row: int, length: int) -> bytes:
    """A placeholder without marks continues the one to its left."""
    first = _PLACEHOLDER + MARKS[row] + MARKS[column] + MARKS[number >> 24]
    return f"\x1b[38;5;{number & 255}m{first}{_PLACEHOLDER * (length - 1)}\x1b[m".encode()
