"""Runs the codecs of the libtiff that comes with Pillow, on small TIFFs in memory.

It is called directly because Pillow's own decoder lets libtiff print its messages, accepts
damaged fax data, and expands bilevel pixels to a byte each. Where it cannot be
called, `pillow_fallback` is used.
"""

import ctypes
from collections.abc import Sequence
from contextlib import closing
from ctypes import c_char_p, c_int, c_ssize_t, c_uint16, c_uint32, c_uint64, c_void_p
from functools import cache
from typing import Any

import numpy as np

from ... import native
from ...errors import MalformedError
from ...pages.raster import Bytes, Raster
from .tags import Compression, Tag

_FUNCTIONS: dict[str, list[Any]] = {  # the result, then the arguments
    "TIFFOpenOptionsAlloc": [c_void_p],
    "TIFFOpenOptionsFree": [None, c_void_p],
    "TIFFOpenOptionsSetErrorHandlerExtR": [None, c_void_p, c_void_p, c_void_p],
    "TIFFOpenOptionsSetWarningHandlerExtR": [None, c_void_p, c_void_p, c_void_p],
    "TIFFClientOpenExt": [c_void_p, c_char_p, c_char_p, *[c_void_p] * 9],
    "TIFFCleanup": [None, c_void_p],
    "TIFFIsCODECConfigured": [c_int, c_uint16],
    "TIFFSetField": [c_int, c_void_p, c_uint32],
    "TIFFReadEncodedStrip": [c_ssize_t, c_void_p, c_uint32, c_void_p, c_ssize_t],
    "TIFFWriteEncodedStrip": [c_ssize_t, c_void_p, c_uint32, c_void_p, c_ssize_t],
    "TIFFReadRGBAImageOriented": [c_int, c_void_p, c_uint32, c_uint32, c_void_p, c_int, c_int],
    "TIFFGetStrileOffset": [c_uint64, c_void_p, c_uint32],
}
# Warnings that mean wrong pixels; the others are about harmless oddities.
_SIGNS_OF_DAMAGE = ("premature", "mismatch", "corrupt jpeg", "not enough")
_HARMLESS = "extraneous bytes before marker 0xd9"
_LOG_BYTES = 1 << 16


class _Buffer:
    """The structure of that name in libtiff_callbacks.c."""

    def __init__(self, capacity: int, content: bytes = b"") -> None:
        self._memory = np.empty(24 + capacity, np.uint8)
        self._counts, self._bytes = self._memory[:24].view(np.int64), self._memory[24:]
        self._counts[:] = capacity, len(content), 0
        self._bytes[: len(content)] = np.frombuffer(content, np.uint8)
        self.address: int = self._memory.ctypes.data

    @property
    def content(self) -> Bytes:
        return self._bytes[: self._counts[1]]

    def lines(self) -> list[str]:
        return self.content.tobytes().decode(errors="replace").split("\0")[:-1]

    def clear(self) -> None:
        self._counts[1] = 0


class _Handle:
    """An open TIFF with its own message handlers; libtiff's global ones are not changed."""

    def __init__(self, file: _Buffer, mode: bytes) -> None:
        library, ours = _library(), _callbacks()
        self._file = file
        self._errors, self._warnings = _Buffer(_LOG_BYTES), _Buffer(_LOG_BYTES)
        options, log = library.TIFFOpenOptionsAlloc(), ours.tiff_log_message
        library.TIFFOpenOptionsSetErrorHandlerExtR(options, log, self._errors.address)
        library.TIFFOpenOptionsSetWarningHandlerExtR(options, log, self._warnings.address)
        access = (
            ours[f"tiff_memory_{name}"] for name in ("read", "write", "seek", "close", "size")
        )
        # "c" keeps libtiff from cutting our strips into smaller ones.
        self.pointer: int = library.TIFFClientOpenExt(
            b"strip", mode + b"c", file.address, *access, None, None, options
        )
        library.TIFFOpenOptionsFree(options)
        self.require(self.pointer)
        self._errors.clear()
        self._warnings.clear()

    @property
    def faults(self) -> list[str]:
        lines = [*filter(_means_damage, self._warnings.lines()), *self._errors.lines()]
        return [line.removeprefix("strip: ") for line in lines]

    def require(self, success: object) -> None:
        if not success:
            raise MalformedError(next(iter(self.faults), "it cannot be decoded"))

    def close(self) -> None:
        _library().TIFFCleanup(self.pointer)


