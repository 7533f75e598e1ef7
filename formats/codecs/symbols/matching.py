"""Finds the shape that would guide a piece's coding best, by an estimate of the bits it takes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...native import bind
from .coding import MOST_ROWS, MOST_SHAPES
from .pieces import Pieces
from .shapes import MATCH, Array, Shapes

_match_earlier = bind("symbol_match_earlier", "ppii ppp p", "z")
_assign = bind("symbol_assign", "pppi ppi ppp p", "z")
_average = bind("symbol_average", "ppppi pp")

_SHIFT = 4  # as in matching.c
_ROUNDS = 3  # of averaging and matching again; three more save 0.2% of the bytes


class Costs(NamedTuple):
    """Sixteenths of a bit, fitted by `tests/tuning/symbols.py`. The kernels read the first four."""

    corner: int = 33  # each corner in the outline of a piece that has no guide
    guided_corner: int = 5  # and of one that has
    wrong_pixel: int = 8  # each pixel in which a piece differs from its guide
    wrong_edge: int = 8  # each edge of such pixels, since scattered ones cost more than a row
    place: int = 72  # a stamp's place; its shape's number costs more, by how rare it is
    shape: int = 200  # a shape's size and descent
    parent: int = 200  # naming and placing an earlier shape as its guide
    upkeep: int = 28  # in 32nds: what a shape costs in a dictionary, against the same on the page
    leader: int = 14  # for each corner: a piece that costs more with any guide starts a new shape


COSTS = Costs()


@dataclass(frozen=True, eq=False)
class Clusters:
    """Shapes for a page's pieces. The first `known` are another page's; the rest come by use."""

    pieces: Pieces
    shapes: Shapes
    uses: Array  # how many pieces each shape has
    matches: Array  # for each different piece
    known: int = 0


def cluster(pieces: Pieces) -> Clusters:
    """Pieces that are unlike all before them lead clusters, which are then averaged and pruned."""
    thresholds = _leading_cost(pieces.shapes) // pieces.weights
    matches = earlier_matches(pieces.shapes, 0, thresholds)
    leaders = np.flatnonzero((matches["cost"] >= thresholds) | (matches["shape"] < 0))
    matches[leaders] = 0, 0, 0, True, 0
    matches["shape"][leaders] = leaders
    clusters = by_use(pieces, pieces.shapes, matches)
    for _ in range(_ROUNDS):
        clusters = _assigned(pieces, _averages(clusters), clusters.uses, 0)
    return clusters


def sharing(clusters: Clusters, known: Shapes, uses: Array) -> Clusters:
    """The same page, with only those of its shapes that are worth adding to another page's."""
    uses = np.concatenate([uses, clusters.uses])
    return _assigned(clusters.pieces, known + clusters.shapes, uses, len(known))


def resembles(shapes: Shapes, known: Shapes) -> Array:
    """For each shape, whether it is as near to a known one as a piece is to its leader."""
    never = np.iinfo(np.int32).max
    costs = earlier_matches(known + shapes, len(known), never)["cost"][len(known) :]
    near: Array = costs < _leading_cost(shapes)
    return near


def earlier_matches(shapes: Shapes, known: int, thresholds: Array | int = 0) -> Array:
    """Each shape's best match among those before it whose own match cost its threshold or more."""
    count = len(shapes)
    matches, prices = np.zeros(count, MATCH), np.full(count, COSTS.parent, np.int32)
    costs = prices, np.full(count, thresholds, np.int32), np.array(COSTS, np.int32)
    if _match_earlier(shapes.table, shapes.rows, known, count, *costs, matches):
        raise MemoryError
    return matches


def _leading_cost(shapes: Shapes) -> Array:
    costs: Array = COSTS.leader * shapes.table["corners"] + COSTS.parent
    return costs


def _assigned(pieces: Pieces, shapes: Shapes, uses: Array, known: int) -> Clusters:
    rarity = (len(pieces.places) // (uses + 1) + 1).astype(float)
    fraction, exponent = np.frexp(rarity)  # a logarithm that is the same on every processor
    prices = (COSTS.place + 16 * (exponent + 2 * fraction - 2)).astype(np.int32)
    upkeep = COSTS.shape + COSTS.upkeep * earlier_matches(shapes, known)["cost"] // 32
    upkeep[:known] = 0
    matches = np.empty(len(pieces.shapes), MATCH)
    given = pieces.shapes.table, pieces.shapes.rows, pieces.weights, len(matches)
    offered = shapes.table, shapes.rows, len(shapes), prices, upkeep
    if _assign(*given, *offered, np.array(COSTS, np.int32), matches):
        raise MemoryError
    return by_use(pieces, shapes, matches, known)


def by_use(pieces: Pieces, shapes: Shapes, matches: Array, known: int = 0) -> Clusters:
    """Drops the page's own shapes that nothing matched, and puts the commonest first."""
    uses = np.bincount(matches["shape"] + 1, pieces.weights, len(shapes) + 1)[1:].astype(int)
    own = known + np.argsort(-uses[known:], kind="stable")[:MOST_SHAPES]
    own = own[(uses[own] > 0) & (np.cumsum(shapes.table["height"][own]) <= MOST_ROWS)]
    order = np.concatenate([np.arange(known), own])
    numbers = np.full(len(shapes) + 1, -1)
    numbers[order] = np.arange(len(order))
    matches["shape"] = numbers[matches["shape"]]
    return Clusters(pieces, shapes[order], uses[order], matches, known)


def _averages(clusters: Clusters) -> Shapes:
    pieces, matches = clusters.pieces, clusters.matches
    shapes = clusters.shapes.packed(spare=2 * _SHIFT)
    order = np.argsort(matches["shape"], kind="stable")[(matches["shape"] < 0).sum() :]
    members = pieces.shapes.table[order], pieces.shapes.rows, pieces.weights[order], matches[order]
    _average(*members, len(order), shapes.table, shapes.rows)
    return shapes
