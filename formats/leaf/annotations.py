"""The blocks that describe pages rather than draw them: the text layer, title and outline."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import MalformedError
from ..pages.document import OutlineEntry
from ..pages.text_layer import Word
from .blocks import Block, record_block
from .layout import CONTENTS, CONTENTS_RECORD, WORDS, WORDS_RECORD

_LINE_END, _WORD_END = "\x1e", "\x1f"
_ENDS = re.compile(f"([{_LINE_END}{_WORD_END}])")


def storable(text: str) -> str:
    """UTF-8 cannot hold the lone surrogates that undecodable file names bring."""
    return text.encode(errors="replace").decode()


def words_block(words: Sequence[Word]) -> Block:
    boxes = np.nan_to_num(np.array([word[1:5] for word in words], "<f4"))
    text = "".join(
        _ENDS.sub(" ", word.text) + (_LINE_END if word.ends_line else _WORD_END) for word in words
    )
    return record_block(WORDS, WORDS_RECORD, {"boxes": boxes.tobytes(), "words": storable(text)})


def words_from(record: Any) -> list[Word]:
    pieces, boxes = _ENDS.split(record.words), np.frombuffer(record.boxes, "<f4")
    if len(boxes) != len(pieces) // 2 * 4 or not np.isfinite(boxes).all():
        raise MalformedError("its words do not match their boxes")
    rows = zip(pieces[::2], boxes.reshape(-1, 4).tolist(), pieces[1::2], strict=False)
    return [Word._make((text, *box, end == _LINE_END)) for text, box, end in rows]


def contents_block(title: str, outline: Sequence[OutlineEntry]) -> Block:
    if any(page < 0 or depth < 0 for _, page, depth in outline):
        raise ValueError("an outline's pages and depths count from 0")
    entries = [
        {"title": storable(heading), "page": page, "depth": min(depth, 0xFFFF)}
        for heading, page, depth in outline
    ]
    return record_block(CONTENTS, CONTENTS_RECORD, {"title": storable(title), "outline": entries})


def outline_from(record: Any, pages: int) -> list[OutlineEntry]:
    return [OutlineEntry(e.title, e.page, e.depth) for e in record.outline if e.page < pages]
