"""Lays out `text` with its `tspan`s and `textPath`s, and draws it."""

import cmath
import math
import unicodedata
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from ....fonts.bidi import visual_order
from ....fonts.font import Cluster
from ....fonts.lines import emoji_of
from ....fonts.typesetter import blank_glyph
from ....geometry import BBox, compose, transform_bbox
from ....pages.vector.commands import Glyph, Text
from ....pages.vector.paths import transformed_path
from ....pages.vector.polylines import Points, flattened
from .boxes import union_or_none
from .item_stack import DrawnItem, ItemStack
from .shape_painter import ShapePainter, line_box
from .shapes import SHAPES, box_outline, outline_of
from .shaping import PositionedCluster, Shaper, StyledCharacter, append_text, keeps_spaces
from .styles import font_size
from .tree import State, Tree

DEEPEST_SPAN = 200  # spans are read recursively, so this applies whatever the nesting limit

_SPANS = frozenset(("tspan", "a", "textPath", "altGlyph"))
_WIDEST_LETTER_GAP = 0.15  # ems; files that place each letter often leave out the spaces
_ANCHORS = {"middle": 0.5, "end": 1.0}
# The offset from each named baseline down to the alphabetic one, in ems; typical of most fonts.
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
# For each `unicode-bidi` value: the opening LTR control, the opening RTL one, and the closing one.
_CONTROLS = {
    "embed": "\u202a\u202b\u202c",
    "bidi-override": "\u202d\u202e\u202c",
    "isolate-override": "\u202d\u202e\u202c",
    "isolate": "\u2066\u2067\u2069",
    "plaintext": "\u2068\u2068\u2069",
}
_IGNORED = ("font-variant", "font-feature-settings", "font-size-adjust", "text-shadow")
_RUN_PROPERTIES = (
    *("font-size", "fill", "fill-opacity", "stroke", "stroke-width", "color", "visibility"),
    "text-decoration",
)


class _Span(NamedTuple):
    element: Element
    state: State
    letters: range


