"""Divides a page into screenfuls."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from dotleaf.formats import Page
from dotleaf.formats.pages.raster import Box, Size

from ..analysis.affine import Affine
from ..look import Look
from ..sizing import natural_size, scaled_size, upright_view
from .options import Flow
from .screenful import Piece, Screenful, upright_size
from .spreads import halves


def screenfuls(
    page: Page,
    size: Size,
    *,
    fit_to: str = "reflow",
    text_size: float = 18,
    split: bool = False,
    direction: str = "auto",
    **look: Any,
) -> Sequence[Screenful]:
    """The screens on which a page is read, in order. `look` takes the keywords of `render`."""
    flow = Flow(fit_to=fit_to, text_size=text_size, split=split, direction=direction)
    return plan_screenfuls(page, size, flow, Look(**look))


def plan_screenfuls(page: Page, size: Size, flow: Flow, look: Look) -> Sequence[Screenful]:
    """At least one. Of `look`, only the rotation, crop and deskewing bear on the plan."""
    size = scaled_size(page, look, size=size)
    across, down = upright_size(size, look)
    upright = replace(look, rotate=0, crop=look.crop or flow.fit_to not in ("page", "width"))
    screens = []
    for sheet, left in halves(page, flow.direction) if flow.split else [(page, 0)]:
        width, height = natural_size(sheet, upright)
        whole = flow.fit_to in ("page", "content")
        fit = across, down if whole else max(1, round(across * height / width))
        scaled, shown = upright_view(sheet, upright, scaled_size(sheet, upright, fit=fit), None)
        for top in range(shown.y, shown.bottom, down):
            box = Box(shown.x, top, shown.width, down).within(shown)
            piece = Piece(scaled, box, (across - box.width) // 2, whole * (down - box.height) // 2)
            screens.append(Screenful(size, (piece,), sheet, Affine(x0=-left), look))
    return screens
