"""Shares the screen between Textual's text and our pictures.

A widget that shows a picture fills its cells with `HOLE`. Textual's output passes through here,
where holes become cursor movements, so a repaint never harms a picture, and where we learn which
cells are holes just now. Pictures are drawn into those cells alone. So a dialog or anything else
that Textual draws on top needs no special handling under any protocol.
"""

import re
from dataclasses import replace

import numpy as np
from rich.cells import cell_len

from dotleaf.formats.pages.raster import Box, Size

from .graphics.protocol import Cells, GraphicsProtocol, TerminalImage

HOLE = "\ufdd0"  # a noncharacter, which Unicode sets aside for a program's own use
_TOKEN = re.compile(
    r"\x1b\[(?P<row>\d+);(?P<column>\d+)H"
    r"|\x1b\[[0-?]*[ -/]*[@-~]|\x1b\][^\a\x1b]*(?:\a|\x1b\\)"
    f"|(?P<holes>{HOLE}+)|(?P<text>[^\\x00-\\x1f{HOLE}]+)"
)


class ImageLayer:
    def __init__(self, graphics: GraphicsProtocol) -> None:
        self.graphics = graphics
        self.pictures: dict[str, TerminalImage] = {}
        self._drawn: set[str] = set()
        self._ever_drawn: set[str] = set()  # tmux may have dropped the codes that removed one
        self._holes: Cells = np.zeros((0, 0), bool)
        self._stale: Cells = self._holes.copy()  # holes whose picture has not been drawn yet
        self._column = self._row = 0

    @property
    def size(self) -> Size:
        rows, columns = self._holes.shape
        return columns, rows

    def show(self, name: str, picture: TerminalImage | None) -> None:
        """Puts a picture in place of the one of this name. `updates` draws it."""
        old = self.pictures.pop(name, None)
        if old and old.on_top and (picture is None or picture.box != old.box):
            self._stale[_cells(old.box)] = True
        if picture is None:
            return
        if old and old.box == picture.box and np.array_equal(old.pixels, picture.pixels):
            picture = old
        else:
            self._stale[_cells(picture.box)] = True
        self.pictures[name] = picture

    def clear_screen(self, size: Size) -> bytes:
        """Codes that empty the screen, which has this size from now on."""
        self._holes = np.zeros(size[::-1], bool)
        self._stale = self._holes.copy()
        return self.erase_pictures() + b"\x1b[m\x1b[2J"

    def erase_pictures(self) -> bytes:
        """Codes that erase the pictures that are drawn above the text."""
        self._drawn = set()
        return b"".join(map(self.graphics.remove, self._ever_drawn))

    def resend(self) -> None:
        """Makes the next `updates` assume that the terminal has missed every change."""
        self.pictures = {name: replace(picture) for name, picture in self.pictures.items()}
        self._stale[:] = True
        self._drawn |= self._ever_drawn

    def filter_output(self, output: str) -> bytes:
        """Replaces the holes in Textual's output with cursor movements."""
        return _TOKEN.sub(self._filter_token, output).encode(errors="replace")

    def updates(self) -> bytes:
        """Codes that bring every picture up to date; none if they all are."""
        columns, rows = self.size
        # A picture may not fit during a resize, and must not scroll the screen then.
        fitting = {
            name: picture
            for name, picture in self.pictures.items()
            if picture.box.right <= columns and picture.box.bottom <= rows - self.graphics.scrolls
        }
        parts = [self.graphics.remove(name) for name in self._drawn - fitting.keys()]
        self._drawn = set(fitting)
        self._ever_drawn |= self._drawn
        free = self._holes.copy()
        for name, picture in sorted(fitting.items(), key=lambda each: not each[1].on_top):
            visible, stale = free[_cells(picture.box)], self._stale[_cells(picture.box)]
            parts.append(self.graphics.draw(name, picture, visible, stale & visible))
            stale[:] = visible[:] = False
        return b"".join(parts)

    def _filter_token(self, token: re.Match[str]) -> str:
        if token["row"]:
            self._column, self._row = int(token["column"]) - 1, int(token["row"]) - 1
        elif run := token["holes"] or token["text"]:
            width = len(run) if token["holes"] else cell_len(run)
            cells = _cells(Box(self._column, self._row, width, 1))
            self._column += width
            if token["holes"]:
                return self._make_holes(cells, width)
            self._holes[cells] = False
        return token[0]

    def _make_holes(self, cells: tuple[slice, slice], width: int) -> str:
        """Steps over cells that were holes already, and blanks those that held text."""
        were_holes = self._holes[cells].tobytes()
        self._stale[cells] |= ~self._holes[cells]
        self._holes[cells] = True
        return "".join(
            f"\x1b[{len(run)}C" if run[0] else " " * len(run)
            for run in re.findall(b"\0+|\1+", were_holes.ljust(width, b"\1"))
        )


def _cells(box: Box) -> tuple[slice, slice]:
    return slice(box.y, box.bottom), slice(box.x, box.right)
