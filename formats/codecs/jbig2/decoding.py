"""Decodes a JBIG2 page by giving it to PDFium as the one image of a PDF."""

import ctypes

import numpy as np

from ...errors import MalformedError
from ...pages.raster import Raster, Size
from ..pdf.pdfium import api
from ..pdf.syntax.excerpt import excerpt, made_stream


def decode_image(size: Size, own: bytes, shared: bytes) -> Raster:
    """`own` is the page's segments, and `shared` those of no page that they refer to."""
    width, height = size
    image = made_stream(
        own,
        Subtype="Image",
        Width=width,
        Height=height,
        ColorSpace="DeviceGray",
        BitsPerComponent=1,
        Filter="JBIG2Decode",
        DecodeParms={"JBIG2Globals": made_stream(shared)} if shared else None,
    )
    with excerpt((1, 1), "/I Do", Resources={"XObject": {"I": image}}) as page:
        bitmap = api.FPDFImageObj_GetBitmap(api.FPDFPage_GetObject(page, 0))
        if not bitmap:
            raise MalformedError("its JBIG2 data cannot be decoded")
        try:
            start = ctypes.cast(api.FPDFBitmap_GetBuffer(bitmap), ctypes.POINTER(ctypes.c_uint8))
            gray = np.ctypeslib.as_array(start, (height, api.FPDFBitmap_GetStride(bitmap)))
            rows = np.packbits(np.invert(gray, out=gray)[:, :width], axis=1)
        finally:
            api.FPDFBitmap_Destroy(bitmap)
    return Raster("bilevel", rows, width)
