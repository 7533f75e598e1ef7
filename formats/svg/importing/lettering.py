"""Laying out `text` and its `tspan`s."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from xml.etree.ElementTree import Element

import numpy as np

from ...drawing.commands import Glyph
from ...drawing.polylines import flattened
from ...fonts.families import Face, installed_fonts
from ...fonts.font import Font
from ...fonts.loading import built_in_font
from ...fonts.setting import Typesetter, named_characters
from .affine import rotation, scaling, translation
from .bounds import Bounds
from .canvas import Canvas
from .glyph_lines import GlyphLines
from .shapes import SHAPES, outline_of
from .styles import Style, font_size
from .tree import State, Tree

_SPANS = frozenset(("tspan", "a", "textPath", "altGlyph"))
_MOST_FACES = 64  # each costs a question to fontconfig
_ANCHORS = {"middle": 0.5, "end": 1.0}
_WEIGHTS = {"bold": 700, "bolder": 700, "lighter": 300}
# In ems, down the page, from the named line to the baseline; typical of most fonts.
_BASELINES = {
    "middle": 0.27,
    "central": 0.35,
    "mathematical": 0.4,
    "hanging": 0.73,
    "text-before-edge": 0.92,
    "text-top": 0.92,
    "text-after-edge": -0.22,
    "text-bottom": -0.22,
    "ideographic": -0.22,
}
_SHIFTS = {"baseline": 0.0, "sub": -0.2, "super": 0.4}
_DECORATIONS = {"underline": 0.08, "line-through": -0.3, "overline": -0.9}
_LOOK = ("font-size", "fill", "fill-opacity", "stroke", "stroke-width", "color", "visibility")


@dataclass(slots=True)
class _Letter:
    character: str
    state: State
    drop: float  # of its own baseline below the line's
    given: dict[str, float] = field(default_factory=dict)  # x, y, dx, dy and rotate
    place: complex = 0j
    advance: float = 0.0
    squeeze: float = 1.0


class Lettering:
    def __init__(self, tree: Tree, canvas: Canvas, fonts: Sequence[Font]) -> None:
        self._tree = tree
        self._canvas = canvas
        self._lines = GlyphLines(canvas, tree.losses)
        self._fonts = fonts
        self._typesetters: dict[Face, Typesetter] = {}

    def draw(self, element: Element, state: State) -> None:
        letters: list[_Letter] = []
        self._gather(element, state, 0.0, letters)
        if letters and letters[-1].character == " " and not _keeps_spaces(letters[-1].state.style):
            letters.pop()
        if not letters:
            return
        vertical = state.style.get("writing-mode", "").startswith(("tb", "vertical"))
        glyphs = [self._typesetter(each.state.style).glyph(each.character) for each in letters]
        for chunk in self._advance(letters, glyphs, vertical, element):
            self._align(chunk, 1j if vertical else 1)
        breaks = [i + 1 for i, pair in enumerate(pairwise(letters)) if not _continues(*pair)]
        for start, end in pairwise([0, *breaks, len(letters)]):
            self._draw_run(letters[start:end], glyphs[start:end])

    def report_missing(self) -> None:
        missing = {each: None for one in self._typesetters.values() for each in one.missing}
        if missing:
            self._tree.losses.note(
                f"no font has a glyph for {named_characters(missing)}; name one with --font"
            )

    def _gather(self, element: Element, state: State, drop: float, letters: list[_Letter]) -> None:
        first = len(letters)
        self._append(element.text, state, drop, letters)
        for child in element:
            style = self._tree.styles.computed(child, state.style)
            if child.tag in _SPANS and style.get("display") != "none":
                opacity = state.opacity * self._tree.fraction(style, "opacity")
                inner = replace(state, style=style, opacity=opacity)
                self._gather(
                    child, inner, drop - self._shift(inner, font_size(state.style)), letters
                )
            self._append(child.tail, state, drop, letters)
        for name in ("x", "y", "dx", "dy", "rotate"):
            given = self._tree.lengths(name, element.get(name, ""), state)
            if name == "rotate":
                given += given[-1:] * (len(letters) - first)
            for letter, value in zip(letters[first : first + len(given)], given, strict=False):
                letter.given.setdefault(name, value)
        if element.tag == "textPath":
            self._tree.losses.note("text on a path (<textPath>) is set on a straight line")
            self._start_on_path(element, state, letters[first:])

    def _start_on_path(self, element: Element, state: State, letters: list[_Letter]) -> None:
        track = self._tree.find(element.get("href", ""))
        if track is None or track.tag not in SHAPES or not letters:
            return
        track_state = replace(state, style=self._tree.style_in_place(track))
        for path, closed in outline_of(track, self._tree, track_state, 0.5).paths[:1]:
            points = self._tree.transform(track_state)(flattened(path, closed, 0.5))
            marks = np.append(0, np.cumsum(np.abs(np.diff(points))))
            along = replace(state, viewport=complex(marks[-1]))
            start = np.interp(
                self._tree.length("x", element.get("startOffset"), along), marks, points
            )
            letters[0].given |= {"x": float(start.real), "y": float(start.imag)}

    def _shift(self, state: State, em: float) -> float:
        text = state.style.get("baseline-shift", "baseline")
        if text in _SHIFTS:
            return _SHIFTS[text] * em
        return self._tree.length("y", text, replace(state, viewport=em * 1j))

    def _append(self, text: str | None, state: State, drop: float, letters: list[_Letter]) -> None:
        style = state.style
        text = re.sub(r"[\t\r\n]", " ", unicodedata.normalize("NFC", text or ""))
        if not _keeps_spaces(style):
            text = re.sub(" +", " ", text)
            if not letters or letters[-1].character == " ":
                text = text.lstrip(" ")
        case = {"uppercase": str.upper, "lowercase": str.lower, "capitalize": str.title}
        text = case.get(style.get("text-transform", ""), str)(text)
        if re.search("[\u0590-\u0dff\u1000-\u109f\u1780-\u17ff]", text):
            self._tree.losses.note(
                "right-to-left and joined scripts are not shaped; convert such text to paths"
            )
        baseline = style.get("alignment-baseline") or style.get("dominant-baseline", "")
        drop += _BASELINES.get(baseline, 0.0) * font_size(style)
        letters += (_Letter(character, state, drop) for character in text)

    def _advance(
        self, letters: list[_Letter], glyphs: list[Glyph], vertical: bool, element: Element
    ) -> list[list[_Letter]]:
        """Places each letter after the last. A given x or y starts a new chunk."""
        for letter, glyph, after in zip(letters, glyphs, [*letters[1:], None], strict=True):
            state, style = letter.state, letter.state.style
            ems = glyph.advance
            if vertical and _stands_upright(letter.character):
                ems = 1.0
            elif after and after.state is state:
                ems += self._typesetter(style).kerning(letter.character, after.character)
            letter.advance = ems * font_size(style)
            for name in ("letter-spacing", "word-spacing")[: 1 + (letter.character == " ")]:
                letter.advance += self._tree.length(name, style.get(name), state)
        self._fit_length(letters, element)
        chunks: list[list[_Letter]] = []
        pen = 0j
        for letter in letters:
            given = letter.given
            if not chunks or "x" in given or "y" in given:
                chunks.append([])
            pen = complex(given.get("x", pen.real), given.get("y", pen.imag))
            pen += complex(given.get("dx", 0), given.get("dy", 0))
            letter.place = pen + letter.drop * 1j
            if vertical:
                size = font_size(letter.state.style)
                if _stands_upright(letter.character):
                    letter.place = pen + size * (-0.5 + 0.88j)
                else:
                    letter.place, given["rotate"] = pen - 0.35 * size, 90
            pen += letter.advance * (1j if vertical else 1)
            chunks[-1].append(letter)
        return chunks

    def _fit_length(self, letters: list[_Letter], element: Element) -> None:
        wanted = self._tree.length("textLength", element.get("textLength"), letters[0].state)
        natural = sum(letter.advance for letter in letters)
        if wanted <= 0 or natural <= 0:
            return
        if element.get("lengthAdjust") == "spacingAndGlyphs":
            for letter in letters:
                letter.squeeze = wanted / natural
                letter.advance *= letter.squeeze
        else:
            for letter in letters[:-1]:
                letter.advance += (wanted - natural) / (len(letters) - 1)

    def _align(self, chunk: list[_Letter], direction: complex) -> None:
        length = ((chunk[-1].place - chunk[0].place) / direction).real + chunk[-1].advance
        shift = _ANCHORS.get(chunk[0].state.style.get("text-anchor", ""), 0) * length * direction
        for letter in chunk:
            letter.place -= shift

    def _draw_run(self, run: list[_Letter], glyphs: list[Glyph]) -> None:
        first = run[0]
        state, size = first.state, font_size(first.state.style)
        if not size or all(letter.character == " " for letter in run):
            return
        turn = rotation(first.given.get("rotate", 0))
        ems = translation(first.place) @ turn @ scaling(size * first.squeeze, size)
        offsets = [((letter.place - first.place) / ems.across).real for letter in run]
        self._lines.draw(glyphs, offsets, ems, state)
        for name, top in _DECORATIONS.items():
            if name in state.style.get("text-decoration", "") and (
                paint := self._canvas.paints.of("fill", state)
            ):
                rule = Bounds(0, top, offsets[-1] + glyphs[-1].advance, top + 0.05)
                on_line = replace(state, matrix=state.matrix @ ems)
                self._canvas.fill([rule.path()], rule, "nonzero", paint, on_line)

    def _typesetter(self, style: Style) -> Typesetter:
        face = _face(style)
        if face not in self._typesetters and len(self._typesetters) >= _MOST_FACES:
            self._tree.losses.note(f"fonts after the first {_MOST_FACES} are replaced")
            face = Face()
        if face not in self._typesetters:

            def fonts(character: str) -> Iterator[Font]:
                yield from self._fonts
                if face == Face():
                    yield built_in_font()
                yield from installed_fonts(face, character)
                yield built_in_font()

            self._typesetters[face] = Typesetter(fonts, by_ink=False)
        return self._typesetters[face]


def _face(style: Style) -> Face:
    names = (name.strip(" '\"")[:100] for name in style.get("font-family", "").split(",")[:32])
    weight = style.get("font-weight", "")
    return Face(
        tuple(filter(None, names)),
        int(weight) if re.fullmatch("[0-9]{1,3}", weight) else _WEIGHTS.get(weight, 400),
        style.get("font-style", "").startswith(("italic", "oblique")),
    )


def _keeps_spaces(style: Style) -> bool:
    return style.get("xml:space") == "preserve" or style.get("white-space") in ("pre", "pre-wrap")


def _stands_upright(character: str) -> bool:
    return unicodedata.east_asian_width(character) in "WF"


def _continues(last: _Letter, letter: _Letter) -> bool:
    """Whether both can be in one `Text`, which keeps a word whole for search."""
    a, b = last.state, letter.state
    degrees = last.given.get("rotate", 0)
    if degrees != letter.given.get("rotate", 0):
        return False
    if a is not b and (
        a.opacity != b.opacity
        or any(a.style.get(name) != b.style.get(name) for name in (*_LOOK, "text-decoration"))
    ):
        return False
    step = (letter.place - last.place) / rotation(degrees).across
    return abs(step.imag) < 1e-6 and 0 <= step.real <= last.advance + font_size(a.style) / 2
