"""A document's outline, and what it says of itself."""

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


def write_information(objects: ObjectWriter, title: str, metadata: Metadata) -> int:
    texts = {
        "Title": title,
        "Author": metadata.author,
        "Subject": metadata.subject,
        "Keywords": metadata.keywords,
    }
    entries = "".join(f"/{key}{text_string(text)}" for key, text in texts.items() if text)
    for key, date in ("CreationDate", metadata.created), ("ModDate", metadata.modified):
        if match := _DATE.fullmatch(date):
            day, time, universal, hours, minutes = match.groups("")
            zone = f"{hours}'{minutes or '00'}'" if hours else universal
            entries += f"/{key}(D:{re.sub('[-:]', '', day + time)}{zone})"
    return objects.add(f"<</Producer(dotleaf){entries}>>")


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
