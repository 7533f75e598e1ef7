"""Where a page lies in a frame: its scaled size, its crop and its rotation."""

import math
import operator
from numbers import Real

from dotleaf.formats import Page
from dotleaf.formats.pages.raster import Box, Size

from .options import RenderOptions
from .view import LONGEST_SIDE, View


def natural_size(page: Page, options: RenderOptions) -> tuple[float, float]:
    """The page as shown, in its own pixels, the coarser axis stretched to make them square."""
    page = _apply_corrections(page, options)
    finest, shown = max(page.dpi), _shown_box(page, options)
    width, height = shown.width * finest / page.dpi[0], shown.height * finest / page.dpi[1]
    return (height, width) if options.rotate % 180 else (width, height)


def scaled_size(
    page: Page,
    options: RenderOptions,
    *,
    size: Size | None = None,
    fit: Size | None = None,
    dpi: float | None = None,
    scale: float | None = None,
) -> Size:
    """The size of the whole frame, after cropping and rotation."""
    sizes = {"size": size, "fit": fit, "dpi": dpi, "scale": scale}
    given = [name for name, value in sizes.items() if value is not None]
    if len(given) > 1:
        raise ValueError(f"give one of size, fit, dpi and scale, not {' and '.join(given)}")
    if size is not None:
        return _checked_size("size", size)
    width, height = natural_size(page, options)
    if fit is not None:
        fit = _checked_size("fit", fit)
        ratio = min(fit[0] / width, fit[1] / height)
    elif dpi is not None:
        ratio = _checked_number("dpi", dpi) / max(page.dpi)
    else:
        ratio = 1.0 if scale is None else _checked_number("scale", scale)
    _check_sides(width * ratio, height * ratio)
    return max(1, round(width * ratio)), max(1, round(height * ratio))


def upright_view(
    page: Page, options: RenderOptions, size: Size, window: tuple[int, int, int, int] | None
) -> View:
    """The view of the uncropped, unrotated page that fills `window` of a frame of `size`."""
    whole = Box(0, 0, *size)
    box = whole if window is None else _checked_window(window, whole)
    size, box = View(size, box).before_rotation(options.rotate)
    size, shown = _size_before_crop(page, options, size)
    return View(size, Box(shown.x + box.x, shown.y + box.y, box.width, box.height))


def frame_box(
    page: Page, options: RenderOptions, size: Size, bbox: tuple[float, float, float, float]
) -> Box:
    """The pixels under (left, top, right, bottom), given in page units, in a frame of `size`.

    The box is clipped to the frame, so it is empty where `crop` has cut the rectangle off.
    """
    upright = (size[1], size[0]) if options.rotate % 180 else size
    (across, down), shown = _size_before_crop(page, options, upright)
    if options.deskew:
        from .cleanup.skew import deskewed_box, skew_of

        bbox = deskewed_box(page, skew_of(page), bbox)
    left, top, right, bottom = bbox
    x, y = math.floor(left * across / page.width), math.floor(top * down / page.height)
    width = math.ceil(right * across / page.width) - x
    height = math.ceil(bottom * down / page.height) - y
    box = Box(x - shown.x, y - shown.y, width, height).within(Box(0, 0, *upright))
    return View(upright, box).before_rotation(-options.rotate % 360).window


def _apply_corrections(page: Page, options: RenderOptions) -> Page:
    if not any(options.corrections):
        return page
    from .cleanup.corrections import correct_page

    return correct_page(page, options)


def _shown_box(page: Page, options: RenderOptions) -> Box:
    if not options.crop:
        return Box(0, 0, page.width, page.height)
    from .cleanup.content import crop_box

    if options.deskew:
        from .cleanup.skew import deskew_page

        page = deskew_page(page)
    return crop_box(page, options.crop)


def _size_before_crop(page: Page, options: RenderOptions, size: Size) -> tuple[Size, Box]:
    """The size of the whole page when what is shown has `size`, and where that lies in it."""
    if not options.crop:
        return size, Box(0, 0, *size)
    content = _shown_box(page, options)
    across = round(page.width * size[0] / content.width)
    down = round(page.height * size[1] / content.height)
    _check_sides(across, down)
    x = min(round(content.x * across / page.width), across - size[0])
    y = min(round(content.y * down / page.height), down - size[1])
    return (across, down), Box(x, y, *size)


def _check_sides(width: float, height: float) -> None:
    if max(width, height) > LONGEST_SIDE:
        raise ValueError(f"a page cannot be scaled to more than {LONGEST_SIDE:,} pixels a side")


def _checked_number(name: str, value: float) -> float:
    if not (isinstance(value, Real) and 0 < value < math.inf):
        raise ValueError(f"{name} must be a number above 0, not {value!r}")
    return float(value)


def _checked_size(name: str, size: Size) -> Size:
    try:
        width, height = map(operator.index, size)
    except (TypeError, ValueError):
        width = height = 0
    if width < 1 or height < 1:
        raise ValueError(f"{name} must be (width, height) in whole pixels from 1 up, not {size!r}")
    _check_sides(width, height)
    return width, height


def _checked_window(window: tuple[int, int, int, int], whole: Box) -> Box:
    try:
        box = Box(*map(operator.index, window))
    except TypeError:
        box = Box(0, 0, 0, 0)
    if box.width < 1 or box.height < 1:
        raise ValueError(
            f"window must be (x, y, width, height) in whole pixels, and not empty; got {window!r}"
        )
    inside = box.within(whole)
    if not (inside.width and inside.height):
        raise ValueError(
            f"window {','.join(map(str, box))} lies outside the page, "
            f"which is {whole.width}x{whole.height} at this size"
        )
    return inside
