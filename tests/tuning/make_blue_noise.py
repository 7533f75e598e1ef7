"""Makes render/halftones/blue_noise.bin by the void-and-cluster method.

Run `python -m tests.tuning.make_blue_noise`. Each dot is ranked by when it joins a
pattern that grows by always filling its largest gap, so every grey is an even scatter of dots.
"""

from pathlib import Path

import numpy as np

from dotleaf.formats.pages.raster import Bytes
from dotleaf.render.halftones import grays

SIDE = 128
SPREAD = 1.6  # of the Gaussian by which a dot crowds its neighbours, in pixels


class _Pattern:
    """Dots on a torus, and how crowded each place is. Integers make every machine agree."""

    def __init__(self, side: int) -> None:
        distance = np.minimum(np.arange(side), side - np.arange(side))
        squared = distance[:, None] ** 2 + distance**2
        # The faint wide skirt still tells gaps apart where dots are too sparse for the core.
        bell = np.exp(-squared / (2 * SPREAD**2)) + 0.01 * np.exp(-squared / (18 * SPREAD**2))
        self._bell = np.tile(np.round(bell * 2**20).astype(np.int32), (2, 2))
        self._side = side
        self.dots = np.zeros(side * side, np.bool_)
        self.crowding = np.zeros(side * side, np.int32)

    def flip(self, place: int) -> int:
        y, x = (self._side - each for each in divmod(place, self._side))
        bell = self._bell[y : y + self._side, x : x + self._side].ravel()
        self.crowding += -bell if self.dots[place] else bell
        self.dots[place] ^= True
        return place

    def remove_from_cluster(self) -> int:
        return self.flip(int(np.where(self.dots, self.crowding, -1).argmax()))

    def fill_void(self) -> int:
        return self.flip(int(np.where(self.dots, 2**30, self.crowding).argmin()))


def make_mask(side: int = SIDE) -> Bytes:
    """Thresholds from 0 to 254, each as nearly equally often as the size allows."""
    area, first = side * side, side * side // 10
    pattern = _Pattern(side)
    for place in np.random.RandomState(0).permutation(area)[:first]:
        pattern.flip(int(place))
    while pattern.remove_from_cluster() != pattern.fill_void():
        pass
    order = [pattern.remove_from_cluster() for _ in range(first)][::-1]
    for place in order:
        pattern.flip(place)
    order += [pattern.fill_void() for _ in range(area - first)]
    return (np.argsort(order) * 255 // area).astype(np.uint8).reshape(side, side)


if __name__ == "__main__":
    Path(grays.__file__).with_name("blue_noise.bin").write_bytes(make_mask().tobytes())
