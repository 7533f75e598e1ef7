"""From colour to a palette's inks. A pixel that has an ink's nominal colour keeps it."""

import numpy as np

from dotleaf.formats.drawing.tracing.window_filter import Array
from dotleaf.formats.pages.raster import Bytes

from ..filters.tone import nearest_indices
from ..native import bind
from .ink_tables import NO_INK, NODE_STEP, InkTables, node_of

_diffuse = bind("inks_diffuse", "pii pi p")
_look_up = bind("inks_look_up", "pz p p")


def flat_inks(frame: Bytes, tables: InkTables) -> Bytes:
    """For each pixel, the ink that its colour is plainly a shade of, or NO_INK."""
    inks = np.empty(frame.shape[:2], np.uint8)
    _look_up(np.ascontiguousarray(frame), inks.size, tables.flat, inks)
    return inks


def is_in_inks(frame: Bytes, tables: InkTables) -> Array:
    same = tables.nominal.take(nearest_indices(frame, tables.nominal), axis=0) == frame
    return np.asarray(same[..., 0] & same[..., 1] & same[..., 2])


def round_to_inks(frame: Bytes, tables: InkTables) -> Bytes:
    flat, nearest = flat_inks(frame, tables), nearest_indices(frame, tables.nominal)
    plain = (flat == NO_INK) | is_in_inks(frame, tables)
    return tables.nominal.take(np.where(plain, nearest, flat), axis=0)


def diffuse_inks(frame: Bytes, tables: InkTables) -> Bytes:
    """In place. `frame` begins at the corner of a tile."""
    inks = tables.records
    _diffuse(frame, frame.shape[1], len(frame), inks, len(inks), tables.offsets)
    return frame


def threshold_inks(frame: Bytes, x: int, y: int, mask: Bytes, tables: InkTables) -> Bytes:
    """Each ink takes its share of the thresholds. `frame` lies at (x, y) on the page."""
    rows, columns = np.arange(y, y + len(frame)), np.arange(x, x + frame.shape[1])
    thresholds = mask.take(rows, axis=0, mode="wrap").take(columns, axis=1, mode="wrap")
    # The low bits of the threshold choose between the nodes on either side, which hides the grid.
    nodes = node_of(frame.astype(np.int16) + (thresholds % NODE_STEP)[..., None])
    order = np.argsort(tables.measured.sum(axis=1), kind="stable")
    limits = np.round(255 * tables.shares[:, order].cumsum(axis=1)).astype(np.uint8).T
    places = np.sum([limit.take(nodes) <= thresholds for limit in limits[:-1]], axis=0)
    inked = tables.nominal[order].take(places, axis=0)
    return np.where(is_in_inks(frame, tables)[..., None], frame, inked)
