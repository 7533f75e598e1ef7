"""The glyphs that several pages share, to and from `layout.SHARED_GLYPHS`."""

from collections.abc import Hashable
from itertools import pairwise
from typing import Any

import numpy as np

from ..errors import MalformedError
from ..limits import Limits
from ..native import bind
from .columns import read_into, written
from .commands import CONTROL, DotGlyph, Glyph
from .glyph_coding import check_dots
from .glyph_table import GlyphTable, glyph_content
from .layout import FINE_EM, GRIDS, SHARED_GLYPHS, built, parsed
from .paths import Array, Paths, bounds_of, without_arcs

_code_outlines = bind("drawing_code_outlines", "pzi pzp", "q")
_code_dots = bind("drawing_code_dots", "pzi pzp", "q")

_FARTHEST = 1024  # ems from a glyph's origin
_ON_GRID = 0.15  # thousandths of an em; a font's point that has been rounded to 4096ths is as near
_LIKE_A_QUADRATIC = 3 / 2048  # ems; a cubic then strays from it by a tenth of this
_BYTES_FOR_A_ROW, _BYTES_FOR_A_DOT = 1.4, 0.02  # of usual fonts, once coded


class GlyphCollection:
    """Glyphs gathered from pages, each numbered when it is first met."""

    def __init__(self) -> None:
        self._glyphs: list[Glyph] = []
        self._numbers: dict[Hashable, int] = {}
        self.rough_bytes = 0.0

    def __len__(self) -> int:
        return len(self._glyphs)

    def number(self, glyph: Glyph) -> int:
        number = self._numbers.setdefault(glyph_content(glyph), len(self))
        if number == len(self):
            self._glyphs.append(glyph)
            if isinstance(glyph, DotGlyph):
                self.rough_bytes += glyph.dots.size * _BYTES_FOR_A_DOT
            else:
                self.rough_bytes += sum(map(len, glyph.borders)) * _BYTES_FOR_A_ROW
        return number

    def to_bytes(self) -> bytes:
        table = GlyphTable.of(self._glyphs)
        dotted = list(table.dotted.values())
        check_dots(dotted)
        rows, bounds, grids = _outline_rows(table)
        ems = np.zeros(len(table), np.int64)
        ems[list(table.dotted)] = [glyph.em for glyph in dotted]
        shapes = np.array([glyph.dots.shape for glyph in dotted], np.int64)
        dots = np.concatenate([np.zeros(0, bool), *(glyph.dots.ravel() != 0 for glyph in dotted)])
        text = "".join(table.characters).encode("utf-32-le", "replace")
        fields = {
            "count": len(table),
            "character_counts": np.array([len(each) for each in table.characters]),
            "characters": np.frombuffer(text, "<u4"),
            "advances": fine_ticks(table.advances),
            "ems": ems,
            "corners": np.array([(glyph.left, glyph.top) for glyph in dotted]),
            "shapes": shapes,
            "dots": written(_code_dots, len(dots) // 16, shapes, len(dotted), dots),
            "grids": grids,
            "border_counts": np.diff(table.border_bounds),
            "lengths": np.diff(bounds),
            "outlines": written(_code_outlines, len(rows), bounds, len(bounds) - 1, rows),
        }
        return built(SHARED_GLYPHS, fields)


def fine_ticks(ems: Array, largest: int = _FARTHEST) -> Array:
    """Lengths in the `FINE_EM`ths that advances and the places of letters are stored in."""
    if not np.isfinite(ems).all():
        raise ValueError("a drawing cannot be stored with a number that is infinite or NaN")
    return np.asarray(np.rint(ems.clip(-largest, largest) * FINE_EM), np.int64)


def decode_glyphs(data: bytes, limits: Limits, subject: str) -> GlyphTable:
    fields = parsed(SHARED_GLYPHS, data, limits, subject)
    text = fields.characters.astype("<u4").tobytes().decode("utf-32-le", "replace")
    characters = [text[a:b] for a, b in pairwise(bounds_of(fields.character_counts).tolist())]
    bounds, border_bounds = bounds_of(fields.lengths), bounds_of(fields.border_counts)
    rows = np.zeros((bounds[-1], 3), np.int32)
    read_into(_code_outlines, fields.outlines, bounds, len(bounds) - 1, rows)
    vertices = (
        rows / np.repeat(np.take(GRIDS, fields.grids), np.diff(bounds[border_bounds]))[:, None]
    )
    vertices[:, 2] = np.where(rows[:, 2], CONTROL, 0)
    vertices.flags.writeable = False  # every glyph made from the table shares them
    advances = fields.advances / FINE_EM
    dotted = _dot_glyphs(fields, characters, advances) if fields.dotted else {}
    return GlyphTable(characters, advances, border_bounds, Paths(vertices, bounds), dotted)


def _dot_glyphs(fields: Any, characters: list[str], advances: Array) -> dict[int, DotGlyph]:
    if fields.border_counts[fields.ems > 0].any():
        raise MalformedError("a glyph has both dots and an outline")
    shapes, corners = fields.shapes.reshape(-1, 2), fields.corners.reshape(-1, 2).tolist()
    bounds = bounds_of(shapes.prod(axis=1))
    dots = np.zeros(bounds[-1], np.uint8)
    read_into(_code_dots, fields.dots, shapes, len(shapes), dots)
    made = {}
    for n, index in enumerate(np.flatnonzero(fields.ems).tolist()):
        pattern, em = dots[bounds[n] : bounds[n + 1]].reshape(shapes[n]), int(fields.ems[index])
        made[index] = DotGlyph(
            characters[index], pattern, em, corners[n][0], corners[n][1], float(advances[index])
        )
    return made


def _outline_rows(table: GlyphTable) -> tuple[Array, Array, Array]:
    """Rows of x, y and 1 for a control point; the borders' bounds; and each glyph's grid."""
    borders, bulges = table.borders, table.borders.vertices[:, 2]
    if np.any((bulges != 0) & (bulges != CONTROL)):
        fine_ticks(np.where(bulges == CONTROL, 0, bulges))
        borders = Paths.of([without_arcs(each) for each in borders.between(0, len(borders))])
    points, bounds = borders.vertices[:, :2].clip(-_FARTHEST, _FARTHEST), borders.bounds
    fine_ticks(borders.vertices[:, :2])
    controls = borders.vertices[:, 2] == CONTROL
    controls[bounds[:-1][np.diff(bounds) > 0]] = False
    owners = np.repeat(np.arange(len(table)), np.diff(bounds[table.border_bounds]))
    off = np.abs(points * GRIDS[0] - np.rint(points * GRIDS[0])).max(axis=1, initial=0) > _ON_GRID
    grids = (np.bincount(owners, off, len(table)) > 0).astype(np.int64)

    # TrueType's quadratics often arrive as cubics, whose second control point is then dropped.
    following = np.arange(1, len(points) + 1)
    started = np.diff(bounds) > 0
    following[bounds[1:][started] - 1] = bounds[:-1][started]
    first = np.flatnonzero(controls & controls[following] & (grids[owners] > 0))
    one = (3 * points[first] - points[first - 1]) / 2
    other = (3 * points[first + 1] - points[following[first + 1]]) / 2
    alike = np.abs(one - other).max(axis=1, initial=0) < _LIKE_A_QUADRATIC
    points[first[alike]] = (one + other)[alike] / 2
    kept = np.ones(len(points), bool)
    kept[first[alike] + 1] = False

    ticks = np.rint(points * np.take(GRIDS, grids)[owners, None])
    rows = np.column_stack([ticks, controls]).astype(np.int32)[kept]
    return rows, bounds_of(kept)[bounds], grids
