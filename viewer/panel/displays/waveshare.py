"""Waveshare's e-paper boards, through their maker's Python drivers, as displays."""

import inspect
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np

from dotleaf.formats import DocumentError
from dotleaf.formats.pages.raster import Box, Bytes, Size
from dotleaf.render.halftones.palettes import palette_of
from dotleaf.render.panel_table import PANELS
from dotleaf.render.pixel_formats import PIXEL_FORMATS

from ..refresh import has_grays
from .board_errors import BusyTimeoutError, reporting_board_errors
from .waveshare_table import DRIVERS, Driver, Refresh

_PACKAGE = "waveshare-epaper gpiozero"
_PALETTES = {"g": "four-colour", "e": "spectra6", "f": "seven-colour"}  # by a name's last letter
_BUSY_SECONDS = 20  # five times a slow full refresh in black and white
_COLOR_BUSY_SECONDS = 90  # seven colours take 35 s, and longer in the cold
_MEMORY_COMMANDS = (0x10, 0x13, 0x24, 0x26, 0xA4, 0xA6)


class WaveshareDisplay:
    """Wraps a driver's `EPD`, or makes one from its module's name, such as "epd7in5_V2".

    `show` refreshes in full and puts the board to sleep. `refresh`, which a `Reader` uses, leaves
    it awake until `sleep`. `palette` overrides the board's inks: give "black-white-yellow" for a
    yellow board that uses a red one's driver.
    """

    levels = 2
    gray_levels = 4
    partial_limit = 5  # Waveshare asks for a full refresh after this many partial ones

    def __init__(self, epd: Any, *, palette: str | None = None) -> None:
        if isinstance(epd, str):
            with reporting_board_errors(epd, _PACKAGE):
                epd = _driver_module(epd).EPD()
        self._epd = epd
        self._name = type(epd).__module__.rpartition(".")[2]
        self._driver = DRIVERS.get(self._name) or _unlisted_driver(epd)
        # An older copy of a driver may lack the newer modes.
        self.modes = (
            "full",
            *(mode for mode in ("fast", "partial", "gray") if self._has_mode(mode)),
        )
        # Boards with one ink beside black take a picture for each.
        self._two_planes = len(_required_parameters(getattr(epd, self._driver.full.display))) > 1
        row = next((row for row in PANELS.values() if row.driver == self._name), None)
        letter = self._name.partition("_")[0][-1:] if self._name.startswith("epd") else ""
        inks = "black-white-red" if self._two_planes else _PALETTES.get(letter)
        self.palette = palette or (row.palette if row else inks)
        self.ppi = row.ppi if row else None
        self._bus = _watch_bus(epd, self._name)
        if self._bus:
            self._bus.timeout = _COLOR_BUSY_SECONDS if self.palette else _BUSY_SECONDS
        self._mode: str | None = None  # the mode that the board is set up for; None while it sleeps
        self._has_slept = False
        self._last_picture: Any = None  # for a partial refresh; None if it had greys

    @property
    def size(self) -> Size:
        return self._epd.width, self._epd.height

    def show(self, frame: Bytes, changed: Sequence[Box], full_refresh: bool) -> None:
        self.refresh(
            frame, changed, "gray" if "gray" in self.modes and has_grays(frame) else "full"
        )
        self.sleep()

    def refresh(self, frame: Bytes, changed: Sequence[Box], mode: str) -> None:
        """Always sends the whole frame: a partial refresh drives only the pixels that differ."""
        old, self._last_picture = self._last_picture, None
        if mode == "partial" and old is None:
            mode = "full"
        how: Refresh = getattr(self._driver, mode)
        buffers = [_packed_grays(frame)] if how.takes == "grays" else self._buffers(frame)
        arguments = {"window": [*buffers, 0, 0, *self.size], "old": [old, *buffers]}
        with reporting_board_errors(self._name, _PACKAGE):
            try:
                if mode != "partial" or self._mode != "partial":
                    self._start_mode(mode, old)
                with _batched_writes(self._epd):
                    getattr(self._epd, how.display)(*arguments.get(how.takes, buffers))
                for method in how.after:
                    getattr(self._epd, method)()
            except BaseException as error:
                self._power_off(is_responsive=not isinstance(error, BusyTimeoutError))
                raise
        if mode != "gray" and "partial" in self.modes:
            self._last_picture = self._buffers(frame)[0] if how.takes == "grays" else buffers[0]

    def sleep(self) -> None:
        """Cuts the power. A panel that is left powered is damaged for good."""
        if self._mode is not None:
            with reporting_board_errors(self._name, _PACKAGE):
                try:
                    getattr(self._epd, self._driver.sleep)()
                finally:
                    self._power_off(is_responsive=False)

    def _has_mode(self, mode: str) -> bool:
        how = getattr(self._driver, mode)
        return how is not None and hasattr(self._epd, how.init) and hasattr(self._epd, how.display)

    def _start_mode(self, mode: str, old: Any) -> None:
        driver = self._driver
        if driver.opens_bus_once and self._has_slept and self._mode is None:
            self._epd = type(self._epd)()
        self._mode = mode
        if mode != "partial":
            self._init(getattr(driver, mode))
        elif driver.old_picture_first:
            self._init(driver.full)
            self._write_old_picture(old)
            assert driver.partial
            if (driver.partial.init, driver.partial.init_arguments) != ("init", ()):
                self._init(driver.partial)
        else:
            self._init(getattr(driver, mode))
            self._write_old_picture(old)

    def _init(self, how: Refresh) -> None:
        epd = self._epd
        arguments = [getattr(epd, a) if isinstance(a, str) else a for a in how.init_arguments]
        if getattr(epd, how.init)(*arguments) == -1:
            raise OSError("its driver could not start")

    def _write_old_picture(self, buffer: Any) -> None:
        epd, driver = self._epd, self._driver
        rows = np.array(bytearray(buffer)).reshape(epd.height, -1)
        rows = ~rows if driver.black_bit else rows  # in a partial refresh, 1 is white on all boards
        half = (rows.shape[1] + 1) // 2
        parts = {0: rows[:, :half], 0x80: rows[:, -half:]} if driver.two_chips else {0: rows}
        for memory in driver.old_picture_commands:
            for chip, part in parts.items():
                with _batched_writes(epd):
                    for command, *data in (*driver.cursor, (memory + chip,)):
                        epd.send_command(command)
                        for byte in data:
                            epd.send_data(byte)
                    for byte in part.tobytes():
                        epd.send_data(byte)

    def _power_off(self, is_responsive: bool) -> None:
        """Closes the bus. A responsive board is put to sleep first."""
        if is_responsive and self._mode is not None:
            with suppress(Exception):
                getattr(self._epd, self._driver.sleep)()
        if self._bus and self._bus.is_open:
            with suppress(Exception):
                self._bus.module_exit()
        self._mode, self._has_slept = None, True

    def _buffers(self, frame: Bytes) -> list[Any]:
        from PIL import Image

        if self.palette is None:
            whites = [(frame if frame.ndim == 2 else frame[..., 1]) > 127]
        else:
            palette = palette_of(self.palette)
            indices = palette.indices(frame)
            if not self._two_planes:
                colors = np.array(palette.colors, np.uint8)[indices]
                return [self._epd.getbuffer(Image.fromarray(colors))]
            inks = [ink for ink in palette.inks if ink.nominal != (255, 255, 255)]
            inks.sort(key=lambda ink: ink.nominal != (0, 0, 0))
            whites = [indices != ink.index for ink in inks[:2]]
        if self._driver.black_bit is None:
            return [self._epd.getbuffer(Image.fromarray(white)) for white in whites]
        # Lists, since some drivers put negative numbers in them.
        return [np.packbits(w != self._driver.black_bit, 1).ravel().tolist() for w in whites]


