"""Chooses the tracing mode for a page, and refuses a page that is not a drawing."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...pages.raster import Raster
from ...pages.vector.commands import BLACK
from . import modes
from .binarization import binarize, is_two_toned
from .comparison import find_small_text, painted, share_left_out
from .flat_colors import FlatPicture, add_mixed_tones, exact_picture, own_colors, reduce_to_palette
from .line_colors import ThinLine
from .options import MOST_COLORS, Options, TraceError
from .pixel_art import cell_size
from .runs import Regions, Runs
from .suitability import is_photograph, is_speckled
from .surface import SmoothedPicture, gray_of
from .thin_lines import erase_lines, find_thin_lines, make_strokes, map_to_palette, missing_colors

_FEW_COLORS = 16  # a photograph has more
_CLEAR_STEP = 16  # greys; neighbouring pixels of a photograph mostly differ by less
_SPRITE_SHEET = 128 * 128  # pixels; pixel art this small may change as often as noise does
_THIN_REGION = 1.3  # pixels of thickness, below which a region may be a line
_LINE_AREA = 8  # pixels; a thin region of fewer is a speck
_LEAST_LINE_PIXELS = 64  # in such regions; slivers between overlapping shapes have fewer
_UNBROKEN_SHARE = 0.97  # a line with fewer of its points in the ink was broken by thresholding
_FINE_WIDTH = 1.5  # pixels; a thinner line cannot be traced well by its outline
_LONG_LINE = 40  # pixels; a fine line this long is not part of a letter
_OTHER_INK_STEP = 64  # greys; a line this much lighter than the ink has another colour
_ERASED_STEP = 16  # greys by which a pixel grows lighter if it was part of a line
_DARKEST_INK = 0.1  # the share of the ink's pixels that show its own tone, unmixed with paper
_PALE_INK = 128  # lighter ink is not traced as black, since it would not match its own strokes


class TraceResult(NamedTuple):
    mode: str
    traced: modes.Traced
    left_out: float = 0.0  # the share of the source's edges


def trace_raster(raster: Raster, aspect: float, options: Options) -> TraceResult:
    """`aspect` is a pixel's height over its width."""
    bilevel = raster.kind == "bilevel"
    if not (bilevel or options.force) and is_photograph(raster):
        exact = own_colors(raster.data) if cell_size(raster.data) else None
        exact = exact or exact_picture(raster.data, lenient=False)
        if not (exact and _has_clear_steps(exact)):
            raise _refusal("a photograph")
    if options.mode != "regions" and (bilevel or options.mode != "auto"):
        return _trace_ink(raster, aspect, options)

    samples, most = raster.samples(), options.colors or np.inf
    cell = 0 if bilevel else cell_size(samples)
    picture = own_colors(samples) if cell else exact_picture(samples, lenient=not options.tolerance)
    if options.mode == "auto" and _is_line_art(raster, picture, options):
        return (
            _trace_ink(raster, aspect, options)
            if picture
            else _trace_ink_and_lines(raster, options)
        )
    if not picture or len(picture.colors) > most:
        return _trace_with_palette(raster, options)
    if cell < 2 and not (cell and raster.width * raster.height <= _SPRITE_SHEET):
        _check_not_noise(picture.runs, options)
    if cell:
        return TraceResult("regions", modes.regions(picture, replace(options, tolerance=0)))
    return _trace_own_colors(raster, picture, options)


def _trace_own_colors(raster: Raster, picture: FlatPicture, options: Options) -> TraceResult:
    """Traces a picture that already has only flat colours."""
    areas = picture.regions
    thin = (areas.thicknesses < _THIN_REGION) & (areas.areas >= _LINE_AREA)
    lined = areas.areas[thin].sum() >= _LEAST_LINE_PIXELS and not options.colors
    lines = _thin_lines(raster, options) if lined else []
    rest = _erase_strokes(raster, lines, options)
    if rest is not raster:
        picture = own_colors(rest.samples())
    traced = modes.regions(picture, options)
    return TraceResult(
        "regions", _combine_results(traced, make_strokes(lines, options.tolerance, rest))
    )


