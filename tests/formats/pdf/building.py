"""Hand-written images for PDFs, and the paintings that our pages are held against."""

import io
import zlib

import numpy as np
import pypdfium2
from PIL import Image

from dotleaf.formats import open_document, save_document
from dotleaf.formats.codecs.libtiff.libtiff import encode_group_4
from dotleaf.formats.pages.raster import Raster
from tests.conversion_support import HELVETICA, decoded, stream, write_pdf
from tests.environment import tool


def page_pdf(path, content, *objects, resources="", entries="", size=(144, 72), catalog=""):
    """Further objects are numbered from 5. /F is Helvetica, unless `resources` has fonts."""
    fonts = "" if "/Font" in resources else HELVETICA
    return write_pdf(
        path,
        f"<</Type/Catalog/Pages 2 0 R{catalog}>>",
        "<</Type/Pages/Count 1/Kids[3 0 R]>>",
        f"<</Type/Page/Parent 2 0 R/MediaBox[0 0 {size[0]} {size[1]}]/Contents 4 0 R"
        f"/Resources<<{fonts}{resources}>>{entries}>>",
        stream(content),
        *objects,
    )


def coded(pixels, format="JPEG", **options):
    Image.fromarray(pixels).save(file := io.BytesIO(), format, **options)
    return file.getvalue()


def image(pixels, codec="Flate", entries="", size=None, data=None):
    """An image object of bool (True = white), grey or RGB pixels."""
    height, width = pixels.shape[:2]
    if "ImageMask" not in entries and "ColorSpace" not in entries:
        entries += "/ColorSpace/DeviceRGB" if pixels.ndim == 3 else "/ColorSpace/DeviceGray"
    entries += f"/BitsPerComponent {1 if pixels.dtype == bool else 8}/Filter/{codec}Decode"
    if codec == "CCITTFax":
        data = data or encode_group_4(Raster.from_array(pixels))
        entries += f"/DecodeParms<</K -1/Columns {width}>>"
    elif codec == "Flate":
        rows = np.packbits(pixels, axis=1) if pixels.dtype == bool else pixels
        data = data or zlib.compress(rows.tobytes())
    else:
        data = data or coded(pixels, {"DCT": "JPEG", "JPX": "JPEG2000"}[codec])
    width, height = size or (width, height)
    return stream(data, f"/Subtype/Image/Width {width}/Height {height}{entries}")


def blocks(width, height, seed=0, colors=3, side=16):
    """Squares of random colours, which show any turn or shift and survive lossy codecs."""
    grid = np.random.default_rng(seed).integers(
        256, size=(-(-height // side), -(-width // side), colors)
    )
    pixels = grid.repeat(side, 0).repeat(side, 1)[:height, :width].astype(np.uint8)
    return pixels if colors > 1 else pixels[..., 0]


def by_pdfium(path, size, index=0):
    """Through PDFium's own wrapper, with none of our code."""
    with pypdfium2.PdfDocument(path) as document:
        page = document[index]
        bitmap = pypdfium2.PdfBitmap.new_native(*size, pypdfium2.raw.FPDFBitmap_BGR)
        bitmap.fill_rect((255,) * 4, 0, 0, *size)
        pypdfium2.raw.FPDF_RenderPageBitmap(bitmap, page, 0, 0, *size, 0, pypdfium2.raw.FPDF_ANNOT)
        return bitmap.to_numpy()[..., ::-1].copy()


def by_mupdf(path, size, index=0):
    fit = "-w", size[0], "-h", size[1], "-f"
    return decoded(tool("mutool", "draw", "-q", *fit, "-Fppm", "-o-", path, index + 1))


def misfit(first, second, reach=1, tolerance=40):
    """The share of pixels in either picture that are unlike all within `reach` in the other."""

    def strays(one, other):
        padded = np.pad(other, ((reach, reach), (reach, reach), (0, 0)), "edge")
        height, width = one.shape[:2]
        shifts = range(2 * reach + 1)
        near = [padded[y : y + height, x : x + width] for y in shifts for x in shifts]
        low, high = np.minimum.reduce(near), np.maximum.reduce(near)
        return ((one < low - tolerance) | (one > high + tolerance)).any(axis=2)

    first, second = (np.atleast_3d(each).astype(np.int16) for each in (first, second))
    assert first.shape[:2] == second.shape[:2]
    return (strays(first, second) | strays(second, first)).mean()


def copied(source, target, **options):
    with open_document(source) as document:
        save_document(document, target, **options)
    return target
