"""The size in pixels of a whole scaled page."""

from dotleaf.formats import Page
from dotleaf.formats.raster import Size

from .look import Look


def natural_size(page: Page, look: Look) -> tuple[float, float]:
    """The page as shown, in its own pixels, the coarser axis stretched to make them square."""
    finest = max(page.dpi)
    width, height = page.width * finest / page.dpi[0], page.height * finest / page.dpi[1]
    return (height, width) if look.rotate % 180 else (width, height)


def scaled_size(
    page: Page,
    look: Look,
    *,
    size: Size | None = None,
    fit: Size | None = None,
    dpi: float | None = None,
    scale: float | None = None,
) -> Size:
    if size is not None:
        return size
    width, height = natural_size(page, look)
    if fit is not None:
        scale = min(fit[0] / width, fit[1] / height)
    elif dpi is not None:
        scale = dpi / max(page.dpi)
    elif scale is None:
        scale = 1.0
    return max(1, round(width * scale)), max(1, round(height * scale))
