"""The interface that a display must have, and showing a single page on a display."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from dotleaf.formats import Page
from dotleaf.formats.pages.raster import Box, Bytes, Size
from dotleaf.render import render
from dotleaf.render.flow.options import FlowOptions
from dotleaf.render.options import LEVELS, RenderOptions


class Display(Protocol):
    """A panel that can show a frame. Only `size`, `levels` and `show` are required.

    With `color = True` it is sent colour pages in colour. With a `palette`, as `render` takes it,
    it is sent only those inks. With `align = 8`, changed rectangles lie on multiples of 8.
    `ppi` sizes text and menus.

    E-paper may list its `modes`, from `refresh.MODES`. Then a reader calls
    `refresh(frame, changed, mode)` instead of `show`, and `sleep()`, if there is one, when idle.
    """

    @property
    def size(self) -> Size:
        """Width and height in pixels."""

    @property
    def levels(self) -> int:
        """How many greys it shows: 2, 4, 8, 16 or 256."""

    def show(self, frame: Bytes, changed: Sequence[Box], full_refresh: bool, /) -> None:
        """Shows a whole frame: read-only uint8, 0 = black, (h, w) or for colour (h, w, 3).

        It differs from the last one only inside the `changed` (x, y, width, height) rectangles.
        `full_refresh` asks e-paper to clear its ghosts; then the whole frame counts as changed.
        """


def show_page(display: Display, page: Page, **options: Any) -> None:
    """Shows a page as large as fits, centred. `options` are rendering keywords of `render`."""
    chosen = options_for_display(display, RenderOptions(**options))
    width, height = display.size
    pixels = render(page, fit=(width, height), **vars(chosen))
    frame = np.full((height, width, *pixels.shape[2:]), margin_gray(chosen), np.uint8)
    x, y = (width - pixels.shape[1]) // 2, (height - pixels.shape[0]) // 2
    frame[y : y + pixels.shape[0], x : x + pixels.shape[1]] = pixels
    display.show(map_to_palette(frame, chosen), [Box(0, 0, width, height)], True)


def show_first_screenful(
    display: Display, page: Page, flow: FlowOptions, options: RenderOptions
) -> None:
    from dotleaf.render.flow.planning import plan_screenfuls

    screens = plan_screenfuls(page, display.size, flow, options_for_display(display, options))
    display.show(screens[0].render(), [Box(0, 0, *display.size)], True)


def refresh_modes(display: Display) -> tuple[str, ...]:
    """The display's refresh modes; empty for a display that has only `show`."""
    modes = getattr(display, "modes", ())
    if not (hasattr(display, "refresh") and isinstance(modes, Collection) and "full" in modes):
        return ()
    return tuple(modes)


def options_for_display(display: Display, options: RenderOptions) -> RenderOptions:
    """The options, with no more levels or colour than the display has."""
    if display.levels not in LEVELS:
        raise ValueError(f"a display's levels must be one of {LEVELS}, not {display.levels!r}")
    gray = options.gray or not getattr(display, "color", False)
    if palette := options.palette or getattr(display, "palette", None):
        return replace(options, palette=palette)
    return replace(options, levels=min(options.levels, display.levels), gray=gray)


def map_to_palette(frame: Bytes, options: RenderOptions) -> Bytes:
    """Maps every pixel to the palette, if there is one. Margins and menu text need this."""
    inks = options.inks
    return frame if inks is None else np.array(inks.colors, np.uint8)[inks.indices(frame)]


def margin_gray(options: RenderOptions) -> int:
    """The grey of margins and menu backgrounds: white, or black at night."""
    return 0 if options.dark else 255
