"""The options for converting each page. They are checked before any file is opened."""

from dataclasses import dataclass, fields
from typing import Any, Self

from dotleaf.formats import DrawingPage, Limits
from dotleaf.formats.format_table import Format
from dotleaf.formats.limits import DEFAULT_LIMITS

from ..flow.options import FlowOptions
from ..options import RenderOptions
from ..panel_options import SIZES, with_panel
from .scans import ScanOptions

_SCREEN_FITS = ("width", "columns", "reflow", "panels")
_TYPE_OPTIONS = {"text_size", "margin", "line_spacing", "justify", "by_page"}
_XTC_PANEL = "xteink-x4"
_XTC_DEPTHS = {"xtc": 1, "xtch": 2}


@dataclass(frozen=True)
class ConversionOptions:
    """With no options, pages are copied as they are."""

    render_options: dict[str, Any]  # the rendering keywords of `render` that were given
    sizes: dict[str, Any]  # the keyword of `render` that sets the size, if one was given
    flow: FlowOptions
    pad: bool
    depth: int | None
    language: str | None  # for OCR, if it is wanted
    format: Format
    limits: Limits
    scan: ScanOptions

    @classmethod
    def of(
        cls,
        format: Format,
        *,
        ocr: bool = False,
        language: str | None = None,
        limits: Limits = DEFAULT_LIMITS,
        **given: Any,
    ) -> Self:
        """From keywords of `convert`. A wrong one raises `ValueError` or `TypeError`."""
        given = {name: value for name, value in given.items() if value is not None}
        scan = ScanOptions.take(given, format)
        ocr = ocr or scan.redo_ocr
        if "depth" in given and not (format.depths or format.name in _XTC_DEPTHS):
            raise ValueError("depth is for PNG, BMP, CBZ and EPUB; other formats take `levels`")
        if ocr and not (format.words or format.book_writer):
            raise ValueError(
                "ocr needs an output with text: .leaf, .pdf, .epub, .html, .md or .txt"
            )
        if format.name in _XTC_DEPTHS:
            given = {"panel": _XTC_PANEL, **given, "depth": _XTC_DEPTHS[format.name]}
        render_options = with_panel(given, for_flow=True)
        pad, depth = bool(render_options.pop("pad", False)), render_options.pop("depth", None)
        sizes = {name: render_options.pop(name) for name in SIZES if name in render_options}
        flowing = {
            each.name: render_options.pop(each.name)
            for each in fields(FlowOptions)
            if each.name in render_options
        }
        if any(flowing[name] is not False for name in flowing.keys() & _TYPE_OPTIONS):
            flowing.setdefault("fit_to", "reflow")
        flow = FlowOptions(**flowing)
        if flow.fit_to in _SCREEN_FITS and not sizes.keys() & {"fit", "size"}:
            raise ValueError(f"fit_to {flow.fit_to} needs the screen's size: give `fit` or `panel`")
        if (
            format.depths
            and format.many_pages
            and "depth" not in given
            and "palette" not in render_options
        ):
            # In a comic book, images get the fewest bits that hold their greys. A single PNG
            # does not, because its reader may need 8 bits.
            depth = {2: 1, 4: 2, 8: 4, 16: 4}.get(render_options.get("levels", 256))
        if flow.fit_to == "content" or flow.uniform_crop:
            render_options["crop"] = True
        RenderOptions(**render_options)  # raises for a bad option
        if sizes:
            from ..sizing import scaled_size  # slow to load

            scaled_size(DrawingPage(1, 1, ()), RenderOptions(), **sizes)  # raises for a bad size
        language = (language or "eng") if ocr else None
        return cls(render_options, sizes, flow, pad, depth, language, format, limits, scan)

    @property
    def renders(self) -> bool:
        """Whether every page is rendered. `dpi` alone affects only pages without pixels."""
        return bool(self.render_options or self.sizes.keys() - {"dpi"})

    @property
    def makes_screens(self) -> bool:
        return self.flow.fit_to in _SCREEN_FITS

    @property
    def divides_pages(self) -> bool:
        """Whether one input page may become several output pages."""
        return self.makes_screens or self.flow.split or self.flow.webtoon

    @property
    def moves_content(self) -> bool:
        """Whether content may move, relative to the page's width and height."""
        turned = any(self.render_options.get(name) for name in ("rotate", "crop", "deskew"))
        return turned or any(self.scan.corrections) or self.pad or self.divides_pages
