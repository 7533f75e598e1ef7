"""Finds the panels of a comic page, in reading order, and gives each a screen.

The page is cut along its gutters again and again: into rows where it can be, and else into columns.
A gutter may be slanted, and a balloon may lie across it. All of this is done on a small copy.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from dotleaf.formats import Page
from dotleaf.formats.drawing.tracing.runs import Regions, Runs
from dotleaf.formats.pages.raster import Box, Bytes, Size

from ..cleanup.content import content_box, small_copy
from ..filters.morphology import Flags, cut, relative
from ..options import RenderOptions
from ..page_cache import page_cache
from ..sizing import natural_size
from ..view import View
from .pasting import Piece, union

Array = np.ndarray[Any, Any]

# Lengths are in pixels of the small copy, whose shorter side is about `_SIDE`.
_SIDE = 400
_SAME_TONE = 28  # greys; more than the grain of paper and the ringing of JPEG
_DUST = 2  # pixels of area; such a speck must not block a gutter
_COLUMN_STEP = 3  # between the columns in which the edges of gutters are looked for
_WIDEST_GUTTER = 24
_LONGEST_CROSSING = 150  # of one balloon or figure that lies across a gutter
_LARGEST_BALLOON = 170
_LEAST_GUTTER = 0.22  # of a line's length, that must run along a gutter with straight edges
_CANDIDATES = 8  # lines tried in each direction, for one part of the page
_MOST_PARTS = 80  # more come only from text or hatching
_NARROWEST_PANEL = 30
_SMALLEST_FRAMED, _SMALLEST_UNFRAMED = 0.012, 0.045  # of the page; less is a caption or a balloon
_SMALLEST_GROUP = 0.015  # of the page, from which several such parts together count as a panel
_LARGE_PANEL = 0.3  # of the page; one this large may have gutters of another colour inside it
_BORDER = 3  # the margin round a panel on its screen
_PART = 0.6  # of the page's shorter side, that each of its overlapping parts shows


class Panels(NamedTuple):
    boxes: tuple[Box, ...]  # in page units; together they hold all of the ink
    framed: bool  # whether the first has a drawn or straight edge


def panel_pieces(sheet: Page, screen: Size, direction: str) -> list[Piece]:
    """One piece for each screen. A page that cannot be divided is shown whole, then in parts."""
    boxes, framed = find_panels(sheet, direction == "rtl")
    pieces = [_fit_panel(sheet, box, screen) for box in boxes]
    box, whole = boxes[0], pieces[0]
    if len(boxes) > 1 or not is_undivided(sheet) or (framed and whole.scaled[0] >= sheet.width):
        return pieces
    parts = [_fit_panel(sheet, part, screen) for part in _overlapping_parts(box, screen, direction)]
    return parts if is_shown_turned(sheet, screen) else [whole, *parts]


def is_undivided(page: Page) -> bool:
    """Whether the page is one large picture."""
    boxes = find_panels(page, False).boxes
    return len(boxes) == 1 and _area(boxes[0]) > 0.5 * page.width * page.height and _has_ink(page)


def is_shown_turned(page: Page, screen: Size | None) -> bool:
    """Whether a wide page would be only a strip across an upright screen."""
    width, height = natural_size(page, RenderOptions())
    return screen is not None and screen[0] < screen[1] and width > 1.1 * height


def has_wide_central_gutter(page: Page, fold: int) -> bool:
    """Whether the panels stay as far from the fold as the margins of two pages would put them."""
    boxes = find_panels(page, False).boxes
    left = [box for box in boxes if box.x + box.width / 2 < fold]
    right = [box for box in boxes if box not in left]
    if not (left and right):
        return False
    first, second = union(left), union(right)
    return second.x - first.right > 1.1 * min(first.x, page.width - second.right) >= 0


@page_cache
def find_panels(page: Page, right_to_left: bool) -> Panels:
    gray = small_copy(page, _SIDE)
    # Mirroring makes a right-to-left page an ordinary one.
    found = _panels_in(np.ascontiguousarray(gray[:, ::-1]) if right_to_left else gray)
    height, width = gray.shape
    x, y, whole = page.width / width, page.height / height, Box(0, 0, page.width, page.height)
    boxes = []
    for box, _ in found:
        box = box._replace(x=width - box.right) if right_to_left else box
        box = box.grown(_BORDER, _BORDER)
        left, top = math.floor(box.x * x), math.floor(box.y * y)
        size = math.ceil(box.right * x) - left, math.ceil(box.bottom * y) - top
        boxes.append(Box(left, top, *size).within(whole))
    return Panels(tuple(boxes), found[0].framed) if found else Panels((content_box(page),), False)


def _has_ink(page: Page) -> bool:
    return bool(np.ptp(small_copy(page, 64)) > _SAME_TONE / 4)


def _fit_panel(sheet: Page, box: Box, screen: Size) -> Piece:
    natural = natural_size(sheet, RenderOptions())
    x, y = natural[0] / sheet.width, natural[1] / sheet.height
    # One pixel is spare, because the window is rounded outwards.
    zoom = min((screen[0] - 1) / (box.width * x), (screen[1] - 1) / (box.height * y))
    scaled = max(1, int(sheet.width * x * zoom)), max(1, int(sheet.height * y * zoom))
    window = View((sheet.width, sheet.height), box).source_box(*scaled)
    return Piece(scaled, window, (screen[0] - window.width) // 2, (screen[1] - window.height) // 2)


def _overlapping_parts(box: Box, screen: Size, direction: str) -> Iterator[Box]:
    """Row by row, each of the screen's shape."""
    fit = max(box.width / screen[0], box.height / screen[1])  # page units to a screen pixel
    fill = min(box.width / screen[0], box.height / screen[1])
    unit = fill if fill < 0.7 * fit else _PART * fit
    width = max(1, min(box.width, round(unit * screen[0])))
    height = max(1, min(box.height, round(unit * screen[1])))

    def starts(whole: int, part: int) -> list[int]:
        steps = math.ceil((whole - part) / (0.9 * part))
        return [round(step * (whole - part) / max(1, steps)) for step in range(steps + 1)]

    for y in starts(box.height, height):
        for x in starts(box.width, width)[:: -1 if direction == "rtl" else 1]:
            yield Box(box.x + x, box.y + y, width, height)


