"""Runs a content stream's painting operators on a canvas.

`content_geometry` has already computed the paths and glyph positions. A feature that commands
cannot express is skipped and named in `PageResources.unsupported`; the comparison with PDFium's
rendering then finds whether that shows.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from itertools import product
from typing import Literal

import numpy as np

from ....geometry import IDENTITY, BBox, Matrix, compose, inverse, transform_bbox, translation
from ....pages.vector.commands import BLACK, Command, Glyph, Gradient, Paint, Path, Region
from ....pages.vector.outlines import glyph_borders
from ....pages.vector.paths import transformed_path
from ....pages.vector.transforms import transformed_region
from ..syntax.content import inline_image, name_in, operands, operator_code, reals, resources_of
from ..syntax.filters import decode_stream
from ..syntax.values import Dictionary, Stream, dictionary, is_number
from .canvas import FillRule, PdfCanvas, check_range
from .command_list import Grouping, Groupings, UnconvertibleError, rectangle
from .content_geometry import EVEN_ODD_CLIP, ContentGeometry, PlacedGlyphs, Subpaths
from .fonts import PdfFont
from .resources import PageResources
from .state import GraphicsState, PaintState, PdfPattern
from .text_lines import GlyphRun
from .type_3 import TEXT_COLOR, Type3Font

_DEEPEST = 24  # forms, patterns and glyphs within each other
_MOST_TILES = 256  # a pattern that repeats more often is smaller as a picture
_CAPS: tuple[Literal["butt", "round", "square"], ...] = ("butt", "round", "square")
_JOINS: tuple[Literal["miter", "round", "bevel"], ...] = ("miter", "round", "bevel")
_LINE_SETTINGS = {b"w": "LW", b"J": "LC", b"j": "LJ", b"M": "ML", b"d": "D"}
_UPSIDE_DOWN = 1, 0, 0, -1, 0, 1
_EVERYWHERE = (-1e6, -1e6, 1e6, 1e6)
_SHOWING = frozenset(map(operator_code, b"Tj TJ ' \"".split()))
_FORM_OR_IMAGE = operator_code(b"Do")
# Text rendering modes.
_FILLING, _STROKING, _CLIPPING, _INVISIBLE = (0, 2, 4, 6), (1, 2, 5, 6), (4, 5, 6, 7), 3


def initial_state(shared: PageResources, matrix: Matrix, box: BBox) -> GraphicsState:
    black = PaintState(shared.color_space("DeviceGray", Dictionary({})))
    return GraphicsState(matrix, box, black, black)


class Interpreter:
    """For one content stream. It changes the `state` that it is given."""

    def __init__(
        self,
        shared: PageResources,
        canvas: PdfCanvas,
        state: GraphicsState,
        resources: Dictionary,
        depth: int = 0,
    ) -> None:
        if depth > _DEEPEST:
            raise UnconvertibleError("too many forms within each other")
        self._shared, self._canvas, self._state = shared, canvas, state
        self._resources, self._depth = resources, depth
        self._pattern_space = state.matrix
        self._saved: list[GraphicsState] = []
        self._hidden = [False]  # for each open piece of marked content
        self._text_clip: list[Path] = []  # outlines that become a clip when the text object ends

    def run(self, content: bytes) -> None:
        initial = self._state
        geometry = ContentGeometry(
            content, initial.matrix, initial.text, self._font, self._shared.spend
        )
        placed, matrix, matrix_index = None, initial.matrix, 0
        for number, step in enumerate(geometry.steps()):
            code, start, middle, end, state_index, first, last, clip = step
            if state_index != matrix_index:
                matrix, matrix_index = geometry.matrix(state_index), state_index
            self._state.matrix = matrix
            if handler := _HANDLERS.get(code):
                if code == _FORM_OR_IMAGE:
                    self._state.text = geometry.text_state(state_index)
                handler(self, content[start:middle], content[middle:end])
            elif code in _SHOWING:
                placed = placed or self._place_glyphs(geometry)
                self._show_text(placed, slice(placed.bounds[first], placed.bounds[last]))
            elif last:
                bbox = tuple(geometry.boxes[number].tolist())
                self._paint_path(content[middle:end], geometry.subpaths(first, last), bbox, clip)

    def form(self, form: Stream, matrix: Matrix = IDENTITY) -> None:
        head, state = form.head, self._state.copy()
        state.matrix = compose(compose(state.matrix, matrix), matrix_of(head))
        state.groupings, state.soft_mask = state.groupings + state.soft_mask, ()
        if state.fill.opacity < 1:
            state.groupings += (Grouping(opacity=state.fill.opacity),)
        if state.fill.opacity < 1 or "Group" in head:
            state.fill, state.stroke = (
                each._replace(opacity=1) for each in (state.fill, state.stroke)
            )
        self._run_clipped(form, state, self._canvas)

    def _run_clipped(self, stream: Stream, state: GraphicsState, canvas: PdfCanvas) -> None:
        """Runs a form or a pattern's tile, clipped to its box."""
        if box := stream.head.reals("BBox", 4):
            left, bottom, right, top = np.clip(box, _EVERYWHERE[0], _EVERYWHERE[2]).tolist()
            inside = rectangle((left, bottom, right, top))
            canvas.clip(state, transformed_region(inside, state.matrix))
        resources = resources_of(stream.head, self._resources)
        Interpreter(self._shared, canvas, state, resources, self._depth + 1).run(
            decode_stream(stream)
        )

    # The graphics state.

    def _save(self, *_: bytes) -> None:
        self._saved.append(self._state.copy())

    def _restore(self, *_: bytes) -> None:
        self._state = self._saved.pop() if self._saved else self._state

    def _set_line(self, text: bytes, operator: bytes) -> None:
        vars(self._state).update(_line_operation(text, operator))

    def _set_state(self, text: bytes, _: bytes) -> None:
        state, settings = self._state, self._resources.child("ExtGState").child(name_in(text))
        for key in settings.entries:
            value = settings.real(key)
            match key:
                case "LW" | "LC" | "LJ" | "ML" | "D":
                    vars(state).update(_line_setting(settings, key))
                case "ca":
                    state.fill = PaintState(*state.fill[:2], min(max(value, 0), 1))
                case "CA":
                    state.stroke = PaintState(*state.stroke[:2], min(max(value, 0), 1))
                case "BM":
                    mode = [*settings.items(key), "Normal"][0]
                    state.darkens = mode in ("Multiply", "Darken")
                    if mode not in ("Normal", "Compatible"):
                        self._shared.unsupported.add("a blend mode")
                case "SMask":
                    state.soft_mask = self._soft_mask(settings.child(key))

    def _soft_mask(self, mask: Dictionary) -> Groupings:
        if not isinstance(form := mask.get("G"), Stream):
            return ()
        box = self._canvas.box
        canvas = PdfCanvas(box, self._shared.spend)
        state = initial_state(self._shared, compose(self._state.matrix, matrix_of(form.head)), box)
        is_alpha = mask.name("S") == "Alpha"
        if not is_alpha and (backdrop := [each for each in mask.items("BC") if is_number(each)]):
            group = form.head.child("Group")
            color = self._shared.color_space(group.entries.get("CS"), group).color(backdrop)
            if color != BLACK:
                canvas.commands.add((), replace(rectangle(box), color=color))
        self._run_clipped(form, state, canvas)
        return (Grouping(mask=canvas.commands, mask_by="alpha" if is_alpha else "luminance"),)

    def _set_device_fill(self, text: bytes, operator: bytes) -> None:
        if not (state := self._state).is_color_fixed:
            state.fill = self._shared.device_paint(operator, text, state.fill.opacity)

    def _set_device_stroke(self, text: bytes, operator: bytes) -> None:
        if not (state := self._state).is_color_fixed:
            state.stroke = self._shared.device_paint(operator, text, state.stroke.opacity)

    def _set_color(self, text: bytes, operator: bytes) -> None:
        if self._state.is_color_fixed:
            return
        state, kind = self._state, operator.lower()
        space, _, opacity = state.fill if operator == kind else state.stroke
        values = reals(text)
        if kind == b"cs":
            spaces, name = self._resources.child("ColorSpace"), name_in(text)
            space = self._shared.color_space(spaces.entries.get(name, name), self._resources)
        paint: Paint | PdfPattern = space.color(values) if values or not space.is_pattern else BLACK
        if kind == b"scn" and b"/" in text:
            pattern = self._resources.child("Pattern").get(name_in(text))
            head = dictionary(pattern)
            matrix = compose(self._pattern_space, matrix_of(head))
            paint = self._gradient(head.child("Shading"), matrix) or PdfPattern(
                pattern, matrix, space.color(values) if values else BLACK
            )
        setattr(state, "fill" if operator == kind else "stroke", PaintState(space, paint, opacity))

    def _fix_color(self, *_: bytes) -> None:
        self._state.is_color_fixed = True

    def _begin_marked(self, text: bytes, _: bytes) -> None:
        is_hidden = self._hidden[-1]
        if not is_hidden and text.split(b"/")[1:2] in ([b"OC"], [b"OC "]):
            layer = self._resources.child("Properties").child(name_in(text))
            is_hidden = not self._shared.is_layer_shown(layer)
        self._hidden.append(is_hidden)

    def _end_marked(self, *_: bytes) -> None:
        if len(self._hidden) > 1:
            self._hidden.pop()

    # Paths, shadings, patterns and images.

    def _paint_path(self, operator: bytes, subpaths: Subpaths, bbox: BBox, clip: int) -> None:
        state, canvas, letter = self._state, self._canvas, operator[:1]
        borders = tuple([path for path, _ in subpaths if len(path) > 1])
        if not self._hidden[-1]:
            if letter in b"fFBb":
                rule: FillRule = "evenodd" if b"*" in operator else "nonzero"
                canvas.fill(state, borders, rule, state.fill, self._paint_pattern, bbox)
            if letter in b"SsBb":
                canvas.stroke(state, subpaths, self._paint_pattern, bbox)
        if clip:
            rule = "evenodd" if clip == EVEN_ODD_CLIP else "nonzero"
            canvas.clip(state, Region(borders, rule=rule))

    def _gradient(self, shading: Dictionary, matrix: Matrix) -> Gradient | None:
        self._shared.spend(20)
        gradient = self._shared.gradient(shading) if inverse(matrix) else None
        return gradient and replace(gradient, matrix=matrix)

    def _shade(self, text: bytes, _: bytes) -> None:
        state, shading = self._state, self._resources.child("Shading").get(name_in(text))
        if not shading:
            return
        pattern = Dictionary({"PatternType": 2, "Shading": shading})
        paint = self._gradient(dictionary(shading), state.matrix) or PdfPattern(
            pattern, state.matrix, BLACK
        )
        area, outer = rectangle(state.box), state.groupings
        if box := dictionary(shading).reals("BBox", 4):
            area = transformed_region(rectangle((box[0], box[1], box[2], box[3])), state.matrix)
        elif outer and len(outer[-1].clip) == 1 and outer[-1].opacity == 1:
            state, area = replace(state, groupings=outer[:-1]), outer[-1].clip[0]
        if not self._hidden[-1]:
            using = state.fill._replace(paint=paint)
            self._canvas.fill(state, area.borders, area.rule, using, self._paint_pattern)

    def _paint_pattern(self, pattern: PdfPattern, bbox: BBox, groupings: Groupings) -> None:
        head, back = dictionary(pattern.value), inverse(pattern.matrix)
        steps, cell = (abs(head.real("XStep")), abs(head.real("YStep"))), head.reals("BBox", 4)
        if not back or not head:
            return
        if isinstance(pattern.value, Stream) and cell and min(steps) > 1e-6:
            seen = transform_bbox(back, bbox)
            columns, rows = (
                range(
                    math.ceil(max(-1e9, (seen[axis] - max(cell[axis::2])) / step + 1e-6)),
                    math.floor(min(1e9, (seen[axis + 2] - min(cell[axis::2])) / step - 1e-6)) + 1,
                )
                for axis, step in enumerate(steps)
            )
            if len(columns) * len(rows) <= _MOST_TILES:
                for column, row in product(columns, rows):
                    place = compose(pattern.matrix, translation(column * steps[0], row * steps[1]))
                    state = initial_state(self._shared, place, self._canvas.box)
                    state.groupings = groupings
                    state.fill = state.fill._replace(paint=pattern.color)
                    # PDFium and MuPDF carry the strokes' opacity into a tile.
                    state.stroke = state.fill._replace(opacity=self._state.stroke.opacity)
                    self._run_clipped(pattern.value, state, self._canvas)
                return
        if picture := self._shared.rasterize_pattern(pattern, bbox):
            state = replace(self._state, box=self._canvas.box, groupings=groupings, soft_mask=())
            self._canvas.picture(state, picture)

    def _paint_object(self, text: bytes, operator: bytes) -> None:
        if operator == b"Do":
            found = self._resources.child("XObject").get(name_in(text))
        else:
            found = inline_image(text, self._resources)
        if not isinstance(found, Stream) or self._hidden[-1]:
            return
        if not self._shared.is_layer_shown(found.head.child("OC")):
            return
        if found.head.name("Subtype") == "Form":
            self.form(found)
        elif found.head.name("Subtype") == "Image":
            _, paint, opacity = self._state.fill
            matrix = compose(self._state.matrix, _UPSIDE_DOWN)
            picture = self._shared.picture(found, self._resources, matrix)
            if picture.stencil and not isinstance(paint, Gradient | PdfPattern):
                picture = replace(picture, stencil=paint)
            elif picture.stencil:
                self._shared.unsupported.add("a pattern")
            self._canvas.picture(self._state, replace(picture, opacity=opacity))

    # Text.

    def _font(self, name: str) -> PdfFont:
        return self._shared.font(self._resources.child("Font").child(name))

    def _place_glyphs(self, geometry: ContentGeometry) -> PlacedGlyphs:
        placed = geometry.place_glyphs(self._load_glyph)
        farthest = float(abs(placed.matrices).max(initial=0))
        check_range((0, 0, farthest, farthest))
        return placed

    def _load_glyph(self, font: PdfFont, code: int) -> Glyph:
        font.glyphs[code] = font.load_glyph(code, self._glyph_shapes)
        return font.glyphs[code]

    def _set_text_mode(self, text: bytes, _: bytes) -> None:
        self._state.text_mode = int(reals(text, 1)[0]) % 8

    def _show_text(self, placed: PlacedGlyphs, span: slice) -> None:
        if span.start == span.stop:
            return
        state, canvas, (_, paint, opacity) = self._state, self._canvas, self._state.fill
        mode = _INVISIBLE if self._hidden[-1] else state.text_mode
        is_filled = mode in _FILLING and not isinstance(paint, PdfPattern)
        color = BLACK if isinstance(paint, PdfPattern) else paint
        canvas.text(state, GlyphRun(placed, span, color, opacity, is_filled))
        if mode == _INVISIBLE or (mode == 0 and is_filled and not placed.has_procedures):
            return
        outlines: list[Path] = []
        for index, row in zip(placed.ids[span].tolist(), placed.matrices[span], strict=True):
            (font, code), matrix = placed.codes[index], tuple(row.tolist())
            if isinstance(font, Type3Font) and code in font.procedures:
                self._paint_glyph(font, code, matrix)
            elif mode or not is_filled:
                borders = glyph_borders(placed.glyphs[index])
                outlines += (transformed_path(border, matrix) for border in borders)
        if mode in _FILLING and not is_filled:
            canvas.fill(state, tuple(outlines), "nonzero", state.fill, self._paint_pattern)
        if mode in _STROKING:
            canvas.stroke(state, [(each, True) for each in outlines], self._paint_pattern)
        if mode in _CLIPPING:
            self._text_clip += outlines

    def _end_text(self, *_: bytes) -> None:
        if self._text_clip:
            self._canvas.clip(self._state, Region(tuple(self._text_clip), rule="nonzero"))
            self._text_clip = []

    def _paint_glyph(self, font: Type3Font, code: int, matrix: Matrix) -> None:
        """Runs a Type 3 glyph's content stream on the page. `matrix` is from its ems."""
        state = initial_state(self._shared, compose(matrix, font.to_ems), self._state.box)
        state.groupings = self._state.groupings + self._state.soft_mask
        state.fill = state.stroke = self._state.fill
        self._run_glyph(font.procedures[code], font.head.child("Resources"), state, self._canvas)

    def _glyph_shapes(
        self, procedure: Stream, resources: Dictionary, matrix: Matrix
    ) -> list[Command]:
        canvas = PdfCanvas(_EVERYWHERE, self._shared.spend)
        state = initial_state(self._shared, matrix, _EVERYWHERE)
        state.fill = state.stroke = state.fill._replace(paint=TEXT_COLOR)
        self._run_glyph(procedure, resources, state, canvas)
        return canvas.commands.commands(self._shared.spend)

    def _run_glyph(
        self, procedure: Stream, resources: Dictionary, state: GraphicsState, canvas: PdfCanvas
    ) -> None:
        resources = resources or self._resources
        Interpreter(self._shared, canvas, state, resources, self._depth + 1).run(
            decode_stream(procedure)
        )


