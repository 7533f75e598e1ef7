"""An open PDF, seen both through PDFium and as its own objects."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property

from ....errors import MalformedError
from ....files.cache import Cache
from ....files.source import Source
from ..pdfium import Pdf, api, save, text_from
from ..syntax.structure import Structure
from ..syntax.values import Dictionary
from .destinations import Destinations

_CACHE_BYTES, _RECENT_BYTES = 16 << 20, 1 << 20
_UNITS = (0.001, 75_000)  # points; the second is the most that Acrobat takes


class PdfFile(Pdf):
    """Where the file is encrypted or its index is broken, the objects come from PDFium's copy."""

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self.checked_objects: set[int] = set()  # shared objects found undamaged, such as fonts
        self.cache = Cache(_CACHE_BYTES)  # of fonts and colour spaces
        self.recent = Cache(_RECENT_BYTES)  # of the last pages: their boxes, letters and links
        self.font_copies = Cache(_CACHE_BYTES)  # which are open in PDFium
        self.inexact_pages: set[int] = set()  # converted pages whose glyphs do not give their words
        source.resources.callback(self.font_copies.clear)

    @contextmanager
    def objects(self) -> Iterator[Structure]:
        with self.source.lock:
            self.source.require_open()
            own = self._own
            yield own if own and "Encrypt" not in own.trailer.entries else self._copy

    @cached_property
    def destinations(self) -> Destinations:
        """To be used inside `objects`."""
        with self.objects() as objects:
            return Destinations(objects, self.count)

    def measures(self, index: int) -> Dictionary:
        """A page's boxes, rotation and unit. Numbers are not encrypted, so it needs no copy."""
        return self.recent.fetch(("measures", index), lambda: self._measures(index), lambda _: 1000)

    def _measures(self, index: int) -> Dictionary:
        with self.source.lock:
            for copied in (False, True):
                with suppress(MalformedError):
                    if found := self._copy if copied else self._own:
                        page = found.page(index)
                        boxes = {key: page.reals(key, 4) for key in ("MediaBox", "CropBox")}
                        single = {key: page.real(key) for key in ("Rotate", "UserUnit")}
                        return Dictionary({**boxes, **single})
        return Dictionary({})

    def label(self, index: int) -> str:
        """Empty where the document merely counts its pages."""
        with self.document() as document:
            label = text_from(api.FPDF_GetPageLabel, document, index)
        return "" if label == str(index + 1) and self._counts_from_one else label

    @cached_property
    def _counts_from_one(self) -> bool:
        with self.document() as document:
            ends = (text_from(api.FPDF_GetPageLabel, document, at) for at in (0, self.count - 1))
            return list(ends) == ["1", str(self.count)]

    def unit(self, index: int) -> float:
        """Points in one unit of a page, which PDFium always takes for 1."""
        unit = self.measures(index).real("UserUnit")
        return unit if _UNITS[0] <= unit <= _UNITS[1] else 1

    @cached_property
    def _own(self) -> Structure | None:
        with self.document() as document:
            if not api.FPDF_DocumentHasValidCrossReferenceTable(document):
                return None
        try:
            return Structure(self.source.read_at, self.source.size)
        except MalformedError:
            return None

    @cached_property
    def _copy(self) -> Structure:
        file = self.source.resources.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        with self.separate() as document, self.document():  # saving loads every object
            save(document, file)
        copy = Source(file, self.source.name)
        return Structure(copy.read_at, copy.size)
