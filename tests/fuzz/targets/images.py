"""The image formats that we parse or mend before a library sees them, and gzip round them."""

import gzip
import io
import warnings

import numpy as np
from PIL import Image

from dotleaf.formats import OutlineEntry, RasterPage, open_document, save_document
from tests.conversion_support import photograph
from tests.fuzz.target import LIMITS, Target, show
from tests.strategies import picture


def seeds():
    photo, text = Image.fromarray(photograph(40, 24)), Image.fromarray(picture("bilevel", 40, 24))
    exif = Image.Exif()
    exif[0x0112] = 6
    files = [
        (photo, "JPEG", {"exif": exif}),
        (photo.convert("L"), "JPEG", {"progressive": True}),
        (photo, "PNG", {"exif": exif}),
        (photo, "TIFF", {"compression": "jpeg", "strip_size": 1000}),
        (photo.convert("YCbCr"), "TIFF", {"compression": "tiff_lzw", "artist": "A"}),
        (text, "TIFF", {"compression": "group3"}),
    ]
    found = []
    for image, format, options in files:
        image.save(file := io.BytesIO(), format, **options)
        found.append(file.getvalue())
    for format in "xtc", "xtch":
        pages, outline = [RasterPage.from_array(np.asarray(text))] * 2, [OutlineEntry("One", 1)]
        save_document(pages, file := io.BytesIO(), format=format, outline=outline)
        found.append(file.getvalue())
    return [*found, gzip.compress(found[0], mtime=0)]


def run(data):
    with (
        warnings.catch_warnings(action="ignore"),
        open_document(io.BytesIO(data), limits=LIMITS) as document,
    ):
        save_document(document, copy := io.BytesIO())
        document.check(0)
        return document.format, show(open_document(copy, limits=LIMITS)[0])


TARGET = Target(seeds, run)
