"""The paths and glyph positions of a content stream, computed in C before anything is painted."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....geometry import Matrix
from ....native import bind
from ....pages.vector.commands import Glyph, Path
from ....pages.vector.paths import Array
from ..syntax.content import name_in, operation_tables, operator_code
from .fonts import PdfFont

_run_geometry = bind("pdf_run_geometry", "ppz pp p pppppppp z p")
_place_glyphs = bind("pdf_place_glyphs", "pz pppp p ppp")

NONZERO_CLIP, EVEN_ODD_CLIP = 1, 2
_SET_FONT = operator_code(b"Tf")
_CODE_BITS = 16
_OPERATIONS_PER_COMMAND = 8  # count as one against the limit on commands
_NO_LEAD_BYTES = bytes(256)

Subpaths = list[tuple[Path, bool]]  # each with whether it is closed


class TextState(NamedTuple):
    """The text parameters of the graphics state, which a form inherits."""

    letter_spacing: float = 0.0
    word_spacing: float = 0.0
    horizontal_scale: float = 1.0
    leading: float = 0.0
    rise: float = 0.0
    font_size: float = 0.0
    font: PdfFont | None = None


@dataclass(frozen=True, eq=False)
class PlacedGlyphs:
    """All the glyphs that one content stream shows, in order."""

    codes: Sequence[tuple[PdfFont, int]]  # the distinct ones
    glyphs: Sequence[Glyph]  # for each of `codes`
    ids: Array  # for each glyph shown, its index in `codes`
    matrices: Array  # for each glyph shown, from its ems to the page's units
    bounds: Sequence[int]  # where each string's glyphs begin, and where the last end
    has_procedures: bool  # whether any is a Type 3 glyph that must be painted by its own stream


class ContentGeometry:
    """`steps` gives a row for each operation that is left for the interpreter.

    Its columns are: the operator's code; the offsets of its operands, its operator and its end; the
    index of its matrix; the range of its subpaths or its strings; and the clipping rule, or 0.
    Consecutive strings share one step. `boxes` holds the bounding box of each step's path.
    """

    def __init__(
        self,
        content: bytes,
        matrix: Matrix,
        text: TextState,
        font_named: Callable[[str], PdfFont],
        spend: Callable[[int], None],
    ) -> None:
        tables = [np.zeros((0, 4), np.int32)]
        for table in operation_tables(content):
            spend(len(table) // _OPERATIONS_PER_COMMAND)
            tables.append(table)
        operations = tables[1] if len(tables) == 2 else np.concatenate(tables)
        count = len(operations)

        fonts = {text.font: 0} if text.font else {}
        selections = operations[operations[:, 0] == _SET_FONT, 1:3].tolist()
        operands = [content[start:end] for start, end in selections]
        font_ids = {
            each: fonts.setdefault(font_named(name_in(each)), len(fonts))
            for each in dict.fromkeys(operands)
        }
        self._fonts = list(fonts)
        selected = np.array([font_ids[each] for each in operands], np.int32)
        lead_bytes = b"".join([font.lead_bytes or _NO_LEAD_BYTES for font in fonts])

        room = min(len(content), 1 << 16) if fonts else 0
        while True:
            # These are upper bounds. Memory that is not written to is never committed.
            states, boxes = np.empty((count + 1, 13)), np.empty((count, 4))
            steps, subpaths = np.empty((count, 8), np.int32), np.empty((count, 3), np.int32)
            vertices, strings = np.empty((4 * count, 3)), np.empty((count, 9))
            codes, kerns, counts = np.empty(room, np.int64), np.empty(room), np.zeros(6, np.int64)
            states[0] = *matrix, *text[:-1], 0 if text.font else -1
            _run_geometry(
                *(content, operations, count, selected, lead_bytes, np.empty(count, np.int32)),
                *(states, steps, boxes, subpaths, vertices, strings, codes, kerns, room, counts),
            )
            used = counts.tolist()
            if used[5] <= room:
                break
            spend(room := used[5])  # before the memory is taken
            spend(-room)
        spend(1 + used[5])
        self._states, self._strings = states[: used[0]], strings[: used[4]]
        self._codes, self._kerns = codes[: used[5]], kerns[: used[5]]
        self._subpaths, self._vertices = subpaths[: used[2]], vertices[: used[3]].copy()
        self._steps, self.boxes = steps[: used[1]], boxes[: used[1]]

    def steps(self) -> Iterator[tuple[int, ...]]:
        # A list for each row would make the garbage collector run much more often.
        return zip(*self._steps.T.tolist(), strict=True)

    def matrix(self, index: int) -> Matrix:
        a, b, c, d, e, f = self._states[index, :6].tolist()
        return a, b, c, d, e, f

    def text_state(self, index: int) -> TextState:
        *numbers, font = self._states[index, 6:].tolist()
        return TextState._make([*numbers, self._fonts[int(font)] if font >= 0 else None])

    def subpaths(self, first: int, last: int) -> Subpaths:
        vertices, rows = self._vertices, self._subpaths[first:last].tolist()
        return [(vertices[a:b], is_closed > 0) for a, b, is_closed in rows]

    def place_glyphs(self, glyph_of: Callable[[PdfFont, int], Glyph]) -> PlacedGlyphs:
        distinct, ids = np.unique(self._codes, return_inverse=True)
        codes = [
            (self._fonts[each >> _CODE_BITS], each % (1 << _CODE_BITS))
            for each in distinct.tolist()
        ]
        glyphs = [font.glyphs.get(code) or glyph_of(font, code) for font, code in codes]
        advances = np.array([glyph.advance for glyph in glyphs], float)
        # A Type 3 font knows its em only after it has loaded a glyph.
        metrics = [(font.em, font.is_vertical, font.is_composite) for font in self._fonts]
        ids, matrices = ids.astype(np.int64), np.empty((len(ids), 6))
        bounds = np.empty(len(self._strings) + 1, np.int64)
        _place_glyphs(
            *(self._strings, len(self._strings), self._states, np.array(metrics, float)),
            *(self._codes, self._kerns, advances, ids, matrices, bounds),
        )
        ids, matrices = ids[: bounds[-1]], matrices[: bounds[-1]]
        has_procedures = any(font.procedures for font in self._fonts)
        return PlacedGlyphs(codes, glyphs, ids, matrices, bounds.tolist(), has_procedures)
