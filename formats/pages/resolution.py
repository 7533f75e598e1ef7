"""Resolutions as files state them: missing, zero, metric or without a unit."""

from .raster_page import DEFAULT_DPI

_MOST_UNEQUAL = 16  # a fax is 2:1; far beyond that is a wrong number, not a pixel's shape


def stated_dpi(x: float, y: float, units_per_inch: float | None = 1.0) -> tuple[float, float]:
    """Pixels per inch from pixels per unit. Without a unit, only the pixels' shape is known."""
    x, y = (x if x > 0 else y), (y if y > 0 else x)
    if not (x > 0 and y > 0 and 1 / _MOST_UNEQUAL <= x / y <= _MOST_UNEQUAL):
        return DEFAULT_DPI
    if units_per_inch is None or not 1 < max(x, y) * units_per_inch < 1e6:
        finest = max(x, y)
        return DEFAULT_DPI[0] * (x / finest), DEFAULT_DPI[1] * (y / finest)
    if units_per_inch == 1:
        return float(x), float(y)
    return whole_if_near(x * units_per_inch), whole_if_near(y * units_per_inch)


def whole_if_near(dpi: float) -> float:
    """Undoes the rounding of a whole number of dots per inch to dots per metre."""
    return float(round(dpi)) if dpi > 1 and abs(dpi - round(dpi)) <= 0.0254 else dpi
