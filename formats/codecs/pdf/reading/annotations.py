"""A PDF page's links, comments and filled fields."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from ....errors import MalformedError
from ....geometry import BBox
from ....pages.annotations import Annotation, Comment, FormValue, Link
from ....pages.raster import Size
from ..pdfium import (
    Handle,
    annotation_of,
    api,
    bytes_from,
    finite_box,
    give_way,
    page_matrix,
    text_from,
)
from ..syntax.values import dictionary
from .destinations import Place
from .file import PdfFile

_READ_AT_ONCE = 32  # annotations, before another thread may have the lock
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
                        bbox = finite_box(matrix, (box.left, box.top, box.right, box.bottom))
                        place = partial(_link_place, pdf, index, number)
                        found += _read(pdf, document, page, each, bbox, place)
        if first + _READ_AT_ONCE < count:
            give_way()
    return found


def _link_place(pdf: PdfFile, index: int, number: int) -> Place:
    with suppress(MalformedError), pdf.objects() as objects:
        listed = pdf.recent.fetch(
            ("annotations", index),
            lambda: objects.page(index).get("Annots"),
            lambda listed: 100 * len(listed) if isinstance(listed, list) else 0,
        )
        if isinstance(listed, list) and number < len(listed):
            return pdf.destinations.place_of(dictionary(objects.resolve(listed[number])))
    return None, None


def _read(
    pdf: PdfFile,
    document: Handle,
    page: Handle,
    annotation: Handle,
    bbox: BBox,
    place: Callable[[], Place],
) -> Iterator[Annotation]:
    kind = api.FPDFAnnot_GetSubtype(annotation)
    if kind == api.FPDF_ANNOT_LINK:
        link = _link(document, api.FPDFAnnot_GetLink(annotation), bbox, place)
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
            yield FormValue(bbox, name, value)
    elif kind != api.FPDF_ANNOT_POPUP and (text := _entry(annotation, b"Contents")):
        yield Comment(bbox, text, _entry(annotation, b"T"))


def _link(document: Handle, link: Handle, bbox: BBox, place: Callable[[], Place]) -> Link:
    action = api.FPDFLink_GetAction(link)
    kind = api.FPDFAction_GetType(action) if action else api.PDFACTION_GOTO
    if kind == api.PDFACTION_URI:
        return Link(bbox, address=_address(bytes_from(api.FPDFAction_GetURIPath, document, action)))
    if kind in _FILE_ACTIONS:
        page = _remote_page(action)
        return Link(bbox, page, address=_address(bytes_from(api.FPDFAction_GetFilePath, action)))
    if kind == api.PDFACTION_GOTO:
        return Link(bbox, *place())
    return Link(bbox)


def _remote_page(action: Handle) -> int | None:
    """Uses an empty document, so that a named destination is not looked up in this file."""
    empty = api.FPDF_CreateNewDocument()
    target = api.FPDFAction_GetDest(empty, action)
    page: int = api.FPDFDest_GetDestPageIndex(empty, target) if target else -1
    api.FPDF_CloseDocument(empty)
    return page if page >= 0 else None


def _entry(annotation: Handle, key: bytes) -> str:
    text = text_from(api.FPDFAnnot_GetStringValue, annotation, key)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _address(text: bytes) -> str:
    return text.rstrip(b"\0").decode(errors="replace").strip()
