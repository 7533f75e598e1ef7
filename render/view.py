"""Which part of a page is wanted, and at what size."""

from typing import NamedTuple

from dotleaf.formats.pages.raster import Box, Size

LONGEST_SIDE = 2**30  # of a scaled page; the kernels count pixels in 32 bits


class View(NamedTuple):
    """The whole page is scaled to `size`, and `window`, which lies inside it, is cut from that."""

    size: Size
    window: Box

    def source_box(self, width: int, height: int) -> Box:
        """The pixels under the window, in a level of this size."""
        (across, down), window = self.size, self.window
        x, y = window.x * width // across, window.y * height // down
        right, bottom = -(-window.right * width // across), -(-window.bottom * height // down)
        return Box(x, y, right - x, bottom - y)

    def before_rotation(self, degrees: int) -> "View":
        """The view of the upright page that, turned clockwise, is this one."""
        (across, down), window = self.size, self.window
        for _ in range(degrees // 90):
            window = Box(window.y, across - window.right, window.height, window.width)
            across, down = down, across
        return View((across, down), window)
