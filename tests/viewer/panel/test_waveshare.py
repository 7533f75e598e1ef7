"""Waveshare's own drivers, through `WaveshareDisplay`, onto models of the boards."""

import random

import numpy as np
import pytest
from PIL import Image

from dotleaf.formats import DocumentError
from dotleaf.render.halftones.palettes import palette_of
from dotleaf.render.panel_table import PANELS
from dotleaf.viewer import WaveshareDisplay
from dotleaf.viewer.panel.displays.waveshare_table import DRIVERS
from dotleaf.viewer.panel.screen import Screen
from tests.environment import needs_module
from tests.pixels import wait_for

from .controllers import Solomon, SpiBoard, UltraChip, install_waveshare

BOARDS = {row.driver: row for row in PANELS.values() if row.driver.startswith("epd")}
ULTRACHIP = {"epd1in02", "epd5in83_V2", "epd7in5_V2", "epd7in5_V2_old"}
WITH_PARTIAL = [name for name, driver in DRIVERS.items() if driver.partial]


def modelled(name, monkeypatch):
    """A board whose glass is modelled, and the display on it."""
    needs_module("epaper")
    board = (UltraChip if name in ULTRACHIP else Solomon)(BOARDS[name].size)
    module = install_waveshare(board, monkeypatch)(name)
    if isinstance(board, Solomon):
        epd = module.EPD()
        names = "LUT_DATA_4Gray", "LUT_ALL", "Gray4", "lut_4Gray_GC"
        table = next((list(getattr(epd, each)) for each in names if hasattr(epd, each)), [None])
        board.is_gray = lambda registers: registers.get(0x32, [])[:100] == table[:100]
        board.gray_white = name in ("epd3in7", "epd4in2_V2", "epd5in79")
    return board, WaveshareDisplay(name)


def lines_of_text(size, seed):
    frame = np.full(size[::-1], 255, np.uint8)
    frame[::12] = 255 * np.random.default_rng(seed).integers(0, 2, frame[::12].shape)
    return frame


