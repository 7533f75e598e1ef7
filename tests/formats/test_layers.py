"""The frozen file of layered pages, against the formulas in docs/format.md."""

import hashlib
from fractions import Fraction
from math import floor

import numpy as np

from dotleaf.formats import open_document
from fixtures import layers
from tests.environment import FIXTURES


def place(pixel, length, count):
    exact = Fraction(2 * pixel + 1, 2 * length) * count - Fraction(1, 2)
    return min(max(floor(256 * exact), 0), 256 * (count - 1))


def composed(mask, foreground, background):
    height, width = mask.shape
    out = np.zeros((height, width, *background.shape[2:]), int)
    padded = np.pad(background.astype(int), [(0, 1), (0, 1), (0, 0)][: background.ndim])
    for y, x in np.ndindex(height, width):
        layer = background if mask[y, x] else foreground
        down, across = place(y, height, len(layer)), place(x, width, layer.shape[1])
        if not mask[y, x]:
            out[y, x] = layer[(down + 128) // 256, (across + 128) // 256]
            continue
        (row, b), (column, a) = divmod(down, 256), divmod(across, 256)
        weights = np.outer([256 - b, b], [256 - a, a])
        total = np.tensordot(weights, padded[row : row + 2, column : column + 2], 2)
        out[y, x] = (total + 32768) // 65536
    return out


def test_the_frozen_file_opens_as_it_was_written():
    data = (FIXTURES / "layers.leaf").read_bytes()
    assert hashlib.sha256(data).hexdigest()[:16] == "45c4ce35b576fa89"
    with open_document(FIXTURES / "layers.leaf") as document:
        assert document.metadata == layers.METADATA
        assert [page.kind for page in document] == ["color", "gray"]
        for page, own, jpeg_error in zip(document, layers.layers(), (0, 2), strict=True):
            assert abs(page.to_array() - composed(*own)).max() <= jpeg_error
