"""The appearance streams of a page's annotations, including those that PDFium generates."""

import ctypes
import io
from collections.abc import Iterable, Iterator

from ....geometry import Matrix, transform_bbox
from ..pdfium import Handle, api, save
from ..syntax.structure import LINK_WITHOUT_APPEARANCE, Structure
from ..syntax.values import Dictionary, Stream, dictionary
from .interpreter import matrix_of

_NOT_SHOWN = api.FPDF_ANNOT_FLAG_HIDDEN | api.FPDF_ANNOT_FLAG_NOVIEW


def stored_annotations(objects: Structure, index: int) -> list[Dictionary] | None:
    """The file's own annotations; None if PDFium generates an appearance for any of them."""
    found = list(objects.annotations(objects.page(index), skipping=LINK_WITHOUT_APPEARANCE))
    is_regenerated = objects.catalog.child("AcroForm").get("NeedAppearances") is True
    for each in found:
        subtype = each.name("Subtype")
        is_shown = subtype not in ("Link", "Popup") and not each.integer("F") & _NOT_SHOWN
        if is_shown and ("N" not in each.child("AP") or (subtype == "Widget" and is_regenerated)):
            return None
    return found


def generated_annotations(document: Handle, index: int) -> list[Dictionary]:
    """The annotations of a copy of the page, which PDFium must have rendered before."""
    copy, file = api.FPDF_CreateNewDocument(), io.BytesIO()
    try:
        api.FPDF_ImportPagesByIndex(copy, document, (ctypes.c_int * 1)(index), 1, 0)
        save(copy, file)
    finally:
        api.FPDF_CloseDocument(copy)
    data = file.getvalue()
    objects = Structure(lambda offset, length: data[offset : offset + length], len(data))
    return list(objects.annotations(objects.page(0), skipping=LINK_WITHOUT_APPEARANCE))


def appearances(annotations: Iterable[Dictionary]) -> Iterator[tuple[Stream, Matrix]]:
    """Each visible annotation's form, and the matrix that fits it to its rectangle."""
    for each in sorted(annotations, key=lambda each: each.name("Subtype") == "Widget"):
        form = each.child("AP").get("N")
        form = form if isinstance(form, Stream) else dictionary(form).get(each.name("AS") or "Off")
        place, box = each.reals("Rect", 4), dictionary(form).reals("BBox", 4)
        if each.integer("F") & _NOT_SHOWN or each.name("Subtype") == "Popup":
            continue
        if isinstance(form, Stream) and place and box:
            own = transform_bbox(matrix_of(form.head), (box[0], box[1], box[2], box[3]))
            if own[2] > own[0] and own[3] > own[1]:
                across = abs(place[2] - place[0]) / (own[2] - own[0])
                down = abs(place[3] - place[1]) / (own[3] - own[1])
                x, y = min(place[::2]) - across * own[0], min(place[1::2]) - down * own[1]
                yield form, (across, 0, 0, down, x, y)