def has_codec(compression: int) -> bool:
    if not _find_library():
        from . import pillow_fallback

        return pillow_fallback.has_codec(compression)
    return compression < 65536 and bool(_library().TIFFIsCODECConfigured(compression))


def read_strips(tiff: bytes, outputs: Sequence[Bytes]) -> list[str]:
    """Fills a contiguous array from each strip. Returns the errors that were not fatal."""
    if not _find_library():
        from . import pillow_fallback

        return pillow_fallback.read_strips(tiff, outputs)
    read = _library().TIFFReadEncodedStrip
    with closing(_Handle(_Buffer(len(tiff), tiff), b"r")) as handle:
        for number, output in enumerate(outputs):
            size = output.nbytes
            handle.require(read(handle.pointer, number, output.ctypes.data, size) == size)
        return handle.faults


def strip_faults(tiff: bytes, output: Bytes) -> list[str] | None:
    """libtiff's messages from decoding the first strip into `output`; None without libtiff."""
    if not _find_library():
        return None
    try:
        with closing(_Handle(_Buffer(len(tiff), tiff), b"r")) as handle:
            _library().TIFFReadEncodedStrip(handle.pointer, 0, output.ctypes.data, output.nbytes)
            return handle.faults
    except MalformedError:
        return None


def read_rgb(tiff: bytes, width: int, height: int) -> tuple[Bytes, list[str]]:
    """The whole image as RGB, from the colour models that only libtiff knows, and any faults."""
    if not _find_library():
        from . import pillow_fallback

        return pillow_fallback.read_rgb(tiff), []
    pixels = np.zeros((height, width), np.uint32)
    read, top_left, stop_at_error = _library().TIFFReadRGBAImageOriented, 1, 1
    with closing(_Handle(_Buffer(len(tiff), tiff), b"r")) as handle:
        address = pixels.ctypes.data
        handle.require(read(handle.pointer, width, height, address, top_left, stop_at_error))
        faults = handle.faults
    rgba = pixels.astype("<u4", copy=False).view(np.uint8).reshape(height, width, 4)
    return rgba[..., :3], faults


def encode_group_4(raster: Raster) -> bytes:
    """Bilevel pixels as one T.6 stream."""
    if not _find_library():
        from . import pillow_fallback

        return pillow_fallback.encode_group_4(raster)
    library, data = _library(), np.ascontiguousarray(raster.data)
    fields = {
        Tag.WIDTH: raster.width,
        Tag.LENGTH: raster.height,
        Tag.ROWS_PER_STRIP: raster.height,
        Tag.BITS_PER_SAMPLE: 1,
        Tag.COMPRESSION: Compression.GROUP_4,
    }
    # Text compresses but halftones expand; at worst each pixel of a row takes its own code.
    for capacity in (data.nbytes, 16 * data.nbytes):
        file = _Buffer(capacity + 4 * raster.height + 4096)
        with closing(_Handle(file, b"w")) as handle:
            for tag, value in fields.items():
                library.TIFFSetField(handle.pointer, tag, c_uint32(value))
            done = library.TIFFWriteEncodedStrip(handle.pointer, 0, data.ctypes.data, data.nbytes)
            if done > 0 and not handle.faults:
                return file.content[library.TIFFGetStrileOffset(handle.pointer, 0) :].tobytes()
    raise OSError(f"Group 4 coding failed: {'; '.join(handle.faults)}")


def _library() -> ctypes.CDLL:
    library = _find_library()
    assert library
    return library


@cache
def _find_library() -> ctypes.CDLL | None:
    """None where libtiff is older than 4.5, or linked into Pillow without its symbols."""
    try:
        from PIL import _imaging

        library = ctypes.CDLL(_imaging.__file__)  # its dependencies' symbols come with it
        for name, (result, *arguments) in _FUNCTIONS.items():
            function = getattr(library, name)
            function.restype, function.argtypes = result, arguments
    except (AttributeError, ImportError, OSError):
        return None
    return library


@cache
def _callbacks() -> ctypes.CDLL:
    return native.Kernels(native.__file__)._library


def _means_damage(warning: str) -> bool:
    text = warning.lower()
    return any(sign in text for sign in _SIGNS_OF_DAMAGE) and _HARMLESS not in text
