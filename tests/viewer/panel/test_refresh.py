"""The refresh policy, and the IT8951, fbink and PineNote displays against models of them."""

import random
import shutil
import sys
from contextlib import ExitStack
from types import SimpleNamespace
from unittest.mock import MagicMock

import numpy as np
import pytest
from PIL import Image

from dotleaf.formats import DocumentError, RasterPage
from dotleaf.formats.drawing.builder import Drawing
from dotleaf.formats.saving import save_document
from dotleaf.render import render
from dotleaf.viewer import DrmDisplay, FbinkDisplay, It8951Display, Reader
from dotleaf.viewer.cli.main import main
from dotleaf.viewer.panel.displays import drm as drm_device
from dotleaf.viewer.panel.displays import it8951
from dotleaf.viewer.panel.displays.drm import DrmOutput
from dotleaf.viewer.panel.displays.drm_ioctls import Clip, ModeInfo
from dotleaf.viewer.panel.displays.kernel_drivers import real_levels
from dotleaf.viewer.panel.refresh import has_picture
from tests.environment import needs_module
from tests.pixels import centred

from .controllers import It8951
from .test_waveshare import modelled

WORDS = [
    "the",
    "tide",
    "turned",
    "before",
    "the",
    "boats",
    "had",
    "cleared",
    "the",
    "bar",
    "and",
    "nobody",
    "on",
    "the",
    "quay",
    "spoke",
]


def text_page(number):
    drawing = Drawing(400, 560)
    for line in range(20):
        words = random.Random(100 * number + line).sample(WORDS, 8)
        drawing.text(30, 50 + 23 * line, " ".join(words), size=17)
    return drawing.page()


def picture_page():
    rows, columns = np.mgrid[:560, :400]
    return RasterPage.from_array((130 + 80 * np.sin(rows / 50) * np.cos(columns / 40)).astype("u1"))


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    """Its fourth page is a picture."""
    path = tmp_path_factory.mktemp("refresh") / "book.leaf"
    save_document([picture_page() if n == 3 else text_page(n) for n in range(8)], path)
    return path


def recording(display):
    """The frames that a display is given."""
    frames, refresh = [], display.refresh
    display.refresh = lambda frame, *rest: (frames.append(frame), refresh(frame, *rest))
    return frames


def do(reader, actions):
    for action in actions.split():
        reader.press(action)
        reader.show()


def wander(display, glass, book, steps, **options):
    """Turns, menus, sleeps and wakes at random, and after each the glass must be the frame."""
    frames, chance = recording(display), random.Random(7)
    actions = ["forward"] * 3 + [
        "backward",
        "open_menu",
        "down",
        "up",
        "cancel",
        "sleep",
        "toggle_night",
    ]
    with Reader(display, book, remember=False, **options) as reader:
        reader.show()
        for action in ["forward"] * 4 + chance.choices(actions, k=steps):
            do(reader, action)
            assert np.array_equal(glass(), frames[-1]), action


@pytest.mark.parametrize("levels", [2, 16])
@pytest.mark.parametrize("rotate", [0, 90])
def test_a_picture_is_told_from_text(levels, rotate):
    render_options = {"fit": (480, 800), "levels": levels, "gray": True, "rotate": rotate}
    assert has_picture(render(picture_page(), **render_options), 255)
    assert not has_picture(render(text_page(0), **render_options), 255)
    small_print = render(text_page(0), **render_options | {"fit": (160, 200)})
    assert not has_picture(np.tile(small_print, (4, 3)), 255)
    assert not has_picture(render(text_page(0), invert=True, **render_options), 0)


def test_a_waveshare_reader_shows_text_at_once_and_pictures_in_greys(book, monkeypatch):
    board, display = modelled("epd4in2_V2", monkeypatch)
    with Reader(display, book, rotate=90) as reader:
        reader.show()
        do(reader, "down down down")
        assert len(np.unique(board.glass)) == 4
        do(reader, "down down confirm down cancel")
        assert board.is_powered and reader.page == 5
    assert board.refreshes == ["full", "partial", "partial", "gray", "full", *["partial"] * 4]
    assert not board.is_powered


