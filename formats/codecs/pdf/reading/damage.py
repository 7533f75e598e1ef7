"""Finds damage that PDFium ignores, which would silently leave out a part of a page."""

import warnings
from typing import Any

from ....errors import DamageWarning, MalformedError
from ..syntax.content import name_in, operand_texts, operation_tables, operator_code, resources_of
from ..syntax.filters import decode_stream
from ..syntax.structure import LINK_WITHOUT_APPEARANCE, Structure
from ..syntax.values import INVALID_KEY, Dictionary, Keyword, Reference, Stream, dictionary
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
_OTHER_OPERATORS = b"""b b* B B* BDC BI BMC BT BX c cm d d0 d1 DP EMC ET EX f F f* g G h i j J k K
    l m M MP n q Q re rg RG ri s S sc SC T* Tc Td TD Tj TJ TL Tm Tr Ts Tw Tz v w W W* y ' " """
_OPERATORS = set(map(operator_code, [*_RESOURCES, *_OTHER_OPERATORS.split()]))
# Entries that do not affect what the page shows. A form's resources are found from its content.
_IGNORED = ("Parent", "Metadata", "PieceInfo", "OC", "OPI", "Resources", "CIDSet", "Length")


def page_damage(pdf: PdfFile, index: int) -> list[str]:
    """A missing resource is only warned of, because every reader shows the page without it."""
    with pdf.objects() as objects:
        checker = _PageChecker(pdf, index, objects)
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

    def __init__(self, pdf: PdfFile, index: int, objects: Structure) -> None:
        self._pdf, self._index, self._objects = pdf, index, objects
        self.missing: dict[str, None] = {}  # resources, in the order found
        self._seen: set[int] = set()
        self._waiting: list[tuple[Any, Dictionary]] = []  # values, and the resources in force

    def page(self, page: Dictionary) -> None:
        is_boxed = all(page.reals(key, 4) for key in ("MediaBox", "CropBox") if page.items(key))
        if INVALID_KEY in page.entries or not all(map(str.isascii, page.entries)) or not is_boxed:
            raise MalformedError("its dictionary is garbled")
        contents = page.entries.get("Contents")
        streams = page.items("Contents")
        if (contents and page.get("Contents") is None) or not all(
            isinstance(each, Stream) for each in streams
        ):
            raise MalformedError("its content is missing")
        resources = page.child("Resources")
        self._content(b"\n".join(map(decode_stream, streams)), resources)
        for annotation in self._objects.annotations(page, skipping=LINK_WITHOUT_APPEARANCE):
            self._waiting.append((annotation.child("AP").entries.get("N"), resources))
        while self._waiting:
            self._value(*self._waiting.pop(), page)
        if not self.missing:  # else the next page that uses these objects must be warned of too
            self._pdf.checked_objects |= self._seen

    def _content(self, content: bytes, resources: Dictionary) -> None:
        codes: set[int] = set()
        uses: dict[tuple[str, bytes], None] = {}
        for table in operation_tables(content):
            codes |= (own := set(table[:, 0].tolist()))
            for operator, category in _RESOURCES.items():
                if operator_code(operator) in own:
                    uses |= {
                        (category, each): None for each in operand_texts(content, table, operator)
                    }
        if codes - _OPERATORS and operator_code(b"BX") not in codes:  # BX allows unknown operators
            raise MalformedError("its content is garbled")
        names = {(category, name_in(text)) for category, text in uses if b"/" in text}
        for category, name in sorted(each for each in names if each[1] not in _BUILT_IN):
            if (value := resources.child(category).entries.get(name)) is None:
                self.missing[f"{category} {name!a}"] = None
            else:
                self._waiting.append((value, resources))

    def _value(self, value: Any, resources: Dictionary, page: Dictionary) -> None:
        if isinstance(value, Reference):
            number = value.number
            if number in self._seen or number in self._pdf.checked_objects:
                return
            self._seen.add(number)
            if (value := page.resolve(value)) is None:
                self.missing[f"object {number}"] = None
        if isinstance(value, Stream):
            head = value.head
            if head.name("Subtype") == "Image":
                Image(self._pdf, self._index, value, resources).check_fully()
            elif head.name("Subtype") == "Form" or "PaintType" in head:
                self._content(decode_stream(value), resources_of(head, resources))
            else:
                decode_stream(value)
            value = head
        if isinstance(value, Keyword) or INVALID_KEY in dictionary(value).entries:
            raise MalformedError("an object that it uses is garbled")
        if isinstance(value, Dictionary):
            value = [each for key, each in value.entries.items() if key not in _IGNORED]
        if isinstance(value, list):
            self._waiting += ((each, resources) for each in value)
