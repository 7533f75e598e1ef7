"""What both codings share: each command's kind, colour and size, its anchor and its paths."""

from functools import cache
from typing import Any

import numpy as np

from ...errors import MalformedError
from ...pages.vector.glyph_table import GlyphTable
from ...pages.vector.nesting import Nesting
from ...pages.vector.paths import Array, Paths, bounds_of
from ...pages.vector.table import ARC, CIRCLE, PLAIN, POINT, REGION, STROKE, TEXT, CommandTable
from .arcs import arc_paths, find_arcs
from .columns import PLACES, UNIT, to_ticks
from .layout import SIZED, STYLED, STYLES
from .steps import decode_paths, path_columns

_COARSEST = 6  # binary places of a coordinate
_FINE = 12  # those of sizes and of the angles of text, whose errors grow along a line
_NO_GLYPHS = GlyphTable.of(())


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


def decode_shape_columns(fields: Any) -> CommandTable:
    """Decodes a table without its letters, details and nesting, which the caller adds."""
    kinds = fields.kinds
    styles = _scatter(fields.styles, _among(kinds, *STYLED))
    if np.any(styles >= np.take(STYLES, kinds)):
        raise MalformedError("a command has an unknown style")
    palette = np.frombuffer(fields.palette, np.uint8).reshape(-1, 3) @ np.array([1 << 16, 256, 1])
    places = _scatter(fields.anchors.reshape(-1, 2), _among(kinds, POINT, CIRCLE, TEXT, ARC))
    radii = _scatter(fields.radii, _among(kinds, CIRCLE, ARC))
    anchors = np.column_stack([places, radii + _scatter(fields.text_angles, kinds == TEXT)]) / UNIT
    path_counts = _scatter(fields.border_counts, kinds == REGION) + _among(kinds, STROKE, ARC)
    paths = decode_paths(fields.paths)
    if len(fields.arc_angles):
        arcs = np.column_stack([anchors[kinds == ARC], fields.arc_angles.reshape(-1, 2) / UNIT])
        paths = _insert_arcs(paths, arcs, np.repeat(kinds == ARC, path_counts))
    letter_counts = _scatter(fields.text_lengths, kinds == TEXT)
    table = CommandTable(
        kinds=np.where(kinds == ARC, STROKE, kinds),
        styles=styles,
        colors=palette[fields.colors],
        sizes=_scatter(fields.size_list[fields.sizes], _among(kinds, *SIZED)) / UNIT,
        anchors=anchors,
        path_bounds=bounds_of(path_counts),
        paths=paths,
        letter_bounds=bounds_of(letter_counts),
        letters=kinds[:0],
        offsets=np.zeros(0),
        drops=np.zeros(0),
        glyphs=_NO_GLYPHS,
        detail_ids=np.zeros(len(kinds), np.int64),
        details=[PLAIN],
        nesting=Nesting.flat(len(kinds)),
    )
    table.paths.vertices.flags.writeable = False  # every command made from the table shares them
    return table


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
    return _members(wanted).take(kinds)


@cache
def _members(wanted: tuple[int, ...]) -> Array:
    return np.isin(np.arange(len(STYLES)), wanted)


def _scatter(values: Array, mask: Array) -> Array:
    """Scatters the values to the commands in the mask. The other commands get 0."""
    spread = np.zeros((len(mask), *values.shape[1:]), np.int64)
    if len(values):
        spread[mask] = values
    return spread


def _insert_arcs(paths: Paths, arcs: Array, is_arc: Array) -> Paths:
    if np.any(np.abs(arcs[:, 4]) >= 360):
        raise MalformedError("an arc sweeps a whole turn or more")
    curves = arc_paths(arcs)
    lengths = _scatter(np.diff(paths.bounds), ~is_arc) + _scatter(np.diff(curves.bounds), is_arc)
    of_arc = np.repeat(is_arc, lengths)
    vertices = np.empty((len(of_arc), 3))
    vertices[of_arc], vertices[~of_arc] = curves.vertices, paths.vertices
    return Paths(vertices, bounds_of(lengths))


def shape_weight(fields: Any) -> int:
    """Returns the drawing's count against the `commands` limit, without its letters."""
    return int(fields.count + fields.paths.step_count - np.count_nonzero(fields.kinds == STROKE))
