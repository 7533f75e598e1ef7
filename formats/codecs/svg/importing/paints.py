"""Resolves a fill or a stroke to a colour, a gradient or a pattern."""

from dataclasses import replace
from functools import cache, lru_cache
from typing import Literal, NamedTuple
from xml.etree.ElementTree import Element

from tinycss2 import color4

from ....geometry import IDENTITY, Matrix, compose, inverse
from ....pages.vector.commands import BLACK, Color, Gradient, Paint, Stop
from . import values
from .boxes import unit_square_to
from .shapes import ShapeGeometry
from .styles import Style
from .tree import State, Tree
from .work_budget import WorkBudget

_STOPS_PER_STEP = 100
_FAINTEST = 0.002  # opacity; half of one 8-bit level
_Spread = Literal["pad", "repeat", "reflect"]
_SPREADS: dict[str, _Spread] = {"repeat": "repeat", "reflect": "reflect"}


class Pattern(NamedTuple):
    attributes: Element  # including those inherited through `href`
    content: Element
    on_box: Matrix  # from the unit square to the bounding box
    space: Matrix  # from the user units of the shape to the page


class ResolvedPaint(NamedTuple):
    paint: Paint | Pattern
    opacity: float = 1.0


class Paints:
    def __init__(self, tree: Tree, budget: WorkBudget) -> None:
        self._tree = tree
        self._budget = budget
        self._stops = cache(self._read_stops)

    def of(self, name: str, state: State, outline: ShapeGeometry) -> ResolvedPaint | None:
        """Resolves the state's "fill" or "stroke" in user units. Returns None if invisible."""
        if state.is_hidden or state.clipping:
            return None if state.is_hidden or name == "stroke" else ResolvedPaint(BLACK)
        address, text = values.split_url(state.paint(name))
        server = self._tree.find(address)
        resolved = None
        if server is not None and server.tag in ("linearGradient", "radialGradient", "pattern"):
            resolved = self._resolve_server(server, state, outline)
        elif server is not None:
            self._tree.losses.note(f"a <{server.tag[:40]}> as a {name} is left out")
        resolved = resolved or ResolvedPaint(*self._color(name, text, state.style))
        opacity = resolved.opacity * self._tree.fraction(state.style, f"{name}-opacity")
        return ResolvedPaint(resolved.paint, opacity) if opacity > _FAINTEST else None

    def _resolve_server(
        self, server: Element, state: State, outline: ShapeGeometry
    ) -> ResolvedPaint | None:
        """Returns None if the paint server cannot paint this shape, so the fallback applies."""
        merged, content = self._tree.resolve_href(server)
        on_box = unit_square_to(outline.bounds)
        units = merged.get("patternUnits" if server.tag == "pattern" else "gradientUnits")
        relative = units != "userSpaceOnUse"
        if relative and not inverse(on_box):
            return None
        if server.tag == "pattern":
            return ResolvedPaint(Pattern(merged, content, on_box, state.matrix))
        if not (stops := self._stops(content)):
            return ResolvedPaint(BLACK, 0)
        self._budget.charge(len(stops) / _STOPS_PER_STEP)
        own = self._tree.transform(merged.get("gradientTransform", ""))
        gradient = self._gradient(merged, replace(state, viewport=1 + 1j) if relative else state)
        if not (gradient and inverse(own)) or len({stop[1:] for stop in stops}) == 1:
            return ResolvedPaint(stops[-1].color, stops[-1].opacity)
        matrix = compose(on_box if relative else IDENTITY, own)
        return ResolvedPaint(replace(gradient, stops=stops, matrix=matrix))

    def _gradient(self, element: Element, state: State) -> Gradient | None:
        """Returns a gradient without stops, or None if its length or radius is zero."""

        def length(name: str, default: str = "0") -> float:
            return self._tree.length(name, element.get(name, default), state)

        spread = _SPREADS.get(element.get("spreadMethod", ""), "pad")
        if element.tag == "linearGradient":
            start, end = (length("x1"), length("y1")), (length("x2", "100%"), length("y2"))
            return Gradient((), start, end, spread=spread) if start != end else None
        x, y = element.get("cx", "50%"), element.get("cy", "50%")
        start, end = (length("fx", x), length("fy", y)), (length("cx", x), length("cy", y))
        radii = max(0.0, length("fr")), length("r", "50%")
        return Gradient((), start, end, radii, spread=spread) if radii[1] > 0 else None

    def _read_stops(self, gradient: Element) -> tuple[Stop, ...]:
        tree, stops, offset = self._tree, [], 0.0
        for stop in gradient.findall("stop"):
            style = tree.style_in_place(stop)
            color, opacity = self._color("stop-color", style.get("stop-color", "black"), style)
            offset = max(offset, tree.fraction({"offset": "0"} | stop.attrib, "offset"))
            stops.append(Stop(offset, color, opacity * tree.fraction(style, "stop-opacity")))
        return tuple(stops)

    def _color(self, name: str, text: str, style: Style) -> tuple[Color, float]:
        if text.lower() == "currentcolor":
            text = style.get("color", "black")
        if text.lower() in ("none", ""):
            return BLACK, 0.0
        if (color := parse_css_color(text)) is None:
            self._tree.losses.invalid(name, text)
        return color or (BLACK, 1.0)


@lru_cache(maxsize=1024)
def parse_css_color(text: str) -> tuple[Color, float] | None:
    """With its opacity."""
    color = color4.parse_color(text.partition(" icc-color")[0])
    if color is None or isinstance(color, str) or color.space not in ("srgb", "hsl", "hwb"):
        return None
    parts = color.to("srgb").coordinates
    if any(part != part for part in parts):  # not a number
        return None
    red, green, blue = (round(255 * min(max(part or 0, 0), 1)) for part in parts)
    return (red, green, blue), color.alpha
