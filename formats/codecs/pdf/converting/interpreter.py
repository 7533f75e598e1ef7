"""Runs a content stream's operators onto a canvas.

What commands cannot say is left out, and named in `doubts`; the check against PDFium's picture then
finds whether it shows.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import replace
from itertools import product
from typing import Literal

import numpy as np

from ....drawing.commands import (
    BLACK,
    IDENTITY,
    Command,
    Gradient,
    Matrix,
    Paint,
    Region,
)
from ....drawing.matrices import compose, inverse, mapped_edges
from ....drawing.transforms import transformed_region
from ....pages.annotations import BBox
from ..syntax.content import inline_image, name_in, operands, operations, reals, resources_of
from ..syntax.filters import decoded
from ..syntax.values import Dictionary, Stream, dictionary, is_number
from .canvas import Canvas
from .colors import gradient_of
from .fonts import Font
from .layers import is_shown
from .marks import Chain, Enclosure, UnconvertibleError, rectangle
from .pen import Pen
from .state import Ink, Pattern, State
from .typesetting import Typesetter
from .workshop import PageResources

_DEEPEST = 24  # forms, patterns and glyphs within each other
_MOST_TILES = 256  # a pattern that repeats more often is smaller as a picture
_CAPS: tuple[Literal["butt", "round", "square"], ...] = ("butt", "round", "square")
_JOINS: tuple[Literal["miter", "round", "bevel"], ...] = ("miter", "round", "bevel")
_DEVICE_SPACES = {b"g": "DeviceGray", b"rg": "DeviceRGB", b"k": "DeviceCMYK"}
_TEXT_SETTINGS = {b"Tc": "letter_spacing", b"Tw": "word_spacing", b"TL": "leading", b"Ts": "rise"}
_LINE_SETTINGS = {b"w": "LW", b"J": "LC", b"j": "LJ", b"M": "ML"}
_UPSIDE_DOWN = 1, 0, 0, -1, 0, 1
_EVERYWHERE = (-1e6, -1e6, 1e6, 1e6)


def initial_state(workshop: PageResources, matrix: Matrix, box: BBox) -> State:
    black = Ink(workshop.color_space("DeviceGray", Dictionary({})))
    return State(matrix, box, black, black)


class Interpreter:
    """For one content stream. It changes the `state` that it is given."""

    def __init__(
        self,
        workshop: PageResources,
        canvas: Canvas,
        state: State,
        resources: Dictionary,
        depth: int = 0,
    ) -> None:
        if depth > _DEEPEST:
            raise UnconvertibleError("too many forms within each other")
        self._workshop, self._canvas, self._state = workshop, canvas, state
        self._resources, self._depth = resources, depth
        self._base = state.matrix  # the space of patterns
        self._saved: list[State] = []
        self._fonts: dict[bytes, tuple[Font, float]] = {}  # with sizes, by their operands
        self._pen = Pen()
        self._clip_rule = b""
        self._hidden = [False]  # for each piece of marked content that is open
        self._typesetter = Typesetter(workshop.page_end, workshop.spend, canvas, self)

    def run(self, content: bytes) -> None:
        handlers, count = _HANDLERS, 0
        for count, (text, operator) in enumerate(operations(content), 1):  # noqa: B007
            if handler := handlers.get(operator):
                handler(self, text, operator)
        self._workshop.spend(1 + count // 8)

    def form(self, form: Stream, matrix: Matrix = IDENTITY) -> None:
        head, state = form.head, self._state.copy()
        state.matrix = compose(compose(state.matrix, matrix), matrix_of(head))
        state.chain, state.soft_mask = state.chain + state.soft_mask, ()
        if state.fill.opacity < 1:
            state.chain += (Enclosure(opacity=state.fill.opacity),)
        if state.fill.opacity < 1 or "Group" in head:
            state.fill, state.stroke = (
                ink._replace(opacity=1) for ink in (state.fill, state.stroke)
            )
        self._within(form, state, self._canvas)

    def _within(self, stream: Stream, state: State, canvas: Canvas) -> None:
        """Runs a form or a tile, inside its box."""
        if box := stream.head.reals("BBox", 4):
            left, bottom, right, top = np.clip(box, _EVERYWHERE[0], _EVERYWHERE[2]).tolist()
            inside = rectangle((left, bottom, right, top))
            canvas.clip(state, transformed_region(inside, state.matrix))
        resources = resources_of(stream.head, self._resources)
        Interpreter(self._workshop, canvas, state, resources, self._depth + 1).run(decoded(stream))

    def _save(self, *_: bytes) -> None:
        self._saved.append(self._state.copy())

    def _restore(self, *_: bytes) -> None:
        self._state = self._saved.pop() if self._saved else self._state

    def _transform(self, text: bytes, _: bytes) -> None:
        a, b, c, d, e, f = reals(text, 6)
        self._state.matrix = compose(self._state.matrix, (a, b, c, d, e, f))

    def _extend_path(self, text: bytes, operator: bytes) -> None:
        self._pen.follow(operator, text, self._state.matrix)

    def _mark_for_clip(self, _: bytes, operator: bytes) -> None:
        self._clip_rule = operator

    def _paint_path(self, _: bytes, operator: bytes) -> None:
        state, subpaths = self._state, self._pen.take(close=operator[:1] in b"sb")
        borders = tuple(path for path, _ in subpaths if len(path) > 1)
        if not self._hidden[-1]:
            if operator[:1] in b"fFBb":
                region = Region(borders, rule="evenodd" if b"*" in operator else "nonzero")
                self._canvas.fill(state, region, state.fill, self.paint_pattern)
            if operator[:1] in b"SsBb":
                self._canvas.stroke(state, subpaths, self.paint_pattern)
        if self._clip_rule and subpaths:
            rule = self._clip_rule
            self._canvas.clip(state, Region(borders, rule="evenodd" if b"*" in rule else "nonzero"))
        self._clip_rule = b""

    def _set_line(self, text: bytes, operator: bytes) -> None:
        entries = (
            {"D": operands(text)}
            if operator == b"d"
            else {_LINE_SETTINGS[operator]: reals(text, 1)[0]}
        )
        self._apply(Dictionary(entries))

    def _set_state(self, text: bytes, _: bytes) -> None:
        self._apply(self._resources.child("ExtGState").child(name_in(text)))

    def _apply(self, settings: Dictionary) -> None:
        state = self._state
        for key in settings.entries:
            value = settings.real(key)
            match key:
                case "LW":
                    state.width = abs(value)
                case "LC":
                    state.cap = _CAPS[int(value) % 3]
                case "LJ":
                    state.join = _JOINS[int(value) % 3]
                case "ML":
                    state.miter_limit = min(max(value, 1), 100)
                case "ca":
                    state.fill = state.fill._replace(opacity=min(max(value, 0), 1))
                case "CA":
                    state.stroke = state.stroke._replace(opacity=min(max(value, 0), 1))
                case "D":
                    lengths, offset = [*settings.items(key), None, None][:2]
                    dashes = (
                        [abs(each) for each in lengths if is_number(each)]
                        if isinstance(lengths, list)
                        else []
                    )
                    state.dashes = tuple(dashes) if sum(dashes) > 0 else ()
                    state.dash_offset = offset if is_number(offset) and state.dashes else 0
                case "BM":
                    mode = [*settings.items(key), "Normal"][0]
                    state.darkens = mode in ("Multiply", "Darken")
                    if mode not in ("Normal", "Compatible"):
                        self._workshop.doubts.add("a blend mode")
                case "SMask":
                    state.soft_mask = self._soft_mask(settings.child(key))
                case "Font" if len(pair := settings.items(key)) == 2 and is_number(pair[1]):
                    state.font, state.font_size = self._workshop.font(dictionary(pair[0])), pair[1]

    def _soft_mask(self, mask: Dictionary) -> Chain:
        if not isinstance(form := mask.get("G"), Stream):
            return ()
        canvas, box = self._canvas.blank(), self._canvas.box
        state = initial_state(
            self._workshop, compose(self._state.matrix, matrix_of(form.head)), box
        )
        is_alpha = mask.name("S") == "Alpha"
        if not is_alpha and (backdrop := [each for each in mask.items("BC") if is_number(each)]):
            group = form.head.child("Group")
            color = self._workshop.color_space(group.entries.get("CS"), group).color(backdrop)
            if color != BLACK:
                canvas.sheet.add((), replace(rectangle(box), color=color))
        self._within(form, state, canvas)
        return (Enclosure(mask=canvas.sheet, mask_by="alpha" if is_alpha else "luminance"),)

    def _set_color(self, text: bytes, operator: bytes) -> None:
        state, kind = self._state, operator.lower()
        space, _, opacity = state.fill if operator == kind else state.stroke
        values = (
            [each for each in operands(text) if is_number(each)] if b"/" in text else reals(text)
        )
        if kind in _DEVICE_SPACES:
            space = self._workshop.color_space(_DEVICE_SPACES[kind], self._resources)
        elif kind == b"cs":
            spaces, name = self._resources.child("ColorSpace"), name_in(text)
            space = self._workshop.color_space(spaces.entries.get(name, name), self._resources)
        paint: Paint | Pattern = space.color(values) if values or not space.is_pattern else BLACK
        if kind == b"scn" and b"/" in text:
            pattern = self._resources.child("Pattern").get(name_in(text))
            head, matrix = dictionary(pattern), compose(self._base, matrix_of(dictionary(pattern)))
            paint = self._gradient(head.child("Shading"), matrix) or Pattern(
                pattern, matrix, space.color(values) if values else BLACK
            )
        setattr(state, "fill" if operator == kind else "stroke", Ink(space, paint, opacity))

    def _gradient(self, shading: Dictionary, matrix: Matrix) -> Gradient | None:
        self._workshop.spend(20)
        return gradient_of(shading, matrix) if inverse(matrix) else None

    def _shade(self, text: bytes, _: bytes) -> None:
        state, shading = self._state, self._resources.child("Shading").get(name_in(text))
        pattern = Dictionary({"PatternType": 2, "Shading": shading})
        paint = self._gradient(dictionary(shading), state.matrix) or Pattern(
            pattern, state.matrix, BLACK
        )
        area = rectangle(state.box)
        if box := dictionary(shading).reals("BBox", 4):
            area = transformed_region(rectangle((box[0], box[1], box[2], box[3])), state.matrix)
        elif (
            state.chain and len(clip := state.chain[-1].clip) == 1 and state.chain[-1].opacity == 1
        ):
            state, area = replace(state, chain=state.chain[:-1]), clip[0]
        if not self._hidden[-1]:
            self._canvas.fill(state, area, state.fill._replace(paint=paint), self.paint_pattern)

    def paint_pattern(self, pattern: Pattern, edges: BBox, chain: Chain) -> None:
        head, back = dictionary(pattern.value), inverse(pattern.matrix)
        steps, cell = (abs(head.real("XStep")), abs(head.real("YStep"))), head.reals("BBox", 4)
        if not back or not head:
            return
        if isinstance(pattern.value, Stream) and cell and min(steps) > 1e-6:
            seen = mapped_edges(back, edges)
            columns, rows = (
                range(
                    math.ceil(max(-1e9, (seen[axis] - max(cell[axis::2])) / step + 1e-6)),
                    math.floor(min(1e9, (seen[axis + 2] - min(cell[axis::2])) / step - 1e-6)) + 1,
                )
                for axis, step in enumerate(steps)
            )
            if len(columns) * len(rows) <= _MOST_TILES:
                for column, row in product(columns, rows):
                    place = compose(pattern.matrix, (1, 0, 0, 1, column * steps[0], row * steps[1]))
                    state = initial_state(self._workshop, place, self._canvas.box)
                    state.chain = chain
                    state.fill = state.fill._replace(paint=pattern.color)
                    # PDFium and MuPDF carry the strokes' opacity into a tile.
                    state.stroke = state.fill._replace(opacity=self._state.stroke.opacity)
                    self._within(pattern.value, state, self._canvas)
                return
        if picture := self._workshop.pattern_picture(pattern, edges):
            state = replace(self._state, box=self._canvas.box, chain=chain, soft_mask=())
            self._canvas.picture(state, picture)

    def _paint_object(self, text: bytes, operator: bytes) -> None:
        if operator == b"BI":
            found = inline_image(text, self._resources)
        else:
            found = self._resources.child("XObject").get(name_in(text))
        if not isinstance(found, Stream) or self._hidden[-1]:
            return
        if not is_shown(found.head.child("OC"), self._workshop.catalog):
            return
        if found.head.name("Subtype") == "Form":
            self.form(found)
        elif found.head.name("Subtype") == "Image":
            _, paint, opacity = self._state.fill
            matrix = compose(self._state.matrix, _UPSIDE_DOWN)
            picture = self._workshop.picture(found, self._resources, matrix)
            if picture.stencil and not isinstance(paint, Gradient | Pattern):
                picture = replace(picture, stencil=paint)
            elif picture.stencil:
                self._workshop.doubts.add("a pattern")
            self._canvas.picture(self._state, replace(picture, opacity=opacity))

    def _begin_marked(self, text: bytes, _: bytes) -> None:
        layer = Dictionary({})
        if text.split(b"/")[1:2] in ([b"OC"], [b"OC "]):
            layer = self._resources.child("Properties").child(name_in(text))
        self._hidden.append(
            self._hidden[-1] or bool(layer and not is_shown(layer, self._workshop.catalog))
        )

    def _end_marked(self, *_: bytes) -> None:
        self._hidden = self._hidden[:-1] or [False]

    def _set_text(self, text: bytes, operator: bytes) -> None:
        state = self._state
        if operator == b"Tf":
            if text not in self._fonts:
                head = self._resources.child("Font").child(name_in(text))
                self._fonts[text] = self._workshop.font(head), reals(text, 1)[0]
            state.font, state.font_size = self._fonts[text]
        elif operator == b"Tz":
            state.widening = reals(text, 1)[0] / 100
        elif operator == b"Tr":
            state.text_mode = int(reals(text, 1)[0]) % 8
        else:
            setattr(state, _TEXT_SETTINGS[operator], reals(text, 1)[0])

    def _place_text(self, text: bytes, operator: bytes) -> None:
        if operator in (b"Td", b"TD"):
            x, y = reals(text, 2)
            self._state.leading = -y if operator == b"TD" else self._state.leading
            self._typesetter.move(x, y)
        elif operator == b"T*":
            self._typesetter.move(0, -self._state.leading)
        else:
            a, b, c, d, e, f = reals(text, 6) if operator == b"Tm" else IDENTITY
            self._typesetter.set_matrix((a, b, c, d, e, f))

    def _show_text(self, text: bytes, operator: bytes) -> None:
        state = self._state
        if operator == b'"':
            spacings = re.split(rb"[(<]", text, maxsplit=1)[0]
            (state.word_spacing, state.letter_spacing), text = (
                reals(spacings, 2),
                text[len(spacings) :],
            )
        if operator in b"'\"":
            self._typesetter.move(0, -state.leading)
        self._typesetter.show(text, state, self._hidden[-1])

    def _end_text(self, *_: bytes) -> None:
        if outlines := self._typesetter.clip:
            self._canvas.clip(self._state, Region(tuple(outlines), rule="nonzero"))
            outlines.clear()

    def paint_glyph(self, procedure: Stream, resources: Dictionary, matrix: Matrix) -> None:
        state = initial_state(self._workshop, matrix, self._state.box)
        state.chain = self._state.chain + self._state.soft_mask
        state.fill = state.stroke = self._state.fill
        inner = Interpreter(
            self._workshop, self._canvas, state, resources or self._resources, self._depth + 1
        )
        inner.run(decoded(procedure))

    def glyph_shapes(
        self, procedure: Stream, resources: Dictionary, matrix: Matrix
    ) -> list[Command]:
        canvas = Canvas(_EVERYWHERE, self._workshop.spend)
        state = initial_state(self._workshop, matrix, _EVERYWHERE)
        inner = Interpreter(
            self._workshop, canvas, state, resources or self._resources, self._depth + 1
        )
        inner.run(decoded(procedure))
        return canvas.sheet.commands(self._workshop.spend)


def matrix_of(head: Dictionary) -> Matrix:
    a, b, c, d, e, f = head.reals("Matrix", 6) or IDENTITY
    return a, b, c, d, e, f


_FAMILIES: dict[bytes, Callable[[Interpreter, bytes, bytes], None]] = {
    b"q": Interpreter._save,
    b"Q": Interpreter._restore,
    b"cm": Interpreter._transform,
    b"m l c v y h re": Interpreter._extend_path,
    b"W W*": Interpreter._mark_for_clip,
    b"S s f F f* B B* b b* n": Interpreter._paint_path,
    b"w J j M d": Interpreter._set_line,
    b"gs": Interpreter._set_state,
    b"g G rg RG k K cs CS sc SC scn SCN": Interpreter._set_color,
    b"sh": Interpreter._shade,
    b"Do BI": Interpreter._paint_object,
    b"BMC BDC": Interpreter._begin_marked,
    b"EMC": Interpreter._end_marked,
    b"Tf Tz Tr Tc Tw TL Ts": Interpreter._set_text,
    b"BT Tm Td TD T*": Interpreter._place_text,
    b"Tj TJ ' \"": Interpreter._show_text,
    b"ET": Interpreter._end_text,
}
_HANDLERS = {each: handler for family, handler in _FAMILIES.items() for each in family.split()}
