"""The check of a converted PDF page against PDFium's picture."""

import numpy as np

from dotleaf.formats.codecs.pdf.converting.comparison import differing_boxes
from tests.strategies import picture


def run(folder):
    for kind in "gray", "color":
        first = picture(kind, 83, 57, 1)
        second = np.roll(first, 1, axis=1)
        second[9:30, 40:70] = 255
        differing_boxes(first, second)
