"""What both codecs share: each command's kind, colour and size, its anchor and its paths."""

from typing import Any

import numpy as np

from ...errors import MalformedError
from ...pages.vector.paths import Array, Paths, bounds_of
from ...pages.vector.table import ARC, CIRCLE, POINT, REGION, STROKE, TEXT, CommandTable
from .arcs import arc_paths, find_arcs
from .columns import PLACES, UNIT, to_ticks
from .layout import SIZED, STYLED
from .reading import ShapeColumns
from .steps import path_columns

_COARSEST = 6  # binary places of a coordinate
_FINE = 12  # those of sizes and of the angles of text, whose errors grow along a line


def shape_columns(table: CommandTable, *, full: bool) -> dict[str, Any]:
    places = _choose_precision(table)
    arc_commands, arcs = find_arcs(table, places)
    kinds = table.kinds.copy()
    kinds[arc_commands] = ARC

    anchors = to_ticks(table.anchors, places)
    anchors[arc_commands] = arcs[:, :3]
    palette, colors = np.unique(table.colors, return_inverse=True)
    sizes = to_ticks(table.sizes[_among(kinds, *SIZED)].clip(0), max(places, _FINE))
    size_list, sizes = np.unique(sizes, return_inverse=True)
    lengths = np.diff(table.paths.bounds)
    stepped = np.repeat(kinds != ARC, np.diff(table.path_bounds))
    vertices = table.paths.vertices.compress(np.repeat(stepped, lengths), axis=0)
    return {
        "count": table.rows,
        "kinds": kinds,
        "styles": table.styles[_among(kinds, *STYLED)],
        "palette_size": len(palette),
        "palette": (palette[:, None] >> (16, 8, 0)).astype(np.uint8).tobytes(),
        "colors": colors,
        "size_count": len(size_list),
        "size_list": size_list,
        "sizes": sizes,
        "anchors": anchors[_among(kinds, POINT, CIRCLE, TEXT, ARC), :2],
        "radii": np.abs(anchors[_among(kinds, CIRCLE, ARC), 2]),
        "arc_angles": arcs[:, 3:],
        "border_counts": np.diff(table.path_bounds)[kinds == REGION],
        "paths": path_columns(Paths(vertices, bounds_of(lengths[stepped])), places, full=full),
        "text_angles": to_ticks(table.anchors[kinds == TEXT, 2], _FINE),
        "text_lengths": np.diff(table.letter_bounds)[kinds == TEXT],
    }


def shape_fields(columns: ShapeColumns) -> dict[str, Any]:
    """The fields of a `CommandTable` that both codecs store in the same way."""
    kinds, anchors = columns.kinds, columns.anchors.view(float).reshape(-1, 3)
    paths = Paths(columns.vertices.view(float).reshape(-1, 3), columns.vertex_bounds)
    if len(columns.arc_angles):
        is_arc = kinds == ARC
        arcs = np.column_stack([anchors[is_arc], columns.arc_angles.reshape(-1, 2) / UNIT])
        paths = _insert_arcs(paths, arcs, np.repeat(is_arc, np.diff(columns.path_bounds)))
        kinds = np.where(is_arc, STROKE, kinds)
    paths.vertices.flags.writeable = False  # every command made from the table shares them
    return {
        "kinds": kinds,
        "styles": columns.styles,
        "colors": columns.colors,
        "sizes": columns.sizes.view(float),
        "anchors": anchors,
        "path_bounds": columns.path_bounds,
        "paths": paths,
        "letter_bounds": columns.letter_bounds,
    }


def _choose_precision(table: CommandTable) -> int:
    """Chooses binary places that resolve 2^-15 of the extent and 2^-8 of the median segment."""
    anchors = table.anchors[_among(table.kinds, POINT, CIRCLE, TEXT), :2]
    vertices = table.paths.vertices[:, :2]
    with np.errstate(all="ignore"):
        extent = max(np.abs(anchors).max(initial=0), np.abs(vertices).max(initial=0))
        moves = np.abs(np.diff(vertices, axis=0))
        pieces = np.append(
            np.maximum(moves[:, 0], moves[:, 1]), 2 * table.anchors[table.kinds == CIRCLE, 2]
        )
    pieces = pieces[pieces > 0]
    usual = np.median(pieces[:: len(pieces) // 999 + 1]) if len(pieces) else extent
    wanted = max(15 - int(np.frexp(extent)[1]), 9 - int(np.frexp(usual)[1]))
    return min(PLACES, max(_COARSEST, wanted))


def _among(kinds: Array, *wanted: int) -> Array:
    return np.asarray(sum(1 << kind for kind in wanted) >> kinds & 1, bool)


def _insert_arcs(paths: Paths, arcs: Array, is_arc: Array) -> Paths:
    if np.any(np.abs(arcs[:, 4]) >= 360):
        raise MalformedError("an arc sweeps a whole turn or more")
    curves = arc_paths(arcs)
    lengths = np.empty(len(is_arc), np.int64)
    lengths[is_arc], lengths[~is_arc] = np.diff(curves.bounds), np.diff(paths.bounds)
    of_arc = np.repeat(is_arc, lengths)
    vertices = np.empty((len(of_arc), 3))
    vertices[of_arc], vertices[~of_arc] = curves.vertices, paths.vertices
    return Paths(vertices, bounds_of(lengths))
