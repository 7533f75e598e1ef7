"""Area-ratio conversion through `render`, beside four other scalers, one thread each.

Each figure is the median time for the eight ITU-T pages, over eight. Every scaler starts from
pixels in memory in the form that suits it. The grey page is a blurred ITU-T page with noise, so
that nothing is blank, and the colour page is three of those.
"""

import ctypes
import os

import cv2
import numpy as np
from PIL import Image

from dotleaf.formats import RasterPage
from dotleaf.render import render
from tests.benchmarks.measuring import figure, medians
from tests.itu import NUMBERS, itu_pixels
from tests.strategies import as_bytes

SIZES = [(745, 1024), (1053, 1448), (1607, 2210)]


def leptonica_scaler(pages):
    library = ctypes.CDLL("liblept.so.5")
    library.pixReadMem.restype = library.pixScaleToGray.restype = ctypes.c_void_p
    library.pixScaleToGray.argtypes = [ctypes.c_void_p, ctypes.c_float]
    files = [b"P4 1728 2376\n" + np.packbits(~page, axis=1).tobytes() for page in pages]
    images = [library.pixReadMem(file, ctypes.c_size_t(len(file))) for file in files]

    def scale(size):
        for image in images:
            result = ctypes.c_void_p(library.pixScaleToGray(image, size[0] / 1728))
            assert result
            library.pixDestroy(ctypes.byref(result))

    return scale


def vips_scaler(arrays):
    os.environ["VIPS_CONCURRENCY"] = "1"
    import pyvips

    pyvips.cache_set_max(0)
    images = [pyvips.Image.new_from_array(array) for array in arrays]

    def scale(size):
        for image in images:
            image.resize(size[0] / 1728, vscale=size[1] / 2376, kernel="linear").write_to_memory()

    return scale


def contenders(pixels):
    pages, arrays = [RasterPage.from_array(p) for p in pixels], [as_bytes(p) for p in pixels]
    images = [Image.fromarray(array) for array in arrays]

    def each(items, scale):
        return lambda size: all(scale(item, size) is not None for item in items)

    scalers = {
        "dotleaf": each(pages, lambda page, size: render(page, size=size, method="area")),
        "OpenCV": each(arrays, lambda a, size: cv2.resize(a, size, interpolation=cv2.INTER_AREA)),
    }
    if pixels[0].dtype == bool:
        scalers["Pillow"] = each(images, lambda image, size: image.resize(size, Image.BOX))
        scalers["libvips"] = vips_scaler(arrays)
        scalers["Leptonica"] = leptonica_scaler(pixels)
    return scalers


def compare(kind, pixels, target):
    scalers = contenders(pixels)
    for size in SIZES:
        times = medians({n: lambda s=s, size=size: s(size) for n, s in scalers.items()}, rounds=7)
        ours, name = times.pop("dotleaf"), f"{kind} to {size[0]}×{size[1]}"
        figure(name, ours / len(pixels), "ms")
        for peer, time in times.items():
            label = f"  speed against {peer} ({time / len(pixels):.1f} ms)"
            figure(label, time / ours, "×", at_least=target(peer, size))


def main():
    cv2.setNumThreads(1)
    bilevel = [itu_pixels(number) for number in NUMBERS]
    noise = np.random.default_rng(0).integers(20, size=bilevel[0].shape, dtype=np.uint8)
    gray = [cv2.blur(as_bytes(page), (3, 3)) // 5 * 4 + noise for page in bilevel[:3]]
    compare("bilevel", bilevel, lambda peer, size: 5 if (peer, size) == ("OpenCV", SIZES[0]) else 1)
    compare("grey", gray, lambda *_: 2)
    compare("colour", [np.dstack(gray)], lambda *_: 2)


if __name__ == "__main__":
    main()
