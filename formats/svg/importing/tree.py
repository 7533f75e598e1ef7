"""A parsed file: its elements, their styles, and the references between them."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from xml.etree.ElementTree import Element

from . import values
from .affine import Affine
from .bounds import Bounds
from .clipping import Clip
from .losses import Losses
from .styles import Style, Styles, font_size

_LONGEST_LINEAGE = 16
_ACROSS = frozenset(("x", "x1", "x2", "cx", "dx", "rx", "width", "refX", "markerWidth"))
_DOWN = frozenset(("y", "y1", "y2", "cy", "dy", "ry", "height", "refY", "markerHeight"))


@dataclass(frozen=True, slots=True)
class State:
    """What an element takes from those around it."""

    matrix: Affine  # from user units to the page
    viewport: complex  # its size in user units, for percentages
    style: Style = field(default_factory=dict)
    opacity: float = 1.0
    clips: tuple[Clip, ...] = ()
    host: Style | None = None  # inside a marker or pattern, the style of the shape that bears it

    @property
    def is_hidden(self) -> bool:
        return self.style.get("visibility") in ("hidden", "collapse")

    def in_viewport(self, element: Element, size: complex) -> "State":
        """Inside a viewport of `size` at the origin, which clips and may have a viewBox."""
        matrix, clips = self.matrix, self.clips
        if self.style.get("overflow") not in ("visible", "auto"):
            clips = (*clips, Clip.box(Bounds(0, 0, size.real, size.imag), matrix))
        if box := values.view_box(element):
            matrix, size = matrix @ values.fitted(element, *box, size), box[1]
        return replace(self, matrix=matrix, viewport=size, clips=clips)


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

    def lineage(self, server: Element) -> list[Element]:
        """A gradient or pattern, and those that it borrows from, up to one with content."""
        line = [server]
        while not len(line[-1]) and len(line) < _LONGEST_LINEAGE:
            if (lender := self.find(line[-1].get("href", ""))) is None:
                break
            line.append(lender)
        return line

    def style_in_place(self, element: Element) -> Style:
        """The style that an element has where it is written, whoever refers to it."""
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
        whole = size.real if name in _ACROSS else size.imag if name in _DOWN else None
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

    def transform(self, state: State) -> Affine:
        """The transform that the state's own element declares."""
        text = state.style.get("transform", "")
        try:
            matrix = values.transform(text)
        except ValueError:
            self.losses.invalid("transform", text)
            return Affine()
        if not (words := state.style.get("transform-origin", "").split()[:2]):
            return matrix
        x, y = (*words, "center")[:2]
        if x in ("top", "bottom") or y in ("left", "right"):
            x, y = y, x
        sides = {"left": "0", "top": "0", "center": "50%", "right": "100%", "bottom": "100%"}
        pivot = complex(
            self.length("x", sides.get(x, x), state), self.length("y", sides.get(y, y), state)
        )
        return Affine(origin=pivot) @ matrix @ Affine(origin=-pivot)

    @cached_property
    def _parents(self) -> dict[Element, Element]:
        return {child: parent for parent in self.root.iter() for child in parent}
