"""A page's commands as arrays: what the coder stores and the painter reads."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, overload

import numpy as np

from .commands import Circle, Command, DotGlyph, Glyph, Path, Point, Region, Stroke, Text
from .paths import Array, Paths, bounds_of

__all__ = ["Array", "Paths", "bounds_of"]

POINT, STROKE, CIRCLE, REGION, TEXT = range(5)
CAPS: tuple[Any, ...] = ("round", "butt", "square")
JOINS: tuple[Any, ...] = ("round", "miter", "bevel")
RULES: tuple[Any, ...] = ("evenodd", "nonzero")


@dataclass(frozen=True, eq=False, repr=False)
class CommandTable(Sequence[Command]):
    """One row for each command. A `Command` is made only when it is asked for."""

    kinds: Array
    styles: Array  # a stroke's closed + 2 × (cap + 3 × join); a region's rule
    colors: Array  # 0xRRGGBB
    sizes: Array  # the width, or the size of text
    anchors: Array  # x, y and the radius or angle, of points, circles and text
    path_bounds: Array  # into `paths`
    paths: Paths
    letter_bounds: Array  # into `letters` and `offsets`
    letters: Array  # indices of `glyphs`
    offsets: Array
    glyphs: tuple[Glyph, ...]
    coded: bytes = b""  # what the table was decoded from, if anything

    def __len__(self) -> int:
        return len(self.kinds)

    @overload
    def __getitem__(self, index: int) -> Command: ...
    @overload
    def __getitem__(self, index: slice) -> list[Command]: ...
    def __getitem__(self, index: int | slice) -> Command | list[Command]:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        index = range(len(self))[index]
        kind, style, rgb = int(self.kinds[index]), int(self.styles[index]), int(self.colors[index])
        color, size = (rgb >> 16, rgb >> 8 & 255, rgb & 255), float(self.sizes[index])
        x, y, third = self.anchors[index].tolist()
        if kind == POINT:
            return Point(x, y, size, color)
        if kind == CIRCLE:
            return Circle(x, y, third, size, color)
        if kind == TEXT:
            span = slice(*self.letter_bounds[index : index + 2])
            glyphs = tuple(self.glyphs[letter] for letter in self.letters[span].tolist())
            return Text(x, y, size, glyphs, tuple(self.offsets[span].tolist()), color, third)
        paths = self.paths.between(*self.path_bounds[index : index + 2])
        if kind == REGION:
            return Region(paths, color, RULES[style])
        cap, join = CAPS[style // 2 % 3], JOINS[style // 6]
        return Stroke(paths[0], size, color, bool(style % 2), cap, join)

    @cached_property
    def has_color(self) -> bool:
        return bool(np.any(self.colors != (self.colors & 255) * 0x010101))


def tabulate(commands: Iterable[Command]) -> CommandTable:
    if isinstance(commands, CommandTable):
        return commands
    rows: list[float] = []  # kind, style, size, x, y, radius or angle, paths, letters
    colors: list[int] = []
    paths: list[Path] = []
    used: list[Glyph] = []
    offsets: list[float] = []
    for c in commands:
        if isinstance(c, Stroke):
            style = bool(c.closed) + 2 * (CAPS.index(c.cap) + 3 * JOINS.index(c.join))
            rows += STROKE, style, c.width, 0, 0, 0, 1, 0
            paths.append(c.path)
        elif isinstance(c, Region):
            rows += REGION, RULES.index(c.rule), 0, 0, 0, 0, len(c.borders), 0
            paths += c.borders
        elif isinstance(c, Circle):
            rows += CIRCLE, 0, c.width, c.x, c.y, c.radius, 0, 0
        elif isinstance(c, Point):
            rows += POINT, 0, c.width, c.x, c.y, 0, 0, 0
        elif not isinstance(c, Text):
            raise ValueError("pictures and groups cannot be tabulated")
        else:
            if len(c.glyphs) != len(c.offsets):
                raise ValueError(f"the text {c.characters!r} needs one offset for each glyph")
            rows += TEXT, 0, c.size, c.x, c.y, c.angle, 0, len(c.glyphs)
            used += c.glyphs
            offsets += c.offsets
        if not isinstance(c.color, tuple):
            raise ValueError("gradients cannot be tabulated")
        colors += c.color
    table = np.array(rows, np.float64).reshape(-1, 8)
    channels = np.array(colors, np.int64).reshape(len(table), 3).clip(0, 255)
    glyphs, letters = _distinct(used)
    return CommandTable(
        kinds=table[:, 0].astype(np.int64),
        styles=table[:, 1].astype(np.int64),
        colors=channels @ [1 << 16, 1 << 8, 1],
        sizes=table[:, 2].copy(),
        anchors=table[:, 3:6].copy(),
        path_bounds=bounds_of(table[:, 6].astype(np.int64)),
        paths=Paths.of(paths),
        letter_bounds=bounds_of(table[:, 7].astype(np.int64)),
        letters=letters,
        offsets=np.array(offsets, np.float64),
        glyphs=glyphs,
    )


def _distinct(used: Sequence[Glyph]) -> tuple[tuple[Glyph, ...], Array]:
    """The glyphs that differ, in order of first use, and which of them each one used is."""
    found: dict[Hashable, tuple[int, Glyph]] = {}
    index = {
        glyph: found.setdefault(_content(glyph), (len(found), glyph))[0]
        for glyph in dict.fromkeys(used)
    }
    letters = np.array([index[glyph] for glyph in used], np.int64)
    return tuple(glyph for _, glyph in found.values()), letters


def _content(glyph: Glyph) -> Hashable:
    if isinstance(glyph, DotGlyph):
        shape: Hashable = glyph.em, glyph.left, glyph.top, glyph.dots.shape, glyph.dots.tobytes()
    else:
        shape = tuple(border.tobytes() for border in glyph.borders)
    return glyph.character, glyph.advance, shape
