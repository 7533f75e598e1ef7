"""Takes editing.png: a sketch that is traced and coloured in a real kitty, on a virtual display.

Run from the checkout: `python -m docs.pictures.editing`. It needs kitty, Xvfb and xdotool.
"""

import tempfile
from pathlib import Path

from PIL import Image

from docs.pictures.reader import settled
from dotleaf.viewer.editing.overlays import SELECTED
from tests.environment import DOTLEAF
from tests.formats.tracing.figures import guided_sketch
from tests.viewer.terminal.desktop import Desktop, kitty

COLUMNS, ROWS = 92, 32


def main():
    with tempfile.TemporaryDirectory() as folder, Desktop() as desktop:
        guided_sketch().save(sketch := Path(folder) / "house.png")
        desktop.environment["XDG_STATE_HOME"] = folder
        desktop.open(kitty(COLUMNS, ROWS, 10.5), DOTLEAF, "edit", sketch)
        settled(desktop, lambda shot: shot.mean() > 100)
        desktop.type("4\r")
        settled(desktop, lambda shot: (shot[-40:] == (255, 215, 0)).all(-1).any())  # the palette
        desktop.type("n3n1n2nn7n5n4")
        desktop.press(*["Right"] * 16, "Down")
        desktop.type("tNo. 12\r>>>>\rNN")
        shot = settled(desktop, lambda shot: (shot == SELECTED).all(-1).any())
    Image.fromarray(shot).save(Path(__file__).with_suffix(".png"), optimize=True)


if __name__ == "__main__":
    main()
