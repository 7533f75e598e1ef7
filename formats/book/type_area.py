"""The room on a screen for text, and how the text is to be set in it."""

from dataclasses import dataclass

from ..geometry import BBox
from .pagination import PlacedFragment


@dataclass(frozen=True)
class TypeArea:
    """Lengths are in the screen's pixels, or in a page's points."""

    box: BBox  # inside the margins
    size: float  # the em of body text
    vertical: bool = False  # lines run down, and follow one another to the left
    line_spacing: float = 1
    justify: bool = False
    language: str = ""  # for hyphenation; with none, words are not hyphenated
    overhang: float = 0  # by which what is printed too wide may reach into each side margin
    by_page: bool = False  # nothing is turned or cut into tiles, and headings keep their size

    @property
    def width(self) -> float:
        """The length of a line."""
        left, top, right, bottom = self.box
        return bottom - top if self.vertical else right - left

    @property
    def height(self) -> float:
        """The room for lines."""
        left, top, right, bottom = self.box
        return right - left if self.vertical else bottom - top

    def origin(self, item: PlacedFragment) -> tuple[float, float]:
        """Where an item's baseline starts on the screen."""
        left, top, right, _ = self.box
        if self.vertical:
            return right - item.baseline, top + item.x
        return left + item.x, top + item.baseline

    def bbox(self, item: PlacedFragment) -> BBox:
        """An item's box on the screen."""
        (x, y), fragment = self.origin(item), item.fragment
        if self.vertical:
            return x - fragment.descent, y, x + fragment.ascent, y + fragment.width
        return x, y - fragment.ascent, x + fragment.width, y + fragment.descent