def picture(size, seed, levels):
    return (
        np.random.default_rng(seed).integers(0, levels, size[::-1]) * (255 // (levels - 1))
    ).astype("u1")


def test_the_table_has_every_driver():
    needs_module("epaper")
    import epaper

    assert sorted(BOARDS) == epaper.modules() and DRIVERS.keys() <= BOARDS.keys()


@pytest.mark.parametrize("name", BOARDS)
def test_every_driver_sends_each_ink_apart_refreshes_and_sleeps(name, monkeypatch):
    needs_module("epaper")
    row = BOARDS[name]
    install_waveshare(board := SpiBoard(row.size), monkeypatch)
    display = WaveshareDisplay(name)
    assert (display.size, display.palette) == (row.size, row.palette)
    # Each ink gets rows of its own, in a number of its own. So whatever the board's encoding, its
    # memories must hold as many kinds of row, in those numbers.
    colors = np.array(
        [ink.nominal for ink in palette_of(row.palette or "#ffffff,#000000").inks], "u1"
    )
    inks = np.repeat(range(len(colors)), [0, *range(2, 2 * len(colors), 2)])
    inks = np.pad(inks, (0, row.size[1] - len(inks)))
    frame = colors[inks][:, None].repeat(row.size[0], 1)
    display.show(frame if row.palette else frame[..., 0], [], True)

    commands = [command for command, _ in board.log]
    memories = {}
    for command, data in board.log:
        if command in board.MEMORIES and len(data) > 1:
            memories.setdefault(command, []).extend(byte & 0xFF for byte in data)
    length = 2 * row.size[1] if name == "epd5in79g" else row.size[1]  # it has two chips
    planes = [np.reshape(m, (length, -1))[:, :4] for m in memories.values() if len(m) % length == 0]
    counts = np.unique(np.hstack(planes), axis=0, return_counts=True)[1]
    assert sorted(counts) == sorted(np.bincount(inks) * length // row.size[1])
    last_picture = max(i for i, (c, data) in enumerate(board.log) if c in memories and data[1:])
    assert {0x12, 0x17, 0x20} & set(commands[last_picture:]) and commands[-1] in (0x07, 0x10, 0x02)
    assert not board.is_powered and not board.open_descriptors


@pytest.mark.parametrize("name", ["epd4in2b_V2", "epd13in3k"])
def test_a_driver_that_opens_its_bus_only_once_still_wakes(name, monkeypatch):
    needs_module("epaper")
    install_waveshare(board := SpiBoard(BOARDS[name].size), monkeypatch)
    display = WaveshareDisplay(name)
    for _ in range(2):
        board.log.clear()
        display.show(lines_of_text(display.size, 0), [], True)
        assert len(board.log) > 5 and not board.is_powered


@pytest.mark.parametrize(
    "name", [n for n, driver in DRIVERS.items() if driver.black_bit is not None]
)
def test_pictures_are_packed_as_the_driver_packs_them(name, monkeypatch):
    needs_module("epaper")
    install_waveshare(SpiBoard(size := BOARDS[name].size), monkeypatch)
    display, frame = WaveshareDisplay(name), lines_of_text(size, 1)
    theirs = display._epd.getbuffer(Image.fromarray(frame))
    assert list(display._buffers(frame)[0]) == list(theirs)


@pytest.mark.parametrize("name", WITH_PARTIAL)
def test_after_any_pages_menus_and_sleeps_the_glass_is_the_frame(name, monkeypatch):
    board, display = modelled(name, monkeypatch)
    screen, chance = Screen(display, 0, 0), random.Random(name)
    steps = ["page", "page", "menu", "sleep", "page", "dithered", "menu", "grays", "page"]
    for number, step in enumerate(steps + chance.choices(steps[:6], k=9)):
        if step == "sleep":
            screen.sleep()
            assert not board.is_powered
            continue
        levels = {"dithered": 2, "grays": 4 if "gray" in display.modes else 2}.get(step)
        frame = (
            picture(display.size, number, levels) if levels else lines_of_text(display.size, number)
        )
        screen.show(frame, "menu" if step == "menu" else "page")
        if name == "epd2in13_V2":  # it is wired from right to left, from its second column
            assert np.array_equal(board.glass[:, :0:-1], frame[:, 1:])
        else:
            assert np.array_equal(board.glass, frame), (number, step, board.refreshes)
        assert board.open_descriptors == 1
    screen.sleep()
    assert board.refreshes[1:4] == ["partial"] * 3
    assert ("gray" in board.refreshes) == ("gray" in display.modes)


def test_five_partial_refreshes_then_a_full_one_and_sleep_only_when_idle(monkeypatch):
    board, display = modelled("epd7in5_V2", monkeypatch)
    screen = Screen(display, 0, 0)
    for number in range(8):
        screen.show(lines_of_text(display.size, number), "page")
        assert board.is_powered
    monkeypatch.setattr(screen._idle, "_seconds", 0.01)
    screen.show(picture(display.size, 0, 2), "page")
    wait_for(lambda: not board.is_powered, "the sleep")
    assert board.refreshes == ["full", *["partial"] * 5, "full", "partial", "fast"]


def test_the_model_shows_ghosts_if_the_old_picture_is_not_written_after_waking(monkeypatch):
    board, display = modelled("epd7in5_V2", monkeypatch)
    monkeypatch.setattr(display, "_write_old_picture", lambda _: None)
    display.show(lines_of_text(display.size, 0), [], True)
    display.refresh(frame := lines_of_text(display.size, 1), [], "partial")
    assert not np.array_equal(board.glass, frame)


@pytest.mark.parametrize("name", ["epd7in5_V2", "epd2in13_V4", "epd1in02", "epd5in79"])
def test_a_stuck_busy_pin_is_a_message_and_the_power_is_cut(name, monkeypatch):
    board, display = modelled(name, monkeypatch)
    board.is_stuck = True
    with pytest.raises(DocumentError, match=f"{name}: the board was still busy after 20 seconds"):
        display.show(frame := lines_of_text(display.size, 0), [], True)
    assert not board.is_powered and 20 < board.clock < 23
    board.is_stuck = False
    display.show(frame, [], True)
    assert np.array_equal(board.glass, frame)


def test_an_object_with_only_the_four_methods_still_works():
    calls = []

    class Epd:
        width, height = 8, 1
        init, sleep = lambda _: calls.append("init"), lambda _: calls.append("sleep")
        getbuffer, display = lambda _, image: image.tobytes(), lambda _, data: calls.append(data)

    WaveshareDisplay(Epd()).show(np.array([[0] * 4 + [255] * 4], np.uint8), [], False)
    assert calls == ["init", b"\x0f", "sleep"]
