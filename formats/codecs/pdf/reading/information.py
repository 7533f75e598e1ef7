"""A PDF's title, metadata and outline, and the features that a conversion leaves out."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime

from ....errors import MalformedError
from ....pages.document import OutlineEntry, with_spot
from ....pages.metadata import Metadata
from ..pdfium import api, give_way, text_from
from ..syntax.structure import Structure
from ..syntax.values import Dictionary, dictionary, text_string
from .file import PdfFile

_DATE = re.compile(r"(?:D:)?(\d{4})(\d\d)?(\d\d)?(\d\d)?(\d\d)?(\d\d)?(?:(Z)|([+-]\d\d)'?(\d\d)?)?")
_PLAIN_LINK = re.compile(rb"(?s)(?!.*/AA)(?=.*/Link\b).*/(?:GoToR?|URI|Dest)\b")
_CONTROLS = re.compile(r"[\0-\x1f]")
_DIRECTIONS = {"L2R": "ltr", "R2L": "rtl"}
_READ_AT_ONCE = 64  # entries of the outline, before another thread may have the lock
_MEDIA = ("Sound", "Movie", "Screen", "RichMedia", "3D")


def info_entry(pdf: PdfFile, key: str) -> str:
    with pdf.document() as document:
        return text_from(api.FPDF_GetMetaText, document, key.encode())


def metadata(pdf: PdfFile) -> Metadata:
    language = direction = ""
    with suppress(MalformedError), pdf.objects() as objects:
        language = _language(objects.catalog.get("Lang"))
        direction = _DIRECTIONS.get(
            objects.catalog.child("ViewerPreferences").name("Direction"), ""
        )
    return Metadata(
        author=info_entry(pdf, "Author"),
        subject=info_entry(pdf, "Subject"),
        keywords=info_entry(pdf, "Keywords"),
        created=_iso_date(info_entry(pdf, "CreationDate")),
        modified=_iso_date(info_entry(pdf, "ModDate")),
        language=language,
        direction=direction,
        # PDF has no standard entries for the rest. These are the ones that dotleaf writes.
        series=info_entry(pdf, "Series"),
        number=info_entry(pdf, "SeriesNumber"),
        cover=next(iter(_stated_pages(pdf, "CoverPage")), None),
        double_pages=_stated_pages(pdf, "DoublePages"),
    )


def _language(value: object) -> str:
    tag = text_string(value)
    return tag if re.fullmatch(r"[A-Za-z]{1,8}(-[A-Za-z0-9]{1,8})*", tag) else ""


def _stated_pages(pdf: PdfFile, key: str) -> tuple[int, ...]:
    numbers = map(int, re.findall(r"[0-9]{1,9}", info_entry(pdf, key)))
    return tuple(number - 1 for number in numbers if 0 < number <= pdf.count)


def outline(pdf: PdfFile) -> list[OutlineEntry]:
    found, seen = [], set()
    waiting: list[tuple[object, int]] = []
    with suppress(MalformedError), pdf.objects() as objects:
        waiting.append((objects.catalog.child("Outlines").entries.get("First"), 0))

    def read_entry(objects: Structure, reference: object, depth: int) -> None:
        entry = dictionary(objects.resolve(reference))
        if entry and entry.identity not in seen:
            seen.add(entry.identity or object())
            for key, own_depth in ("Next", depth), ("First", depth + 1):
                if key in entry.entries:
                    waiting.append((entry.entries[key], own_depth))
            title = _CONTROLS.sub(" ", text_string(entry.get("Title")).replace("\0", ""))
            found.append((title.strip(), depth, *pdf.destinations.place_of(entry)))

    while waiting:
        with pdf.objects() as objects:
            for _ in range(_READ_AT_ONCE):
                if waiting:
                    with suppress(MalformedError):  # a damaged entry ends its list
                        read_entry(objects, *waiting.pop())
        give_way()
    deepest = max((heading[1] for heading in found), default=0)
    pdf.source.limits.check("nesting", deepest, f"{pdf.source.name}: the outline")
    # A heading without a destination, such as "Part I", takes the page of the next heading.
    entries, following = [], pdf.count - 1
    for title, depth, page, spot in reversed(found):
        following = following if page is None else page
        entries.append(with_spot(OutlineEntry(title, following, depth), spot))
    return entries[::-1]


def left_out(pdf: PdfFile) -> list[str]:
    with pdf.document() as document:
        counts = Counter(
            attachment=api.FPDFDoc_GetAttachmentCount(document),
            signature=sum(
                bool(api.FPDFSignatureObj_GetContents(signature, None, 0))
                for number in range(api.FPDF_GetSignatureCount(document))
                if (signature := api.FPDF_GetSignatureObject(document, number))
            ),
            script=api.FPDFDoc_GetJavaScriptActionCount(document),
        )
    with suppress(MalformedError), pdf.objects() as objects:  # damage is reported with its page
        counts.update(_left_out_features(objects.catalog))
        counts["XFA form"] = "XFA" in objects.catalog.child("AcroForm").entries
        for index in range(pdf.count):
            page = objects.page(index)
            counts.update(_left_out_features(page))
            for each in objects.annotations(page, skipping=_PLAIN_LINK):
                counts.update(_left_out_features(each))
    return [f"{count:d} {what}{'s' * (count > 1)}" for what, count in counts.items() if count > 0]


def _left_out_features(holder: Dictionary) -> Iterator[str]:
    """The features of the catalogue, a page or an annotation that are left out."""
    if holder.name("Subtype") == "FileAttachment":
        yield "attachment"
    if holder.name("Subtype") in _MEDIA:
        yield "media clip"
    events = holder.child("AA")
    for action in (
        holder.child("A"),
        holder.child("OpenAction"),
        *map(events.child, events.entries),
    ):
        if action.name("S") == "JavaScript":
            yield "script"


def _iso_date(text: str) -> str:
    if not (match := _DATE.match(text)):
        return ""
    year, month, day, hour, minute, second, universal, zone, zone_minute = match.groups()
    date = f"{year}-{month or '01'}-{day or '01'}"
    if hour:
        offset = universal or (f"{zone}:{zone_minute or '00'}" if zone else "")
        date += f"T{hour}:{minute or '00'}:{second or '00'}{offset}"
    try:
        datetime.fromisoformat(date)
    except ValueError:
        return ""
    return date
