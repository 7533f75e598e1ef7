"""Clusters a page's components into shapes, using an estimate of their coded size."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...native import bind
from .coding import MOST_ROWS, MOST_SHAPES
from .components import SymbolComponents
from .shapes import MATCH, Array, Shapes

_match_earlier = bind("symbol_match_earlier", "ppii ppp p", "z")
_assign = bind("symbol_assign", "pppi ppi ppp p", "z")
_average = bind("symbol_average", "ppppi pp")

_SHIFT = 4  # as in matching.c
_ROUNDS = 3  # of averaging and matching again; three more save 0.2% of the bytes


class Costs(NamedTuple):
    """Costs in 1/16 bit, fitted by `tests/tuning/symbols.py`. The kernels read the first four."""

    corner: int = 33  # per outline corner of a component with no reference
    refined_corner: int = 5  # per outline corner of a component with a reference
    wrong_pixel: int = 8  # per pixel that differs from the reference
    wrong_edge: int = 8  # per edge of those pixels, since scattered errors cost more than a run
    place: int = 72  # an instance's position; its shape index costs extra, by rarity
    shape: int = 200  # a shape's size and descent
    parent: int = 200  # the index and offset of a shape's parent
    storage_cost: int = 28  # a shape's cost in a dictionary, in 32nds of its cost on the page
    leader: int = 14  # per corner; a component whose best match costs more starts a new cluster


COSTS = Costs()


@dataclass(frozen=True, eq=False)
class Clusters:
    """The shapes for a page. The first `known` are shared; the rest are sorted by use."""

    components: SymbolComponents
    shapes: Shapes
    uses: Array  # the number of components matched to each shape
    matches: Array  # one for each distinct component
    known: int = 0


def cluster(components: SymbolComponents) -> Clusters:
    """Runs leader clustering, and then averages and prunes the clusters a few times."""
    thresholds = _new_cluster_cost(components.shapes) // components.weights
    matches = match_earlier(components.shapes, 0, thresholds)
    leaders = np.flatnonzero((matches["cost"] >= thresholds) | (matches["shape"] < 0))
    matches[leaders] = 0, 0, 0, True, 0
    matches["shape"][leaders] = leaders
    clusters = sort_by_use(components, components.shapes, matches)
    for _ in range(_ROUNDS):
        clusters = _assign_shapes(components, _average_clusters(clusters), clusters.uses, 0)
    return clusters


def match_with_shared(clusters: Clusters, known: Shapes, uses: Array) -> Clusters:
    """Matches the page again with shared shapes, keeping only own shapes that still save bits."""
    uses = np.concatenate([uses, clusters.uses])
    return _assign_shapes(clusters.components, known + clusters.shapes, uses, len(known))


def find_similar(shapes: Shapes, known: Shapes) -> Array:
    """For each shape, whether it is close enough to a known shape to join its cluster."""
    never = np.iinfo(np.int32).max
    costs = match_earlier(known + shapes, len(known), never)["cost"][len(known) :]
    near: Array = costs < _new_cluster_cost(shapes)
    return near


def match_earlier(shapes: Shapes, known: int, thresholds: Array | int = 0) -> Array:
    """Returns each shape's best match among the earlier shapes that reached their threshold."""
    count = len(shapes)
    matches, prices = np.zeros(count, MATCH), np.full(count, COSTS.parent, np.int32)
    costs = prices, np.full(count, thresholds, np.int32), np.array(COSTS, np.int32)
    if _match_earlier(shapes.table, shapes.rows, known, count, *costs, matches):
        raise MemoryError
    return matches


def _new_cluster_cost(shapes: Shapes) -> Array:
    costs: Array = COSTS.leader * shapes.table["corners"] + COSTS.parent
    return costs


def _assign_shapes(
    components: SymbolComponents, shapes: Shapes, uses: Array, known: int
) -> Clusters:
    rarity = (len(components.places) // (uses + 1) + 1).astype(float)
    fraction, exponent = np.frexp(rarity)  # a logarithm that is the same on every processor
    prices = (COSTS.place + 16 * (exponent + 2 * fraction - 2)).astype(np.int32)
    storage_cost = COSTS.shape + COSTS.storage_cost * match_earlier(shapes, known)["cost"] // 32
    storage_cost[:known] = 0
    matches = np.empty(len(components.shapes), MATCH)
    given = components.shapes.table, components.shapes.rows, components.weights, len(matches)
    offered = shapes.table, shapes.rows, len(shapes), prices, storage_cost
    if _assign(*given, *offered, np.array(COSTS, np.int32), matches):
        raise MemoryError
    return sort_by_use(components, shapes, matches, known)


def sort_by_use(
    components: SymbolComponents, shapes: Shapes, matches: Array, known: int = 0
) -> Clusters:
    """Drops the page's own unused shapes, and sorts the rest by use."""
    uses = np.bincount(matches["shape"] + 1, components.weights, len(shapes) + 1)[1:].astype(int)
    own = known + np.argsort(-uses[known:], kind="stable")[:MOST_SHAPES]
    own = own[(uses[own] > 0) & (np.cumsum(shapes.table["height"][own]) <= MOST_ROWS)]
    order = np.concatenate([np.arange(known), own])
    numbers = np.full(len(shapes) + 1, -1)
    numbers[order] = np.arange(len(order))
    matches["shape"] = numbers[matches["shape"]]
    return Clusters(components, shapes[order], uses[order], matches, known)


def _average_clusters(clusters: Clusters) -> Shapes:
    components, matches = clusters.components, clusters.matches
    shapes = clusters.shapes.packed(spare=2 * _SHIFT)
    order = np.argsort(matches["shape"], kind="stable")[(matches["shape"] < 0).sum() :]
    members = (
        components.shapes.table[order],
        components.shapes.rows,
        components.weights[order],
        matches[order],
    )
    _average(*members, len(order), shapes.table, shapes.rows)
    return shapes
