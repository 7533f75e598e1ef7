"""Legibility as the words that Tesseract misreads."""

import io
import os
from difflib import SequenceMatcher

import numpy as np
from PIL import Image

from tests.environment import tool


def misread(frame, size, lines):
    """For each line, a list of words, how many are lost when `frame` is enlarged to `size`."""
    picture = io.BytesIO()
    Image.fromarray(frame).resize(size, Image.Resampling.BICUBIC).save(picture, "PPM")
    options = "--psm", "6", "--dpi", "200", "-c", "tessedit_do_invert=0"
    environment = {**os.environ, "OMP_THREAD_LIMIT": "1"}
    output = tool("tesseract", "-", "-", *options, input=picture.getvalue(), env=environment)
    truth = [word.strip(".,;") for line in lines for word in line]
    read = [word.strip(".,;") for word in output.decode().split()]
    lost = np.ones(len(truth), np.bool_)
    for start, _, count in SequenceMatcher(None, truth, read, autojunk=False).get_matching_blocks():
        lost[start : start + count] = False
    return [int(part.sum()) for part in np.split(lost, np.cumsum([len(w) for w in lines[:-1]]))]


def floyd_steinberg(gray, levels):
    """By Pillow."""
    if levels == 2:
        return np.array(Image.fromarray(gray).convert("1").convert("L"))
    palette = Image.new("P", (1, 1))
    palette.putpalette([round(255 * k / (levels - 1)) for k in range(levels) for _ in "RGB"])
    return np.array(Image.fromarray(gray).convert("RGB").quantize(palette=palette).convert("L"))
