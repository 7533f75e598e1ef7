"""Which of a page's ink its screenfuls show."""

import numpy as np

from dotleaf.render import render


def unshown(screens):
    """A mask of the ink of the screens' sheet that lies in none of their pieces."""
    sheet = screens[0].sheet
    ink = render(sheet, size=(sheet.width, sheet.height), gray=True, whiten=True) < 128

    def under(box, scaled):
        x, y = sheet.width / scaled[0], sheet.height / scaled[1]
        return np.s_[
            round(box.y * y) : round(box.bottom * y), round(box.x * x) : round(box.right * x)
        ]

    for piece in (piece for screen in screens for piece in screen.pieces):
        holes = [(at := under(hole, piece.scaled), ink[at].copy()) for hole in piece.holes]
        ink[under(piece.window, piece.scaled)] = False
        for at, pixels in holes:
            ink[at] = pixels
    return ink
