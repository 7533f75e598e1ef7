"""What PDFium has found on a page: its paths, text, images and forms, and where they lie."""

import ctypes
from collections.abc import Container, Iterator
from typing import NamedTuple

import numpy as np

from ....pages.raster import Size
from ..pdfium import Handle, Matrix, address, api, bbox_of, page_points, quick, to_shown

INSET = 0.1  # pixels; PDFium rounds an image's edges outwards, so they are put just inside
MOST_SKEW = 0.02  # pixels along a side of an image that counts as upright
_EVERY_KIND = range(8)


class PlacedObject(NamedTuple):
    """An object. `outer` takes its form's space to the page as shown, and `matrix` its own."""

    item: Handle
    kind: int
    outer: Matrix
    matrix: Matrix

    @property
    def size(self) -> Size:
        """Of an image, in pixels."""
        width, height = ctypes.c_uint(), ctypes.c_uint()
        api.FPDFImageObj_GetImagePixelSize(self.item, width, height)
        return width.value, height.value


def visible_objects(page: Handle, kinds: Container[int] = _EVERY_KIND) -> Iterator[PlacedObject]:
    """In painting order, a form before what it holds, without the text of OCR programs."""
    pointer, number = ctypes.c_void_p, ctypes.c_int
    kind_of = quick("FPDFPageObj_GetType", number, pointer)
    mode_of = quick("FPDFTextObj_GetTextRenderMode", number, pointer)
    own = api.FS_MATRIX()

    def within(holder: int, family: str, outer: Matrix) -> Iterator[PlacedObject]:
        get = quick(f"{family}_GetObject", pointer, pointer, ctypes.c_ulong)
        for index in range(quick(f"{family}_CountObjects", number, pointer)(holder)):
            kind = kind_of(found := get(holder, index))
            if kind != api.FPDF_PAGEOBJ_FORM and kind not in kinds:
                continue
            if (
                kind == api.FPDF_PAGEOBJ_TEXT
                and mode_of(found) == api.FPDF_TEXTRENDERMODE_INVISIBLE
            ):
                continue
            api.FPDFPageObj_GetMatrix(item := ctypes.cast(found, api.FPDF_PAGEOBJECT), own)
            rows = np.nan_to_num([[own.a, own.c, own.e], [own.b, own.d, own.f], [0, 0, 1]])
            matrix = (outer @ rows).clip(-1e30, 1e30)
            if kind in kinds:
                yield PlacedObject(item, kind, outer, matrix)
            if kind == api.FPDF_PAGEOBJ_FORM:
                yield from within(found, "FPDFFormObj", matrix)

    return within(address(page), "FPDFPage", to_shown(page))


def placed_images(page: Handle) -> list[PlacedObject]:
    return list(visible_objects(page, [api.FPDF_PAGEOBJ_IMAGE]))


def cover(placed: list[PlacedObject], page: Handle) -> float:
    """The sum of the images' shares of the page."""
    paper = page_points(page)
    boxes = np.clip([bbox_of(each.matrix) for each in placed], 0, paper * 2)
    return float((boxes[:, 2:] - boxes[:, :2]).prod(axis=1).sum() / np.prod(paper))
