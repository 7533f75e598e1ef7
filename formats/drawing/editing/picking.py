"""Selections, and finding what is at a point of a page."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...pages.annotations import BBox
from ...pages.drawing_page import DrawingPage
from ...pages.raster import Box, Size
from ...pages.vector.commands import BLACK, Color, Text
from ...pages.vector.paths import Array, runs
from ...pages.vector.table import CIRCLE, GROUP, PICTURE, POINT, REGION, STROKE, TEXT, tabulate
from . import areas
from .areas import Area, UncoloredArea, uncolored
from .characters import letter_boxes, letter_rows, nearest_letter
from .coverage import Surroundings, boxes_of, coverage, stroke_margins, touching, union
from .rows import BOTTOM, extents, parents, visible_marks

_KINDS = {
    **dict.fromkeys((POINT, STROKE, CIRCLE), "stroke"),
    REGION: "region",
    TEXT: "text",
    PICTURE: "picture",
    GROUP: "group",
}
_KEPT_AREAS = 4

_USUAL_WIDTH = 1 / 400  # of the page's longer side, where there is no stroke to match


@dataclass(frozen=True, eq=False)
class Selection:
    """Part of a page: an area, region, stroke, character, text, picture or group, by `kind`."""

    kind: str
    box: BBox
    text: str = ""
    uncolored: bool = False
    rows: tuple[int, ...] = ()  # of the page's table; none of them holds another
    letter: int | None = None  # in the one row
    area: Area | None = None
    point: tuple[float, float] | None = None  # one inside it, where its box is no guide


class Picker:
    """Finds things on one version of a page. `paper` is a colour that counts as none."""

    def __init__(self, page: DrawingPage, paper: int) -> None:
        self.page, self.table, self._paper = page, tabulate(page.commands), paper
        self._areas: list[Area] = []

    @cached_property
    def blanks(self) -> list[UncoloredArea]:
        return areas.find_uncolored_areas(self.page, self._paper)

    def near(self, x: float, y: float, reach: float) -> Iterator[Selection]:
        """What shows within reach of a point, likeliest first: lines and letters, then surfaces."""
        seen = self._distances(x, y, reach)
        surfaces = [row for row in seen if self.table.kinds[row] in (REGION, PICTURE)]
        for row in sorted(seen.keys() - surfaces, key=lambda row: (seen[row], -row)):
            if self.table.kinds[row] != TEXT:
                yield self.rows([row])
            elif letter := nearest_letter(self.table, self._flags([row]), x, y):
                yield self.letter(letter[0])
        background = next((row for row in surfaces if not seen[row]), BOTTOM)
        yield from self._surfaces(background, x, y)
        for row in sorted(surfaces, key=seen.__getitem__):
            if row != background:
                yield self.rows([row])

    def blank(self, blank: UncoloredArea) -> Selection | None:
        pixel = Box(*areas.pixel_at(self.page, blank.x, blank.y), 1, 1)
        size, spot = areas.pixel_size(self.page), (blank.x, blank.y) * 2
        under = np.flatnonzero(self._uncolored & self._marks & touching(self.page, spot))[::-1]
        covering = (row for row in under if coverage(self.page, self._flags([row]), size, pixel))
        return next(self._surfaces(int(next(covering, BOTTOM)), blank.x, blank.y), None)

    def character(self, x: float, y: float) -> Selection | None:
        found = nearest_letter(self.table, self._marks, x, y)
        return found and self.letter(found[0])

    def beside(self, selection: Selection, direction: int) -> Selection | None:
        """The character after (1) or before (-1) the selection's first, in the order of writing."""
        letters = np.flatnonzero(self._marks[letter_rows(self.table)])
        if not (len(letters) and selection.rows):
            return None
        here = self.table.letter_bounds[selection.rows[0]] + (selection.letter or 0)
        step = direction if selection.letter is not None else min(direction, 0)
        return self.letter(int(letters[(np.searchsorted(letters, here) + step) % len(letters)]))

    def within(self, bbox: BBox) -> Selection | None:
        """Everything that lies wholly inside; a group as one, if all of it does."""
        boxes = boxes_of(self.page).copy()
        lines = np.isin(self.table.kinds, (POINT, STROKE, CIRCLE))
        boxes[lines] += stroke_margins(self.table)[lines, None] * (1, 1, -1, -1)
        inside = (boxes[:, :2] >= bbox[:2]).all(axis=1) & (boxes[:, 2:] <= bbox[2:]).all(axis=1)
        inside &= self.table.nesting.shown() & touching(self.page, bbox)
        groups = np.flatnonzero(inside & (self.table.kinds == GROUP))
        inside[runs(groups + 1, extents(self.table)[groups] - 1)] = False
        return self.rows(np.flatnonzero(inside).tolist()) if inside.any() else None

    def around(self, selection: Selection) -> Selection | None:
        """A character's line, an area's region, or the group that holds anything else."""
        if selection.letter is not None:
            return self.rows(selection.rows)
        if selection.area:
            row = selection.area.background
        else:
            holders = set(parents(self.table)[list(selection.rows)].tolist())
            row = holders.pop() if len(holders) == 1 else BOTTOM
        return None if row == BOTTOM else self.rows([row])

    def rows(self, rows: Iterable[int]) -> Selection:
        rows = tuple(rows)
        box = union(boxes_of(self.page)[list(rows)])
        if len(rows) > 1:
            return Selection("group", box, rows=rows)
        kind = _KINDS[int(self.table.kinds[rows[0]])]
        text = self.line(rows[0]).characters if kind == "text" else ""
        return Selection(kind, box, text, bool(self._uncolored[rows[0]]), rows)

    def letter(self, index: int) -> Selection:
        """The character that has this index among all those of the table."""
        table = self.table
        row = int(np.searchsorted(table.letter_bounds, index, "right")) - 1
        box = union(letter_boxes(table, np.array([index])))
        text, place = (
            table.glyphs.characters[table.letters[index]],
            index - table.letter_bounds[row],
        )
        return Selection("character", box, text, rows=(row,), letter=int(place))

    def line(self, row: int) -> Text:
        line = self.table.command(row)
        assert isinstance(line, Text)
        return line

    def pixels(self, selection: Selection, size: Size, window: Box) -> Array:
        """Which pixels of a window of the scaled page the selection's area or rows cover."""
        if selection.area:
            alone = replace(self.page, commands=(selection.area.shape,))
            return coverage(alone, np.ones(1, bool), size, window)
        rows = np.array(selection.rows)
        chosen = self._flags(runs(rows, extents(self.table)[rows])) & self._marks
        if selection.kind != "region":
            return coverage(self.page, chosen, size, window)
        # A tracing stacks its regions, so most of one may lie under others.
        later = (np.arange(self.table.rows) > rows[0]) & (self.table.kinds == REGION)
        return coverage(self.page, chosen, size, window, later & self._marks & self._opaque)

    @cached_property
    def _marks(self) -> Array:
        return visible_marks(self.table)

    @cached_property
    def _opaque(self) -> Array:
        return np.asarray(self.table.detail("opacity") == 1)

    @cached_property
    def _uncolored(self) -> Array:
        return areas.uncolored(self.page, self._paper)

    def _flags(self, rows: Iterable[int] | Array) -> Array:
        flags = np.zeros(self.table.rows, bool)
        flags[np.fromiter(rows, np.int64)] = True
        return flags

    def _distances(self, x: float, y: float, reach: float) -> dict[int, float]:
        """From a point to each mark that shows within reach, topmost first."""
        around, found = Surroundings.of(self.page, x, y, reach), {}
        gaps, in_view = around.gaps, np.isfinite(around.gaps)
        near = self._marks & touching(self.page, (x - reach, y - reach, x + reach, y + reach))
        for row in np.flatnonzero(near)[::-1].tolist():
            if not in_view.any():
                break
            alone = self._flags([row])
            covered = around.covered(alone) & in_view
            if covered.any():
                found[row] = float(gaps[covered].min())
            if self.table.kinds[row] == TEXT:  # the space inside a letter is the letter's too
                letter = nearest_letter(self.table, alone, x, y)
                if letter and not letter[1] and in_view[gaps == 0].any():
                    found.setdefault(row, reach)
            elif self.table.kinds[row] in (REGION, PICTURE) and self._opaque[row]:
                in_view &= ~covered
        return found

    def _surfaces(self, background: int, x: float, y: float) -> Iterator[Selection]:
        """The area at a point, and the region that it is part of. A coloured region comes first."""
        bare = background == BOTTOM or bool(self._uncolored[background])
        area_first = bare or areas.is_backdrop(self.page, background)
        if not area_first:
            yield self.rows([background])
        if background == BOTTOM or self.table.kinds[background] == REGION:
            area = self._area(background, x, y)
            if area and not area.whole:
                box = union(boxes_of(replace(self.page, commands=(area.shape,))))
                yield Selection("area", box, uncolored=bare, area=area)
        if area_first and background != BOTTOM:
            yield self.rows([background])

    def _area(self, background: int, x: float, y: float) -> Area | None:
        for known in self._areas:
            if known.background == background and known.holds(self.page, x, y):
                return known
        area = areas.area_at(self.page, background, x, y)
        if area:
            self._areas = [area, *self._areas[: _KEPT_AREAS - 1]]
        return area


