import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dotleaf.viewer.panel.screen import MAX_BOXES, align_box, changed_boxes


@given(st.lists(st.tuples(st.integers(0, 399), st.integers(0, 30)), max_size=30), st.booleans())
def test_boxes_cover_each_change_once_and_tightly(points, color):
    old = np.zeros((400, 31), np.uint8)
    new = np.zeros((400, 31, 3) if color else (400, 31), np.uint8)
    differs, covered = old.astype(bool), old.copy()
    for y, x in points:
        np.atleast_3d(new)[y, x, -1] = differs[y, x] = 1
    boxes = changed_boxes(old, new)
    assert len(boxes) <= MAX_BOXES
    for x, y, width, height in boxes:
        inside = differs[y : y + height, x : x + width]
        assert inside[0].any() and inside[-1].any() and inside[:, 0].any() and inside[:, -1].any()
        covered[y : y + height, x : x + width] += 1
    assert covered.max() <= 1 and covered[differs].all()


def test_distant_changes_stay_apart():
    new = np.zeros((100, 100), np.uint8)
    new[2:5, 3:9] = new[7, 4] = new[90, 80] = 1
    assert changed_boxes(np.zeros_like(new), new) == [(3, 2, 6, 6), (80, 90, 1, 1)]


@given(
    st.lists(st.tuples(st.integers(0, 199), st.integers(0, 60)), max_size=12), st.integers(1, 32)
)
def test_aligned_boxes_lie_on_the_grid_or_the_edge_and_stay_disjoint(points, align):
    new = np.zeros((200, 61), np.uint8)
    covered = new.copy()
    for point in points:
        new[point] = 1
    for box in changed_boxes(np.zeros_like(new), new, align):
        box = align_box(box, align, (61, 200))
        assert box.x % align == box.y % align == 0
        assert box.right == 61 or (box.right < 61 and box.right % align == 0)
        assert box.bottom == 200 or (box.bottom < 200 and box.bottom % align == 0)
        covered[box.y : box.bottom, box.x : box.right] += 1
    assert covered.max() <= 1 and (covered >= new).all()
