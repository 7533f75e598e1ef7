"""Bytes to pages and back. The names in `__all__` are the public interface."""

from .document import Document, OutlineEntry, Page
from .drawing.builder import Drawing
from .drawing.page import DrawingPage
from .errors import DocumentError, DocumentWarning, LimitError, PasswordError
from .limits import Limits
from .opening import open_document
from .raster_page import RasterPage
from .saving import save_document
from .text_layer import Word

__all__ = [
    "Document",
    "DocumentError",
    "DocumentWarning",
    "Drawing",
    "DrawingPage",
    "LimitError",
    "Limits",
    "OutlineEntry",
    "Page",
    "PasswordError",
    "RasterPage",
    "Word",
    "open_document",
    "save_document",
]
