"""Where a grey or colour picture is flat, whatever its noise."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...pages.raster import Bytes, Raster, Size
from .runs import Array
from .window_filter import over_window

LUMA = np.array([0.299, 0.587, 0.114])

_CALM = 0.3  # the share of any drawing that is taken to be bare ground, and so shows its noise
_FLAT = 6  # greys of relief that JPEG leaves in a flat area; twice the noise is allowed on top
_NEVER_FLAT = 30  # greys of relief that are an edge, however noisy the picture


@dataclass(frozen=True, eq=False)
class Surface:
    """RGB pixels, the same averaged over 3×3, and how far that average varies round each."""

    pixels: Bytes
    smooth: Bytes
    relief: Bytes
    noise: int  # the usual relief

    @classmethod
    def of(cls, samples: Bytes) -> Self:
        planes = [samples] if samples.ndim == 2 else [samples[..., c] for c in range(3)]
        means = [
            ((over_window(np.add, plane.astype(np.uint16)) + 4) // 9).astype(np.uint8)
            for plane in planes
        ]
        ranges = [over_window(np.maximum, m) - over_window(np.minimum, m) for m in means]
        relief = np.maximum.reduce(ranges)
        smooth = np.dstack(means * (3 // len(planes)))
        return cls(rgb_of(samples), smooth, relief, int(np.quantile(some(relief), _CALM)))

    @property
    def flat(self) -> Array:
        return self.relief <= min(_FLAT + 2 * self.noise, _NEVER_FLAT)


def gray_of(raster: Raster) -> Bytes:
    return raster.data if raster.kind == "gray" else np.asarray(raster.to_image().convert("L"))


def rgb_of(samples: Bytes) -> Bytes:
    return np.dstack([samples] * 3) if samples.ndim == 2 else np.ascontiguousarray(samples)


def furrows(plane: Bytes, window: Size) -> Array:
    """How far each pixel lies below the picture with its narrow dark marks filled in."""
    filled = over_window(np.minimum, over_window(np.maximum, plane, window), window)
    return np.asarray(np.maximum(filled, plane) - plane)


def grain_of(gray: Bytes) -> int:
    """The usual step from a pixel to the next, which is about the noise's standard deviation."""
    steps = np.abs(np.diff(gray[:: len(gray) // 64 + 1].astype(np.int16)))
    return int(np.median(steps)) if steps.size else 0


def some(values: Array, most: int = 100_000) -> Array:
    """At most so many of the values, spread so that no pattern in them is favoured."""
    values = values.ravel()
    if len(values) <= most:
        return values
    starts, golden = np.arange(most) * (len(values) / most), np.arange(most) * 0.6180339887
    golden -= np.floor(golden)
    return np.asarray(values[(starts + golden * (len(values) / most - 1)).astype(np.int64)])
