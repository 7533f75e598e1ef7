"""Which of a page's resolutions a frame is made from."""

from dotleaf.formats import RasterPage
from dotleaf.formats.pages.raster import Size


def resting_level(page: RasterPage, size: Size) -> int:
    """The smallest level at least four times `size` each way, else the full page.

    Lower JBIG layers are bilevel, and text scaled from a closer one reads worse.
    """
    return _smallest_level(page, 4 * size[0], 4 * size[1])


def preview_level(page: RasterPage, size: Size) -> int:
    """A level that is quick to decode and still fills `size`, the upright page's, passably."""
    return _smallest_level(page, size[0] // 2, size[1] // 2)


def _smallest_level(page: RasterPage, width: int, height: int) -> int:
    large_enough = (
        number
        for number, level in enumerate(page.levels)
        if level.width >= width and level.height >= height and not level.derived
    )
    return max(large_enough, default=0)
