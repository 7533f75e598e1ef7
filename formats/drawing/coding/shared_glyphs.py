"""The glyphs that several pages share, to and from `layout.SHARED_GLYPHS`."""

from collections import Counter
from collections.abc import Hashable
from functools import cached_property
from threading import Lock
from typing import Any

import numpy as np

from ...errors import MalformedError
from ...limits import Limits
from ...native import bind
from ...pages.vector.commands import CONTROL, DotGlyph, Glyph
from ...pages.vector.glyph_table import GlyphTable, glyph_content
from ...pages.vector.paths import Array, Paths, bounds_of, runs, without_arcs
from .columns import run_decoder, run_encoder
from .layout import FINE_EM, GRIDS, SHARED_GLYPHS, build_record, parsed
from .own_glyphs import check_dots

_code_primer = bind("drawing_code_primer", "pzi pz pppp", "q")
_code_outlines = bind("drawing_code_outlines", "pzi pz pppp pp", "q")
_code_dots = bind("drawing_code_dots", "pzi pzp", "q")

_FARTHEST = 1024  # ems from a glyph's origin
_ON_GRID = 0.15  # thousandths of an em; covers points that were rounded to 1/4096 em
_QUADRATIC_TOLERANCE = 3 / 2048  # ems; the cubic then differs from the quadratic by a tenth of this
_BYTES_PER_ROW, _BYTES_PER_DOT = 1.4, 0.02  # of usual fonts, once coded
_BULGES = np.array([0, CONTROL])
_MODEL_BYTES = 1 << 14  # as in glyph_coder.c
_PRIMERS = 64  # glyphs; about those of a page's body text, which it would decode anyway


class GlyphCollection:
    """Collects glyphs from pages, and numbers them in order of first use."""

    def __init__(self) -> None:
        self._glyphs: list[Glyph] = []
        self._numbers: dict[Hashable, int] = {}
        self._uses: Counter[int] = Counter()  # by pages
        self.rough_bytes = 0.0

    def __len__(self) -> int:
        return len(self._glyphs)

    def number(self, glyph: Glyph) -> int:
        number = self._numbers.setdefault(glyph_content(glyph), len(self))
        if number == len(self):
            self._glyphs.append(glyph)
            if isinstance(glyph, DotGlyph):
                self.rough_bytes += glyph.dots.size * _BYTES_PER_DOT
            else:
                self.rough_bytes += sum(map(len, glyph.borders)) * _BYTES_PER_ROW
        self._uses[number] += 1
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
            "dots": run_encoder(_code_dots, len(dots) // 16, shapes, len(dotted), dots),
            "grids": grids,
            "border_counts": np.diff(table.border_bounds),
            "lengths": np.diff(bounds),
            **self._outline_columns(table.border_bounds, Paths(rows, bounds)),
        }
        return build_record(SHARED_GLYPHS, fields)

    def _outline_columns(self, border_bounds: Array, borders: Paths) -> dict[str, Any]:
        alone = np.diff(border_bounds) > 0
        alone[[number for number, _ in self._uses.most_common(_PRIMERS)]] = False
        primers, others, rows = np.flatnonzero(~alone), np.flatnonzero(alone), borders.vertices
        outlines = border_bounds, borders.bounds, rows, np.zeros(_MODEL_BYTES, np.uint8)
        starts, ends = np.zeros((2, len(alone)), np.int64)
        return {
            "primer": run_encoder(_code_primer, len(rows), primers, len(primers), *outlines),
            "outlines": run_encoder(
                _code_outlines, len(rows), others, len(others), *outlines, starts, ends
            ),
            "outline_bytes": ends - starts,
        }


def fine_ticks(ems: Array, largest: int = _FARTHEST) -> Array:
    """Converts ems to units of 1/`FINE_EM`, in which advances and positions are stored."""
    if not np.isfinite(ems).all():
        raise ValueError("a drawing cannot be stored with a number that is infinite or NaN")
    return np.asarray(np.rint(ems.clip(-largest, largest) * FINE_EM), np.int64)


