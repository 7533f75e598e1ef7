"""Waveshare's e-paper boards, through their maker's Python drivers, as displays."""

import inspect
from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np

from dotleaf.formats.pages.raster import Box, Bytes, Size
from dotleaf.render.halftones.palettes import palette_of

from .boards import board_faults

_PACKAGE = "waveshare-epaper gpiozero lgpio"  # the first does not ask for all that it imports
# A driver's name ends in a letter for its inks.
_PALETTES = {"g": "four-colour", "e": "spectra6", "f": "seven-colour"}


class WaveshareDisplay:
    """Wraps a driver's `EPD`, or makes one from its module's name, such as "epd7in5_V2".

    The board is woken for each page, and put to sleep after it. `palette` overrides the inks that
    are told from the driver: give "black-white-yellow" for a yellow board with a red one's driver.
    """

    levels = 2

    def __init__(self, epd: Any, *, palette: str | None = None) -> None:
        if isinstance(epd, str):
            with board_faults(epd, _PACKAGE):
                epd = _driver(epd).EPD()
        self._epd = epd
        self._name = type(epd).__module__.rpartition(".")[2]
        # Boards with one ink beside black take a picture for each.
        self._planes = len(_required(epd.display)) > 1
        inks = _PALETTES.get(self._name.partition("_")[0][-1:]) if self._name[:3] == "epd" else None
        self.palette = palette or ("black-white-red" if self._planes else inks)

    @property
    def size(self) -> Size:
        return self._epd.width, self._epd.height

    def show(self, frame: Bytes, changed: Sequence[Box], full_refresh: bool) -> None:
        # Which bit is black differs from model to model. Each `getbuffer` knows its own.
        buffers = [self._epd.getbuffer(picture) for picture in self._pictures(frame)]
        with board_faults(self._name, _PACKAGE):
            if self._epd.init(*self._full_update()) == -1:
                raise OSError("its driver could not start")
            try:
                self._epd.display(*buffers)
            finally:
                self._epd.sleep()  # left powered, the panel is damaged for good

    def _pictures(self, frame: Bytes) -> list[Any]:
        from PIL import Image

        palette = palette_of(self.palette or "#ffffff,#000000")
        indices = palette.indices(frame)
        if self.palette and not self._planes:
            return [Image.fromarray(np.array(palette.colors, np.uint8)[indices])]
        marking = [ink for ink in palette.inks if ink.nominal != (255, 255, 255)]
        marking.sort(key=lambda ink: ink.nominal != (0, 0, 0))
        return [Image.fromarray(indices != ink.index) for ink in marking[: 1 + self._planes]]

    def _full_update(self) -> list[Any]:
        """What the older drivers' `init` must be told, to do a full refresh."""
        modes = {"lut": "lut_full_update", "update": "FULL_UPDATE"}
        return [getattr(self._epd, modes.get(name, ""), 0) for name in _required(self._epd.init)]


def _required(method: Any) -> list[str]:
    parameters = inspect.signature(method).parameters.values()
    return [p.name for p in parameters if p.default is p.empty and p.kind is not p.VAR_POSITIONAL]


def _driver(name: str) -> Any:
    """From Waveshare's own package if that is installed, or else from its copy on PyPI."""
    if find_spec("waveshare_epd"):
        return import_module(f"waveshare_epd.{name}")
    return import_module("epaper").epaper(name)
