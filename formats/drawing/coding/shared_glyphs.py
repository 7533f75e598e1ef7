"""The `gly1` codec, for the glyphs that several pages share."""

from collections import Counter
from collections.abc import Hashable, Sequence
from functools import cached_property
from threading import Lock
from typing import Any

import numpy as np

from ...errors import MalformedError
from ...limits import Limits
from ...native import Pinned, bind
from ...pages.vector.commands import CONTROL, DotGlyph, Glyph
from ...pages.vector.glyph_table import GlyphSubset, GlyphTable, glyph_content
from ...pages.vector.paths import Array, Paths, bounds_of, without_arcs
from .columns import run_decoder, run_encoder
from .layout import FINE_EM, GRIDS, SHARED_GLYPHS
from .own_glyphs import check_dots
from .reading import blob_in, read_glyphs

_code_primer = bind("drawing_code_primer", "pzi pz pppp", "q")
_encode_outlines = bind("drawing_encode_outlines", "pzi pz pppp p", "q")
_decode_outlines = bind("drawing_decode_outlines", "p pz pppp ppp", "i")
_code_dots = bind("drawing_code_dots", "pzi pzp", "q")

_FARTHEST = 1024  # ems from a glyph's origin
_ON_GRID = 0.15  # thousandths of an em; covers points that were rounded to 1/4096 em
_QUADRATIC_TOLERANCE = 3 / 2048  # ems; the cubic then differs from the quadratic by a tenth of this
_BYTES_PER_ROW, _BYTES_PER_DOT = 1.4, 0.02  # of usual fonts, once coded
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
        number = self._numbers.setdefault(glyph_content(glyph), len(self._glyphs))
        if number == len(self._glyphs):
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
        return bytes(SHARED_GLYPHS.build(fields))

    def _outline_columns(self, border_bounds: Array, borders: Paths) -> dict[str, Any]:
        alone = np.diff(border_bounds) > 0
        alone[[number for number, _ in self._uses.most_common(_PRIMERS)]] = False
        primers, others, rows = np.flatnonzero(~alone), np.flatnonzero(alone), borders.vertices
        outlines = border_bounds, borders.bounds, rows, np.zeros(_MODEL_BYTES, np.uint8)
        lengths = np.zeros(len(alone), np.int64)
        return {
            "primer": run_encoder(_code_primer, len(rows), primers, len(primers), *outlines),
            "outlines": run_encoder(
                _encode_outlines, len(rows), others, len(others), *outlines, lengths
            ),
            "outline_bytes": lengths,
        }


def fine_ticks(ems: Array, largest: int = _FARTHEST) -> Array:
    """Converts ems to units of 1/`FINE_EM`, in which advances and positions are stored."""
    if not np.isfinite(ems).all():
        raise ValueError("a drawing cannot be stored with a number that is infinite or NaN")
    return np.asarray(np.rint(ems.clip(-largest, largest) * FINE_EM), np.int64)


class _Substrings(Sequence[str]):
    """The parts of a string between bounds. Each is cut out only when it is asked for."""

    def __init__(self, text: str, bounds: list[int]) -> None:
        self._text, self._bounds = text, bounds

    def __len__(self) -> int:
        return len(self._bounds) - 1

    def __getitem__(self, index: Any) -> Any:
        return self._text[self._bounds[index] : self._bounds[index + 1]]


class SharedGlyphs:
    """A block of glyphs, whose shapes are decoded only for the pages that use them."""

    def __init__(self, data: bytes, limits: Limits, subject: str) -> None:
        self._fields = fields = read_glyphs(data, limits, subject)
        self._coded_dots = blob_in(data, fields.dots)
        self._coded_outlines = blob_in(data, fields.outlines)
        count, total = len(fields.ems), int(fields.vertex_bounds[-1])
        text = fields.characters.astype("<u4").tobytes().decode("utf-32-le", "replace")
        characters = _Substrings(text, fields.character_bounds.tolist())
        borders = Paths(np.empty((total, 3)), fields.vertex_bounds)
        advances = fields.advances / FINE_EM
        self._table = GlyphTable(characters, advances, fields.border_bounds, borders, {})
        self._decoded, self._lock = np.zeros(count, bool), Lock()
        # What the coder of letters needs to know of each glyph.
        self.advances, self.blank = fields.clipped_advances, fields.blank != 0

        rows, model = np.zeros((total, 3), np.int32), np.zeros(_MODEL_BYTES, np.uint8)
        outlines = fields.border_bounds, fields.vertex_bounds, rows, model
        self._outlines = [Pinned(each) for each in (*outlines, fields.byte_bounds, fields.grids)]
        primer, primers = blob_in(data, fields.primer), fields.primers
        run_decoder(_code_primer, primer, primers, len(primers), *self._outlines[:4])
        self.memory = len(data) + 300 * count + 3 * rows.nbytes + int(fields.dot_bounds[-1])

    def chosen(self, used: Array) -> GlyphTable:
        """Decodes the glyphs with these indices, which must be ascending."""
        fields = self._fields
        if not len(used) or used[-1] >= len(fields.ems):
            raise MalformedError("a glyph is not among those that the page shares")
        with self._lock:
            if len(new := used[~self._decoded[used]]):
                data, vertices = self._coded_outlines, self._table.borders.vertices
                if not _decode_outlines(data, new, len(new), *self._outlines, vertices):
                    raise MalformedError("the outline of a glyph is damaged")
                self._decoded[new] = True
        dotted = fields.ems[used].nonzero()[0].tolist()
        return GlyphSubset(self._table, used, {i: self._dot_glyph(used[i]) for i in dotted})

    def _dot_glyph(self, number: int) -> DotGlyph:
        fields = self._fields
        at = np.count_nonzero(fields.ems[:number])
        start, end = fields.dot_bounds[at : at + 2]
        dots = self._dots[start:end].reshape(fields.shapes[2 * at : 2 * at + 2])
        left, top = fields.corners[2 * at : 2 * at + 2].tolist()
        character, advance = self._table.characters[number], float(self._table.advances[number])
        return DotGlyph(character, dots, int(fields.ems[number]), left, top, advance)

    @cached_property
    def _dots(self) -> Array:
        fields = self._fields
        dots, data = np.zeros(fields.dot_bounds[-1], np.uint8), self._coded_dots
        run_decoder(_code_dots, data, fields.shapes, len(fields.shapes) // 2, dots)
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
