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

_LEAST_ERROR = 56  # greys in any channel; an edge that is 0.2 pixels off causes less
_PRINT_WINDOW = 5, 5  # pixels: about a letter of the smallest print that can be read
_PRINT_CONTRAST = 32  # greys; the least contrast of a mark narrower than that window
_PRINT_ERRORS = 3  # wrong pixels of such marks in one window; a sharp corner causes fewer
_LEAST_PRINT = 150  # such pixels on the page; one label has more, and a figure without text fewer
_VISIBLE_EDGE = 24  # greys across three pixels, on top of the noise
_NOISE_RANGE = 5  # times the noise level; the range of 3×3 pixels of noise is seldom larger
_MATCHING_STEP = 8  # greys; a step this large in the tracing matches an edge of the source
_MATCH_WINDOW = 7, 7  # pixels; the window in which that step is looked for
_RINGING_WINDOW = 11, 11  # pixels; added to that window, it covers JPEG's ringing round an edge
_RINGING_RATIO = 3  # ringing is at least this many times weaker than its edge


def painted(commands: Sequence[Command], like: Raster) -> Bytes:
    page, color = DrawingPage(like.width, like.height, tuple(commands)), like.kind == "color"
    return paint_window(page, (like.width, like.height), like.box, color=color)


def find_small_text(source: Bytes, tracing: Bytes) -> Array:
    """Finds where wrong pixels are dense, as they are in text too small for flat colours."""
    wrong = _any_channel(np.maximum(source, tracing) - np.minimum(source, tracing)) > _LEAST_ERROR
    gray = gray_of(Raster.from_array(source))
    wrong &= (
        np.maximum(black_top_hat(gray, _PRINT_WINDOW), black_top_hat(~gray, _PRINT_WINDOW))
        >= _PRINT_CONTRAST
    )
    crowded = over_window(np.add, wrong.view(np.uint8), _PRINT_WINDOW) >= _PRINT_ERRORS
    crowded &= np.count_nonzero(crowded & wrong) >= _LEAST_PRINT
    return over_window(np.maximum, crowded, _PRINT_WINDOW)


def share_left_out(source: Bytes, tracing: Bytes) -> float:
    """The share of the source's edge pixels that have no edge near them in the tracing.

    Colours are not compared, as some modes make all ink black and all paper white.
    """
    noise = _NOISE_RANGE * noise_level(_planes(source)[0])
    wanted, drawn = _contrast(source, (3, 3)), _contrast(tracing, _MATCH_WINDOW)
    edges = wanted > min(_VISIBLE_EDGE + noise, 254)
    missing = edges & (drawn < _MATCHING_STEP)
    if missing.any():
        missing &= wanted > over_window(np.maximum, drawn, _RINGING_WINDOW) // _RINGING_RATIO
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
