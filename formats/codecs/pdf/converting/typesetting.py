"""The operators that place and show text."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from functools import lru_cache
from itertools import accumulate
from operator import add
from typing import Protocol

from ....drawing.commands import (
    BLACK,
    IDENTITY,
    Command,
    Glyph,
    Matrix,
    OutlineGlyph,
    Path,
    Text,
)
from ....drawing.extents import path_extent
from ....drawing.matrices import compose, inverse, mapped_edges
from ....drawing.outlines import glyph_borders, text_outline
from ....drawing.transforms import transformed_region
from ....pages.annotations import BBox
from ..syntax.content import STRING
from ..syntax.values import Dictionary, Stream, hex_string, number_of, unescaped
from .canvas import Canvas
from .fonts import Font
from .marks import Chain
from .passages import Run, Style
from .state import Pattern, State
from .type_3 import Type3Font

_PIECE = re.compile(rb"(%b|<[^<>]*>)\s*([\d.+-]*)|([\d.+-]+)|%%[^\r\n]*" % STRING, re.DOTALL)
_PLAIN_ARRAY = re.compile(
    rb"\s*+\[\s*+(?:\([^()]*+\)(?:-?\d{1,9}(?:\.\d*+)?(?=\()|\s*+\]\s*+\Z))++"
)
_FILLING, _STROKING, _CLIPPING = (0, 2, 4, 6), (1, 2, 5, 6), (4, 5, 6, 7)
_SPACE = 32
_VERTICAL_ORIGIN = -0.5, 0.88  # ems from where a glyph hangs in a column to its own origin
_FARTHEST = 1e4  # ems along one line


class Painting(Protocol):
    """What text needs of the interpreter, since glyphs and patterns are content streams too."""

    def glyph_shapes(
        self, procedure: Stream, resources: Dictionary, matrix: Matrix
    ) -> list[Command]: ...
    def paint_glyph(self, procedure: Stream, resources: Dictionary, matrix: Matrix) -> None: ...
    def paint_pattern(self, pattern: Pattern, edges: BBox, chain: Chain) -> None: ...


class Typesetter:
    """Holds the text's matrices."""

    def __init__(
        self,
        page_end: ExitStack,
        spend: Callable[[int], None],
        canvas: Canvas,
        painting: Painting,
    ) -> None:
        self._page_end, self._spend = page_end, spend
        self._canvas, self._painting = canvas, painting
        self._line = self._matrix = IDENTITY
        self.clip: list[Path] = []  # outlines that become a clip when the text ends

    def set_matrix(self, matrix: Matrix) -> None:
        self._line = self._matrix = matrix

    def move(self, x: float, y: float) -> None:
        a, b, c, d, e, f = self._line
        self._line = self._matrix = a, b, c, d, a * x + c * y + e, b * x + d * y + f

    def show(self, operands: bytes, state: State, is_hidden: bool) -> None:
        """A string, or an array of strings and kerns."""
        font, size = state.font, state.font_size
        if not font or not size:
            return
        codes, kerns = _codes_and_kerns(operands, font)
        self._spend(len(codes))
        for code in set(codes).difference(font.glyphs):
            font.learn(code, self._page_end, self._painting.glyph_shapes)
        glyphs, em = list(map(font.glyphs.__getitem__, codes)), size * font.em
        spacing, per_kern = state.letter_spacing / em, -0.001 / font.em
        steps = [glyph.advance for glyph in glyphs]
        steps = [-step for step in steps] if font.is_vertical else steps
        if spacing or (state.word_spacing and not font.is_composite):
            wide = spacing + state.word_spacing / em * (not font.is_composite)
            steps = [
                step + (wide if code == _SPACE else spacing)
                for step, code in zip(steps, codes, strict=True)
            ]
        steps.insert(0, 0)
        for index, kern in kerns:
            steps[index] += kern * per_kern
        *offsets, end = accumulate(steps)
        own = em * state.widening, 0, 0, -em, 0, state.rise
        matrix = compose(state.matrix, compose(self._matrix, own))
        x, y = (0, end * em) if font.is_vertical else (end * own[0], 0)
        self._matrix = compose(self._matrix, (1, 0, 0, 1, x, y))
        if not glyphs or not inverse(matrix) or not max(map(abs, offsets)) < _FARTHEST:
            return
        if font.is_vertical:
            for glyph, offset in zip(glyphs, offsets, strict=True):
                hung = 1, 0, 0, 1, _VERTICAL_ORIGIN[0], _VERTICAL_ORIGIN[1] - offset
                self._put([glyph], [0], compose(matrix, hung), state, is_hidden)
            return
        self._put(glyphs, offsets, matrix, state, is_hidden)
        if (
            isinstance(font, Type3Font)
            and font.procedures
            and not is_hidden
            and state.text_mode != 3
        ):
            for code, offset in zip(codes, offsets, strict=True):
                if procedure := font.procedures.get(code):
                    place = compose(matrix, (1 / font.em, 0, 0, -1 / font.em, offset, 0))
                    self._painting.paint_glyph(
                        procedure, font.head.child("Resources"), compose(place, font.matrix)
                    )

    def _put(
        self,
        glyphs: list[Glyph],
        offsets: list[float],
        matrix: Matrix,
        state: State,
        is_hidden: bool,
    ) -> None:
        mode, (_, paint, opacity) = 3 if is_hidden else state.text_mode, state.fill
        is_plain = mode in _FILLING and not isinstance(paint, Pattern)
        style = Style(matrix[:4], BLACK if isinstance(paint, Pattern) else paint, opacity, is_plain)
        # Text that is not filled stays, without ink, to be searched.
        run = Run(style, *matrix[4:], glyphs if is_plain else list(map(_inkless, glyphs)), offsets)
        self._canvas.add_run(state, run, lambda: mapped_edges(matrix, _reach(glyphs, offsets)))
        if mode == 3 or (mode == 0 and is_plain):
            return
        shape = transformed_region(text_outline(Text(0, 0, 1, (*glyphs,), (*offsets,))), matrix)
        if mode in _FILLING and not is_plain:
            self._canvas.fill(state, shape, state.fill, self._painting.paint_pattern)
        if mode in _STROKING:
            self._canvas.stroke(
                state, [(border, True) for border in shape.borders], self._painting.paint_pattern
            )
        if mode in _CLIPPING:
            self.clip += shape.borders


