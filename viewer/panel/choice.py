"""Opens the display that `dotleaf fb` is asked for, or else the one that the machine has."""

import os
import stat
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from dotleaf.formats import DocumentError
from dotleaf.render.panel_table import Panel

from .display import Display

_FIRST_FRAMEBUFFER, _CARDS = "/dev/fb0", "/dev/dri"
_CARD_MAJOR = 226


def default_device() -> str | None:
    """None stands for whichever DRM card has a display."""
    if named := os.environ.get("FRAMEBUFFER"):
        return named
    only_cards = not Path(_FIRST_FRAMEBUFFER).exists() and any(Path(_CARDS).glob("card*"))
    return None if only_cards else _FIRST_FRAMEBUFFER


def is_card(path: str) -> bool:
    try:
        status = Path(path).stat()
    except OSError:
        return path.startswith(f"{_CARDS}/")
    return stat.S_ISCHR(status.st_mode) and os.major(status.st_rdev) == _CARD_MAJOR


def open_board(panel: Panel | None) -> AbstractContextManager[Display]:
    """A panel that has a `driver`; None is whichever Inky board is attached."""
    if panel is not None and panel.driver != "inky":
        from .waveshare import WaveshareDisplay

        return nullcontext(WaveshareDisplay(panel.driver, palette=panel.palette))
    from .inky import InkyDisplay

    board = InkyDisplay()
    if panel is not None and (board.size, board.palette) != (panel.size, panel.palette):
        raise DocumentError(
            f"{panel.name}: the board attached is {board.size[0]}x{board.size[1]} in "
            f"{board.palette or 'black and white'}; --panel inky takes it as it is"
        )
    return nullcontext(board)
