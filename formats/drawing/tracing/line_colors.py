"""Measures the colour, width and background of a thin line from its cross-sections.

Antialiasing and JPEG spread a line's ink over several pixels, but keep its sum.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...pages.raster import Bytes
from ...pages.vector.commands import Color
from .runs import Array
from .surface import LUMA

# As in ridges.c.
_FIELDS = (
    "x",
    "y",
    "state",
    "sign",
    "axis",
    "low",
    "high",
    "depth",
    "ink",
    "background",
    "score",
    "alike",
)
POINT = np.dtype([(name, float) for name in _FIELDS])
GAP, HIDDEN, CROWDED, ALONE = range(4)

_HAIRLINE = 1.2  # pixels; below this, width cannot be told from tone and is taken as 1
_BEST_ALIGNED = 0.2  # at least this share of a line's cross-sections have a fully covered pixel
_SMEAR = 3  # pixels; JPEG spreads a line's colour this far beyond its edges
_SAME_TONE, _SAME_TINT = 16, 36  # greys; the most that this changes the tone, and any one channel
_BACKGROUND_SPAN = (
    4  # points each way that vote on the background's colour, to outvote a crossing line
)
_FEWEST_SECTIONS = 6  # cross-sections that are needed to measure a colour in JPEG's noise
_OTHER_COLOR = 56  # greys in any channel; two parts of a line that differ more are separate lines
_DASHED = 0.08  # if more than this share of a line's points are gaps, the line is dashed


@dataclass(frozen=True, eq=False)
class ThinLine:
    """Complex points about a pixel apart, and what was found at each."""

    points: Array
    states: Array
    backgrounds: Array  # the colours to the left and right
    sign: float  # 1 if it is darker than its background, and -1 if lighter
    color: Color
    width: float

    @property
    def tone(self) -> float:
        return float(LUMA @ self.color)

    @property
    def contrast(self) -> float:
        return abs(float((self.backgrounds @ LUMA).mean()) - self.tone)

    @property
    def drawn(self) -> Array:
        """False in the gaps between dashes.

        In a solid line, a gap of one or two points is noise.
        """
        inked = self.states != GAP
        if inked.mean() < 1 - _DASHED:
            return np.asarray(inked)
        near = np.convolve(inked, (1, 1, 1))
        return np.asarray((near[:-2] > 0) & (near[1:-1] > 0) & (near[2:] > 0))

    def under(self, plane: Array) -> Array:
        """The plane's values at the points."""
        return np.asarray(plane[self.points.imag.astype(int), self.points.real.astype(int)])


def measure_lines(found: Array, pixels: Bytes) -> list[ThinLine]:
    """Splits a line where its colour changes. It was followed in grey, which misses that."""
    alone = np.flatnonzero(found["state"] == ALONE)
    if len(alone) < _FEWEST_SECTIONS:
        return []
    points, sections, sign = found["x"] + 1j * found["y"], found[alone], float(found["sign"][0])
    sides, inks = _measure_sections(sections, directions(points)[alone], pixels)
    nearest = np.rint(np.interp(np.arange(len(points)), alone, np.arange(len(alone)))).astype(int)
    backgrounds, middles = _median_colors(sides)[nearest], sides.mean(axis=1)
    cuts = _color_changes(middles + inks / _width(sections))
    lines = []
    for first, last in pairwise([0, *cuts, len(alone)]):
        own = slice(first, last)
        color, width = _pen(middles[own], inks[own], _width(sections[own]))
        start, stop = np.searchsorted(nearest, (first, last)).tolist()
        span = slice(start, stop + 1)
        states = found["state"][span].copy()
        lines.append(ThinLine(points[span], states, backgrounds[span], sign, color, width))
    return lines


def directions(points: Array) -> Array:
    ends = np.concatenate([points[[0, 0]], points, points[[-1, -1]]])
    chords = ends[4:] - ends[:-4]
    return np.asarray(chords / np.maximum(abs(chords), 1e-9))


