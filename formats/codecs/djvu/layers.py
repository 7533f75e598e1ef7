"""Reads a DjVu page's words, links and notes, and the document's metadata."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from ...pages.annotations import Annotation, BBox, Comment, Link
from ...pages.raster import Size
from ...pages.text_layer import Word
from .bundle import Chunk
from .library import calling_library, library_document

_SEPARATORS = dict.fromkeys(range(32), " ")  # control characters end lines, paragraphs and columns


@dataclass(frozen=True)
class Layers:
    """`chunks` begin with INFO. Their coordinates are those of the page before it is rotated."""

    chunks: list[Chunk]
    size: Size
    turns: int  # quarter turns, anticlockwise

    def words(self) -> list[Word]:
        layers = self._each(b"TXT", lambda document: document.page(0).text_layer())
        zones = [zone for layer in layers[:1] for zone in layer["zones"]]
        return [word for zone in zones for word in _end_line(self._words(zone))]

    def annotations(self, page_at: Callable[[str], int | None]) -> Iterator[Annotation]:
        for _, areas in self._each(b"ANT", lambda document: document.page(0).annotations()):
            for area in areas:
                bbox, address = self._area(*area["shape"].values()), area["url"]
                if (page := page_at(address)) is not None:
                    yield Link(bbox, page)
                elif address and not address.startswith("#"):
                    yield Link(bbox, address=address)
                elif area["description"]:
                    yield Comment(bbox, area["description"])

    def metadata(self) -> dict[str, str]:
        """By lower-case key; the first chunk to give one wins."""
        found: dict[str, str] = {}
        for fields in self._each(b"ANT", lambda document: document.metadata()):
            pairs = [*fields.pop("extra"), *fields.items()]
            found = {key.lower(): value for key, value in pairs if value} | found
        return found

    def _each(self, prefix: bytes, read: Callable[[Any], Any]) -> list[Any]:
        """The library reads only the first chunk of a kind, so each is passed separately."""
        chunks = [chunk for chunk in self.chunks if chunk.tag.startswith(prefix)]
        with calling_library():
            found = [read(library_document([self.chunks[0], chunk])) for chunk in chunks]
        return [each for each in found if each]

    def _words(self, zone: Any) -> list[Word]:
        if zone["children"] and zone["kind"] != "Word":
            words = [word for child in zone["children"] for word in self._words(child)]
        else:
            words = self._spread(zone["text"], zone["rect"])
        return words if zone["kind"] in ("Word", "Character") else _end_line(words)

    def _spread(self, text: str, box: Any) -> list[Word]:
        """Where a zone holds several words or lines, each gets its share of the box."""
        lines = [line.translate(_SEPARATORS).split() for line in text.splitlines()]
        lines, words = [line for line in lines if line], list[Word]()
        for number, line in enumerate(lines):
            top, bottom = (box["y"] + box["height"] * n / len(lines) for n in (number, number + 1))
            left, step, words = box["x"], box["width"] / len(" ".join(line)), _end_line(words)
            for word in line:
                words.append(
                    Word(word, *self._rotate_bbox(left, top, left + step * len(word), bottom))
                )
                left += step * (len(word) + 1)
        return words

    def _area(self, shape: Any) -> BBox:
        """A box, a polygon or a line, measured from the bottom of the page."""
        if isinstance(shape, dict):
            points = [
                shape["x"],
                shape["y"],
                shape["x"] + shape["width"],
                shape["y"] + shape["height"],
            ]
        else:
            points = [n for each in shape for n in ([each] if isinstance(each, int) else each)]
        across, down = points[::2] or [0], [self.size[1] - y for y in points[1::2]] or [0]
        return self._rotate_bbox(min(across), min(down), max(across), max(down))

    def _rotate_bbox(self, left: float, top: float, right: float, bottom: float) -> BBox:
        width, height = self.size
        for _ in range(self.turns):
            left, top, right, bottom = top, width - right, bottom, width - left
            width, height = height, width
        return left, top, right, bottom


def _end_line(words: list[Word]) -> list[Word]:
    if words:
        words[-1] = words[-1]._replace(ends_line=True)
    return words
