"""Where a grey or colour picture is flat, whatever its noise."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..pages.raster import Bytes
from ..tones.windows import over_window
from .runs import Array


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
        copies = 3 // len(planes)
        pixels = np.dstack(planes * 3) if copies == 3 else np.ascontiguousarray(samples)
        return cls(pixels, np.dstack(means * copies), relief, int(np.quantile(some(relief), 0.3)))

    @property
    def flat(self) -> Array:
        return self.relief <= min(6 + 2 * self.noise, 30)


def some(values: Array, most: int = 100_000) -> Array:
    """At most so many of the values, spread so that no pattern in them is favoured."""
    values = values.ravel()
    if len(values) <= most:
        return values
    starts = np.arange(most) * (len(values) / most)
    golden = np.arange(most) * 0.6180339887 % 1
    return np.asarray(values[(starts + golden * (len(values) / most - 1)).astype(np.int64)])