def _measure_sections(sections: Array, ways: Array, pixels: Bytes) -> tuple[Array, Array]:
    """For each section, the colours to its left and right, and the sum of what the line adds."""
    in_row = sections["axis"] == 1
    lows, highs = sections["low"].astype(int), sections["high"].astype(int)
    steps = np.arange((highs - lows).max() + 2 * _SMEAR + 1)
    places = lows[:, None] - _SMEAR + steps
    ys = np.where(in_row[:, None], sections["y"][:, None].astype(int), places)
    xs = np.where(in_row[:, None], places, sections["x"][:, None].astype(int))
    values = pixels[ys.clip(0, len(pixels) - 1), xs.clip(0, pixels.shape[1] - 1)] * np.ones(3)
    each, flanks = np.arange(len(sections)), []
    # The background is taken from beyond the smear, unless something else lies there.
    for near, step in (_SMEAR, -_SMEAR), (highs - lows + _SMEAR, _SMEAR):
        change = values[each, near + step] - values[each, near]
        same = (abs(change @ LUMA) < _SAME_TONE) & (abs(change).max(axis=1) < _SAME_TINT)
        flanks.append(near + step * same)
    before, after = values[each, flanks[0]], values[each, flanks[1]]
    past = (places + 1 - np.where(in_row, sections["x"], sections["y"])[:, None]).clip(0, 1)
    background = before[:, None] + past[..., None] * (after - before)[:, None]
    between = (flanks[0][:, None] < steps) & (steps < flanks[1][:, None])
    squareness = np.where(in_row, ways.imag, -ways.real)
    inks = ((values - background) * between[..., None]).sum(axis=1) * abs(squareness)[:, None]
    # Tone is not smeared, so it is measured better between the near flanks.
    inks -= (inks @ LUMA + sections["sign"] * sections["ink"])[:, None]
    sides = np.stack([before, after], axis=1)
    sides[squareness > 0] = sides[squareness > 0, ::-1]
    return sides, inks


def _width(sections: Array) -> float:
    """Returns a line's width: its total darkness divided by that of a fully covered pixel."""
    ratios = np.sort(sections["ink"] / sections["depth"])
    width = float(ratios[int(_BEST_ALIGNED * len(ratios))])
    return 1.0 if width < _HAIRLINE else width


def _pen(backgrounds: Array, inks: Array, width: float) -> tuple[Color, float]:
    """The width is rounded to a quarter of a pixel, and raised if even black would be too pale."""
    tones = (backgrounds + inks / width) @ LUMA
    excess = np.median(abs(tones - tones.clip(0, 255)) / abs(inks @ LUMA)) * width
    width = round(4 * width * (1 + min(float(excess), 1))) / 4
    color = np.median(backgrounds + inks / width, axis=0)
    red, green, blue = np.rint(color).clip(0, 255).astype(int).tolist()
    return (red, green, blue), width


def _color_changes(colors: Array) -> list[int]:
    """Splits a sequence recursively where the means of the two parts differ most significantly."""
    cuts, parts = [], [(0, len(colors))]
    for first, last in parts:
        count = last - first
        if count < 2 * _FEWEST_SECTIONS:
            continue
        sums = np.cumsum(colors[first:last], axis=0)
        before = np.arange(_FEWEST_SECTIONS, count - _FEWEST_SECTIONS + 1)
        after, early = count - before, sums[before - 1]
        steps = abs(early / before[:, None] - (sums[-1] - early) / after[:, None]).max(axis=1)
        # A short part must differ by more, as fewer sections average out less noise.
        merits = steps / (1 + _FEWEST_SECTIONS / np.minimum(before, after))
        if merits.max() > _OTHER_COLOR:
            cuts.append(cut := first + int(before[(steps**2 * before * after).argmax()]))
            parts += [(first, cut), (cut, last)]
    return sorted(cuts)


def _median_colors(sides: Array) -> Array:
    """Each colour replaced by the median, by tone, of its neighbours along the line."""
    each = np.arange(len(sides))
    around = (each[:, None] + np.arange(-_BACKGROUND_SPAN, _BACKGROUND_SPAN + 1)).clip(
        0, len(sides) - 1
    )
    middle = np.argsort((sides @ LUMA)[around], axis=1, kind="stable")[:, _BACKGROUND_SPAN]
    return np.asarray(sides[around[each[:, None], middle], (0, 1)])
