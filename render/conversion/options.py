"""What a conversion does to each page on its way: nothing, unless it is asked or must."""

from dataclasses import dataclass
from typing import Any

from dotleaf.formats import DocumentError, DrawingPage, Limits, Page, RasterPage
from dotleaf.formats.pages.annotations import Edges
from dotleaf.formats.pages.carrying import carried
from dotleaf.formats.pages.raster import Raster
from dotleaf.formats.pages.raster_page import level_of

from ..filters.morphology import Mask
from ..look import Look
from ..pipeline import render
from ..sizing import frame_box, natural_size, scaled_size


@dataclass
class Treatment:
    """`look` and `sizes` are keywords of `render`; wrong ones are refused at once."""

    look: dict[str, Any]
    sizes: dict[str, Any]
    keeps_drawings: bool
    limits: Limits
    _met_vectors: bool = False
    _rasterised_pdf: bool = False

    def __post_init__(self) -> None:
        self.sizes = {name: value for name, value in self.sizes.items() if value is not None}
        self._asked = bool(self.look or self.sizes.keys() - {"dpi"})
        Look(**self.look)
        scaled_size(DrawingPage(1, 1, ()), Look(), **self.sizes)

    def apply(self, name: str, index: int, page: Page) -> Page:
        if isinstance(page, DrawingPage):
            self._met_vectors = True
        elif page.painter:
            self._met_vectors = self._rasterised_pdf = True
        if not self._asked and (self.keeps_drawings or isinstance(page, RasterPage)):
            return page
        subject = f"{name}: page {index + 1}"
        try:
            width, height = scaled_size(page, Look(**self.look), **self.sizes)
            self.limits.check("pixels", width * height, f"{subject}, at {width}×{height},")
            return _rendered(page, self.look, self.sizes)
        except ValueError as error:
            raise DocumentError(f"{subject}: {error}") from None

    def surprise(self, to_pdf: bool) -> str:
        """What happened to the pages that the user may not have meant, if anything."""
        if self._asked:
            return ""
        if self.sizes and not self._met_vectors:
            return "scans keep their own pixels under --dpi; --scale resamples them"
        if to_pdf and self._rasterised_pdf and not self.sizes:
            return "PDF pages of type and lines became pictures; --dpi sets their resolution"
        return ""


def _rendered(page: Page, look: dict[str, Any], size: dict[str, Any]) -> RasterPage:
    """The page as `render` shows it, with its paper size, label and words."""
    frame, chosen = render(page, **look, **size), Look(**look)
    bilevel = chosen.levels == 2
    if page.kind == "bilevel" and chosen.levels == 256 and not chosen.gray:
        bilevel = not Mask.between(frame, 1, 254)  # it was only turned, cropped or inverted, say
    raster = Raster.from_array(frame > 0 if bilevel else frame)
    width, height = natural_size(page, chosen)
    dpi = max(page.dpi) * raster.width / width, max(page.dpi) * raster.height / height
    if size.get("dpi"):
        dpi = float(size["dpi"]), float(size["dpi"])

    def place(edges: Edges) -> Edges | None:
        box = frame_box(page, chosen, (raster.width, raster.height), edges)
        return (box.x, box.y, box.right, box.bottom) if box.width and box.height else None

    return carried(RasterPage([level_of(raster)], dpi), page, place)
