"""What a page is printed on: the tone of its paper, and whether it is all one photograph.

The survey samples the page itself and never a frame, so it is the same for every size and window.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from dotleaf.formats import Page, RasterPage
from dotleaf.formats.pages.raster import Box, Bytes
from dotleaf.formats.pages.raster_page import Level

from ..filters.tone import to_gray
from ..view import View

Floats = np.ndarray[Any, np.dtype[np.float64]]

_SAMPLES = 128  # each way
_CELLS = 8  # each way; a cell of samples gives one measure of the paper
_READ_WHOLE = 12_000_000  # pixels; of a larger level only a few patches are decoded
_PATCHES, _PATCH = 4, 128
_DARKEST_PAPER = 96


@dataclass(frozen=True)
class Shade:
    """The darkest grey that is still paper: a quadratic surface, as light falls unevenly."""

    terms: tuple[float, ...]  # of 1, x, y, x², xy and y², where both run from -1 to 1
    limits: tuple[float, float]
    cast: tuple[float, ...]  # red, green and blue, each over the grey


@dataclass(frozen=True)
class Paper:
    shade: Shade | None = None  # None where the paper is white, or there is none
    plainly_paper: bool = False  # the shade is surely paper under text, and not a tint or a sky
    photograph: bool = False
    two_tone: bool = False  # a bilevel scan, however it is stored


_surveys: WeakKeyDictionary[Page, Paper] = WeakKeyDictionary()


def survey_paper(page: Page) -> Paper:
    if not isinstance(page, RasterPage) or page.kind == "bilevel":
        return Paper(two_tone=page.kind == "bilevel")
    if page not in _surveys:
        _surveys[page] = _survey(_samples(page))
    return _surveys[page]


def whiten_paper(frame: Bytes, view: View, shade: Shade) -> Bytes:
    """Brightens `frame`, which shows `view`, until its paper is white. Black stays black."""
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
    np.divide(frame, white, out=white)
    white *= 255.5
    whitened: Bytes = np.minimum(white, 255, out=white).astype(np.uint8)
    return whitened


def _samples(page: RasterPage) -> Bytes:
    """A square of single pixels from all over the page."""
    if page.painter:
        return page.painter.paint((_SAMPLES, _SAMPLES), Box(0, 0, _SAMPLES, _SAMPLES)).samples()
    levels = [level for level in page.levels if level.kind == page.kind]
    level = next((each for each in levels if each.width * each.height <= _READ_WHOLE), levels[-1])
    if level.width * level.height <= _READ_WHOLE:
        return _grid(level, Box(0, 0, level.width, level.height), _SAMPLES)
    whole, count = Box(0, 0, level.width, level.height), _SAMPLES // _PATCHES
    columns, rows = (_spaced(side, _PATCHES) - _PATCH // 2 for side in whole[2:])
    patches = [[Box(int(x), int(y), _PATCH, _PATCH).within(whole) for x in columns] for y in rows]
    return np.vstack([np.hstack([_grid(level, box, count) for box in row]) for row in patches])


def _grid(level: Level, box: Box, count: int) -> Bytes:
    rows: Bytes = level.read(box).samples(box)[_spaced(box.height, count)]
    return rows.take(_spaced(box.width, count), axis=1)


def _spaced(length: int, count: int) -> np.ndarray[Any, Any]:
    return (2 * np.arange(count) + 1) * length // (2 * count)


def _survey(samples: Bytes) -> Paper:
    gray = to_gray(samples)
    share = np.bincount(gray.ravel(), minlength=256) / gray.size
    if share[255] >= max(0.2, 0.7 * share[160:].sum()):
        return Paper(two_tone=samples.ndim == 2 and share[0] > 0 and not share[1:255].any())
    # Text lies on white, or on a ground that a program filled with one exact value.
    photograph = bool(share[250:].sum() < 0.1 and share.max() < 0.3)
    terms, limits = _paper_surface(gray)
    if limits[1] < _DARKEST_PAPER:
        return Paper(photograph=photograph)
    ratio = gray / np.clip(_terms(_SAMPLES) @ terms, *limits).reshape(gray.shape)
    bare = abs(ratio - 1) < 0.08
    if not bare.any():
        return Paper(photograph=photograph)
    grain = float(np.median(abs(ratio[bare][::7] - 1)))
    white = 1 - min(0.015 + 4 * grain, 0.12)
    cast = samples[bare].mean(axis=0) / gray[bare].mean() if samples.ndim == 3 else np.ones(3)
    shade = Shade(
        tuple((white * terms).tolist()),
        (white * limits[0], white * limits[1]),
        tuple(cast.tolist()),
    )
    beside_paper = (bare[:-2] | bare[2:])[:, 1:-1] & (bare[:, :-2] | bare[:, 2:])[1:-1]
    strokes = (beside_paper & (ratio[1:-1, 1:-1] < 0.7)).mean()
    everywhere = (_by_cell(bare).mean(axis=1) > 0.3).mean() > 0.7
    # An exact grey was chosen by someone, and is paper only if it is nearly white.
    light = limits[1] >= (224 if share.max() > 0.4 else 160)
    plainly = bool(light and everywhere and bare.mean() > 0.5 and strokes > 0.004)
    return Paper(shade, plainly, photograph and not plainly)


def _paper_surface(gray: Bytes) -> tuple[Floats, tuple[float, float]]:
    """Fits the commonest light tone, and follows it across the page as far as it runs smoothly."""
    tones = np.sort(_by_cell(gray), axis=1, kind="stable")[
        :, 2 * gray.size // (3 * _CELLS**2)
    ].astype(np.float64)
    light = np.sort(tones[tones >= 0.7 * tones.max()])
    usual = float(light[len(light) // 2])
    basis, terms = _terms(_CELLS), np.array([usual, 0, 0, 0, 0, 0])
    stiffness = np.diag([1e-6, 0.02, 0.02, 0.1, 0.1, 0.1])
    for _ in range(6):
        fits = abs(tones - basis @ terms) < 14
        if not fits.any():
            break
        terms = np.linalg.solve(basis[fits].T @ basis[fits] + stiffness, tones[fits] @ basis[fits])
    if fits.mean() < 0.5:
        return np.array([usual, 0, 0, 0, 0, 0]), (max(1, usual), max(1, usual))
    return terms, (max(1, 0.9 * float(tones[fits].min())), max(1, float(tones[fits].max())))


@cache
def _terms(count: int) -> Floats:
    """The surface's six terms at the centres of a `count` by `count` grid."""
    y, x = (2 * np.indices((count, count)).reshape(2, -1) + 1) / count - 1
    return np.stack([np.ones_like(x), x, y, x * x, x * y, y * y], axis=1)


def _by_cell(samples: np.ndarray[Any, Any]) -> np.ndarray[Any, Any]:
    side = _SAMPLES // _CELLS
    return samples.reshape(_CELLS, side, _CELLS, side).swapaxes(1, 2).reshape(_CELLS**2, -1)
