"""An open PDF in PDFium, which may be used by only one thread at a time in the whole process.

The raw binding is used, so that no handle is closed by a finalizer that does not hold the lock.
"""

import ctypes
import io
import math
import os
import struct
import threading
import time
import weakref
from collections import OrderedDict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from importlib import import_module
from itertools import pairwise
from typing import Any, BinaryIO

import numpy as np

from ... import geometry, native
from ...errors import DocumentError, MalformedError, PasswordError
from ...files.source import Source
from ...geometry import BBox
from ...native import Array
from ...pages.raster import Box, Bytes, Size

api: Any = import_module("pypdfium2_raw")
Handle = Any
Matrix = np.ndarray[Any, Any]  # 3 by 3, for columns (x, y, 1)

_LOCK = threading.RLock()
_OPEN_PAGES = 3  # the one being read, and its neighbours
_PAGES_PER_OPENING = 64
_LOOP_FUNCTIONS = """
    FPDFText_GetUnicode FPDFText_GetLooseCharBox FPDFText_GetCharOrigin FPDFText_GetTextObject
    FPDFGlyphPath_GetGlyphPathSegment FPDFPathSegment_GetType FPDFPathSegment_GetPoint
    FPDFPage_GetAnnotCount FPDFPage_GetAnnot FPDFAnnot_GetSubtype FPDFAnnot_HasKey
    FPDFPage_CloseAnnot FPDFPage_CountObjects FPDFPage_GetObject FPDFFormObj_CountObjects
    FPDFFormObj_GetObject FPDFPageObj_GetType FPDFPageObj_GetBounds FPDFPageObj_GetFillColor
    FPDFPageObj_GetStrokeColor FPDFTextObj_GetTextRenderMode FPDFTextObj_GetFont
    FPDFFont_GetFontData FPDFText_GetFontSize FPDFText_GetMatrix
"""  # in the order of the struct in pdfium_loops.c
# `style` holds the font's address, the size, the four axes of the matrix, and the colour.
TEXT_OBJECT = np.dtype([("first", "i8"), ("address", "u8"), ("style", "V48")])
TEXT_STYLE = struct.Struct("Qd4f4I")

os.register_at_fork(
    before=_LOCK.acquire,
    after_in_parent=_LOCK.release,
    after_in_child=_LOCK._at_fork_reinit,  # type: ignore[attr-defined]
)
with _LOCK:
    api.FPDF_InitLibrary()


class _Handles:
    """The open PDFium handles. It must not refer to the `Pdf`, whose finalizer closes them."""

    def __init__(self) -> None:
        self.document: Handle = None
        self.pages: OrderedDict[int, Handle] = OrderedDict()
        self.content = b""
        self.form: Handle = None
        self.form_settings = api.FPDF_FORMFILLINFO(version=2)  # without JavaScript support

    def close_oldest_page(self) -> None:
        page = self.pages.popitem(last=False)[1]
        if self.form:
            api.FORM_OnBeforeClosePage(page, self.form)
        api.FPDF_ClosePage(page)

    def release(self) -> None:
        with _LOCK:
            while self.pages:
                self.close_oldest_page()
            if self.form:
                api.FPDFDOC_ExitFormFillEnvironment(self.form)
            if self.document:
                api.FPDF_CloseDocument(self.document)
            self.document = self.form = None


