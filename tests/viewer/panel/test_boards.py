"""Inky and Waveshare boards, through their makers' own libraries, with the buses imitated."""

import signal
import struct
import sys
import time
from types import SimpleNamespace
from unittest.mock import MagicMock

import numpy as np
import pytest
from PIL import Image

from dotleaf.render.panel_table import PANELS, panel_named
from dotleaf.viewer.cli.main import main
from tests.environment import needs_module
from tests.pixels import write_book

RGB = {"k": (0, 0, 0), "w": (255, 255, 255), "y": (255, 255, 0), "r": (255, 0, 0)}
RGB |= {"b": (0, 0, 255), "g": (0, 255, 0), "o": (255, 128, 0)}
WAVESHARE = "epaper.e-Paper.RaspberryPi_JetsonNano.python.lib.waveshare_epd"


def shown_in_bands(name, inks, tmp_path):
    """Shows a band of each ink, top to bottom, and returns the band of each pixel."""
    width, height = panel_named(name).size
    bands = (np.arange(height) * len(inks) // height)[:, None].repeat(width, 1)
    colors = np.array([RGB[ink] for ink in inks], np.uint8)
    Image.fromarray(colors[bands]).save(tmp_path / "bands.ppm")
    words = ["fb", str(tmp_path / "bands.ppm"), "--once", "--panel", name, "--rotate", "0"]
    assert main(words) == 0
    return bands


def unpacked(data, bits, height):
    rows = (np.array(data) & 0xFF).reshape(height, -1, 1)
    return (rows >> np.arange(8 - bits, -1, -bits) & (1 << bits) - 1).reshape(height, -1)


@pytest.fixture
def inky(monkeypatch):
    """Plugs in a board, by what its EEPROM says. Returns the list of what goes down the bus."""
    needs_module("inky")
    import gpiod
    import gpiodevice

    def plug(size, color, variant):
        sent, chip, i2c, spi = [], MagicMock(), MagicMock(), MagicMock()
        chip.line_offset_from_id = lambda pin: pin
        chip.request_lines().get_value = lambda _: gpiod.line.Value.ACTIVE
        chip.request_lines().set_value = lambda *_: None
        i2c.read_i2c_block_data.return_value = struct.pack(
            "<HHBBB22p", *size, color, 12, variant, b""
        )
        spi.xfer3 = spi.xfer = spi.writebytes2 = lambda data: sent.append(list(data))
        monkeypatch.setattr("smbus2.SMBus", lambda _: i2c)
        monkeypatch.setattr("spidev.SpiDev", lambda: spi)
        monkeypatch.setattr(gpiodevice, "find_chip_by_platform", lambda: chip)
        monkeypatch.setattr(gpiodevice, "check_pins_available", lambda *_: True)
        monkeypatch.setattr(gpiodevice, "wait_for_edge", lambda *_: True)
        monkeypatch.setattr(time, "sleep", lambda _: None)
        return sent

    return plug


@pytest.mark.parametrize(
    ("name", "variant", "bits", "inks", "indices"),
    [
        ("inky-spectra-7.3", 22, 4, "kwyrbg", [0, 1, 2, 3, 5, 6]),
        ("inky-impression-5.7", 14, 4, "kwgbryo", [0, 1, 2, 3, 4, 5, 6]),
        ("inky-what-4colour", 24, 2, "kwyr", [0, 1, 2, 3]),
    ],
)
def test_each_inky_ink_goes_out_as_its_index(inky, tmp_path, name, variant, bits, inks, indices):
    sent = inky(panel_named(name).size, 5, variant)
    bands = shown_in_bands(name, inks, tmp_path)
    assert np.array_equal(unpacked(max(sent, key=len), bits, len(bands)), np.array(indices)[bands])


@pytest.mark.parametrize(
    ("name", "color", "variant", "inks"),
    [("inky-what", 1, 3, "wk"), ("inky-what-red", 2, 18, "wkr"), ("inky-what-yellow", 3, 2, "wky")],
)
def test_an_inky_of_two_planes_gets_both_and_then_sleeps(
    inky, tmp_path, name, color, variant, inks
):
    sent = inky((400, 300), color, variant)
    bands = shown_in_bands(name, inks, tmp_path)
    black, third = (unpacked(data, 1, 300) for data in sent if len(data) == 15000)
    assert np.array_equal(black == 0, bands == 1) and np.array_equal(third == 1, bands == 2)
    assert sent[-2:] == [[0x10], [1]]


def test_every_inky_in_the_table_is_one_that_the_library_detects(inky):
    from dotleaf.viewer import InkyDisplay

    found = set()
    for variant in (10, 14, 15, 17, 20, 21, 22, 23, 24, 25):
        for color in (1, 2, 3):
            inky({10: (250, 122)}.get(variant, (400, 300)), color, variant)
            display = InkyDisplay()
            found.add((display.size, display.palette))
    assert found == {(row.size, row.palette) for row in PANELS.values() if row.driver == "inky"}


def test_a_signal_lets_a_refresh_finish(inky, tmp_path, monkeypatch):
    sent = inky((400, 300), 1, 3)
    first = iter([signal.SIGINT])
    monkeypatch.setattr(time, "sleep", lambda _: [signal.raise_signal(each) for each in first])
    monkeypatch.setattr(sys, "stdin", None)
    book = str(write_book(tmp_path / "book.tif"))
    assert main(["fb", book, "--panel", "inky", "--input", "none"]) == 128 + signal.SIGINT
    assert sent[-2:] == [[0x10], [1]]


@pytest.fixture
def waveshare(monkeypatch):
    """Stands in for the module that reaches the pins. Returns each command with its data."""
    needs_module("epaper")
    sent, pins, busy = [], {}, iter(range(1 << 30))

    def write(data):
        if pins["dc"]:
            sent[-1][1].extend(data)
        else:
            sent.append((data[0], []))

    bus = SimpleNamespace(RST_PIN="reset", DC_PIN="dc", CS_PIN="cs", BUSY_PIN="busy")
    bus.digital_write, bus.digital_read = pins.__setitem__, lambda _: next(busy) % 2
    bus.spi_writebyte = bus.spi_writebyte2 = write
    bus.SPI = SimpleNamespace(writebytes2=write)
    bus.delay_ms = bus.module_init = lambda *_, **__: 0
    bus.module_exit = lambda: sent.append(("off", []))
    for name in [name for name in sys.modules if name.startswith(WAVESHARE)]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, f"{WAVESHARE}.epdconfig", bus)
    for name in ("RPi", "RPi.GPIO"):  # some drivers import it, and it loads only on a Pi
        monkeypatch.setitem(sys.modules, name, MagicMock())
    return sent


