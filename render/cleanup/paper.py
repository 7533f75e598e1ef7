"""Finds the tone of a page's paper, and whether the page is all one photograph.

The survey samples the page itself and never a frame, so it is the same for every size and window.
Samples are quick and suffice for most pages. Dark or stained paper needs `find_background`.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from dotleaf.formats import Page, RasterPage
from dotleaf.formats.drawing.tracing.background import fit_paper, surface_on_grid
from dotleaf.formats.drawing.tracing.window_filter import Array
from dotleaf.formats.pages.raster import Box, Bytes
from dotleaf.formats.pages.raster_page import Level

from ..filters.tone import to_color, to_gray
from ..halftones.text.screentones import find_screentones
from ..page_cache import page_cache
from ..view import View

if TYPE_CHECKING:
    from .background import Background

_SAMPLES = 128  # each way
_CELLS = 8  # each way; a cell of samples gives one measure of the paper
_READ_WHOLE = 12_000_000  # pixels; of a larger level only a few patches are decoded
_PATCHES, _PATCH = 4, 128  # how many each way, and their side in pixels

# Greys:
DARKEST_PAPER = 96  # a page whose lightest common tone is darker gets no fitted surface
LIGHT = 160  # darker paper may be a picture, so the samples alone cannot prove it to be paper
NEARLY_WHITE = 224  # the same limit for a page that a program filled with one exact grey
_WHITE = 250
_ON_SURFACE = 14  # the most by which a cell of paper differs from the fitted surface

_BARE_DARKNESS = 50  # of bare paper, at most; see `Letters.darkness`
_MANY_LETTERS = 150

# Shares of the samples:
WHITE_PAGE = 0.2  # the paper is white if this many are pure white,
_WHITE_OF_LIGHT = 0.7  # and they are this share of the light ones
LEAST_WHITE = 0.1  # a page with less white is a photograph,
FILLED = 0.3  # unless this many have one exact value
_PROGRAM_FILLED = 0.4  # this many of one exact grey come from a program, and not from a scanner
MOSTLY_BARE = 0.5  # a page of text shows at least this much paper,
_BARE_CELLS, _BARE_IN_CELL = 0.7, 0.3  # and has some of it in most cells;
BARE_MARGINS = 0.9  # or else this much of its margins is paper
LEAST_STROKES = 0.004  # dark samples between bare ones; a sky or a wall has fewer
_BARE_IN_LINE = 0.1  # a row or column of samples with less paper crosses a shadow or a border
_MARGIN = 4  # samples: the outer 3% of each side

# Shares of the paper's tone:
_BARE = 0.08  # a sample this near to it is bare paper
_STROKE = 0.7  # a sample darker than this is ink
ROUGHEST = 0.03  # the median noise of paper; anything rougher is a halftone screen
_LEAST_GRAIN, _MOST_GRAIN = 0.015, 0.12  # limits of how far below the paper's tone is made white
_GRAIN_REACH = 4  # that distance, in medians of the noise: 2.7 standard deviations
_BEYOND_FIT = 0.9  # of the darkest cell: how far the surface may fall towards the corners


@dataclass(frozen=True, eq=False)
class PaperShade:
    """The darkest grey that is still paper: a quadratic surface, as light falls unevenly.

    Where shadows and stains are too uneven for that, `grid` has the colour all over the page.
    """

    terms: tuple[float, ...]  # of 1, x, y, x², xy and y², where both run from -1 to 1
    limits: tuple[float, float]
    cast: tuple[float, ...]  # red, green and blue, each over the grey
    grid: Bytes | None = None


@dataclass(frozen=True)
class Paper:
    shade: PaperShade | None = None  # None where the paper is white, or there is none
    is_under_text: bool = False  # the shade is surely paper under text, and not a tint or a sky
    photograph: bool = False
    two_tone: bool = False  # a bilevel scan, however it is stored

    @property
    def nbytes(self) -> int:
        return 0 if self.shade is None or self.shade.grid is None else self.shade.grid.nbytes


def survey_paper(page: Page) -> Paper:
    if not isinstance(page, RasterPage) or page.kind == "bilevel":
        return Paper(two_tone=page.kind == "bilevel")
    return _survey_page(page)


@page_cache
def _survey_page(page: Page) -> Paper:
    assert isinstance(page, RasterPage)
    samples = _samples(page)
    paper = _survey_samples(samples)
    if not page.painter and _may_be_old_paper(samples, paper):
        if np.percentile(samples, 90) >= NEARLY_WHITE and find_screentones(page):
            return paper  # a comic on light paper
        return _measure_whole_page(page) or paper
    return paper


def _may_be_old_paper(samples: Bytes, paper: Paper) -> bool:
    """Whether the page is too dark or too unevenly lit for the samples to tell what it is."""
    gray = to_gray(samples)
    if paper.two_tone or (gray >= _WHITE).mean() > FILLED:
        return False
    inner = gray[_SAMPLES // 5 : -_SAMPLES // 5, _SAMPLES // 5 : -_SAMPLES // 5]
    lightest = np.percentile(inner, 95)
    much_ink = (inner < 0.6 * lightest).mean() > 0.25 or (inner < 24).mean() > 0.04
    if lightest >= NEARLY_WHITE and much_ink:
        return False  # light paper under more ink than text has: a picture or a comic
    if np.bincount(gray.ravel()).max() > FILLED * gray.size:
        # A program filled the page with this tone, unless it is the yellow or brown of paper.
        red, green, blue = np.median(to_color(samples), axis=(0, 1))
        if not 1.4 * green > red >= green > blue > 0.4 * red:
            return False
    if not (paper.is_under_text and paper.shade):
        return True
    white = surface_on_grid(np.array(paper.shade.terms), *gray.shape).clip(*paper.shade.limits)
    bare = gray >= white
    if paper.shade.limits[1] < NEARLY_WHITE and _by_cell(bare).mean(axis=2).min() < _BARE_IN_CELL:
        return True
    return bool(min(bare.mean(axis=0).min(), bare.mean(axis=1).min()) < _BARE_IN_LINE)


def _measure_whole_page(page: RasterPage) -> Paper | None:
    """Slower than sampling, but it follows stains and shadows. None unless it is a page of text."""
    from .background import find_background, ink_gray
    from .letters import find_letters
    from .orientation import upright_turn
    from .planes import cell_means

    levels = [level for level in page.levels if level.kind == page.kind and not level.derived]
    level = next((each for each in levels if each.width * each.height <= _READ_WHOLE), None)
    if level is None or min(level.width, level.height) < _SAMPLES:
        return None
    raster = level.whole()
    letters = find_letters(raster)
    is_bare = (letters.darkness < _BARE_DARKNESS).mean() > _BARE_CELLS
    if not (is_bare and len(letters.components) >= _MANY_LETTERS) and upright_turn(letters) is None:
        return None
    gray = ink_gray(raster.data)
    background = find_background(raster.data, gray, letters)
    if background.is_photograph or (background.tints | background.pictures).mean() > MOSTLY_BARE:
        return None
    white = darkest_paper(background, gray)
    grid = cell_means(background.paper, -(-max(background.local.shape) // _SAMPLES))
    grid = np.maximum(grid * white, 1).astype(np.uint8)
    limits = float(to_gray(grid).min()), float(to_gray(grid).max())
    return Paper(
        PaperShade((limits[1], 0, 0, 0, 0, 0), limits, (1, 1, 1), grid), is_under_text=True
    )


def darkest_paper(background: "Background", gray: Bytes) -> float:
    """The share of the paper's tone down to which its grain reaches."""
    ratio = gray[:: background.cell, :: background.cell] / np.maximum(background.local, 1)
    grain = float(np.median(abs(ratio[ratio > 1 - 2 * _BARE] - 1))) if ratio.max() > 0.9 else 0
    return 1 - min(_LEAST_GRAIN + _GRAIN_REACH * grain, 2 * _MOST_GRAIN)


