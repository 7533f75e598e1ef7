"""Compares a tracing with its source: what came out wrong, and what is missing."""

from collections.abc import Sequence

import numpy as np

from ...pages.drawing_page import DrawingPage
from ...pages.raster import Bytes, Raster
from ...pages.vector.commands import Command
from ..painting.frames import paint_window
from .runs import Array
from .surface import black_top_hat, gray_of, noise_level
from .window_filter import over_window

_WRONG = 56  # greys in any channel; an edge that is a fifth of a pixel out is off by less
_PRINT_WINDOW = 5, 5  # pixels: about a letter of the smallest print that can be read
_PRINT_DEPTH = 32  # greys by which a mark narrower than that stands out; a plain edge has none
_PRINT_ERRORS = 3  # wrong pixels of such marks in that window; the tip of a corner has fewer
_LEAST_PRINT = 150  # such pixels on the page: a label has more, and the slivers of a figure fewer
_VISIBLE_EDGE = 24  # greys across three pixels, on top of the noise
_NOISE_RANGE = 5  # grains; nine pixels of noise seldom span more
_TRACE_OF_EDGE = 8  # greys; a step this large in the tracing matches an edge of the source
_NEAR = 7, 7  # pixels: the window in which it may lie, as borders are fitted
_BLOCK = 11, 11  # pixels; with that, as far as JPEG rings round an edge
_RINGING = 3  # times weaker than the edge, at the least


def painted(commands: Sequence[Command], like: Raster) -> Bytes:
    page, color = DrawingPage(like.width, like.height, tuple(commands)), like.kind == "color"
    return paint_window(page, (like.width, like.height), like.box, color=color)


def fine_print(source: Bytes, tracing: Bytes) -> Array:
    """The places where wrong pixels are dense, as they are in text too small for flat colours."""
    wrong = _any_channel(np.maximum(source, tracing) - np.minimum(source, tracing)) > _WRONG
    gray = gray_of(Raster.from_array(source))
    wrong &= (
        np.maximum(black_top_hat(gray, _PRINT_WINDOW), black_top_hat(~gray, _PRINT_WINDOW))
        >= _PRINT_DEPTH
    )
    crowded = over_window(np.add, wrong.view(np.uint8), _PRINT_WINDOW) >= _PRINT_ERRORS
    crowded &= np.count_nonzero(crowded & wrong) >= _LEAST_PRINT
    return over_window(np.maximum, crowded, _PRINT_WINDOW)


def share_left_out(source: Bytes, tracing: Bytes) -> float:
    """The share of the source's edge pixels that have no edge near them in the tracing.

    Colours are not compared, as some modes make all ink black and all paper white.
    """
    noise = _NOISE_RANGE * noise_level(_planes(source)[0])
    wanted, drawn = _contrast(source, (3, 3)), _contrast(tracing, _NEAR)
    edges = wanted > min(_VISIBLE_EDGE + noise, 254)
    missing = edges & (drawn < _TRACE_OF_EDGE)
    if missing.any():
        missing &= wanted > over_window(np.maximum, drawn, _BLOCK) // _RINGING
    return int(np.count_nonzero(missing)) / max(1, int(np.count_nonzero(edges)))


def _contrast(samples: Bytes, window: tuple[int, int]) -> Array:
    return np.asarray(
        np.maximum.reduce(
            [
                over_window(np.maximum, plane, window) - over_window(np.minimum, plane, window)
                for plane in _planes(samples)
            ]
        )
    )


def _any_channel(samples: Bytes) -> Array:
    return np.asarray(np.maximum.reduce(_planes(samples)))


def _planes(samples: Bytes) -> list[Bytes]:
    return list(np.moveaxis(np.atleast_3d(samples), 2, 0))
