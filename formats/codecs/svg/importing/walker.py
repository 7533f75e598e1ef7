"""Walks the element tree in painting order: groups, references, viewports, clips and masks."""

import math
from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element

from ....geometry import IDENTITY, Matrix, overlap, stretches, transform_bbox
from ....pages.annotations import Link
from ....pages.vector.commands import Picture
from . import values
from .boxes import box_at, chain, covers, expand_box, scaling, translation, unit_square_to
from .expansion import ONLY_BY_REFERENCE, Expansion
from .flowed_text import draw_flowed_text
from .glyph_runs import GlyphRuns
from .item_stack import DrawnItem, ItemStack
from .markers import find_marker_positions, marker_viewport
from .patterns import Patterns
from .pictures import Pictures
from .shape_painter import ShapePainter, paint_order
from .shapes import SHAPES, ShapeGeometry, box_outline, outline_of
from .shaping import Shaper
from .styles import MARKERS
from .text_layout import TextRenderer
from .tree import State, Tree

# A generator that yields the generator of each child element. `_run` keeps an explicit stack,
# because the nesting limit may be set above Python's recursion limit.
_Visits = Iterator["_Visits"]

_DRAWN = SHAPES | {"g", "a", "switch", "svg", "use", "text", "image", "flowRoot", "foreignObject"}
_CLIPPING = SHAPES | {"use", "text"}
_NOT_RENDERED = frozenset(
    """defs title desc metadata style symbol marker clipPath mask filter pattern linearGradient
    radialGradient view color-profile cursor""".split()  # noqa: SIM905
)
_ANIMATIONS = ("animate", "animateTransform", "animateMotion", "animateColor", "set")
_IGNORED = ("filter", "mix-blend-mode", "mask-image", "animation", "rotate", "scale", "translate")
_SHARP = ("pixelated", "crisp-edges", "optimizeSpeed")
_DEEPEST_REFERENCE = 16  # nested masks, clips, patterns, markers and images
_FARTHEST_PICTURE = 1e8  # page units


