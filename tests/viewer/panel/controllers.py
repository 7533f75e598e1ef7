"""Models of e-paper controllers: their memory, their power, and the glass that they drive.

They follow the chips' command sets, and know nothing of dotleaf. A pixel that a waveform would
drive wrongly becomes `GHOST`, and a command that the chip would not hear fails an assertion.
"""

import struct
import sys
from importlib import import_module
from types import SimpleNamespace
from unittest.mock import MagicMock

import numpy as np

GHOST = 77
WAVESHARE = "epaper.e-Paper.RaspberryPi_JetsonNano.python.lib.waveshare_epd"
SPI_HZ = 4_000_000  # as Waveshare's epdconfig sets it


class SpiBoard:
    """What stands behind Waveshare's `epdconfig` module: pins, SPI, a power switch and a clock.

    A memory is filled in the order of writing, and wraps round. Address windows are not modelled,
    since every picture is sent whole.
    """

    RST_PIN, DC_PIN, CS_PIN, BUSY_PIN = "reset", "dc", "cs", "busy"
    BUSY = None  # the level of the BUSY pin while it is; None alternates, for unknown chips
    MEMORIES = (0x10, 0x13, 0x24, 0x26, 0xA4, 0xA6)
    SECONDS = {"full": 4.0, "fast": 1.5, "partial": 0.4, "gray": 2.1}  # noqa: RUF012

    def __init__(self, size):
        self.size, self.SPI = size, SimpleNamespace(writebytes2=self.spi_writebyte2)
        self.glass = np.full(size[::-1], GHOST, np.uint8)
        self.clock = self.busy_until = 0.0
        self.is_powered = self.is_asleep = self.is_stuck = False
        self.open_descriptors = self.reads = 0
        self.refreshes, self.log = [], []  # the modes; and each command with its data
        self.pins, self.registers, self.memory, self.written = {}, {}, {}, {}

    def module_init(self, cleanup=False):
        self.is_powered = True
        self.open_descriptors += 1
        return 0

    def module_exit(self, cleanup=False):
        self._finish_command()
        self.is_powered = self.is_asleep = False
        self.open_descriptors = max(self.open_descriptors - 1, 0)
        self.registers, self.memory, self.written = {}, {}, {}

    def delay_ms(self, milliseconds):
        self.clock += milliseconds / 1000

    def digital_write(self, pin, value):
        if pin == "reset" and not value:
            self._finish_command()
            self.is_asleep, self.registers, self.written = False, {}, {}
        self.pins[pin] = value

    def digital_read(self, pin):
        self.reads += 1
        if self.BUSY is None:
            return self.reads % 2
        return self.BUSY ^ (not self.is_stuck and self.clock >= self.busy_until)

    def DEV_SPI_write(self, byte):
        self.spi_writebyte([byte])

    def DEV_SPI_read(self):
        return 0

    def spi_writebyte(self, data):
        assert self.is_powered, "the SPI device is closed"
        if self.pins["dc"]:
            self.log[-1][1].extend(data)
        else:
            self._finish_command()
            self.log.append((data[0], []))
            self._is_pending = True
            if data[0] != 0x71:  # it asks for the status
                assert not self.is_asleep, "only a reset wakes it"
                assert self.clock >= self.busy_until, f"command {data[0]:#x} came while it was busy"
            self.begin(data[0])
        self.clock += 8 * len(data) / SPI_HZ

    spi_writebyte2 = spi_writebyte
    _is_pending = False

    def _finish_command(self):
        if self._is_pending:
            self._is_pending = False
            command, data = self.log[-1]
            self.finish(command, [byte & 0xFF for byte in data])

    def begin(self, command):
        pass

    def finish(self, command, data):
        self.registers[command] = data

    def store(self, command, data, length):
        memory = self.memory.setdefault(command, np.full(8 * length, GHOST, np.uint8))
        start = self.written.get(command, 0)
        bits = np.unpackbits(np.array(data[:length], np.uint8))
        memory[(start + np.arange(len(bits))) % len(memory)] = bits
        self.written[command] = (start + len(bits)) % len(memory)

    def plane(self, command):
        """Its bits, or `GHOST` where nothing has been written since the power came on."""
        width, height = self.size
        if command not in self.memory:
            return np.full((height, width), GHOST, np.uint8)
        return self.memory[command].reshape(height, -1)[:, :width]

    def drive(self, mode, new, old=None):
        """`new` and `old` are greys. A partial waveform is right only if `old` is on the glass."""
        self.glass = new if old is None else np.where(old == self.glass, new, GHOST).astype("u1")
        self.refreshes.append(mode)
        self.busy_until = self.clock + self.SECONDS[mode]

    @property
    def plane_bytes(self):
        return -(-self.size[0] // 8) * self.size[1]


def _grays(bits, white=1):
    return np.where(bits > 1, GHOST, 255 * (bits == white)).astype(np.uint8)


def _four_grays(high, low, white):
    levels = np.where(white, 2 * high + low, 3 - 2 * high - low)
    return np.where((high > 1) | (low > 1), GHOST, 85 * levels).astype(np.uint8)


class UltraChip(SpiBoard):
    """The UC8179 and its relatives. 0x10 is the old picture, 0x13 the new, and 0x12 refreshes."""

    BUSY = 0

    def finish(self, command, data):
        super().finish(command, data)
        if command in (0x10, 0x13):
            self.written[command] = 0
            self.store(command, data, self.plane_bytes)
        elif command == 0x07 and data == [0xA5]:
            self.is_asleep, self.memory = True, {}

    def begin(self, command):
        if command != 0x12:
            return
        assert 0x04 in self.registers, "the booster is off"
        setting = self.registers[0x50][0]
        is_small = self.size == (80, 128)  # the UC8175 has its polarity bit elsewhere
        white = setting >> 4 & 1 if is_small else setting & 1
        # The waveform in the chip's own table is chosen by a forced temperature.
        mode = {0x5A: "fast", 0x5F: "gray"}.get(self.registers.get(0xE5, [0])[0], "full")
        new, old = self.plane(0x13), self.plane(0x10)
        if 0x91 in self.registers:
            self.drive("partial", _grays(new, white), _grays(old, white))
            if setting & 0x08:  # N2OCP: the new picture is copied to the old
                self.memory[0x10] = self.memory[0x13].copy()
        elif mode == "gray":
            self.drive(mode, _four_grays(new, old, white))
        else:
            self.drive(mode, _grays(new, white))


class Solomon(SpiBoard):
    """The SSD16xx. 0x24 is the new picture and 0x26 the old; 0x20 does the steps set in 0x22."""

    BUSY = 1

    def __init__(self, size, gray_white=0):
        super().__init__(size)
        self.gray_white = gray_white  # whether the four-grey table has 1 as white
        self.is_gray = lambda registers: False  # the tables are the driver's, and opaque

    def finish(self, command, data):
        super().finish(command, data)
        if command & 0x7F in (0x24, 0x26):
            self.store(command, data, 13600 if self._has_two_chips else self.plane_bytes)
        elif command == 0x12:
            self.registers, self.written = {}, {}
        elif command == 0x10 and data[0] & 3:
            self.is_asleep, self.memory = True, {}
        elif command in (0x46, 0x47):  # fills a memory with a pattern, which here is all ones
            self.store(
                {0x46: 0x26, 0x47: 0x24}[command], [255] * self.plane_bytes, self.plane_bytes
            )

    def begin(self, command):
        steps = self.registers.get(0x22, [0xFF if 0x37 in self.registers else 0xF7])[0]
        if command != 0x20 or not steps & 0x04:
            return
        new, old = self.plane(0x24), self.plane(0x26)
        if self.is_gray(self.registers):
            self.drive("gray", _four_grays(old, new, self.gray_white))
        elif steps & 0x08:  # display mode 2
            drives_all = np.array_equal(new ^ 1, old)
            self.drive("partial", _grays(new), None if drives_all else _grays(old))
            for memory in {0x24, 0xA4} & self.memory.keys():
                self.memory[memory + 2] = self.memory[memory].copy()
        else:
            self.drive("fast" if 0x1A in self.registers else "full", _grays(new))

    @property
    def _has_two_chips(self):
        return self.size == (792, 272)

    def plane(self, command):
        if not self._has_two_chips or not {command, command + 0x80} <= self.memory.keys():
            return super().plane(command if not self._has_two_chips else None)
        left, right = (self.memory[each].reshape(272, 400) for each in (command, command + 0x80))
        return np.hstack([left, right[:, 8:]])


def install_waveshare(board, monkeypatch):
    """Makes Waveshare's drivers, as next imported, talk to this board, and keep its time."""
    from dotleaf.viewer.panel.displays import waveshare

    for name in [name for name in sys.modules if name.startswith(WAVESHARE)]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, f"{WAVESHARE}.epdconfig", board)
    for name in ("RPi", "RPi.GPIO"):  # some drivers import it, and it loads only on a Pi
        monkeypatch.setitem(sys.modules, name, MagicMock())
    monkeypatch.setattr(waveshare, "time", SimpleNamespace(monotonic=lambda: board.clock))
    return lambda driver: import_module(f"{WAVESHARE}.{driver}")


