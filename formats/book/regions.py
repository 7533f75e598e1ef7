"""Shows a block as it was printed: in slices between its lines, turned, or in tiles."""

import math
import re
from bisect import bisect
from collections.abc import Iterator, Sequence
from itertools import pairwise

from ..geometry import BBox
from .lines import Cutout, WordFragment
from .model import Block, BookWord, PrintedRegion
from .pagination import BookRow, Keep, PlacedFragment, TypeArea

# Sizes of printed type on the screen: each as a share of the body's, and as a minimum in pixels.
_COMFORTABLE, _COMFORTABLE_PIXELS = 0.45, 11  # below this a large block is turned
_LEGIBLE, _LEGIBLE_PIXELS = 0.36, 8  # below this any block is turned, and then tiled
_CODE_SIZES = 0.85, 0.7, 0.58  # few, so that neighbouring listings look alike
_TURNING_GAIN = 1.25  # a block is turned only if that makes it so much larger
_LARGE = 0.45  # of a screen, once it is turned
_ORNAMENT = 8  # ems; a narrower figure keeps its size beside the text
_MOST_ZOOM = 2.5  # of a figure, over the size that its text would have
_SLIVER, _SLIVER_SHARE = 12, 0.25  # a figure 12 times as tall as wide gets a quarter of the screen
_LEAST_SCALE, _LEAST_TURNED_SCALE = 0.6, 0.8
_FEW_SLICES = 6  # are kept on one screen
_WIDEST_NUMBER = 4  # ems, of a formula
_TILE_OVERLAP = 2  # ems
_MOST_TILES = 4


def region_rows(block: Block, area: TypeArea) -> list[BookRow]:
    rows: list[BookRow] = []
    for region in block.regions:
        own = list(_rows(block, region, area))
        own[0].gap = area.size // 4
        rows += own
    for number, row in enumerate(rows[:-1]):
        if len(rows) <= _FEW_SLICES or number in (0, len(rows) - 2):
            row.keep = Keep.IF_POSSIBLE
    for row in rows if block.role == "heading" else ():
        row.keep = Keep.ALWAYS
    return rows


def slice_rows(
    cutout: Cutout, cuts: Sequence[float], area: TypeArea, word: BookWord, x: float | None = None
) -> list[BookRow]:
    """A row for each part between `cuts`, which are x in vertical text. By default it is centred.

    A part that is taller than the area is reduced. `word` stands for the whole cutout.
    """
    left, top, right, bottom = cutout.box
    low, high = (left, right) if area.vertical else (top, bottom)
    ends = [low, *sorted({cut for cut in cuts if low < cut < high}), high]
    words: list[list[BookWord]] = [[] for _ in ends[1:]]
    for each in cutout.words:
        words[bisect(ends[1:-1], _centre(each)[not area.vertical])].append(each)
    rows = []
    for (start, end), own in zip(pairwise(ends), words, strict=True):
        box = (start, top, end, bottom) if area.vertical else (left, start, right, end)
        masked = tuple(each for each in cutout.masked if _overlaps(each, box))
        rows.append(
            _cutout_row(cutout._replace(box=box, words=tuple(own), masked=masked), area, word, x)
        )
    return rows[::-1] if area.vertical else rows


