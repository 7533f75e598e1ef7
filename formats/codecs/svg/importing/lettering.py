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

from ....drawing.commands import Glyph, Text
from ....drawing.matrices import compose, mapped_edges, transformed_path
from ....drawing.polylines import Points, flattened
from ....fonts.bidi import visual_order
from ....fonts.font import Cluster
from ....fonts.lines import emoji_of
from ....fonts.typesetter import blank_glyph
from ....pages.annotations import BBox
from .brush import Brush, line_box
from .canvas import Canvas, Mark
from .placing import around
from .shapes import SHAPES, box_outline, outline_of
from .shaping import Letter, Placed, Shaper, append_text, keeps_spaces
from .styles import font_size
from .tree import State, Tree

DEEPEST_SPAN = 200  # spans are gathered by recursion, whatever the limit on nesting

_SPANS = frozenset(("tspan", "a", "textPath", "altGlyph"))
_WIDEST_LETTER_GAP = 0.15  # ems; files that place each letter often leave out the spaces
_ANCHORS = {"middle": 0.5, "end": 1.0}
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
# The controls that open a span, left to right and right to left, and the one that closes it.
_CONTROLS = {
    "embed": "\u202a\u202b\u202c",
    "bidi-override": "\u202d\u202e\u202c",
    "isolate-override": "\u202d\u202e\u202c",
    "isolate": "\u2066\u2067\u2069",
    "plaintext": "\u2068\u2068\u2069",
}
_IGNORED = ("font-variant", "font-feature-settings", "font-size-adjust", "text-shadow")
_LOOK = (
    *("font-size", "fill", "fill-opacity", "stroke", "stroke-width", "color", "visibility"),
    "text-decoration",
)


class _Span(NamedTuple):
    element: Element
    state: State
    letters: range


class Lettering:
    def __init__(self, tree: Tree, canvas: Canvas, brush: Brush, shaper: Shaper) -> None:
        self.brush = brush
        self.shaper = shaper
        self._tree = tree
        self._canvas = canvas

    def draw(self, element: Element, state: State) -> None:
        letters: list[Letter] = []
        spans = list(self._gather(element, state, 0.0, letters))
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
        clusters = self.shaper.shaped(letters, sorted(starts & {*range(len(letters))}), self._tree)
        for span in spans:
            self._fit_length(span, clusters)
        vertical = state.style.get("writing-mode", "").startswith(("tb", "vertical"))
        chunks: list[list[Placed]] = []
        for each in clusters:
            chunks += [[]] * (each.index in starts)
            chunks[-1].append(each)
        pen, runs = 0j, list[list[Placed]]()
        for chunk in chunks:
            track = tracks.get(chunk[0].index)
            pen = place_chunk(chunk, 0j if track else pen, vertical and not track)
            if track:
                runs += self._on_path(chunk, track)
            else:
                extend_runs(runs, chunk)
        self.draw_runs(runs)

    def draw_runs(self, runs: list[list[Placed]]) -> None:
        lines = [(_line(run), run) for run in runs if font_size(run[0].letter.state.style)]
        box = around(line_box(text) for text, _ in lines)
        for text, run in lines:
            if box and not text.characters.isspace():
                self.draw_line(text, run[0].letter.state, box)
                self._draw_emoji(text, run)

    def draw_line(self, text: Text, state: State, box: BBox) -> None:
        """`box` is that of the whole element."""
        whole = box_outline(box)
        self._canvas.geometry.append((whole, state.matrix))
        self.brush.text(text, whole, state)
        for name, top in _DECORATIONS.items():
            if name in state.style.get("text-decoration", ""):
                left, _, right, _ = line_box(replace(text, x=0, y=0, size=1, angle=0, stretch=1))
                self.brush.fill(
                    box_outline((left, top, right, top + 0.05)), state.under(text.matrix)
                )

    def _draw_emoji(self, text: Text, run: list[Placed]) -> None:
        state = run[0].letter.state
        if state.is_hidden or state.clipping or state.style.get("fill") == "none":
            return
        text = replace(text, opacity=self._tree.fraction(state.style, "fill-opacity"))
        for picture in emoji_of(text, [each.cluster for each in run]) if text.opacity else ():
            matrix = compose(state.matrix, picture.matrix)
            self._canvas.add(Mark(replace(picture, matrix=matrix), mapped_edges(matrix), 1), state)

    def _gather(
        self, element: Element, state: State, drop: float, letters: list[Letter], depth: int = 0
    ) -> Iterator[_Span]:
        """Adds the element's letters, and yields it after the spans inside it."""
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
                yield from self._gather(child, own, shifted, letters, depth + 1)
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

    def _fit_length(self, span: _Span, clusters: list[Placed]) -> None:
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
                each.squeeze *= wanted / natural
                each.advance *= wanted / natural
        else:
            for index in visual_order([each.level for each in own])[:-1]:
                own[index].advance += (wanted - natural) / (len(own) - 1)

    def _on_path(self, chunk: list[Placed], span: _Span) -> list[list[Placed]]:
        """Bends a line that was set from the origin. What is beyond the path's ends is dropped."""
        if (points := self._track(span)) is None:
            return []
        marks = np.append(0, np.cumsum(np.abs(np.diff(points))))
        along = replace(span.state, viewport=complex(marks[-1]))
        offset = self._tree.length("x", span.element.get("startOffset"), along)
        offset -= chunk[0].letter.given.get("x", 0)
        rise = chunk[0].letter.given.get("y", 0)
        kept = []
        for each in chunk:
            middle, half = offset + each.place.real + each.advance / 2, max(each.advance / 2, 1e-3)
            if 0 <= middle <= marks[-1]:
                before, at, after = np.interp([middle - half, middle, middle + half], marks, points)
                turn = cmath.rect(1, cmath.phase(after - before))
                each.place = complex(at + complex(-each.advance / 2, each.place.imag - rise) * turn)
                each.angle = round(each.angle + math.degrees(cmath.phase(turn)), 6)
                kept.append(each)
        runs = extend_runs([], kept)
        return runs if len(runs) < 2 else _with_whole_words(runs)

    def _track(self, span: _Span) -> Points | None:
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
            self._canvas.effort.take(len(points) / 100)
            return points[:: -1 if span.element.get("side") == "right" else 1]
        return None