class _WatchedBus:
    """Wraps a driver's `epdconfig` module, through which the driver uses its pins and SPI.

    The drivers wait for the BUSY pin without limit, some without pausing. They also open the SPI
    device again in every `init`, and never close the old descriptor.
    """

    _LONGEST_POLL_GAP = 1.0  # seconds; a read after a longer gap belongs to a new wait

    def __init__(self, module: Any, name: str) -> None:
        self._module, self._name = module, name
        self.timeout: float = _BUSY_SECONDS
        self.is_open = False
        self._first_read = self._last_read = -np.inf

    def __getattr__(self, name: str) -> Any:
        return getattr(self._module, name)

    def digital_read(self, pin: Any) -> Any:
        now = time.monotonic()
        if now - self._last_read > self._LONGEST_POLL_GAP:
            self._first_read = now
        elif now - self._first_read > self.timeout:
            self._last_read = -np.inf
            raise BusyTimeoutError(self._name, self.timeout)
        else:
            self._module.delay_ms(1)
        self._last_read = now
        return self._module.digital_read(pin)

    def spi_writebyte(self, data: Any) -> None:
        if data[0] != 0x71:  # the status command, which some drivers send while they wait
            self._last_read = -np.inf
        self._module.spi_writebyte(data)

    def module_init(self, *arguments: Any, **keywords: Any) -> Any:
        status = 0 if self.is_open else self._module.module_init(*arguments, **keywords)
        self.is_open = status == 0
        return status

    def module_exit(self, *arguments: Any, **keywords: Any) -> None:
        self.is_open = False
        self._module.module_exit(*arguments, **keywords)


