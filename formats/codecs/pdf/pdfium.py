"""An open PDF in PDFium, which may be used by only one thread at a time in the whole process.

The raw binding is used, so that no handle is closed by a finalizer that does not hold the lock.
"""

import ctypes
import io
import math
import os
import threading
import time
import weakref
from collections import OrderedDict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from typing import Any, BinaryIO

import numpy as np

from ...errors import DocumentError, MalformedError, PasswordError
from ...files.source import Source
from ...pages.annotations import BBox
from ...pages.raster import Box, Bytes, Size

api: Any = import_module("pypdfium2_raw")
Handle = Any
Matrix = np.ndarray[Any, Any]  # 3 by 3, for columns (x, y, 1)

_LOCK = threading.RLock()
_OPEN_PAGES = 3  # the one being read, and its neighbours
_PAGES_PER_OPENING = 256

os.register_at_fork(
    before=_LOCK.acquire,
    after_in_parent=_LOCK.release,
    after_in_child=_LOCK._at_fork_reinit,  # type: ignore[attr-defined]
)
with _LOCK:
    api.FPDF_InitLibrary()


class _Handles:
    """What must be given back to PDFium. It refers to nothing that refers to the `Pdf`."""

    def __init__(self) -> None:
        self.document: Handle = None
        self.pages: OrderedDict[int, Handle] = OrderedDict()
        self.content = b""
        self.form: Handle = None
        self.form_settings = api.FPDF_FORMFILLINFO(version=2)  # with no host for scripts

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
    """Lends out its handles under the lock. The source's lock always comes first."""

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
                if self._loaded % max(_PAGES_PER_OPENING, self.count // 8) == 0:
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
        """As `painted`, with the page's annotations and what has been filled into its form."""
        form = self.form(page) if api.FPDF_ANNOT_WIDGET in annotation_types(page) else None
        return painted(page, size, box, color, api.FPDF_ANNOT, form)

    def form(self, page: Handle) -> Handle:
        """The document's form, told of `page`, whose fields then all have an appearance."""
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
        # PDFium reads for itself: a Python callback would swallow Ctrl-C.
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


@contextmanager
def page_in_memory(data: bytes) -> Iterator[Handle]:
    """The first page of a PDF, under the lock."""
    with _LOCK:
        document = api.FPDF_LoadMemDocument64(data, len(data), None)
        page = api.FPDF_LoadPage(document, 0)
        try:
            if not page:
                raise MalformedError("a part of it cannot be read")
            yield page
        finally:
            api.FPDF_ClosePage(page)
            api.FPDF_CloseDocument(document)


def give_way() -> None:
    """Lets a thread that waits for the lock have it, which releasing it alone does not."""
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
    """A function for thousands of tiny calls: it takes plain addresses, and keeps the GIL."""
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
    types = set()
    for number in range(api.FPDFPage_GetAnnotCount(page)):
        with annotation_of(page, number) as annotation:
            types.add(api.FPDFAnnot_GetSubtype(annotation))
    return types


def painted(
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


def to_shown(page: Handle) -> Matrix:
    """The matrix that takes (x, y, 1) in the page's space to points from its top left as shown."""
    box = api.FS_RECTF()
    api.FPDF_GetPageBoundingBox(page, box)
    return turned((box.left, box.bottom, box.right, box.top), api.FPDFPage_GetRotation(page))


def to_units(page: Handle, size: Size) -> Matrix:
    """As `to_shown`, but to the units of a page of `size`."""
    matrix: Matrix = np.append(np.divide(size, page_points(page)), 1)[:, None] * to_shown(page)
    return matrix


def turned(box: Sequence[float], turns: int) -> Matrix:
    """As `to_shown`, for a page's box (left, bottom, right, top) and its quarter turns."""
    left, bottom, right, top = box
    rows = [
        [[1, 0, -left], [0, -1, top]],
        [[0, 1, -bottom], [1, 0, -left]],
        [[-1, 0, right], [0, 1, -bottom]],
        [[0, -1, top], [-1, 0, right]],
    ]
    return np.array([*rows[turns % 4], [0, 0, 1]], float)


def edges_of(matrix: Matrix, box: Sequence[float] = (0, 0, 1, 1)) -> BBox:
    """The upright box that holds `box` after `matrix`."""
    (a, c, e), (b, d, f), _ = matrix.tolist()
    corners = [(x, y) for x in box[::2] for y in box[1::2]]
    xs, ys = [a * x + c * y + e for x, y in corners], [b * x + d * y + f for x, y in corners]
    edges = min(xs), min(ys), max(xs), max(ys)
    return edges if math.isfinite(sum(edges)) else (0, 0, 0, 0)