def test_a_waveshare_reader_leaves_no_ghosts(book, monkeypatch):
    board, display = modelled("epd2in9_V2", monkeypatch)
    wander(display, lambda: board.glass, book, 30)


def test_fb_drives_a_named_board_and_can_be_told_to_refresh_in_full(book, monkeypatch):
    monkeypatch.setattr(sys, "stdin", None)
    monkeypatch.setattr(
        "dotleaf.viewer.panel.session.Session.run",
        lambda session, _: [(session.press("forward"), session.show()) for _ in range(3)],
    )
    line = f"fb {book} --panel waveshare-4in2-v2 --no-resume --input none"
    for flags, modes in ("", "full partial gray"), ("--no-quick-refresh", "full full full"):
        board, _ = modelled("epd4in2_V2", monkeypatch)
        assert main(f"{line} {flags}".split()) == 0
        assert board.refreshes == modes.split() and not board.is_powered


@pytest.mark.parametrize(
    ("lut", "mirrored", "rotate"),
    [("M641", False, 0), ("M841_TFA5210", True, 90), ("M841", False, 270)],
)
def test_the_glass_of_an_it8951_is_the_frame(lut, mirrored, rotate, book):
    board = It8951((300, 280), lut, mirrored)
    with It8951Display(-1.58, bus=board) as display:
        wander(display, lambda: board.glass, book, 30, rotate=rotate)
    assert board.vcom == 1580 and board.is_asleep and board.is_closed


def test_an_it8951_gets_the_waveform_that_suits(book):
    board = It8951((300, 400))
    with Reader(It8951Display(-2, bus=board), book) as reader:
        reader.show()
        do(reader, "forward open_menu down cancel forward forward forward")
    assert " ".join(board.refreshes) == "INIT GC16 GL16 DU A2 GC16 GL16 GC16 GC16"


def test_an_it8951_is_reached_through_the_pins_of_the_hat(book, monkeypatch):
    needs_module("gpiozero")
    from gpiozero import Device
    from gpiozero.pins.mock import MockFactory

    board, spi = It8951(), MagicMock()
    spi.xfer2 = lambda data, hertz: list(board.transfer(bytes(data), hertz))
    monkeypatch.setitem(sys.modules, "spidev", SimpleNamespace(SpiDev=lambda: spi))
    monkeypatch.setattr(Device, "pin_factory", pins := MockFactory())
    monkeypatch.setattr(it8951.time, "sleep", lambda _: pins.pin(24).drive_high())
    assert main(f"fb {book} --once --page 4 --panel it8951 --vcom -1.2".split()) == 0
    assert np.array_equal(board.glass, centred(picture_page(), board.size, levels=16))
    assert [each.state for each in pins.pin(17).states][1:4] == [True, False, True]
    assert board.vcom == 1200 and board.is_asleep


def test_an_it8951_that_does_not_answer_is_a_message(monkeypatch, capsys):
    monkeypatch.setattr(it8951, "_BUSY_SECONDS", 0.01)
    board = It8951()
    board.is_stuck = True
    with pytest.raises(DocumentError, match="still busy"):
        It8951Display(-1.5, bus=board)
    assert board.is_closed
    with pytest.raises(DocumentError, match="switch is set to SPI"):
        It8951Display(-1.5, bus=It8951((0, 0)))
    for flags, message in ("", "needs --vcom"), ("--vcom 1580", "such as -1.58"):
        assert main(f"fb book --panel it8951 {flags}".split()) == 2
        assert message in capsys.readouterr().err


