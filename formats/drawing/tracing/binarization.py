"""Binarises a picture, and tests whether that loses anything."""

import warnings

import numpy as np

from ...errors import DocumentWarning
from ...pages.raster import Bytes, Raster
from .lighting import correct_lighting
from .runs import Array, Regions, Runs
from .surface import SmoothedPicture, black_top_hat, gray_of, sample_evenly
from .thinning import rough_line_width
from .window_filter import over_window

_LEAST_INK_CONTRAST = 32  # greys
_LINE_WINDOW = 9, 9  # pixels; a pale mark narrower than this is a line, and a wider one a tint
_BLACK_PAGE = 100  # greys; a page of one tone that is darker than this is all ink
_FINE_LINE_CONTRAST = 0.3  # the share of the contrast between ink and paper that a fine line needs
_JUDGED_SIDE = 1000  # pixels; about the size at which a page is judged to be two-toned
_DIMMEST_PAPER = 150  # greys; a darker background is a colour to keep
_TINTED_PAPER = 30  # greys; the most that lamplight moves a channel of white paper from neutral
_TINTED_INK = 22  # the same for ink, beyond the paper's own tint
_MOST_COLOR_FRINGES = 0.03  # the share of the ink that a scanner may tint at edges
_SAME_TONE = 24  # greys; a flat area this near to the paper or the ink does not count as grey
_SHADOW_DEPTH = 70  # the same distance from the paper, after uneven light has been corrected
_LIGHTEST_BLACK = 90  # greys; a flat area lighter than this is grey, even if it is all the ink
_LEAST_GREY_AREA = 0.004  # share of the page; a smaller grey area is taken for dirt
_PINHOLE, _SPECK = 1 / 6, 1 / 4  # areas, in line widths squared; the dot of an i is about 1
_LARGEST_NOISE = 30  # pixels; a larger speck is kept, however wide the lines are
_LEAST_SURROUND = 0.01  # of the picture: the smallest dark surround at a corner that is removed
_LEAST_SURROUND_WIDTH = 15  # pixels; wider than any rule of a table
_INK_SPREAD = 25  # greys; one ink may be this much lighter than its darkest 1% of pixels


def binarize(raster: Raster) -> Raster:
    """The picture as a bilevel one."""
    if raster.kind == "bilevel":
        return raster
    gray = correct_lighting(gray_of(raster))
    ink_tone, paper_tone = _find_ink_and_paper(gray)
    if paper_tone - ink_tone < _LEAST_INK_CONTRAST:
        return Raster.from_array(np.full(gray.shape, paper_tone > _BLACK_PAGE))
    ink = gray < (ink_tone + paper_tone) / 2
    if ink.mean() < 0.5:
        # A line that is fine or yellow may be nowhere that dark, but it stands out from its sides.
        red, green, blue = np.moveaxis(raster.data, 2, 0) if raster.kind == "color" else [gray] * 3
        darkest = np.minimum(np.minimum(red, green), blue)
        faint = black_top_hat(darkest, _LINE_WINDOW) > max(
            2 * _LEAST_INK_CONTRAST, _FINE_LINE_CONTRAST * (paper_tone - ink_tone)
        )
        ink |= (
            faint
            & (darkest < paper_tone - 2 * _LEAST_INK_CONTRAST)
            & _is_near_darkest(darkest, paper_tone)
        )
    return Raster.from_array(~ink)


