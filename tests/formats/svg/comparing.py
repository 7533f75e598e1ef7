"""Opening SVG text, and comparing pages with what rsvg-convert draws."""

import base64
import io
import warnings

import numpy as np
from PIL import Image

from dotleaf.formats import DocumentWarning, open_document, save_document
from dotleaf.render import render
from tests.environment import tool

NAMESPACES = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'


def svg(body, size='width="120" height="100"'):
    return f"<svg {NAMESPACES} {size}>{body}</svg>"


def image_element(pixels, place):
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(buffer, "png")
    data = base64.b64encode(buffer.getvalue()).decode()
    return f'<image {place} href="data:image/png;base64,{data}"/>'


def encoded(markup):
    return markup.encode() if isinstance(markup, str) else markup


def read_with_warnings(markup, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        page = open_document(io.BytesIO(encoded(markup)), **options)[0]
    return page, [str(each.message) for each in caught if each.category is DocumentWarning]


def read(markup, **options):
    """The page of a file that must lose nothing."""
    page, losses = read_with_warnings(markup, **options)
    assert losses == []
    return page


def stored(page):
    """After a trip through a .leaf file."""
    file = io.BytesIO()
    save_document([page], file, format="leaf")
    return open_document(file)[0]


def exported(page, **options):
    file = io.BytesIO()
    save_document([page], file, format="svg", **options)
    return file.getvalue()


def drawn(page, scale=1):
    return as_rgb(render(page, size=(page.width * scale, page.height * scale)))


def as_rgb(frame):
    return np.asarray(Image.fromarray(frame).convert("RGB"))


def drawn_by_rsvg(markup, width, height, **options):
    arguments = "-b", "white", "-w", width, "-h", height
    png = tool("rsvg-convert", *arguments, input=encoded(markup), **options)
    return np.asarray(Image.open(io.BytesIO(png)).convert("RGB"))


def mismatch(ours, theirs):
    """The share of the ink that has nothing of its colour within a pixel in the other frame."""
    strays = 0
    for a, b in ((ours, theirs), (theirs, ours)):
        padded = np.pad(b, ((1, 1), (1, 1), (0, 0)), "edge")
        height, width = a.shape[:2]
        near = [padded[y : y + height, x : x + width] for y in range(3) for x in range(3)]
        low, high = (
            np.minimum.reduce(near).astype(np.int16),
            np.maximum.reduce(near).astype(np.int16),
        )
        strays += ((a < low - 40) | (a > high + 40)).any(axis=2).sum()
    ink = (np.minimum(ours, theirs).min(axis=2) < 235).sum()
    assert ink > 50
    return strays / ink


def mismatch_with_rsvg(page, markup, scale=3, **options):
    theirs = drawn_by_rsvg(markup, page.width * scale, page.height * scale, **options)
    return mismatch(drawn(page, scale), theirs)
