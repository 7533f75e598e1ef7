"""One version of one file as the reader holds it: its pages and their shapes, or why it failed."""

import os
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from dotleaf.formats import Document, DocumentError, Page
from dotleaf.formats.errors import RemoteError, reading
from dotleaf.formats.files.cache import Cache
from dotleaf.formats.files.remote.addresses import is_url
from dotleaf.formats.pages.raster import Size
from dotleaf.render.flow.options import FlowOptions
from dotleaf.render.options import RenderOptions
from dotleaf.render.sizing import natural_size, scaled_size, upright_view

if TYPE_CHECKING:
    from dotleaf.render.flow.screenful import Screenful

Opener = Callable[[str], Document]
Spot = tuple[float, float]  # in fractions of the width and height of the upright, uncropped page

_FRONT_MATTER = 64  # pages; how far a printed number is looked for if its own page has no label
_RECOGNIZED_BYTES = 16 << 20
_OUTCOMES_BYTES = 32 << 10  # 64 of them
_PLAN_BYTES = 1 << 20  # a nominal weight: screenfuls hold on to their page
_PLANNED_PAGES = 3  # the one in view and its neighbours

# Set where keys are handled. Measuring a page may mean waiting for PDFium to finish another, so
# one not yet measured is taken there to be like the last. Frames always use the true size.
MAY_GUESS = ContextVar("MAY_GUESS", default=False)


class Place(NamedTuple):
    """A page, from 0, and a spot on it; None is its beginning."""

    page: int
    spot: Spot | None = None


class _Shape(NamedTuple):
    """An upright page as shown: its size in square pixels, and what cropping leaves of it."""

    size: tuple[float, float]
    corner: Spot = (0.0, 0.0)
    extent: Spot = (1.0, 1.0)


_DAMAGED_SHAPE = _Shape((1654.0, 2339.0))  # A4


class LoadedFile:
    """A file that failed to open has a `problem`, and one page that raises it."""

    def __init__(self, name: str, opener: Opener) -> None:
        self.name = name
        on_disk = name != "-" and (os.path.isfile(name) or os.path.isdir(name))  # noqa: PTH112, PTH113
        self.path = Path(name).absolute() if on_disk else None
        self.remote = is_url(name)
        # Its path or URL. A pipe has none: it cannot be read twice, or be known again.
        self.lasting = name if self.remote else self.path
        self.outdated = False  # the server has a newer version, and no longer serves this one
        self.document: Document | None = None
        self.problem: DocumentError | None = None
        self.damaged: set[int] = set()  # the pages that have failed so far
        self.recognized = Cache(_RECOGNIZED_BYTES)  # the words that OCR has found, by page
        self.outcomes = Cache(_OUTCOMES_BYTES)  # of pending moves; see `moves`
        self._shapes: dict[tuple[int, bool, bool], _Shape] = {}
        self._plans = Cache(_PLANNED_PAGES * (_PLAN_BYTES + 1024))
        self._planning = [threading.Lock() for _ in range(_PLANNED_PAGES)]
        self._last_shape: _Shape | None = None
        try:
            self.document = opener(name)
            if not len(self.document):
                self.document.close()
                raise DocumentError(f"{name}: it has no pages")
        except DocumentError as error:
            self.document, self.problem = None, error
        self.count = len(self.document) if self.document else 1

    def page(self, index: int) -> Page:
        if self.document is None:
            raise DocumentError(str(self.problem))
        return self.document[index]

    def shape(self, index: int, look: RenderOptions) -> tuple[float, float]:
        """The page's size as shown, in square pixels. A damaged page passes for a blank sheet."""
        width, height = self._shape(index, look).size
        return (height, width) if look.rotate % 180 else (width, height)

    def screenfuls(
        self, index: int, size: Size, flow: FlowOptions, look: RenderOptions
    ) -> Sequence["Screenful"]:
        """A page's screenfuls. This waits for its analysis, and raises if it is damaged."""
        from dotleaf.render.flow.planning import plan_screenfuls

        look = RenderOptions(rotate=look.rotate, crop=look.crop, deskew=look.deskew)
        # A page that is being prefetched is waited for, and not analysed twice.
        with self._planning[index % _PLANNED_PAGES], reading(self.name, index):
            return self._plans.fetch(
                (index, size, flow, look),
                lambda: plan_screenfuls(self.page(index), size, flow, look),
                lambda _: _PLAN_BYTES,
            )

    def spot_at(self, index: int, look: RenderOptions, point: tuple[float, float]) -> Spot:
        """The spot under a point, which is in fractions of the page as shown."""
        _, corner, extent = self._shape(index, look)
        x, y = _turned(point, -look.rotate % 360)
        return corner[0] + x * extent[0], corner[1] + y * extent[1]

    def point_of(self, index: int, look: RenderOptions, spot: Spot) -> tuple[float, float]:
        """The reverse of `spot_at`."""
        _, corner, extent = self._shape(index, look)
        point = (spot[0] - corner[0]) / extent[0], (spot[1] - corner[1]) / extent[1]
        return _turned(point, look.rotate)

    def labelled(self, label: str) -> int | None:
        """The page with this label, in either case. A number that is no label counts from 1."""
        number = int(label) if label.isdecimal() and len(label) < 10 else 0
        counted = number - 1 if 1 <= number <= self.count else None
        # A printed number comes at or soon after the page that is counted so.
        order = [*range(counted or 0, self.count), *range(counted or 0)]
        if counted is not None and not self._label(counted):
            order = order[:_FRONT_MATTER]
        wanted = label.casefold()
        return next((index for index in order if self._label(index).casefold() == wanted), counted)

    def close(self) -> None:
        if self.document is not None:
            self.document.close()

    def _label(self, index: int) -> str:
        with suppress(DocumentError):
            return self.page(index).label
        return ""

    def _shape(self, index: int, look: RenderOptions) -> _Shape:
        key = index, look.crop, look.deskew
        shape = self._shapes.get(key)
        if shape is None and MAY_GUESS.get() and self._last_shape is not None:
            return self._last_shape
        if shape is None:
            try:
                with reading(self.name, index):
                    shape = _measured(
                        self.page(index), RenderOptions(crop=look.crop, deskew=look.deskew)
                    )
            except RemoteError:
                return self._last_shape or _DAMAGED_SHAPE  # it may answer next time
            except DocumentError:
                shape = _DAMAGED_SHAPE
            if len(self._shapes) >= 256:
                self._shapes.clear()
            self._shapes[key] = self._last_shape = shape
        return shape


def _measured(page: Page, look: RenderOptions) -> _Shape:
    if not look.crop:
        return _Shape(natural_size(page, look))
    width, height = scaled_size(page, look, fit=(1 << 16, 1 << 16))
    (across, down), corner = upright_view(page, look, (width, height), (0, 0, 1, 1))
    extent = width / across, height / down
    return _Shape(natural_size(page, look), (corner.x / across, corner.y / down), extent)


def _turned(point: tuple[float, float], clockwise: int) -> tuple[float, float]:
    for _ in range(clockwise // 90):
        point = 1 - point[1], point[0]
    return point
