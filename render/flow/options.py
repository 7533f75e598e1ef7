"""How a page is divided into screenfuls."""

from dataclasses import dataclass
from numbers import Real

FITS = ("page", "width", "content", "columns", "reflow")
DIRECTIONS = ("auto", "ltr", "rtl")
SMALLEST_TEXT, LARGEST_TEXT = 4, 400  # pixels to the em


@dataclass(frozen=True, kw_only=True)
class FlowOptions:
    """The fields are keywords of `screenfuls`."""

    fit_to: str = "page"
    text_size: float = 18  # the em of the body text on the screen, in reflow
    split: bool = False  # a spread is read as two pages
    direction: str = "auto"  # of columns, words, and the halves of a spread

    def __post_init__(self) -> None:
        for name, allowed in {"fit_to": FITS, "direction": DIRECTIONS}.items():
            value = getattr(self, name)
            if not isinstance(value, str) or value not in allowed:
                raise ValueError(f"{name} must be one of {', '.join(allowed)}, not {value!r}")
        size = self.text_size
        if not (isinstance(size, Real) and SMALLEST_TEXT <= float(size) <= LARGEST_TEXT):
            raise ValueError(
                f"text_size must be a number from {SMALLEST_TEXT} to {LARGEST_TEXT}, not {size!r}"
            )
        object.__setattr__(self, "text_size", int(size) if size == int(size) else float(size))
