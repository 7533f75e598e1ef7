"""Pages as a person lists them, counting from 1: "1,3-5,9-"."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from ..errors import DocumentError

_RANGE = re.compile(r"\s*([0-9]{1,18})?\s*(?:([-–])\s*([0-9]{1,18})?\s*)?")


@dataclass(frozen=True)
class PageSelection:
    """First and last page numbers, in the order given. A range without a last runs to the end."""

    ranges: tuple[tuple[int, int | None], ...]

    @classmethod
    def parse(cls, text: str) -> Self:
        ranges: list[tuple[int, int | None]] = []
        for part in text.split(","):
            match = _RANGE.fullmatch(part)
            if not match or not (match[1] or match[3]):
                raise ValueError(f"{text!r} is not a list of pages such as 1,3-5,9-")
            first = int(match[1] or 1)
            last = int(match[3]) if match[3] else None if match[2] else first
            if 0 in (first, last):
                raise ValueError(f"{text!r} names page 0, and pages count from 1")
            if last is not None and last < first:
                raise ValueError(f"{part.strip()!r} runs backwards; write {last}-{first}")
            ranges.append((first, last))
        return cls(tuple(ranges))

    def indexes(self, count: int, name: str) -> list[int]:
        """The pages, counted from 0, of the document `name`, which has `count`."""
        for first, last in self.ranges:
            if (last or first) > count:
                raise DocumentError(
                    f"{name}: there is no page {last or first}; the last is {count}"
                )
        return [index for first, last in self.ranges for index in range(first - 1, last or count)]


def format_pages(indexes: Iterable[int]) -> str:
    """Pages counted from 0, written as `PageSelection.parse` reads them."""
    runs: list[list[int]] = []
    for index in indexes:
        if runs and runs[-1][1] == index:
            runs[-1][1] = index + 1
        else:
            runs.append([index + 1, index + 1])
    return ",".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)
