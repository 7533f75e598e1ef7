"""E-paper boards with ITE's IT8951 controller, over SPI, as displays.

The commands and registers are those of ITE's programming guide, as Waveshare's sample code for
its 6" to 13.3" boards uses them.
"""

import struct
import time
from collections.abc import Callable, Sequence
from typing import Protocol, Self

import numpy as np

from dotleaf.formats import DocumentError
from dotleaf.formats.pages.raster import Box, Bytes, Size

from .board_errors import BusyTimeoutError, reporting_board_errors

_NAME, _PACKAGE = "IT8951", "spidev gpiozero"

# Everything is 16-bit words, high byte first. Each transfer starts with one of these.
_COMMAND, _WRITE, _READ = 0x6000, 0x0000, 0x1000
_RUN, _SLEEP, _READ_REGISTER, _WRITE_REGISTER = 0x0001, 0x0003, 0x0010, 0x0011
_LOAD_AREA, _LOAD_END, _DISPLAY_AREA, _VCOM, _DEVICE_INFO = 0x0021, 0x0022, 0x0034, 0x0039, 0x0302
_PACKED_MODE, _IMAGE_ADDRESS, _ENGINES_BUSY = 0x0004, 0x0208, 0x1224  # I80CPCR, LISAR, LUTAFSR
_FOUR_BITS_LOW_FIRST = 2 << 4  # little-endian, 4 bits a pixel, not rotated
_INIT, _DU, _GC16, _GL16 = 0, 1, 2, 3  # waveforms; the number of A2 depends on the firmware

_COMMAND_HZ = 1_000_000  # slow enough that the controller need not be waited for within a transfer
_PIXEL_HZ = 12_500_000
_LONGEST_TRANSFER = 4096  # bytes; the default size of spidev's buffer
_BUSY_SECONDS = 10
_PPI = {(800, 600): 167, (1448, 1072): 300, (1200, 825): 150, (1600, 1200): 150, (1872, 1404): 227}
_LUT_7_8_INCH, _LUT_10_3_INCH = "M841_TFA2812", "M841_TFA5210"


class It8951Bus(Protocol):
    """The SPI bus and the two control pins of the controller."""

    def transfer(self, data: bytes, hertz: int, /) -> bytes:
        """Sends bytes with chip select held low, and returns those that came back."""

    def is_ready(self) -> bool:
        """Whether HRDY, which Waveshare calls BUSY, is high."""

    def reset(self) -> None: ...

    def close(self) -> None: ...


