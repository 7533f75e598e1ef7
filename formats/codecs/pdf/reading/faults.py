"""Finds damage to a page that PDFium ignores, so that it shows less than the page had."""

import warnings
from typing import Any

from ....errors import DamageWarning, MalformedError
from ..syntax.content import operands, operations, resources_of
from ..syntax.filters import decoded
from ..syntax.values import JUNK, Dictionary, Keyword, Reference, Stream, dictionary
from .file import PdfFile
from .images import Image

_RESOURCES = {
    b"Do": "XObject",
    b"Tf": "Font",
    b"gs": "ExtGState",
    b"sh": "Shading",
    b"cs": "ColorSpace",
    b"CS": "ColorSpace",
    b"scn": "Pattern",
    b"SCN": "Pattern",
}
_BUILT_IN = ("DeviceGray", "DeviceRGB", "DeviceCMYK", "Pattern")
_OPERATORS = {
    *_RESOURCES,
    *b"""b b* B B* BDC BI BMC BT BX c cm d d0 d1 DP EMC ET EX f F f* g G h i j J k K l m M MP n q Q
    re rg RG ri s S sc SC T* Tc Td TD Tj TJ TL Tm Tr Ts Tw Tz v w W W* y ' " """.split(),
}
# Entries that do not bear on what the page shows; a form's resources are reached by its content.
_UNSEEN = ("Parent", "Metadata", "PieceInfo", "OC", "OPI", "Resources", "CIDSet", "Length")


def page_faults(pdf: PdfFile, index: int) -> list[str]:
    """A missing resource is only warned of, because every reader shows the page without it."""
    checker = _PageChecker(pdf, index)
    with pdf.objects() as objects:
        try:
            checker.page(objects.page(index))
        except MalformedError as error:
            return [str(error)]
    if missing := list(checker.missing):
        more = f" and {len(missing) - 1} more" if missing[1:] else ""
        message = f"page {index + 1} lacks a resource ({missing[0]}{more}), and is shown without it"
        warnings.warn(DamageWarning(f"{pdf.source.name}: {message}"), stacklevel=2)
    return []


class _PageChecker:
    """Follows whatever a page's content uses, and raises `MalformedError` at the first fault."""

    def __init__(self, pdf: PdfFile, index: int) -> None:
        self._pdf, self._index = pdf, index
        self.missing: dict[str, None] = {}  # resources, in the order found
        self._seen: set[int] = set()
        self._waiting: list[tuple[Any, Dictionary]] = []  # values, and the resources in force

    def page(self, page: Dictionary) -> None:
        is_boxed = all(page.reals(key, 4) for key in ("MediaBox", "CropBox") if page.items(key))
        if JUNK in page.entries or not all(map(str.isascii, page.entries)) or not is_boxed:
            raise MalformedError("its dictionary is garbled")
        contents = page.entries.get("Contents")
        streams = page.items("Contents")
        if (contents and page.get("Contents") is None) or not all(
            isinstance(each, Stream) for each in streams
        ):
            raise MalformedError("its content is missing")
        resources = page.child("Resources")
        self._content(b"\n".join(map(decoded, streams)), resources)
        for annotation in map(dictionary, page.items("Annots")):
            self._waiting.append((annotation.child("AP").entries.get("N"), resources))
        while self._waiting:
            self._value(*self._waiting.pop(), page)
        if not self.missing:  # else the next page that uses these objects must be warned of too
            self._pdf.sound_objects |= self._seen

    def _content(self, content: bytes, resources: Dictionary) -> None:
        found = set(operations(content))
        operators = {operator for _, operator in found}
        if operators - _OPERATORS and b"BX" not in operators:  # which excuses unknown ones
            raise MalformedError("its content is garbled")
        for text, operator in sorted(each for each in found if each[1] in _RESOURCES):
            for name in operands(text) if b"/" in text else ():
                if isinstance(name, str) and name not in _BUILT_IN:
                    group = resources.child(_RESOURCES[operator]).entries
                    if group.get(name) is None:
                        self.missing[f"{_RESOURCES[operator]} {name!a}"] = None
                    else:
                        self._waiting.append((group[name], resources))

    def _value(self, value: Any, resources: Dictionary, page: Dictionary) -> None:
        if isinstance(value, Reference):
            number = value.number
            if number in self._seen or number in self._pdf.sound_objects:
                return
            self._seen.add(number)
            if (value := page.resolve(value)) is None:
                self.missing[f"object {number}"] = None
        if isinstance(value, Stream):
            head = value.head
            if head.name("Subtype") == "Image":
                Image(self._pdf, self._index, value, resources).check_fully()
            elif head.name("Subtype") == "Form" or "PaintType" in head:
                self._content(decoded(value), resources_of(head, resources))
            else:
                decoded(value)
            value = head
        if isinstance(value, Keyword) or JUNK in dictionary(value).entries:
            raise MalformedError("an object that it uses is garbled")
        if isinstance(value, Dictionary):
            value = [each for key, each in value.entries.items() if key not in _UNSEEN]
        if isinstance(value, list):
            self._waiting += ((each, resources) for each in value)
