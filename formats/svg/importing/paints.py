"""Fills and strokes as one colour and an opacity; gradients and patterns give their mean."""

from functools import lru_cache
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
from tinycss2 import color4

from ...drawing.commands import BLACK, Color
from . import values
from .shapes import SHAPES
from .styles import Style
from .tree import State, Tree

_GREY: Color = (160, 160, 160)


class Paint(NamedTuple):
    color: Color
    opacity: float = 1.0


class Paints:
    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._means: dict[Element, Paint | None] = {}

    def of(self, name: str, state: State) -> Paint | None:
        """The state's "fill" or "stroke", or None if it cannot be seen."""
        style = state.style
        if state.is_hidden:
            return None
        text = style.get(name, "black" if name == "fill" else "none")
        if text in ("context-fill", "context-stroke"):
            style = state.host or {}
            text = style.get(text.removeprefix("context-"), "black" if "fill" in text else "none")
        address, text = values.split_url(text)
        server = self._tree.find(address)
        paint = self.color(name, text, style) if server is None else self._mean(server)
        if paint is None:
            return None
        opacity = (
            paint.opacity * state.opacity * self._tree.fraction(state.style, f"{name}-opacity")
        )
        return Paint(paint.color, opacity) if opacity > 0.004 else None

    def color(self, name: str, text: str, style: Style) -> Paint | None:
        if text.lower() == "currentcolor":
            text = style.get("color", "black")
        if text.lower() in ("none", ""):
            return None
        paint = _parsed_color(text)
        if paint is None:
            self._tree.losses.invalid(name, text)
            return None if name == "background-color" else Paint(BLACK)
        return paint

    def _mean(self, server: Element) -> Paint | None:
        if server not in self._means:
            mean = self._gradient if server.tag.endswith("Gradient") else self._pattern
            self._means[server] = mean(self._tree.lineage(server)[-1])
        return self._means[server]

    def _gradient(self, gradient: Element) -> Paint | None:
        offsets, colors = [0.0], []
        for stop in gradient.findall("stop"):
            style = self._tree.style_in_place(stop)
            paint = self.color("stop-color", style.get("stop-color", "black"), style)
            paint = paint or Paint(BLACK, 0)
            opacity = paint.opacity * self._tree.fraction(style, "stop-opacity")
            offsets.append(
                max(offsets[-1], self._tree.fraction({"offset": "0"} | stop.attrib, "offset"))
            )
            colors.append((*(opacity * part for part in paint.color), opacity))
        if len(set(colors)) > 1:  # Inkscape keeps plain swatches as gradients of one stop
            self._tree.losses.note("gradients are drawn in their mean colour")
        if not colors:
            return None
        ends = np.array([colors[0], *colors, colors[-1]])
        *sums, opacity = np.diff([*offsets, 1.0]) @ (ends[:-1] + ends[1:]) / 2
        red, green, blue = (round(part / max(opacity, 1e-9)) for part in sums)
        return Paint((red, green, blue), float(opacity))

    def _pattern(self, pattern: Element) -> Paint:
        """A tint of the first colour in the tile that is not the paper's."""
        self._tree.losses.note(
            "a pattern that is very fine, or in a shape that is not convex, is drawn as a tint"
        )
        for shape in (each for each in pattern.iter() if each.tag in SHAPES):
            style = self._tree.style_in_place(shape)
            for text in (style.get("fill", "black"), style.get("stroke", "none")):
                paint = _parsed_color(text)
                if paint and paint.opacity and min(paint.color) < 250:
                    return Paint(paint.color, 0.4)
        return Paint(_GREY, 0.4)


@lru_cache(maxsize=1024)
def _parsed_color(text: str) -> Paint | None:
    color = color4.parse_color(text.partition(" icc-color")[0])
    if color is None or isinstance(color, str) or color.space not in ("srgb", "hsl", "hwb"):
        return None
    parts = color.to("srgb").coordinates
    red, green, blue = (round(255 * min(max(part or 0, 0), 1)) for part in parts)
    return Paint((red, green, blue), color.alpha)