class _Panel(NamedTuple):
    box: Box
    framed: bool


def _panels_in(gray: Bytes) -> list[_Panel]:
    """With gutters of the tone of the page's edge, or else white or black ones."""
    whole = Box(0, 0, gray.shape[1], len(gray))
    edge = _edge_tone(gray, 0, 5)
    tones = [edge] if edge is not None else []
    tones += [tone for tone in (245, 10) if edge is None or abs(tone - edge) > _SAME_TONE]
    # Only a light or black edge is surely bare paper. A middle tone may be the picture's sky.
    paper = edge if edge is not None and not 50 < edge < 200 else None
    undivided = [_Panel(whole, False)]
    for tone in tones:
        found = _Division(gray, tone, _area(whole)).panels()
        if tone == paper:
            undivided = found
        elif len(found) < 2 or 2 * sum(each.framed for each in found) <= len(found):
            continue
        if len(found) != 1 or _area(found[0].box) < 0.9 * _area(whole):
            return [inner for each in found for inner in _with_inner_gutters(gray, each, tone)]
    return undivided


def _with_inner_gutters(gray: Bytes, panel: _Panel, outer_tone: int) -> list[_Panel]:
    """A block of panels on black may lie on a white page, or the other way round."""
    part = cut(gray, panel.box)
    tone = _edge_tone(part, 2, 4) if part.size > _LARGE_PANEL * gray.size else None
    if tone is None or abs(tone - outer_tone) < 200:
        return [panel]
    found = _Division(part[2:-2, 2:-2], tone, gray.size).panels()
    if len(found) < 2 or not all(each.framed for each in found):
        return [panel]
    x, y = panel.box.x + 2, panel.box.y + 2
    return [_Panel(box._replace(x=box.x + x, y=box.y + y), True) for box, _ in found]


def _edge_tone(gray: Bytes, first: int, last: int) -> int | None:
    """The grey of most pixels at this depth from the edge, if most have the same."""
    sides = gray, gray[::-1], gray.T, gray.T[::-1]
    rim = np.concatenate([side[first:last].ravel() for side in sides]).astype(np.int16)
    tone = int(np.median(rim)) if len(rim) else 0
    return tone if len(rim) and (abs(rim - tone) <= _SAME_TONE / 2).mean() > 0.7 else None