class Pdf:
    """Its handles are used only under the lock. The source's lock is always taken first."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._handles = _Handles()
        self._loaded = 0
        release = weakref.finalize(self, self._handles.release)
        release.atexit = False
        source.resources.callback(release)
        with self.document() as document:
            self.count: int = api.FPDF_GetPageCount(document)

    @contextmanager
    def document(self) -> Iterator[Handle]:
        with self.source.lock, _LOCK:
            self.source.require_open()
            if not self._handles.document:
                self._handles.document = self._open()
            yield self._handles.document

    @contextmanager
    def page(self, index: int) -> Iterator[Handle]:
        pages = self._handles.pages
        with self.source.lock, _LOCK:
            if index not in pages:
                # PDFium keeps every object that it has parsed until the document is closed.
                self._loaded += 1
                if self._loaded % max(_PAGES_PER_OPENING, self.count // 16) == 0:
                    self._handles.release()
                with self.document() as document:
                    if not (page := api.FPDF_LoadPage(document, index)):
                        raise MalformedError("it is missing from the file")
                pages[index] = page
                if len(pages) > _OPEN_PAGES:
                    self._handles.close_oldest_page()
            pages.move_to_end(index)
            yield pages[index]

    def paint(self, page: Handle, size: Size, box: Box, color: bool) -> Bytes:
        """As `paint_box`, with the page's annotations and what has been filled into its form."""
        form = self.form(page) if api.FPDF_ANNOT_WIDGET in annotation_types(page) else None
        return paint_box(page, size, box, color, api.FPDF_ANNOT, form)

    def form(self, page: Handle) -> Handle:
        """The form environment, with `page` loaded into it so that each field has an appearance."""
        handles = self._handles
        handles.form = handles.form or api.FPDFDOC_InitFormFillEnvironment(
            handles.document, handles.form_settings
        )
        api.FORM_OnAfterLoadPage(page, handles.form)
        return handles.form

    @contextmanager
    def separate(self) -> Iterator[Handle]:
        """The document opened again, for a long task that takes the lock for each of its steps."""
        with self.document():
            document = self._open()
        try:
            yield document
        finally:
            with _LOCK:
                api.FPDF_CloseDocument(document)

    def _open(self) -> Handle:
        # PDFium opens the file itself, because a Python read callback would swallow Ctrl-C.
        source, handles = self.source, self._handles
        password = (source.password or "").encode(errors="surrogateescape")
        document, error = None, api.FPDF_ERR_FILE
        if isinstance(getattr(source.file, "raw", source.file), io.FileIO):
            document = api.FPDF_LoadDocument(b"/dev/fd/%d" % source.file.fileno(), password)
            error = api.FPDF_GetLastError()
        if not document and error == api.FPDF_ERR_FILE:
            handles.content = handles.content or source.read_at(0, source.size)
            document = api.FPDF_LoadMemDocument64(handles.content, source.size, password)
            error = api.FPDF_GetLastError()
        if document:
            return document
        if error == api.FPDF_ERR_PASSWORD:
            cause = "the password is wrong" if password else "is encrypted; give its --password"
            raise PasswordError(f"{source.name}: {cause}")
        if error == api.FPDF_ERR_SECURITY:
            raise DocumentError(f"{source.name}: is locked by a scheme other than a password")
        raise MalformedError("its PDF structure is broken or cut short")


class MemoryPage:
    """The first page of a PDF in memory. It is closed when it is dropped, or at the end of `with`.

    `with` holds the lock. Without it, the caller must hold the lock whenever it uses `handle`.
    """

    def __init__(self, data: bytes) -> None:
        with _LOCK:
            document = api.FPDF_LoadMemDocument64(data, len(data), None)
            self.handle: Handle = api.FPDF_LoadPage(document, 0)
        self.size = len(data)
        self._close = weakref.finalize(self, _close_page, document, self.handle, data)
        self._close.atexit = False
        if not self.handle:
            self._close()
            raise MalformedError("a part of it cannot be read")

    def __enter__(self) -> Handle:
        _LOCK.acquire()
        return self.handle

    def __exit__(self, *_: object) -> None:
        try:
            self._close()
        finally:
            _LOCK.release()


def _close_page(document: Handle, page: Handle, _data: bytes) -> None:
    """`_data` is passed only to keep it alive until now."""
    with _LOCK:
        api.FPDF_ClosePage(page)
        api.FPDF_CloseDocument(document)


def give_way() -> None:
    """Lets a waiting thread take the lock, which releasing it does not. This call is slow."""
    time.sleep(0)


