"""Legibility as the words that Tesseract misreads."""

import io
import os

import numpy as np
from PIL import Image

from tests.environment import tool


def misread(frame, size, lines):
    """How many words of `lines`, each a list of them, are lost in `frame` enlarged to `size`."""
    picture = io.BytesIO()
    Image.fromarray(frame).resize(size, Image.Resampling.BICUBIC).save(picture, "PPM")
    options = "--psm", "6", "--dpi", "200", "-c", "tessedit_do_invert=0"
    environment = {**os.environ, "OMP_THREAD_LIMIT": "1"}
    output = tool("tesseract", "-", "-", *options, input=picture.getvalue(), env=environment)
    truth = [word.strip(".,;") for line in lines for word in line]
    read = np.array([word.strip(".,;") for word in output.decode().split()], np.str_)
    # The longest common subsequence; a greedy match would be misled where the text repeats.
    common = np.zeros(len(read) + 1, np.intp)
    for word in truth:
        common[1:] = np.maximum.accumulate(np.maximum(common[1:], common[:-1] + (read == word)))
    return len(truth) - int(common[-1])


def floyd_steinberg(gray, levels):
    """By Pillow."""
    if levels == 2:
        return np.array(Image.fromarray(gray).convert("1").convert("L"))
    palette = Image.new("P", (1, 1))
    palette.putpalette([round(255 * k / (levels - 1)) for k in range(levels) for _ in "RGB"])
    return np.array(Image.fromarray(gray).convert("RGB").quantize(palette=palette).convert("L"))
