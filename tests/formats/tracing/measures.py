"""Plain, slow measurements of pictures and tracings, which share no code with the tracer."""

import io
from types import SimpleNamespace

import numpy as np

from dotleaf.formats import open_document, save_document
from dotleaf.formats.pages.vector.commands import Region, Stroke
from dotleaf.render import render


def reloaded(page):
    file = io.BytesIO()
    save_document([page], file)
    file.seek(0)
    return open_document(file)[0]


def rgb(page, scale=1):
    frame = render(page, scale=scale)
    return np.broadcast_to(np.atleast_3d(frame), (*frame.shape[:2], 3))


def wrong_share(page, image):
    return (np.abs(rgb(page).astype(int) - np.asarray(image.convert("RGB"))) > 64).any(2).mean()


def pieces(page):
    """The start, end and bulge of every line and arc."""
    for command in page.commands:
        assert isinstance(command, Region | Stroke)
        for path in command.borders if isinstance(command, Region) else [command.path]:
            points = path[:, 0] + 1j * path[:, 1]
            count = len(path) - (isinstance(command, Stroke) and not command.closed)
            yield from zip(points[:count], np.roll(points, -1), path[:, 2], strict=False)


def distances(points, start, end, bulge):
    """From complex points to one piece, by its centre and angles."""
    to_ends = np.minimum(np.abs(points - start), np.abs(points - end))
    if start == end:
        return to_ends
    if bulge == 0:
        local = (points - start) / (end - start)
        beside = (local.real >= 0) & (local.real <= 1)
        return np.where(beside, np.abs(local.imag * (end - start)), to_ends)
    sweep = 4 * np.arctan(bulge)
    centre = (end - start * np.exp(1j * sweep)) / (1 - np.exp(1j * sweep))
    turned = np.angle((points - centre) / (start - centre)) * np.sign(sweep) % (2 * np.pi)
    to_circle = np.abs(np.abs(points - centre) - abs(start - centre))
    return np.where(turned <= abs(sweep), to_circle, to_ends)


def border_error(pixels, page):
    """The farthest that the middle of a crack between unlike pixels lies from the tracing."""
    pixels = np.atleast_3d(pixels)
    y, x = np.nonzero((pixels[:, 1:] != pixels[:, :-1]).any(axis=2))
    v, u = np.nonzero((pixels[1:] != pixels[:-1]).any(axis=2))
    points = np.append(x + 1 + 1j * (y + 0.5), u + 0.5 + 1j * (v + 1))
    nearest = np.full(len(points), np.inf)
    for piece in pieces(page):
        nearest = np.minimum(nearest, distances(points, *piece))
    return nearest.max(initial=0)


def groups(mask, corners):
    """The number of connected groups of true pixels, by flooding."""
    steps = [(1, 0), (-1, 0), (0, 1), (0, -1)] + corners * [(1, 1), (1, -1), (-1, 1), (-1, -1)]
    left, count = set(map(tuple, np.argwhere(mask).tolist())), 0
    while left:
        count, stack = count + 1, [left.pop()]
        while stack:
            y, x = stack.pop()
            found = {(y + dy, x + dx) for dy, dx in steps} & left
            left -= found
            stack += found
    return count


def topology(ink):
    """The numbers of pieces of ink, and of the holes in them."""
    return groups(ink, True), groups(~np.pad(ink, 1), False) - 1


def stroked_share(page, lines, color_error=48):
    """The share of the lines' length, on the page, that has a stroke of its colour within 1 px."""
    found = []
    strokes = [command for command in page.commands if isinstance(command, Stroke)]
    for corners, color, _ in lines:
        along = np.append(0, np.cumsum(np.abs(np.diff(corners))))
        points = np.interp(np.arange(0, along[-1]), along, corners)
        x, y = points.real, points.imag
        points = points[(x > 1) & (y > 1) & (x < page.width - 1) & (y < page.height - 1)]
        nearest = np.full(len(points), np.inf)
        alike = [s for s in strokes if np.abs(np.subtract(s.color, color)).max() <= color_error]
        for piece in pieces(SimpleNamespace(commands=alike)) if len(points) else ():
            nearest = np.minimum(nearest, distances(points, *piece))
        found.append(nearest <= 1)
    return np.concatenate(found).mean()
