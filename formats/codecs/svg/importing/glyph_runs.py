"""Recovers text that a file draws as a group of `use` elements, one for each glyph outline.

dotleaf's export labels each outline with its character. Matplotlib writes the whole string in a
comment before the group.
"""

import base64
import html
import re
from xml.etree.ElementTree import Element

import numpy as np

from ....fonts.typesetter import blank_glyph
from ....geometry import Matrix, compose, stretches
from ....pages.vector.commands import DotGlyph, Glyph, OutlineGlyph, Text
from ....pages.vector.paths import transformed_path
from ..exporting.elements import GLYPH_EM
from .boxes import scaling
from .markup import COMMENT
from .shape_painter import line_box
from .shapes import outline_of
from .text_layout import TextRenderer
from .tree import State, Tree

_MATPLOTLIB_EM = 100  # with y up
_LIGATURES = re.compile("ffi|ffl|ff|fi|fl|.")


class GlyphRuns:
    def __init__(self, tree: Tree, text_renderer: TextRenderer) -> None:
        self._tree = tree
        self._text_renderer = text_renderer
        self._glyphs: dict[tuple[Element, str], Glyph] = {}

    def draw(self, group: Element, state: State) -> bool:
        """Draws the group as text if it is a glyph run, and returns whether it was."""
        exported = group.get("class") == "glyphs"
        if not exported and not (
            COMMENT in group.attrib and "scale(" in group.get("transform", "")
        ):
            return False
        uses = [child for child in group if child.tag != ("text" if exported else "defs")]
        found = [self._resolve_use(use, state) for use in uses]
        placed = [each for each in found if each]
        if not placed or len(placed) < len(found):
            return False
        em, upright = (GLYPH_EM, 1) if exported else (_MATPLOTLIB_EM, -1)
        to_ems = scaling(1 / em, upright / em)
        try:
            labels = _labels(group, [shape for shape, _ in placed], exported)
            glyphs, places = [], list[complex]()
            for label, (shape, place) in zip(labels, placed, strict=True):
                glyph = self._glyph(shape, label if exported else label[0], to_ems, state)
                rest = "" if exported else label[1:]  # of a ligature
                glyphs += [glyph, *(blank_glyph(each, 0.0) for each in rest)]
                places += [place / em] * (1 + len(rest))
        except (ValueError, KeyError, OverflowError):
            return False
        offsets, drops = (
            tuple(at.real for at in places),
            tuple(at.imag * upright for at in places),
        )
        text = Text(0, 0, em, tuple(glyphs), offsets, drops=drops * any(drops))
        self._text_renderer.draw_line(
            text, state.with_transform(scaling(1, upright)), line_box(text)
        )
        return True

    def _resolve_use(self, use: Element, state: State) -> tuple[Element, complex] | None:
        """Returns the path and its position, if the `use` only translates an unstyled path."""
        if use.tag != "use" or not set(use.keys()) <= {"href", "x", "y", "transform", "id"}:
            return None
        shape = self._tree.find(use.get("href", ""))
        move = self._tree.transform(use.get("transform", ""))
        if shape is None or shape.tag != "path" or move[:4] != (1, 0, 0, 1):
            return None
        if any(key in ("style", "class", "fill", "stroke") for key in shape.attrib):
            return None
        return shape, complex(*move[4:]) + self._tree.pair(use, "x", "y", state)

    def _glyph(self, shape: Element, character: str, to_ems: Matrix, state: State) -> Glyph:
        if (shape, character) not in self._glyphs:
            to_ems = compose(to_ems, self._tree.transform(shape.get("transform", "")))
            outline = outline_of(shape, self._tree, state, 7e-4 / (stretches(to_ems)[1] or 1))
            left, _, right, _ = outline.mapped_bounds(to_ems)
            advance = right + max(left, 0) if outline.borders else 0.3
            if "data-advance" in shape.attrib:
                advance = self._tree.length("x", shape.get("data-advance"), state) / GLYPH_EM
            if "data-dots" in shape.attrib:
                glyph: Glyph = _dot_glyph(character, shape.attrib["data-dots"], advance)
            else:
                borders = tuple(transformed_path(border, to_ems) for border in outline.borders)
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
