"""Image files, through Pillow."""

from PIL import Image, UnidentifiedImageError

from .document import Document
from .errors import DocumentError
from .raster import Raster
from .raster_page import DEFAULT_DPI, RasterPage, raster_page
from .source import Source


def read_document(source: Source) -> Document:
    try:
        image = Image.open(source.file)
    except UnidentifiedImageError:
        raise DocumentError(f"{source.name}: not a document that dotleaf reads") from None

    def load_page(index: int) -> RasterPage:
        with source.lock:
            image.seek(index)
            x, y = image.info.get("dpi", DEFAULT_DPI)
            plain = image if image.mode in ("1", "L", "RGB") else image.convert("RGB")
            return raster_page(Raster.from_image(plain), (float(x), float(y)))

    return Document(source, str(image.format).lower(), getattr(image, "n_frames", 1), load_page)