class Walker:
    """Draws one file on the stack. An SVG file in an `image` has a walker of its own."""

    def __init__(self, tree: Tree, stack: ItemStack, shaper: Shaper, pictures: Pictures) -> None:
        self._tree = tree
        self._stack = stack
        self._shaper = shaper
        self._pictures = pictures
        self._expansion = Expansion(tree)
        self._painter = ShapePainter(tree, stack, Patterns(tree, stack, self._content))
        self._text_renderer = TextRenderer(tree, stack, self._painter, shaper)
        self._glyph_runs = GlyphRuns(tree, self._text_renderer)
        self._outlines: dict[tuple[Element, int, complex], ShapeGeometry] = {}
        self._contents: dict[tuple[object, ...], list[DrawnItem]] = {}
        self._walkers: dict[Tree, Walker] = {}
        self._expanded = 0.0

    def draw(self, state: State) -> None:
        """Draws the file. `state` is the state inside the root's viewport."""
        root = self._tree.root
        self._check_expansion(root)
        if any(next(root.iter(tag), None) is not None for tag in _ANIMATIONS):
            self._tree.losses.note("animation is ignored")
        if root.find(".//font/glyph") is not None:
            self._tree.losses.note("an SVG <font> is not read; name another with --font")
        _run(self._visit(root, state, len(self._stack.items)))

    def _check_expansion(self, element: Element, times: int = 1) -> None:
        extent, source = self._expansion.measure(element), self._stack.source
        self._expanded += extent.segments * times
        source.limits.check("nesting", extent.depth, source.name)
        source.limits.check("commands", int(self._expanded), source.name)
        self._stack.budget.charge(extent.steps * times)

    def _visit(
        self, element: Element, outer: State, since: int, use: Element | None = None
    ) -> _Visits:
        """Draws an element. `since` is the index of its parent's first item."""
        tag, tree, stack = element.tag, self._tree, self._stack
        if tag not in _DRAWN and not (use is not None and tag == "symbol"):
            if tag not in _NOT_RENDERED and tag not in _ANIMATIONS and not tag.startswith("{"):
                tree.losses.note(f"<{tag[:40]}> is left out")
            return
        state = replace(outer, style=tree.styles.computed(element, outer.style))
        if state.style.get("display") == "none" and tag != "symbol":
            return
        if (state.clipping and tag not in _CLIPPING) or not _conditions_hold(element):
            return
        if "transform" in state.style:
            state = state.with_transform(self._own_transform(element, state))
        if tag == "use":
            state = state.as_context().with_transform(
                translation(tree.pair(element, "x", "y", state))
            )
        least, most = stretches(state.matrix)
        if not (least > 1e-12 and most < 1e12):
            return
        tree.styles.note_ignored(state.style, _IGNORED)
        start, first_shape = len(stack.items), len(stack.geometry)
        yield from self._draw_content(element, state, use)
        is_link = tag == "a" and not state.within and element.get("href", "")[:1] not in "#"
        if is_link and (bbox := overlap(stack.bounding_box(first_shape, IDENTITY), state.window)):
            stack.links.append(Link(bbox, address=element.attrib["href"]))
        if len(stack.items) == start:
            return
        if not state.clipping:
            self._mask(start, first_shape, state)
            stack.apply_opacity(start, tree.fraction(state.style, "opacity"))
        self._clip(start, first_shape, state, since)

    def _draw_content(self, element: Element, state: State, use: Element | None) -> _Visits:
        tag, tree, start = element.tag, self._tree, len(self._stack.items)
        if tag in SHAPES:
            self._shape(element, state)
        elif tag == "use":
            if (target := self._expansion.target(element)) is not None:
                yield self._visit(target, state, start, element)
        elif element is tree.root:
            if not state.within:
                color = state.style.get("background-color", "none")
                self._painter.background(state.window, color, replace(state, matrix=IDENTITY))
            yield from self._children(element, state)
        elif tag in ("svg", "symbol"):
            size = tree.pair(element, "width", "height", state, state.viewport)
            size = size if use is None else tree.pair(use, "width", "height", state, size)
            state = state.with_transform(translation(tree.pair(element, "x", "y", state)))
            yield from self._children(element, state.in_viewport(element, size))
            self._clip_to_viewport(start, size, state)
        elif tag == "text":
            self._text_renderer.draw(element, state)
        elif tag in ("flowRoot", "foreignObject"):
            draw_flowed_text(element, state, tree, self._text_renderer)
        elif tag == "image":
            self._image(element, state)
        elif tag == "switch":
            yield from [self._visit(each, state, start) for each in element if _is_chosen(each)][:1]
        elif not self._glyph_runs.draw(element, state):
            yield from self._children(element, state)

    def _children(self, element: Element, state: State) -> _Visits:
        since = len(self._stack.items)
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

    def _outline(self, element: Element, state: State) -> ShapeGeometry:
        """Returns a shape's geometry, cached for each power of two of the scale."""
        octave = math.ceil(math.log2(stretches(state.matrix)[1] or 1))
        key = element, octave, state.viewport
        if key not in self._outlines:
            tolerance = self._stack.tolerance / 2.0**octave
            self._outlines[key] = outline_of(element, self._tree, state, tolerance)
        return self._outlines[key]

    def _shape(self, element: Element, state: State) -> None:
        outline = self._outline(element, state)
        if not outline.paths:
            return
        self._stack.geometry.append((outline, state.matrix))
        for name in paint_order(state):
            if name == "fill":
                self._painter.fill(outline, state)
            elif name == "stroke":
                stated = self._tree.length("pathLength", element.get("pathLength"), state)
                self._painter.stroke(
                    outline, state, dash_scale=outline.length / stated if stated > 0 else 1
                )
            elif outline.corners and not (state.is_hidden or state.clipping):
                self._markers(outline, state)

    def _markers(self, outline: ShapeGeometry, state: State) -> None:
        markers = {
            name: marker
            for name in MARKERS
            if (marker := self._find_referenced(name, "marker", state)) is not None
        }
        for name, marker in markers.items():
            self._check_expansion(marker, len(outline.corners) if name == "marker-mid" else 1)
        for position in find_marker_positions(outline) if markers else ():
            if (marker := markers.get(position.property)) is not None:
                port, size = marker_viewport(marker, position, self._tree, state)
                start = len(self._stack.items)
                self._stack.items += self._draw_detached(marker, port.in_viewport(marker, size))
                self._clip_to_viewport(start, size, port)

    def _image(self, element: Element, state: State) -> None:
        tree, stack = self._tree, self._stack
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
            len(stack.items),
            state.with_transform(translation(tree.pair(element, "x", "y", state))),
        )
        stack.geometry.append((box_outline(box_at(0, size)), state.matrix))
        inner = state.with_transform(values.viewport_transform(element, 0, natural, size))
        if isinstance(image, Picture):
            matrix = chain(inner.matrix, scaling(natural.real, natural.imag))
            smooth = state.style.get("image-rendering") not in _SHARP
            if covers(expand_box(state.window, _FARTHEST_PICTURE), bbox := transform_bbox(matrix)):
                stack.add(DrawnItem(replace(image, matrix=matrix, smooth=smooth), bbox, 1), state)
            else:
                tree.losses.note("an <image> that is vastly larger than the page is left out")
        elif self._may_enter(image.root, state):
            if image not in self._walkers:
                self._walkers[image] = Walker(image, stack, self._shaper, self._pictures)
            fresh = State(inner.matrix, natural, state.window, within=(*state.within, image.root))
            self._walkers[image].draw(fresh.in_viewport(image.root, natural))
            stack.clip_to_box(start, 0, natural, inner.matrix)
        stack.clip_to_box(start, 0, size, state.matrix)

    def _clip_to_viewport(self, start: int, size: complex, state: State) -> None:
        if state.style.get("overflow") not in ("visible", "auto"):
            self._stack.clip_to_box(start, 0, size, state.matrix)

    def _clip(self, start: int, first_shape: int, state: State, since: int | None = None) -> None:
        clip = self._find_referenced("clip-path", "clipPath", state)
        if clip is None or not self._may_enter(clip, state):
            return
        own = replace(state, style=self._tree.style_in_place(clip), clipping=True)
        inner: State | None = own.with_transform(self._tree.own_transform(own))
        if inner and clip.get("clipPathUnits") == "objectBoundingBox":
            box = self._stack.bounding_box(first_shape, state.matrix)
            inner = box and inner.with_transform(unit_square_to(box))
        shapes = self._content(clip, inner) if inner else []
        self._clip(start, first_shape, replace(own, within=(*state.within, clip)))
        self._stack.clip(start, shapes, since)

    def _mask(self, start: int, first_shape: int, state: State) -> None:
        tree, stack = self._tree, self._stack
        mask = self._find_referenced("mask", "mask", state)
        if mask is None or not self._may_enter(mask, state):
            return
        own = replace(state, style=tree.style_in_place(mask))
        box = stack.bounding_box(first_shape, state.matrix)
        on_box = own.with_transform(unit_square_to(box or (0, 0, 0, 0)))
        frame = (
            own if mask.get("maskUnits") == "userSpaceOnUse" else replace(on_box, viewport=1 + 1j)
        )
        corner = tree.pair(mask, "x", "y", frame, -0.1 * frame.viewport)
        size = tree.pair(mask, "width", "height", frame, 1.2 * frame.viewport)
        shapes = self._content(
            mask, on_box if mask.get("maskContentUnits") == "objectBoundingBox" else own
        )
        stack.clip_to_box(start, corner, size, frame.matrix)
        self._mask(start, first_shape, replace(own, within=(*state.within, mask)))
        stack.mask(start, shapes, "alpha" if own.style.get("mask-type") == "alpha" else "luminance")

    def _find_referenced(self, name: str, tag: str, state: State) -> Element | None:
        """Returns the element that the property `name` refers to, if it has this tag."""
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

    def _content(self, element: Element, state: State) -> list[DrawnItem]:
        """Returns what a clip path, mask or pattern draws, cached for each placement."""
        key = element, state.matrix, state.viewport, state.window, state.context
        if key not in self._contents:
            self._check_expansion(element)
            inner = replace(state, style=self._tree.style_in_place(element))
            self._contents[key] = self._draw_detached(element, inner)
        return self._contents[key]

    def _draw_detached(self, element: Element, state: State) -> list[DrawnItem]:
        """Draws the children and returns their items, without affecting any bounding box."""
        start, first_shape = len(self._stack.items), len(self._stack.geometry)
        if self._may_enter(element, state):
            _run(self._children(element, replace(state, within=(*state.within, element))))
        del self._stack.geometry[first_shape:]
        return self._stack.pop_from(start)


def _run(steps: _Visits) -> None:
    pending = [steps]
    while pending:
        if (inner := next(pending[-1], None)) is None:
            pending.pop()
        else:
            pending.append(inner)


def _conditions_hold(element: Element) -> bool:
    """Evaluates the conditional attributes, for the XHTML extension and the English language."""
    languages = element.get("systemLanguage", "en").replace(",", " ").split()
    return element.get("requiredExtensions", values.XHTML) == values.XHTML and any(
        language.partition("-")[0] == "en" for language in languages
    )


def _is_chosen(element: Element) -> bool:
    """Whether a `switch` may choose this child.

    A `foreignObject` is chosen only if it is a draw.io label, whose fallback text is truncated.
    """
    if element.tag == "foreignObject":
        is_label = "#Extensibility" in element.get("requiredFeatures", "")
        return is_label and any(map(str.strip, element.itertext()))
    return element.tag in _DRAWN and _conditions_hold(element)
