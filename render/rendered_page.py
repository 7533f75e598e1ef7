"""A page as `render` shows it, made into a page again, with its paper size, label and words."""

from typing import Any

from dotleaf.formats import Page, RasterPage, Word
from dotleaf.formats.raster import Raster
from dotleaf.formats.raster_page import level_of

from .look import Look
from .pipeline import render
from .sizing import frame_box, natural_size


def rendered_page(page: Page, look: dict[str, Any], size: dict[str, Any]) -> RasterPage:
    """`look` and `size` are keywords of `render`."""
    frame, chosen = render(page, **look, **size), Look(**look)
    raster = Raster.from_array(frame > 0 if chosen.levels == 2 else frame)
    width, height = natural_size(page, chosen)
    dpi = max(page.dpi) * raster.width / width, max(page.dpi) * raster.height / height
    if size.get("dpi"):
        dpi = float(size["dpi"]), float(size["dpi"])

    def words() -> list[Word]:
        frame_size = raster.width, raster.height
        boxes = ((word, frame_box(page, chosen, frame_size, word[1:5])) for word in page.words())
        return [
            Word(word.text, box.x, box.y, box.right, box.bottom, word.ends_line)
            for word, box in boxes
            if box.width and box.height
        ]

    return RasterPage([level_of(raster)], dpi, label=page.label, words=words)
