"""Measures the size that a file would have with every `use` expanded, without expanding it."""

from typing import NamedTuple
from xml.etree.ElementTree import Element

from .shapes import SHAPES
from .tree import Tree

ONLY_BY_REFERENCE = frozenset(("symbol", "marker", "pattern", "mask", "clipPath"))
CONTAINERS = ONLY_BY_REFERENCE | {"svg", "g", "a", "switch"}

_DIGITS = bytes(48 if chr(byte) in "0123456789." else 32 for byte in range(256))
_NUMBERS_PER_SEGMENT = ((7, "Aa"), (6, "Cc"), (4, "SsQq"))
_CONTAINER_COST = 0.25  # they draw nothing, but their number must be limited too
_SEGMENTS_PER_STEP = 20
_STEPS = {"text": 2}


class ExpandedSize(NamedTuple):
    segments: float  # an estimated lower bound on the number of lines and arcs
    steps: float  # of the work budget
    depth: int


class Expansion:
    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._extents: dict[Element, ExpandedSize] = {}
        self._circular: set[Element] = set()

    def target(self, use: Element) -> Element | None:
        """Returns the element that a measured `use` draws, or None if it is circular."""
        return None if use in self._circular else self._tree.find(use.get("href", ""))

    def measure(self, top: Element) -> ExpandedSize:
        stack = [(top, self._parts(top))] if top not in self._extents else []
        unfinished = {top: 0}  # for each open element, the number of children measured
        while stack:
            element, parts = stack[-1]
            if unfinished[element] < len(parts):
                part = parts[unfinished[element]]
                unfinished[element] += 1
                if part in unfinished:
                    self._break_cycle(stack, unfinished)
                elif part not in self._extents:
                    unfinished[part] = 0
                    stack.append((part, self._parts(part)))
                continue
            inner = [self._extents[part] for part in parts]
            segments = _count_segments(element)
            steps = _STEPS.get(element.tag, 1) + segments / _SEGMENTS_PER_STEP
            self._extents[element] = ExpandedSize(
                min(segments + sum(each.segments for each in inner), 1e18),
                min(steps + sum(each.steps for each in inner), 1e18),
                max((each.depth + 1 for each in inner), default=0),
            )
            del unfinished[stack.pop()[0]]
        return self._extents[top]

    def _break_cycle(
        self, stack: list[tuple[Element, list[Element]]], unfinished: dict[Element, int]
    ) -> None:
        """Breaks a reference cycle by dropping the target of the innermost `use` on the stack."""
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


def _count_segments(element: Element) -> float:
    if element.tag in ("text", "flowRoot", "foreignObject"):
        return max(1, sum(len(text.strip()) for text in element.itertext()))
    if element.tag not in SHAPES:
        return _CONTAINER_COST
    if element.tag == "rect":
        return 4
    data = element.get("d") or element.get("points") or ""
    numbers = (" " + data).encode().translate(_DIGITS).count(b" 0")
    each = next((size for size, kinds in _NUMBERS_PER_SEGMENT if any(k in data for k in kinds)), 2)
    letters = sum(map(data.count, "LlHhVvCcSsQqTtAa"))
    return max(1, letters, numbers // each - 1 - data.count("M") - data.count("m"))
