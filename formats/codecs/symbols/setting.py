"""Sets a page from its clusters: a dictionary of shapes, and stamps of them in lines of text."""

from dataclasses import dataclass

import numpy as np

from ...native import bind
from ...pages.raster import Box
from .matching import Clusters, earlier_matches
from .shapes import STAMP, TALLEST, Array, Shapes

_find_lines = bind("symbol_find_lines", "pip pi p")

_LEAST_GAPS = 6  # beside a shape; with fewer, its own room costs more bits than it saves
_NEIGHBOURS = 4  # stamps on either side; most of nine letters stand on the baseline


@dataclass(frozen=True, eq=False)
class Setting:
    shapes: Shapes
    parents: Array  # for each shape, a stamp of an earlier one that guides its coding, or -1
    stamps: Array  # line by line

    def stamps_in(self, box: Box) -> Array:
        """Those that touch the box, placed from its corner."""
        stamps, shapes = self.stamps, self.shapes.table[self.stamps["shape"]]
        across = (stamps["x"] < box.right) & (stamps["x"] + shapes["width"] > box.x)
        down = (stamps["y"] < box.bottom) & (stamps["y"] + shapes["height"] > box.y)
        inside: Array = stamps[across & down]
        inside["x"] -= box.x
        inside["y"] -= box.y
        return inside


def set_page(clusters: Clusters) -> Setting:
    known, places = clusters.known, clusters.pieces.places
    stamps = _as_stamps(clusters.matches)[places["shape"]]
    stamps["x"] += places["x"]
    stamps["y"] += places["y"]
    stamps = _in_lines(stamps[stamps["shape"] >= 0], clusters.shapes, clusters.pieces.page_height)
    # Shapes that are used once come last. In the order of their stamps, they need no numbers.
    once = stamps["shape"][(clusters.uses[stamps["shape"]] == 1) & (stamps["shape"] >= known)]
    order = np.concatenate([np.arange(len(clusters.shapes) - len(once)), once])
    shapes, stamps["shape"] = clusters.shapes[order].packed(), np.argsort(order)[stamps["shape"]]
    parents = _as_stamps(earlier_matches(shapes, known))
    if len(stamps):
        _fit_descents(shapes, known, stamps)
        _fit_room(shapes, known, stamps, parents["shape"])
    return Setting(shapes, parents, stamps)


def _as_stamps(matches: Array) -> Array:
    stamps: Array = matches[["shape", "x", "y", "exact"]].astype(STAMP)
    return stamps


def _in_lines(stamps: Array, shapes: Shapes, height: int) -> Array:
    stamps = stamps[np.argsort(stamps["x"], kind="stable")]
    lines = np.empty(len(stamps), np.int32)
    _find_lines(stamps, len(stamps), shapes.table, np.full(height, -1, np.int32), height, lines)
    return stamps[np.lexsort((lines, stamps["y"][lines]))]


def _fit_descents(shapes: Shapes, known: int, stamps: Array) -> None:
    """Each new shape's is the median of how far its stamps reach below their neighbours."""
    bottoms = stamps["y"] + shapes.table["height"][stamps["shape"]]
    padded = np.pad(bottoms, _NEIGHBOURS, "edge")
    around = np.sort(np.lib.stride_tricks.sliding_window_view(padded, 2 * _NEIGHBOURS + 1))
    descents = np.clip(bottoms - around[:, _NEIGHBOURS], -TALLEST, TALLEST)
    shapes.table["descent"][known:] = _medians(descents, stamps["shape"], len(shapes))[0][known:]


def _fit_room(shapes: Shapes, known: int, stamps: Array, parents: Array) -> None:
    """Fits the room before and after each new shape, in turn, to the gaps within words."""
    table, first, second = shapes.table, stamps["shape"][:-1], stamps["shape"][1:]
    gaps = np.diff(stamps["x"]) - table["width"][first]
    within = (gaps > -table["height"][first]) & (gaps < table["height"][first] // 2)
    if not within.any():
        return
    first, second, gaps = first[within], second[within], gaps[within]
    numbers = np.arange(len(shapes))
    for side, owners in 2 * [("before", second), ("after", first)]:
        errors = gaps - table["after"][first] - table["before"][second]
        errors -= np.sort(errors)[len(errors) // 2]
        room, counts = _medians(errors + table[side][owners], owners, len(shapes))
        # A rare shape takes its parent's, which costs no bits.
        sources = np.where((counts >= _LEAST_GAPS) | (numbers < known), numbers, parents)
        room = np.concatenate([table[side][:known], room[known:].clip(-TALLEST, TALLEST), [0]])
        sources = np.append(sources, -1)
        for _ in range(len(shapes).bit_length()):
            sources = sources[sources]
        table[side] = room[sources[:-1]]


def _medians(values: Array, groups: Array, count: int) -> tuple[Array, Array]:
    """Each group's median, which means nothing if it is empty, and its size."""
    sizes = np.bincount(groups, minlength=count)
    return values[np.lexsort((values, groups))][np.cumsum(sizes) - sizes // 2 - 1], sizes