def save(document: Handle, file: BinaryIO) -> None:
    failures: list[BaseException] = []

    def write(_: Handle, data: int, length: int) -> bool:
        try:
            file.write(ctypes.string_at(data, length))
        except BaseException as error:  # ctypes would print it and go on
            failures.append(error)
        return not failures

    sink = api.FPDF_FILEWRITE(version=1)
    sink.WriteBlock = type(sink.WriteBlock)(write)
    saved = api.FPDF_SaveAsCopy(document, sink, api.FPDF_REMOVE_SECURITY)
    if failures or not saved:
        raise failures[0] if failures else MalformedError("its PDF structure is broken")


@cache
def quick(name: str, result: Any, *arguments: Any) -> Callable[..., Any]:
    """A binding for thousands of short calls: it takes plain addresses, and keeps the GIL."""
    return ctypes.PYFUNCTYPE(result, *arguments)(address(getattr(api, name)))


def address(handle: Handle) -> int:
    return ctypes.cast(handle, ctypes.c_void_p).value or 0


def text_from(function: Callable[..., int], *arguments: Any) -> str:
    """The result of one of the functions that fill a buffer with UTF-16."""
    return bytes_from(function, *arguments).decode("utf-16-le", "replace").replace("\0", "").strip()


def bytes_from(function: Any, *arguments: Any) -> bytes:
    buffer = ctypes.create_string_buffer(function(*arguments, None, 0))
    function(*arguments, ctypes.cast(buffer, function.argtypes[-2]), len(buffer))
    return buffer.raw


@contextmanager
def annotation_of(page: Handle, number: int) -> Iterator[Handle]:
    annotation = api.FPDFPage_GetAnnot(page, number)
    try:
        yield annotation
    finally:
        api.FPDFPage_CloseAnnot(annotation)


def annotation_types(page: Handle) -> set[int]:
    """The subtypes on the page. A link that has an appearance counts as FPDF_ANNOT_UNKNOWN."""
    bits = _loop("annotation_types", ctypes.c_uint64, "p")(page)
    return {subtype for subtype in range(bits.bit_length()) if bits >> subtype & 1}


def has_color(page: Handle) -> bool | None:
    """Whether the page shows colour; None if only rendering it can tell."""
    api.FPDF_GetPageBoundingBox(page, box := api.FS_RECTF())
    found = (False, None, True)[_loop("color_class", ctypes.c_int, "pp")(page, ctypes.byref(box))]
    return None if found is False and annotation_types(page) - {api.FPDF_ANNOT_LINK} else found


def read_characters(layer: int) -> tuple[Array, Array, Array]:
    """Each character's code point, loose box (left, top, right, bottom) and origin."""
    count = max(0, quick("FPDFText_CountChars", ctypes.c_int, ctypes.c_void_p)(layer))
    found = np.zeros(count, np.uint32), np.zeros((count, 4), np.float32), np.zeros((count, 2))
    _loop("read_characters", None, "pippp")(layer, count, *(each.ctypes.data for each in found))
    return found


def read_text_objects(layer: int, indexes: Array) -> Array:
    """A `TEXT_OBJECT` for each run of the characters at `indexes` that one object shows."""
    indexes, found = np.ascontiguousarray(indexes, np.int32), np.empty(len(indexes), TEXT_OBJECT)
    read = _loop("read_text_objects", ctypes.c_int, "ppip")
    return found[: read(layer, indexes.ctypes.data, len(indexes), found.ctypes.data)]


def read_glyph_outline(outline: Handle) -> tuple[Array, ...]:
    """The contours of an FPDF_GLYPHPATH as the paths of drawing commands, in ems."""
    count = api.FPDFGlyphPath_CountGlyphSegments(outline) if outline else 0
    if count < 1:
        return ()
    rows, ends = (ctypes.c_double * (3 * count))(), (ctypes.c_int32 * count)()
    contours = _loop("read_outline", ctypes.c_int, "pipp")(outline, count, rows, ends)
    vertices = np.frombuffer(bytes(rows)).reshape(-1, 3)
    return tuple([vertices[start:end] for start, end in pairwise([0, *ends[:contours]])])


