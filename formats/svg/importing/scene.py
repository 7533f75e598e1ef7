"""Walking the element tree in painting order: groups, references, viewports, clips and markers."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from xml.etree.ElementTree import Element, SubElement

from ...drawing.polylines import flattened
from ...files.source import Source
from ...fonts.font import Font
from ...pages.raster_page import RasterPage
from . import values
from .affine import Affine, translation
from .canvas import Canvas
from .clipping import Clip
from .expansion import ONLY_BY_REFERENCE, Expansion
from .glyph_runs import GlyphRuns
from .lettering import Lettering
from .markers import marker_stands, marker_state
from .patterns import pattern_tiles
from .pictures import Pictures
from .shapes import SHAPES, Outline, outline_of
from .styles import MARKERS
from .tree import State, Tree

# What is still to be drawn inside an element. The walk keeps its own stack, since the limit on
# nesting may be set above Python's on recursion.
_Inside = Iterator[tuple[Element, State]]

_DRAWN = SHAPES | {"g", "a", "switch", "svg", "use", "text", "image", "flowRoot", "foreignObject"}
_SILENT = frozenset(
    """defs title desc metadata style symbol marker clipPath mask filter pattern linearGradient
    radialGradient view color-profile cursor""".split()  # noqa: SIM905
)
_ANIMATIONS = ("animate", "animateTransform", "animateMotion", "animateColor", "set")
_PATTERN_ALLOWANCE = 30_000  # pieces and steps on one page; a shape may take 2/3 of what is left
_TILE_EFFORT = 3  # times that of its content, which has to be clipped
_EFFECTS = {
    "filter": "filters (blur, shadows) are ignored",
    "mask": "masks are ignored",
    "mix-blend-mode": "mix-blend-mode is ignored",
}


class Scene:
    def __init__(self, source: Source, tree: Tree, canvas: Canvas, fonts: Sequence[Font]) -> None:
        self._source = source
        self._tree = tree
        self._canvas = canvas
        self._expansion = Expansion(tree)
        self._lettering = Lettering(tree, canvas, fonts)
        self._glyph_runs = GlyphRuns(tree, canvas)
        self._outlines: dict[tuple[Element, int, complex], Outline] = {}
        self._clips: dict[tuple[Element, Affine], Clip] = {}
        self._expanded = 0.0
        self._pattern_allowance: float = _PATTERN_ALLOWANCE
        self._pictures = Pictures(source, tree, canvas)

    def draw(self, state: State) -> RasterPage | None:
        """Draws the file on the canvas, or returns the picture that is all it shows."""
        root = self._tree.root
        self._expect(root)
        if any(next(root.iter(tag), None) is not None for tag in _ANIMATIONS):
            self._tree.losses.note("animation is ignored")
        if (state := self._entered(root, state)).opacity:
            self._draw_background(state)
            stack = [self._children(root, state)]
            while stack:
                if (step := next(stack[-1], None)) is None:
                    stack.pop()
                else:
                    stack.append(self._visit(*step))
        self._lettering.report_missing()
        return self._pictures.finish()

    def _expect(self, element: Element, times: int = 1) -> None:
        extent = self._expansion.measure(element)
        self._expanded += extent.pieces * times
        self._source.limits.check("nesting", extent.depth, self._source.name)
        self._source.limits.check("commands", int(self._expanded), self._source.name)
        self._canvas.effort.take(extent.steps * times)

    def _draw_background(self, state: State) -> None:
        written = state.style.get("background-color", "none")
        paint = self._canvas.paints.color("background-color", written, state.style)
        if paint and paint.opacity and min(paint.color) < 255:
            page = self._canvas.page
            self._canvas.fill([page.path()], page, "nonzero", paint, State(Affine(), 0))

    def _visit(self, element: Element, outer: State, use: Element | None = None) -> _Inside:
        tag, losses = element.tag, self._tree.losses
        if tag not in _DRAWN and not (use is not None and tag == "symbol"):
            if tag not in _SILENT and tag not in _ANIMATIONS and not tag.startswith("{"):
                losses.note(f"<{tag[:40]}> is left out")
            return
        state = self._entered(element, outer)
        hidden = state.style.get("display") == "none" and tag != "symbol"
        if hidden or not (state.matrix.scale > 1e-12 and state.matrix.stretch < 1e12):
            return
        if tag in SHAPES:
            outline = self._outline(element, state)
            if tiles := self._pattern(outline, state):
                yield from tiles
                state = replace(state, style={**state.style, "fill": "none"})
            self._canvas.shape(outline, state)
            if outline.corners and state.host is None:
                yield from self._markers(outline, state)
        elif tag == "use":
            if (target := self._expansion.target(element)) is not None:
                if target.tag in ("svg", "symbol"):
                    yield from self._visit(target, state, element)
                else:
                    yield target, state
        elif tag in ("svg", "symbol"):
            yield from self._children(element, self._nested(element, state, use))
        elif tag == "text":
            self._lettering.draw(element, state)
        elif tag in ("flowRoot", "foreignObject"):
            self._draw_flowed_text(element, state)
        elif tag == "image":
            self._pictures.draw(element, state)
        elif tag == "switch":
            yield from [(child, state) for child in element if _is_chosen(child)][:1]
        elif not self._glyph_runs.draw(element, state):
            yield from self._children(element, state)

    def _children(self, element: Element, state: State) -> _Inside:
        return ((child, state) for child in element if child.tag not in ONLY_BY_REFERENCE)

    def _entered(self, element: Element, outer: State) -> State:
        """The state inside an element: its style, transform, opacity and clip."""
        style = self._tree.styles.computed(element, outer.style)
        opacity = outer.opacity * self._tree.fraction(style, "opacity")
        state = State(outer.matrix, outer.viewport, style, opacity, outer.clips, outer.host)
        if "transform" in style:
            state = replace(state, matrix=state.matrix @ self._tree.transform(state))
        for name, message in _EFFECTS.items():
            if style.get(name, "none") not in ("none", "normal") and style.get("display") != "none":
                self._tree.losses.note(message)
        if style.get("clip-path", "none") != "none":
            state = self._clipped(element, state)
        if element.tag == "use":
            offset = self._tree.pair(element, "x", "y", state)
            state = replace(state, matrix=state.matrix @ translation(offset))
        return state

    def _outline(self, element: Element, state: State) -> Outline:
        """Fitted once for each doubling of scale, however often it is used."""
        octave = math.ceil(math.log2(state.matrix.stretch or 1))
        key = element, octave, state.viewport
        if key not in self._outlines:
            tolerance = self._canvas.tolerance / 2.0**octave
            self._outlines[key] = outline_of(element, self._tree, state, tolerance)
        return self._outlines[key]

    def _nested(self, element: Element, state: State, use: Element | None) -> State:
        size = self._tree.pair(element, "width", "height", state, state.viewport)
        if use is not None:
            size = self._tree.pair(use, "width", "height", state, size)
        matrix = state.matrix @ translation(self._tree.pair(element, "x", "y", state))
        return replace(state, matrix=matrix).in_viewport(element, size)

    def _clipped(self, element: Element, state: State) -> State:
        address, rest = values.split_url(state.style["clip-path"])
        if not address:
            self._tree.losses.invalid("clip-path", rest)
        if (clip_path := self._tree.find(address)) is None:
            return state
        matrix = state.matrix
        if clip_path.get("clipPathUnits") == "objectBoundingBox":
            if element.tag not in SHAPES:
                self._tree.losses.note(
                    "a clip-path in objectBoundingBox units is ignored on groups"
                )
                return state
            left, top, right, bottom = self._outline(element, state).bounds
            matrix @= Affine(right - left, (bottom - top) * 1j, complex(left, top))
        if (clip_path, matrix) not in self._clips:
            if next(clip_path.iter("text"), None) is not None:
                self._tree.losses.note("a clip-path made of text is ignored")
                return state
            self._clips[clip_path, matrix] = self._clip(clip_path, replace(state, matrix=matrix))
        return replace(state, clips=(*state.clips, self._clips[clip_path, matrix]))

    def _clip(self, clip_path: Element, state: State) -> Clip:
        def inside(element: Element | None, outer: State) -> State:
            if element is None:
                return outer
            inner = replace(outer, style=self._tree.style_in_place(element))
            offset = self._tree.pair(element, "x", "y", inner) if element.tag == "use" else 0
            matrix = outer.matrix @ self._tree.transform(inner) @ translation(offset)
            return replace(inner, matrix=matrix)

        rings, even_odd, tolerance = [], False, self._canvas.tolerance
        for child in clip_path:
            use = child if child.tag == "use" else None
            shape = child if use is None else self._tree.find(use.get("href", ""))
            if shape is not None and shape.tag in SHAPES:
                self._expect(shape)
                own = inside(shape, inside(use, inside(clip_path, state)))
                if own.style.get("display") == "none" or not 0 < own.matrix.scale < 1e12:
                    continue
                even_odd |= own.style.get("clip-rule") == "evenodd"
                for border in self._outline(shape, own).borders:
                    rings.append(
                        own.matrix(flattened(border, True, tolerance / own.matrix.stretch))
                    )
        return Clip.around(rings, "evenodd" if even_odd else "nonzero")

    def _pattern(self, outline: Outline, state: State) -> list[tuple[Element, State]]:
        """What a pattern draws in the shape; nothing if the fill is left to the canvas."""
        server = self._tree.find(values.split_url(state.style.get("fill", ""))[0])
        if server is None or server.tag != "pattern" or state.host is not None or state.is_hidden:
            return []
        line = self._tree.lineage(server)
        pieces, steps, _ = self._expansion.measure(line[-1])
        cost = pieces + _TILE_EFFORT * (steps - 1)  # the pattern itself is not visited
        most = self._pattern_allowance * 2 / 3 / cost
        tiles = pattern_tiles(line, outline, self._tree, state, most) or []
        self._pattern_allowance -= cost * len(tiles)
        self._canvas.effort.grant(cost * len(tiles))
        self._expect(line[-1], len(tiles))
        return [step for tile in tiles for step in self._children(line[-1], tile)]

    def _markers(self, outline: Outline, state: State) -> _Inside:
        tree = self._tree
        named = {
            n: tree.find(values.split_url(state.style[n])[0]) for n in MARKERS if n in state.style
        }
        markers = {
            n: each for n, each in named.items() if each is not None and each.tag == "marker"
        }
        if not markers or state.is_hidden:
            return
        for name, marker in markers.items():
            self._expect(marker, len(outline.corners) if name == "marker-mid" else 1)
        for stand in marker_stands(outline):
            if stand.property in markers:
                marker = markers[stand.property]
                yield from self._children(marker, marker_state(marker, stand, tree, state))

    def _draw_flowed_text(self, element: Element, state: State) -> None:
        """Sets each paragraph on one line, from the top left corner of its frame."""
        self._tree.losses.note(f"<{element.tag}> is drawn as plain lines of text")
        frame = next(element.iter("rect"), element)
        paragraphs = list(element.iter("flowPara")) or [element]
        text = Element("text", y=frame.get("y", "0"))
        for number, paragraph in enumerate(paragraphs):
            drop = "1.25em" if number else "0.9em"
            line = SubElement(text, "tspan", x=frame.get("x", "0"), dy=drop)
            line.text = "".join(paragraph.itertext())
        self._lettering.draw(text, state)


def _is_chosen(element: Element) -> bool:
    """Whether a `switch` may take this child. No extensions are known, and English is read."""
    languages = element.get("systemLanguage", "en").replace(",", " ").split()
    return (
        element.tag in _DRAWN - {"foreignObject"}
        and "requiredExtensions" not in element.attrib
        and "#Extensibility" not in element.get("requiredFeatures", "")
        and any(language.partition("-")[0] == "en" for language in languages)
    )
