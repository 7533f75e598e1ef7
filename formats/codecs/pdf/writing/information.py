"""A document's outline and metadata, and what declares it to be PDF/A."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from ....pages.document import OutlineEntry, spot_of
from ....pages.metadata import Metadata
from .annotations import Annotations
from .objects import ObjectWriter, text_string

_DATE = re.compile(
    r"([\d-]{4,10})(?:[T ]([\d:]+)(?:[.,]\d+)?(?:(Z)|([+-]\d\d):?(\d\d)?)?)?", re.ASCII
)
_XMP_DATE = re.compile(
    r"\d{4}(-\d\d(-\d\d(T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)?)?)?)?", re.ASCII
)
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NAMESPACES = {
    "pdfaid": "http://www.aiim.org/pdfa/ns/id/",
    "dc": "http://purl.org/dc/elements/1.1/",
    "pdf": "http://ns.adobe.com/pdf/1.3/",
    "xmp": "http://ns.adobe.com/xap/1.0/",
}
_PROFILE_DATE = bytes.fromhex("07d0 0001 0001 0000 0000 0000")  # 1 January 2000


def write_information(objects: ObjectWriter, title: str, metadata: Metadata) -> int:
    texts = {
        "Title": title,
        "Author": metadata.author,
        "Subject": metadata.subject,
        "Keywords": metadata.keywords,
        # PDF has no entries of its own for these, and allows any others.
        "Series": metadata.series,
        "SeriesNumber": metadata.number,
        "CoverPage": "" if metadata.cover is None else str(metadata.cover + 1),
        "DoublePages": " ".join(str(page + 1) for page in metadata.double_pages),
    }
    entries = "".join(f"/{key}{text_string(text)}" for key, text in texts.items() if text)
    for key, date in ("CreationDate", metadata.created), ("ModDate", metadata.modified):
        if match := _DATE.fullmatch(date):
            day, time, universal, hours, minutes = match.groups("")
            zone = f"{hours}'{minutes or '00'}'" if hours else universal
            entries += f"/{key}(D:{re.sub('[-:]', '', day + time)}{zone})"
    return objects.add(f"<</Producer(dotleaf){entries}>>")


def reading_entries(metadata: Metadata) -> str:
    """The catalogue's entries for the language, and the direction in which pages turn."""
    is_tag = re.fullmatch(r"[A-Za-z]{1,8}(-[A-Za-z0-9]{1,8})*", metadata.language)
    entries = f"/Lang({metadata.language})" if is_tag else ""
    direction = {"ltr": "L2R", "rtl": "R2L"}.get(metadata.direction)
    return entries + (f"/ViewerPreferences<</Direction/{direction}>>" if direction else "")


def write_pdfa_entries(objects: ObjectWriter, title: str, metadata: Metadata) -> str:
    """The catalogue's entries that PDF/A-2b requires: XMP metadata, and sRGB as the colours."""
    from PIL import ImageCms

    profile = bytearray(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes())
    profile[24:36] = _PROFILE_DATE  # so that the same pages always give the same file
    colors = objects.add_deflated("/N 3", bytes(profile))
    packet = objects.add_stream("/Type/Metadata/Subtype/XML", [_xmp(title, metadata).encode()])
    intent = "/Type/OutputIntent/S/GTS_PDFA1/OutputConditionIdentifier(sRGB)"
    return f"/Metadata {packet} 0 R/OutputIntents[<<{intent}/DestOutputProfile {colors} 0 R>>]"


def _xmp(title: str, metadata: Metadata) -> str:
    from html import escape

    default = '<rdf:Alt><rdf:li xml:lang="x-default">{}</rdf:li></rdf:Alt>'
    created, modified = (
        date if _XMP_DATE.fullmatch(date) else "" for date in (metadata.created, metadata.modified)
    )
    properties = [
        ("pdfaid:part", "{}", "2"),
        ("pdfaid:conformance", "{}", "B"),
        ("dc:title", default, title),
        ("dc:creator", "<rdf:Seq><rdf:li>{}</rdf:li></rdf:Seq>", metadata.author),
        ("dc:description", default, metadata.subject),
        ("pdf:Keywords", "{}", metadata.keywords),
        ("pdf:Producer", "{}", "dotleaf"),
        ("xmp:CreateDate", "{}", created),
        ("xmp:ModifyDate", "{}", modified),
    ]
    body = "".join(
        f"<{name}>{form.format(escape(_NOT_XML.sub(' ', value)))}</{name}>\n"
        for name, form, value in properties
        if value
    )
    namespaces = "".join(f' xmlns:{prefix}="{name}"' for prefix, name in _NAMESPACES.items())
    return (
        '<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?>\n'
        '<x:xmpmeta xmlns:x="adobe:ns:meta/">'
        '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">\n'
        f'<rdf:Description rdf:about=""{namespaces}>\n{body}</rdf:Description>'
        '</rdf:RDF></x:xmpmeta>\n<?xpacket end="w"?>'
    )


@dataclass
class _Heading:
    number: int
    entries: str
    depth: int
    children: list["_Heading"] = field(default_factory=list)


def write_outline(
    objects: ObjectWriter, outline: Sequence[OutlineEntry], places: Annotations
) -> int:
    root = _Heading(objects.reserve(), "/Type/Outlines", -1)
    headings, ancestors = [root], [root]
    for entry in outline:
        while ancestors[-1].depth >= max(entry.depth, 0):
            ancestors.pop()
        parent = ancestors[-1]
        entries = (
            f"/Title{text_string(entry.title)}{places.destination(entry.page, spot_of(entry))}"
        )
        heading = _Heading(objects.reserve(), f"{entries}/Parent {parent.number} 0 R", entry.depth)
        if parent.children:
            parent.children[-1].entries += f"/Next {heading.number} 0 R"
            heading.entries += f"/Prev {parent.children[-1].number} 0 R"
        parent.children.append(heading)
        ancestors.append(heading)
        headings.append(heading)
    for heading in headings:
        if children := heading.children:
            count = len(children) if heading is root else -len(children)  # negative is folded
            ends = f"/First {children[0].number} 0 R/Last {children[-1].number} 0 R"
            heading.entries += f"{ends}/Count {count}"
        objects.add(f"<<{heading.entries}>>", heading.number)
    return root.number