class _Line(NamedTuple):
    """y = offset + slope × x."""

    offset: float
    slope: float

    def rows(self, width: int) -> Array:
        return np.rint(self.offset + self.slope * np.arange(width)).astype(np.intp)


@dataclass(frozen=True)
class _Part:
    """Some of the page's content, trimmed to its bounds."""

    filled: Flags  # ink, and all that ink encloses
    box: Box

    @classmethod
    def of(cls, filled: Flags, x: int, y: int) -> "list[_Part]":
        rows, columns = np.flatnonzero(filled.any(axis=1)), np.flatnonzero(filled.any(axis=0))
        if not len(rows):
            return []
        left, top = int(columns[0]), int(rows[0])
        box = Box(left, top, int(columns[-1]) + 1 - left, int(rows[-1]) + 1 - top)
        return [cls(cut(filled, box), box._replace(x=x + left, y=y + top))]

    def cut_at_gaps(self, sideways: bool) -> "list[_Part]":
        """At every empty row, or `sideways` every empty column."""
        x, y = self.box[:2]
        stretches = _stretches(np.asarray(self.filled.any(axis=0 if sideways else 1)))
        if len(stretches) == 1:
            return [self]
        if sideways:
            return [_Part.of(self.filled[:, a:b], x + a, y)[0] for a, b in stretches]
        return [_Part.of(self.filled[a:b], x, y + a)[0] for a, b in stretches]

    def cut_along(self, line: _Line, sideways: bool) -> "list[_Part]":
        length, depth = self.box[:1:-1] if sideways else self.box[2:]
        distance = np.arange(depth, dtype=np.int16)[:, None] - line.rows(length).astype(np.int16)
        distance = distance.T if sideways else distance
        sides = self.filled & (distance < -1), self.filled & (distance > 1)
        return [part for side in sides for part in _Part.of(side, *self.box[:2])]

    def is_framed(self) -> bool:
        """Whether two of its sides are straight."""
        straight = 0
        for side in self.filled, self.filled[::-1], self.filled.T, self.filled.T[::-1]:
            depths = side[:, :: max(1, side.shape[1] // 24)].argmax(axis=0)
            straight += len(depths) > 4 and _runs_straight(depths)
        return straight >= 2


def _runs_straight(depths: Array) -> bool:
    """Whether most of these lie on one line."""
    half = len(depths) // 2
    slope = np.median(depths[half : 2 * half] - depths[:half]) / half
    level = depths - slope * np.arange(len(depths))
    return bool((abs(level - np.median(level)) <= 1.2).mean() >= 0.6)


class _Division:
    """The panels of a picture whose gutters have this `tone`."""

    def __init__(self, gray: Bytes, tone: int, page_area: int) -> None:
        self._ink = (gray < tone - _SAME_TONE) | (gray > min(255, tone + _SAME_TONE))
        self._gray, self._tone, self._page_area = gray, tone, page_area
        self._regions = regions = _regions_of(self._ink)
        kept = np.where(regions.values == 1, regions.areas > _DUST, regions.enclosed)
        self._filled = np.repeat(kept[regions.of_run], regions.runs.lengths).reshape(gray.shape)
        self._crossing: list[Box] = []  # balloons that a cut has passed through

    def panels(self) -> list[_Panel]:
        waiting, parts = _Part.of(self._filled, 0, 0), list[_Part]()
        bounds = [_Panel(part.box, False) for part in waiting]
        while waiting:
            part = waiting.pop()
            if pieces := self._split_at_gutters(part):
                waiting += reversed(pieces)
            else:
                parts.append(part)
            if len(parts) + len(waiting) > 10 * _MOST_PARTS:
                return bounds
        panels, scraps = list[_Panel](), list[Box]()
        for part in parts:
            box = part.box
            framed = min(box[2:]) >= _NARROWEST_PANEL and part.is_framed()
            least = (_SMALLEST_FRAMED if framed else _SMALLEST_UNFRAMED) * self._page_area
            if min(box[2:]) >= _NARROWEST_PANEL and _area(box) >= least:
                panels.append(_Panel(box, framed))
            else:
                panels.append(_Panel(box, False))
                scraps.append(box)
        return _merge_small_parts(panels, set(scraps), self._crossing, self._page_area) or bounds

    def _split_at_gutters(self, part: _Part) -> list[_Part]:
        """Its pieces in reading order, or none if no gutter runs through it."""
        if min(part.box[2:]) < _NARROWEST_PANEL:
            return []
        doubtful = []
        for sideways in False, True:
            if len(pieces := part.cut_at_gaps(sideways)) > 1:
                return pieces
            for line, balloons, sure in self._gutters(part, sideways):
                if len(pieces := part.cut_along(line, sideways)) < 2:
                    continue
                if sure:
                    self._crossing += balloons
                    return pieces
                doubtful.append((pieces, balloons))
        if doubtful:
            self._crossing += doubtful[0][1]
            return doubtful[0][0]
        return self._split_interlocked(part)

    def _split_interlocked(self, part: _Part) -> list[_Part]:
        """Panels that no straight line separates, as in a pinwheel, from top to bottom."""
        if _area(part.box) < _LARGE_PANEL * self._page_area:
            return []
        regions = _regions_of(part.filled)
        large = (regions.values == 1) & (regions.areas > 2 * _SMALLEST_FRAMED * self._page_area)
        if large.sum() < 2:
            return []
        labels = np.repeat(regions.of_run, regions.runs.lengths).reshape(part.filled.shape)
        x, y = part.box[:2]
        pieces = [_Part.of(labels == label, x, y)[0] for label in np.flatnonzero(large)]
        rest = _Part.of(part.filled & ~large[labels], x, y)
        crowded = sum(_area(piece.box) for piece in pieces) > 1.3 * _area(part.box)
        if crowded or not all(piece.is_framed() for piece in pieces):
            return []
        for box in (piece.box for piece in pieces):
            for other in rest:
                cut(other.filled, relative(box.within(other.box), other.box))[:] = False
        rest = [each for other in rest for each in _Part.of(other.filled, *other.box[:2])]
        return sorted(pieces, key=lambda piece: (round(piece.box.y / 12), piece.box.x)) + rest

    def _gutters(self, part: _Part, sideways: bool) -> Iterator[tuple[_Line, list[Box], bool]]:
        """Slanted or crossed gutters, each with the balloons on it and whether it is certain.

        One that ends at a balloon is sure. One that ends at another gutter may be facing a panel.
        """
        filled, ink = part.filled, cut(self._ink, part.box)
        filled, ink = (filled.T, ink.T) if sideways else (filled, ink)
        for line in _lines_along_edges(filled):
            crossings = _crossings(filled, ink, line)
            if crossings is None:
                continue
            found = [self._balloon(part, sideways, line, each) for each in crossings]
            unexplained = [each for box, each in zip(found, crossings, strict=True) if not box]
            if all(each.is_narrow_bridge for each in unexplained):
                yield line, list(filter(None, found)), all(each.sealed_ends for each in crossings)

    def _balloon(self, part: _Part, sideways: bool, line: _Line, at: "_Crossing") -> Box | None:
        """The balloons that make up this crossing, if they do."""
        along = np.arange(at.start, at.stop)
        across = np.clip(line.rows(at.stop)[at.start :], 0, part.box[2 if sideways else 3] - 1)
        xs, ys = (across, along) if sideways else (along, across)
        xs, ys = xs + part.box.x, ys + part.box.y
        if not len(self._balloons):
            return None
        left, top, right, bottom = self._balloons.T[:, :, None]
        under = (left - 3 <= xs) & (xs < right + 3) & (top <= ys) & (ys < bottom)
        if under.any(axis=0).mean() < 0.9:
            return None
        met = self._balloons[under.mean(axis=1) > 0.3].tolist()
        boxes = [Box(x, y, right - x, bottom - y).grown(1, 1) for x, y, right, bottom in met]
        return union(boxes) if boxes else None

    @cached_property
    def _balloons(self) -> Array:
        """Left, top, right and bottom of each enclosed area of a balloon's size and roundness."""
        regions = self._regions if self._tone > 128 else _regions_of(self._gray < 255 - _SAME_TONE)
        runs = regions.runs
        labels = np.flatnonzero((regions.values == 0) & regions.enclosed & (regions.areas > 150))
        chosen = np.flatnonzero(np.isin(regions.of_run, labels))
        chosen = chosen[np.argsort(regions.of_run[chosen], kind="stable")]
        if not len(chosen):
            return np.empty((0, 4), np.intp)
        firsts = np.searchsorted(regions.of_run[chosen], labels)
        lefts, ys = runs.lefts[chosen], runs.ys[chosen]
        left, top = np.minimum.reduceat(lefts, firsts), ys[firsts]
        right = np.maximum.reduceat(lefts + runs.lengths[chosen], firsts)
        bottom = np.maximum.reduceat(ys, firsts) + 1
        fill = regions.areas[labels] / ((right - left) * (bottom - top))
        small = np.maximum(right - left, bottom - top) <= _LARGEST_BALLOON
        oval = small & (fill > 0.4) & (fill < 0.86)  # an ellipse fills 0.79, less its lettering
        return np.asarray(np.stack([left, top, right, bottom], axis=1)[oval])


def _regions_of(flags: Flags) -> Regions:
    """The areas of ink and of paper. Unlike `components_of`, it tells which paper is enclosed."""
    return Regions.of(Runs.of_samples(flags.view(np.uint8)))


def _lines_along_edges(filled: Flags) -> Iterator[_Line]:
    """Lines that run just beside straight edges inside the content, by a Hough transform."""
    height, width = filled.shape
    columns = filled[:, ::_COLUMN_STEP].T
    xs, ys = np.nonzero(columns[:, 1:] != columns[:, :-1])
    gaps = np.flatnonzero((xs[1:] == xs[:-1]) & columns[xs[:-1], ys[:-1]])
    first, last = ys[gaps] + 1, ys[gaps + 1]
    inset = np.minimum(2, (last - first) / 2)
    x = np.tile(xs[gaps] * _COLUMN_STEP, 2).astype(np.float32)
    y = np.concatenate([first + inset, last - inset]).astype(np.float32)
    least = max(4, 0.5 * _LEAST_GUTTER * len(columns))
    if len(gaps) < least:
        return
    steps = max(1, width // 4)
    slopes = (np.arange(-steps, steps + 1) / steps).astype(np.float32)[:, None]
    bins = (height + width) // 2 + 2
    cells = ((y + width / 2 - slopes * (x - width / 2)) / 2).astype(np.intp)
    cells += np.arange(len(slopes))[:, None] * bins
    votes = np.bincount(cells.ravel(), minlength=len(slopes) * bins)
    unused = np.ones(len(x), np.bool_)
    for _ in range(_CANDIDATES):
        best = int(votes.argmax())
        if votes[best] < 0.6 * least:
            return
        near = voters = (cells[best // bins] == best) & unused
        for _ in range(2):
            line = _fitted_line(x[near], y[near])
            near = (abs(y - line.offset - line.slope * x) <= 1) & unused
            near = near if near.any() else voters
        middle = line.offset + line.slope * width / 2
        inside = _NARROWEST_PANEL * 0.8 < middle < height - _NARROWEST_PANEL * 0.8
        if inside and len(np.unique(x[near])) >= least:
            yield line
        near |= voters
        unused &= ~near
        np.subtract.at(votes, cells[:, near].ravel(), 1)


def _fitted_line(x: Array, y: Array) -> _Line:
    across = x - x.mean()
    slope = float(across @ y / max(1, across @ across))
    return _Line(float(y.mean() - slope * x.mean()), slope)


class _Crossing(NamedTuple):
    """A stretch of a line that is blocked."""

    start: int
    stop: int
    sealed_ends: int  # at which the gutter runs right up to it, and meets no other gutter

    @property
    def is_narrow_bridge(self) -> bool:
        return self.stop - self.start < self.sealed_ends * _LONGEST_CROSSING / 2.5


def _crossings(filled: Flags, ink: Flags, line: _Line) -> list[_Crossing] | None:
    """What lies across the line, or None if it is no gutter."""
    height, width = filled.shape
    reach = _WIDEST_GUTTER + 1
    rows = line.rows(width) + np.arange(-reach, reach + 1)[:, None]
    inside = (rows >= 0) & (rows < height)
    at = np.clip(rows, 0, height - 1), np.arange(width)
    blocked = (filled[at] & inside)[reach - 1 : reach + 2].all(axis=0)
    if not blocked.any():
        return []
    band = ink[at] & inside
    above, below = band[reach::-1].argmax(axis=0), band[reach:].argmax(axis=0)
    bounded = (above > 0) & (below > 0)
    if not (open_ := bounded & ~blocked).any():
        return None
    usual_above, usual_below = np.median(above[open_]), np.median(below[open_])
    gutter = bounded & (abs(above - usual_above) <= 1) & (abs(below - usual_below) <= 1)
    if gutter.mean() < _LEAST_GUTTER or usual_above + usual_below < 3:
        return None
    if gutter[open_].mean() < 0.7:  # the edges are not straight
        return None
    # Between two balloons the gutter is enclosed, and so counts as filled.
    for start, stop in _stretches(gutter & blocked):
        blocked[start:stop] &= stop - start < 8
    wide = ~blocked & ~band[reach] & ~(bounded & (above + below <= usual_above + usual_below + 3))
    crossings = []
    for start, stop in _stretches(blocked):
        if stop - start > _LONGEST_CROSSING:
            return None
        ends = wide[max(0, start - 3) : start], wide[stop : stop + 3]
        sealed = [len(end) > 0 and not end.any() for end in ends]
        crossings.append(_Crossing(start, stop, sum(sealed)))
    return crossings


def _stretches(flags: Flags) -> list[list[int]]:
    edges: list[list[int]] = (
        np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).tolist()
    )
    return edges


def _merge_small_parts(
    parts: list[_Panel], scraps: set[Box], balloons: list[Box], page_area: int
) -> list[_Panel]:
    """Each caption, balloon or page number joins the panel that it enlarges least.

    Scraps that lie close together first join each other: they may be a panel without a frame.
    """
    fixed = [part.box for part in parts if part.box not in scraps]
    groups: list[tuple[int, Box]] = []  # the place in the reading order, and the bounds
    for place, (box, _) in enumerate(parts):
        if box not in scraps:
            continue
        for group in [each for each in groups if _area(box.grown(16, 16).within(each[1]))]:
            both = union([box, group[1]])
            if not any(_area(both.within(other)) > 0.05 * _area(other) for other in fixed):
                groups.remove(group)
                place, box = min(place, group[0]), both
        groups.append((place, box))
    panels = {place: part for place, part in enumerate(parts) if part.box not in scraps}
    loose = []
    for place, (box, _) in sorted(panels.items(), key=lambda pair: _area(pair[1].box)):
        others = (other.box for at, other in panels.items() if at != place)
        if any(_area(box.within(other)) > 0.8 * _area(box) for other in others):
            loose.append(panels.pop(place).box)  # a piece of the picture in another panel
    for place, box in sorted(groups, key=lambda group: -_area(group[1])):
        near = box.grown(_NARROWEST_PANEL, _NARROWEST_PANEL)
        alone = not any(_area(near.within(b)) for b, framed in panels.values() if not framed)
        if alone and min(box[2:]) >= _NARROWEST_PANEL and _area(box) >= _SMALLEST_GROUP * page_area:
            panels[place] = _Panel(box, False)
        else:
            loose.append(box)
    if not 0 < len(panels) <= _MOST_PARTS:
        return []
    before = dict(panels)
    for box in *loose, *balloons:
        place = min(before, key=lambda each: _cost_of_joining(before[each], box))
        panels[place] = panels[place]._replace(box=union([panels[place].box, box]))
    return [panels[place] for place in sorted(panels)]


def _cost_of_joining(panel: _Panel, box: Box) -> tuple[float, float]:
    """Least for the panel that covers most of the box, and then for the one that grows least."""
    growth = _area(union([panel.box, box])) - _area(panel.box)
    return -_area(box.within(panel.box)), growth * (3 if panel.framed else 1)


def _area(box: Box) -> int:
    return box.width * box.height
