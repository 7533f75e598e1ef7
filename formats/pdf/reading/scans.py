"""PDF pages that are a single scanned image, and so have pixels of their own.

PDFium draws the page with one pixel for each of the image's, which leaves masks, decode arrays,
clipping and rotation to it.
"""

import ctypes
import io
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import MalformedError
from ...images.deflate import inflated_pieces
from ...pages.jpeg_level import JpegLevel
from ...pages.raster import Box, Bytes, Kind, Raster, Size, row_shape
from ...pages.raster_page import Level
from ...pages.resolution import whole_if_near
from ...pages.samples import plainest_kind, raster_data
from ..pdfium import (
    Handle,
    Pdf,
    annotation_types,
    api,
    bytes_from,
    drawn,
    flags,
    form_objects,
    page_objects,
    pixel_size,
    to_shown,
)

Matrix = np.ndarray[Any, Any]

_SLACK_POINTS = 1.0  # writers round the page's size, often to whole points
_LEAST_COVER = 0.5  # a smaller picture is an illustration, and says nothing of the page's grain
_BAND_PIXELS = 1 << 25
_DEEPEST_FORM = 8
_DEPTHS = (1, 2, 4, 8, 16, 24, 32, 48, 64)
_UNSEEN_ANNOTATIONS = (api.FPDF_ANNOT_LINK, api.FPDF_ANNOT_POPUP)
_GRAY_SPACES = (api.FPDF_COLORSPACE_DEVICEGRAY, api.FPDF_COLORSPACE_CALGRAY)


@dataclass(frozen=True)
class Scan:
    """Where the image lies: `image` in pixels of the page, and `corner` in points as shown."""

    size: Size
    image: Box
    corner: tuple[float, float]
    pixels_per_point: tuple[float, float]

    @property
    def dpi(self) -> tuple[float, float]:
        x, y = (whole_if_near(round(72 * scale, 3)) for scale in self.pixels_per_point)
        return x, y


def find_scan(page: Handle) -> Scan | None:
    found = _only_image(page)
    if found is None:
        return None
    image, matrix = found
    pixels, axes = np.array(pixel_size(image)), np.abs(matrix[:2, :2])
    if not pixels.all():
        raise MalformedError("its image has no size")
    if axes[0, 1] > axes[0, 0]:
        pixels, axes = pixels[::-1], axes[:, ::-1]
    extent = axes.diagonal()
    if not extent.min() > 0 or (axes[::-1].diagonal() / extent[::-1] * pixels[::-1]).max() > 0.02:
        return None  # it is askew
    corner = matrix[:2, 2] + matrix[:2, :2].clip(max=0).sum(axis=1)
    paper = np.array([api.FPDF_GetPageWidthF(page), api.FPDF_GetPageHeightF(page)])
    seen = (np.minimum(corner + extent, paper) - corner.clip(min=0)).clip(min=0)
    if not seen.prod() >= _LEAST_COVER * paper.prod():
        return None
    scale = pixels / extent
    margins = np.array([corner, paper - corner - extent])
    before, after = np.where(abs(margins) <= _SLACK_POINTS, 0, np.rint(margins * scale)).astype(int)
    across, down = (before + pixels + after).tolist()
    box = Box(*before.tolist(), *pixels.tolist())
    return Scan((across, down), box, (corner[0], corner[1]), (scale[0], scale[1]))


def scan_level(pdf: Pdf, index: int, scan: Scan) -> Level:
    source = pdf.source
    source.check_size(index, "bilevel", *scan.size)
    source.check_size(index, "bilevel", *scan.image[2:])  # a crop box may hide most of it
    with pdf.page(index) as page:
        known = _stated_kind(page)
    if known is None:  # only a palette's colours tell, and only drawing shows them
        source.check_size(index, "color", *scan.size)
        with pdf.page(index) as page:
            _check_deflate(page)
        colors = _draw(pdf, index, scan, "color").data
        kind = plainest_kind(colors)
        raster = Raster(kind, raster_data(colors, kind), scan.size[0])
        source.cache.put((index, 0), raster, raster.data.nbytes)
    else:
        kind = known
    is_plain_jpeg = False

    def stream() -> bytes:
        with pdf.page(index) as page:
            return _jpeg_stream(page)

    def decode() -> Raster:
        nonlocal is_plain_jpeg
        with pdf.page(index) as page:
            _check_deflate(page)
        raster = _draw(pdf, index, scan, kind)
        decoded = _decoded_like(stream(), raster)
        is_plain_jpeg = decoded is not None
        return decoded or raster

    def jpeg() -> bytes | None:
        # The pixels may have been cached by another object for the same page.
        if is_plain_jpeg or _decoded_like(stream(), level.load()):
            return stream()
        return None

    level = source.whole_level(index, kind, *scan.size, decode)
    return JpegLevel(kind, *scan.size, level.load, jpeg)


def _only_image(page: Handle) -> tuple[Handle, Matrix] | None:
    """The image, and what takes its unit square to the page as shown, if nothing else is seen."""
    if annotation_types(page).difference(_UNSEEN_ANNOTATIONS):
        return None
    seen = _visible(page_objects(page), to_shown(page), 0)
    first = next((found for found in seen if not _is_white_ground(found[0])), None)
    if first and api.FPDFPageObj_GetType(first[0]) == api.FPDF_PAGEOBJ_IMAGE:
        return None if next(seen, None) else first
    return None


def _is_white_ground(item: Handle) -> bool:
    """Print drivers fill the paper before they lay the image on it."""
    if api.FPDFPageObj_GetType(item) != api.FPDF_PAGEOBJ_PATH:
        return False
    rule, stroked = ctypes.c_int(), ctypes.c_int()
    api.FPDFPath_GetDrawMode(item, rule, stroked)
    return not stroked.value and _fill_color(item) == (255, 255, 255)


