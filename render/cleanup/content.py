"""Finds the box round a page's content, for cropping, and whether its edge is black."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dotleaf.formats import DocumentError, Page
from dotleaf.formats.drawing.tracing.window_filter import box_mean
from dotleaf.formats.pages.raster import Box, Bytes, Size

from ..filters.morphology import Flags, Mask, cut
from ..filters.tone import to_gray
from ..options import CropSize, RenderOptions
from ..page_cache import page_cache
from ..scaling.pages import scale_page, source_level
from ..view import View
from .fold import page_halves
from .paper import survey_paper, whiten_paper

_THUMBNAIL = 640  # pixels each way, at most
_SHADOW = 0.04  # of the page: how far in a scanner's shadow may reach
_BORDER = 0.01  # of the page, left round the content
_STREAK = 60  # pixels of the thumbnail: longer than any word
_CRUMBS = 8
_SPECK_RADIUS = 4
_BED_GREY = 128  # once the paper is white
_BED_GRAIN = 48  # greys
_SMALLEST_SHEET = 0.25  # of the scan, each way
_RIM_ROWS = 3  # of the thumbnail: a scan may have a light line round its very edge
_NUMBER_MARGIN = 0.16  # of the page: a page number lies no further in
_NUMBER_SIZE = 0.09, 0.03  # of the page's width and height, at most
_PAGE_NUMBER = re.compile(r"\W*(\d+(\W+\d+)?|[ivxlc]+)\W*")
_SAMPLED_PAGES = 12
_NEARLY_USUAL = 1.12  # content up to this much larger than the usual shares its scale
_BLACK_EDGE = 64  # greys


def crop_box(page: Page, crop: bool | CropSize) -> Box:
    """What `crop` shows of the page: its content without a page number, or more to fill a size."""
    whole = Box(0, 0, page.width, page.height)
    if not crop:
        return whole
    content = _content(page).without_number
    if not isinstance(crop, tuple):
        return content or whole
    x, y, width, height = (round(length * page.height) for length in crop)
    content = content or Box(x, y, 1, 1)
    left, width = _covering(x, width, content.x, content.right, page.width)
    top, height = _covering(y, height, content.y, content.bottom, page.height)
    return Box(left, top, width, height)


def content_box(page: Page) -> Box:
    """The content and a narrow border, in page units; the whole page if it is blank."""
    return _content(page).everything or Box(0, 0, page.width, page.height)


def uniform_crop(pages: Sequence[Page], split: bool = False) -> bool | CropSize:
    """A value for `crop` that gives the pages one scale, from a sample of them.

    The few pages with much more on them, such as a cover, do not count, and are shown smaller.
    """
    count, boxes = min(len(pages), _SAMPLED_PAGES), []
    for step in range(count):
        try:
            sheet = pages[(2 * step + 1) * len(pages) // (2 * count)]
            for page, _ in page_halves(sheet) if split else [(sheet, 0)]:
                if box := _content(page).without_number:
                    boxes.append(np.divide(box, page.height))
        except DocumentError:  # it is reported when that page is shown
            continue
    if not boxes:
        return True
    table = np.array(boxes)
    usual = np.percentile(table[:, 2:], 70, axis=0, method="higher")
    size = np.where(table[:, 2:] <= _NEARLY_USUAL * usual, table[:, 2:], 0).max(axis=0)
    fullest = table[np.argsort(abs(table[:, 2:] - size).sum(axis=1))[: (len(table) + 2) // 3]]
    corner = np.median(fullest[:, :2] + (fullest[:, 2:] - size) / 2, axis=0)
    return CropSize(*corner.tolist(), *size.tolist())


@page_cache
def has_black_edge(page: Page, crop: bool | CropSize = False) -> bool:
    """Whether what is shown of the page is black along most of its edge."""
    gray, box = small_copy(page, 96), crop_box(page, crop)
    x, y = gray.shape[1] / page.width, len(gray) / page.height
    left, top = math.floor(box.x * x), math.floor(box.y * y)
    gray = gray[top : math.ceil(box.bottom * y), left : math.ceil(box.right * x)]
    rim = np.concatenate([gray[0], gray[-1], gray[:, 0], gray[:, -1]])
    return bool((rim < _BLACK_EDGE).mean() > 0.6)


def small_copy(page: Page, side: int) -> Bytes:
    """The page in grey, in its own proportions, with about `side` pixels along its shorter side."""
    scale = min(side / min(page.width, page.height), 8 * side / max(page.width, page.height))
    return _gray_copy(page, (max(1, round(page.width * scale)), max(1, round(page.height * scale))))


def _thumbnail(page: Page) -> Bytes:
    """With a scan's paper made white."""
    size = min(page.width, _THUMBNAIL), min(page.height, _THUMBNAIL)
    gray, shade = _gray_copy(page, size), None if page.scalable else survey_paper(page).shade
    return whiten_paper(gray, View(size, Box(0, 0, *size)), shade) if shade else gray


def _gray_copy(page: Page, size: Size) -> Bytes:
    options, view = RenderOptions(gray=True), View(size, Box(0, 0, *size))
    return to_gray(scale_page(page, source_level(page, size, options, None), view, options))


def _covering(start: int, length: int, first: int, last: int, whole: int) -> tuple[int, int]:
    """A stretch moved, and if need be lengthened, just enough to cover `first` to `last`."""
    length = min(max(length, last - first), whole)
    start = min(max(start, last - length), first)
    return min(max(start, 0), whole - length), length


