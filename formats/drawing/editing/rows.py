"""Removes and inserts rows in a table of commands, without building every command."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...pages.vector.commands import Command
from ...pages.vector.glyph_table import GlyphTable, glyph_content
from ...pages.vector.nesting import Nesting
from ...pages.vector.paths import Array, Paths, bounds_of, runs
from ...pages.vector.table import GROUP, CommandTable, tabulate

BOTTOM = -1  # the index of an imaginary row below all others


@dataclass(frozen=True, eq=False)
class TablePatch:
    """What turns one table into the next. It holds only the rows that differ."""

    removed: Array  # rows of the old table
    placed: Array  # rows of the new one
    rows: CommandTable  # what stands at `placed`; its own nesting means nothing
    counts: Array  # the new table's `Nesting.counts`

    @classmethod
    def replacing(
        cls, table: CommandTable, changes: Mapping[int, Sequence[Command]]
    ) -> "TablePatch":
        """Puts commands in the place of each row, and of all that it holds if it is a group."""
        rows = np.array(sorted(changes), np.int64)
        made = tabulate([command for row in rows.tolist() for command in changes[row]])
        tops = np.append(np.flatnonzero(made.nesting.parts == 0), made.rows)
        gained = np.diff(tops[bounds_of([len(changes[row]) for row in rows.tolist()])])
        lost = np.append(extents(table), 0)[rows]
        starts = rows.clip(0) + bounds_of(gained - lost)[:-1]
        removed, placed = runs(rows, lost), runs(starts, gained)

        growth = np.zeros(table.rows + 1, np.int64)
        growth[rows] = gained - lost
        counts = np.diff(bounds_of(1 + growth)[_part_bounds(table.nesting)])
        groups = table.nesting.groups
        kept = ~np.isin(groups, removed)
        shifts = bounds_of(gained - lost)[np.searchsorted(rows, groups[kept])]
        places = np.append(groups[kept] + shifts, placed[made.nesting.groups])
        counts = np.vstack([counts[kept], made.nesting.counts])[np.argsort(places)]
        return cls(removed, placed, made, counts)

    def order(self, table: CommandTable) -> Array:
        """For each row of the next table, its index among those of `table` and then `rows`."""
        order = np.full(table.rows - len(self.removed) + len(self.placed), -1)
        order[self.placed] = table.rows + np.arange(len(self.placed))
        order[order < 0] = np.delete(np.arange(table.rows), self.removed)
        return order

    def applied(self, table: CommandTable) -> CommandTable:
        return _set_nesting(
            _take_rows(_concatenate_tables(table, self.rows), self.order(table)), self.counts
        )

    def reverse(self, table: CommandTable) -> "TablePatch":
        """The patch that gives `table` back, once this one has been applied to it."""
        return TablePatch(
            self.placed, self.removed, _take_rows(table, self.removed), table.nesting.counts
        )


def extents(table: CommandTable) -> Array:
    """How many rows each command takes: one, and for a group all that it holds."""
    counts = np.ones(table.rows, np.int64)
    counts[table.nesting.groups] += table.nesting.counts.sum(axis=1)
    return counts


def visible_marks(table: CommandTable) -> Array:
    """Flags the rows that put ink on the page: not groups, and not parts of clips or masks."""
    return np.asarray(
        table.nesting.shown() & (table.kinds != GROUP) & (table.detail("opacity") > 0)
    )


def parents(table: CommandTable) -> Array:
    """For each row, that of the group that holds it, or `BOTTOM`."""
    return np.asarray(np.append(table.nesting.groups, BOTTOM)[(table.nesting.parts - 1) // 3])


def excerpt(table: CommandTable, wanted: Array) -> tuple[CommandTable, Array]:
    """The flagged marks, in their groups with their clips and masks; and where each row was."""
    bounds = _part_bounds(table.nesting)
    before = bounds_of(wanted)
    holding = bounds[before[bounds[:, 3]] > before[bounds[:, 2]]]
    change = np.zeros(table.rows + 1, np.int64)
    np.add.at(change, holding[:, 0] - 1, 1)
    np.add.at(change, holding[:, 2], -1)
    kept = wanted | (np.cumsum(change[:-1]) > 0)
    counts = np.diff(bounds_of(kept)[bounds])[kept[table.nesting.groups]]
    rows = np.flatnonzero(kept)
    return _set_nesting(_take_rows(table, rows), counts), rows


def _part_bounds(nesting: Nesting) -> Array:
    """For each group, the rows at which its clip, mask and content start, and where they end."""
    sizes = np.column_stack([nesting.groups + 1, nesting.counts])
    return np.asarray(np.cumsum(sizes, axis=1))


def _set_nesting(table: CommandTable, counts: Array) -> CommandTable:
    groups = np.flatnonzero(table.kinds == GROUP)
    return replace(table, nesting=Nesting.of(table.rows, groups, counts))


def _take_rows(table: CommandTable, rows: Array) -> CommandTable:
    """Returns these rows without their groups, with only the glyphs and details that they use."""
    paths = table.path_bounds[rows + 1] - table.path_bounds[rows]
    lengths = table.letter_bounds[rows + 1] - table.letter_bounds[rows]
    letters = runs(table.letter_bounds[rows], lengths)
    glyphs, glyph_ids = _in_order_of_use(table.letters[letters], len(table.glyphs))
    details, detail_ids = _in_order_of_use(np.append(0, table.detail_ids[rows]), len(table.details))
    return CommandTable(
        kinds=table.kinds[rows],
        styles=table.styles[rows],
        colors=table.colors[rows],
        sizes=table.sizes[rows],
        anchors=table.anchors.take(rows, axis=0),
        path_bounds=bounds_of(paths),
        paths=table.paths.chosen(runs(table.path_bounds[rows], paths)),
        letter_bounds=bounds_of(lengths),
        letters=glyph_ids,
        offsets=table.offsets[letters],
        drops=table.drops[letters],
        glyphs=table.glyphs.chosen(glyphs),
        detail_ids=detail_ids[1:],
        details=[table.details[index] for index in details.tolist()],
        nesting=Nesting.flat(len(rows)),
    )


def _in_order_of_use(ids: Array, count: int) -> tuple[Array, Array]:
    """The ids that occur, and each id as an index of those. The coders expect this order."""
    first = np.full(count, len(ids))
    np.minimum.at(first, ids, np.arange(len(ids)))
    order = np.argsort(first)
    return order[: np.count_nonzero(first < len(ids))], np.argsort(order)[ids]


def _concatenate_tables(table: CommandTable, more: CommandTable) -> CommandTable:
    """Joins two tables without groups. Rows of `more` reuse the glyphs and details of `table`."""
    known = {each: index for index, each in enumerate(table.details)} if more.details[1:] else {}
    details = [known.get(each, len(table.details) + i) for i, each in enumerate(more.details)]
    glyphs, old, new = _concatenate_glyphs(table.glyphs, more.glyphs), table, more
    return CommandTable(
        kinds=np.append(old.kinds, new.kinds),
        styles=np.append(old.styles, new.styles),
        colors=np.append(old.colors, new.colors),
        sizes=np.append(old.sizes, new.sizes),
        anchors=np.vstack([old.anchors, new.anchors]),
        path_bounds=np.append(old.path_bounds, old.path_bounds[-1] + new.path_bounds[1:]),
        paths=Paths.joined([old.paths, new.paths]),
        letter_bounds=np.append(old.letter_bounds, old.letter_bounds[-1] + new.letter_bounds[1:]),
        letters=np.append(old.letters, _glyph_ids(old.glyphs, new.glyphs)[new.letters]),
        offsets=np.append(old.offsets, new.offsets),
        drops=np.append(old.drops, new.drops),
        glyphs=glyphs,
        detail_ids=np.append(old.detail_ids, np.array([0, *details[1:]])[new.detail_ids]),
        details=[*old.details, *new.details],
        nesting=Nesting.flat(old.rows + new.rows),
    )


def _concatenate_glyphs(old: GlyphTable, new: GlyphTable) -> GlyphTable:
    return GlyphTable(
        [*old.characters, *new.characters],
        np.append(old.advances, new.advances),
        np.append(old.border_bounds, old.border_bounds[-1] + new.border_bounds[1:]),
        Paths.joined([old.borders, new.borders]),
        {**old.dotted, **{len(old) + index: glyph for index, glyph in new.dotted.items()}},
    )


def _glyph_ids(old: GlyphTable, new: GlyphTable) -> Array:
    """For each new glyph its equal among the old, or else its own place after them."""
    spelt = set(new.characters)
    alike = [index for index, each in enumerate(old.characters) if each in spelt]
    contents = map(glyph_content, old.chosen(np.array(alike, np.int64)).glyphs)
    known = dict(zip(contents, alike, strict=True))
    ids = [known.get(glyph_content(each), len(old) + i) for i, each in enumerate(new.glyphs)]
    return np.array(ids, np.int64)
