"""A page's ink in pieces: its connected blots, cut apart where they seem to be touching letters."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...native import bind
from ...pages.raster import Raster
from .shapes import NO_SHAPES, SHAPE, STAMP, Array, Shapes, plane_of

_find_pieces = bind("symbol_find_pieces", "pzii ppi pi", "z")

# A newspaper's page has 50,000 letters. Ink beyond these bounds is coded without symbols.
_MOST_PIECES, _MOST_ROWS = 200_000, 4_000_000


@dataclass(frozen=True, eq=False)
class Pieces:
    shapes: Shapes  # each different piece, the commonest first
    weights: Array  # how many there are of each
    places: Array  # a stamp for every piece on the page
    page_height: int


def find_pieces(page: Raster) -> Pieces:
    pixels, area = plane_of(page), page.width * page.height
    table = np.empty(min(area, _MOST_PIECES), SHAPE)
    places, rows = np.empty(len(table), STAMP), np.empty(min(area, _MOST_ROWS), np.uint64)
    size = pixels.strides[0], page.width, page.height
    count = _find_pieces(pixels, *size, table, places, len(table), rows, len(rows))
    if count < 0:
        raise MemoryError
    found = Shapes(table[:count], rows[: table["height"][:count].sum()])
    return _without_twins(found, places[:count].copy(), page.height)


def stacked(pages: Iterable[Pieces]) -> Pieces:
    """As if the pages were one, each below the last."""
    shapes, height, places = NO_SHAPES, 0, []
    for page in pages:
        places.append(page.places.copy())
        places[-1]["shape"] += len(shapes)
        places[-1]["y"] += height
        shapes, height = shapes + page.shapes, height + page.page_height
    return _without_twins(shapes, np.concatenate(places), height)


def _without_twins(shapes: Shapes, places: Array, page_height: int) -> Pieces:
    _, first, which = np.unique(_hashes(shapes), return_index=True, return_inverse=True)
    weights = np.bincount(which[places["shape"]]).astype(np.int32)
    order = np.lexsort((first, -weights))
    places["shape"] = np.argsort(order)[which[places["shape"]]]
    return Pieces(shapes[first[order]].packed(), weights[order], places, page_height)


def _hashes(shapes: Shapes) -> Array:
    """Were two different pieces ever to share a hash, the page would only take more bytes."""
    starts = shapes.table["start"]
    numbers = np.arange(len(shapes.rows)) - np.repeat(starts, shapes.table["height"])
    mixed = shapes.rows + numbers.astype(np.uint64)  # a row's low byte is free
    for _ in range(2):
        mixed = (mixed ^ mixed >> np.uint64(31)) * np.uint64(0x9E3779B97F4A7C15)
    return np.add.reduceat(mixed ^ mixed >> np.uint64(31), starts)
