"""Turns a finger's path into a tap or a swipe."""

from ...reading.keys import GESTURES

Point = tuple[float, float]  # in fractions of the width and height

_SWIPE = 0.12  # of the screen; a shorter path is a tap


def gesture(start: Point, end: Point, rotate: int) -> str:
    """As the person sees it, when the picture lies turned clockwise by `rotate` on the sensor."""
    for _ in range(rotate // 90):
        start, end = (start[1], 1 - start[0]), (end[1], 1 - end[0])
    right, down = end[0] - start[0], end[1] - start[1]
    if max(abs(right), abs(down)) < _SWIPE:
        return GESTURES[min(max(int(3 * end[0]), 0), 2)]
    if abs(right) >= abs(down):
        return "swipe-right" if right > 0 else "swipe-left"
    return "swipe-down" if down > 0 else "swipe-up"
