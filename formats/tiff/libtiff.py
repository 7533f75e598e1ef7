"""Runs the codecs of the libtiff that comes with Pillow, on small TIFFs in memory.

It is called directly because Pillow's own decoder lets libtiff print its complaints, passes
damaged fax data as good, and spreads bilevel pixels to a byte each.
"""

import ctypes
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from ctypes import c_char_p, c_int, c_size_t, c_ssize_t, c_uint16, c_uint32, c_uint64, c_void_p
from dataclasses import dataclass, field
from functools import cache
from typing import Any, BinaryIO

import numpy as np

from ..errors import DocumentError, MalformedError
from ..raster import Bytes, Raster
from .tags import Compression, Tag

_HANDLER = ctypes.CFUNCTYPE(c_int, c_void_p, c_void_p, c_char_p, c_char_p, c_void_p)
_FUNCTIONS: dict[str, list[Any]] = {  # the result, then the arguments
    "TIFFOpenOptionsAlloc": [c_void_p],
    "TIFFOpenOptionsFree": [None, c_void_p],
    "TIFFOpenOptionsSetErrorHandlerExtR": [None, c_void_p, _HANDLER, c_void_p],
    "TIFFOpenOptionsSetWarningHandlerExtR": [None, c_void_p, _HANDLER, c_void_p],
    "TIFFFdOpenExt": [c_void_p, c_int, c_char_p, c_char_p, c_void_p],
    "TIFFCleanup": [None, c_void_p],
    "TIFFIsCODECConfigured": [c_int, c_uint16],
    "TIFFSetField": [c_int, c_void_p, c_uint32],
    "TIFFReadEncodedStrip": [c_ssize_t, c_void_p, c_uint32, c_void_p, c_ssize_t],
    "TIFFWriteEncodedStrip": [c_ssize_t, c_void_p, c_uint32, c_void_p, c_ssize_t],
    "TIFFReadRGBAImageOriented": [c_int, c_void_p, c_uint32, c_uint32, c_void_p, c_int, c_int],
    "TIFFGetStrileOffset": [c_uint64, c_void_p, c_uint32],
    "TIFFGetStrileByteCount": [c_uint64, c_void_p, c_uint32],
    "vsnprintf": [c_int, c_char_p, c_size_t, c_char_p, c_void_p],
}
# Warnings that mean wrong pixels; the others are about harmless oddities.
_SIGNS_OF_DAMAGE = ("premature", "mismatch", "corrupt jpeg", "not enough")
_HARMLESS = ("extraneous bytes before marker 0xd9",)
_MOST_FAULTS = 10_000


@dataclass
class _Handle:
    pointer: int = 0
    faults: list[str] = field(default_factory=list)

    def require(self, success: object) -> None:
        if not success:
            raise MalformedError(self.faults[0] if self.faults else "it cannot be decoded")


def has_codec(compression: int) -> bool:
    return compression < 65536 and bool(_library().TIFFIsCODECConfigured(compression))


def read_strips(tiff: bytes, outputs: Sequence[Bytes]) -> list[str]:
    """Fills a contiguous array from each strip. Returns the faults that libtiff read past."""
    read = _library().TIFFReadEncodedStrip
    with _memory_file(tiff) as file, _opened(file, b"r") as handle:
        for number, output in enumerate(outputs):
            size = output.nbytes
            handle.require(read(handle.pointer, number, output.ctypes.data, size) == size)
        return handle.faults


def read_rgb(tiff: bytes, width: int, height: int) -> tuple[Bytes, list[str]]:
    """The whole image as RGB, from the colour models that only libtiff knows, and any faults."""
    pixels = np.zeros((height, width), np.uint32)
    read, top_left, stop_at_error = _library().TIFFReadRGBAImageOriented, 1, 1
    with _memory_file(tiff) as file, _opened(file, b"r") as handle:
        address = pixels.ctypes.data
        handle.require(read(handle.pointer, width, height, address, top_left, stop_at_error))
    rgba = pixels.astype("<u4", copy=False).view(np.uint8).reshape(height, width, 4)
    return rgba[..., :3], handle.faults


