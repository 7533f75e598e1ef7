"""The nearest colours that text can have, on terminals of 16, 256 or 16 million."""

from functools import lru_cache
from typing import Any

import numpy as np

from dotleaf.formats.pages.raster import Bytes

TRUE_COLOR = 1 << 24
Codes = np.ndarray[Any, np.dtype[np.int32]]  # a palette index, or TRUE_COLOR + 0xRRGGBB

_CUBE = np.array([0, 95, 135, 175, 215, 255])
# The first sixteen are the user's to change; these are the usual VGA values.
_ANSI = np.array(
    [[170 * (n >> bit & 1) + 85 * (n >> 3) for bit in range(3)] for n in range(16)], np.int32
)
_GRAYS = {
    16: {0: 0, 85: 8, 170: 7, 255: 15},
    256: {0: 16, 255: 231} | {8 + 10 * n: 232 + n for n in range(24)},
}


def color_codes(pixels: Bytes, colors: int) -> Codes:
    if pixels.ndim == 2:
        return _gray_codes(colors)[pixels]
    rgb = pixels.astype(np.int32)
    if colors == TRUE_COLOR:
        codes, tolerance = TRUE_COLOR + rgb @ [1 << 16, 1 << 8, 1], 0
    elif colors == 256:
        steps = np.searchsorted((_CUBE[1:] + _CUBE[:-1]) / 2, rgb)
        codes, tolerance = 16 + steps @ [36, 6, 1], 16
    else:
        codes, tolerance = ((rgb[..., None, :] - _ANSI) ** 2).sum(-1).argmin(-1), 48
    # Greys have a finer ramp of their own, and a tint on grey text is worse than none on colour.
    is_gray = np.ptp(rgb, axis=-1) <= tolerance
    return np.where(is_gray, _gray_codes(colors)[rgb.sum(-1) // 3], codes).astype(np.int32)


@lru_cache(maxsize=4096)
def color_parameters(code: int, background: bool) -> str:
    """What selects the colour in an SGR sequence."""
    base = 40 if background else 30
    if code < 16:
        return str(base + code if code < 8 else base + 52 + code)
    if code < 256:
        return f"{base + 8};5;{code}"
    return f"{base + 8};2;{code >> 16 & 255};{code >> 8 & 255};{code & 255}"


@lru_cache
def _gray_codes(colors: int) -> Codes:
    if colors == TRUE_COLOR:
        # An index is half the bytes, where one is exact.
        codes = [_GRAYS[256].get(gray, TRUE_COLOR + gray * 0x10101) for gray in range(256)]
        return np.array(codes, np.int32)
    grays, indexes = np.array(list(_GRAYS[colors].items()), np.int32).T
    nearest: Codes = indexes[np.abs(np.arange(256)[:, None] - grays).argmin(1)]
    return nearest
