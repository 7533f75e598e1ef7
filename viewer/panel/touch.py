"""Turns a finger's path into a tap or a swipe."""

Point = tuple[float, float]  # in fractions of the width and height

_SWIPE = 0.12  # of the screen; a shorter path is a tap
_TOP = 0.12  # of the screen: the strip whose middle third opens the menu


def upright_point(point: Point, rotate: int) -> Point:
    """As the person sees it, when the picture lies turned clockwise by `rotate` on the sensor."""
    for _ in range(rotate // 90):
        point = point[1], 1 - point[0]
    return point


def gesture(start: Point, end: Point, rotate: int, has_top: bool = True) -> str:
    """One of the key table's `GESTURES`."""
    start, end = upright_point(start, rotate), upright_point(end, rotate)
    right, down = end[0] - start[0], end[1] - start[1]
    if max(abs(right), abs(down)) < _SWIPE:
        if 1 / 3 <= end[0] < 2 / 3:
            return "tap-top" if has_top and end[1] < _TOP else "tap-middle"
        return "tap-left" if end[0] < 1 / 3 else "tap-right"
    if abs(right) >= abs(down):
        return "swipe-right" if right > 0 else "swipe-left"
    return "swipe-down" if down > 0 else "swipe-up"
