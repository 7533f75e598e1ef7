"""How pages are divided into screens, and how reflowed text is set."""

import re
from dataclasses import dataclass
from numbers import Real

FITS = ("page", "width", "content", "columns", "reflow", "panels")
DIRECTIONS = ("auto", "ltr", "rtl")
SMALLEST_TEXT, LARGEST_TEXT = 4, 400  # pixels to the em
ASSUMED_PPI = 167  # where the display's is unknown; that of a six-inch 600×800 reader
_UNITS_PER_INCH = {"pt": 72, "mm": 25.4}
_LENGTH = r"\s*(\d{1,6}(?:\.\d*)?|\.\d+)\s*(pt|mm|px|)\s*"

Length = float | str  # pixels, or text such as "10pt" or "4mm"


@dataclass(frozen=True, kw_only=True)
class FlowOptions:
    """The fields are keywords of `convert` and `Reader`."""

    fit_to: str = "page"
    split: bool = False  # a spread is read as two pages
    direction: str = "auto"  # of columns, words, and the halves of a spread
    webtoon: bool = False  # the pages are joined into one strip, and cut again in the gutters
    uniform_crop: bool = False  # cropped pages share one scale
    by_page: bool = False  # reflow sets each page by itself, and keeps all of its ink
    text_size: Length | None = None  # the em of reflowed body text; see `text_pixels`
    margin: Length | None = None  # round reflowed text; see `margin_pixels`
    ppi: float | None = None  # of the display
    line_spacing: float = 1  # times the usual distance between lines
    justify: bool = False
    # Pixels under the display's bezel, at the left, top, right and bottom of the upright screen.
    hidden_edges: tuple[int, int, int, int] = (0, 0, 0, 0)

    def __post_init__(self) -> None:
        for name, allowed in {"fit_to": FITS, "direction": DIRECTIONS}.items():
            value = getattr(self, name)
            if not isinstance(value, str) or value not in allowed:
                raise ValueError(f"{name} must be one of {', '.join(allowed)}, not {value!r}")
        if self.ppi is not None:
            self._check_number("ppi", 10, 2400)
        self._check_number("line_spacing", 0.7, 3)
        self._check_length("text_size", SMALLEST_TEXT, LARGEST_TEXT, "10pt")
        self._check_length("margin", 0, 1000, "4mm")

    @property
    def text_pixels(self) -> float:
        """By default 10 points where the ppi is known, and 18 pixels elsewhere or by page."""
        default = "10pt" if self.ppi and not self.by_page else 18
        size = self._pixels(default if self.text_size is None else self.text_size)
        return min(max(size, SMALLEST_TEXT), LARGEST_TEXT)

    @property
    def margin_pixels(self) -> int:
        """By default 2.5 mm where the ppi is known, and 5 pixels elsewhere or by page."""
        default = "2.5mm" if self.ppi and not self.by_page else 5
        return round(self._pixels(default if self.margin is None else self.margin))

    def _pixels(self, length: Length) -> float:
        if isinstance(length, str):
            inches = float(length[:-2]) / _UNITS_PER_INCH[length[-2:]]
            return round(inches * (self.ppi or ASSUMED_PPI), 1)
        return length

    def _check_number(self, name: str, least: float, most: float, other_form: str = "") -> None:
        value = getattr(self, name)
        if not (isinstance(value, Real) and least <= float(value) <= most):
            raise ValueError(
                f"{name} must be a number from {least} to {most}{other_form}, not {value!r}"
            )
        number = float(value)
        object.__setattr__(self, name, int(number) if number.is_integer() else number)

    def _check_length(self, name: str, least: float, most: float, example: str) -> None:
        """Leaves a number of pixels, or text without spaces that ends with its unit."""
        value = getattr(self, name)
        if value is None:
            return
        if isinstance(value, str) and (match := re.fullmatch(_LENGTH, value.lower())):
            physical = match[2] in _UNITS_PER_INCH
            value = f"{float(match[1]):g}{match[2]}" if physical else float(match[1])
            if physical and least <= self._pixels(value) <= most:
                object.__setattr__(self, name, value)
                return
            object.__setattr__(self, name, value)
        self._check_number(name, least, most, f" pixels, or a length such as {example}")