def whiten_paper(frame: Bytes, view: View, shade: PaperShade) -> Bytes:
    """Brightens `frame`, which shows `view`, until its paper is white. Black stays black."""
    white = (
        _from_surface(frame, view, shade)
        if shade.grid is None
        else _from_grid(frame, view, shade.grid)
    )
    np.divide(frame, white, out=white)
    white *= 255.5
    whitened: Bytes = np.minimum(white, 255, out=white).astype(np.uint8)
    return whitened


def _from_grid(frame: Bytes, view: View, grid: Bytes) -> Array:
    (across, down), box = view
    white = (to_gray(grid) if frame.ndim == 2 else to_color(grid)).astype(np.float32)
    for start, end, length in (box.x, box.right, across), (box.y, box.bottom, down):
        white = white.swapaxes(0, 1)
        place = ((np.arange(start, end) + 0.5) * len(white) / length - 0.5).clip(0, len(white) - 1)
        before = place.astype(int)
        part = (place - before).astype(np.float32).reshape(-1, *[1] * (white.ndim - 1))
        white = white[before] + np.diff(white, axis=0, append=white[-1:])[before] * part
    return white


def _from_surface(frame: Bytes, view: View, shade: PaperShade) -> Array:
    (across, down), box = view
    x = ((2 * np.arange(box.x, box.right) + 1) / across - 1).astype(np.float32)
    y = ((2 * np.arange(box.y, box.bottom) + 1) / down - 1).astype(np.float32)[:, None]
    one, by_x, by_y, by_xx, by_xy, by_yy = shade.terms
    white = (by_x + by_xy * y) * x
    white += one + (by_y + by_yy * y) * y
    white += by_xx * x * x
    np.clip(white, *shade.limits, out=white)
    if frame.ndim == 3:
        white = np.minimum(white[..., None] * np.array(shade.cast, np.float32), 255)
    return np.asarray(white)


