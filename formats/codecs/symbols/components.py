"""Finds a page's connected components, split where they appear to be touching letters."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...native import bind
from ...pages.raster import Raster
from .shapes import INSTANCE, NO_SHAPES, SHAPE, TALLEST, Array, Shapes, plane_of

_find_components = bind("symbol_find_components", "pzii ppi pi", "z")

# A newspaper's page has 50,000 letters. Ink beyond these bounds is coded without symbols.
_MOST_COMPONENTS, _MOST_ROWS = 200_000, 4_000_000
# Enough for most pages, and tried first. NumPy gives arrays of 4 MiB or more huge memory pages, and
# clearing those would take longer than finding the components.
_USUAL_COMPONENTS, _USUAL_ROWS = 20_000, 500_000


@dataclass(frozen=True, eq=False)
class SymbolComponents:
    shapes: Shapes  # the distinct components, most frequent first
    weights: Array  # how often each occurs
    places: Array  # an instance for every component on the page
    page_height: int


def find_components(page: Raster) -> SymbolComponents:
    shapes, places = _find_at_most(page, _USUAL_COMPONENTS, _USUAL_ROWS)
    if len(shapes) == _USUAL_COMPONENTS or len(shapes.rows) > _USUAL_ROWS - TALLEST:
        shapes, places = _find_at_most(page, _MOST_COMPONENTS, _MOST_ROWS)
    return _deduplicate(shapes, places, page.height)


def _find_at_most(page: Raster, components: int, row_count: int) -> tuple[Shapes, Array]:
    pixels, area = plane_of(page), page.width * page.height
    table = np.empty(min(area, components), SHAPE)
    places, rows = np.empty(len(table), INSTANCE), np.empty(min(area, row_count), np.uint64)
    size = pixels.strides[0], page.width, page.height
    count = _find_components(pixels, *size, table, places, len(table), rows, len(rows))
    if count < 0:
        raise MemoryError
    return Shapes(table[:count], rows[: table["height"][:count].sum()]), places[:count].copy()


def stack_pages(pages: Iterable[SymbolComponents]) -> SymbolComponents:
    """Combines pages as if they were stacked vertically."""
    shapes, height, places = NO_SHAPES, 0, []
    for page in pages:
        places.append(page.places.copy())
        places[-1]["shape"] += len(shapes)
        places[-1]["y"] += height
        shapes, height = shapes + page.shapes, height + page.page_height
    return _deduplicate(shapes, np.concatenate(places), height)


def _deduplicate(shapes: Shapes, places: Array, page_height: int) -> SymbolComponents:
    _, first, which = np.unique(_hash_shapes(shapes), return_index=True, return_inverse=True)
    weights = np.bincount(which[places["shape"]]).astype(np.int32)
    order = np.lexsort((first, -weights))
    places["shape"] = np.argsort(order)[which[places["shape"]]]
    return SymbolComponents(shapes[first[order]].packed(), weights[order], places, page_height)


def _hash_shapes(shapes: Shapes) -> Array:
    """Hashes each shape. A collision would only make the page larger, never wrong."""
    starts = shapes.table["start"]
    numbers = np.arange(len(shapes.rows)) - np.repeat(starts, shapes.table["height"])
    mixed = shapes.rows + numbers.astype(np.uint64)  # a row's low byte is free
    for _ in range(2):
        mixed = (mixed ^ mixed >> np.uint64(31)) * np.uint64(0x9E3779B97F4A7C15)
    return np.add.reduceat(mixed ^ mixed >> np.uint64(31), starts)