def encode_group_4(raster: Raster) -> bytes:
    """Bilevel pixels as one T.6 stream."""
    library, data = _library(), np.ascontiguousarray(raster.data)
    fields = {
        Tag.WIDTH: raster.width,
        Tag.LENGTH: raster.height,
        Tag.ROWS_PER_STRIP: raster.height,
        Tag.BITS_PER_SAMPLE: 1,
        Tag.COMPRESSION: Compression.GROUP_4,
    }
    with _memory_file(b"") as file, _opened(file, b"w") as handle:
        for tag, value in fields.items():
            library.TIFFSetField(handle.pointer, tag, c_uint32(value))
        if library.TIFFWriteEncodedStrip(handle.pointer, 0, data.ctypes.data, data.nbytes) < 0:
            raise OSError(f"Group 4 coding failed: {'; '.join(handle.faults)}")
        length = library.TIFFGetStrileByteCount(handle.pointer, 0)
        return os.pread(file.fileno(), length, library.TIFFGetStrileOffset(handle.pointer, 0))


@cache
def _library() -> ctypes.CDLL:
    from PIL import _imaging

    library = ctypes.CDLL(_imaging.__file__)  # its dependencies' symbols come with it
    try:
        for name, (result, *arguments) in _FUNCTIONS.items():
            function = getattr(library, name)
            function.restype, function.argtypes = result, arguments
    except AttributeError:
        raise DocumentError(
            "TIFF and fax coding need a Pillow built with libtiff 4.5 or later, as its wheels are"
        ) from None
    return library


@contextmanager
def _memory_file(content: bytes) -> Iterator[BinaryIO]:
    """A real descriptor, because a Python callback for reading would swallow Ctrl-C."""
    from tempfile import TemporaryFile

    in_memory = hasattr(os, "memfd_create")
    with os.fdopen(os.memfd_create("tiff"), "r+b") if in_memory else TemporaryFile() as file:
        file.write(content)
        file.flush()
        os.lseek(file.fileno(), 0, os.SEEK_SET)
        yield file


@contextmanager
def _opened(file: BinaryIO, mode: bytes) -> Iterator[_Handle]:
    """A handle whose messages come to us, leaving libtiff's global handlers as they were."""
    library, handle = _library(), _Handle()

    def listener(is_error: bool) -> Any:
        def listen(_tiff: int, _data: int, _module: bytes, form: bytes, values: int) -> int:
            if len(handle.faults) < _MOST_FAULTS:
                buffer = ctypes.create_string_buffer(200)
                library.vsnprintf(buffer, len(buffer), form, values)
                text = buffer.value.decode(errors="replace").removeprefix("strip: ")
                if is_error or _means_damage(text.lower()):
                    handle.faults.append(text)
            return 1

        return _HANDLER(listen)

    on_error, on_warning = listener(True), listener(False)
    options = library.TIFFOpenOptionsAlloc()
    try:
        library.TIFFOpenOptionsSetErrorHandlerExtR(options, on_error, None)
        library.TIFFOpenOptionsSetWarningHandlerExtR(options, on_warning, None)
        # "c" keeps libtiff from cutting our strips into smaller ones.
        handle.pointer = library.TIFFFdOpenExt(file.fileno(), b"strip", mode + b"c", options)
        handle.require(handle.pointer)
        handle.faults.clear()
        yield handle
    finally:
        if handle.pointer:
            library.TIFFCleanup(handle.pointer)
        library.TIFFOpenOptionsFree(options)


def _means_damage(warning: str) -> bool:
    return any(sign in warning for sign in _SIGNS_OF_DAMAGE) and not any(
        sign in warning for sign in _HARMLESS
    )
