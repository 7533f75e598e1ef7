"""`ComicInfo.xml`, version 2.0 of the Anansi Project's schema, read and written."""

import re
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from ...errors import MalformedError, decoding
from ...pages.document import OutlineEntry
from ...pages.metadata import Metadata

FILE_NAME = "ComicInfo.xml"
LARGEST_FILE = 8 << 20  # bytes; a list of 50,000 pages fits
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_DIRECTIONS = {"yesandrighttoleft": "rtl", "no": "ltr"}  # a plain "Yes" states no direction
_DECLARATION = re.compile(rb"\s*<\?xml[^>]*?encoding=[\"']([\w.-]+)")
# Elements that describe the comic, for which `Metadata` has no field.
_OTHER_ELEMENTS = (
    *("Notes", "Penciller", "Inker", "Colorist", "Letterer", "CoverArtist", "Editor", "Translator"),
    *("Publisher", "Imprint", "Web", "Characters", "Teams", "Locations", "StoryArc", "SeriesGroup"),
    *("AlternateSeries", "Review", "Tags", "GTIN"),
)


class ComicInfo(NamedTuple):
    title: str = ""
    metadata: Metadata = Metadata()
    bookmarks: Sequence[OutlineEntry] = ()
    left_out: Sequence[str] = ()


def parse_comic_info(data: bytes, first_pages: Sequence[int]) -> ComicInfo:
    """The file counts images. `first_pages` gives the page on which each of those starts."""
    root = _parse_xml(data)
    elements = {_local_name(each): each for each in root}

    def text(name: str) -> str:
        return (elements[name].text or "").strip() if name in elements else ""

    covers, doubles, bookmarks = [], set(), []
    for entry in elements.get("Pages", ()):
        image = _whole_number(entry.get("Image", ""))
        if image is None or image >= len(first_pages):
            continue
        page = first_pages[image]
        if "FrontCover" in entry.get("Type", "").split():
            covers.append(page)
        if entry.get("DoublePage", "").strip().lower() in ("true", "1"):
            doubles.add(page)
        if title := " ".join(entry.get("Bookmark", "").split()):
            bookmarks.append(OutlineEntry(title, page))
    volume = text("Volume") if _whole_number(text("Volume")) is not None else ""
    metadata = Metadata(
        author=text("Writer"),
        subject=text("Summary"),
        keywords=text("Genre"),
        created=_date(text("Year"), text("Month"), text("Day")),
        language=text("LanguageISO"),
        series=text("Series"),
        number=text("Number") or volume,  # manga are numbered by the volume
        direction=_DIRECTIONS.get(text("Manga").lower(), ""),
        cover=covers[0] if covers else None,
        double_pages=tuple(sorted(doubles)),
    )
    others = "/".join(name for name in _OTHER_ELEMENTS if text(name))
    return ComicInfo(
        text("Title") or (metadata.series and f"{metadata.series} {metadata.number}".strip()),
        metadata,
        sorted(bookmarks, key=lambda entry: entry.page),
        [f"{others} of {FILE_NAME}"] if others else [],
    )


def build_comic_info(info: ComicInfo, sizes: Sequence[tuple[int, int, int]]) -> bytes:
    """`sizes` has each image's width, height and bytes."""
    about = info.metadata
    stated = re.match(r"(\d{4})(?:-(\d\d))?(?:-(\d\d))?", about.created)
    year, month, day = (each.lstrip("0") for each in stated.groups("")) if stated else [""] * 3
    texts = {  # in the schema's order
        "Title": info.title,
        "Series": about.series,
        "Number": about.number,
        "Summary": about.subject,
        "Year": year,
        "Month": month,
        "Day": day,
        "Writer": about.author,
        "Genre": about.keywords,
        "PageCount": str(len(sizes)),
        "LanguageISO": about.language,
        "Manga": {"rtl": "YesAndRightToLeft", "ltr": "No"}.get(about.direction, ""),
    }
    root = Element("ComicInfo")
    for name, text in texts.items():
        if text:
            SubElement(root, name).text = _NOT_XML.sub("", text)
    bookmarks: dict[int, list[str]] = {}
    for heading in info.bookmarks:
        bookmarks.setdefault(heading.page, []).append(_NOT_XML.sub("", heading.title))
    pages, doubles = SubElement(root, "Pages"), set(about.double_pages)
    for index, (width, height, length) in enumerate(sizes):
        attributes = {
            "Image": str(index),
            "Type": "FrontCover" if index == about.cover else "",
            "DoublePage": "true" if index in doubles else "",
            "ImageSize": str(length),
            "Bookmark": " / ".join(bookmarks.get(index, ())),  # a page can have only one
            "ImageWidth": str(width),
            "ImageHeight": str(height),
        }
        SubElement(pages, "Page", {name: value for name, value in attributes.items() if value})
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True)) + b"\n"


def _parse_xml(data: bytes) -> Element:
    """Taggers get the encoding and the escaping of "&" wrong, so both are corrected first."""
    text = _NOT_XML.sub("", _decode(data)).strip().removeprefix("\ufeff")
    if "<!ENTITY" in text:
        raise MalformedError("it defines entities")
    text = re.sub(
        r"(<!\[CDATA\[.*?(?:\]\]>|\Z))|&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)",
        lambda match: match[1] or "&amp;",
        text,
        flags=re.DOTALL,
    )
    with decoding():
        root = ElementTree.fromstring(text)
    if _local_name(root) != "ComicInfo":
        raise MalformedError("its root element is not ComicInfo")
    return root


def _decode(data: bytes) -> str:
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        return data.decode("utf-16", "replace")
    declared = _DECLARATION.match(data)
    for encoding in "utf-8", declared[1].decode() if declared else "":
        try:
            return data.decode(encoding)
        except (ValueError, LookupError):
            continue
    return data.decode("cp1252", "replace")


def _local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _whole_number(text: str) -> int | None:
    """None also for the schema's -1, which means unknown."""
    return int(text) if re.fullmatch(r"\s*[0-9]{1,9}\s*", text) else None


def _date(*fields: str) -> str:
    """As much of year, month and day as makes a date."""
    numbers = [_whole_number(field) or 0 for field in fields]
    for known in 3, 2, 1:
        try:
            return date(*[*numbers[:known], 1, 1][:3]).isoformat()[: 1 + 3 * known]
        except ValueError:
            continue
    return ""
