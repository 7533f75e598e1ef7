"""Finds the flat parts of a grey or colour picture, allowing for its noise."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...pages.raster import Bytes, Raster, Size
from .runs import Array
from .window_filter import over_window

LUMA = np.array([0.299, 0.587, 0.114])

_BACKGROUND_SHARE = (
    0.3  # the share of any drawing that is taken to be background, for measuring noise
)
_FLAT = 6  # greys of local contrast that JPEG leaves in a flat area, plus twice the noise
_NEVER_FLAT = 30  # greys of local contrast that are an edge, however noisy the picture


@dataclass(frozen=True, eq=False)
class SmoothedPicture:
    """RGB pixels, the same averaged over 3×3, and how far that average varies round each."""

    pixels: Bytes
    smooth: Bytes
    local_contrast: Bytes
    noise: int  # the usual local contrast

    @classmethod
    def of(cls, samples: Bytes) -> Self:
        planes = [samples] if samples.ndim == 2 else [samples[..., c] for c in range(3)]
        means = [
            ((over_window(np.add, plane.astype(np.uint16)) + 4) // 9).astype(np.uint8)
            for plane in planes
        ]
        ranges = [over_window(np.maximum, m) - over_window(np.minimum, m) for m in means]
        local_contrast = np.maximum.reduce(ranges)
        smooth = np.dstack(means * (3 // len(planes)))
        return cls(
            rgb_of(samples),
            smooth,
            local_contrast,
            int(np.quantile(sample_evenly(local_contrast), _BACKGROUND_SHARE)),
        )

    @property
    def flat(self) -> Array:
        return self.local_contrast <= min(_FLAT + 2 * self.noise, _NEVER_FLAT)


def gray_of(raster: Raster) -> Bytes:
    return raster.data if raster.kind == "gray" else np.asarray(raster.to_image().convert("L"))


def rgb_of(samples: Bytes) -> Bytes:
    return np.dstack([samples] * 3) if samples.ndim == 2 else np.ascontiguousarray(samples)


def black_top_hat(plane: Bytes, window: Size) -> Array:
    """The black top-hat transform: how much darker each pixel is than its surroundings."""
    filled = over_window(np.minimum, over_window(np.maximum, plane, window), window)
    return np.asarray(np.maximum(filled, plane) - plane)


def noise_level(gray: Bytes) -> int:
    """The usual step from a pixel to the next, which is about the noise's standard deviation."""
    steps = np.abs(np.diff(gray[:: len(gray) // 64 + 1].astype(np.int16)))
    return int(np.median(steps)) if steps.size else 0


def sample_evenly(values: Array, most: int = 100_000) -> Array:
    """An evenly spread sample of at most so many of the values."""
    values = values.ravel()
    if len(values) <= most:
        return values
    starts, golden = np.arange(most) * (len(values) / most), np.arange(most) * 0.6180339887
    golden -= np.floor(golden)
    return np.asarray(values[(starts + golden * (len(values) / most - 1)).astype(np.int64)])
