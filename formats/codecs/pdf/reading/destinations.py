"""The pages and positions to which a PDF's links and outline entries lead.

They are read from the file's own objects, because PDFium searches a list of names or pages from
its start for each one, and keeps every object that it passes.
"""

from bisect import bisect_left
from collections.abc import Hashable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any

from ....errors import MalformedError
from ....geometry import Matrix
from ..pdfium import box_matrix, finite_box
from ..syntax.structure import Structure
from ..syntax.values import Dictionary, Reference, dictionary, is_number

Spot = tuple[float, float]
Place = tuple[int | None, Spot | None]  # a page, and a position on it as fractions of its size

_LETTER = [0.0, 0.0, 612.0, 792.0]  # what PDFium takes for a page without a box
_DEEPEST = 32  # of the tree of names


class Destinations:
    """The destinations of one file of `count` pages. Not thread-safe."""

    def __init__(self, objects: Structure, count: int) -> None:
        self._objects, self._count = objects, count
        self._boxes: dict[int, tuple[list[float], Matrix, float, float]] = {}
        # Of the nodes of the tree of names that have been read:
        self._names: dict[Hashable, dict[bytes, Any]] = {}
        self._last_names: dict[Hashable, list[bytes]] = {}

    def place_of(self, holder: Dictionary) -> Place:
        """Where a link or a heading leads in this file. A damaged one leads nowhere."""
        with suppress(MalformedError):
            target = holder.get("Dest")
            if target is None and holder.child("A").name("S") == "GoTo":
                target = holder.child("A").get("D")
            if isinstance(target, str | bytes):
                target = self._find_by_name(
                    target.encode("latin-1") if type(target) is str else target
                )
            if isinstance(target, Dictionary):
                target = target.get("D")
            if isinstance(target, list) and target:
                return self._place(target[0], list(map(self._objects.resolve, target[1:6])))
        return None, None

    def _place(self, target: Any, view: list[Any]) -> Place:
        if type(target) is Reference and target in self._page_indexes:
            page = self._page_indexes[target]
        else:  # a page's number is meant for links to other files, but some files use it anyway
            page = int(number) if is_number(number := self._objects.resolve(target)) else -1
        if not 0 <= page < self._count:
            return None, None
        x, y = _position(view)
        if x is None and y is None:
            return page, None
        if page not in self._boxes:
            self._boxes[page] = _shown_box(self._objects.page(page))
        box, matrix, width, height = self._boxes[page]
        if not (width > 0 and height > 0):
            return page, None
        # A coordinate that the destination does not give becomes the page's top or left edge.
        across, down = box[::2] if x is None else [x, x], box[1::2] if y is None else [y, y]
        left, top, *_ = finite_box(matrix, (across[0], down[0], across[1], down[1]))
        return page, (min(max(left / width, 0.0), 1.0), min(max(top / height, 0.0), 1.0))

    @cached_property
    def _page_indexes(self) -> dict[Reference, int]:
        indexes: dict[Reference, int] = {}
        waiting, seen, index = [self._objects.catalog.entries.get("Pages")], set(), 0
        while waiting:
            kid, node = waiting.pop(), Dictionary({})
            with suppress(MalformedError):  # a damaged page keeps its number
                node = dictionary(self._objects.resolve(kid))
            if not isinstance(kids := node.get("Kids"), list):
                leaves = [kid]
            elif node.identity in seen:
                continue
            elif len(kids) == node.integer("Count") and self._are_pages(kids[:1] + kids[-1:]):
                leaves = kids  # so the others need not be parsed
            else:
                leaves = []
                waiting += reversed(kids)
            seen.add(node.identity or object())
            for leaf in leaves:
                if type(leaf) is Reference:
                    indexes.setdefault(leaf, index)
                index += 1
        return indexes

    def _are_pages(self, kids: list[Any]) -> bool:
        with suppress(MalformedError):
            return not any("Kids" in dictionary(self._objects.resolve(kid)) for kid in kids)
        return False

    def _find_by_name(self, name: Any) -> Any:
        found = self._search(name)
        if found is None:
            found = self._objects.catalog.child("Dests").entries.get(name.decode("latin-1"))
        return self._objects.resolve(self._all_names.get(name) if found is None else found)

    @cached_property
    def _root(self) -> Dictionary:
        return self._objects.catalog.child("Names").child("Dests")

    def _search(self, name: bytes) -> Any:
        """Reads only the nodes on the way to the name, if the tree is in order."""
        node, path = self._root, tuple[int, ...]()
        for _ in range(_DEEPEST):
            if not isinstance(kids := node.get("Kids"), list):
                if path not in self._names:
                    self._names[path] = dict(_pairs(node))
                return self._names[path].get(name)
            if path not in self._last_names:
                limits = (dictionary(node.resolve(kid)).items("Limits") for kid in kids)
                self._last_names[path] = [
                    each[-1] if each and isinstance(each[-1], bytes) else b"" for each in limits
                ]
            if (number := bisect_left(self._last_names[path], name)) == len(kids):
                break
            path += (number,)
            if path in self._names:
                return self._names[path].get(name)
            node = dictionary(node.resolve(kids[number]))
        return None

    @cached_property
    def _all_names(self) -> dict[bytes, Any]:
        """For a tree that is out of order, or has wrong limits."""
        names: dict[bytes, Any] = {}
        waiting, seen = [self._root], set()
        while waiting:
            if (node := waiting.pop()).identity not in seen:
                seen.add(node.identity or object())
                with suppress(MalformedError):
                    names.update(_pairs(node))
                    waiting += map(dictionary, node.items("Kids"))
        return names


def _pairs(node: Dictionary) -> Iterator[tuple[bytes, Any]]:
    listed = names if isinstance(names := node.get("Names"), list) else []
    for key, value in zip(map(node.resolve, listed[::2]), listed[1::2], strict=False):
        if isinstance(key, str | bytes):
            yield key.encode("latin-1") if isinstance(key, str) else key, value


def _position(view: list[Any]) -> tuple[float | None, float | None]:
    kind, *values = view or [""]
    numbers = [value if is_number(value) else None for value in values]
    if kind == "XYZ" and len(numbers) >= 2:
        return numbers[0], numbers[1]
    if kind in ("FitH", "FitBH") and numbers:
        return None, numbers[0] or None  # files give 0 for the whole page
    if kind == "FitR" and len(values) == 4 and None not in numbers:
        return min(values[::2]), max(values[1::2])
    return None, None


def _shown_box(page: Dictionary) -> tuple[list[float], Matrix, float, float]:
    """A page's visible box, its matrix and its size."""
    paper = _upright(page.reals("MediaBox", 4) or _LETTER)
    crop = _upright(page.reals("CropBox", 4) or paper)
    box = [*map(max, paper[:2], crop[:2]), *map(min, paper[2:], crop[2:])]
    matrix = box_matrix(box, page.integer("Rotate") // 90)
    return box, matrix, *finite_box(matrix, box)[2:]


def _upright(box: list[float]) -> list[float]:
    return [min(box[::2]), min(box[1::2]), max(box[::2]), max(box[1::2])]
