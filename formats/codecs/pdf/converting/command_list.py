"""The commands of a page in painting order, each with the clips and masks that apply to it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import groupby
from typing import Literal

import numpy as np

from ....geometry import BBox
from ....pages.vector.commands import Command, Group, Region, Stroke
from .text_lines import GlyphRun, RunGroup

_DEEPEST = 100  # groups round one command, counting those round a mask that it is part of


class UnconvertibleError(Exception):
    """Commands cannot hold the page. The message says what it has: "too many shapes"."""


@dataclass(frozen=True, eq=False)
class Grouping:
    """A clip, a mask or an opacity. Consecutive commands that share one become a `Group`."""

    clip: tuple[Region, ...] = ()
    mask: CommandList | None = None
    mask_by: Literal["luminance", "alpha"] = "luminance"
    opacity: float = 1.0


Groupings = tuple[Grouping, ...]  # the outermost first
_Entry = tuple[Groupings, Command | RunGroup]


@dataclass(eq=False)
class CommandList:
    _entries: list[_Entry] = field(default_factory=list)
    _beneath: list[_Entry] = field(default_factory=list)  # painted before all the others
    _last_text: tuple[Groupings, RunGroup] | None = None
    _colors_since_text: set[object] = field(default_factory=set)

    def add(self, groupings: Groupings, command: Command, *, beneath: bool = False) -> None:
        (self._beneath if beneath else self._entries).append((groupings, command))
        color = command.color if isinstance(command, (Region, Stroke)) else None
        self._colors_since_text.add(color)

    def add_run(self, groupings: Groupings, run: GlyphRun) -> None:
        """A run joins the last text if only shapes of its own colour have been painted since."""
        last = self._last_text
        if last and last[0] == groupings and self._colors_since_text <= {run.color}:
            last[1].runs.append(run)
        else:
            self._last_text, self._colors_since_text = (groupings, RunGroup([run])), set()
            self._entries.append(self._last_text)

    def run_groups(self) -> list[RunGroup]:
        return [each for _, each in self._entries if isinstance(each, RunGroup)]

    def commands(self, spend: Callable[[int], None], outer: int = 0) -> list[Command]:
        """A mask is `outer` groups deep. It counts against the limit each time that it is used."""
        spend(len(self._entries) if outer else 0)
        return _nest([*self._beneath, *self._entries], 0, outer, spend)


def check_depth(groups: int) -> None:
    if groups > _DEEPEST:
        raise UnconvertibleError("too many clips and masks within each other")


def rectangle(bbox: BBox) -> Region:
    left, top, right, bottom = bbox
    corners = [[left, top, 0], [right, top, 0], [right, bottom, 0], [left, bottom, 0]]
    return Region((np.array(corners, float),))


def _nest(
    entries: list[_Entry], depth: int, outer: int, spend: Callable[[int], None]
) -> list[Command]:
    check_depth(outer + depth)
    commands: list[Command] = []
    for groupings, members in groupby(entries, lambda entry: entry[0][depth : depth + 1]):
        if not groupings:
            for _, each in members:
                commands += each.commands() if isinstance(each, RunGroup) else [each]
            continue
        (own,) = groupings
        mask = tuple(own.mask.commands(spend, outer + depth + 1)) if own.mask else ()
        if inner := tuple(_nest(list(members), depth + 1, outer, spend)):
            opacity = 0 if own.mask and not mask else own.opacity
            commands.append(
                Group(inner, clip=own.clip, mask=mask, mask_by=own.mask_by, opacity=opacity)
            )
    return commands
