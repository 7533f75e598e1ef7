"""Where a page's content lies, without its blank margins."""

import math

import numpy as np

from dotleaf.formats import Page
from dotleaf.formats.drawing.tracing.window_filter import box_mean
from dotleaf.formats.pages.raster import Box, Bytes

from ..page_cache import page_cache
from .morphology import Flags, Mask, cut
from .thumbnail import thumbnail

_SHADOW = 0.04  # of the page: how far in a scanner's shadow may reach
_BORDER = 0.01  # of the page, left round the content
_STREAK = 60  # pixels of the thumbnail: longer than any word
_CRUMBS = 8
_SPECK_RADIUS = 4
_BED_GREY = 128  # once the paper is white
_BED_GRAIN = 48  # greys
_SMALLEST_SHEET = 0.25  # of the scan, each way
_RIM_ROWS = 3  # of the thumbnail: a scan may have a light line round its very edge


@page_cache
def content_box(page: Page) -> Box:
    """The content and a narrow border, in page units; the whole page if it is blank."""
    whole = Box(0, 0, page.width, page.height)
    scanned = not page.scalable
    gray = thumbnail(page, whiten=scanned)
    size = gray.shape[::-1]
    sheet = _inside_bed(gray) if scanned else Box(0, 0, *size)
    gray = cut(gray, sheet)
    ink = gray < (232 if scanned and page.kind != "bilevel" else 253)
    marks = _without_shadows(Mask.of(ink & ~_specks(gray, ink))) if scanned else Mask.of(ink)
    if not marks:
        return whole
    found, x, y = marks.bounds(), page.width / size[0], page.height / size[1]
    found = found._replace(x=found.x + sheet.x, y=found.y + sheet.y)
    left, top = math.floor(found.x * x), math.floor(found.y * y)
    right, bottom = math.ceil(found.right * x), math.ceil(found.bottom * y)
    border = math.ceil(_BORDER * min(page.width, page.height))
    paper = Box(
        math.ceil(sheet.x * x), math.ceil(sheet.y * y), int(sheet.width * x), int(sheet.height * y)
    )
    box = Box(left, top, right - left, bottom - top).grown(border, border).within(whole)
    return box if sheet[2:] == size else box.within(paper)


def _inside_bed(gray: Bytes) -> Box:
    """The sheet of paper, without the scanner's dark bed round it."""
    height, width = gray.shape
    dark = gray < _BED_GREY
    top, bottom = _bed_depth(dark), height - _bed_depth(dark[::-1])
    left, right = _bed_depth(dark.T), width - _bed_depth(dark.T[::-1])
    sheet = Box(left, top, right - left, bottom - top)
    if min(sheet.width / width, sheet.height / height) < _SMALLEST_SHEET:
        return Box(0, 0, width, height)
    # A picture may have dark edges too, but they are not plain, or have no paper within them.
    dark[top:bottom, left:right] = False
    plain = dark.any() and np.ptp(np.percentile(gray[dark], [10, 90])) < _BED_GRAIN
    return sheet if plain and (cut(gray, sheet) >= 232).mean() > 0.5 else Box(0, 0, width, height)


def _bed_depth(dark: Flags) -> int:
    """How many of the first rows are mostly dark, in so few stretches as to have no lettering."""
    stretches = (dark[:, 1:] != dark[:, :-1]).sum(axis=1) // 2
    bed = (dark.mean(axis=1) > 0.5) & (stretches <= 2)
    bed[:_RIM_ROWS] |= bed[_RIM_ROWS : _RIM_ROWS + 1].any()
    if bed.all():
        return len(bed)
    depth = int(bed.argmin())
    # A crooked sheet leaves a wedge, which is followed for as long as it narrows.
    share = dark[:, dark[len(dark) // 2 :].mean(axis=0) < 0.9].sum(axis=1)
    while 0 < depth < len(dark) - 2 and share[depth + 2] < share[depth] and stretches[depth] <= 3:
        depth += 1
    return depth


def _specks(gray: Bytes, ink: Flags) -> Flags:
    """Dirt: marks that lie alone and hold less ink than one pixel of the thumbnail."""
    side = 2 * _SPECK_RADIUS + 1
    few = box_mean(ink * np.uint8(side * side), (side, side)) <= 4
    return few & (box_mean(~gray * ink, (side, side)) < 255 // (side * side))


def _without_shadows(ink: Mask) -> Mask:
    """Without what hangs on an edge of the page or runs along it, unless the rest comes as near."""
    height, width = len(ink.words), ink.width
    x, y = math.ceil(_SHADOW * width), math.ceil(_SHADOW * height)
    rim, edge = np.ones((2, height, width), np.bool_)
    rim[y:-y, x:-x] = edge[1:-1, 1:-1] = False
    near_edge = ink & Mask.of(rim)
    streaks = near_edge.opened((_STREAK, 1)) | near_edge.opened((1, _STREAK))
    shadow = (ink & Mask.of(edge) | streaks).spread(near_edge, 4 * max(x, y))
    shadow = shadow.spread(Mask.of(rim), _CRUMBS)  # with the crumbs along it
    rest = ink & ~shadow
    if shadow:  # it fades out in a trail of dots
        rest = rest & ~near_edge | rest.opened((1, 3))
    if not rest:
        return ink
    inner, kept = rest.bounds(), np.zeros_like(rim)
    left, right = 0 if inner.x <= x else inner.x, width if inner.right >= width - x else inner.right
    top, bottom = (
        0 if inner.y <= y else inner.y,
        height if inner.bottom >= height - y else inner.bottom,
    )
    kept[top:bottom, left:right] = True
    return ink & Mask.of(kept)