# For each command that takes a picture, the value that stands for each ink.
@pytest.mark.parametrize(
    ("model", "inks", "bits", "planes"),
    [
        ("2in13-v4", "wk", 1, {0x24: [1, 0]}),
        ("7in5-v2", "wk", 1, {0x13: [0, 1]}),
        ("7in5b-v2", "wkr", 1, {0x10: [1, 0, 1], 0x13: [0, 0, 1]}),
        ("7in3e", "kwyrbg", 4, {0x10: [0, 1, 2, 3, 5, 6]}),
        ("5in65f", "kwgbryo", 4, {0x10: [0, 1, 2, 3, 4, 5, 6]}),
        ("7in3g", "kwyr", 2, {0x10: [0, 1, 2, 3]}),
    ],
)
def test_a_waveshare_gets_its_own_polarity_and_sleeps(
    waveshare, tmp_path, model, inks, bits, planes
):
    bands = shown_in_bands(f"waveshare-{model}", inks, tmp_path)
    for command, values in planes.items():
        data = max((data for each, data in waveshare if each == command), key=len)
        pixels = unpacked(data, bits, len(bands))[:, : bands.shape[1]]
        assert np.array_equal(pixels, np.array(values)[bands])
    assert waveshare[-1][0] == "off"


def test_every_waveshare_in_the_table_is_as_its_driver_has_it(waveshare):
    from dotleaf.viewer import WaveshareDisplay

    for row in (row for row in PANELS.values() if row.driver.startswith("epd")):
        display = WaveshareDisplay(row.driver)
        assert (display.size, display.palette) == (row.size, row.palette)


@pytest.mark.parametrize("driver", ["epd2in13", "epd2in13_V2", "epd1in54_V2"])
def test_older_waveshare_drivers_are_told_to_refresh_in_full(waveshare, driver):
    from dotleaf.viewer import WaveshareDisplay

    display = WaveshareDisplay(driver)
    display.show(np.zeros(display.size[::-1], np.uint8), [], True)
    assert any(command == 0x24 and data for command, data in waveshare)


@pytest.mark.parametrize(
    ("name", "module", "command"),
    [("inky", "inky.auto", "pip install inky"), ("waveshare-7in3e", "epaper", "pip install wave")],
)
def test_a_missing_library_gets_its_command(monkeypatch, capsys, name, module, command):
    monkeypatch.setitem(sys.modules, module, None)
    assert main(["fb", "book", "--panel", name]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert command in line


def test_a_wrong_name_or_board_is_told(inky, capsys):
    assert main(["fb", "book", "--panel", "trnml"]) == 2
    assert "the nearest are trmnl" in capsys.readouterr().err
    inky((400, 300), 2, 18)
    assert main(["fb", "book", "--panel", "inky-spectra-7.3"]) == 1
    assert "400x300 in black-white-red" in capsys.readouterr().err
    with pytest.raises(SystemExit):
        main(["fb", "--panel", "list"])
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()[1:]] == list(PANELS)
