"""A PDF page's links, comments and filled fields, and the places that links lead to."""

import ctypes
from collections.abc import Iterator

from ....geometry import BBox, Matrix
from ....pages.annotations import Annotation, Comment, FormValue, Link
from ....pages.raster import Size
from ..pdfium import (
    Handle,
    annotation_of,
    api,
    box_matrix,
    bytes_from,
    finite_box,
    give_way,
    page_matrix,
    text_from,
)
from .file import PdfFile

Spot = tuple[float, float]

_READ_AT_ONCE = 32  # annotations, before another thread may have the lock
_LETTER = [0.0, 0.0, 612.0, 792.0]  # what PDFium takes for a page without a box
_FILE_ACTIONS = (api.PDFACTION_REMOTEGOTO, api.PDFACTION_LAUNCH)


def page_annotations(pdf: PdfFile, index: int, size: Size) -> list[Annotation]:
    """In the units of a page of `size`."""
    with pdf.page(index) as page:
        count, matrix = api.FPDFPage_GetAnnotCount(page), page_matrix(page, size)
    found: list[Annotation] = []
    box = api.FS_RECTF()
    for first in range(0, count, _READ_AT_ONCE):
        with pdf.page(index) as page, pdf.document() as document:
            for number in range(first, min(count, first + _READ_AT_ONCE)):
                with annotation_of(page, number) as each:
                    is_hidden = api.FPDFAnnot_GetFlags(each) & api.FPDF_ANNOT_FLAG_HIDDEN
                    if not is_hidden and api.FPDFAnnot_GetRect(each, box):
                        edges = finite_box(matrix, (box.left, box.top, box.right, box.bottom))
                        found += _read(pdf, document, page, each, edges)
        give_way()
    return found


def destination(pdf: PdfFile, document: Handle, target: Handle) -> tuple[int | None, Spot | None]:
    """The page of this document, and the position on it as fractions of its size."""
    page = api.FPDFDest_GetDestPageIndex(document, target) if target else -1
    if not 0 <= page < pdf.count:
        return None, None
    x, y = _position(target)
    if x is None and y is None:
        return page, None
    box, matrix, width, height = pdf.cache.fetch(
        ("shown box", page), lambda: _shown_box(pdf, page), lambda _: 0
    )
    if not (width > 0 and height > 0):
        return page, None
    # A coordinate that the destination does not give becomes the page's top or left edge.
    across, down = box[::2] if x is None else [x, x], box[1::2] if y is None else [y, y]
    left, top, *_ = finite_box(matrix, (across[0], down[0], across[1], down[1]))
    return page, (min(max(left / width, 0.0), 1.0), min(max(top / height, 0.0), 1.0))


def _shown_box(pdf: PdfFile, index: int) -> tuple[list[float], Matrix, float, float]:
    """A page's visible box, its matrix and its size, without having PDFium load the page."""
    measures = pdf.measures(index)
    paper = _upright(measures.reals("MediaBox", 4) or _LETTER)
    crop = _upright(measures.reals("CropBox", 4) or paper)
    box = [*map(max, paper[:2], crop[:2]), *map(min, paper[2:], crop[2:])]
    matrix = box_matrix(box, measures.integer("Rotate") // 90)
    return box, matrix, *finite_box(matrix, box)[2:]


def _read(
    pdf: PdfFile, document: Handle, page: Handle, annotation: Handle, edges: BBox
) -> Iterator[Annotation]:
    kind = api.FPDFAnnot_GetSubtype(annotation)
    if kind == api.FPDF_ANNOT_LINK:
        link = _link(pdf, document, api.FPDFAnnot_GetLink(annotation), edges)
        if link.address or link.page is not None:
            yield link
    elif kind == api.FPDF_ANNOT_WIDGET:
        form = pdf.form(page)
        name = text_from(api.FPDFAnnot_GetFormFieldName, form, annotation)
        value = text_from(api.FPDFAnnot_GetFormFieldValue, form, annotation)
        field = api.FPDFAnnot_GetFormFieldType(form, annotation)
        if field < 0:  # the document's form does not list it
            name, value = _entry(annotation, b"T"), _entry(annotation, b"V")
        ticks = field in (api.FPDF_FORMFIELD_CHECKBOX, api.FPDF_FORMFIELD_RADIOBUTTON)
        if value and (not ticks or api.FPDFAnnot_IsChecked(form, annotation)):
            yield FormValue(edges, name, value)
    elif kind != api.FPDF_ANNOT_POPUP and (text := _entry(annotation, b"Contents")):
        yield Comment(edges, text, _entry(annotation, b"T"))


def _link(pdf: PdfFile, document: Handle, link: Handle, edges: BBox) -> Link:
    action = api.FPDFLink_GetAction(link)
    kind = api.FPDFAction_GetType(action) if action else api.PDFACTION_GOTO
    if kind == api.PDFACTION_URI:
        return Link(
            edges, address=_address(bytes_from(api.FPDFAction_GetURIPath, document, action))
        )
    if kind in _FILE_ACTIONS:
        page = _remote_page(action)
        return Link(edges, page, address=_address(bytes_from(api.FPDFAction_GetFilePath, action)))
    if kind == api.PDFACTION_GOTO:
        return Link(edges, *destination(pdf, document, api.FPDFLink_GetDest(document, link)))
    return Link(edges)


def _remote_page(action: Handle) -> int | None:
    """Uses an empty document, so that a named destination is not looked up in this file."""
    empty = api.FPDF_CreateNewDocument()
    target = api.FPDFAction_GetDest(empty, action)
    page: int = api.FPDFDest_GetDestPageIndex(empty, target) if target else -1
    api.FPDF_CloseDocument(empty)
    return page if page >= 0 else None


def _position(target: Handle) -> tuple[float | None, float | None]:
    count, values = ctypes.c_ulong(), (ctypes.c_float * 4)()
    view = api.FPDFDest_GetView(target, count, values)
    if view == api.PDFDEST_VIEW_XYZ and count.value >= 2:
        given, place = [ctypes.c_int() for _ in "xyz"], [ctypes.c_float() for _ in "xyz"]
        if api.FPDFDest_GetLocationInPage(target, *given, *place):
            return values[0] if given[0] else None, values[1] if given[1] else None
        return values[0], values[1]
    if view in (api.PDFDEST_VIEW_FITH, api.PDFDEST_VIEW_FITBH) and count.value:
        return None, values[0] or None  # PDFium gives 0 for null
    if view == api.PDFDEST_VIEW_FITR and count.value == 4:
        return min(values[::2]), max(values[1::2])
    return None, None


def _upright(box: list[float]) -> list[float]:
    return [min(box[::2]), min(box[1::2]), max(box[::2]), max(box[1::2])]


def _entry(annotation: Handle, key: bytes) -> str:
    text = text_from(api.FPDFAnnot_GetStringValue, annotation, key)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _address(text: bytes) -> str:
    return text.rstrip(b"\0").decode(errors="replace").strip()
