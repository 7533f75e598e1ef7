"""What the reader writes over a page: its number, and why a page is missing."""

import textwrap

import numpy as np

from dotleaf.formats.errors import printable
from dotleaf.formats.pages.raster import Bytes

_CHARACTERS = "0123456789/_:"
_STRIP = """
.###. ..#.. .###. .###. ...#. ##### ..##. ##### .###. .###. ....# ..... .....
#...# .##.. #...# #...# ..##. #.... .#... ....# #...# #...# ...#. ..... ..#..
#...# ..#.. ....# ....# .#.#. ####. #.... ...#. #...# #...# ...#. ..... ..#..
#...# ..#.. ...#. ..##. #..#. ....# ####. ...#. .###. .#### ..#.. ..... .....
#...# ..#.. ..#.. ....# ##### ....# #...# ..#.. #...# ....# .#... ..... ..#..
#...# ..#.. .#... #...# ...#. #...# #...# ..#.. #...# ...#. .#... ..... ..#..
.###. .###. ##### .###. ...#. .###. .###. ..#.. .###. .##.. #.... ##### .....
"""
_DOTS = np.array([list(f"{row} ") for row in _STRIP.strip().splitlines()]) == "#"
_GLYPHS = dict(zip(_CHARACTERS, np.hsplit(_DOTS, len(_CHARACTERS)), strict=True))


def draw_indicator(frame: Bytes, text: str, paper: int) -> None:
    """Writes digits, `/`, `:` and `_` in the bottom right corner, if they fit."""
    dots = np.pad(np.hstack([_GLYPHS[character] for character in text]), ((1, 1), (1, 0)))
    scale = max(1, round(min(frame.shape[:2]) / 480))
    label = np.where(dots, 255 - paper, paper).repeat(scale, 0).repeat(scale, 1)
    inset = 3 * (scale - 1)  # a bezel hides the edge of a large panel
    top, left = np.subtract(frame.shape[:2], label.shape) - inset
    if top >= 0 and left >= 0:
        place_on = np.atleast_3d(frame)[top : top + len(label), left : left + label.shape[1]]
        place_on[:] = label[..., None]


def draw_notice(frame: Bytes, text: str, paper: int) -> None:
    """Writes a message across the top: a device may have nowhere else to show it."""
    from PIL import Image, ImageDraw, ImageFont

    height, width = frame.shape[:2]
    size = max(10, min(width, height) // 30)
    margin = size // 2
    lines = textwrap.fill(printable(text), max(8, int((width - 2 * margin) / (0.55 * size))))
    image = Image.new("1", (width, height))
    pen, font = ImageDraw.Draw(image), ImageFont.load_default(size)
    pen.multiline_text((margin, margin), lines, 1, font)
    bottom = int(pen.multiline_textbbox((margin, margin), lines, font)[3]) + margin
    ink = np.asarray(image)[:bottom, :, None]
    np.atleast_3d(frame)[:bottom] = np.where(ink, 255 - paper, paper)
