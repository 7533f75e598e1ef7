"""Finds which way is up on a scan, from the shapes of its letters.

A small neural network looks at a patch round each of some hundreds of letters, and the patches
vote. tests/tuning/fit_orientation.py trains it on Latin, Greek and Cyrillic type, and teaches it
to abstain on other scripts and on pictures.
"""

from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np
from PIL import Image

from dotleaf.formats.geometry import BBox
from dotleaf.formats.pages.raster import Size

from ..filters.components import Array
from .letters import LEAST_LETTERS, Letters

TURNED_BY = {0: 1, 90: 6, 180: 3, 270: 8}  # TIFF's orientation for each clockwise turn

PATCH = 22  # pixels each way
LETTER_SIZE = 6  # pixels, in a patch
ABSTAIN = 4  # the class after those of the four quarter turns
LAYER_SIZES = (PATCH * PATCH, 128, 64, 5)
WEIGHTS = Path(__file__).with_name("orientation.bin")  # float16: each layer's matrix, then its bias

_CONTRAST = [min(max(0, (value - 60) * 2), 255) for value in range(256)]  # drops show-through
_MOST_PATCHES = 300
_LEAST_LEAD = 0.2  # of the votes, over the next direction
_LEAST_SIGNIFICANCE = 4  # standard errors of that lead


def upright_turn(letters: Letters) -> int | None:
    """The clockwise turn, in degrees, that puts the page upright. None if it is not clear."""
    if len(letters.components) < LEAST_LETTERS:
        return None
    patches = letter_patches(letters, _MOST_PATCHES)
    votes = np.zeros((len(patches), ABSTAIN))
    for turns in range(4):  # so that the answer cannot depend on how the page came
        shares = classify(np.rot90(patches, turns, axes=(1, 2)), _layers())[:, :ABSTAIN]
        votes += np.roll(shares, -turns, axis=1) / 4
    second, best = np.argsort(votes.sum(axis=0))[-2:]
    lead = votes[:, best] - votes[:, second]
    error = max(lead.std(), 0.3) / np.sqrt(len(lead))
    return 90 * int(best) if lead.mean() > max(_LEAST_LEAD, _LEAST_SIGNIFICANCE * error) else None


def turned_box(box: BBox, size: Size, degrees: int) -> BBox:
    """Where a box on a page of `size` lies once the page is turned clockwise."""
    (left, top, right, bottom), (width, height) = box, size
    for _ in range(degrees // 90):
        left, top, right, bottom = height - bottom, left, height - top, right
        width, height = height, width
    return left, top, right, bottom


def letter_patches(letters: Letters, most: int) -> Array:
    """Squares of darkness from 0 to 1, each centred on a letter, from all over the page."""
    ratio, (height, width) = LETTER_SIZE / letters.size, letters.darkness.shape
    size = max(1, round(width * ratio)), max(1, round(height * ratio))
    image = (
        Image.fromarray(letters.darkness).point(_CONTRAST).resize(size, Image.Resampling.HAMMING)
    )
    centres = letters.components.centres
    centres = centres[:: -(-len(centres) // most)] * np.divide(size, (width, height))
    x, y = np.rint(centres).astype(int).T
    padded = np.pad(np.asarray(image), PATCH // 2)
    patches = np.lib.stride_tricks.sliding_window_view(padded, (PATCH, PATCH))[y, x]
    return np.asarray(patches / np.float32(255))


def classify(patches: Array, layers: list[tuple[Array, Array]]) -> Array:
    """For each patch, the probability that it is turned 0 to 3 quarters anticlockwise, or none."""
    values = patches.reshape(len(patches), -1)
    for number, (matrix, bias) in enumerate(layers):
        values = (np.maximum(values, 0) if number else values) @ matrix + bias
    odds = np.exp(values - values.max(axis=1, keepdims=True))
    return np.asarray(odds / odds.sum(axis=1, keepdims=True))


@cache
def _layers() -> list[tuple[Array, Array]]:
    values, layers = np.fromfile(WEIGHTS, "<f2").astype(np.float32), []
    for inputs, outputs in pairwise(LAYER_SIZES):
        matrix, bias, values = np.split(values, [inputs * outputs, (inputs + 1) * outputs])
        layers.append((matrix.reshape(inputs, outputs), bias))
    return layers