def _fill_color(item: Handle) -> tuple[int, ...]:
    channels = [ctypes.c_uint() for _ in "RGBA"]
    api.FPDFPageObj_GetFillColor(item, *channels)
    return tuple(channel.value for channel in channels[:3])


def _visible(items: Iterator[Handle], outer: Matrix, depth: int) -> Iterator[tuple[Handle, Matrix]]:
    for item in items:
        kind = api.FPDFPageObj_GetType(item)
        if kind == api.FPDF_PAGEOBJ_TEXT and (
            api.FPDFTextObj_GetTextRenderMode(item) == api.FPDF_TEXTRENDERMODE_INVISIBLE
        ):
            continue  # as OCR programs lay it over a scan
        own = api.FS_MATRIX()
        api.FPDFPageObj_GetMatrix(item, own)
        matrix = outer @ [[own.a, own.c, own.e], [own.b, own.d, own.f], [0, 0, 1]]
        if kind == api.FPDF_PAGEOBJ_FORM and depth < _DEEPEST_FORM:
            yield from _visible(form_objects(item), matrix, depth + 1)
        else:
            yield item, matrix


def _image_of(page: Handle) -> Handle:
    found = _only_image(page)
    assert found
    return found[0]


def _stated_kind(page: Handle) -> Kind | None:
    image, facts = _image_of(page), api.FPDF_IMAGEOBJ_METADATA()
    if not api.FPDFImageObj_GetImageMetadata(image, page, facts) or not facts.bits_per_pixel:
        raise MalformedError("its image cannot be decoded")
    if facts.bits_per_pixel > 8:
        return "color"
    if facts.colorspace == api.FPDF_COLORSPACE_UNKNOWN and facts.bits_per_pixel == 1:  # a stencil
        return None if any(_fill_color(image)) else "bilevel"
    if facts.colorspace in (*_GRAY_SPACES, api.FPDF_COLORSPACE_ICCBASED):
        return "bilevel" if facts.bits_per_pixel == 1 else "gray"
    return None


def _draw(pdf: Pdf, index: int, scan: Scan, kind: Kind) -> Raster:
    width, height = scan.size
    data = np.empty((height, *row_shape(kind, width)), np.uint8)
    step = max(1, _BAND_PIXELS // width)
    with pdf.page(index) as page:
        for y in range(0, height, step):
            band = _draw_band(page, scan, Box(0, y, width, min(step, height - y)), kind == "color")
            data[y : y + step] = raster_data(np.atleast_3d(band), kind)
    return Raster(kind, data, width)


def _draw_band(page: Handle, scan: Scan, band: Box, color: bool) -> Bytes:
    # PDFium rounds an image's edges outwards, so they are put just inside their pixels.
    inset, image = 0.1, scan.image
    across = scan.pixels_per_point[0] * (1 - 2 * inset / image.width)
    down = scan.pixels_per_point[1] * (1 - 2 * inset / image.height)
    x = image.x + inset - scan.corner[0] * across
    y = image.y + inset - scan.corner[1] * down - band.y
    matrix, clip = api.FS_MATRIX(across, 0, 0, down, x, y), api.FS_RECTF(0, 0, *band[2:])
    options = (flags(color) & ~api.FPDF_ANNOT) | api.FPDF_RENDER_NO_SMOOTHIMAGE
    return drawn(
        (band.width, band.height),
        color,
        lambda bitmap: api.FPDF_RenderPageBitmapWithMatrix(bitmap, page, matrix, clip, options),
    )


def _check_deflate(page: Handle) -> None:
    """PDFium would draw a corrupt or short stream without a word."""
    image = _image_of(page)
    if _filters(image) in ([b"FlateDecode"], [b"Fl"]):
        width, height = pixel_size(image)
        # PDFium does not tell the stored depth, nor whether a predictor adds a byte to each row.
        sizes = [((width * bits + 7) // 8 + extra) * height for bits in _DEPTHS for extra in (0, 1)]
        stream = bytes_from(api.FPDFImageObj_GetImageDataRaw, image)
        for _ in inflated_pieces(stream, sorted(sizes)):
            pass


def _filters(image: Handle) -> list[bytes]:
    numbers = range(api.FPDFImageObj_GetImageFilterCount(image))
    return [bytes_from(api.FPDFImageObj_GetImageFilter, image, n).rstrip(b"\0") for n in numbers]


def _jpeg_stream(page: Handle) -> bytes:
    """The image's JPEG data, or nothing."""
    image = _image_of(page)
    if _filters(image)[-1:] not in ([b"DCTDecode"], [b"DCT"]):
        return b""
    return bytes_from(api.FPDFImageObj_GetImageDataDecoded, image)


def _decoded_like(stream: bytes, drawn_page: Raster) -> Raster | None:
    """The stream's pixels, if the page is that JPEG and nothing more: not turned, cut or masked."""
    if not stream.startswith(b"\xff\xd8"):
        return None
    from PIL.JpegImagePlugin import JpegImageFile

    try:
        image = JpegImageFile(io.BytesIO(stream))
    except SyntaxError:
        return None
    mode = {"gray": "L", "color": "RGB"}.get(drawn_page.kind)
    if (image.mode, image.size) != (mode, drawn_page.box[2:]) or image.getexif().get(0x112, 1) != 1:
        return None
    decoded = Raster.from_image(image)  # raises for a stream that is cut short; PDFium does not
    ours, theirs = decoded.data, drawn_page.data
    # Decoders and colour profiles may differ by a few steps.
    gap = np.maximum(ours[::3], theirs[::3]) - np.minimum(ours[::3], theirs[::3])
    return decoded if gap.max() <= 16 else None