@pytest.fixture
def fbink(tmp_path, monkeypatch):
    """A program that takes FBInk's options. Returns what replays its log onto a screen."""
    program = tmp_path / "fbink"
    program.write_text(f"""#!/bin/sh
[ "$2" = --eval ] && echo "viewWidth=300;viewHeight=390;screenHeight=400;DPI=212;FBID='x'" && exit
echo "$@" >> {tmp_path}/log
cp "$3" {tmp_path}/$(wc -l < {tmp_path}/log).pgm
""")
    program.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")

    def replay():
        glass, calls = np.zeros((390, 300), np.uint8), (tmp_path / "log").read_text().splitlines()
        for number, words in enumerate(map(str.split, calls), 1):
            place = dict(pair.split("=") for pair in words[words.index("--image") + 1].split(","))
            pixels = np.asarray(Image.open(tmp_path / f"{number}.pgm"))
            area = glass[int(place["y"]) :, int(place["x"]) :][: len(pixels), : pixels.shape[1]]
            area[:] = 255 * (pixels > 127) if {"A2", "DU"} & {*words} else pixels
        return glass, calls

    return replay


def test_fbink_is_given_what_changed(fbink, book):
    display = FbinkDisplay()
    assert (display.size, display.ppi) == ((300, 390), 212)
    wander(display, lambda: fbink()[0], book, 10)
    first, second = fbink()[1][:2]
    assert "GC16" in first and "--flash" in first and "GL16" in second and "--flash" not in second


def test_fbink_keeps_the_greys_between_two_changes(fbink):
    frame = np.full((390, 300), 136, np.uint8)
    frame[:10] = frame[-10:] = 0
    FbinkDisplay().refresh(frame, [(0, 0, 300, 10), (0, 380, 300, 10)], "menu")
    assert np.array_equal(fbink()[0], frame)


def test_fbink_that_is_missing_or_fails_is_a_message(tmp_path):
    with pytest.raises(DocumentError, match="install FBInk"):
        FbinkDisplay(tmp_path / "absent")
    with pytest.raises(DocumentError, match="it failed"):
        FbinkDisplay(shutil.which("false"))


def test_the_pinenote_gets_its_global_refresh(book, tmp_path, monkeypatch):
    """The card is a plain file, and a model of the driver answers the requests."""
    width, height = 320, 240
    (card := tmp_path / "card").write_bytes(bytes(4 * width * height))
    glass, requests = np.zeros((height, width), np.uint8), []

    def ask(_, name, structure):
        buffer = np.fromfile(card, np.uint8).reshape(height, width, 4)[..., 1]
        if name == "VERSION":
            drm_device.ctypes.memmove(structure.name, b"rockchip-ebc", 12)
        elif name == "MODE_CREATE_DUMB":
            structure.pitch, structure.size = 4 * width, 4 * width * height
        elif name == "MODE_SETCRTC":
            glass[:] = buffer
        elif name == "MODE_DIRTYFB":
            for clip in (Clip * structure.num_clips).from_address(structure.clips_ptr):
                area = slice(clip.y1, clip.y2), slice(clip.x1, clip.x2)
                glass[area] = buffer[area] // 17 * 17
        return structure

    output = DrmOutput(1, 2, ModeInfo(hdisplay=width, vdisplay=height), (), 36)
    ioctl = SimpleNamespace(ioctl=lambda _, request, data: requests.append((request, data)))
    stand_ins = {"ioctl": ask, "fcntl": ioctl, "connected_output": lambda _: output}
    stand_ins |= {"become_master": lambda _: True, "drop_master": lambda _: None}
    for name, value in stand_ins.items():
        monkeypatch.setattr(drm_device, name, value)
    with ExitStack() as stack:
        display = stack.enter_context(DrmDisplay(card))
        assert (display.levels, display.ppi) == (16, 226)
        reader = stack.enter_context(Reader(display, book, remember=False))
        reader.show()
        do(reader, "forward forward")
        assert len(requests) == 1
        do(reader, "refresh")
        # _IOWR('d', 0x40, a struct of one bool), by the kernel's layout of a request's number.
        assert requests == [(3 << 30 | 1 << 16 | ord("d") << 8 | 0x40, b"\1")] * 2
        wander(display, lambda: glass, book, 15)


@pytest.mark.parametrize("name", ["sharp_memory_display", "sharp_memory_di", "sharp_drmdrmfb"])
def test_sharp_memory_displays_have_two_levels(name, tmp_path):
    assert real_levels(name, tmp_path) == 2
