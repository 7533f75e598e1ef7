"""`trace`: converts a scanned page to a page of graphic commands."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ...errors import DocumentWarning
from ...limits import DEFAULT_LIMITS, Limits
from ...pages.copying import copy_metadata
from ...pages.document import Page
from ...pages.drawing_page import DrawingPage
from ...pages.raster_page import RasterPage
from ...pages.vector.commands import Command, Region, Stroke
from ..arguments import ColorName
from .options import NOTICEABLE, Fill, Options, TraceError

__all__ = ["TraceError", "Tracing", "trace", "trace_with_report"]


@dataclass(frozen=True)
class Tracing:
    """A traced page, and what `dotleaf trace` reports about it."""

    page: DrawingPage
    mode: str  # the one that was used; "unchanged" for a page that was a drawing already
    elements: int  # lines, arcs, circles and dots
    largest_error: float  # in pixels, measured from every border or centre line to its path
    left_out: float = 0.0  # the share of the source's visible edges that the drawing lacks


def trace(
    page: Page,
    *,
    mode: str = "auto",
    tolerance: float = 1.0,
    fills: Iterable[Fill] = (),
    fill_blank: ColorName | None = None,
    guides: str = "thin",
    line_width: float | None = None,
    colors: int | None = None,
    detail: bool = False,
    force: bool = False,
    limits: Limits = DEFAULT_LIMITS,
) -> DrawingPage:
    """The page as lines, arcs and regions, of the same size and resolution.

    `mode` is "regions" for flat colours, "faithful" for the outlines of line art, "uniform" for
    strokes of one width, "ruled" for tables, or "guides" to remove the "thin" or "thick" lines
    that only bound colour. Paths stay within `tolerance` pixels. Each of `fills`, (x, y, colour),
    colours the area round a pixel, and `fill_blank`, a colour or "auto", every other enclosed one.
    `colors` limits the palette, and `detail` adds the mixed tones of fine print to it.
    A photograph raises `TraceError`, unless `force` is true. A `DocumentWarning` says how much
    of the source is left out, if that shows.
    """
    tracing = trace_with_report(**locals())
    warn_of_loss(tracing)
    return tracing.page


def warn_of_loss(tracing: Tracing) -> None:
    if tracing.left_out >= NOTICEABLE:
        message = f"the tracing leaves out {tracing.left_out:.0%} of the source's lines and edges"
        remedy = "" if tracing.mode == "regions" else "; the mode regions keeps more"
        warnings.warn(message + remedy, DocumentWarning, stacklevel=3)


def trace_with_report(page: Page, *, limits: Limits = DEFAULT_LIMITS, **keywords: Any) -> Tracing:
    """As `trace`, with the same keywords, but returns a `Tracing` that describes the result."""
    options = Options(**keywords)
    if isinstance(page, DrawingPage):
        if options.coloring:
            raise TraceError("only scans can be filled, and this is a drawing; render it first")
        return Tracing(page, "unchanged", _elements(page.commands), 0.0)
    if not isinstance(page, RasterPage):
        raise TypeError(
            f"trace needs a page, not {type(page).__name__}; "
            "RasterPage.from_array makes one from pixels"
        )
    for x, y, _ in options.spots:
        if not (0 <= x < page.width and 0 <= y < page.height):
            raise TraceError(
                f"the fill point {x},{y} is outside the page; "
                f"its pixels run from 0,0 to {page.width - 1},{page.height - 1}"
            )
    from .mode_choice import trace_raster

    aspect = page.dpi[0] / page.dpi[1]
    mode, (commands, error), left_out = trace_raster(page.levels[0].whole(), aspect, options)
    elements = _elements(commands)
    limits.check("commands", elements + len(commands), "the tracing")
    drawing = copy_metadata(DrawingPage(page.width, page.height, tuple(commands), page.dpi), page)
    return Tracing(drawing, mode, elements, round(error, 6), round(left_out, 6))


def _elements(commands: Sequence[Command]) -> int:
    count = 0
    for command in commands:
        if isinstance(command, Region):
            count += sum(map(len, command.borders))
        else:
            count += len(command.path) - (not command.closed) if isinstance(command, Stroke) else 1
    return count
