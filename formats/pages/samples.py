"""Samples of any depth and colour model, brought to eight-bit grey or RGB."""

from typing import Any

import numpy as np

from .raster import Bytes, Kind

Samples = np.ndarray[Any, Any]

# From XYZ, as fractions of the white's, to linear sRGB; for D50 by Bradford's adaptation.
_FROM_D50 = np.array(
    [[3.1339, -1.6169, -0.4906], [-0.9788, 1.9161, 0.0335], [0.0719, -0.2290, 1.4052]]
) * (0.9642, 1, 0.8252)
_FROM_D65 = np.array(
    [[3.2405, -1.5371, -0.4985], [-0.9693, 1.8760, 0.0416], [0.0556, -0.2040, 1.0572]]
) * (0.9505, 1, 1.0888)


def to_bytes(samples: Samples, white: float, black: float = 0) -> Bytes:
    """Scales `black`..`white` to 0..255, to the nearest step."""
    if samples.dtype == np.uint8 and (black, white) == (0, 255):
        return samples
    with np.errstate(all="ignore"):
        scaled: Samples = (samples.astype(np.float64) - black) * (255 / (white - black)) + 0.5
    scaled[np.isnan(scaled)] = 255
    return scaled.clip(0, 255).astype(np.uint8)


def likely_range(low: float, high: float) -> tuple[float, float]:
    """Black and white for floats and wide integers, whose files do not say, from their extremes."""
    for white in (1, 255, 65535):
        # Filters overshoot a little, and that must not turn a picture black.
        if -white / 2 <= low and high <= 1.5 * white:
            return 0, white
    return min(low, 0), max(high, 0)


def over_white(color: Bytes, alpha: Bytes, premultiplied: bool = False) -> Bytes:
    """`color` of shape (h, w, n) laid on white paper through `alpha` of shape (h, w, 1)."""
    if premultiplied:
        return np.minimum(color, alpha) + ~alpha
    return ~_product(~color, alpha)


def cmyk_to_rgb(inks: Bytes) -> Bytes:
    return _product(~inks[..., :3], ~inks[..., 3:4])


def lab_to_rgb(lightness: Samples, a: Samples, b: Samples, *, d65: bool) -> Bytes:
    """From CIE L*a*b* under D50 or D65, with L* from 0 to 100."""
    y = (lightness + 16) / 116
    roots = np.stack([y + a / 500, y, y - b / 200], axis=-1)
    xyz = np.where(roots > 6 / 29, roots**3, (roots - 4 / 29) * (108 / 841))
    linear = (xyz @ (_FROM_D65 if d65 else _FROM_D50).T).clip(0, 1)
    return to_bytes(
        np.where(linear > 0.0031308, 1.055 * linear ** (1 / 2.4) - 0.055, 12.92 * linear), 1
    )


def plainest_kind(colors: Bytes) -> Kind:
    """The kind that holds these RGB values, of any shape (..., 3), without loss."""
    red = colors[..., 0]
    if (red != colors[..., 1]).any() or (red != colors[..., 2]).any():
        return "color"
    return "gray" if ((red != 0) & (red != 255)).any() else "bilevel"


def raster_data(samples: Bytes, kind: Kind) -> Bytes:
    """Samples of shape (h, w, 1) or (h, w, 3), laid out as the `Raster.data` of `kind`."""
    if kind == "color":
        return np.ascontiguousarray(np.broadcast_to(samples, (*samples.shape[:2], 3)))
    if kind == "gray":
        return np.ascontiguousarray(samples[..., 0])
    return np.packbits(samples[..., 0] < 128, axis=1)


def clear_spare_bits(packed: Bytes, width: int) -> Bytes:
    """Zeroes, in place, what follows the last pixel of each packed row."""
    packed[:, -1] &= 0xFF << (-width % 8) & 0xFF
    return packed


def _product(first: Bytes, second: Bytes) -> Bytes:
    return ((first.astype(np.uint16) * second + 127) // 255).astype(np.uint8)