def _samples(page: RasterPage) -> Bytes:
    """A square of single pixels from all over the page."""
    if page.painter:
        return page.painter.paint((_SAMPLES, _SAMPLES), Box(0, 0, _SAMPLES, _SAMPLES)).samples()
    levels = [level for level in page.levels if level.kind == page.kind and not level.derived]
    level = next((each for each in levels if each.width * each.height <= _READ_WHOLE), levels[-1])
    if level.width * level.height <= _READ_WHOLE:
        return _grid(level, Box(0, 0, level.width, level.height), _SAMPLES)
    whole, count = Box(0, 0, level.width, level.height), _SAMPLES // _PATCHES
    columns, rows = (_sample_positions(side, _PATCHES) - _PATCH // 2 for side in whole[2:])
    patches = [[Box(int(x), int(y), _PATCH, _PATCH).within(whole) for x in columns] for y in rows]
    return np.vstack([np.hstack([_grid(level, box, count) for box in row]) for row in patches])


def _grid(level: Level, box: Box, count: int) -> Bytes:
    rows: Bytes = level.read(box).samples(box)[_sample_positions(box.height, count)]
    return rows.take(_sample_positions(box.width, count), axis=1)


def _sample_positions(length: int, count: int) -> Array:
    return (2 * np.arange(count) + 1) * length // (2 * count)


def _survey_samples(samples: Bytes) -> Paper:
    gray = to_gray(samples)
    share = np.bincount(gray.ravel(), minlength=256) / gray.size
    if share[255] >= max(WHITE_PAGE, _WHITE_OF_LIGHT * share[LIGHT:].sum()):
        return Paper(two_tone=bool(samples.ndim == 2 and share[0] > 0 and not share[1:255].any()))
    photograph = bool(share[_WHITE:].sum() < LEAST_WHITE and share.max() < FILLED)
    terms, limits = _paper_surface(gray)
    if limits[1] < DARKEST_PAPER:
        return Paper(photograph=photograph)
    ratio = gray / surface_on_grid(terms, *gray.shape).clip(*limits)
    bare = abs(ratio - 1) < _BARE
    if not bare.any():
        return Paper(photograph=photograph)
    grain = float(np.median(abs(ratio[bare][::7] - 1)))  # a few of them will do
    white = 1 - min(_LEAST_GRAIN + _GRAIN_REACH * grain, _MOST_GRAIN)
    cast = samples[bare].mean(axis=0) / gray[bare].mean() if samples.ndim == 3 else np.ones(3)
    shade = PaperShade(
        tuple((white * terms).tolist()),
        (white * limits[0], white * limits[1]),
        tuple(cast.tolist()),
    )
    light = limits[1] >= (NEARLY_WHITE if share.max() > _PROGRAM_FILLED else LIGHT)
    is_under_text = (
        light
        and grain < ROUGHEST
        and _looks_like_text(bare, ratio < _STROKE, limits[1] >= NEARLY_WHITE)
    )
    return Paper(shade, is_under_text, photograph and not is_under_text)


def _looks_like_text(bare: Array, ink: Array, nearly_white: bool) -> bool:
    """Whether the samples of paper and ink are arranged as they are on a page of text."""
    beside_paper = (bare[:-2] | bare[2:])[:, 1:-1] & (bare[:, :-2] | bare[:, 2:])[1:-1]
    if (beside_paper & ink[1:-1, 1:-1]).mean() <= LEAST_STROKES:
        return False
    margins = bare[:_MARGIN], bare[-_MARGIN:], bare[:, :_MARGIN].T, bare[:, -_MARGIN:].T
    if nearly_white and np.mean(margins) >= BARE_MARGINS:
        return True
    everywhere = (_by_cell(bare).mean(axis=2) > _BARE_IN_CELL).mean() > _BARE_CELLS
    return bool(everywhere and bare.mean() > MOSTLY_BARE)


def _paper_surface(gray: Bytes) -> tuple[Array, tuple[float, float]]:
    """Fits the commonest light tone, and follows it across the page as far as it runs smoothly."""
    cells = np.sort(_by_cell(gray), axis=2, kind="stable")
    tones = cells[..., 2 * cells.shape[2] // 3].astype(np.float64)  # above ink, below glints
    light = np.sort(tones[tones >= _STROKE * tones.max()])
    usual = float(light[len(light) // 2])
    terms, paper = fit_paper(tones, abs(tones - usual) < _ON_SURFACE, _ON_SURFACE, _ON_SURFACE)
    if paper.mean() < MOSTLY_BARE:
        return np.array([usual, 0, 0, 0, 0, 0]), (max(1, usual), max(1, usual))
    darkest, lightest = float(tones[paper].min()), float(tones[paper].max())
    return terms, (max(1, _BEYOND_FIT * darkest), max(1, lightest))


def _by_cell(samples: Array) -> Array:
    side = _SAMPLES // _CELLS
    return samples.reshape(_CELLS, side, _CELLS, side).swapaxes(1, 2).reshape(_CELLS, _CELLS, -1)


@page_cache
def has_bare_background(page: Page) -> bool:
    """Whether the page is in layers, and its mask holds everything but the paper."""
    from .planes import cell_means, dilate

    layered = page.full_level.layered() if page.full_level else None
    if not layered:
        return False
    gray = to_gray(layered.background.whole().samples())
    gray = cell_means(gray, -(-max(gray.shape) // (2 * _SAMPLES)))
    is_marked = (gray < _STROKE * dilate(gray, _CELLS)) | (gray < DARKEST_PAPER)
    y, x = (side * _MARGIN // _SAMPLES for side in gray.shape)
    return not is_marked[y : len(gray) - y, x : gray.shape[1] - x].any()
