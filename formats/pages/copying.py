"""Copies a page's label, words and annotations to a page that was made from it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

from .annotations import Annotation, BBox
from .document import Page
from .drawing_page import DrawingPage
from .raster_page import RasterPage
from .text_layer import Word

Made = TypeVar("Made", RasterPage, DrawingPage)


def copy_metadata(
    made: Made, source: Page, place: Callable[[BBox], BBox | None] | None = None
) -> Made:
    """`made`, with the label, words and annotations of `source`.

    `place` says where a box of `source` lies on `made`, or None if it is not there. Without it,
    boxes stay where they are.
    """
    moved = place or (lambda bbox: bbox)

    def words() -> Sequence[Word]:
        found: list[Word] = []
        for word in source.words():
            if bbox := moved(word[1:5]):
                found.append(Word(word.text, *bbox, word.ends_line))
            elif found and word.ends_line:
                found[-1] = found[-1]._replace(ends_line=True)
        return found

    def annotations() -> Sequence[Annotation]:
        placed = ((each, moved(each.bbox)) for each in source.annotations())
        return [replace(each, bbox=bbox) for each, bbox in placed if bbox]

    if isinstance(made, DrawingPage):
        return replace(made, label=source.label, hidden_words=words, annotations=annotations)
    return replace(made, label=source.label, words=words, annotations=annotations)
