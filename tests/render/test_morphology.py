"""Packed masks and grey extremes, against sliding windows."""

from itertools import pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view

from dotleaf.formats.drawing.tracing.window_filter import box_mean, over_window
from dotleaf.formats.pages.raster import Box
from dotleaf.render.filters.morphology import Mask, cut

SHAPES = st.tuples(st.integers(1, 30), st.sampled_from([1, 9, 63, 64, 65, 127, 128, 150]))


def noise(shape, seed=0):
    return np.random.default_rng(seed).integers(0, 256, shape, np.uint8)


def unpacked(mask):
    return mask.flags(Box(0, 0, mask.width, len(mask.words)))


@given(SHAPES, st.integers(1, 64), st.integers(1, 8), st.sampled_from([1, 4, 40]))
def test_an_opening_is_every_rectangle_that_fits(shape, width, height, holes):
    flags, expected = noise(shape) >= holes, np.zeros(shape, np.bool_)
    for y, x in np.ndindex(shape):
        if flags[y : y + height, x : x + width].sum() == width * height:
            expected[y : y + height, x : x + width] = True
    assert np.array_equal(unpacked(Mask.of(flags).opened((width, height))), expected)
    assert np.array_equal(unpacked((~Mask.of(~flags)).opened((width, height))), expected)


@given(SHAPES, st.integers(1, 6))
def test_spreading_keeps_within_bounds(shape, steps):
    seeds, within = noise(shape) < 5, noise(shape, 1) < 170
    expected = seeds
    for _ in range(steps):
        expected = sliding_window_view(np.pad(expected, 1), (3, 3)).any(axis=(2, 3)) & within
    assert np.array_equal(unpacked(Mask.of(seeds).spread(Mask.of(within), steps)), expected)


@given(SHAPES, st.integers(1, 7))
def test_lightest_and_mean(shape, radius):
    gray, square = noise(shape), (2 * radius + 1,) * 2
    around = sliding_window_view(np.pad(gray, radius, "edge"), square)
    assert np.array_equal(over_window(np.maximum, gray, square), around.max(axis=(2, 3)))
    assert np.array_equal(box_mean(gray, square), around.sum(axis=(2, 3)) // square[0] ** 2)


@given(SHAPES, st.integers(0, 255), st.integers(0, 255), st.integers(0, 255))
def test_selecting_by_grey_and_smoothness(shape, low, high, step):
    gray = noise(shape)
    expected = (gray >= low) & (gray <= high)
    expected[1:] &= abs(np.diff(gray.astype(int), axis=0)) <= step
    expected[:, 1:] &= abs(np.diff(gray.astype(int), axis=1)) <= step
    mask = Mask.between(gray, low, high, step)
    assert np.array_equal(mask.words, Mask.of(expected).words)
    if mask:
        (rows, columns), box = np.nonzero(expected), mask.bounds()
        assert (box.x, box.right, box.y) == (columns.min(), columns.max() + 1, rows.min())
        assert box.bottom == rows.max() + 1


@given(SHAPES, st.integers(0, 3), st.integers(0, 9))
def test_parts_cover_the_mask_and_leave_room_for_margins(shape, margin, seed):
    flags = (noise(shape, seed) < 40) & (noise((shape[0], 1), seed + 1) < 60)
    boxes, left_over = list(Mask.of(flags).parts(margin)), flags.copy()
    for box in boxes:
        part = cut(flags, box)
        assert all(edge.any() for edge in (part[0], part[-1], part[:, 0], part[:, -1]))
        assert (np.diff(np.flatnonzero(part.any(axis=1))) <= 2 * margin + 1).all()
        cut(left_over, box)[:] = False
    assert not left_over.any()
    assert all(lower.y - upper.bottom >= 2 * margin for upper, lower in pairwise(boxes))
