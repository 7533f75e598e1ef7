"""A JPEG source keeps its own bytes, which serve its first lower levels as well.

A JPEG decoder reduces by 2, 4 or 8 almost for free, and the same levels stored losslessly would
outweigh the JPEG itself.
"""

import io

from ...errors import MalformedError, decoding
from ...pages.raster import Kind, Raster, Size, halved

JPEG = b"jpeg"


def decode_jpeg(data: bytes, kind: Kind, size: Size) -> Raster:
    from PIL.JpegImagePlugin import JpegImageFile

    with decoding(), JpegImageFile(io.BytesIO(data)) as image:
        for times in range(4):
            if size == (halved(image.width, times), halved(image.height, times)):
                image.draft(None, (max(1, image.width >> times), max(1, image.height >> times)))
                break
        if (image.size, image.mode) != (size, {"gray": "L", "color": "RGB"}.get(kind)):
            raise MalformedError("a JPEG tile does not match its level")
        return Raster.from_image(image)
