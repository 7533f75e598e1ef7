"""The commands drawn so far, in the page's units, and gathering the latest into a group."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

from ....drawing.commands import Command, Group, Matrix, Region, Text, walk
from ....drawing.extents import overlap
from ....drawing.matrices import compose, inverse, mapped_edges
from ....drawing.nesting import DEEPEST
from ....errors import LimitError
from ....files.source import Source
from ....fonts.typesetter import blank_glyph
from ....pages.annotations import BBox, Link
from .effort import Effort
from .placing import around, box_at, covers, grown, rectangle
from .shapes import Outline
from .tree import State

_BOXES_IN_A_STEP = 10
_MARKS_IN_A_STEP = 100
_MOST_JOINED = 4096  # commands in a group that grows one by one, and is copied each time
_DEEPEST = DEEPEST // 2  # the rest is left for whoever places the page in groups of their own


class Mark(NamedTuple):
    command: Command
    edges: BBox  # they hold all of its ink
    pieces: int  # as the limit on commands counts them
    depth: int = 0  # of the groups in it


class Canvas:
    def __init__(self, source: Source, tolerance: float) -> None:
        self.source = source
        self.tolerance = tolerance  # in page units
        self.effort = Effort(source)
        self.marks: list[Mark] = []
        self.links: list[Link] = []
        # What a bounding box is measured on: every shape, painted or not, and its user space.
        self.geometry: list[tuple[Outline, Matrix]] = []
        self._pieces = 0

    def spend(self, pieces: int) -> None:
        self._pieces += pieces
        self.source.limits.check("commands", self._pieces, self.source.name)

    def add(self, mark: Mark, state: State) -> None:
        if overlap(mark.edges, state.window):
            self.spend(mark.pieces)
            self.marks.append(mark)

    def taken(self, start: int) -> list[Mark]:
        """Removes the marks from `start` on."""
        marks, self.marks[start:] = self.marks[start:], []
        return marks

    def bounding_box(self, start: int, matrix: Matrix) -> BBox | None:
        """Of the geometry from `start` on, in the user space of `matrix`; None if it is flat."""
        self.effort.take((len(self.geometry) - start) / _BOXES_IN_A_STEP)
        back = inverse(matrix)
        box = back and around(
            outline.mapped_bounds(compose(back, own)) for outline, own in self.geometry[start:]
        )
        return box if box and box[0] < box[2] and box[1] < box[3] else None

    def fade(self, start: int, opacity: float) -> None:
        """Makes the marks from `start` on translucent as one."""
        if opacity == 1 or not (marks := self.taken(start)):
            return
        if not opacity:  # its words can still be found
            for mark in marks:
                texts = (each for each in walk([mark.command]) if isinstance(each, Text))
                self.marks += (mark._replace(command=unseen(text)) for text in texts)
            return
        mark = marks[0] if len(marks) == 1 else self._group(marks, _edges_of(marks), [], Group(()))
        faded = replace(mark.command, opacity=mark.command.opacity * opacity)
        self.marks.append(mark._replace(command=faded))

    def clip_to_box(self, start: int, corner: complex, size: complex, matrix: Matrix) -> None:
        box = box_at(corner, size)
        shape = Mark(rectangle(box, matrix), mapped_edges(matrix, box), 4)
        self.clip(start, [shape] if min(size.real, size.imag) > 0 else [])

    def clip(self, start: int, shapes: Sequence[Mark], since: int | None = None) -> None:
        """Keeps of the marks from `start` on only what is inside one of the shapes.

        They may join a group with the same clip, if it is not before the mark `since`.
        """
        regions = tuple(shape.command for shape in shapes if isinstance(shape.command, Region))
        if len(regions) < len(shapes):  # some are clipped themselves
            self.mask(start, shapes, "alpha")
            return
        marks, edges = self._taken_within(start, shapes)
        if not edges or (_is_upright_box(regions) and self._holds(shapes[0].edges, marks)):
            self.marks += marks
            return
        last = self.marks[-1].command if since is not None and start > since else None
        if (
            isinstance(last, Group)
            and (last.clip, last.opacity, last.mask) == (regions, 1, ())
            and len(last.commands) < _MOST_JOINED
        ):
            before, latest = self.marks.pop(), self._group(marks, edges, [], last)
            both = [before, latest]
            pieces, depth = before.pieces + latest.pieces, max(before.depth, latest.depth)
            self.marks.append(Mark(latest.command, _edges_of(both), pieces, depth))
        else:
            self.marks.append(self._group(marks, edges, shapes, Group((), clip=regions)))

    def mask(self, start: int, shapes: Sequence[Mark], by: Literal["luminance", "alpha"]) -> None:
        marks, edges = self._taken_within(start, shapes)
        if edges:
            commands = tuple(shape.command for shape in shapes)
            self.marks.append(
                self._group(marks, edges, shapes, Group((), mask=commands, mask_by=by))
            )

    def _holds(self, box: BBox, marks: list[Mark]) -> bool:
        return all(covers(grown(box, self.tolerance), mark.edges) for mark in marks)

    def _taken_within(self, start: int, shapes: Sequence[Mark]) -> tuple[list[Mark], BBox | None]:
        self.effort.take((len(shapes) + len(self.marks) - start) / _MARKS_IN_A_STEP)
        limit = around(shape.edges for shape in shapes)
        marks = [mark for mark in self.taken(start) if overlap(mark.edges, limit)]
        return marks, overlap(around(mark.edges for mark in marks), limit)

    def _group(self, marks: list[Mark], edges: BBox, shapes: Sequence[Mark], group: Group) -> Mark:
        """`group` with the marks added. `shapes` are its clip or its mask."""
        self.spend(pieces := 1 + sum(shape.pieces for shape in shapes))
        if (depth := 1 + max(mark.depth for mark in (*marks, *shapes))) > _DEEPEST:
            raise LimitError(
                f"{self.source.name}: clips, masks and opacity are nested more than {_DEEPEST} deep"
            )
        group = replace(group, commands=group.commands + tuple(mark.command for mark in marks))
        return Mark(group, edges, pieces + sum(mark.pieces for mark in marks), depth)


def unseen(text: Text) -> Text:
    """The same words, with no ink."""
    glyphs = tuple(blank_glyph(glyph.character, glyph.advance) for glyph in text.glyphs)
    return replace(text, glyphs=glyphs)


def _edges_of(marks: Sequence[Mark]) -> BBox:
    return around(mark.edges for mark in marks) or (0, 0, 0, 0)


def flat_ground(mark: Mark, window: BBox, slack: float) -> Region | None:
    """The mark's region, if that fills the whole window with one colour."""
    region = mark.command
    if isinstance(region, Region) and isinstance(region.color, tuple) and _is_upright_box([region]):
        return region if covers(grown(mark.edges, slack), window) else None
    return None


def _is_upright_box(regions: Sequence[Region]) -> bool:
    if len(regions) != 1 or [len(border) for border in regions[0].borders] != [4]:
        return False
    a, b, c, d = regions[0].borders[0].round(6).tolist()
    corners = [a[0], c[1], 0], [c[0], a[1], 0]
    return a[2] == c[2] == 0 and corners in ((b, d), (d, b))
