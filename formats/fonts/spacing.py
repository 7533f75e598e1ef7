"""Spaces glyphs by their ink.

A font gives each glyph blank margins, which make the gaps uneven. That is worst in a fixed-width
font, where an `i` has as much room as a `W`. So the margins are dropped, and the same gap is put
between the ink of every pair. For an outline, a round or open side gets less of the gap than an
upright stem, because it already has white space beside it.
"""

import unicodedata
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..pages.vector.commands import DotGlyph, Glyph, OutlineGlyph
from ..pages.vector.polylines import flattened

# All in ems.
_DOT_GAP = 1 / 9
_STEM_MARGIN = 0.078  # beside an upright stem
_LEAST_MARGIN = 0.02
_DEEPEST_WHITE = 0.11  # white further inside a letter does not read as part of the gap
_LOWER_CASE_BAND = np.linspace(-0.49, -0.02, 16)

_PAUSES = "、。，．"  # these stand for a mark and the space after it


@lru_cache(maxsize=16384)
def spaced_by_ink(glyph: Glyph) -> Glyph:
    if not glyph.advance or unicodedata.category(glyph.character[0]) == "Mn":
        return glyph  # an accent is placed by its margins
    spaced = _dots(glyph) if isinstance(glyph, DotGlyph) else _outline(glyph)
    if glyph.character in _PAUSES:
        return replace(spaced, advance=spaced.advance + 0.3)
    return spaced


def _dots(glyph: DotGlyph) -> Glyph:
    """A dot glyph is already trimmed to its ink."""
    gap = max(1, round(glyph.em * _DOT_GAP))
    return replace(glyph, left=gap // 2, advance=(glyph.dots.shape[1] + gap) / glyph.em)


def _outline(glyph: OutlineGlyph) -> Glyph:
    if not glyph.borders:
        return glyph
    chains = [flattened(border, True, 0.002) for border in glyph.borders]
    starts = np.concatenate([chain[:-1] for chain in chains])
    ends = np.concatenate([chain[1:] for chain in chains])
    left, right = starts.real.min(), starts.real.max()
    rows = _LOWER_CASE_BAND[:, None]
    if not glyph.character.islower():
        rows = np.linspace(starts.imag.min(), starts.imag.max(), 18)[1:-1, None]
    crosses = (starts.imag <= rows) != (ends.imag <= rows)
    rise = np.where(crosses, ends.imag - starts.imag, 1)
    x = starts.real + (rows - starts.imag) / rise * (ends.real - starts.real)
    before, after = (
        max(
            _LEAST_MARGIN, _STEM_MARGIN - white.min(1, where=crosses, initial=_DEEPEST_WHITE).mean()
        )
        for white in (x - left, right - x)
    )
    if glyph.character in ".,:;":  # too small to hold a gap open by their own white
        before = after = _STEM_MARGIN
    shift = np.array([before - left, 0, 0])
    borders = tuple(border + shift for border in glyph.borders)
    return OutlineGlyph(glyph.character, borders, float(before + right - left + after))
