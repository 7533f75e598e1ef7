"""The appearances of a page's annotations, those that PDFium makes up among them."""

import ctypes
import io
from collections.abc import Iterator

from ....drawing.commands import Matrix
from ....drawing.matrices import mapped_edges
from ..pdfium import Handle, api, save
from ..syntax.structure import Structure
from ..syntax.values import Stream, dictionary
from .interpreter import matrix_of

_UNSEEN = api.FPDF_ANNOT_FLAG_HIDDEN | api.FPDF_ANNOT_FLAG_NOVIEW


def appearances(document: Handle, index: int) -> Iterator[tuple[Stream, Matrix]]:
    """Each form, and what fits it to its place. PDFium must have painted the page before."""
    copy, file = api.FPDF_CreateNewDocument(), io.BytesIO()
    try:
        api.FPDF_ImportPagesByIndex(copy, document, (ctypes.c_int * 1)(index), 1, 0)
        save(copy, file)
    finally:
        api.FPDF_CloseDocument(copy)
    data = file.getvalue()
    page = Structure(lambda offset, length: data[offset : offset + length], len(data)).page(0)
    found = map(dictionary, page.items("Annots"))
    for each in sorted(found, key=lambda each: each.name("Subtype") == "Widget"):
        form = each.child("AP").get("N")
        form = form if isinstance(form, Stream) else dictionary(form).get(each.name("AS") or "Off")
        place, box = each.reals("Rect", 4), dictionary(form).reals("BBox", 4)
        if each.integer("F") & _UNSEEN or each.name("Subtype") == "Popup":
            continue
        if isinstance(form, Stream) and place and box:
            own = mapped_edges(matrix_of(form.head), (box[0], box[1], box[2], box[3]))
            if own[2] > own[0] and own[3] > own[1]:
                across = abs(place[2] - place[0]) / (own[2] - own[0])
                down = abs(place[3] - place[1]) / (own[3] - own[1])
                x, y = min(place[::2]) - across * own[0], min(place[1::2]) - down * own[1]
                yield form, (across, 0, 0, down, x, y)
