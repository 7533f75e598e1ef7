"""A Linux framebuffer, or a plain file laid out like one, as a display."""

import errno
import fcntl
import os
import stat
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any, Self

import numpy as np

from dotleaf.formats import DocumentError
from dotleaf.formats.pages.raster import Box, Bytes, Size
from dotleaf.render.pixel_formats import PixelFormat

from . import fbdev_ioctls as fbdev
from .kernel_drivers import NO_PERMISSION, device_folder, real_levels, reported_ppi
from .video_memory import (
    FileMemory,
    FramebufferLayout,
    MappedMemory,
    Memory,
    UnsupportedLayoutError,
    reported_layout,
    write_box,
)

_ColorMap = np.ndarray[Any, np.dtype[np.uint16]]  # rows of red, green and blue

_ABSENT = "there is no such framebuffer; /proc/fb lists those there are, and --device chooses one"
_LAYOUT_FLAGS = "--geometry and --pixel-format describe"


class Framebuffer:
    """`layout`, or just `pixels` or `low_bits_first`, overrides what the driver reports.

    Nothing is changed until `claim` or `show`. Every fault is a `DocumentError`.
    """

    def __init__(
        self,
        path: str,
        layout: FramebufferLayout | None = None,
        pixels: PixelFormat | None = None,
        low_bits_first: bool | None = None,
    ) -> None:
        self.path = path
        self._overrides = layout, pixels, low_bits_first
        self._fixed, self._mode = fbdev.FixedInfo(), fbdev.VariableInfo()
        self._memory: Memory | None = None
        self._old_palette: _ColorMap | None = None
        self._palette_is_ours = False
        with self._reporting_errors():
            # O_NONBLOCK: a mistaken serial port or FIFO must not hang the opening.
            self._descriptor = os.open(path, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
            try:
                self.is_device = self._read_screen_info(self._mode)
                self._layout = self._checked_layout(self._mode)
                driver = self._fixed.id.decode(errors="replace")
                self._real_levels = real_levels(driver, device_folder(self._descriptor))
                self._save_palette()
            except BaseException:
                os.close(self._descriptor)
                raise

    @property
    def size(self) -> Size:
        return self._layout.size

    @property
    def levels(self) -> int:
        return self._real_levels or self._layout.pixels.levels

    @property
    def color(self) -> bool:
        return self._layout.pixels.color and self._real_levels is None

    @property
    def ppi(self) -> int | None:
        return reported_ppi(self._mode.xres, self._mode.width)

    def shows_console(self, number: int) -> bool:
        """Whether the kernel draws that virtual console here."""
        mapping = fbdev.ConsoleMap(number, 0xFFFFFFFF)
        with suppress(OSError):
            fcntl.ioctl(self._descriptor, fbdev.GET_CONSOLE_MAP, mapping)
        return bool(mapping.framebuffer == os.minor(os.fstat(self._descriptor).st_rdev))

    def claim(self) -> Memory:
        """Gets ready to draw, at first and after another console has had the display."""
        self._unmap()
        self._memory = FileMemory(self._descriptor)
        if not self.is_device:
            return self._memory
        from .drm_ioctls import IN_USE, has_other_master

        if has_other_master(device_folder(self._descriptor)):
            raise DocumentError(f"{self.path}: {IN_USE}")
        with self._reporting_errors():
            self._restore_mode()
            with suppress(OSError):
                fcntl.ioctl(self._descriptor, fbdev.BLANK, 0)
            self._load_palette()
            with suppress(OSError, ValueError):
                address, length = self._fixed.smem_start, self._layout.length
                self._memory = MappedMemory(self._descriptor, address, length)
        return self._memory

    def release(self) -> None:
        """Restores the original palette."""
        if self._palette_is_ours and self._old_palette is not None:
            self._palette_is_ours = False
            with suppress(OSError):
                _write_palette(self._descriptor, self._old_palette)

    def show(self, frame: Bytes, changed: Sequence[Box], full_refresh: bool) -> None:
        memory = self._memory or self.claim()
        with self._reporting_errors():
            for box in changed:
                write_box(memory, self._layout, frame, box)
        if self.is_device:
            # Drivers with deferred I/O send the touched pages now; the others refuse the call.
            with suppress(OSError):
                os.fsync(self._descriptor)

    def close(self) -> None:
        """The picture stays on the display, and so does the palette that it needs."""
        self._unmap()
        os.close(self._descriptor)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _unmap(self) -> None:
        if self._memory is not None:
            self._memory.close()
            self._memory = None

    def _read_screen_info(self, mode: fbdev.VariableInfo) -> bool:
        try:
            fcntl.ioctl(self._descriptor, fbdev.GET_FIXED_INFO, self._fixed)
            fcntl.ioctl(self._descriptor, fbdev.GET_VARIABLE_INFO, mode)
        except OSError:
            return False
        return True

    def _checked_layout(self, mode: fbdev.VariableInfo) -> FramebufferLayout:
        layout, pixels, low_bits_first = self._overrides
        if layout is None and not self.is_device:
            raise DocumentError(
                f"{self.path}: it is not a framebuffer; {_LAYOUT_FLAGS} a plain file"
            )
        if layout is None:
            layout = reported_layout(self._fixed, mode, pixels)
            if self._fixed.visual == fbdev.STATIC_PSEUDOCOLOR and not (mode.grayscale or pixels):
                layout = layout._replace(pixels=self._with_fixed_palette(layout.pixels))
        if low_bits_first is not None:
            layout = layout._replace(pixels=replace(layout.pixels, low_bits_first=low_bits_first))
        status = os.fstat(self._descriptor)
        available = status.st_size if stat.S_ISREG(status.st_mode) else self._fixed.smem_len or None
        if available is not None and available < layout.length:
            remedy = "" if self.is_device else f", or enlarge it (truncate -s {layout.length})"
            raise DocumentError(
                f"{self.path}: it is too small: {available} bytes, and {layout.size[0]}x"
                f"{layout.size[1]} in lines of {layout.stride} needs {layout.length}; "
                f"correct the geometry{remedy}"
            )
        return layout

    def _with_fixed_palette(self, pixels: PixelFormat) -> PixelFormat:
        """Reads the palette. If the driver does not report it, a ramp of greys is assumed."""
        with suppress(OSError):
            colors = (_read_palette(self._descriptor, pixels)[:, :256] >> 8).T.tolist()
            if any(color != colors[0] for color in colors):
                return replace(pixels, palette=tuple((r, g, b) for r, g, b in colors))
        return pixels

    def _restore_mode(self) -> None:
        """Each console has a mode of its own, so switching may have changed the one we found."""
        mode = fbdev.VariableInfo()
        self._read_screen_info(mode)
        # A DRM driver may be showing another buffer than its framebuffer's, until a mode is set.
        is_drm = b"drm" in self._fixed.id
        if is_drm or _visible_settings(mode) != _visible_settings(self._mode):
            wanted = fbdev.VariableInfo.from_buffer_copy(self._mode)
            wanted.activate = fbdev.ACTIVATE_FORCE if is_drm else 0
            with suppress(OSError):
                fcntl.ioctl(self._descriptor, fbdev.PUT_VARIABLE_INFO, wanted)
            self._read_screen_info(mode)
        self._layout = self._checked_layout(mode)

    @property
    def _needs_palette(self) -> bool:
        wanted = fbdev.DIRECTCOLOR if self._layout.pixels.color else fbdev.PSEUDOCOLOR
        return self.is_device and self._fixed.visual == wanted

    def _save_palette(self) -> None:
        if self._needs_palette and self._old_palette is None:
            with suppress(OSError):
                self._old_palette = _read_palette(self._descriptor, self._layout.pixels)

    def _load_palette(self) -> None:
        if self._needs_palette:
            self._save_palette()
            self._palette_is_ours = True
            # Many grey panels report a palette but refuse to set it.
            with suppress(OSError):
                _write_palette(self._descriptor, _linear_palette(self._layout.pixels))

    @contextmanager
    def _reporting_errors(self) -> Iterator[None]:
        try:
            yield
        except UnsupportedLayoutError as error:
            raise DocumentError(
                f"{self.path}: unsupported layout ({error}); choose another mode with fbset, "
                f"or let {_LAYOUT_FLAGS} it"
            ) from None
        except OSError as error:
            raise DocumentError(f"{self.path}: {self._describe_error(error)}") from error

    def _describe_error(self, error: OSError) -> str:
        layout = self._overrides[0]
        if error.errno in (errno.EACCES, errno.EPERM):
            return NO_PERMISSION
        if error.errno == errno.ENOENT and layout and not self.path.startswith("/dev/fb"):
            return f"there is no such device or file; truncate -s {layout.length} makes a file"
        if error.errno in (errno.ENOENT, errno.ENODEV, errno.ENXIO):
            return _ABSENT
        return f"cannot be drawn on ({error.strerror})"


def _visible_settings(mode: fbdev.VariableInfo) -> tuple[object, ...]:
    fields = [bytes(field) for field in (mode.red, mode.green, mode.blue)]
    return mode.xres, mode.yres, mode.bits_per_pixel, mode.grayscale, fields


def _linear_palette(pixels: PixelFormat) -> _ColorMap:
    """The map under which each field runs evenly from black to full brightness."""
    tops = np.array([(1 << length) - 1 for _, length in (pixels.fields * 3)[:3]])[:, None]
    palette: _ColorMap = (np.minimum(np.arange(tops.max() + 1), tops) * 0xFFFF // tops).astype("u2")
    return palette


def _read_palette(descriptor: int, pixels: PixelFormat) -> _ColorMap:
    palette = np.zeros_like(_linear_palette(pixels))
    fcntl.ioctl(descriptor, fbdev.GET_COLOR_MAP, _color_map(palette))
    return palette


def _write_palette(descriptor: int, palette: _ColorMap) -> None:
    fcntl.ioctl(descriptor, fbdev.PUT_COLOR_MAP, _color_map(palette))


def _color_map(palette: _ColorMap) -> fbdev.ColorMap:
    return fbdev.ColorMap(0, palette.shape[1], *(row.ctypes.data for row in palette), None)