class TextRenderer:
    def __init__(self, tree: Tree, stack: ItemStack, painter: ShapePainter, shaper: Shaper) -> None:
        self.painter = painter
        self.shaper = shaper
        self._tree = tree
        self._stack = stack

    def draw(self, element: Element, state: State) -> None:
        letters: list[StyledCharacter] = []
        spans = list(self._collect_characters(element, state, 0.0, letters))
        if letters and letters[-1].character == " " and not keeps_spaces(letters[-1].state.style):
            letters.pop()
        if not letters:
            return
        if not len(element):  # Inkscape also writes out the lines
            self._tree.styles.note_ignored(state.style, ("inline-size", "shape-inside"))
        tracks = {span.letters[0]: span for span in spans if span.element.tag == "textPath"}
        starts = {0, *tracks, *(span.letters.stop for span in tracks.values())} | {
            index
            for index, letter in enumerate(letters)
            if letter.given.keys() & {"x", "y"} and unicodedata.category(letter.character)[0] != "M"
        }
        clusters = self.shaper.shape_clusters(
            letters, sorted(starts & {*range(len(letters))}), self._tree
        )
        for span in spans:
            self._fit_length(span, clusters)
        vertical = state.style.get("writing-mode", "").startswith(("tb", "vertical"))
        chunks: list[list[PositionedCluster]] = []
        for each in clusters:
            chunks += [[]] * (each.index in starts)
            chunks[-1].append(each)
        pen, runs = 0j, list[list[PositionedCluster]]()
        for chunk in chunks:
            track = tracks.get(chunk[0].index)
            pen = place_chunk(chunk, 0j if track else pen, vertical and not track)
            if track:
                runs += self._place_on_path(chunk, track)
            else:
                extend_runs(runs, chunk)
        self.draw_runs(runs)

    def draw_runs(self, runs: list[list[PositionedCluster]]) -> None:
        lines = [(_make_text(run), run) for run in runs if font_size(run[0].letter.state.style)]
        box = union_or_none(line_box(text) for text, _ in lines)
        for text, run in lines:
            if box and not text.characters.isspace():
                self.draw_line(text, run[0].letter.state, box)
                self._draw_emoji(text, run)

    def draw_line(self, text: Text, state: State, box: BBox) -> None:
        """Draws a line of text and its decorations. `box` bounds the whole element."""
        whole = box_outline(box)
        self._stack.geometry.append((whole, state.matrix))
        self.painter.text(text, whole, state)
        for name, top in _DECORATIONS.items():
            if name in state.style.get("text-decoration", ""):
                left, _, right, _ = line_box(replace(text, x=0, y=0, size=1, angle=0, stretch=1))
                self.painter.fill(
                    box_outline((left, top, right, top + 0.05)), state.with_transform(text.matrix)
                )

    def _draw_emoji(self, text: Text, run: list[PositionedCluster]) -> None:
        state = run[0].letter.state
        if state.is_hidden or state.clipping or state.style.get("fill") == "none":
            return
        text = replace(text, opacity=self._tree.fraction(state.style, "fill-opacity"))
        for picture in emoji_of(text, [each.cluster for each in run]) if text.opacity else ():
            matrix = compose(state.matrix, picture.matrix)
            self._stack.add(
                DrawnItem(replace(picture, matrix=matrix), transform_bbox(matrix), 1), state
            )

    def _collect_characters(
        self,
        element: Element,
        state: State,
        drop: float,
        letters: list[StyledCharacter],
        depth: int = 0,
    ) -> Iterator[_Span]:
        """Appends the element's characters, and yields its inner spans and then its own."""
        tree, style, first = self._tree, state.style, len(letters)
        tree.styles.note_ignored(style, _IGNORED + ("clip-path", "mask", "filter") * bool(depth))
        baseline = style.get("alignment-baseline") or style.get("dominant-baseline", "")
        own_drop = drop + _BASELINES.get(baseline, 0.0) * font_size(style)
        append_text(letters, element.text, state, own_drop)
        for child in element:
            inner = dict(tree.styles.computed(child, style))
            if child.tag == "tref" or depth == DEEPEST_SPAN:
                tree.losses.note(f"<{child.tag[:40]}> is left out")
            elif child.tag in _SPANS and inner.get("display") != "none":
                for name in ("fill-opacity", "stroke-opacity") * ("opacity" in inner):
                    inner[name] = str(tree.fraction(inner, name) * tree.fraction(inner, "opacity"))
                own = replace(state, style=inner)
                shifted = drop - self._shift(own, font_size(style))
                yield from self._collect_characters(child, own, shifted, letters, depth + 1)
            append_text(letters, child.tail, state, own_drop)
        if len(letters) == first:
            return
        for name in ("x", "y", "dx", "dy", "rotate"):
            given = tree.lengths(name, element.get(name, ""), state)
            if name == "rotate":
                given += given[-1:] * (len(letters) - first)
            for letter, value in zip(letters[first : first + len(given)], given, strict=False):
                letter.given.setdefault(name, value)
        if controls := _CONTROLS.get(style.get("unicode-bidi", "")):
            letters[first].opens = controls[style.get("direction") == "rtl"] + letters[first].opens
            letters[-1].closes += controls[2]
        yield _Span(element, state, range(first, len(letters)))

    def _shift(self, state: State, em: float) -> float:
        text = state.style.get("baseline-shift", "baseline")
        if text in _SHIFTS:
            return _SHIFTS[text] * em
        return self._tree.length("y", text, replace(state, viewport=em * 1j))

    def _fit_length(self, span: _Span, clusters: list[PositionedCluster]) -> None:
        wanted = self._tree.length("textLength", span.element.get("textLength"), span.state)
        if wanted <= 0:
            return
        first, end = (
            bisect_left(clusters, at, key=lambda each: each.index)
            for at in (span.letters.start, span.letters.stop)
        )
        own = clusters[first:end]
        if (natural := sum(each.advance for each in own)) <= 0:
            return
        if span.element.get("lengthAdjust") == "spacingAndGlyphs":
            for each in own:
                each.x_scale *= wanted / natural
                each.advance *= wanted / natural
        else:
            for index in visual_order([each.level for each in own])[:-1]:
                own[index].advance += (wanted - natural) / (len(own) - 1)

    def _place_on_path(
        self, chunk: list[PositionedCluster], span: _Span
    ) -> list[list[PositionedCluster]]:
        """Moves a line laid out at the origin onto a path. Glyphs beyond its ends are dropped."""
        if (points := self._flatten_text_path(span)) is None:
            return []
        distances = np.append(0, np.cumsum(np.abs(np.diff(points))))
        along = replace(span.state, viewport=complex(distances[-1]))
        offset = self._tree.length("x", span.element.get("startOffset"), along)
        offset -= chunk[0].letter.given.get("x", 0)
        rise = chunk[0].letter.given.get("y", 0)
        kept = []
        for each in chunk:
            middle, half = offset + each.place.real + each.advance / 2, max(each.advance / 2, 1e-3)
            if 0 <= middle <= distances[-1]:
                before, at, after = np.interp(
                    [middle - half, middle, middle + half], distances, points
                )
                turn = cmath.rect(1, cmath.phase(after - before))
                each.place = complex(at + complex(-each.advance / 2, each.place.imag - rise) * turn)
                each.angle = round(each.angle + math.degrees(cmath.phase(turn)), 6)
                kept.append(each)
        runs = extend_runs([], kept)
        return runs if len(runs) < 2 else _add_invisible_words(runs)

    def _flatten_text_path(self, span: _Span) -> Points | None:
        track = self._tree.find(span.element.get("href", ""))
        if "path" in span.element.attrib:
            track = Element("path", d=span.element.attrib["path"])
        if track is None or track.tag not in SHAPES:
            return None
        state = replace(span.state, style=self._tree.style_in_place(track))
        paths = outline_of(track, self._tree, state, 0.01).paths
        if len(paths) > 1:
            self._tree.losses.note("text on a path follows only the path's first part")
        for path, closed in paths[:1]:
            placed = transformed_path(path, self._tree.own_transform(state), closed)
            points = flattened(placed, closed, font_size(span.state.style) / 1000 or 1)
            self._stack.budget.charge(len(points) / 100)
            return points[:: -1 if span.element.get("side") == "right" else 1]
        return None


