"""Bytes to pages and back. The names in `__all__` are the public interface."""

from .errors import DocumentError, DocumentWarning, LimitError, PasswordError
from .exports import on_first_use

TYPE_CHECKING = False  # spares loading typing
if TYPE_CHECKING:
    from .drawing.builder import Drawing
    from .drawing.editing.editor import Editor
    from .drawing.tracing.tracer import TraceError, Tracing, trace, trace_with_report
    from .files.remote.opening import open_url
    from .limits import Limits
    from .opening import open_document
    from .pages.document import Document, OutlineEntry, Page
    from .pages.drawing_page import DrawingPage
    from .pages.raster_page import RasterPage
    from .pages.text_layer import Word
    from .saving import save_document
else:
    __getattr__ = on_first_use(
        __name__,
        {
            "Drawing": ".drawing.builder",
            "Editor": ".drawing.editing.editor",
            "Limits": ".limits",
            "open_document": ".opening",
            "Document": ".pages.document",
            "OutlineEntry": ".pages.document",
            "Page": ".pages.document",
            "DrawingPage": ".pages.drawing_page",
            "RasterPage": ".pages.raster_page",
            "Word": ".pages.text_layer",
            "open_url": ".files.remote.opening",
            "save_document": ".saving",
            "TraceError": ".drawing.tracing.tracer",
            "Tracing": ".drawing.tracing.tracer",
            "trace": ".drawing.tracing.tracer",
            "trace_with_report": ".drawing.tracing.tracer",
        },
    )

__all__ = [
    "Document",
    "DocumentError",
    "DocumentWarning",
    "Drawing",
    "DrawingPage",
    "Editor",
    "LimitError",
    "Limits",
    "OutlineEntry",
    "Page",
    "PasswordError",
    "RasterPage",
    "TraceError",
    "Tracing",
    "Word",
    "open_document",
    "open_url",
    "save_document",
    "trace",
    "trace_with_report",
]