class _Content(NamedTuple):
    """Both are None on a blank page."""

    everything: Box | None
    without_number: Box | None


@page_cache
def _content(page: Page) -> _Content:
    whole = Box(0, 0, page.width, page.height)
    scanned = not page.scalable
    gray = _thumbnail(page)
    size = gray.shape[::-1]
    sheet = _inside_bed(gray) if scanned else Box(0, 0, *size)
    gray = cut(gray, sheet)
    ink = gray < (232 if scanned and page.kind != "bilevel" else 253)
    marks = _remove_edge_shadows(Mask.of(ink & ~_specks(gray, ink))) if scanned else Mask.of(ink)
    if not marks:
        return _Content(None, None)
    x, y = page.width / size[0], page.height / size[1]
    border = math.ceil(_BORDER * min(page.width, page.height))
    paper = Box(
        math.ceil(sheet.x * x), math.ceil(sheet.y * y), int(sheet.width * x), int(sheet.height * y)
    )

    def on_page(found: Box) -> Box:
        found = found._replace(x=found.x + sheet.x, y=found.y + sheet.y)
        left, top = math.floor(found.x * x), math.floor(found.y * y)
        right, bottom = math.ceil(found.right * x), math.ceil(found.bottom * y)
        box = Box(left, top, right - left, bottom - top).grown(border, border).within(whole)
        return box if sheet[2:] == size else box.within(paper)

    everything = on_page(marks.bounds())
    flags = marks.flags(Box(0, 0, *sheet[2:]))
    for number in list(_page_numbers(flags)):
        if _may_be_a_number(page, on_page(number)):
            cut(flags, number)[:] = False
    rest = Mask.of(flags)
    return _Content(everything, on_page(rest.bounds()) if rest else None)


def _page_numbers(ink: Flags) -> Iterator[Box]:
    """Small marks that stand alone in the bottom, top, right or left margin."""
    height, width = ink.shape
    wide, tall = _NUMBER_SIZE[0] * width, _NUMBER_SIZE[1] * height
    # A short heading is as likely as a number, except at the bottom or close to an edge.
    near = _NUMBER_MARGIN / 1.6
    if box := _lone_mark(ink[::-1], wide, tall, _NUMBER_MARGIN * height):
        yield box._replace(y=height - box.bottom)
    if box := _lone_mark(ink, wide, tall, near * height):
        yield box
    if box := _lone_mark(ink.T[::-1], tall, wide, near * width):
        yield Box(width - box.bottom, box.x, box.height, box.width)
    if box := _lone_mark(ink.T, tall, wide, near * width):
        yield Box(box.y, box.x, box.height, box.width)


def _lone_mark(ink: Flags, widest: float, tallest: float, deepest: float) -> Box | None:
    """The first rows of ink, if they are small, and further off than the page's lines are apart."""
    bands = np.flatnonzero(np.diff(ink.any(axis=1), prepend=False, append=False)).reshape(-1, 2)
    for count in range(min(len(bands), 4), 0, -1):  # digits and dots may each be a band
        top, bottom = int(bands[0, 0]), int(bands[count - 1, 1])
        if bottom - top > tallest or bottom > deepest:
            continue
        columns = np.flatnonzero(ink[top:bottom].any(axis=0))
        if columns[-1] + 1 - columns[0] > widest:
            continue
        starts = bands[count:, 0]
        if len(starts) > 8 and starts[0] - top < 1.4 * np.median(np.diff(starts)):
            return None
        return Box(int(columns[0]), top, int(columns[-1] + 1 - columns[0]), bottom - top)
    return None


def _may_be_a_number(page: Page, box: Box) -> bool:
    """False if the page has words in the box, and they are not a number."""
    text = "".join(
        word.text
        for word in page.words()
        if box.x <= (word.left + word.right) / 2 <= box.right
        and box.y <= (word.top + word.bottom) / 2 <= box.bottom
    )
    return not text or bool(_PAGE_NUMBER.fullmatch(text.lower()))


def _inside_bed(gray: Bytes) -> Box:
    """The sheet of paper, without the scanner's dark bed round it."""
    height, width = gray.shape
    dark = gray < _BED_GREY
    top, bottom = _bed_depth(dark), height - _bed_depth(dark[::-1])
    left, right = _bed_depth(dark.T), width - _bed_depth(dark.T[::-1])
    sheet = Box(left, top, right - left, bottom - top)
    if not _SMALLEST_SHEET <= min(sheet.width / width, sheet.height / height) < 1:
        return Box(0, 0, width, height)
    # A picture may have dark edges too, but they are not plain, or have no paper within them.
    dark[top:bottom, left:right] = False
    plain = dark.any() and np.ptp(np.percentile(gray[dark], [10, 90])) < _BED_GRAIN
    return sheet if plain and (cut(gray, sheet) >= 232).mean() > 0.5 else Box(0, 0, width, height)


def _bed_depth(dark: Flags) -> int:
    """How many of the first rows are mostly dark, in so few stretches as to have no lettering."""
    if not (dark[: _RIM_ROWS + 1].mean(axis=1) > 0.5).any():
        return 0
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


def _remove_edge_shadows(ink: Mask) -> Mask:
    """Removes ink that touches or follows an edge of the page, unless content lies as near it."""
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