@cache
def _loop(name: str, result: Any, arguments: str) -> Callable[..., int]:
    """A function of pdfium_loops.c. Each letter of `arguments` is p for a pointer or i for an int.

    These call back into PDFium, so they cannot be replayed on other processors as kernels are.
    """
    addresses = [address(getattr(api, each)) for each in _LOOP_FUNCTIONS.split()]
    types = [ctypes.c_void_p if letter == "p" else ctypes.c_int for letter in f"p{arguments}"]
    function = ctypes.CFUNCTYPE(result, *types)(
        (f"pdfium_{name}", native.Kernels(native.__file__)._library)
    )
    return partial(function, (ctypes.c_void_p * len(addresses))(*addresses))


def paint_box(
    page: Handle, size: Size, box: Box, color: bool, options: int = 0, form: Handle = None
) -> Bytes:
    """`box` of a page that is scaled to `size`, on white; to be called under the lock."""
    width, height = box[2:]
    pixels = np.full((height, width, 3) if color else (height, width), 255, np.uint8)
    layout = api.FPDFBitmap_BGR if color else api.FPDFBitmap_Gray
    bitmap = api.FPDFBitmap_CreateEx(width, height, layout, pixels.ctypes.data, pixels.strides[0])
    if not bitmap:
        raise MemoryError
    try:
        place = -box.x, -box.y, *size, 0, options | (api.FPDF_REVERSE_BYTE_ORDER if color else 0)
        api.FPDF_RenderPageBitmap(bitmap, page, *place)
        if form:
            api.FPDF_FFLDraw(form, bitmap, page, *place)
    finally:
        api.FPDFBitmap_Destroy(bitmap)
    return pixels


def page_points(page: Handle) -> tuple[float, float]:
    return api.FPDF_GetPageWidthF(page), api.FPDF_GetPageHeightF(page)


def page_matrix(page: Handle, size: Size) -> geometry.Matrix:
    """From the page's own space to the units of the page as shown at `size`, with y down."""
    width, height = page_points(page)
    return geometry.compose((size[0] / width, 0, 0, size[1] / height, 0, 0), _to_points(page))


def _to_points(page: Handle) -> geometry.Matrix:
    box = api.FS_RECTF()
    api.FPDF_GetPageBoundingBox(page, box)
    return box_matrix((box.left, box.bottom, box.right, box.top), api.FPDFPage_GetRotation(page))


def box_matrix(box: Sequence[float], quarter_turns: int) -> geometry.Matrix:
    """To points from the top left of a page with this box (left, bottom, right, top) as shown."""
    left, bottom, right, top = box
    return (
        (1, 0, 0, -1, -left, top),
        (0, 1, 1, 0, -bottom, -left),
        (-1, 0, 0, 1, right, -bottom),
        (0, -1, -1, 0, top, right),
    )[quarter_turns % 4]


def finite_box(matrix: geometry.Matrix, box: Sequence[float] = (0, 0, 1, 1)) -> BBox:
    """As `transform_bbox`, but an empty box where the file's numbers overflow."""
    bbox = geometry.transform_bbox(matrix, (box[0], box[1], box[2], box[3]))
    return bbox if math.isfinite(sum(bbox)) else (0, 0, 0, 0)


# The same as arrays, for code that maps many points at once.


def to_shown(page: Handle) -> Matrix:
    """From the page's own space to points from its top left as shown."""
    return _as_array(_to_points(page))


def to_units(page: Handle, size: Size) -> Matrix:
    return _as_array(page_matrix(page, size))


def bbox_of(matrix: Matrix, box: Sequence[float] = (0, 0, 1, 1)) -> BBox:
    return finite_box(tuple(matrix[:2].T.ravel().tolist()), box)


def _as_array(matrix: geometry.Matrix) -> Matrix:
    return np.array([matrix[::2], matrix[1::2], (0, 0, 1)], float)
