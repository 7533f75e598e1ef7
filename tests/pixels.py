"""Plain versions of the pixel formats, written from their definitions, and pages to show."""

import time

import numpy as np

from dotleaf.formats import RasterPage
from dotleaf.formats.saving import save_document
from dotleaf.render import render

STATUS_ROWS = 20  # at most, on the small panels of the tests
GRAY_BITS = {"mono1": 1, "gray2": 2, "gray4": 4, "gray8": 8}
BYTE_ORDERS = {"rgb888": "BGR", "bgr888": "RGB", "xrgb8888": "BGRX", "xbgr8888": "RGBX"}
NAMES = [*GRAY_BITS, "rgb565", "bgr565", "rgb565be", *BYTE_ORDERS]


def nearest(samples, bits):
    return np.round(samples / 255 * (2**bits - 1)).astype(np.uint32)


def plainly_packed(frame, name, bit_order="msb"):
    """Rows of bytes."""
    if name in GRAY_BITS:
        bits = GRAY_BITS[name]
        places = np.arange(bits) if bit_order == "lsb" else np.arange(bits)[::-1]
        stream = (nearest(frame, bits)[..., None] >> places & 1).reshape(len(frame), -1)
        return np.packbits(stream, axis=1, bitorder="little" if bit_order == "lsb" else "big")
    red, green, blue = np.moveaxis(frame, 2, 0) if frame.ndim == 3 else [frame] * 3
    if name in BYTE_ORDERS:
        planes = {"R": red, "G": green, "B": blue, "X": np.full_like(red, 255)}
        return np.dstack([planes[letter] for letter in BYTE_ORDERS[name]]).reshape(len(frame), -1)
    high, low = (blue, red) if name == "bgr565" else (red, blue)
    words = nearest(high, 5) * 2048 + nearest(green, 6) * 32 + nearest(low, 5)
    return words.astype(">u2" if name == "rgb565be" else "<u2", order="C").view(np.uint8)


def numbered_page(number, size=(240, 320)):
    """Bilevel blocks that differ for each number, clear of the foot, where the status line goes."""
    blocks = np.random.default_rng(number).random((size[1] // 20, size[0] // 20)) < 0.5
    blocks[-3:] = True
    return RasterPage.from_array(blocks.repeat(20, 0).repeat(20, 1), 100)


def color_page():
    rows, columns = np.mgrid[:90, :70]
    planes = [255 - 3 * columns, 2 * rows, np.where(rows < 45, 0, 200)]
    return RasterPage.from_array(np.dstack(planes).astype(np.uint8), 100)


def write_book(path, numbers=range(6), **options):
    save_document(map(numbered_page, numbers), path, **options)
    return path


def centred(page, size, paper=255, **render_options):
    pixels = render(page, fit=size, **render_options)
    spare = size[1] - pixels.shape[0], size[0] - pixels.shape[1], 0
    margins = [(each // 2, each - each // 2) for each in spare[: pixels.ndim]]
    return np.pad(pixels, margins, constant_values=paper)


def page_on(frame, numbers=range(6), **render_options):
    """Which numbered page a frame shows, the status line aside; None if none."""
    for number in numbers:
        if np.array_equal(
            centred(numbered_page(number), frame.shape[::-1], **render_options)[:-STATUS_ROWS],
            frame[:-STATUS_ROWS],
        ):
            return number
    return None


def wait_for(condition, what, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.03)
