"""Shapes by their definitions, tested point by point. Points are complex numbers."""

import numpy as np

from dotleaf.formats import DrawingPage
from dotleaf.formats.pages.raster import Box
from dotleaf.render.drawing import paint_drawing
from dotleaf.render.options import RenderOptions
from dotleaf.render.view import View

SIDE = 64


def painted(commands, size=(SIDE, SIDE), window=None, **render_options):
    view = View(size, Box(*window or (0, 0, *size)))
    return paint_drawing(DrawingPage(SIDE, SIDE, commands), view, RenderOptions(**render_options))


def ink(commands, size=(SIDE, SIDE), window=None, **render_options):
    return 1 - painted(commands, size, window, gray=True, **render_options) / 255


def coverage(inside, size=(SIDE, SIDE), samples=8):
    """The share of each pixel in which `inside`, a function of points on the page, holds."""
    x, y = ((np.arange(side * samples) + 0.5) / (side * samples) * SIDE for side in size)
    return inside(x + 1j * y[:, None]).reshape(size[1], samples, size[0], samples).mean(axis=(1, 3))


def pieces(path, closed):
    points = path[:, 0] + 1j * path[:, 1]
    found = list(zip(points, np.roll(points, -1), path[:, 2], strict=True))
    return found if closed else found[:-1]


def centre_of(start, end, bulge):
    turn = np.exp(4j * np.arctan(bulge))
    return (end - turn * start) / (1 - turn)


def distance(points, path, closed=False):
    nearest = np.abs(points - complex(*path[0, :2]))
    for start, end, bulge in pieces(path, closed):
        if bulge:
            centre = centre_of(start, end, bulge)
            angle = np.angle((points - centre) / (start - centre)) * np.sign(bulge) % (2 * np.pi)
            radial = np.abs(np.abs(points - centre) - abs(start - centre))
            found = np.where(angle <= 4 * np.arctan(abs(bulge)), radial, np.abs(points - end))
        else:
            along = ((points - start) / (end - start)).real.clip(0, 1)
            found = np.abs(points - start - along * (end - start))
        nearest = np.minimum(nearest, found)
    return nearest


def winding(points, borders):
    """By the angle that each chord subtends, and a turn more between a chord and its arc."""
    total = np.zeros(points.shape)
    for border in borders:
        for start, end, bulge in pieces(border, closed=True):
            angle = np.angle((end - points) / (start - points))
            total += angle / (2 * np.pi)
            if bulge:
                centre = centre_of(start, end, bulge)
                within = np.abs(points - centre) < abs(start - centre)
                total += np.sign(bulge) * (within & (angle * bulge < 0))
    return np.rint(total).astype(int)


def parts(mask, diagonal=True):
    """How many connected parts the mask has."""
    moves = [(y, x) for y in (-1, 0, 1) for x in (-1, 0, 1) if diagonal or not x * y]
    left, count = set(zip(*np.nonzero(mask), strict=True)), 0
    while left:
        reached, count = [left.pop()], count + 1
        while reached:
            y, x = reached.pop()
            near = left & {(y + dy, x + dx) for dy, dx in moves}
            left -= near
            reached += near
    return count
