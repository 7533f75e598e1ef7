"""Paints a PDF page at any size, through PDFium."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from ....errors import reading
from ....pages.annotations import BBox
from ....pages.content import PageContent
from ....pages.raster import Box, Kind, Raster, Size
from ....pages.raster_page import Painter
from ..pdfium import Handle, Matrix, api, bbox_of, bytes_from, page_points
from .content import page_content
from .file import PdfFile
from .page_objects import INSET, MOST_SKEW, placed_images

_MOST_STRETCH = 1.0  # pixels by which an image's extent may differ from its size


@dataclass(frozen=True, eq=False)
class PdfPainter(Painter):
    pdf: PdfFile
    index: int
    kind: Kind
    size: Size  # of the page's own level
    dpi: float
    is_scan: bool
    repaired: dict[bytes, bytes]  # JPEGs to be painted in place of images' own data

    def paint(self, size: Size, box: Box) -> Raster:
        with (
            reading(self.pdf.source.name, self.index),
            self.pdf.page(self.index) as page,
            _images_on_pixels(page, size, self.is_scan and size == self.size),
        ):
            for each in placed_images(page) if self.repaired else ():
                own = bytes_from(api.FPDFImageObj_GetImageDataRaw, each.item)
                if own in self.repaired:
                    _set_jpeg(page, each.item, self.repaired[own])
            pixels = self.pdf.paint(page, size, box, self.kind == "color")
        return Raster(self.kind, pixels, box.width, box.x, box.y)

    def content(self) -> PageContent:
        with reading(self.pdf.source.name, self.index):
            return page_content(self.pdf, self.index, self.size)

    def pictures(self) -> list[BBox]:
        with reading(self.pdf.source.name, self.index), self.pdf.page(self.index) as page:
            scale = np.tile(np.divide(self.size, page_points(page)), 2)
            found = [scale * bbox_of(each.matrix) for each in placed_images(page)]
        boxes = (bbox.clip(0, self.size * 2).tolist() for bbox in found)
        return [(x, y, right, bottom) for x, y, right, bottom in boxes if x < right and y < bottom]


def on_pixels(matrix: Matrix, size: Size) -> Matrix | None:
    """An image's matrix with its edges on whole pixels, if it is painted at about its own size."""
    axes = matrix[:2, :2]
    exact = np.where(abs(axes) > MOST_SKEW, np.sign(axes) * size, 0)
    if np.count_nonzero(exact) != 2 or not abs(exact - axes).max() <= _MOST_STRETCH:
        return None
    corner = np.rint(matrix[:2, 2] + (axes - exact).sum(axis=1) / 2)
    return np.vstack([np.column_stack([exact, corner]), [0, 0, 1]])


def _set_jpeg(page: Handle, image: Handle, jpeg: bytes) -> None:
    def read(_: Handle, offset: int, target: Handle, length: int) -> bool:
        return bool(ctypes.memmove(target, jpeg[offset : offset + length], length))

    access = api.FPDF_FILEACCESS(m_FileLen=len(jpeg))
    access.m_GetBlock = type(access.m_GetBlock)(read)
    api.FPDFImageObj_LoadJpegFileInline(ctypes.byref(page), 1, image, access)


@contextmanager
def _images_on_pixels(page: Handle, size: Size, is_wanted: bool) -> Iterator[None]:
    """Temporarily aligns a scan's images with the pixel grid, so that PDFium does not resample."""
    moved = []
    try:
        for each in placed_images(page) if is_wanted else ():
            scale = np.diag([*np.divide(size, page_points(page)), 1])
            if (exact := on_pixels(scale @ each.matrix, each.size)) is not None:
                x, y = np.divide(INSET, each.size)
                inset = [[1 - 2 * x, 0, x], [0, 1 - 2 * y, y], [0, 0, 1]]
                own = np.linalg.pinv(scale @ each.outer) @ exact @ inset
                api.FPDFPageObj_GetMatrix(each.item, before := api.FS_MATRIX())
                moved.append((each.item, before))
                api.FPDFPageObj_SetMatrix(each.item, api.FS_MATRIX(*own[:2].T.ravel()))
        yield
    finally:
        for item, before in moved:
            api.FPDFPageObj_SetMatrix(item, before)
