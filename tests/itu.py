"""The eight ITU-T test pages (1728×2376, 200 dpi), from Debian's jbigkit-testdata."""

import io
from functools import cache

import numpy as np
from PIL import Image

from tests.environment import existing, tool

NUMBERS = range(1, 9)


def jbig_testdata(name):
    return existing(f"/usr/share/jbigkit-testdata/{name}")


@cache
def itu_pixels(number):
    """A bool array, True = white."""
    pbm = tool("jbgtopbm", jbig_testdata(f"ccitt{number}.jbg"))
    return np.asarray(Image.open(io.BytesIO(pbm)).convert("L")) > 0


def write_itu_tiff(path, numbers=NUMBERS):
    """A multi-page G4 TIFF, made without dotleaf."""
    first, *rest = (Image.fromarray(itu_pixels(number)) for number in numbers)
    options = {"compression": "group4", "dpi": (200, 200), "strip_size": 1 << 20}
    first.save(path, save_all=True, append_images=rest, tiffinfo={262: 0}, **options)
    return path