def _rows(block: Block, region: PrintedRegion, area: TypeArea) -> Iterator[BookRow]:
    left, top, right, bottom = region.box
    width, height, em = max(right - left, 1e-3), max(bottom - top, 1e-3), region.em or 1
    words = tuple(
        word
        for word in block.words
        if word.printed
        and word.position.page == region.page
        and (len(block.regions) == 1 or _overlaps(region.box, _centre(word) * 2))
    )
    word, natural = BookWord("", block.position), area.size / em
    if block.role == "formula" and (numbered := _numbered_formula(region, words, area, word)):
        yield numbered
        return
    is_figure = block.role == "figure"
    across, down = area.box[2] - area.box[0], area.box[3] - area.box[1]
    wanted = natural * (_MOST_ZOOM if is_figure and width > _ORNAMENT * em else 1)
    if block.role == "code":
        sizes = (natural * size for size in _CODE_SIZES)
        wanted = next((each for each in sizes if each * width <= across), natural * _CODE_SIZES[-1])
    if is_figure and height > _SLIVER * width:
        wanted = min(wanted, _SLIVER_SHARE * down / height)
    room = across + (2 * area.overhang if words and not area.vertical else 0)
    scale = min(wanted, across / width)
    scale = min(wanted, room / width) if scale < natural * _CODE_SIZES[-1] else scale
    sliced = bool(region.cuts) and not area.vertical
    if is_figure and sliced:  # only where it would otherwise be much reduced
        sliced = down / height < _LEAST_SCALE * min(scale, natural)
    cuts = [top, *(cut for cut in region.cuts if sliced and top < cut < bottom), bottom]
    tallest = max(max(b - a for a, b in pairwise(cuts)), 1e-3)
    scale = min(scale, down / tallest)
    cutout = Cutout(region.page, region.box, scale, region.skew, region.masked, words=words)

    shown = _type_size(words, em)
    comfortable = min(max(_COMFORTABLE * area.size, _COMFORTABLE_PIXELS), area.size) / shown
    legible = min(max(_LEGIBLE * area.size, _LEGIBLE_PIXELS), area.size * _CODE_SIZES[-1]) / shown
    turned = min(natural, down / width, across / tallest)
    is_large = turned * height >= _LARGE * across
    too_small = scale < legible or (scale < comfortable and is_large)
    if is_figure:  # it is easier to take in upright, so it is turned only for its labels
        too_small = is_large and scale < legible * (1 if words else 0.75)
    if too_small and block.role != "rule" and not area.by_page:
        has_text = bool(words) or not is_figure
        if max(scale, turned) < 0.8 * legible and has_text:
            yield from _tile_rows(cutout._replace(scale=legible), cuts, area, word, em)
            return
        if turned >= _TURNING_GAIN * scale:
            turned = min(turned, max(1.3 * comfortable, across / height))
            yield from _turned_rows(cutout._replace(scale=turned, turned=True), cuts, area, word)
            return
    flush = block.role == "code" and scale * width <= across and not area.vertical
    rows = slice_rows(cutout, cuts if sliced else (), area, word, 0 if flush else None)
    if len(rows) == 1 and is_figure:
        rows[0].least_scale = (
            _LEAST_SCALE if not words else max(_LEAST_SCALE, min(1, legible / scale))
        )
    yield from rows


def _numbered_formula(
    region: PrintedRegion, words: Sequence[BookWord], area: TypeArea, word: BookWord
) -> BookRow | None:
    """A formula and the numbers at its right, without the white between them, if it has any."""
    (left, top, right, bottom), em = region.box, region.em or 1
    boxes = [each.printed.box for each in words if each.printed]
    start = min((box[0] for box in boxes if box[0] > right - _WIDEST_NUMBER * em), default=right)
    end = max((box[2] for box in boxes if box[0] < start), default=right) + em
    numbers = [each.text for each in words if _centre(each)[0] > start]
    if area.vertical or end + em >= start or not re.fullmatch(r"(\(.{1,6}\))+", "".join(numbers)):
        return None
    scale = min(area.size / em, area.width / (end - left + right - start))
    if scale * em < _LEGIBLE * area.size or scale * (bottom - top) > area.height:
        return None
    whole = Cutout(region.page, region.box, scale, region.skew, region.masked, words=tuple(words))
    body, label = (
        _cutout_row(_crop_cutout(whole, (a, top, b, bottom)), area, word)
        for a, b in ((left, end), (start, right))
    )
    first, second = body.items[0], label.items[0]
    x = area.width - second.fragment.width
    first = first._replace(x=min(first.x, x - first.fragment.width))
    return BookRow([first, second._replace(x=x)], body.height)