def _codes_and_kerns(
    operands: bytes, font: Font
) -> tuple[Sequence[int], Iterable[tuple[int, float]]]:
    """Each kern comes with the number of glyphs before it."""
    if not font.is_composite and _PLAIN_ARRAY.fullmatch(operands):  # as TeX writes, in few steps
        parts = operands.replace(b")", b"(").split(b"(")
        strings = list(map(unescaped, parts[1::2])) if b"\\" in operands else parts[1::2]
        return b"".join(strings), zip(
            accumulate(map(len, strings)), map(float, parts[2:-1:2]), strict=False
        )
    codes: list[int] = []
    kerns = []
    for string, kern, lone in _PIECE.findall(operands):
        if string:
            text = string[1:-1]
            codes += font.codes(unescaped(text) if string[0] == ord("(") else hex_string(text))
        if kern or lone:
            kerns.append((len(codes), number_of(kern or lone)))
    return codes, kerns


def _reach(glyphs: list[Glyph], offsets: list[float]) -> BBox:
    lefts, tops, rights, bottoms = zip(*map(_extent, glyphs), strict=True)
    return min(map(add, lefts, offsets)), min(tops), max(map(add, rights, offsets)), max(bottoms)


@lru_cache(4096)
def _extent(glyph: Glyph) -> BBox:
    return path_extent(glyph_borders(glyph)) or (0, 0, 0, 0)


@lru_cache(4096)
def _inkless(glyph: Glyph) -> Glyph:
    return OutlineGlyph("", (), glyph.advance)
