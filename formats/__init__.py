"""Bytes to pages and back. The names in `__all__` are the public interface."""

from .document import Document, OutlineEntry, Page
from .drawing.page import DrawingPage
from .errors import DocumentError, DocumentWarning, LimitError, PasswordError
from .limits import Limits
from .opening import open_document
from .raster_page import RasterPage
from .text_layer import Word

__all__ = [
    "Document",
    "DocumentError",
    "DocumentWarning",
    "DrawingPage",
    "LimitError",
    "Limits",
    "OutlineEntry",
    "Page",
    "PasswordError",
    "RasterPage",
    "Word",
    "open_document",
]
