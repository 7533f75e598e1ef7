"""A parsed file: its elements, their styles, and the references between them."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from xml.etree.ElementTree import Element

from ....errors import MalformedError
from ....geometry import IDENTITY, BBox, Matrix
from . import values
from .boxes import chain, translation
from .losses import Losses
from .styles import Style, Styles, font_size

_LONGEST_HREF_CHAIN = 16
_HORIZONTAL = frozenset(("x", "x1", "x2", "cx", "fx", "dx", "rx", "width", "refX", "markerWidth"))
_VERTICAL = frozenset(("y", "y1", "y2", "cy", "fy", "dy", "ry", "height", "refY", "markerHeight"))


@dataclass(frozen=True, slots=True)
class State:
    """The graphics state that an element inherits from its ancestors."""

    matrix: Matrix  # from user units to the page
    viewport: complex  # its size in user units, for percentages
    window: BBox  # the visible part of the page
    style: Style = field(default_factory=dict)
    context: tuple[str, str] = ("none", "none")  # the values of context-fill and context-stroke
    within: tuple[Element, ...] = ()  # the masks, clips, patterns and markers being drawn
    clipping: bool = False  # inside a clip path, where only geometry matters

    @property
    def is_hidden(self) -> bool:
        return self.style.get("visibility") in ("hidden", "collapse")

    def paint(self, name: str) -> str:
        """Returns the "fill" or "stroke" value, with keywords such as currentColor resolved."""
        text = self.style.get(name, "black" if name == "fill" else "none")
        if text.lower() == "currentcolor":
            return self.style.get("color", "black")
        return {"context-fill": self.context[0], "context-stroke": self.context[1]}.get(text, text)

    def as_context(self) -> "State":
        return replace(self, context=(self.paint("fill"), self.paint("stroke")))

    def with_transform(self, transform: Matrix) -> "State":
        return replace(self, matrix=chain(self.matrix, transform))

    def in_viewport(self, element: Element, size: complex) -> "State":
        """Returns the state inside a viewport of `size` at the origin, applying any viewBox."""
        if box := values.view_box(element):
            return replace(
                self.with_transform(values.viewport_transform(element, *box, size)), viewport=box[1]
            )
        return replace(self, viewport=size)


class Tree:
    def __init__(self, root: Element, losses: Losses) -> None:
        self.root = root
        self.losses = losses
        self.styles = Styles(root, losses)
        self._by_id = {each.get("id"): each for each in reversed(list(root.iter()))}
        self._styles_in_place: dict[Element, Style] = {}

    def find(self, address: str) -> Element | None:
        """The element at `#id`. Any other address is outside the file, and is never followed."""
        address = address.strip()
        if address and not address.startswith("#"):
            self.losses.external(f"reference {address}")
        elif address[1:] in self._by_id:
            return self._by_id[address[1:]]
        elif address:
            self.losses.note(f"{address[:60]} is referred to but is not there", "broken reference")
        return None

    def stated_size(self) -> complex | None:
        """The root's size in CSS pixels, if the file gives one."""
        width, height = self._side("width"), self._side("height")
        if box := values.view_box(self.root):
            shape = box[1].real / box[1].imag
            width = width or (height * shape if height else box[1].real)
            height = height or width / shape
        return complex(width, height) if width and height else None

    def _side(self, name: str) -> float | None:
        text = self.root.get(name, "auto").strip()
        if text in ("auto", "") or text.endswith("%"):
            return None
        try:
            side = values.length(text, 0)
        except ValueError:
            self.losses.invalid(name, text)
            return None
        if side < 1e-6:
            raise MalformedError(f"its {name} is {text}")
        return side

    def resolve_href(self, server: Element) -> tuple[Element, Element]:
        """Follows `href`. Returns the merged attributes, and the element that has the content."""
        line = [server]
        while len(line) < _LONGEST_HREF_CHAIN:
            if (template := self.find(line[-1].get("href", ""))) is None:
                break
            line.append(template)
        attributes = {key: value for each in reversed(line) for key, value in each.items()}
        with_content = (
            e for e in line if any(c.tag not in ("title", "desc", "metadata") for c in e)
        )
        return Element(server.tag, attributes), next(with_content, server)

    def style_in_place(self, element: Element) -> Style:
        """Returns the style that an element inherits from its own ancestors, not from a `use`."""
        if element not in self._styles_in_place:
            line = [element]
            while line[-1] in self._parents:
                line.append(self._parents[line[-1]])
            style: Style = {}
            for each in reversed(line):
                style = self.styles.computed(each, style)
            self._styles_in_place[element] = style
        return self._styles_in_place[element]

    def length(self, name: str, text: str | None, state: State, default: float = 0.0) -> float:
        """The value of an attribute or property in user units."""
        if text is None or text in ("", "auto", "normal"):
            return default
        size = state.viewport
        whole = size.real if name in _HORIZONTAL else size.imag if name in _VERTICAL else None
        try:
            diagonal = abs(size) / math.sqrt(2)
            return values.length(text, diagonal if whole is None else whole, font_size(state.style))
        except ValueError:
            self.losses.invalid(name, text)
            return default

    def lengths(self, name: str, text: str, state: State) -> list[float]:
        return [self.length(name, each, state) for each in text.replace(",", " ").split()]

    def pair(self, element: Element, x: str, y: str, state: State, default: complex = 0) -> complex:
        """Two attributes as a point or a size."""
        return complex(
            self.length(x, element.get(x), state, default.real),
            self.length(y, element.get(y), state, default.imag),
        )

    def fraction(self, style: Style, name: str) -> float:
        try:
            return values.fraction(style[name]) if name in style else 1.0
        except ValueError:
            self.losses.invalid(name, style[name])
            return 1.0

    def transform(self, text: str) -> Matrix:
        try:
            return values.transform(text)
        except ValueError:
            self.losses.invalid("transform", text)
            return IDENTITY

    def own_transform(self, state: State, box: BBox | None = None) -> Matrix:
        """Returns the element's own transform. Its origin is relative to `box`, if given."""
        matrix, corner = self.transform(state.style.get("transform", "")), 0j
        if box:
            corner = complex(*box[:2])
            state = replace(state, viewport=complex(*box[2:]) - corner)
        if not (words := state.style.get("transform-origin", "0 0" if box else "").split()[:2]):
            return matrix
        x, y = (*words, "center")[:2]
        if x in ("top", "bottom") or y in ("left", "right"):
            x, y = y, x
        sides = {"left": "0", "top": "0", "center": "50%", "right": "100%", "bottom": "100%"}
        pivot = corner + complex(
            self.length("x", sides.get(x, x), state), self.length("y", sides.get(y, y), state)
        )
        return chain(translation(pivot), matrix, translation(-pivot))

    @cached_property
    def _parents(self) -> dict[Element, Element]:
        return {child: parent for parent in self.root.iter() for child in parent}
