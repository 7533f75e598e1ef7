"""Turns a page's clusters into a shape dictionary and symbol instances ordered by text line."""

from dataclasses import dataclass

import numpy as np

from ...native import bind
from ...pages.raster import Box
from .matching import Clusters, match_earlier
from .shapes import INSTANCE, TALLEST, Array, Shapes

_find_lines = bind("symbol_find_lines", "pip pi p")

_LEAST_GAPS = 6  # samples; with fewer, a shape's own side bearings cost more bits than they save
_NEIGHBOURS = 4  # instances on each side; most of nine letters sit on the baseline


@dataclass(frozen=True, eq=False)
class PageSymbols:
    shapes: Shapes
    parents: Array  # for each shape, an instance of the earlier shape that is its reference, or -1
    instances: Array  # line by line

    def instances_in(self, box: Box) -> Array:
        """Returns the instances that touch the box, relative to its corner."""
        instances, shapes = self.instances, self.shapes.table[self.instances["shape"]]
        across = (instances["x"] < box.right) & (instances["x"] + shapes["width"] > box.x)
        down = (instances["y"] < box.bottom) & (instances["y"] + shapes["height"] > box.y)
        inside: Array = instances[across & down]
        inside["x"] -= box.x
        inside["y"] -= box.y
        return inside


def build_page_symbols(clusters: Clusters) -> PageSymbols:
    known, places = clusters.known, clusters.components.places
    instances = _as_instances(clusters.matches)[places["shape"]]
    instances["x"] += places["x"]
    instances["y"] += places["y"]
    instances = _sort_into_lines(
        instances[instances["shape"] >= 0], clusters.shapes, clusters.components.page_height
    )
    # Shapes that are used once come last, in order of use, so that their indices are implied.
    once = instances["shape"][
        (clusters.uses[instances["shape"]] == 1) & (instances["shape"] >= known)
    ]
    order = np.concatenate([np.arange(len(clusters.shapes) - len(once)), once])
    shapes, instances["shape"] = (
        clusters.shapes[order].packed(),
        np.argsort(order)[instances["shape"]],
    )
    parents = _as_instances(match_earlier(shapes, known))
    if len(instances):
        _fit_descents(shapes, known, instances)
        _fit_side_bearings(shapes, known, instances, parents["shape"])
    return PageSymbols(shapes, parents, instances)


def _as_instances(matches: Array) -> Array:
    instances: Array = matches[["shape", "x", "y", "exact"]].astype(INSTANCE)
    return instances


def _sort_into_lines(instances: Array, shapes: Shapes, height: int) -> Array:
    instances = instances[np.argsort(instances["x"], kind="stable")]
    lines = np.empty(len(instances), np.int32)
    _find_lines(
        instances, len(instances), shapes.table, np.full(height, -1, np.int32), height, lines
    )
    return instances[np.lexsort((lines, instances["y"][lines]))]


def _fit_descents(shapes: Shapes, known: int, instances: Array) -> None:
    """Sets each new shape's descent to the median by which it extends below its neighbours."""
    bottoms = instances["y"] + shapes.table["height"][instances["shape"]]
    padded = np.pad(bottoms, _NEIGHBOURS, "edge")
    around = np.sort(np.lib.stride_tricks.sliding_window_view(padded, 2 * _NEIGHBOURS + 1))
    descents = np.clip(bottoms - around[:, _NEIGHBOURS], -TALLEST, TALLEST)
    shapes.table["descent"][known:] = _medians(descents, instances["shape"], len(shapes))[0][known:]


def _fit_side_bearings(shapes: Shapes, known: int, instances: Array, parents: Array) -> None:
    """Fits each new shape's left and right side bearings to the gaps within words."""
    table, first, second = shapes.table, instances["shape"][:-1], instances["shape"][1:]
    gaps = np.diff(instances["x"]) - table["width"][first]
    within = (gaps > -table["height"][first]) & (gaps < table["height"][first] // 2)
    if not within.any():
        return
    first, second, gaps = first[within], second[within], gaps[within]
    numbers = np.arange(len(shapes))
    for side, owners in 2 * [("before", second), ("after", first)]:
        errors = gaps - table["after"][first] - table["before"][second]
        errors -= np.sort(errors)[len(errors) // 2]
        bearings, counts = _medians(errors + table[side][owners], owners, len(shapes))
        # A rare shape takes its parent's, which costs no bits.
        sources = np.where((counts >= _LEAST_GAPS) | (numbers < known), numbers, parents)
        bearings = np.concatenate(
            [table[side][:known], bearings[known:].clip(-TALLEST, TALLEST), [0]]
        )
        sources = np.append(sources, -1)
        for _ in range(len(shapes).bit_length()):
            sources = sources[sources]
        table[side] = bearings[sources[:-1]]


def _medians(values: Array, groups: Array, count: int) -> tuple[Array, Array]:
    """Returns each group's median, which is undefined for an empty group, and its size."""
    sizes = np.bincount(groups, minlength=count)
    return values[np.lexsort((values, groups))][np.cumsum(sizes) - sizes // 2 - 1], sizes
