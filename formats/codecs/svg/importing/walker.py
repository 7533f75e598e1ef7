"""Walks the element tree in painting order: groups, references, viewports, clips and masks."""

import math
from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element

from ....drawing.commands import IDENTITY, Matrix, Picture
from ....drawing.extents import overlap
from ....drawing.matrices import mapped_edges, stretches
from ....pages.annotations import Link
from . import values
from .brush import Brush, paint_order
from .canvas import Canvas, Mark
from .expansion import ONLY_BY_REFERENCE, Expansion
from .flowed_text import draw_flowed_text
from .glyph_runs import GlyphRuns
from .lettering import Lettering
from .markers import marker_stands, marker_viewport
from .patterns import Patterns
from .pictures import Pictures
from .placing import box_at, chain, covers, grown, onto, scaling, translation
from .shapes import SHAPES, Outline, box_outline, outline_of
from .shaping import Shaper
from .styles import MARKERS
from .tree import State, Tree

# Each step is the steps of an element inside. The walk keeps its own stack, since the limit on
# nesting may be set above Python's on recursion.
_Steps = Iterator["_Steps"]

_DRAWN = SHAPES | {"g", "a", "switch", "svg", "use", "text", "image", "flowRoot", "foreignObject"}
_CLIPPING = SHAPES | {"use", "text"}
_SILENT = frozenset(
    """defs title desc metadata style symbol marker clipPath mask filter pattern linearGradient
    radialGradient view color-profile cursor""".split()  # noqa: SIM905
)
_ANIMATIONS = ("animate", "animateTransform", "animateMotion", "animateColor", "set")
_IGNORED = ("filter", "mix-blend-mode", "mask-image", "animation", "rotate", "scale", "translate")
_SHARP = ("pixelated", "crisp-edges", "optimizeSpeed")
_DEEPEST_REFERENCE = 16  # of masks, clips, patterns, markers and images, each inside the last
_FARTHEST_PICTURE = 1e8  # page units


