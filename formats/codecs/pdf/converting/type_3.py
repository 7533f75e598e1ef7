"""Type 3 fonts, whose glyphs are content streams: TeX's bitmaps, or a plotting program's paths."""

from statistics import median

from ....files.cache import Cache
from ....geometry import Matrix, compose
from ....pages.vector.commands import (
    Command,
    DotGlyph,
    Glyph,
    OutlineGlyph,
    Path,
    Picture,
    Region,
)
from ..syntax.values import Dictionary, Stream, is_number
from .fonts import PdfFont, RunProcedure

# Stands for the text's colour while a glyph is examined. A glyph may set black, but not this.
TEXT_COLOR = (-1, -1, -1)
_USUAL_ADVANCES = (0.2, 1.5)  # ems; a font whose median is outside this is not measured in ems
_MOST_DOTS = 2000  # to the em
_OFF_GRID = 0.02  # of a dot's side


class Type3Font(PdfFont):
    """A glyph that is no uncoloured outline or bitmap is blank, and painted from `procedures`."""

    def __init__(self, head: Dictionary, copies: Cache) -> None:
        super().__init__(head, copies)
        a, b, c, d, e, f = head.reals("FontMatrix", 6) or (0.001, 0, 0, 0.001, 0, 0)
        self._matrix = a, b, c, d, e, f
        self._names, code = {}, 0
        for each in head.child("Encoding").items("Differences"):
            if is_number(each):
                code = int(each)
            else:
                self._names[code], code = str(each), code + 1
        widths = [width * a if is_number(width) else 0 for width in head.items("Widths")]
        self._widths = dict(enumerate(widths, head.integer("FirstChar")))
        usual = median([abs(width) for width in widths if width] or [0.5])
        self.em = 1 if _USUAL_ADVANCES[0] <= usual <= _USUAL_ADVANCES[1] else 2 * usual
        self._dots = 0  # to the em, in a bitmap font

    @property
    def to_ems(self) -> Matrix:
        """From a procedure's coordinates to ems, with y down."""
        return compose((1 / self.em, 0, 0, -1 / self.em, 0, 0), self._matrix)

    def _fit_em(self, run_procedure: RunProcedure) -> None:
        """Makes the em of a bitmap font a whole number of its dots."""
        match next(filter(None, (self._shapes(code, run_procedure) for code in self._names)), []):
            case [Picture(pixels, matrix)] if abs(matrix[0]) * _MOST_DOTS > pixels.width:
                dot = abs(matrix[0]) / pixels.width
                self._dots = max(1, round(1 / dot))
                self.em *= dot * self._dots

    def load_glyph(self, code: int, run_procedure: RunProcedure) -> Glyph:
        if not self.glyphs and not self._dots:
            self._fit_em(run_procedure)
        advance = round(self._widths.get(code, 0) * 1000) / 1000 / self.em
        glyph = _as_glyph(self._shapes(code, run_procedure), advance, self._dots)
        if not glyph and (procedure := self._procedure(code)):
            self.procedures[code] = procedure
        return glyph or OutlineGlyph("", (), advance)

    def _procedure(self, code: int) -> Stream | None:
        found = self.head.child("CharProcs").get(self._names.get(code, ""))
        return found if isinstance(found, Stream) else None

    def _shapes(self, code: int, run_procedure: RunProcedure) -> list[Command]:
        procedure, resources = self._procedure(code), self.head.child("Resources")
        return run_procedure(procedure, resources, self.to_ems) if procedure else []


def _as_glyph(shapes: list[Command], advance: float, dots: int) -> Glyph | None:
    match shapes:
        case [Picture(pixels, (a, b, c, d, e, f), stencil=color)] if color == TEXT_COLOR and dots:
            across, down = a * dots / pixels.width, d * dots / pixels.height
            if b or c or max(abs(abs(across) - 1), abs(abs(down) - 1)) > _OFF_GRID:
                return None
            ink = (pixels.whole().samples() == 0)[:: round(down), :: round(across)]
            left, top = round(min(e, e + a) * dots), round(min(f, f + d) * dots)
            return DotGlyph("", ink.astype("u1"), dots, left, top, advance)
    borders: list[Path] = []
    for shape in shapes:
        if not isinstance(shape, Region) or shape.color != TEXT_COLOR:
            return None
        if shape.rule == "evenodd" and len(shape.borders) > 1:
            return None
        borders += shape.borders
    return OutlineGlyph("", tuple(borders), advance)