def matrix_of(head: Dictionary) -> Matrix:
    a, b, c, d, e, f = head.reals("Matrix", 6) or IDENTITY
    return a, b, c, d, e, f


def _line_setting(settings: Dictionary, key: str) -> dict[str, object]:
    """The fields of `GraphicsState` that an ExtGState's entry for strokes changes."""
    value = settings.real(key)
    match key:
        case "LW":
            return {"width": abs(value)}
        case "LC":
            return {"cap": _CAPS[int(value) % 3]}
        case "LJ":
            return {"join": _JOINS[int(value) % 3]}
        case "ML":
            return {"miter_limit": min(max(value, 1), 100)}
    lengths, offset = [*settings.items(key), None, None][:2]
    dashes = [abs(each) for each in lengths if is_number(each)] if isinstance(lengths, list) else []
    if not sum(dashes) > 0:
        return {"dashes": (), "dash_offset": 0}
    return {"dashes": tuple(dashes), "dash_offset": offset if is_number(offset) else 0}


@lru_cache(256)
def _line_operation(text: bytes, operator: bytes) -> dict[str, object]:
    """The same for an operator that stands for such an entry."""
    key = _LINE_SETTINGS[operator]
    return _line_setting(
        Dictionary({key: operands(text) if key == "D" else reals(text, 1)[0]}), key
    )


_OPERATORS: dict[bytes, Callable[[Interpreter, bytes, bytes], None]] = {
    b"q": Interpreter._save,
    b"Q": Interpreter._restore,
    b"w J j M d": Interpreter._set_line,
    b"gs": Interpreter._set_state,
    b"g rg k": Interpreter._set_device_fill,
    b"G RG K": Interpreter._set_device_stroke,
    b"cs CS sc SC scn SCN": Interpreter._set_color,
    b"d1": Interpreter._fix_color,
    b"sh": Interpreter._shade,
    b"Do BI": Interpreter._paint_object,
    b"BMC BDC": Interpreter._begin_marked,
    b"EMC": Interpreter._end_marked,
    b"Tr": Interpreter._set_text_mode,
    b"ET": Interpreter._end_text,
}
_HANDLERS = {
    operator_code(each): handler for names, handler in _OPERATORS.items() for each in names.split()
}
