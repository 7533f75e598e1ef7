"""Layouts that the test kernel's driver cannot report, from imitated drivers."""

import ctypes
import errno
import fcntl
import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotleaf.formats import DocumentError
from dotleaf.formats.pages.raster import Box
from dotleaf.render.pixel_formats import DEPTHS, PixelFormat
from dotleaf.viewer.panel.displays import fbdev_ioctls as fbdev
from dotleaf.viewer.panel.displays.framebuffer import Framebuffer
from dotleaf.viewer.panel.displays.kernel_drivers import real_levels
from dotleaf.viewer.panel.displays.video_memory import FileMemory, FramebufferLayout, write_box
from tests.environment import tool

GRAYS = np.array([[0, 85, 170, 255, 255, 0, 0, 0]], np.uint8)


class Driver:
    """Answers fbdev's ioctls for a plain file of one row of eight pixels."""

    def __init__(self, path, visual, bits, fields=((0, 0),) * 3, fixed=(), **mode):
        path.write_bytes(bytes(64))
        self.fixed = fbdev.FixedInfo(visual=visual, line_length=bits, **dict(fixed))
        self.mode = fbdev.VariableInfo(xres=8, yres=1, bits_per_pixel=bits, **mode)
        self.mode.red, self.mode.green, self.mode.blue = (fbdev.BitField(*f) for f in fields)
        self.colors = np.zeros((3, 256), np.uint16)

    def ioctl(self, _, request, argument):
        if request in (0x4600, 0x4602):
            answer = self.mode if request == 0x4600 else self.fixed
            ctypes.memmove(ctypes.byref(argument), ctypes.byref(answer), ctypes.sizeof(answer))
        elif request in (0x4604, 0x4605):
            addresses = argument.red, argument.green, argument.blue
            for row, theirs in zip(self.colors, addresses, strict=True):
                ends = (theirs, row.ctypes.data) if request == 0x4604 else (row.ctypes.data, theirs)
                ctypes.memmove(*ends, 2 * argument.len)
        else:
            raise OSError(errno.ENOTTY, "")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "fb"


@pytest.fixture
def driver(path, monkeypatch):
    def install(*arguments, **options):
        imitation = Driver(path, *arguments, **options)
        monkeypatch.setattr(fcntl, "ioctl", imitation.ioctl)
        return imitation

    return install


def drawn(path, frame=GRAYS):
    with Framebuffer(str(path)) as display:
        display.show(frame, [Box(0, 0, 8, 1)], True)
        return display.levels, path.read_bytes().hex()


@pytest.mark.parametrize(
    ("visual", "bits", "options", "levels", "start"),
    [
        (fbdev.MONO10, 1, {}, 2, "3800"),
        (fbdev.MONO01, 1, {}, 2, "c700"),
        (fbdev.MONO10, 1, {"fixed": {"id": b"Solomon SSD1307"}}, 2, "1c00"),
        (fbdev.MONO01, 8, {}, 2, "ffff0000"),
        (fbdev.STATIC_PSEUDOCOLOR, 2, {"grayscale": 1}, 4, "1bc0"),
        (fbdev.TRUECOLOR, 4, {"grayscale": 1, "fields": [(0, 4)] * 3}, 16, "05aff0"),
        (fbdev.STATIC_PSEUDOCOLOR, 8, {"grayscale": 1, "fields": [(0, 4)] * 3}, 16, "00050a0f"),
        (fbdev.STATIC_PSEUDOCOLOR, 8, {"grayscale": 2}, 256, "ffaa5500"),
        (fbdev.STATIC_PSEUDOCOLOR, 8, {}, 256, "0055aaff"),
        (fbdev.TRUECOLOR, 16, {"grayscale": 1}, 256, "00005555aaaaffff"),
        (fbdev.TRUECOLOR, 8, {"fields": [(5, 3), (2, 3), (0, 2)]}, 256, "0049b6ff"),
        (fbdev.TRUECOLOR, 32, {"fields": [(24, 8), (16, 8), (8, 8)]}, 256, "ff000000ff555555"),
    ],
)
def test_visuals(driver, path, visual, bits, options, levels, start):
    driver(visual, bits, **options)
    found, data = drawn(path)
    assert (found, data[: len(start)]) == (levels, start)


def test_a_fixed_palette_is_read(driver, path):
    driver(fbdev.STATIC_PSEUDOCOLOR, 2).colors[:, :4] = np.array([255, 0, 170, 85]) * 257
    assert drawn(path)[1].startswith(f"{0b01_11_10_00:02x}")


@pytest.mark.parametrize(
    ("visual", "bits", "fields", "tops"),
    [
        (fbdev.PSEUDOCOLOR, 4, [(0, 4)] * 3, (15, 15, 15)),
        (fbdev.DIRECTCOLOR, 16, [(11, 5), (5, 6), (0, 5)], (31, 63, 31)),
    ],
)
def test_a_writable_palette_is_made_linear_and_put_back(driver, path, visual, bits, fields, tops):
    colors = driver(visual, bits, fields).colors
    colors[:] = 1234
    with Framebuffer(str(path)) as display:
        display.claim()
        for row, top in zip(colors, tops, strict=True):
            assert np.allclose(row[: top + 1], np.linspace(0, 65535, top + 1), atol=1)
        display.release()
    assert (colors == 1234).all()


