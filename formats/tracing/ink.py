"""Separates ink from paper, and tells whether that loses anything."""

import numpy as np

from ..pages.raster import Bytes, Raster
from ..tones.windows import over_window
from .lighting import evenly_lit
from .runs import Array, Regions, Runs
from .surface import Surface, furrows, gray_of, some
from .thinning import rough_line_width

_FAINTEST = 32  # the least contrast that is taken for ink
_LINE_WINDOW = 9, 9  # pixels; a pale mark narrower than this is a line, and a wider one a tint


def ink_of(raster: Raster) -> Raster:
    """The picture as a bilevel one."""
    if raster.kind == "bilevel":
        return raster
    gray = evenly_lit(gray_of(raster))
    ink_tone, paper_tone = _two_tones(gray)
    if paper_tone - ink_tone < _FAINTEST:
        return Raster.from_array(np.full(gray.shape, paper_tone > 100))
    ink = gray < (ink_tone + paper_tone) / 2
    if ink.mean() < 0.5:
        # A line that is fine or yellow may be nowhere that dark, but it stands out from its sides.
        red, green, blue = np.moveaxis(raster.data, 2, 0) if raster.kind == "color" else [gray] * 3
        darkest = np.minimum(np.minimum(red, green), blue)
        faint = furrows(darkest, _LINE_WINDOW) > max(2 * _FAINTEST, 0.3 * (paper_tone - ink_tone))
        ink |= (
            faint & (darkest < paper_tone - 2 * _FAINTEST) & _is_furrow_floor(darkest, paper_tone)
        )
    return Raster.from_array(~ink)


def is_two_toned(raster: Raster) -> bool:
    """Whether the picture is dark, colourless ink on light paper, and nothing else."""
    factor = max(1, round(np.sqrt(raster.width * raster.height) / 1000))
    small = Raster.from_image(raster.to_image().reduce(factor))
    as_lit = gray_of(small)
    gray = evenly_lit(as_lit)
    ink_tone, paper_tone = _two_tones(gray)
    if paper_tone < 150:
        return False
    if small.kind == "color":
        places = some(np.arange(gray.size))
        pixels, tones = small.data.reshape(-1, 3)[places], gray.ravel()[places]
        tints = pixels - pixels.mean(axis=1, keepdims=True)
        paper_tint = np.median(tints[tones >= np.median(tones)], axis=0)
        off = np.abs(tints - paper_tint * (tones[:, None] / paper_tone)).max(axis=1)
        inked = np.count_nonzero(tones < paper_tone - _FAINTEST)
        if np.abs(paper_tint).max() > 30 or np.count_nonzero(off > 22) > 0.03 * inked:
            return False
    surface = Surface.of(gray)
    level = surface.smooth[..., 0][surface.flat]
    shadow = 24 if gray is as_lit else 70  # what is left of uneven light is no grey area
    middling = (level < paper_tone - shadow) & (level > min(ink_tone + 24, 90))
    return bool(np.count_nonzero(middling) < 0.004 * gray.size)


def without_grit(regions: Regions) -> Runs:
    """The ink without specks and pinholes far smaller than its lines are wide."""
    width = rough_line_width(regions)
    for value, share in (0, 1 / 6), (1, 1 / 4):
        grit = (regions.values == value) & (regions.areas < min(share * width**2, 30))
        values = np.where(grit & regions.enclosed, 1 - value, regions.values)
        runs = regions.runs.with_values(values[regions.of_run])
        regions = Regions.of(runs)
    return runs


def _two_tones(gray: Bytes) -> tuple[float, float]:
    """The tones of ink and paper, either side of the split that separates them best (Otsu's)."""
    from PIL import Image

    counts, tones = np.array(Image.fromarray(gray).histogram(), float), np.arange(256)
    below, sums = np.cumsum(counts), np.cumsum(counts * tones)
    above = below[-1] - below
    dark, light = sums / np.maximum(below, 1), (sums[-1] - sums) / np.maximum(above, 1)
    # With very little ink, the best split of all would be one through the paper's grain.
    merits = below * above * (light - dark) ** 2 * (light - dark >= _FAINTEST * 1.5)
    if not merits.any():
        merits = below * above * (light - dark) ** 2
    split = int(merits.argmax())
    if not merits[split]:
        return (float(sums[-1] / below[-1]),) * 2
    # Edge pixels pull both means inwards, and the darker class may be mostly tints with lines on.
    ranks = below[split] / 100, below[split] / 4, below[split] + above[split] / 2
    darkest, dark, paper = np.searchsorted(below, ranks).tolist()
    return min(dark, darkest + 25), paper


def _is_furrow_floor(plane: Bytes, paper_tone: float) -> Array:
    """Where a pixel is nearer the darkest one beside it than paper, so that no line is fattened."""
    return np.asarray(plane <= over_window(np.minimum, plane) // 2 + int(paper_tone) // 2)