def place_chunk(chunk: list[Placed], pen: complex, vertical: bool = False) -> complex:
    """Places clusters side by side about their anchor, and returns where the pen then is."""
    given, style = chunk[0].letter.given, chunk[0].letter.state.style
    pen = start = complex(given.get("x", pen.real), given.get("y", pen.imag))
    ahead = 1j if vertical else 1
    rtl = style.get("direction") == "rtl" and not vertical
    across, first_step = 0j, None
    for each in chunk:  # steps across the line add up in the order of reading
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


def extend_runs(runs: list[list[Placed]], chunk: list[Placed]) -> list[list[Placed]]:
    """Adds clusters, in the order of reading, to runs that can each be one `Text`."""
    for each in chunk:
        if not (runs and _continues(runs[-1][-1], each)):
            runs.append([])
        runs[-1].append(each)
    return runs


def _continues(last: Placed, this: Placed) -> bool:
    a, b = last.letter.state.style, this.letter.state.style
    if (last.angle, last.squeeze) != (this.angle, this.squeeze):
        return False
    if a is not b and any(a.get(name) != b.get(name) for name in _LOOK):
        return False
    step = (this.place - last.place) / cmath.rect(1, math.radians(last.angle))
    reordered = (last.level or this.level) and not this.letter.given.keys() & {"x", "y"}
    adjoins = 0 <= step.real <= last.advance + _WIDEST_LETTER_GAP * font_size(a)
    return abs(step.imag) < 1e-4 and (adjoins or bool(reordered))


def _line(run: list[Placed]) -> Text:
    first = run[0]
    size = font_size(first.letter.state.style)
    em = cmath.rect(size * first.squeeze, math.radians(first.angle))
    offsets = tuple(((each.place - first.place) / em).real + each.cluster.shift for each in run)
    glyphs = tuple(each.cluster.glyph for each in run)
    x, y = first.place.real, first.place.imag
    return Text(x, y, size, glyphs, offsets, angle=first.angle, stretch=first.squeeze)


def _with_whole_words(runs: list[list[Placed]]) -> list[list[Placed]]:
    """Letters that each point their own way part words, so a blank run holds each word instead."""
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
            words.append([replace(left, cluster=Cluster(glyph, 0), angle=angle, squeeze=1.0)])
            for each in word:
                each.cluster = each.cluster._replace(glyph=_wordless(each.cluster.glyph))
    return runs + words


@lru_cache(maxsize=4096)
def _wordless(glyph: Glyph) -> Glyph:
    return replace(glyph, character="")
