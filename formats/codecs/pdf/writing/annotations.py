"""Links, comments and filled fields, and the destinations that links and headings lead to."""

from array import array
from collections import Counter
from collections.abc import Iterable
from urllib.parse import quote, urlsplit

from ....pages.annotations import Annotation, BBox, Comment, Link
from ..syntax.values import numbers
from .objects import ObjectWriter, text_string

_UNESCAPED = "%/:?#[]@!$&'()*+,;=~"
_READ_ONLY = 1
_PRINTED = 4  # PDF/A requires this flag of every annotation


class Annotations:
    """The page's content already shows them, so each gets an empty appearance.

    A link may lead to a page that is yet to come, so links within the document are written last.
    """

    def __init__(self, objects: ObjectWriter) -> None:
        self._objects = objects
        self.pages = array("Q")  # each page's object
        self._sizes = array("d")
        self._waiting = array("d")  # for each link: its object, box, page and spot
        self._fields: list[int] = []
        self._names = Counter[str]()
        self._blank = 0

    def add_page(self, number: int, width: float, height: float) -> None:
        self.pages.append(number)
        self._sizes.extend((width, height))

    def entries(self, found: Iterable[Annotation], scale: tuple[float, float]) -> str:
        """For the page that was added last, which has `scale` points to the unit."""
        (across, down), height = scale, self._sizes[-1]
        written = []
        for each in found:
            left, top, right, bottom = each.bbox
            box = left * across, height - bottom * down, right * across, height - top * down
            written.append(f"{self._write(each, box)} 0 R")
        return f"/Annots[{' '.join(written)}]" if written else ""

    def destination(self, page: int, spot: tuple[float, float] | None) -> str:
        if spot is None:
            return f"/Dest[{self.pages[page]} 0 R/Fit]"
        width, height = self._sizes[2 * page : 2 * page + 2]
        place = numbers(spot[0] * width, (1 - spot[1]) * height)
        return f"/Dest[{self.pages[page]} 0 R/XYZ {place} null]"

    def finish(self) -> str:
        """The catalogue's entries."""
        for start in range(0, len(self._waiting), 8):
            number, left, bottom, right, top, page, x, y = self._waiting[start : start + 8]
            entries = "/Subtype/Link"
            if 0 <= page < len(self.pages):
                entries += self.destination(int(page), (x, y) if x >= 0 else None)
            self._add(entries, (left, bottom, right, top), int(number))
        fields = " ".join(f"{number} 0 R" for number in self._fields)
        return f"/AcroForm<</Fields[{fields}]/DA(/Helv 0 Tf)>>" if fields else ""

    def _write(self, annotation: Annotation, box: BBox) -> int:
        if isinstance(annotation, Link):
            if annotation.address:
                return self._add(f"/Subtype/Link/A<<{_action(annotation)}>>", box)
            number, page = self._objects.reserve(), annotation.page
            spot = annotation.spot or (-1, -1)
            self._waiting.extend((number, *box, -1 if page is None else page, *spot))
            return number
        self._blank = self._blank or self._objects.add_stream("/Subtype/Form/BBox[0 0 1 1]", [])
        entries = f"/AP<</N {self._blank} 0 R>>"
        if isinstance(annotation, Comment):
            entries += f"/T{text_string(annotation.author)}" if annotation.author else ""
            return self._add(f"/Subtype/Text/Contents{text_string(annotation.text)}{entries}", box)
        # Fields of one name would share one value, as those of two merged forms must not.
        self._names[name := annotation.name] += 1
        name += f" ({self._names[name]})" if self._names[name] > 1 else ""
        entries += f"/FT/Tx/Ff {_READ_ONLY}/T{text_string(name)}/V{text_string(annotation.value)}"
        self._fields.append(self._add(f"/Subtype/Widget{entries}", box))
        return self._fields[-1]

    def _add(self, entries: str, box: BBox, number: int | None = None) -> int:
        place = numbers(*(round(edge, 2) for edge in box))
        entries += f"/F {_PRINTED}/Rect[{place}]/Border[0 0 0]"
        return self._objects.add(f"<</Type/Annot{entries}>>", number)


def _action(link: Link) -> str:
    """The link's action, which never launches a program."""
    try:
        is_url = len(urlsplit(link.address).scheme) > 1  # one letter is a drive
    except ValueError:
        is_url = True
    if link.page is None and (is_url or not link.address.lower().endswith(".pdf")):
        return f"/S/URI/URI<{quote(link.address, _UNESCAPED, errors='replace').encode().hex()}>"
    plain = link.address.encode(errors="replace").hex()
    file = f"<</Type/Filespec/F<{plain}>/UF{text_string(link.address)}>>"
    return f"/S/GoToR/F{file}/D[{link.page or 0}/Fit]"
