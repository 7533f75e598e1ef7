"""The conversion of PDF pages to commands, and its comparison with PDFium's rendering."""

import numpy as np

from dotleaf.formats import open_document
from dotleaf.formats.codecs.pdf.converting.comparison import differing_boxes
from tests.formats.pdf.test_converting import CONTENTS, pdf_of
from tests.strategies import picture


def run(folder):
    for kind in "gray", "color":
        first = picture(kind, 83, 57, 1)
        second = np.roll(first, 1, axis=1)
        second[9:30, 40:70] = 255
        differing_boxes(first, second)
    for name in "curves", "pens", "clips", "spacing", "leaning":
        with open_document(pdf_of(folder / "a.pdf", CONTENTS[name])) as document:
            document[0].painter.drawing()
