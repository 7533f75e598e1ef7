"""Looks at a page, refuses it if it is no drawing, and hands it to the mode that suits it."""

import numpy as np

from ..pages.raster import Raster
from . import modes
from .flat_colors import FlatPicture, exact_picture, reduced_picture, with_detail
from .ink import ink_of, is_two_toned
from .options import MOST_COLORS, Options, TraceError
from .runs import Regions, Runs
from .suitability import is_photograph, is_speckled
from .surface import Surface


def trace_raster(raster: Raster, aspect: float, options: Options) -> tuple[str, modes.Traced]:
    """The mode used, and its result. `aspect` is a pixel's height over its width."""
    bilevel = raster.kind == "bilevel"
    if not (bilevel or options.force) and is_photograph(raster):
        exact = exact_picture(raster.data, lenient=False)
        if not (exact and _has_clear_steps(exact)):
            raise _refusal("a photograph")
    mode, picture = options.mode, None
    if mode == "regions" or (mode == "auto" and not bilevel):
        picture = exact_picture(raster.samples(), lenient=options.tolerance == 0)
    if mode == "auto":
        mode = "faithful" if bilevel or _is_line_art(raster, picture, options) else "regions"

    if mode == "regions":
        most = options.colors or MOST_COLORS
        if not picture or (options.colors and len(picture.colors) > most):
            picture = reduced_picture(Surface.of(raster.samples()), most)
            if options.detail:
                picture = with_detail(picture, raster.samples(), most)
        _check_not_noise(picture.runs, options)
        return mode, modes.regions(picture, options)
    runs = Runs.of_bits(ink_of(raster))
    _check_not_noise(runs, options)
    if mode == "faithful":
        return mode, modes.faithful(Regions.of(runs), options)
    sketch = modes.Sketch.of(Regions.of(runs), aspect, options)
    stroked = {"uniform": modes.uniform, "ruled": modes.ruled, "guides": modes.guides}[mode]
    return mode, stroked(sketch, options)


def _has_clear_steps(picture: FlatPicture) -> bool:
    """A mosaic is as busy as noise; an enlarged photograph has flat cells too, but alike ones."""
    steps = np.abs(np.diff(picture.colors[picture.runs.values].astype(np.int16), axis=0))
    return len(picture.colors) <= 16 or bool(np.median(steps.max(axis=1)) > 16)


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