class It8951Display:
    """`vcom` is the voltage printed on the panel's cable, such as -1.58.

    `mirror` flips the picture from left to right; by default that is done for Waveshare's 10.3"
    panel, which needs it. Without a `bus`, it uses the pins of Waveshare's HAT on a Raspberry Pi.
    """

    levels = 16
    modes = ("menu", "partial", "text", "full")

    def __init__(
        self, vcom: float, *, mirror: bool | None = None, bus: It8951Bus | None = None
    ) -> None:
        if not (isinstance(vcom, int | float) and 0.1 <= abs(vcom) <= 5):
            raise ValueError(f"vcom must be the volts on the cable, such as -1.58, not {vcom!r}")
        with reporting_board_errors(_NAME, _PACKAGE):
            self._bus = bus or _HatBus()
            try:
                lut = self._start(round(abs(vcom) * 1000))
            except BaseException:
                self._bus.close()
                raise
        self._waveforms = {"menu": 4 if lut == "M641" else 6, "partial": _DU, "text": _GL16}
        # A word holds four pixels. The 6" boards' firmware needs multiples of 32 pixels.
        self._align = 32 if lut in ("M641", "M841_TFAB512") else 4
        self._mirror = lut == _LUT_10_3_INCH if mirror is None else mirror
        self.ppi = 300 if lut == _LUT_7_8_INCH else _PPI.get(self.size)
        self._is_awake, self._is_cleared = True, False

    def show(self, frame: Bytes, changed: Sequence[Box], full_refresh: bool) -> None:
        self.refresh(frame, changed, "full" if full_refresh else "text")
        self.sleep()

    def refresh(self, frame: Bytes, changed: Sequence[Box], mode: str) -> None:
        """Returns once the refresh has begun."""
        whole = Box(0, 0, *self.size)
        if not self._is_cleared:
            mode = "full"
        boxes = [whole] if mode == "full" else [self._controller_box(Box(*b)) for b in changed]
        with reporting_board_errors(_NAME, _PACKAGE):
            if not self._is_awake:
                self._command(_RUN)
                self._is_awake = True
            self._wait_for_refresh()
            if not self._is_cleared:  # after a reset it does not know what the panel shows
                self._load(np.full_like(frame, 255), whole)
                self._command(_DISPLAY_AREA, *whole, _INIT)
                self._wait_for_refresh()
                self._is_cleared = True
            for box in boxes:
                self._load(frame[:, ::-1] if self._mirror else frame, box)
            if boxes:
                # Refresh their bounding box once. The memory between them is unchanged.
                left, top = min(box.x for box in boxes), min(box.y for box in boxes)
                right, bottom = max(b.right for b in boxes), max(b.bottom for b in boxes)
                waveform = self._waveforms.get(mode, _GC16)
                self._command(_DISPLAY_AREA, left, top, right - left, bottom - top, waveform)

    def sleep(self) -> None:
        if self._is_awake:
            with reporting_board_errors(_NAME, _PACKAGE):
                self._is_awake = False
                self._wait_for_refresh()
                self._command(_SLEEP)

    def close(self) -> None:
        try:
            self.sleep()
        finally:
            self._bus.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _start(self, millivolts: int) -> str:
        """Resets the controller and sets VCOM. Returns the version of its waveform table."""
        self._bus.reset()
        self._command(_RUN)
        self._command(_DEVICE_INFO)
        width, height, low, high, *versions = self._read(20)
        if not (0 < width <= 4096 and 0 < height <= 4096):
            raise DocumentError(
                f"{_NAME}: it does not answer; check that the board's switch is set to SPI, "
                "and enable SPI with raspi-config"
            )
        self.size: Size = width, height
        self._address = low, high
        self._command(_WRITE_REGISTER, _PACKED_MODE, 1)
        self._command(_VCOM, 1, millivolts)
        self._command(_VCOM, 0)
        if (actual := self._read(1)[0]) != millivolts:
            raise DocumentError(
                f"{_NAME}: VCOM reads -{actual / 1000:g} V after it was set to "
                f"-{millivolts / 1000:g} V; check the board's wires"
            )
        return struct.pack("<8H", *versions[8:]).partition(b"\0")[0].decode(errors="replace")

    def _controller_box(self, box: Box) -> Box:
        """Mirrors and aligns a rectangle as the controller needs it."""
        width = self.size[0]
        left, right = (width - box.right, width - box.x) if self._mirror else (box.x, box.right)
        left, right = left - left % self._align, min(right + -right % self._align, width)
        return Box(left, box.y, right - left, box.height)

    def _load(self, frame: Bytes, box: Box) -> None:
        nibbles = frame[box.y : box.bottom, box.x : box.right] >> 4
        if box.width % 4:
            nibbles = np.pad(nibbles, ((0, 0), (0, -box.width % 4)))
        pairs = np.ascontiguousarray(nibbles[:, 0::2] | nibbles[:, 1::2] << 4)
        data = pairs.view("<u2").astype(">u2").tobytes()
        self._command(_WRITE_REGISTER, _IMAGE_ADDRESS + 2, self._address[1])
        self._command(_WRITE_REGISTER, _IMAGE_ADDRESS, self._address[0])
        self._command(_LOAD_AREA, _FOUR_BITS_LOW_FIRST, *box)
        for start in range(0, len(data), _LONGEST_TRANSFER - 2):
            self._transfer(_WRITE, data[start : start + _LONGEST_TRANSFER - 2], _PIXEL_HZ)
        self._command(_LOAD_END)

    def _wait_for_refresh(self) -> None:
        def is_finished() -> bool:
            self._command(_READ_REGISTER, _ENGINES_BUSY)
            return not self._read(1)[0]

        _wait_until(is_finished, pause=0.01)

    def _command(self, command: int, *arguments: int) -> None:
        self._transfer(_COMMAND, struct.pack(">H", command))
        for argument in arguments:
            self._transfer(_WRITE, struct.pack(">H", argument))

    def _read(self, count: int) -> tuple[int, ...]:
        """The first word that comes back is a dummy."""
        return struct.unpack(f">{count}H", self._transfer(_READ, bytes(2 + 2 * count))[2:])

    def _transfer(self, preamble: int, data: bytes, hertz: int = _COMMAND_HZ) -> bytes:
        _wait_until(self._bus.is_ready, pause=0.0002)
        return self._bus.transfer(struct.pack(">H", preamble) + data, hertz)[2:]


class _HatBus:
    _RESET_PIN, _READY_PIN = 17, 24  # Broadcom's numbers

    def __init__(self) -> None:
        import gpiozero
        import spidev

        self._spi = spidev.SpiDev()
        self._spi.open(0, 0)
        self._spi.mode = 0
        self._reset = gpiozero.OutputDevice(self._RESET_PIN, initial_value=True)
        self._ready = gpiozero.InputDevice(self._READY_PIN, pull_up=False)

    def transfer(self, data: bytes, hertz: int) -> bytes:
        return bytes(self._spi.xfer2(list(data), hertz))

    def is_ready(self) -> bool:
        return bool(self._ready.value)

    def reset(self) -> None:
        self._reset.off()
        time.sleep(0.01)
        self._reset.on()
        time.sleep(0.2)

    def close(self) -> None:
        for each in self._spi, self._reset, self._ready:
            each.close()


def _wait_until(condition: Callable[[], bool], pause: float) -> None:
    deadline = time.monotonic() + _BUSY_SECONDS
    while not condition():
        if time.monotonic() > deadline:
            raise BusyTimeoutError(_NAME, _BUSY_SECONDS)
        time.sleep(pause)
