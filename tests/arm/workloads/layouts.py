"""A crooked page of text, analysed and levelled as bits, greys and colours."""

import numpy as np
from PIL import Image

from dotleaf.formats import Drawing, RasterPage
from dotleaf.render import render, screenfuls


def run(folder):
    drawing = Drawing(420, 200)
    for row in range(7):
        drawing.text(20, 40 + 22 * row, "the keeper of a light must know the tide"[row:], size=18)
    image = Image.fromarray(render(drawing.page(), gray=True)).rotate(2, fillcolor=255)
    for mode in "1", "L", "RGB":
        page = RasterPage.from_array(np.asarray(image.convert(mode)))
        screenfuls(page, (150, 200), levels=2)[0].render()
