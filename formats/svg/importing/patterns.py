"""Pattern fills, such as hatching, laid out tile by tile inside a convex shape."""

import math
from dataclasses import replace
from xml.etree.ElementTree import Element

from ...drawing.polylines import flattened
from . import values
from .affine import Affine, scaling, translation
from .bounds import Bounds
from .clipping import Clip
from .shapes import Outline
from .tree import State, Tree


def pattern_tiles(
    line: list[Element], outline: Outline, tree: Tree, state: State, most: float
) -> list[State] | None:
    """The state inside each tile, or None if the shape is not convex or needs over `most` tiles.

    `line` is the pattern and those that it borrows from.
    """
    merged = Element("pattern", {k: v for each in reversed(line) for k, v in each.items()})
    box = outline.bounds
    extent = complex(box.right - box.left, box.bottom - box.top)
    on_box = Affine(extent.real, extent.imag * 1j, complex(box.left, box.top))
    relative = merged.get("patternUnits") != "userSpaceOnUse"
    measure = replace(state, viewport=1 + 1j) if relative else state
    corner, size = (
        tree.pair(merged, "x", "y", measure),
        tree.pair(merged, "width", "height", measure),
    )
    if relative:
        corner, size = on_box(corner), on_box.vector(size)
    own = tree.transform(replace(state, style={"transform": merged.get("patternTransform", "")}))
    own @= translation(corner)
    if min(size.real, size.imag, own.scale) < 1e-9:
        return []
    reach = box.mapped(own.inverse())
    left, top = math.floor(reach.left / size.real), math.floor(reach.top / size.imag)
    right, bottom = math.ceil(reach.right / size.real), math.ceil(reach.bottom / size.imag)
    if (right - left) * (bottom - top) > most:
        return None
    tolerance = 0.05 / state.matrix.stretch
    shape = Clip.around(
        [state.matrix(flattened(each, True, tolerance)) for each in outline.borders]
    )
    if shape.exact:
        return None
    content = Affine()
    if view := values.view_box(merged):
        content = values.fitted(merged, *view, size)
    elif merged.get("patternContentUnits") == "objectBoundingBox":
        content = scaling(extent.real, extent.imag)
    inner = replace(
        state,
        style=tree.style_in_place(line[-1]),
        opacity=state.opacity * tree.fraction(state.style, "fill-opacity"),
        host=state.style,
    )
    tiles = []
    for row in range(top, bottom):
        for column in range(left, right):
            tile = state.matrix @ own @ translation(complex(column * size.real, row * size.imag))
            clips = (*state.clips, shape, Clip.box(Bounds(0, 0, size.real, size.imag), tile))
            tiles.append(replace(inner, matrix=tile @ content, clips=clips))
    return tiles