def is_two_toned(raster: Raster) -> bool:
    """Whether the picture is dark, colourless ink on light paper, and nothing else."""
    factor = max(1, round(np.sqrt(raster.width * raster.height) / _JUDGED_SIDE))
    small = Raster.from_image(raster.to_image().reduce(factor))
    as_lit = gray_of(small)
    gray = correct_lighting(as_lit)
    ink_tone, paper_tone = _find_ink_and_paper(gray)
    if paper_tone < _DIMMEST_PAPER:
        return False
    if small.kind == "color":
        places = sample_evenly(np.arange(gray.size))
        pixels, tones = small.data.reshape(-1, 3)[places], gray.ravel()[places]
        tints = pixels - pixels.mean(axis=1, keepdims=True)
        paper_tint = np.median(tints[tones >= np.median(tones)], axis=0)
        off = np.abs(tints - paper_tint * (tones[:, None] / paper_tone)).max(axis=1)
        inked = np.count_nonzero(tones < paper_tone - _LEAST_INK_CONTRAST)
        if (
            np.abs(paper_tint).max() > _TINTED_PAPER
            or np.count_nonzero(off > _TINTED_INK) > _MOST_COLOR_FRINGES * inked
        ):
            return False
    surface = SmoothedPicture.of(gray)
    level = surface.smooth[..., 0][surface.flat]
    shadow = _SAME_TONE if gray is as_lit else _SHADOW_DEPTH
    middling = (level < paper_tone - shadow) & (level > min(ink_tone + _SAME_TONE, _LIGHTEST_BLACK))
    return bool(np.count_nonzero(middling) < _LEAST_GREY_AREA * gray.size)


def remove_noise(regions: Regions) -> Runs:
    """The ink without specks and pinholes that are far smaller than its line width."""
    width = rough_line_width(regions)
    for value, share in (0, _PINHOLE), (1, _SPECK):
        grit = (regions.values == value) & (regions.areas < min(share * width**2, _LARGEST_NOISE))
        values = np.where(grit & regions.enclosed, 1 - value, regions.values)
        runs = regions.runs.with_values(values[regions.of_run])
        regions = Regions.of(runs)
    return runs


def remove_surround(ink: Regions) -> Regions:
    """The ink without broad dark areas at the edge, such as the desk under a photographed sheet."""
    desk = (ink.values == 1) & ~ink.enclosed & (ink.areas > _LEAST_SURROUND * ink.areas.sum())
    if not (desk & (ink.thicknesses > _LEAST_SURROUND_WIDTH / 2)).any():
        return ink
    pixels = ink.runs.with_values(desk[ink.of_run]).to_bytes()
    message = "a dark area at the edge was left out, as the desk that the sheet lies on"
    warnings.warn(message, DocumentWarning, stacklevel=2)
    # Lines that run off the sheet stay. The wider window takes the desk's ragged edge too.
    cores = over_window(np.minimum, pixels, (_LEAST_SURROUND_WIDTH, _LEAST_SURROUND_WIDTH))
    broad = (
        over_window(
            np.maximum, cores, (2 * _LEAST_SURROUND_WIDTH - 1, 2 * _LEAST_SURROUND_WIDTH - 1)
        )
        & pixels
    )
    return Regions.of(Runs.of_samples(ink.runs.to_bytes() & ~broad))


def _find_ink_and_paper(gray: Bytes) -> tuple[float, float]:
    """Returns the tones of ink and paper, as the two classes of Otsu's threshold."""
    from PIL import Image

    counts, tones = np.array(Image.fromarray(gray).histogram(), float), np.arange(256)
    below, sums = np.cumsum(counts), np.cumsum(counts * tones)
    above = below[-1] - below
    dark, light = sums / np.maximum(below, 1), (sums[-1] - sums) / np.maximum(above, 1)
    # With very little ink, the best split of all would be one through the paper's grain.
    merits = below * above * (light - dark) ** 2 * (light - dark >= _LEAST_INK_CONTRAST * 1.5)
    if not merits.any():
        merits = below * above * (light - dark) ** 2
    split = int(merits.argmax())
    if not merits[split]:
        return (float(sums[-1] / below[-1]),) * 2
    # Edge pixels pull the two means together, and the darker class may be mostly tinted areas.
    ranks = below[split] / 100, below[split] / 4, below[split] + above[split] / 2
    darkest, dark, paper = np.searchsorted(below, ranks).tolist()
    return min(dark, darkest + _INK_SPREAD), paper


def _is_near_darkest(plane: Bytes, paper_tone: float) -> Array:
    """True where a pixel is nearer to the darkest pixel beside it than to the paper's tone."""
    return np.asarray(plane <= over_window(np.minimum, plane) // 2 + int(paper_tone) // 2)
