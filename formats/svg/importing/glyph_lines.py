"""Putting a line of glyphs on the canvas: turned, slanted, clipped, filled and stroked."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace

from ...drawing.commands import BLACK, Glyph, OutlineGlyph, Text
from ...fonts.setting import blank_glyph
from .affine import Affine
from .bounds import Bounds
from .canvas import Canvas
from .losses import Losses
from .paints import Paint
from .shapes import Outline
from .tree import State

_LARGEST = 16  # page sizes to the em


class GlyphLines:
    def __init__(self, canvas: Canvas, losses: Losses) -> None:
        self._canvas = canvas
        self._losses = losses
        self._bent_glyphs: dict[tuple[Glyph, complex], Glyph] = {}

    def draw(
        self, glyphs: Sequence[Glyph], offsets: Sequence[float], ems: Affine, state: State
    ) -> None:
        """A line of glyphs; `ems` maps their coordinates to user units."""
        matrix = state.matrix @ ems
        if not (matrix.scale > 1e-6 and matrix.stretch < _LARGEST * max(self._canvas.page)):
            return
        pairs = list(zip(glyphs, offsets, strict=True))
        for clip in (*state.clips, self._canvas.world):
            if not clip.contains(Bounds(min(offsets), -1, max(offsets) + 1, 0).mapped(matrix)):
                pairs = [pair for pair in pairs if clip.contains(_middle(*pair).mapped(matrix))]
        if not pairs:
            return
        glyphs, offsets = [glyph for glyph, _ in pairs], [at for _, at in pairs]
        fill, stroke = (
            self._canvas.paints.of("fill", state),
            self._canvas.paints.of("stroke", state),
        )
        stroke_first = state.style.get("paint-order", "").replace("markers", "").split()[:1]
        if stroke and stroke_first == ["stroke"]:
            self._stroke_glyphs(glyphs, offsets, ems, stroke, state)
        self._fill_glyphs(glyphs, offsets, matrix, fill)
        if stroke and stroke_first != ["stroke"]:
            self._stroke_glyphs(glyphs, offsets, ems, stroke, state)

    def _fill_glyphs(
        self, glyphs: Sequence[Glyph], offsets: Sequence[float], matrix: Affine, paint: Paint | None
    ) -> None:
        bounds = Bounds(min(offsets), -0.8, max(offsets) + glyphs[-1].advance, 0.2).mapped(matrix)
        size, origin = abs(matrix.across), matrix(complex(offsets[0]))
        upright = (
            matrix.down / matrix.across
        )  # 1j, unless the text is slanted, squeezed or mirrored
        if paint is None:
            glyphs = [blank_glyph(glyph.character, glyph.advance) for glyph in glyphs]
        elif abs(upright - 1j) > 2e-3:
            glyphs = [self._bent(glyph, upright) for glyph in glyphs]
        text = Text(
            origin.real,
            origin.imag,
            size,
            tuple(glyphs),
            tuple(at - offsets[0] for at in offsets),
            paint.color if paint else BLACK,
            math.degrees(cmath.phase(matrix.across)),
        )
        self._canvas.add(text, len(glyphs), bounds, paint)

    def _bent(self, glyph: Glyph, down: complex) -> Glyph:
        if not isinstance(glyph, OutlineGlyph):
            self._losses.note("text in a dot font is not slanted, squeezed or mirrored")
            return glyph
        down = complex(round(down.real, 3), round(down.imag, 3))
        if (glyph, down) not in self._bent_glyphs:
            borders = tuple(Affine(1, down).path(border, True, 1e-3) for border in glyph.borders)
            self._canvas.spend(sum(map(len, borders)))
            self._bent_glyphs[glyph, down] = replace(glyph, borders=borders)
        return self._bent_glyphs[glyph, down]

    def _stroke_glyphs(
        self,
        glyphs: Sequence[Glyph],
        offsets: Sequence[float],
        ems: Affine,
        paint: Paint,
        state: State,
    ) -> None:
        tolerance = self._canvas.tolerance / state.matrix.stretch
        for glyph, at in zip(glyphs, offsets, strict=True):
            if isinstance(glyph, OutlineGlyph) and glyph.borders:
                place = ems @ Affine(origin=at)
                paths = [(place.path(border, True, tolerance), True) for border in glyph.borders]
                self._canvas.stroke(Outline(paths, []), paint, state)


def _middle(glyph: Glyph, offset: float) -> Bounds:
    """A clip keeps or drops each glyph whole, by this point."""
    return Bounds.around([complex(offset + glyph.advance / 2, -0.3)])