class It8951:
    """An `It8951Bus` with the controller behind it."""

    ADDRESS = 0x0012_36E0
    ARGUMENTS = {0x10: 1, 0x11: 2, 0x21: 5, 0x34: 5}  # noqa: RUF012

    def __init__(self, size=(200, 120), lut="M841", mirrored=False):
        self.size, self.lut, self.mirrored = size, lut, mirrored
        self.waveforms = {0: "INIT", 1: "DU", 2: "GC16", 3: "GL16", 4 if lut == "M641" else 6: "A2"}
        self._glass = np.full(size[::-1], GHOST, np.uint8)
        self.refreshes, self.is_stuck, self.is_closed = [], False, False
        self.reset()

    @property
    def glass(self):
        return self._glass[:, ::-1] if self.mirrored else self._glass

    def reset(self):
        self.memory = np.full(self.size[::-1], GHOST, np.uint8)
        self.registers, self.vcom, self.is_asleep, self.busy_polls = {}, 2500, False, 0
        self.command, self.arguments, self.answer, self.knows_glass = None, [], [], False

    def is_ready(self):
        return not self.is_stuck

    def close(self):
        self.is_closed = True

    def transfer(self, data, hertz):
        assert len(data) <= 4096 and hertz <= 24_000_000
        preamble, *words = struct.unpack(f">{len(data) // 2}H", data)
        if preamble == 0x1000:
            return struct.pack(f">{len(words) + 1}H", 0xAAAA, 0xAAAA, *self.answer)
        if preamble == 0x6000:
            self._start(*words)
        else:
            assert preamble == 0
            self.arguments += words
            if self.command == 0x39 or len(self.arguments) == self.ARGUMENTS[self.command]:
                self._act(*self.arguments)
        return bytes(len(data))

    def _start(self, command):
        assert command == 1 or not self.is_asleep
        self.is_asleep = command == 3
        if command in (3, 0x21, 0x34):
            assert not self.busy_polls, "a refresh is still running"
        if command == 0x22:
            self._end_loading(*self.arguments)
        elif command == 0x302:
            texts = struct.pack("16s16s", b"SWv_0.1.1", self.lut.encode())
            address = self.ADDRESS & 0xFFFF, self.ADDRESS >> 16
            self.answer = [*self.size, *address, *struct.unpack("<16H", texts)]
        self.command, self.arguments = command, []

    def _act(self, first, *rest):
        if self.command == 0x10:
            assert first == 0x1224
            self.answer, self.busy_polls = [self.busy_polls], max(self.busy_polls - 1, 0)
        elif self.command == 0x11:
            self.registers[first] = rest[0]
        elif self.command == 0x39:
            self.vcom = rest[0] if first == 1 and rest else self.vcom
            self.answer = [self.vcom]
        elif self.command == 0x34:
            self._display(first, *rest)

    def _end_loading(self, form, x, y, width, height, *words):
        assert self.registers[0x20A] << 16 | self.registers[0x208] == self.ADDRESS
        assert self.registers[4] == 1 and form == 0x20 and x % 4 == width % 4 == 0
        pixels = np.array(words)[:, None] >> [0, 4, 8, 12] & 15
        self.memory[y : y + height, x : x + width] = 17 * pixels.reshape(height, width)

    def _display(self, x, y, width, height, number):
        assert x + width <= self.size[0] and y + height <= self.size[1]
        if self.lut == "M641":
            assert x % 32 == 0 and (width % 32 == 0 or x + width == self.size[0])
        area, waveform = (slice(y, y + height), slice(x, x + width)), self.waveforms[number]
        old, new = self._glass[area], self.memory[area]
        right = np.full(new.shape, self.knows_glass)
        if waveform in ("DU", "A2"):
            right &= (new % 255 == 0) | (new == old)
        if waveform == "A2":
            right &= (old % 255 == 0) | (new == old)
        self._glass[area] = 255 if waveform == "INIT" else np.where(right, new, GHOST)
        self.knows_glass |= waveform == "INIT"
        self.refreshes.append(waveform)
        self.busy_polls = 1
