"""A PDF's colours and shadings in sRGB. PDFium converts all that are not plain grey or RGB."""

import ctypes
from collections.abc import Sequence
from typing import Any

import numpy as np

from ....pages.raster import Box
from ....pages.vector.commands import Color, Gradient, Stop
from ..pdfium import api, paint_box
from ..syntax.excerpt import excerpt
from ..syntax.filters import decode_stream
from ..syntax.values import Dictionary, Stream, numbers

_SAMPLES = 512  # along a shading's function
_LARGEST_ERROR = (
    1.5  # steps of 255 by which a gradient may differ from the function between two stops
)
_AXIAL, _RADIAL = 2, 3
_KEPT_COLORS = 4096


class ColorSpace:
    def __init__(self, value: Any, resources: Dictionary) -> None:
        self._value = Dictionary({"S": value}, resources.resolve)
        parts = self._value.items("S") or [None]
        self._is_plain = parts[0] in ("DeviceGray", "DeviceRGB")
        if parts[0] == "ICCBased" and isinstance(profile := parts[-1], Stream):
            from ...images.profiles import changes_colors

            mode = {1: "L", 3: "RGB"}.get(profile.head.integer("N"))
            self._is_plain = mode is not None and not changes_colors(decode_stream(profile), mode)
        self.is_pattern = parts[0] == "Pattern"
        # An uncoloured pattern takes its colour in the underlying space.
        self._value = self._value.changed(S=parts[-1]) if self.is_pattern else self._value
        self._known: dict[tuple[float, ...], Color] = {}

    def color(self, values: Sequence[float]) -> Color:
        key = tuple(values)
        if key not in self._known:
            if len(self._known) > _KEPT_COLORS:
                self._known.clear()
            self._known[key] = self._converted(key)
        return self._known[key]

    def _converted(self, values: tuple[float, ...]) -> Color:
        if self._is_plain:
            filled = values * 3 if len(values) == 1 else (*values, 0, 0, 0)
            red, green, blue = (int(255 * min(max(each, 0), 1) + 0.5) for each in filled[:3])
            return red, green, blue
        channels = [ctypes.c_uint() for _ in "RGBA"]
        content = f"/S cs {numbers(*values)} {'scn' if values else ''} 0 0 1 1 re f"
        with excerpt((1, 1), content, Resources={"ColorSpace": self._value}) as page:
            api.FPDFPageObj_GetFillColor(api.FPDFPage_GetObject(page, 0), *channels)
        return channels[0].value, channels[1].value, channels[2].value


def gradient_of(shading: Dictionary) -> Gradient | None:
    """None for a mesh, or a function of two variables."""
    kind = shading.integer("ShadingType")
    places = shading.reals("Coords", 4 if kind == _AXIAL else 6)
    if kind not in (_AXIAL, _RADIAL) or not places:
        return None
    strip = shading.changed(
        ShadingType=_AXIAL, Coords=[0, 0, _SAMPLES - 1, 0], Extend=[True, True], BBox=None
    )
    with excerpt((_SAMPLES, 1), "/S sh", Resources={"Shading": {"S": strip}}) as page:
        stops = _stops(
            paint_box(page, (_SAMPLES, 1), Box(0, 0, _SAMPLES, 1), True)[0].astype(float)
        )
    before, after = [*shading.items("Extend"), False, False][:2]
    stops = [stops[0]._replace(opacity=0)] * (not before) + stops
    stops += [stops[-1]._replace(opacity=0)] * (not after)
    half = len(places) // 2
    start, end = (places[0], places[1]), (places[half], places[half + 1])
    return Gradient(tuple(stops), start, end, (places[2], places[5]) if half == 3 else None)


def _stops(colors: np.ndarray[Any, Any]) -> list[Stop]:
    """Fits few stops to the samples, by splitting each span where its error is largest."""
    kept, spans = {0, _SAMPLES - 1}, [(0, _SAMPLES - 1)]
    while spans:
        first, last = spans.pop()
        line = np.linspace(colors[first], colors[last], last - first + 1)
        errors = abs(colors[first : last + 1] - line).max(axis=1)
        if errors.max() > _LARGEST_ERROR:
            kept.add(middle := first + int(errors.argmax()))
            spans += [(first, middle), (middle, last)]
    chosen = ((at, colors[at].astype(int).tolist()) for at in sorted(kept))
    return [Stop(at / (_SAMPLES - 1), (red, green, blue)) for at, (red, green, blue) in chosen]
