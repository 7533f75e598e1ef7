"""A level whose JPEG stream can be copied instead of its pixels."""

from collections.abc import Callable
from dataclasses import dataclass

from .raster_page import WholeLevel


@dataclass(eq=False)
class JpegLevel(WholeLevel):
    stream: Callable[[], bytes | None]

    def jpeg(self) -> bytes | None:
        self.load()  # so that a damaged stream is reported, and not passed on
        return self.stream()
