"""Text that a file draws as a group of `use`d outlines, taken back as text.

dotleaf's own export labels each outline with its character. Matplotlib writes the whole string in
a comment before the group.
"""

import base64
import html
import re
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from ...drawing.commands import DotGlyph, Glyph, OutlineGlyph
from ...fonts.setting import blank_glyph
from ..exporting.writer import GLYPH_EM
from .affine import Affine, scaling
from .canvas import Canvas
from .glyph_lines import GlyphLines
from .markup import COMMENT
from .shapes import outline_of
from .tree import State, Tree

_MATPLOTLIB_EMS = scaling(100, -100)
_LIGATURES = re.compile("ffi|ffl|ff|fi|fl|.")


class GlyphRuns:
    def __init__(self, tree: Tree, canvas: Canvas) -> None:
        self._tree = tree
        self._lines = GlyphLines(canvas, tree.losses)
        self._glyphs: dict[tuple[Element, str], Glyph] = {}

    def draw(self, group: Element, state: State) -> bool:
        """Draws the group if it is such a run, and says whether it was."""
        exported = group.get("class") == "glyphs"
        if not exported and not (
            COMMENT in group.attrib and "scale(" in group.get("transform", "")
        ):
            return False
        uses = [child for child in group if child.tag != ("text" if exported else "defs")]
        found = [self._placed(use, state) for use in uses]
        placed = [each for each in found if each]
        if not placed or len(placed) < len(found):
            return False
        ems = scaling(GLYPH_EM, GLYPH_EM) if exported else _MATPLOTLIB_EMS
        try:
            labels = _labels(group, [shape for shape, _ in placed], exported)
            glyphs, offsets = [], []
            for label, (shape, x) in zip(labels, placed, strict=True):
                glyph = self._glyph(shape, label if exported else label[0], ems, state)
                rest = "" if exported else label[1:]  # of a ligature
                glyphs += [glyph, *(blank_glyph(each, 0.0) for each in rest)]
                offsets += [x / ems.across.real] * (1 + len(rest))
        except (ValueError, KeyError, OverflowError):
            return False
        self._lines.draw(glyphs, offsets, ems, state)
        return True

    def _placed(self, use: Element, state: State) -> tuple[Element, float] | None:
        """The path, and how far along the baseline it is, if the `use` says nothing more."""
        if use.tag != "use" or not set(use.keys()) <= {"href", "x", "transform", "id"}:
            return None
        shape = self._tree.find(use.get("href", ""))
        move = self._tree.transform(replace(state, style=use.attrib))
        if shape is None or shape.tag != "path" or move != Affine(origin=move.origin.real):
            return None
        if any(key in ("style", "class", "fill", "stroke") for key in shape.attrib):
            return None
        return shape, move.origin.real + self._tree.length("x", use.get("x"), state)

    def _glyph(self, shape: Element, character: str, ems: Affine, state: State) -> Glyph:
        if (shape, character) not in self._glyphs:
            to_ems = scaling(1 / ems.across.real, 1 / ems.down.imag)
            to_ems @= self._tree.transform(replace(state, style=shape.attrib))
            outline = outline_of(shape, self._tree, state, 7e-4 / (to_ems.stretch or 1))
            ink = outline.bounds.mapped(to_ems)
            advance = ink.right + max(ink.left, 0) if outline.borders else 0.3
            if "data-advance" in shape.attrib:
                advance = self._tree.length("x", shape.get("data-advance"), state) / GLYPH_EM
            if "data-dots" in shape.attrib:
                glyph: Glyph = _dot_glyph(character, shape.attrib["data-dots"], advance)
            else:
                borders = tuple(to_ems.path(border, True, 7e-4) for border in outline.borders)
                glyph = OutlineGlyph(character, borders, advance)
            self._glyphs[shape, character] = glyph
        return self._glyphs[shape, character]


def _labels(group: Element, shapes: list[Element], exported: bool) -> list[str]:
    if exported:
        codes = (shape.attrib["data-character"].split() for shape in shapes)
        labels = ["".join(chr(int(code, 16)) for code in each) for each in codes]
        return [label.encode().decode() for label in labels]  # refuses surrogates
    if not all(re.fullmatch(r".+-[0-9a-f]+", shape.get("id", "")) for shape in shapes):
        raise ValueError("these are not Matplotlib's glyphs")
    text = html.unescape(group.attrib[COMMENT][1:-1])
    return list(text) if len(text) == len(shapes) else _LIGATURES.findall(text)


def _dot_glyph(character: str, written: str, advance: float) -> DotGlyph:
    *numbers, packed = written.split()
    em, left, top, width = map(int, numbers)
    if not (0 < em <= 1024 and 0 < width <= 4096 and max(abs(left), abs(top)) <= 4096):
        raise ValueError("not a glyph's size")
    rows = np.frombuffer(base64.b64decode(packed), np.uint8).reshape(-1, (width + 7) // 8)
    return DotGlyph(
        character, np.unpackbits(rows, axis=1)[:, :width].copy(), em, left, top, advance
    )