class Walker:
    """Draws one file on the canvas. An SVG file in an `image` has a walker of its own."""

    def __init__(self, tree: Tree, canvas: Canvas, shaper: Shaper, pictures: Pictures) -> None:
        self._tree = tree
        self._canvas = canvas
        self._shaper = shaper
        self._pictures = pictures
        self._expansion = Expansion(tree)
        self._brush = Brush(tree, canvas, Patterns(tree, canvas, self._content))
        self._lettering = Lettering(tree, canvas, self._brush, shaper)
        self._glyph_runs = GlyphRuns(tree, self._lettering)
        self._outlines: dict[tuple[Element, int, complex], Outline] = {}
        self._contents: dict[tuple[object, ...], list[Mark]] = {}
        self._walkers: dict[Tree, Walker] = {}
        self._expanded = 0.0

    def draw(self, state: State) -> None:
        """`state` is that inside the root's viewport."""
        root = self._tree.root
        self._expect(root)
        if any(next(root.iter(tag), None) is not None for tag in _ANIMATIONS):
            self._tree.losses.note("animation is ignored")
        if root.find(".//font/glyph") is not None:
            self._tree.losses.note("an SVG <font> is not read; name another with --font")
        _run(self._visit(root, state, len(self._canvas.marks)))

    def _expect(self, element: Element, times: int = 1) -> None:
        extent, source = self._expansion.measure(element), self._canvas.source
        self._expanded += extent.pieces * times
        source.limits.check("nesting", extent.depth, source.name)
        source.limits.check("commands", int(self._expanded), source.name)
        self._canvas.effort.take(extent.steps * times)

    def _visit(
        self, element: Element, outer: State, since: int, use: Element | None = None
    ) -> _Steps:
        """`since` is the first mark of the element's parent."""
        tag, tree, canvas = element.tag, self._tree, self._canvas
        if tag not in _DRAWN and not (use is not None and tag == "symbol"):
            if tag not in _SILENT and tag not in _ANIMATIONS and not tag.startswith("{"):
                tree.losses.note(f"<{tag[:40]}> is left out")
            return
        state = replace(outer, style=tree.styles.computed(element, outer.style))
        if state.style.get("display") == "none" and tag != "symbol":
            return
        if (state.clipping and tag not in _CLIPPING) or not _conditions_hold(element):
            return
        if "transform" in state.style:
            state = state.under(self._own_transform(element, state))
        if tag == "use":
            state = state.as_context().under(translation(tree.pair(element, "x", "y", state)))
        least, most = stretches(state.matrix)
        if not (least > 1e-12 and most < 1e12):
            return
        tree.styles.note_ignored(state.style, _IGNORED)
        start, first_shape = len(canvas.marks), len(canvas.geometry)
        yield from self._inside(element, state, use)
        is_link = tag == "a" and not state.within and element.get("href", "")[:1] not in "#"
        if is_link and (edges := overlap(canvas.bounding_box(first_shape, IDENTITY), state.window)):
            canvas.links.append(Link(edges, address=element.attrib["href"]))
        if len(canvas.marks) == start:
            return
        if not state.clipping:
            self._mask(start, first_shape, state)
            canvas.fade(start, tree.fraction(state.style, "opacity"))
        self._clip(start, first_shape, state, since)

    def _inside(self, element: Element, state: State, use: Element | None) -> _Steps:
        tag, tree, start = element.tag, self._tree, len(self._canvas.marks)
        if tag in SHAPES:
            self._shape(element, state)
        elif tag == "use":
            if (target := self._expansion.target(element)) is not None:
                yield self._visit(target, state, start, element)
        elif element is tree.root:
            if not state.within:
                color = state.style.get("background-color", "none")
                self._brush.background(state.window, color, replace(state, matrix=IDENTITY))
            yield from self._children(element, state)
        elif tag in ("svg", "symbol"):
            size = tree.pair(element, "width", "height", state, state.viewport)
            size = size if use is None else tree.pair(use, "width", "height", state, size)
            state = state.under(translation(tree.pair(element, "x", "y", state)))
            yield from self._children(element, state.in_viewport(element, size))
            self._clip_to_viewport(start, size, state)
        elif tag == "text":
            self._lettering.draw(element, state)
        elif tag in ("flowRoot", "foreignObject"):
            draw_flowed_text(element, state, tree, self._lettering)
        elif tag == "image":
            self._image(element, state)
        elif tag == "switch":
            yield from [self._visit(each, state, start) for each in element if _is_chosen(each)][:1]
        elif not self._glyph_runs.draw(element, state):
            yield from self._children(element, state)

    def _children(self, element: Element, state: State) -> _Steps:
        since = len(self._canvas.marks)
        drawn = (child for child in element if child.tag not in ONLY_BY_REFERENCE)
        return (self._visit(child, state, since) for child in drawn)

    def _own_transform(self, element: Element, state: State) -> Matrix:
        box = None
        if state.style.get("transform-box") in ("fill-box", "content-box", "stroke-box"):
            if element.tag in SHAPES:
                box = self._outline(element, state).bounds
            else:
                self._tree.losses.note("transform-box is ignored on groups and text")
        return self._tree.own_transform(state, box)

    def _outline(self, element: Element, state: State) -> Outline:
        """Made once for each doubling of scale, however often it is used."""
        octave = math.ceil(math.log2(stretches(state.matrix)[1] or 1))
        key = element, octave, state.viewport
        if key not in self._outlines:
            tolerance = self._canvas.tolerance / 2.0**octave
            self._outlines[key] = outline_of(element, self._tree, state, tolerance)
        return self._outlines[key]

    def _shape(self, element: Element, state: State) -> None:
        outline = self._outline(element, state)
        if not outline.paths:
            return
        self._canvas.geometry.append((outline, state.matrix))
        for name in paint_order(state):
            if name == "fill":
                self._brush.fill(outline, state)
            elif name == "stroke":
                stated = self._tree.length("pathLength", element.get("pathLength"), state)
                self._brush.stroke(
                    outline, state, dash_scale=outline.length / stated if stated > 0 else 1
                )
            elif outline.corners and not (state.is_hidden or state.clipping):
                self._markers(outline, state)

    def _markers(self, outline: Outline, state: State) -> None:
        markers = {
            name: marker
            for name in MARKERS
            if (marker := self._referred(name, "marker", state)) is not None
        }
        for name, marker in markers.items():
            self._expect(marker, len(outline.corners) if name == "marker-mid" else 1)
        for stand in marker_stands(outline) if markers else ():
            if (marker := markers.get(stand.property)) is not None:
                port, size = marker_viewport(marker, stand, self._tree, state)
                start = len(self._canvas.marks)
                self._canvas.marks += self._drawn_apart(marker, port.in_viewport(marker, size))
                self._clip_to_viewport(start, size, port)

    def _image(self, element: Element, state: State) -> None:
        tree, canvas = self._tree, self._canvas
        if state.is_hidden or not (image := self._pictures.of(element)):
            return
        if isinstance(image, Picture):
            natural = complex(image.pixels.width, image.pixels.height)
        else:
            natural = image.stated_size() or values.DEFAULT_SIZE
        size = tree.pair(element, "width", "height", state, complex(math.nan, math.nan))
        ratios = [
            each for each in (size.real / natural.real, size.imag / natural.imag) if each == each
        ]
        size = size if len(ratios) == 2 else natural * (ratios or [1])[0]
        if min(size.real, size.imag) <= 0:
            return
        start, state = (
            len(canvas.marks),
            state.under(translation(tree.pair(element, "x", "y", state))),
        )
        canvas.geometry.append((box_outline(box_at(0, size)), state.matrix))
        inner = state.under(values.fitted(element, 0, natural, size))
        if isinstance(image, Picture):
            matrix = chain(inner.matrix, scaling(natural.real, natural.imag))
            smooth = state.style.get("image-rendering") not in _SHARP
            if covers(grown(state.window, _FARTHEST_PICTURE), edges := mapped_edges(matrix)):
                canvas.add(Mark(replace(image, matrix=matrix, smooth=smooth), edges, 1), state)
            else:
                tree.losses.note("an <image> that is vastly larger than the page is left out")
        elif self._may_enter(image.root, state):
            if image not in self._walkers:
                self._walkers[image] = Walker(image, canvas, self._shaper, self._pictures)
            fresh = State(inner.matrix, natural, state.window, within=(*state.within, image.root))
            self._walkers[image].draw(fresh.in_viewport(image.root, natural))
            canvas.clip_to_box(start, 0, natural, inner.matrix)
        canvas.clip_to_box(start, 0, size, state.matrix)

    def _clip_to_viewport(self, start: int, size: complex, state: State) -> None:
        if state.style.get("overflow") not in ("visible", "auto"):
            self._canvas.clip_to_box(start, 0, size, state.matrix)

    def _clip(self, start: int, first_shape: int, state: State, since: int | None = None) -> None:
        clip = self._referred("clip-path", "clipPath", state)
        if clip is None or not self._may_enter(clip, state):
            return
        own = replace(state, style=self._tree.style_in_place(clip), clipping=True)
        inner: State | None = own.under(self._tree.own_transform(own))
        if inner and clip.get("clipPathUnits") == "objectBoundingBox":
            box = self._canvas.bounding_box(first_shape, state.matrix)
            inner = box and inner.under(onto(box))
        shapes = self._content(clip, inner) if inner else []
        self._clip(start, first_shape, replace(own, within=(*state.within, clip)))
        self._canvas.clip(start, shapes, since)

    def _mask(self, start: int, first_shape: int, state: State) -> None:
        tree, canvas = self._tree, self._canvas
        mask = self._referred("mask", "mask", state)
        if mask is None or not self._may_enter(mask, state):
            return
        own = replace(state, style=tree.style_in_place(mask))
        box = canvas.bounding_box(first_shape, state.matrix)
        on_box = own.under(onto(box or (0, 0, 0, 0)))
        frame = (
            own if mask.get("maskUnits") == "userSpaceOnUse" else replace(on_box, viewport=1 + 1j)
        )
        corner = tree.pair(mask, "x", "y", frame, -0.1 * frame.viewport)
        size = tree.pair(mask, "width", "height", frame, 1.2 * frame.viewport)
        shapes = self._content(
            mask, on_box if mask.get("maskContentUnits") == "objectBoundingBox" else own
        )
        canvas.clip_to_box(start, corner, size, frame.matrix)
        self._mask(start, first_shape, replace(own, within=(*state.within, mask)))
        canvas.mask(
            start, shapes, "alpha" if own.style.get("mask-type") == "alpha" else "luminance"
        )

    def _referred(self, name: str, tag: str, state: State) -> Element | None:
        """The element of this tag that a property names."""
        if (text := state.style.get(name, "none")) == "none":
            return None
        address = values.split_url(text)[0]
        element = self._tree.find(address)
        if not address or (element is not None and element.tag != tag):
            self._tree.losses.invalid(name, text)
            return None
        return element

    def _may_enter(self, element: Element, state: State) -> bool:
        if element in state.within or len(state.within) >= _DEEPEST_REFERENCE:
            message = f"a <{element.tag}> that contains itself, or is nested too deep, is ignored"
            self._tree.losses.note(message)
            return False
        return True

    def _content(self, element: Element, state: State) -> list[Mark]:
        """What a clip path, mask or pattern draws: the same objects, for the same place."""
        key = element, state.matrix, state.viewport, state.window, state.context
        if key not in self._contents:
            self._expect(element)
            inner = replace(state, style=self._tree.style_in_place(element))
            self._contents[key] = self._drawn_apart(element, inner)
        return self._contents[key]

    def _drawn_apart(self, element: Element, state: State) -> list[Mark]:
        """Its children, which belong to no bounding box."""
        start, first_shape = len(self._canvas.marks), len(self._canvas.geometry)
        if self._may_enter(element, state):
            _run(self._children(element, replace(state, within=(*state.within, element))))
        del self._canvas.geometry[first_shape:]
        return self._canvas.taken(start)


def _run(steps: _Steps) -> None:
    stack = [steps]
    while stack:
        if (inner := next(stack[-1], None)) is None:
            stack.pop()
        else:
            stack.append(inner)


def _conditions_hold(element: Element) -> bool:
    """XHTML is the one extension that is known, and English is read."""
    languages = element.get("systemLanguage", "en").replace(",", " ").split()
    return element.get("requiredExtensions", values.XHTML) == values.XHTML and any(
        language.partition("-")[0] == "en" for language in languages
    )


def _is_chosen(element: Element) -> bool:
    """Whether a `switch` may take this child.

    A `foreignObject` is taken only as draw.io writes it, since its fallback there is cut short.
    """
    if element.tag == "foreignObject":
        is_label = "#Extensibility" in element.get("requiredFeatures", "")
        return is_label and any(map(str.strip, element.itertext()))
    return element.tag in _DRAWN and _conditions_hold(element)