class Pen(NamedTuple):
    width: float
    color: Color


def pen_near(page: DrawingPage, x: float, y: float) -> Pen:
    table = tabulate(page.commands)
    rows = np.flatnonzero(_lines(page))
    if not len(rows):
        return Pen(max(1, round(_USUAL_WIDTH * max(page.width, page.height))), BLACK)
    # A line that runs past the point, or ends near it, has an edge of its box there.
    left, top, right, bottom = boxes_of(page)[rows].T
    outside = np.maximum.reduce([left - x, x - right, top - y, y - bottom])
    row = rows[np.abs(outside).argmin()]
    rgb = int(table.colors[row])
    return Pen(float(table.sizes[row]), (rgb >> 16, rgb >> 8 & 255, rgb & 255))


def snap_to_ink(page: DrawingPage, x: float, y: float, reach: float) -> tuple[float, float]:
    """The nearest end of a stroke within reach, or else the nearest ink, or else the point."""
    table, lines = tabulate(page.commands), _lines(page)
    paths = table.path_bounds[:-1][lines & (table.kinds == STROKE) & (table.styles % 2 == 0)]
    first, end = table.paths.bounds[paths], table.paths.bounds[paths + 1]
    tips = table.paths.vertices[np.append(first[end > first], end[end > first] - 1), :2]
    gaps = np.hypot(*(tips - (x, y)).T)
    if len(gaps) and gaps.min() <= reach:
        across, down = tips[gaps.argmin()].tolist()
        return across, down
    around = Surroundings.of(page, x, y, reach)
    regions = visible_marks(table) & (table.kinds == REGION)
    pale = regions & uncolored(page, 0xFFFFFF)
    for ink in around.covered(lines), around.covered(regions & ~pale, pale):
        if ink.any():
            return around.nearest(ink)
    return x, y


def _lines(page: DrawingPage) -> Array:
    table = tabulate(page.commands)
    return np.asarray(visible_marks(table) & np.isin(table.kinds, (STROKE, CIRCLE)))