def _watch_bus(epd: Any, name: str) -> _WatchedBus | None:
    """Installs a `_WatchedBus` in the driver's module. None if it is not one of Waveshare's."""
    module: Any = sys.modules.get(type(epd).__module__)
    bus = getattr(module, "epdconfig", None)
    if bus is not None and not isinstance(bus, _WatchedBus):
        bus = module.epdconfig = _WatchedBus(bus, name)
    if bus is not None and DRIVERS.get(name, Driver()).opens_bus_once:
        bus.is_open = True
    return bus


@contextmanager
def _batched_writes(epd: Any) -> Iterator[None]:
    """Joins a picture's bytes into one transfer. Many drivers set three pins for each byte."""
    if not (hasattr(epd, "send_data2") and hasattr(epd, "send_command")):
        yield
        return
    send_command, send_byte, send_bytes = epd.send_command, epd.send_data, epd.send_data2
    waiting = bytearray()

    def flush() -> None:
        if waiting:
            send_bytes(bytes(waiting))
            waiting.clear()

    def command(number: int) -> None:
        flush()
        is_memory = number in _MEMORY_COMMANDS
        epd.send_data = (lambda byte: waiting.append(byte & 0xFF)) if is_memory else send_byte
        send_command(number)

    epd.send_command = command
    try:
        yield
        flush()
    finally:
        epd.send_command, epd.send_data = send_command, send_byte


def _packed_grays(frame: Bytes) -> bytes:
    """What `getbuffer_4Gray` gives, in every driver: two bits a pixel, with 0 as black."""
    return PIXEL_FORMATS["gray2"].pack(frame).tobytes()


def _unlisted_driver(epd: Any) -> Driver:
    known = {"lut": "lut_full_update", "update": "FULL_UPDATE"}
    arguments = tuple(known.get(name, 0) for name in _required_parameters(epd.init))
    return Driver(Refresh(init_arguments=arguments))


def _required_parameters(method: Any) -> list[str]:
    parameters = inspect.signature(method).parameters.values()
    return [p.name for p in parameters if p.default is p.empty and p.kind is not p.VAR_POSITIONAL]


def _driver_module(name: str) -> Any:
    """Imports a driver from Waveshare's own package, or else from the copy of it on PyPI."""
    try:
        if find_spec("waveshare_epd"):
            return import_module(f"waveshare_epd.{name}")
        return import_module("epaper").epaper(name)
    except ModuleNotFoundError as error:
        if (error.name or "").endswith(f"waveshare_epd.{name}"):
            raise DocumentError(
                f"{name}: Waveshare's library has no such driver; --panel list prints the names"
            ) from None
        raise
