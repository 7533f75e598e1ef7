"""Sizing a file with every `use` expanded, without expanding any."""

from typing import NamedTuple
from xml.etree.ElementTree import Element

from .shapes import SHAPES
from .tree import Tree

ONLY_BY_REFERENCE = frozenset(("symbol", "marker", "pattern", "mask", "clipPath"))
CONTAINERS = ONLY_BY_REFERENCE | {"svg", "g", "a", "switch"}

_DIGITS = bytes(48 if chr(byte) in "0123456789." else 32 for byte in range(256))
_NUMBERS_IN_A_PIECE = ((7, "Aa"), (6, "Cc"), (4, "SsQq"))
_CONTAINER_COST = 0.25  # they draw nothing, but a file can hold no end of them
_PIECES_IN_A_STEP = 20
_STEPS = {"text": 2}


class Extent(NamedTuple):
    pieces: float  # about how many lines and arcs at least
    steps: float  # of effort
    depth: int


class Expansion:
    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._extents: dict[Element, Extent] = {}
        self._circular: set[Element] = set()

    def target(self, use: Element) -> Element | None:
        """What a measured `use` draws."""
        return None if use in self._circular else self._tree.find(use.get("href", ""))

    def measure(self, top: Element) -> Extent:
        stack = [(top, self._parts(top))] if top not in self._extents else []
        unfinished = {top: 0}  # how many parts of each are done
        while stack:
            element, parts = stack[-1]
            if unfinished[element] < len(parts):
                part = parts[unfinished[element]]
                unfinished[element] += 1
                if part in unfinished:
                    self._break_circle(stack, unfinished)
                elif part not in self._extents:
                    unfinished[part] = 0
                    stack.append((part, self._parts(part)))
                continue
            inner = [self._extents[part] for part in parts]
            pieces = _own_pieces(element)
            steps = _STEPS.get(element.tag, 1) + pieces / _PIECES_IN_A_STEP
            self._extents[element] = Extent(
                min(pieces + sum(each.pieces for each in inner), 1e18),
                min(steps + sum(each.steps for each in inner), 1e18),
                max((each.depth + 1 for each in inner), default=0),
            )
            del unfinished[stack.pop()[0]]
        return self._extents[top]

    def _break_circle(
        self, stack: list[tuple[Element, list[Element]]], unfinished: dict[Element, int]
    ) -> None:
        """Empties the latest `use` on the way here."""
        self._tree.losses.note("a <use> that contains itself is left out")
        while stack[-1][0].tag != "use":
            del unfinished[stack.pop()[0]]
        use, parts = stack[-1]
        self._circular.add(use)
        parts.clear()

    def _parts(self, element: Element) -> list[Element]:
        if element.tag == "use":
            target = self.target(element)
            return [] if target is None else [target]
        if element.tag in CONTAINERS:
            return [child for child in element if child.tag not in ONLY_BY_REFERENCE]
        return []


def _own_pieces(element: Element) -> float:
    if element.tag in ("text", "flowRoot", "foreignObject"):
        return max(1, sum(len(text.strip()) for text in element.itertext()))
    if element.tag not in SHAPES:
        return _CONTAINER_COST
    if element.tag == "rect":
        return 4
    data = element.get("d") or element.get("points") or ""
    numbers = (" " + data).encode().translate(_DIGITS).count(b" 0")
    each = next((size for size, kinds in _NUMBERS_IN_A_PIECE if any(k in data for k in kinds)), 2)
    letters = sum(map(data.count, "LlHhVvCcSsQqTtAa"))
    return max(1, letters, numbers // each - 1 - data.count("M") - data.count("m"))
