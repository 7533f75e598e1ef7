"""Glyphs as arrays, so that they can be decoded and painted without an object for each."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from .commands import CONTROL, DotGlyph, Glyph, OutlineGlyph
from .paths import Array, Paths, bounds_of, runs, without_arcs


@dataclass(frozen=True, eq=False, repr=False)
class GlyphTable:
    characters: Sequence[str]
    advances: Array
    border_bounds: Array  # into `borders`
    borders: Paths
    dotted: Mapping[int, DotGlyph]  # by index; they have no borders

    @classmethod
    def of(cls, glyphs: Sequence[Glyph]) -> "GlyphTable":
        outlines = [() if isinstance(glyph, DotGlyph) else glyph.borders for glyph in glyphs]
        table = cls(
            [glyph.character for glyph in glyphs],
            np.array([glyph.advance for glyph in glyphs], float),
            bounds_of([len(outline) for outline in outlines]),
            Paths.of([border for outline in outlines for border in outline]),
            {index: glyph for index, glyph in enumerate(glyphs) if isinstance(glyph, DotGlyph)},
        )
        vars(table)["glyphs"] = tuple(glyphs)
        return table

    def __len__(self) -> int:
        return len(self.advances)

    @cached_property
    def glyphs(self) -> tuple[Glyph, ...]:
        bounds, advances = self.border_bounds.tolist(), self.advances.tolist()
        return tuple(
            self.dotted.get(i)
            or OutlineGlyph(character, self.borders.between(*bounds[i : i + 2]), advances[i])
            for i, character in enumerate(self.characters)
        )

    @property
    def source(self) -> tuple["GlyphTable", Array]:
        """The table that holds the outlines, and each glyph's index in it."""
        return self, np.arange(len(self))

    @cached_property
    def outline_sizes(self) -> Array:
        """Each glyph's numbers of vertices and of borders, as two rows."""
        bounds = np.array([self.borders.bounds[self.border_bounds], self.border_bounds])
        return np.asarray(bounds[:, 1:] - bounds[:, :-1])

    @property
    def weights(self) -> Array:
        """The cost of drawing each glyph, in commands. A complex glyph may be used very often."""
        parts = self.outline_sizes[0] + self.outline_sizes[1]
        for index, glyph in self.dotted.items():
            parts[index] = glyph.dots.size
        return np.asarray(1 + parts // 64)

    def chosen(self, indices: Array) -> "GlyphTable":
        counts = self.outline_sizes[1][indices]
        picked = indices.tolist()
        return GlyphTable(
            [self.characters[index] for index in picked],
            self.advances[indices],
            bounds_of(counts),
            self.borders.chosen(runs(self.border_bounds[indices], counts)),
            {new: self.dotted[old] for new, old in enumerate(picked) if old in self.dotted},
        )

    def distorted(self, stretches: Array, slants: Array) -> "GlyphTable":
        """Returns the glyphs stretched and slanted as in `Text`."""
        from .outlines import glyph_borders

        table, bulges = self, self.borders.vertices[:, 2]
        if self.dotted or np.any((bulges != 0) & (bulges != CONTROL)):
            glyphs = list(self.glyphs)
            for index in np.flatnonzero((stretches != 1) | (slants != 0)).tolist():
                borders = tuple(map(without_arcs, glyph_borders(old := glyphs[index])))
                glyphs[index] = OutlineGlyph(old.character, borders, old.advance)
            table = GlyphTable.of(glyphs)
        counts = table.outline_sizes[0]
        rows = table.borders.vertices.copy()
        rows[:, 0] = (
            np.repeat(stretches, counts) * rows[:, 0] - np.repeat(slants, counts) * rows[:, 1]
        )
        moved = Paths(rows, table.borders.bounds)
        return GlyphTable(
            table.characters, table.advances, table.border_bounds, moved, table.dotted
        )


class GlyphSubset(GlyphTable):
    """Some glyphs of a table that pages share. Painting them does not copy their outlines."""

    def __init__(self, whole: GlyphTable, indices: Array, dotted: Mapping[int, DotGlyph]) -> None:
        self._whole, self._indices = whole, indices
        vars(self).update(advances=whole.advances[indices], dotted=dotted)

    @property
    def source(self) -> tuple[GlyphTable, Array]:
        return self._whole, self._indices

    @cached_property
    def outline_sizes(self) -> Array:
        return self._whole.outline_sizes.take(self._indices, axis=1)

    @cached_property
    def characters(self) -> Sequence[str]:
        return [self._whole.characters[index] for index in self._indices.tolist()]

    @cached_property
    def border_bounds(self) -> Array:
        return bounds_of(self.outline_sizes[1])

    @cached_property
    def borders(self) -> Paths:
        starts = self._whole.border_bounds[self._indices]
        borders = self._whole.borders.chosen(runs(starts, self.outline_sizes[1]))
        borders.vertices.flags.writeable = False  # every glyph made from the table shares them
        return borders


def distinct(used: Sequence[Glyph]) -> tuple[GlyphTable, Array]:
    """Returns the distinct glyphs in order of first use, and the index of each used glyph."""
    numbers: dict[Hashable, int] = {}
    glyphs: list[Glyph] = []
    index = dict.fromkeys(used, 0)
    for glyph in index:
        number = index[glyph] = numbers.setdefault(glyph_content(glyph), len(numbers))
        if number == len(glyphs):
            glyphs.append(glyph)
    return GlyphTable.of(glyphs), np.fromiter(map(index.__getitem__, used), np.int64, len(used))


@lru_cache(4096)  # the pages of a document share their glyph objects
def glyph_content(glyph: Glyph) -> Hashable:
    """Returns a key that is equal for identical glyphs."""
    if isinstance(glyph, DotGlyph):
        shape: Hashable = glyph.em, glyph.left, glyph.top, glyph.dots.shape, glyph.dots.tobytes()
    else:
        shape = tuple(border.tobytes() for border in glyph.borders)
    return glyph.character, glyph.advance, shape
