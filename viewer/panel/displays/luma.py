"""The OLEDs and LCDs of the luma libraries, as displays."""

from collections.abc import Sequence
from typing import Any

from dotleaf.formats.pages.raster import Box, Bytes, Size


class LumaDisplay:
    """Wraps a luma device. luma reports grey OLEDs as RGB: give those `levels=16`."""

    def __init__(self, device: Any, *, levels: int | None = None) -> None:
        self._device = device
        self.levels = levels or (2 if device.mode == "1" else 256)
        self.color = device.mode in ("RGB", "RGBA")

    @property
    def size(self) -> Size:
        width, height = self._device.size
        return width, height

    def show(self, frame: Bytes, changed: Sequence[Box], full_refresh: bool) -> None:
        # luma takes whole images only, and works out for itself what to send.
        from PIL import Image

        image = Image.fromarray(frame).convert(self._device.mode, dither=Image.Dither.NONE)
        self._device.display(image)