class SharedGlyphs:
    """A block of glyphs, whose shapes are decoded only for the pages that use them."""

    def __init__(self, data: bytes, limits: Limits, subject: str) -> None:
        self._fields = fields = parsed(SHARED_GLYPHS, data, limits, subject)
        self._byte_bounds = bounds_of(fields.outline_bytes)
        if (
            self._byte_bounds[-1] != len(fields.outlines)
            or fields.border_counts[fields.ems > 0].any()
        ):
            raise MalformedError("the shared glyphs do not match their outlines")
        self._text = fields.characters.astype("<u4").tobytes().decode("utf-32-le", "replace")
        self._text_bounds = bounds_of(fields.character_counts)
        self._border_bounds = bounds_of(fields.border_counts)
        self._shapes = fields.shapes.reshape(-1, 2)
        self._dot_bounds = bounds_of(self._shapes.prod(axis=1))
        bounds = bounds_of(fields.lengths)
        self._rows = Paths(np.zeros((bounds[-1], 3), np.int32), bounds)
        self._outlines = (
            self._border_bounds,
            bounds,
            self._rows.vertices,
            np.zeros(_MODEL_BYTES, np.uint8),
        )
        self._coded, self._lock = fields.outline_bytes > 0, Lock()  # True until decoded
        primers = np.flatnonzero(~self._coded)
        run_decoder(_code_primer, fields.primer, primers, len(primers), *self._outlines)
        self.memory = (
            len(data) + 100 * fields.count + self._rows.vertices.nbytes + int(self._dot_bounds[-1])
        )

    def chosen(self, used: Array) -> GlyphTable:
        """Decodes the glyphs with these indices, which must be ascending."""
        fields = self._fields
        if not len(used) or used[-1] >= fields.count:
            raise MalformedError("a glyph is not among those that the page shares")
        spans = zip(
            self._text_bounds[used].tolist(), self._text_bounds[used + 1].tolist(), strict=True
        )
        characters, advances = [self._text[a:b] for a, b in spans], fields.advances[used] / FINE_EM
        dotted = {
            index: self._dot_glyph(used[index], characters[index], float(advances[index]))
            for index in np.flatnonzero(fields.ems[used]).tolist()
        }
        with self._lock:
            if len(new := used[self._coded[used]]):
                places = self._byte_bounds[:-1], self._byte_bounds[1:]
                run_decoder(
                    _code_outlines, fields.outlines, new, len(new), *self._outlines, *places
                )
                self._coded[new] = False
        counts = fields.border_counts[used]
        border_bounds, rows = (
            bounds_of(counts),
            self._rows.chosen(runs(self._border_bounds[used], counts)),
        )
        grids = np.repeat(
            np.take(GRIDS, fields.grids[used]), 3 * np.diff(rows.bounds[border_bounds])
        )
        vertices = (rows.vertices.ravel() / grids).reshape(-1, 3)
        vertices[:, 2] = _BULGES.take(rows.vertices[:, 2])
        vertices.flags.writeable = False  # every glyph made from the table shares them
        return GlyphTable(
            characters,
            advances,
            border_bounds,
            Paths(vertices, rows.bounds),
            dotted,
        )

    def _dot_glyph(self, number: int, character: str, advance: float) -> DotGlyph:
        fields = self._fields
        at = np.count_nonzero(fields.ems[:number])
        dots = self._dots[self._dot_bounds[at] : self._dot_bounds[at + 1]].reshape(self._shapes[at])
        left, top = fields.corners[2 * at : 2 * at + 2].tolist()
        return DotGlyph(character, dots, int(fields.ems[number]), left, top, advance)

    @cached_property
    def _dots(self) -> Array:
        dots = np.zeros(self._dot_bounds[-1], np.uint8)
        run_decoder(_code_dots, self._fields.dots, self._shapes, len(self._shapes), dots)
        return dots


def _outline_rows(table: GlyphTable) -> tuple[Array, Array, Array]:
    """Returns rows of (x, y, is control point), the borders' bounds, and each glyph's grid."""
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
    alike = np.abs(one - other).max(axis=1, initial=0) < _QUADRATIC_TOLERANCE
    points[first[alike]] = (one + other)[alike] / 2
    kept = np.ones(len(points), bool)
    kept[first[alike] + 1] = False

    ticks = np.rint(points * np.take(GRIDS, grids)[owners, None])
    rows = np.column_stack([ticks, controls]).astype(np.int32)[kept]
    return rows, bounds_of(kept)[bounds], grids
