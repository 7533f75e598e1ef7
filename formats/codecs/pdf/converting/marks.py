"""What a page's content paints, in order, each with the clips and masks that enclose it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import groupby
from typing import Literal

import numpy as np

from ....drawing.commands import Command, Group, Region, Stroke
from ....pages.annotations import BBox
from .passages import Passage, Run

_DEEPEST = 100  # enclosures round one mark, with those round the mask that it is part of


class UnconvertibleError(Exception):
    """Commands cannot hold the page. The message says what it has: "too many shapes"."""


@dataclass(frozen=True, eq=False)
class Enclosure:
    """A clip, a mask or an opacity. Marks in a row that share one become a group."""

    clip: tuple[Region, ...] = ()
    mask: Sheet | None = None
    mask_by: Literal["luminance", "alpha"] = "luminance"
    opacity: float = 1.0


Chain = tuple[Enclosure, ...]  # the outermost first
Mark = tuple[Chain, Command | Passage]


@dataclass(eq=False)
class Sheet:
    marks: list[Mark] = field(default_factory=list)
    _beneath: list[Mark] = field(default_factory=list)
    _passage: int | None = None  # the last
    _colors_since: set[object] = field(default_factory=set)

    def add(self, chain: Chain, command: Command, *, beneath: bool = False) -> None:
        (self._beneath if beneath else self.marks).append((chain, command))
        self._colors_since.add(command.color if isinstance(command, Region | Stroke) else None)

    def add_run(self, chain: Chain, run: Run) -> None:
        """It joins the last passage over rules of its own colour, which it may as well precede."""
        if self._passage is not None and self._colors_since <= {run.style.color}:
            last_chain, passage = self.marks[self._passage]
            if last_chain == chain and isinstance(passage, Passage):
                passage.runs.append(run)
                return
        self._passage, self._colors_since = len(self.marks), set()
        self.marks.append((chain, Passage([run])))

    def passages(self) -> list[Passage]:
        return [mark for _, mark in self.marks if isinstance(mark, Passage)]

    def commands(self, spend: Callable[[int], None], outer: int = 0) -> list[Command]:
        """A mask's marks are spent again for each group that has it, `outer` groups deep."""
        spend(len(self.marks) if outer else 0)
        return _grouped([*self._beneath, *self.marks], 0, outer, spend)


def check_depth(enclosures: int) -> None:
    if enclosures > _DEEPEST:
        raise UnconvertibleError("too many clips and masks within each other")


def rectangle(edges: BBox) -> Region:
    left, top, right, bottom = edges
    corners = [[left, top, 0], [right, top, 0], [right, bottom, 0], [left, bottom, 0]]
    return Region((np.array(corners, float),))


def _grouped(
    marks: list[Mark], depth: int, outer: int, spend: Callable[[int], None]
) -> list[Command]:
    check_depth(outer + depth)
    commands: list[Command] = []
    for enclosures, members in groupby(marks, lambda mark: mark[0][depth : depth + 1]):
        if not enclosures:
            for _, mark in members:
                commands += mark.texts() if isinstance(mark, Passage) else [mark]
            continue
        (own,) = enclosures
        mask = tuple(own.mask.commands(spend, outer + depth + 1)) if own.mask else ()
        if inner := tuple(_grouped(list(members), depth + 1, outer, spend)):
            opacity = 0 if own.mask and not mask else own.opacity
            commands.append(
                Group(inner, clip=own.clip, mask=mask, mask_by=own.mask_by, opacity=opacity)
            )
    return commands