@pytest.mark.parametrize(
    ("name", "levels"),
    [(b"repaperdrmfb", 2), (b"ssd130xdrmfb", 2), (b"fb_ssd1306", 2), (b"fb_ili9341", 256)],
)
def test_one_bit_panels_that_offer_more_are_known_by_their_driver(driver, path, name, levels):
    driver(fbdev.TRUECOLOR, 16, [(11, 5), (5, 6), (0, 5)], fixed={"id": name})
    with Framebuffer(str(path)) as display:
        assert (display.levels, display.color) == (levels, levels == 256)


@pytest.mark.parametrize(("chip", "levels"), [("ssd1306", 2), ("ssd1327", 16), ("ssd1331", None)])
def test_the_chip_decides_where_one_driver_serves_several(tmp_path, chip, levels):
    (tmp_path / "modalias").write_text(f"of:NoledT(null)Csolomon,{chip}\n")
    assert real_levels("ssd130x", tmp_path) == levels


def test_the_flush_follows_the_pixels(driver, path, monkeypatch):
    driver(fbdev.MONO10, 1)
    flushed = []
    monkeypatch.setattr(os, "fsync", lambda _: flushed.append(path.read_bytes()[0]))
    drawn(path)
    assert flushed == [0x38]


@pytest.mark.parametrize(
    ("arguments", "options"),
    [
        ((fbdev.PSEUDOCOLOR, 4), {"fixed": {"type": 4}}),
        ((6, 16), {}),
        ((fbdev.TRUECOLOR, 12), {}),
        ((fbdev.TRUECOLOR, 16), {}),
        ((fbdev.TRUECOLOR, 16, [(10, 6), (5, 6), (0, 5)]), {}),
        ((fbdev.TRUECOLOR, 16, [(16, 8), (8, 8), (0, 8)]), {}),
        ((fbdev.TRUECOLOR, 16, [(11, 5, 1), (5, 6), (0, 5)]), {}),
        ((fbdev.MONO10, 1), {"xoffset": 1}),
    ],
)
def test_unsupported_layouts_are_named(driver, path, arguments, options):
    driver(*arguments, **options)
    with pytest.raises(DocumentError, match=r"fb: unsupported layout \(.+\); .*fbset"):
        Framebuffer(str(path))


@given(st.sampled_from(DEPTHS[:4]), st.booleans(), st.booleans(), st.integers(0, 9), st.data())
def test_a_box_changes_its_pixels_and_no_padding(path, bits, low_first, wraps, shift, data):
    random = np.random.default_rng(shift)
    width, top = data.draw(st.integers(1, 21)), data.draw(st.integers(0, 3))
    x, y = data.draw(st.integers(0, width - 1)), data.draw(st.integers(0, 3))
    box = Box(x, y, data.draw(st.integers(1, width - x)), data.draw(st.integers(1, 4 - y)))
    pixels = PixelFormat(bits, ((0, bits),), low_bits_first=low_first)
    stride = pixels.row_bytes(shift + width) + data.draw(st.integers(0, 2))
    layout = FramebufferLayout((width, 4), stride, pixels, (shift, top), wrap=5 * wraps)
    places = np.arange(0, 8, bits)[:: 1 if low_first else -1]

    def values():
        rows = np.frombuffer(path.read_bytes(), np.uint8).reshape(-1, stride, 1)
        return (rows >> places & 2**bits - 1).reshape(len(rows), -1)

    path.write_bytes(random.bytes(layout.length))
    expected = values()
    visible = np.s_[(top + np.arange(4)) % len(expected), shift : shift + width]
    frame = expected[visible]
    frame[y : box.bottom, x : box.right] ^= 1
    expected[visible] = frame
    with path.open("r+b") as file:
        samples = (frame * 255 // (2**bits - 1)).astype(np.uint8)
        write_box(FileMemory(file.fileno()), layout, samples, box)
    assert np.array_equal(values(), expected)


@pytest.mark.parametrize(
    ("compiler", "address"),
    [("aarch64-linux-gnu-gcc", ctypes.c_uint64), ("arm-linux-gnueabihf-gcc", ctypes.c_uint32)],
)
def test_structures_match_the_kernels_headers(compiler, address):
    kinds = {"fix": fbdev.fixed_info_type(address), "var": fbdev.VariableInfo}
    claims = []
    for prefix, kind in kinds.items():
        name = f"struct fb_{prefix}_screeninfo"
        claims.append(f"sizeof({name}) == {ctypes.sizeof(kind)}")
        claims += [f"offsetof({name}, {f}) == {getattr(kind, f).offset}" for f, _ in kind._fields_]
    source = "#include <stddef.h>\n#include <linux/fb.h>\n"
    source += "".join(f'_Static_assert({claim}, "");\n' for claim in claims)
    tool(compiler, "-fsyntax-only", "-xc", "-", input=source.encode())