def place_chunk(chunk: list[PositionedCluster], pen: complex, vertical: bool = False) -> complex:
    """Positions a text chunk at its anchor, and returns the new current text position."""
    given, style = chunk[0].letter.given, chunk[0].letter.state.style
    pen = start = complex(given.get("x", pen.real), given.get("y", pen.imag))
    ahead = 1j if vertical else 1
    rtl = style.get("direction") == "rtl" and not vertical
    across, first_step = 0j, None
    for each in chunk:  # offsets across the line accumulate in logical order
        step = complex(each.letter.given.get("dx", 0), each.letter.given.get("dy", 0)) / ahead
        across += step.imag * 1j * ahead
        each.place, each.angle = across, each.letter.given.get("rotate", 0)
    order = visual_order([each.level for each in chunk])
    for each in (chunk[index] for index in (order[::-1] if rtl else order)):
        step = each.letter.given.get("dy" if vertical else "dx", 0)
        first_step = step if first_step is None else first_step
        size = font_size(each.letter.state.style)
        upright = vertical and unicodedata.east_asian_width(each.letter.character) in "WF"
        each.advance += (1 - each.cluster.advance) * size * upright
        pen += step * ahead - each.advance * rtl
        each.place += pen
        pen += each.advance * ahead * (not rtl)
        if upright:
            each.place += size * (-0.5 + 0.88j)
        elif vertical:
            each.place, each.angle = each.place - 0.35 * size, 90
        else:
            each.place += each.letter.drop * 1j
    shift = _ANCHORS.get(style.get("text-anchor", ""), 0) * (
        pen - start - (first_step or 0) * ahead
    )
    for each in chunk:
        each.place -= shift
    return pen + across


def extend_runs(
    runs: list[list[PositionedCluster]], chunk: list[PositionedCluster]
) -> list[list[PositionedCluster]]:
    """Appends clusters, in logical order, to runs that can each become one `Text`."""
    for each in chunk:
        if not (runs and _continues(runs[-1][-1], each)):
            runs.append([])
        runs[-1].append(each)
    return runs


def _continues(last: PositionedCluster, this: PositionedCluster) -> bool:
    a, b = last.letter.state.style, this.letter.state.style
    if (last.angle, last.x_scale) != (this.angle, this.x_scale):
        return False
    if a is not b and any(a.get(name) != b.get(name) for name in _RUN_PROPERTIES):
        return False
    step = (this.place - last.place) / cmath.rect(1, math.radians(last.angle))
    reordered = (last.level or this.level) and not this.letter.given.keys() & {"x", "y"}
    adjoins = 0 <= step.real <= last.advance + _WIDEST_LETTER_GAP * font_size(a)
    return abs(step.imag) < 1e-4 and (adjoins or bool(reordered))


def _make_text(run: list[PositionedCluster]) -> Text:
    first = run[0]
    size = font_size(first.letter.state.style)
    em = cmath.rect(size * first.x_scale, math.radians(first.angle))
    offsets = tuple(((each.place - first.place) / em).real + each.cluster.shift for each in run)
    glyphs = tuple(each.cluster.glyph for each in run)
    x, y = first.place.real, first.place.imag
    return Text(x, y, size, glyphs, offsets, angle=first.angle, stretch=first.x_scale)


def _add_invisible_words(runs: list[list[PositionedCluster]]) -> list[list[PositionedCluster]]:
    """Adds an invisible run for each word, since separately rotated glyphs would split it."""
    words = []
    for blank, group in groupby(
        (each for run in runs for each in run), lambda each: each.letter.character == " "
    ):
        if not blank:
            word = list(group)
            left, right = (
                word[i] for i in np.array(visual_order([e.level for e in word]))[[0, -1]]
            )
            chord = right.place + cmath.rect(right.advance, math.radians(right.angle)) - left.place
            characters = "".join(each.cluster.glyph.character for each in word)
            glyph = blank_glyph(characters, abs(chord) / (font_size(left.letter.state.style) or 1))
            angle = math.degrees(cmath.phase(chord))
            words.append([replace(left, cluster=Cluster(glyph, 0), angle=angle, x_scale=1.0)])
            for each in word:
                each.cluster = each.cluster._replace(glyph=_strip_character(each.cluster.glyph))
    return runs + words


@lru_cache(maxsize=4096)
def _strip_character(glyph: Glyph) -> Glyph:
    return replace(glyph, character="")
