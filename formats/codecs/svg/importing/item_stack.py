"""Collects the commands drawn so far, in page units, and groups them for clips and opacity."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

from ....errors import LimitError
from ....files.source import Source
from ....fonts.typesetter import blank_glyph
from ....geometry import BBox, Matrix, compose, inverse, overlap, transform_bbox
from ....pages.annotations import Link
from ....pages.vector.commands import Command, Group, Region, Text, walk
from ....pages.vector.nesting import DEEPEST
from .boxes import box_at, covers, expand_box, rectangle, union_or_none
from .shapes import ShapeGeometry
from .tree import State
from .work_budget import WorkBudget

_BOXES_PER_STEP = 10
_ITEMS_PER_STEP = 100
_MOST_JOINED = 4096  # commands; a group is copied each time one is added to it
_DEEPEST = DEEPEST // 2  # leaves depth for callers that place the page in their own groups


class DrawnItem(NamedTuple):
    command: Command
    bbox: BBox  # contains everything that it paints
    segments: int  # counted against the `commands` limit
    depth: int = 0  # of the groups in it


class ItemStack:
    def __init__(self, source: Source, tolerance: float) -> None:
        self.source = source
        self.tolerance = tolerance  # in page units
        self.budget = WorkBudget(source)
        self.items: list[DrawnItem] = []
        self.links: list[Link] = []
        # Every shape, painted or not, with its matrix. Bounding boxes are measured from these.
        self.geometry: list[tuple[ShapeGeometry, Matrix]] = []
        self._segments = 0

    def count_segments(self, segments: int) -> None:
        self._segments += segments
        self.source.limits.check("commands", self._segments, self.source.name)

    def add(self, item: DrawnItem, state: State) -> None:
        if overlap(item.bbox, state.window):
            self.count_segments(item.segments)
            self.items.append(item)

    def pop_from(self, start: int) -> list[DrawnItem]:
        """Removes and returns the items from `start` on."""
        items, self.items[start:] = self.items[start:], []
        return items

    def bounding_box(self, start: int, matrix: Matrix) -> BBox | None:
        """Measures the geometry from `start` on in the user space of `matrix`; None if empty."""
        self.budget.charge((len(self.geometry) - start) / _BOXES_PER_STEP)
        back = inverse(matrix)
        box = back and union_or_none(
            outline.mapped_bounds(compose(back, own)) for outline, own in self.geometry[start:]
        )
        return box if box and box[0] < box[2] and box[1] < box[3] else None

    def apply_opacity(self, start: int, opacity: float) -> None:
        """Applies a group opacity to the items from `start` on."""
        if opacity == 1 or not (items := self.pop_from(start)):
            return
        if not opacity:  # keep the text searchable
            for item in items:
                texts = (each for each in walk([item.command]) if isinstance(each, Text))
                self.items += (item._replace(command=make_invisible(text)) for text in texts)
            return
        item = items[0] if len(items) == 1 else self._group(items, _bounds_of(items), [], Group(()))
        faded = replace(item.command, opacity=item.command.opacity * opacity)
        self.items.append(item._replace(command=faded))

    def clip_to_box(self, start: int, corner: complex, size: complex, matrix: Matrix) -> None:
        box = box_at(corner, size)
        shape = DrawnItem(rectangle(box, matrix), transform_bbox(matrix, box), 4)
        self.clip(start, [shape] if min(size.real, size.imag) > 0 else [])

    def clip(self, start: int, shapes: Sequence[DrawnItem], since: int | None = None) -> None:
        """Clips the items from `start` on to the union of the shapes.

        They are merged into the preceding group if it has the same clip and its index is at least
        `since`.
        """
        regions = tuple(shape.command for shape in shapes if isinstance(shape.command, Region))
        if len(regions) < len(shapes):  # some are clipped themselves
            self.mask(start, shapes, "alpha")
            return
        items, bbox = self._pop_within(start, shapes)
        if not bbox or (_is_upright_box(regions) and self._contains_all(shapes[0].bbox, items)):
            self.items += items
            return
        last = self.items[-1].command if since is not None and start > since else None
        if (
            isinstance(last, Group)
            and (last.clip, last.opacity, last.mask) == (regions, 1, ())
            and len(last.commands) < _MOST_JOINED
        ):
            before, latest = self.items.pop(), self._group(items, bbox, [], last)
            both = [before, latest]
            segments, depth = before.segments + latest.segments, max(before.depth, latest.depth)
            self.items.append(DrawnItem(latest.command, _bounds_of(both), segments, depth))
        else:
            self.items.append(self._group(items, bbox, shapes, Group((), clip=regions)))

    def mask(
        self, start: int, shapes: Sequence[DrawnItem], by: Literal["luminance", "alpha"]
    ) -> None:
        items, bbox = self._pop_within(start, shapes)
        if bbox:
            commands = tuple(shape.command for shape in shapes)
            self.items.append(
                self._group(items, bbox, shapes, Group((), mask=commands, mask_by=by))
            )

    def _contains_all(self, box: BBox, items: list[DrawnItem]) -> bool:
        return all(covers(expand_box(box, self.tolerance), item.bbox) for item in items)

    def _pop_within(
        self, start: int, shapes: Sequence[DrawnItem]
    ) -> tuple[list[DrawnItem], BBox | None]:
        self.budget.charge((len(shapes) + len(self.items) - start) / _ITEMS_PER_STEP)
        limit = union_or_none(shape.bbox for shape in shapes)
        items = [item for item in self.pop_from(start) if overlap(item.bbox, limit)]
        return items, overlap(union_or_none(item.bbox for item in items), limit)

    def _group(
        self, items: list[DrawnItem], bbox: BBox, shapes: Sequence[DrawnItem], group: Group
    ) -> DrawnItem:
        """Returns `group` with the items added. `shapes` are its clip or its mask."""
        self.count_segments(segments := 1 + sum(shape.segments for shape in shapes))
        if (depth := 1 + max(item.depth for item in (*items, *shapes))) > _DEEPEST:
            raise LimitError(
                f"{self.source.name}: clips, masks and opacity are nested more than {_DEEPEST} deep"
            )
        group = replace(group, commands=group.commands + tuple(item.command for item in items))
        return DrawnItem(group, bbox, segments + sum(item.segments for item in items), depth)


def make_invisible(text: Text) -> Text:
    """Returns the same text with blank glyphs."""
    glyphs = tuple(blank_glyph(glyph.character, glyph.advance) for glyph in text.glyphs)
    return replace(text, glyphs=glyphs)


def _bounds_of(items: Sequence[DrawnItem]) -> BBox:
    return union_or_none(item.bbox for item in items) or (0, 0, 0, 0)


def find_solid_background(item: DrawnItem, window: BBox, slack: float) -> Region | None:
    """Returns the item's region if that fills the whole window with one colour."""
    region = item.command
    if isinstance(region, Region) and isinstance(region.color, tuple) and _is_upright_box([region]):
        return region if covers(expand_box(item.bbox, slack), window) else None
    return None


def _is_upright_box(regions: Sequence[Region]) -> bool:
    if len(regions) != 1 or [len(border) for border in regions[0].borders] != [4]:
        return False
    a, b, c, d = regions[0].borders[0].round(6).tolist()
    corners = [a[0], c[1], 0], [c[0], a[1], 0]
    return a[2] == c[2] == 0 and corners in ((b, d), (d, b))
