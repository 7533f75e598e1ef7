"""Takes reader.png: the demo document in a real kitty, on a virtual display.

Run from the checkout: `python -m docs.pictures.reader`. It needs kitty, Xvfb and xdotool.
"""

import tempfile
import time
from pathlib import Path

import numpy as np
from PIL import Image

from dotleaf.viewer.reading.composing import CURRENT_MATCH
from tests.environment import DOTLEAF, FIXTURES
from tests.viewer.terminal.desktop import Desktop, eventually, kitty

COLUMNS, ROWS = 100, 48


def settled(desktop, condition):
    """A screenshot that meets the condition and has stopped changing."""

    def shots():
        first = desktop.screenshot()
        time.sleep(2)
        return [first] if condition(first) and np.array_equal(first, desktop.screenshot()) else []

    return eventually(shots)[0]


def main():
    with tempfile.TemporaryDirectory() as state, Desktop() as desktop:
        desktop.environment["XDG_STATE_HOME"] = state
        desktop.open(kitty(COLUMNS, ROWS, 10.5), DOTLEAF, FIXTURES / "demo.leaf", "--page", 4)
        settled(desktop, lambda shot: shot.mean() > 100)
        desktop.type("t/court\n")
        shot = settled(desktop, lambda shot: (shot == CURRENT_MATCH).all(-1).any())
    Image.fromarray(shot).save(Path(__file__).with_suffix(".png"), optimize=True)


if __name__ == "__main__":
    main()
