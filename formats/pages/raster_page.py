"""A scanned page: a physical size, and its pixels at one or more resolutions."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from .annotations import Annotation, BBox
from .original import Original
from .raster import Box, Bytes, Kind, Raster, Size
from .text_layer import Word, plain_text

if TYPE_CHECKING:
    import numpy as np

    from .content import PageContent
    from .drawing_page import DrawingPage
    from .layers import LayeredLevel

DEFAULT_DPI = (96.0, 96.0)  # for files that state none
DEEP_SAMPLES = "the samples' depth beyond 8 bits"
ALPHA = "the alpha channel"


def check_dpi(dpi: tuple[float, float]) -> None:
    """The bounds are beyond any real page, and keep all arithmetic on its size finite."""
    if len(dpi) != 2 or not all(1e-9 <= value <= 1e12 for value in dpi):
        raise ValueError(f"dpi must be two numbers from 1e-9 to 1e12, not {dpi}")


class Painter(ABC):
    """The text and vector graphics of a raster page, which can be painted at any size."""

    @abstractmethod
    def paint(self, size: Size, box: Box) -> Raster:
        """The pixels of `box`, with the whole page scaled to `size`."""

    def words(self) -> Sequence[Word]:
        """The words that go with `drawing`. A page with just these need not store them."""
        return ()

    def pictures(self) -> Sequence[BBox]:
        """The boxes of the page's embedded images, in the page's units."""
        return ()

    def content(self) -> PageContent | None:
        """Its letters and graphics in the page's units, if they are known without painting."""
        return None

    def drawing(self) -> DrawingPage | None:
        """The same page as graphic commands, in the units of its pixels, if they can hold it."""
        return None

    def quiet_drawing(self) -> DrawingPage | None:
        """As `drawing`, to be shown rather than stored: it gives no warning about any part."""
        return self.drawing()


class Level(ABC):
    """One resolution of a page. It spans the whole page, whatever its size in pixels."""

    kind: Kind
    width: int
    height: int
    derived = False  # made from the full level, so that reading it saves no time
    # What the file's samples have and these pixels lack, in words. Finding out may decode them.
    left_out: Callable[[], Sequence[str]] = tuple
    # The image file that shows exactly these pixels, if the level is all of one; else no bytes.
    stored_file: Callable[[], bytes] = bytes

    @abstractmethod
    def read(self, box: Box) -> Raster:
        """The pixels of `box`, as `Raster.cut` gives them. Safe to call from several threads."""

    def whole(self) -> Raster:
        return self.read(Box(0, 0, self.width, self.height))

    def original(self) -> Original | None:
        """The lossy bytes that decode to exactly these pixels, if the source has them."""
        return None

    def layered(self) -> LayeredLevel | None:
        """The mask, foreground and background that make these pixels, if the source has them."""
        return None

    def unconverted(self) -> tuple[Level, bytes]:
        """The pixels as the source has them, and their ICC profile if they are not sRGB."""
        return self, b""


@dataclass(eq=False)
class LossyLevel(Level):
    """A level whose source's own bytes can be copied instead of its pixels."""

    pixels: Level
    find_original: Callable[[], Original | None]

    def __post_init__(self) -> None:
        self.kind, self.width, self.height = self.pixels.kind, self.pixels.width, self.pixels.height
        self.left_out = self.pixels.left_out

    def read(self, box: Box) -> Raster:
        return self.pixels.read(box)

    def original(self) -> Original | None:
        return self.find_original()


@dataclass(eq=False)
class WholeLevel(Level):
    """A level whose format can only decode all of it; `load` does any caching."""

    kind: Kind
    width: int
    height: int
    load: Callable[[], Raster]

    def read(self, box: Box) -> Raster:
        return self.load().cut(box)


@dataclass(frozen=True, eq=False)
class RasterPage:
    """A page of pixels. `levels[0]` is the full page, and each later level is smaller."""

    levels: Sequence[Level]
    dpi: tuple[float, float] = DEFAULT_DPI
    label: str = field(default="", kw_only=True)  # as printed on the page: "iv", "A-3"
    words: Callable[[], Sequence[Word]] = field(default=tuple, kw_only=True, repr=False)
    annotations: Callable[[], Sequence[Annotation]] = field(default=tuple, kw_only=True, repr=False)
    painter: Painter | None = field(default=None, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        check_dpi(self.dpi)

    @classmethod
    def from_array(
        cls, pixels: np.ndarray[Any, Any], dpi: float | tuple[float, float] = DEFAULT_DPI
    ) -> RasterPage:
        """From bool (bilevel, True = white), or uint8 of shape (h, w) or (h, w, 3), 0 = black."""
        import numpy as np

        x, y = np.broadcast_to(dpi, 2)
        return raster_page(Raster.from_array(np.array(pixels)), (float(x), float(y)))

    @property
    def kind(self) -> Kind:
        return self.levels[0].kind

    @property
    def width(self) -> int:
        return self.levels[0].width

    @property
    def height(self) -> int:
        return self.levels[0].height

    @property
    def scalable(self) -> bool:
        """Whether the page can be painted at any size, rather than scaled from its pixels."""
        return self.painter is not None

    @property
    def text(self) -> str:
        return plain_text(self.words())

    @property
    def full_level(self) -> Level | None:
        return self.levels[0]

    @property
    def scan_level(self) -> Level | None:
        """The full level, unless the page can be painted at any size."""
        return None if self.painter else self.levels[0]

    def all_levels(self) -> Sequence[Level]:
        return self.levels

    def as_drawing(self, *, warn: bool = True) -> DrawingPage | None:
        """Its graphic commands, if it has them. `warn` names any part that had to become pixels."""
        if not self.painter:
            return None
        return self.painter.drawing() if warn else self.painter.quiet_drawing()

    def to_array(self) -> Bytes:
        """The page's own pixels as uint8, 0 = black, of shape (h, w) or (h, w, 3)."""
        return self.levels[0].whole().samples().copy()


def raster_page(raster: Raster, dpi: tuple[float, float]) -> RasterPage:
    """A page of one level, held in memory."""
    return RasterPage([level_of(raster)], dpi)


def level_of(raster: Raster) -> Level:
    return WholeLevel(raster.kind, raster.width, raster.height, lambda: raster)
