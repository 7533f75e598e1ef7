"""Parses numbers, lengths, transforms, view boxes and URLs.

An invalid value raises ValueError.
"""

import math
import re
from functools import lru_cache
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from ....geometry import IDENTITY, Matrix, rotation
from .boxes import chain, scaling, translation

PIXELS_PER_INCH = 96
DEFAULT_SIZE = 300 + 150j  # CSS's, for an image that states none
XHTML = "http://www.w3.org/1999/xhtml"

_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_LENGTH = re.compile(rf"\s*({_NUMBER})\s*([a-zA-Z]*|%)\s*")
_ARGUMENT = re.compile(rf"({_NUMBER})([a-z]*)")
_FUNCTION = re.compile(r"[\s,]*([A-Za-z]+)\s*\(([^()]*)\)[\s,]*")
_URL = re.compile(r"""url\(([^)]*)\)(.*)""", re.DOTALL | re.IGNORECASE)
_UNITS = {
    "": 1,
    "px": 1,
    "in": 96,
    "cm": 96 / 2.54,
    "mm": 96 / 25.4,
    "q": 96 / 101.6,
    "pt": 96 / 72,
    "pc": 16,
    "rem": 16,
}
_ANGLES = {"deg": 1, "grad": 0.9, "rad": 180 / math.pi, "turn": 360}
_LARGEST = 1e15  # so that products of a few values stay finite


def numbers(text: str) -> list[float]:
    return [_check_range(float(number)) for number in re.findall(_NUMBER, text)]


def length(text: str, whole: float, em: float = 16) -> float:
    """Parses a length to user units. `whole` is the value of 100%."""
    match = _LENGTH.fullmatch(text)
    unit = match[2].lower() if match else "?"
    relative = {"%": whole / 100, "em": em, "ex": em / 2, "ch": em / 2}
    if not match or (unit not in _UNITS and unit not in relative):
        raise ValueError(text)
    return _check_range(float(match[1]) * (_UNITS.get(unit) or relative[unit]))


def fraction(text: str) -> float:
    return min(max(length(text, 1), 0), 1)


def angle(text: str) -> float:
    match = _LENGTH.fullmatch(text)
    if not match or (match[2] and match[2] not in _ANGLES):
        raise ValueError(text)
    return _check_range(float(match[1]) * _ANGLES.get(match[2], 1))


@lru_cache(maxsize=256)
def transform(text: str) -> Matrix:
    result, position = IDENTITY, 0
    while position < len(text) and text.strip() not in ("", "none"):
        match = _FUNCTION.match(text, position)
        if not match:
            raise ValueError(text)
        values = [
            _check_range(float(number) * (_UNITS.get(unit) or _ANGLES.get(unit, math.nan)))
            for number, unit in _ARGUMENT.findall(match[2])
        ]
        result = chain(result, _function(match[1].lower(), values))
        position = match.end()
    return result


def _function(name: str, values: list[float]) -> Matrix:
    match name, values:
        case "matrix", [a, b, c, d, e, f]:
            return a, b, c, d, e, f
        case "translate" | "translatex", [x]:
            return translation(x)
        case "translatey", [y]:
            return translation(y * 1j)
        case "translate", [x, y]:
            return translation(complex(x, y))
        case "scale", [x]:
            return scaling(x, x)
        case "scale", [x, y]:
            return scaling(x, y)
        case "scalex", [x]:
            return scaling(x, 1)
        case "scaley", [y]:
            return scaling(1, y)
        case "rotate", [degrees]:
            return rotation(degrees)
        case "rotate", [degrees, x, y]:
            return chain(translation(complex(x, y)), rotation(degrees), translation(-complex(x, y)))
        case "skewx", [degrees]:
            return 1, 0, math.tan(math.radians(degrees)), 1, 0, 0
        case "skewy", [degrees]:
            return 1, math.tan(math.radians(degrees)), 0, 1, 0, 0
    raise ValueError(name)


def view_box(element: Element) -> tuple[complex, complex] | None:
    """The corner and the size, if the element has a usable viewBox."""
    try:
        x, y, width, height = numbers(element.get("viewBox", ""))
    except ValueError:
        return None
    return (complex(x, y), complex(width, height)) if min(width, height) > 1e-12 else None


def viewport_transform(element: Element, corner: complex, size: complex, port: complex) -> Matrix:
    """Maps a box into a viewport of size `port`, by the element's preserveAspectRatio."""
    rule = element.get("preserveAspectRatio", "")
    x, y = port.real / size.real, port.imag / size.imag
    if "none" not in rule:
        x = y = max(x, y) if "slice" in rule else min(x, y)
    across = 0 if "xMin" in rule else 1 if "xMax" in rule else 0.5
    down = 0 if "YMin" in rule else 1 if "YMax" in rule else 0.5
    spare = complex((port.real - size.real * x) * across, (port.imag - size.imag * y) * down)
    return chain(translation(spare), scaling(x, y), translation(-corner))


def split_url(text: str) -> tuple[str, str]:
    """The address in `url(...)` and what follows it, or "" and the whole text."""
    match = _URL.match(text)
    return (unquote(match[1].strip().strip("'\"")), match[2].strip()) if match else ("", text)


def _check_range(value: float) -> float:
    if not abs(value) <= _LARGEST:
        raise ValueError(value)
    return value