def _trace_with_palette(raster: Raster, options: Options) -> TraceResult:
    """Traces thin lines as strokes, over flat areas, and adds mixed tones where needed."""
    lines, most = _thin_lines(raster, options), options.colors or MOST_COLORS
    rest = _erase_strokes(raster, lines, options)
    surface = SmoothedPicture.of(rest.samples())
    picture = reduce_to_palette(surface, most)
    if options.colors and lines:
        # The lines may have up to half of the colours, and any that the areas do not need.
        pens = missing_colors(lines, picture.colors)[: max(most // 2, most - len(picture.colors))]
        most -= len(pens)
        if len(picture.colors) > most:
            picture = reduce_to_palette(surface, most)
        lines = map_to_palette(lines, [*pens, *map(tuple, picture.colors.tolist())])
    strokes = make_strokes(lines, options.tolerance, rest)
    if options.detail:
        picture = add_mixed_tones(picture, rest.samples(), most)
    _check_not_noise(picture.runs, options)
    traced = _combine_results(modes.regions(picture, options), strokes)
    result = painted(traced[0], raster)
    settled = options.detail or options.coloring  # mixed tones would split the areas to be filled
    if not settled and (where := find_small_text(raster.samples(), result)).any():
        picture = add_mixed_tones(picture, rest.samples(), most, where)
        traced = _combine_results(modes.regions(picture, options), strokes)
        result = painted(traced[0], raster)
    return TraceResult("regions", traced, share_left_out(raster.samples(), result))


def _trace_ink(raster: Raster, aspect: float, options: Options) -> TraceResult:
    """Traces in one of the black-and-white modes."""
    ink = binarize(raster)
    runs = Runs.of_bits(ink)
    _check_not_noise(runs, options)
    mode = "faithful" if options.mode == "auto" else options.mode
    if mode == "faithful":
        traced = modes.faithful(Regions.of(runs), options)
    else:
        stroked = {"uniform": modes.uniform, "ruled": modes.ruled, "guides": modes.guides}[mode]
        traced = stroked(modes.LineDrawing.of(Regions.of(runs), aspect, options), options)
    if mode == "uniform":  # which loses solid areas; the others move or remove lines on request
        return TraceResult(
            mode, traced, share_left_out(raster.samples(), painted(traced[0], raster))
        )
    return TraceResult(
        mode, traced, 0 if ink is raster else share_left_out(raster.data, ink.samples())
    )


def _trace_ink_and_lines(raster: Raster, options: Options) -> TraceResult:
    """Traces as `faithful` does, with strokes for lines that are too thin or pale for outlines."""
    gray, ink = gray_of(raster), binarize(raster).samples() == 0
    ink_tone = int(np.quantile(gray[ink], _DARKEST_INK)) if ink.any() else 0
    lines = [
        line
        for line in _thin_lines(raster, options)
        if line.under(ink)[line.drawn].mean() < _UNBROKEN_SHARE
        or (
            len(line.points) >= _LONG_LINE
            and (line.width < _FINE_WIDTH or line.tone > ink_tone + _OTHER_INK_STEP)
        )
    ]
    lines = [line for line in lines if line.sign > 0]
    rest = _erase_strokes(raster, lines, options)
    ink &= gray_of(rest) <= gray + np.int16(_ERASED_STEP)
    color = (ink_tone, ink_tone, ink_tone) if lines and ink_tone > _PALE_INK else BLACK
    runs = Runs.of_samples(ink.view(np.uint8))
    _check_not_noise(runs, options)
    outlines = modes.faithful(Regions.of(runs), options, color)
    strokes = make_strokes(lines, options.tolerance, rest if options.coloring else None)
    traced = (
        _combine_results(outlines, strokes)
        if options.coloring
        else _combine_results(strokes, outlines)
    )
    result = painted(traced[0], raster) if lines else np.where(ink, np.uint8(0), np.uint8(255))
    return TraceResult("faithful", traced, share_left_out(raster.data, result))


def _thin_lines(raster: Raster, options: Options) -> list[ThinLine]:
    """None at tolerance 0, which keeps to the pixels' edges."""
    return find_thin_lines(raster) if options.tolerance and raster.kind != "bilevel" else []


def _erase_strokes(raster: Raster, lines: list[ThinLine], options: Options) -> Raster:
    """The picture without the lines that become strokes. Lines that bound fills stay in it."""
    return raster if options.coloring else erase_lines(raster, lines)


def _combine_results(under: modes.Traced, over: modes.Traced) -> modes.Traced:
    return under[0] + over[0], max(under[1], over[1])


def _has_clear_steps(picture: FlatPicture) -> bool:
    """Tells a mosaic from an enlarged photograph, whose neighbouring cells have similar colours."""
    steps = np.abs(np.diff(picture.colors[picture.runs.values].astype(np.int16), axis=0))
    return len(picture.colors) <= _FEW_COLORS or bool(np.median(steps.max(axis=1)) > _CLEAR_STEP)


def _is_line_art(raster: Raster, exact: FlatPicture | None, options: Options) -> bool:
    if options.colors or options.detail:
        return False
    if exact:
        return bool(np.isin(exact.colors.sum(axis=1), (0, 3 * 255)).all())
    return is_two_toned(raster)


def _check_not_noise(runs: Runs, options: Options) -> None:
    if not options.force and is_speckled(runs):
        raise _refusal("noise or a dithered photograph")


def _refusal(likeness: str) -> TraceError:
    return TraceError(
        f"not line art: it looks like {likeness}; "
        "dotleaf convert keeps it as pixels, and --force traces it anyway"
    )
