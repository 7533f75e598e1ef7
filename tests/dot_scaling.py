"""The kernel that scales one dot glyph, on its own: with RALTH and MACS, or proportionally."""

import numpy as np

from dotleaf.formats.native import bind

KANJI = "国東語書永道警風議愛図形処理漢字変換線画像表示装置"

scale_dots = bind("drawing_scale_dots", "p iiiii ii i pii")


def extent(start, count, em, size):
    """How many pixels `count` dots become, when the first is `start` dots from the origin."""
    if size < em:
        return (2 * (start + count) - 1) * size // (2 * em) + 1 - (2 * start + 1) * size // (2 * em)
    return (2 * (start + count) * size + em) // (2 * em) - (2 * start * size + em) // (2 * em)


def arguments(glyph, size, plain):
    rows, columns = glyph.dots.shape
    height = extent(glyph.top, rows, glyph.em, size)
    width = extent(glyph.left, columns, glyph.em, size)
    shape = rows, columns, glyph.left, glyph.top, glyph.em
    out = np.empty((height, width), np.uint8)
    return np.ascontiguousarray(glyph.dots), *shape, size, size, plain, out, width, height


def scaled_dots(glyph, size, plain=False):
    given = arguments(glyph, size, plain)
    scale_dots(*given)
    return given[-3] > 0
