"""A page's commands as arrays: what the coder stores and the painter reads."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, overload

import numpy as np

from .commands import (
    BLACK,
    MITER_LIMIT,
    Circle,
    Command,
    Glyph,
    Gradient,
    Group,
    Path,
    Picture,
    Point,
    Region,
    Stroke,
    Text,
)
from .glyph_table import GlyphTable, distinct
from .nesting import DEEPEST, Nesting
from .paths import Array, Paths, bounds_of

POINT, STROKE, CIRCLE, REGION, TEXT, ARC, PICTURE, GROUP = range(8)  # ARC exists only in files
CAPS: tuple[Any, ...] = ("round", "butt", "square")
JOINS: tuple[Any, ...] = ("round", "miter", "bevel")
RULES: tuple[Any, ...] = ("evenodd", "nonzero")
MASKS: tuple[Any, ...] = ("luminance", "alpha")
SPREADS: tuple[Any, ...] = ("pad", "repeat", "reflect")


class Details(NamedTuple):
    """Rarely used properties of a command, which have no column of their own."""

    opacity: float = 1.0
    gradient: Gradient | None = None
    miter_limit: float = MITER_LIMIT
    dashes: tuple[float, ...] = ()
    dash_offset: float = 0.0
    stretch: float = 1.0
    slant: float = 0.0
    picture: Picture | None = None


PLAIN = Details()


@dataclass(frozen=True, eq=False, repr=False)
class CommandTable(Sequence[Command]):
    """One row for each command, those in groups too. A `Command` is made only when asked for."""

    kinds: Array
    styles: Array  # a stroke's closed + 2 × (cap + 3 × join); a region's rule; a group's mask_by
    colors: Array  # 0xRRGGBB
    sizes: Array  # the width, or the size of text
    anchors: Array  # x, y and the radius or angle, of points, circles and text
    path_bounds: Array  # into `paths`
    paths: Paths
    letter_bounds: Array  # into `letters`, `offsets` and `drops`
    letters: Array  # indices of `glyphs`
    offsets: Array
    drops: Array
    glyphs: GlyphTable
    detail_ids: Array  # indices of `details`
    details: Sequence[Details]  # the first is `PLAIN`
    nesting: Nesting
    coded: bytes = b""  # the `cmds` block that the table was decoded from, if any

    @property
    def rows(self) -> int:
        return len(self.kinds)

    def __len__(self) -> int:
        return len(self._outermost)

    @overload
    def __getitem__(self, index: int) -> Command: ...
    @overload
    def __getitem__(self, index: slice) -> list[Command]: ...
    def __getitem__(self, index: int | slice) -> Command | list[Command]:
        if isinstance(index, slice):
            return [self.command(row) for row in self._outermost[index].tolist()]
        return self.command(int(self._outermost[index]))

    def __iter__(self) -> Iterator[Command]:
        return map(self.command, self._outermost.tolist())

    def command(self, row: int) -> Command:
        kind, style, rgb = int(self.kinds[row]), int(self.styles[row]), int(self.colors[row])
        more, size = self.details[int(self.detail_ids[row])], float(self.sizes[row])
        color, opacity = more.gradient or (rgb >> 16, rgb >> 8 & 255, rgb & 255), more.opacity
        x, y, third = self.anchors[row].tolist()
        if kind == GROUP:
            return self._group(row, style, opacity)
        if more.picture:
            return more.picture
        if kind == POINT:
            return Point(x, y, size, color, opacity=opacity)
        if kind == CIRCLE:
            return Circle(x, y, third, size, color, opacity=opacity)
        if kind == TEXT:
            span, drops = slice(*self.letter_bounds[row : row + 2]), self.drops
            glyphs = tuple(map(self.glyphs.glyphs.__getitem__, self.letters[span].tolist()))
            return Text(
                *(x, y, size, glyphs, tuple(self.offsets[span].tolist()), color, third),
                drops=tuple(drops[span].tolist()) if drops[span].any() else (),
                stretch=more.stretch,
                slant=more.slant,
                opacity=opacity,
            )
        paths = self.paths.between(*self.path_bounds[row : row + 2])
        if kind == REGION:
            return Region(paths, color, RULES[style], opacity=opacity)
        return Stroke(
            *(paths[0], size, color, bool(style % 2), CAPS[style // 2 % 3], JOINS[style // 6]),
            miter_limit=more.miter_limit,
            dashes=more.dashes,
            dash_offset=more.dash_offset,
            opacity=opacity,
        )

    def detail(self, name: str) -> Array:
        """One of the numbers in `Details`, for each row."""
        return np.array([getattr(each, name) for each in self.details], float)[self.detail_ids]

    def rows_with(self, name: str) -> Array:
        """Returns the rows that have the detail `name`: a gradient, dashes or a picture."""
        having = [bool(getattr(each, name)) for each in self.details]
        return np.flatnonzero(np.take(having, self.detail_ids)) if any(having) else self.kinds[:0]

    @cached_property
    def has_color(self) -> bool:
        colors = [stop.color for d in self.details if d.gradient for stop in d.gradient.stops]
        pictures = [each.picture for each in self.details if each.picture]
        return (
            bool(np.any(self.colors != (self.colors & 255) * 0x010101))
            or any(len(set(color)) > 1 for color in colors)
            or any(each.pixels.kind == "color" and not each.stencil for each in pictures)
        )

    @cached_property
    def _outermost(self) -> Array:
        return np.flatnonzero(self.nesting.parts == 0)

    def _group(self, row: int, style: int, opacity: float) -> Group:
        number = int(np.searchsorted(self.nesting.groups, row))
        parts = self.nesting.parts[row : row + 1 + self.nesting.counts[number].sum()]
        members: list[list[Any]] = [[], [], []]
        for inner in np.flatnonzero((parts - 1) // 3 == number).tolist():
            members[(parts[inner] - 1) % 3].append(self.command(row + inner))
        clip, mask, content = map(tuple, members)
        return Group(content, clip=clip, mask=mask, mask_by=MASKS[style], opacity=opacity)


def tabulate(commands: Iterable[Command]) -> CommandTable:
    if isinstance(commands, CommandTable):
        return commands
    rows = _Rows()
    rows.add(commands, 0)
    return rows.table()


@dataclass
class _Rows:
    numbers: list[float] = field(default_factory=list)  # twelve for each row, as `table` reads them
    paths: list[Path] = field(default_factory=list)
    used: list[Glyph] = field(default_factory=list)
    offsets: list[float] = field(default_factory=list)
    drops: dict[int, tuple[float, ...]] = field(default_factory=dict)  # by the first letter
    details: dict[Details, int] = field(default_factory=lambda: {PLAIN: 0})
    members: list[list[int]] = field(default_factory=list)

    def add(self, commands: Iterable[Command], depth: int) -> int:
        """Adds commands, and returns the number of rows added."""
        numbers, before = self.numbers, len(self.numbers)
        for c in commands:
            more = PLAIN
            if isinstance(c, Stroke):
                style = bool(c.closed) + 2 * (CAPS.index(c.cap) + 3 * JOINS.index(c.join))
                numbers += STROKE, style, c.width, 0, 0, 0, 1, 0
                self.paths.append(c.path)
                if c.join == "miter":
                    more = Details(miter_limit=c.miter_limit)
                if c.dashes:
                    more = more._replace(dashes=tuple(c.dashes), dash_offset=c.dash_offset)
            elif isinstance(c, Region):
                numbers += REGION, RULES.index(c.rule), 0, 0, 0, 0, len(c.borders), 0
                self.paths += c.borders
            elif isinstance(c, Text):
                numbers += TEXT, 0, c.size, c.x, c.y, c.angle, 0, len(c.glyphs)
                self._add_letters(c)
                if c.stretch != 1 or c.slant:
                    more = Details(stretch=c.stretch, slant=c.slant)
            elif isinstance(c, Circle):
                numbers += CIRCLE, 0, c.width, c.x, c.y, c.radius, 0, 0
            elif isinstance(c, Point):
                numbers += POINT, 0, c.width, c.x, c.y, 0, 0, 0
            elif isinstance(c, Picture):
                number = self._number(Details(c.opacity, picture=c))
                numbers += PICTURE, 0, 0, 0, 0, 0, 0, 0, number, *(c.stencil or BLACK)
                continue
            else:
                self._add_group(c, depth + 1)
                continue
            color = c.color
            if isinstance(color, Gradient):
                more, color = more._replace(gradient=color), BLACK
            if c.opacity != 1:
                more = more._replace(opacity=c.opacity)
            numbers.append(0 if more is PLAIN else self._number(more))
            numbers += color
        return (len(numbers) - before) // 12

    def _number(self, details: Details) -> int:
        return self.details.setdefault(details, len(self.details))

    def _add_letters(self, text: Text) -> None:
        if len(text.glyphs) != len(text.offsets) or len(text.drops) not in (0, len(text.glyphs)):
            raise ValueError(f"the text {text.characters!r} needs one offset for each glyph")
        if text.drops:
            self.drops[len(self.used)] = text.drops
        self.used += text.glyphs
        self.offsets += text.offsets

    def _add_group(self, group: Group, depth: int) -> None:
        if depth > DEEPEST:
            raise ValueError(f"groups cannot be nested more than {DEEPEST} deep")
        more = self._number(Details(group.opacity))
        self.numbers += GROUP, MASKS.index(group.mask_by), 0, 0, 0, 0, 0, 0, more, *BLACK
        self.members.append(counts := [])
        clip = [Region(each.borders, BLACK, each.rule) for each in group.clip]
        for part in clip, group.mask, group.commands:
            counts.append(self.add(part, depth))

    def table(self) -> CommandTable:
        table = np.fromiter(self.numbers, np.float64, len(self.numbers)).reshape(-1, 12)
        kinds, styles, paths, letters, details = table[:, [0, 1, 6, 7, 8]].T.astype(np.int64, "C")
        glyphs, used = distinct(self.used)
        drops = np.zeros(len(used))
        for first, values in self.drops.items():
            drops[first : first + len(values)] = values
        members = np.array(self.members, np.int64).reshape(-1, 3)
        return CommandTable(
            kinds=kinds,
            styles=styles,
            colors=table[:, 9:].clip(0, 255).astype(np.int64) @ [1 << 16, 1 << 8, 1],
            sizes=table[:, 2].copy(),
            anchors=table[:, 3:6].copy(),
            path_bounds=bounds_of(paths),
            paths=Paths.of(self.paths),
            letter_bounds=bounds_of(letters),
            letters=used,
            offsets=np.array(self.offsets, np.float64),
            drops=drops,
            glyphs=glyphs,
            detail_ids=details,
            details=list(self.details),
            nesting=Nesting.of(len(table), np.flatnonzero(kinds == GROUP), members),
        )