def _type_size(words: Sequence[BookWord], em: float) -> float:
    """The usual em of the words, in the page's units."""
    sizes = sorted(word.printed.em for word in words if word.printed)
    return min(max(sizes[len(sizes) // 2], em / 2), 2 * em) if sizes else em


def _turned_rows(
    cutout: Cutout, cuts: Sequence[float], area: TypeArea, word: BookWord
) -> Iterator[BookRow]:
    """Each holds as many of the block's lines as fit across the screen."""
    for top, bottom in _spans(cuts, (area.box[2] - area.box[0]) / cutout.scale):
        row = _cutout_row(
            _crop_cutout(cutout, (cutout.box[0], top, cutout.box[2], bottom)), area, word
        )
        row.least_scale = _LEAST_TURNED_SCALE
        yield row


def _tile_rows(
    cutout: Cutout, cuts: Sequence[float], area: TypeArea, word: BookWord, em: float
) -> Iterator[BookRow]:
    """Band by band from the top, each in overlapping parts from the left."""
    left, top, right, bottom = cutout.box
    across, down = area.box[2] - area.box[0], area.box[3] - area.box[1]
    scale = min(cutout.scale, _MOST_TILES * min(across / (right - left), down / (bottom - top)))
    scale = cutout.scale if len(cuts) > 2 and scale * (right - left) > across else scale
    scale = min(scale, _MOST_TILES * across / (right - left))
    cutout = cutout._replace(scale=scale)
    for upper, lower in _spans(cuts, down / scale):
        ys = _overlapping_spans(upper, lower, down / scale, _TILE_OVERLAP * em)
        xs = _overlapping_spans(left, right, across / scale, _TILE_OVERLAP * em)
        for (y, foot), (x, end) in ((band, column) for band in ys for column in xs):
            yield _cutout_row(_crop_cutout(cutout, (x, y, end, foot)), area, word)


def _overlapping_spans(
    start: float, end: float, most: float, overlap: float
) -> list[tuple[float, float]]:
    """Equal spans of at most `most` that cover the distance."""
    overlap = min(overlap, most / 4)
    count = max(1, math.ceil((end - start - overlap) / (most - overlap) - 1e-6))
    step = (end - start - overlap) / count
    return [(start + n * step, start + (n + 1) * step + overlap) for n in range(count)]


def _spans(cuts: Sequence[float], most: float) -> Iterator[tuple[float, float]]:
    """From the first cut to the last, in steps of at most `most` where the cuts allow."""
    start = cuts[0]
    for here, following in pairwise(cuts[1:]):
        if following - start > most + 1e-6:
            yield start, here
            start = here
    yield start, cuts[-1]


def _crop_cutout(cutout: Cutout, box: BBox) -> Cutout:
    words = tuple(word for word in cutout.words if _overlaps(box, _centre(word) * 2))
    return cutout._replace(box=box, words=words)


def _cutout_row(cutout: Cutout, area: TypeArea, word: BookWord, x: float | None = None) -> BookRow:
    left, top, right, bottom = cutout.box
    along, across = (right - left) * cutout.scale, (bottom - top) * cutout.scale
    if cutout.turned != area.vertical:
        along, across = across, along
    fragment = WordFragment(word, 0, 0, along, 0, across, cutout)
    if across > area.height + 0.01:
        fragment = fragment.scaled(area.height / across)
    item = PlacedFragment(fragment, (area.width - fragment.width) / 2 if x is None else x, 0)
    return BookRow([item], fragment.descent)


def _centre(word: BookWord) -> tuple[float, float]:
    left, top, right, bottom = word.printed.box if word.printed else (0, 0, 0, 0)
    return (left + right) / 2, (top + bottom) / 2


def _overlaps(a: Sequence[float], b: Sequence[float]) -> bool:
    return a[0] <= b[2] and b[0] < a[2] and a[1] <= b[3] and b[1] < a[3]
