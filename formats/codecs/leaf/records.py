"""Writes and reads the blocks of words, annotations, outline and metadata."""

import math
import re
from collections.abc import Sequence
from itertools import chain, repeat
from typing import Any

from ...errors import MalformedError
from ...pages.annotations import Annotation, Comment, FormValue, Link
from ...pages.document import OutlineEntry, spot_of, with_spot
from ...pages.metadata import Metadata
from ...pages.text_layer import Word
from .blocks import LeafBlock, record_block
from .layout import (
    ANNOTATIONS,
    ANNOTATIONS_RECORD,
    CONTENTS,
    CONTENTS_RECORD,
    METADATA,
    METADATA_RECORD,
    WORDS_RECORD,
)

_LINE_END, _WORD_END = "\x1e", "\x1f"
_FIXED_FIELDS = ("author", "subject", "keywords", "created", "modified")
_FURTHER_FIELDS = ("language", "series", "number", "direction")
_NOWHERE = (-1, -1)
_LARGEST = 1e30  # coordinates are clamped to this, to fit a float32
_EDGE_STEPS, _SPOT_STEPS = 4, 4096  # per unit and per page; rounded numbers deflate better
_ENDS = re.compile(f"([{_LINE_END}{_WORD_END}])")


def storable(text: str) -> str:
    """Replaces lone surrogates, which come from undecodable file names and have no UTF-8."""
    return text.encode(errors="replace").decode()


def words_block(tag: bytes, words: Sequence[Word]) -> LeafBlock:
    import numpy as np

    boxes = np.nan_to_num(np.array([word[1:5] for word in words], "<f4"))
    text = "".join(
        _ENDS.sub(" ", word.text) + (_LINE_END if word.ends_line else _WORD_END) for word in words
    )
    return record_block(tag, WORDS_RECORD, {"boxes": boxes.tobytes(), "words": storable(text)})


def words_from(record: Any) -> list[Word]:
    import numpy as np

    pieces, boxes = _ENDS.split(record.words), np.frombuffer(record.boxes, "<f4")
    if len(boxes) != len(pieces) // 2 * 4 or not np.isfinite(boxes).all():
        raise MalformedError("its words do not match their boxes")
    rows = zip(pieces[::2], boxes.reshape(-1, 4).tolist(), pieces[1::2], strict=False)
    return [Word._make((text, *box, end == _LINE_END)) for text, box, end in rows]


def contents_block(title: str, outline: Sequence[OutlineEntry]) -> LeafBlock:
    if any(page < 0 or depth < 0 for _, page, depth in outline):
        raise ValueError("an outline's pages and depths count from 0")
    entries = [
        {"title": storable(heading), "page": page, "depth": min(depth, 0xFFFF)}
        for heading, page, depth in outline
    ]
    return record_block(CONTENTS, CONTENTS_RECORD, {"title": storable(title), "outline": entries})


def outline_from(record: Any, spots: Sequence[Sequence[float]], pages: int) -> list[OutlineEntry]:
    entries = zip(record.outline, chain(spots, repeat(_NOWHERE)), strict=False)
    return [
        with_spot(OutlineEntry(entry.title, entry.page, entry.depth), _spot(spot))
        for entry, spot in entries
        if entry.page < pages
    ]


def metadata_block(metadata: Metadata, outline: Sequence[OutlineEntry]) -> LeafBlock | None:
    spots = [spot_of(entry) for entry in outline]
    if metadata == Metadata() and not any(spots):
        return None
    fields: dict[str, Any] = {name: storable(getattr(metadata, name)) for name in _FIXED_FIELDS}
    more = {name: getattr(metadata, name) for name in _FURTHER_FIELDS}
    more["cover"] = "" if metadata.cover is None else str(metadata.cover)
    more["double_pages"] = " ".join(map(str, metadata.double_pages))
    fields["more"] = [storable(text) for pair in more.items() if pair[1] for text in pair]
    fields["spots"] = [_stored_spot(spot) for spot in spots] if any(spots) else []
    return record_block(METADATA, METADATA_RECORD, fields)


def metadata_from(record: Any) -> Metadata:
    more = dict(zip(record.more[::2], record.more[1::2], strict=False))
    cover, doubles = (
        [int(each) for each in more.get(name, "").split() if re.fullmatch("[0-9]{1,9}", each)]
        for name in ("cover", "double_pages")
    )
    texts = {name: record[name] for name in _FIXED_FIELDS}
    texts |= {name: more.get(name, "") for name in _FURTHER_FIELDS}
    return Metadata(**texts, cover=cover[0] if cover else None, double_pages=tuple(doubles))


def annotations_block(annotations: Sequence[Annotation]) -> LeafBlock:
    entries = []
    for each in annotations:
        page, spot = -1, None
        if isinstance(each, Link):
            kind, text, name, spot = "link", each.address, "", each.spot
            page = each.page if each.page is not None and 0 <= each.page < 2**31 else -1
        elif isinstance(each, Comment):
            kind, text, name = "comment", each.text, each.author
        else:
            kind, text, name = "form_value", each.value, each.name
        bbox = [_clamp_and_round(edge, -_LARGEST, _LARGEST, _EDGE_STEPS) for edge in each.bbox]
        place = {"bbox": bbox, "page": page, "spot": _stored_spot(spot)}
        entries.append({"kind": kind, "text": storable(text), "name": storable(name), **place})
    return record_block(ANNOTATIONS, ANNOTATIONS_RECORD, entries)


def annotations_from(record: Any) -> list[Annotation]:
    """Kinds that a later release may add are skipped."""
    found: list[Annotation] = []
    for entry in record:
        bbox = tuple(entry.bbox)
        if not all(map(math.isfinite, bbox)):
            raise MalformedError("an annotation has no place")
        if entry.kind == "link":
            page = entry.page if entry.page >= 0 else None
            found.append(Link(bbox, page, _spot(entry.spot), entry.text))
        elif entry.kind == "comment":
            found.append(Comment(bbox, entry.text, entry.name))
        elif entry.kind == "form_value":
            found.append(FormValue(bbox, entry.name, entry.text))
    return found


def _stored_spot(spot: tuple[float, float] | None) -> Sequence[float]:
    return (
        _NOWHERE if spot is None else [_clamp_and_round(part, 0, 1, _SPOT_STEPS) for part in spot]
    )


def _clamp_and_round(value: float, least: float, most: float, steps: int) -> float:
    return round(min(most, max(least, value)) * steps) / steps


def _spot(stored: Sequence[float]) -> tuple[float, float] | None:
    x, y = stored
    return (x, y) if 0 <= x <= 1 and 0 <= y <= 1 else None
