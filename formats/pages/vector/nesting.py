"""How the rows of a table of commands nest in groups."""

from dataclasses import dataclass

import numpy as np

from ...errors import MalformedError
from .paths import Array

DEEPEST = 200  # groups within groups; the rasteriser keeps a layer for each
CLIP, MASK, CONTENT = range(3)


@dataclass(frozen=True, eq=False)
class Nesting:
    """A group's row is followed by those of its three parts: clip, mask and content.

    The page is part 0, and group g, counted among the groups, has the parts from 3 g + 1.
    """

    groups: Array  # their rows
    counts: Array  # for each group, the rows in its parts, with those of groups within them
    depths: Array  # of each group, from 1
    parts: Array  # for each row, the innermost part that holds it

    @classmethod
    def flat(cls, rows: int) -> "Nesting":
        none = np.zeros((0, 3), np.int64)
        return cls(none[:, 0], none, none[:, 0], np.zeros(rows, np.int64))

    @classmethod
    def of(cls, rows: int, groups: Array, counts: Array) -> "Nesting":
        if not len(groups):
            return cls.flat(rows)
        parts, depths = np.zeros(rows, np.int64), []
        open_parts = [(rows, 0)]  # where each ends, and its depth
        for number, (row, sizes) in enumerate(zip(groups.tolist(), counts.tolist(), strict=True)):
            while open_parts[-1][0] <= row:
                open_parts.pop()
            (limit, depth), end = open_parts[-1], row + 1 + sum(sizes)
            if end > limit:
                raise MalformedError("a group reaches beyond what holds it")
            if depth == DEEPEST:
                raise MalformedError(f"groups are nested more than {DEEPEST} deep")
            depths.append(depth + 1)
            for part in CONTENT, MASK, CLIP:
                open_parts.append((end, depth + 1))
                parts[end - sizes[part] : end] = 3 * number + 1 + part
                end -= sizes[part]
        return cls(groups, counts, np.array(depths, np.int64), parts)

    def links(self) -> tuple[Array, Array]:
        """The row before each row in its part, and the last row of each part; -1 for none."""
        order = np.argsort(self.parts, kind="stable")
        parts = self.parts[order]
        starts = np.diff(parts, prepend=-1) > 0
        behind, fronts = np.empty_like(order), np.full(3 * len(self.groups) + 1, -1)
        behind[order] = np.where(starts, -1, np.roll(order, 1))
        ends = np.roll(starts, -1)
        fronts[parts[ends]] = order[ends]
        return behind, fronts

    def shown(self) -> Array:
        """For each row, whether it is painted on the page, and not part of a clip or a mask."""
        if not len(self.groups):
            return np.ones(len(self.parts), bool)
        change = np.zeros(len(self.parts) + 1, np.int64)
        np.add.at(change, self.groups + 1, 1)
        np.add.at(change, self.groups + 1 + self.counts[:, CLIP] + self.counts[:, MASK], -1)
        return np.asarray(np.cumsum(change[:-1]) == 0)
