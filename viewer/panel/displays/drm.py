"""A DRM card's connected output, as a display."""

import ctypes
import errno
import fcntl
import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from ctypes import c_uint32
from pathlib import Path
from typing import NamedTuple, Self

from dotleaf.formats import DocumentError
from dotleaf.formats.pages.raster import Box, Bytes, Size
from dotleaf.render.pixel_formats import PIXEL_FORMATS

from . import drm_ioctls as drm
from .drm_holder import start_holder
from .drm_ioctls import IN_USE, become_master, drop_master, ioctl, kernel_array
from .kernel_drivers import NO_PERMISSION, PINENOTE_DRIVER, device_folder, real_levels, reported_ppi
from .video_memory import FramebufferLayout, MappedMemory, write_box

# Pixel formats, with the depth that names each. Nearly every driver takes the first.
_FORMATS = (("xrgb8888", 24), ("rgb565", 16))
_ROCKCHIP_EBC_GLOBAL_REFRESH = 0xC0016440  # DRM_IOWR(DRM_COMMAND_BASE, a struct of one bool)


class DrmOutput(NamedTuple):
    connector: int
    crtc: int
    mode: drm.ModeInfo
    connectors_in_use: tuple[int, ...]  # the connectors that the controller drives now
    millimetres_wide: int


class _Connector(NamedTuple):
    id: int
    connection: int
    modes: list[drm.ModeInfo]
    crtc: int  # the CRTC that drives it now, or 0
    possible_crtcs: int  # a bit for each of the card's CRTCs
    millimetres_wide: int


class DrmDisplay:
    """The connected output of a card such as /dev/dri/card0, in its preferred mode.

    Without a `path` it is the first card that has one. Nothing changes until `show`, and `close`
    puts back what was showing. Every fault is a `DocumentError`.
    """

    _descriptor: int
    _memory: MappedMemory
    _resources: ExitStack

    def __init__(self, path: str | os.PathLike[str] | None = None) -> None:
        self._is_master = self._is_showing = False
        errors = []
        for self.path in [Path(path)] if path else cards() or [Path("/dev/dri/card0")]:
            try:
                self._open()
                return
            except DocumentError as error:
                errors.append(error)
        raise errors[0]

    @property
    def size(self) -> Size:
        return self._layout.size

    def claim(self) -> None:
        """Gets ready to draw, at first and after another console has had the display."""
        if not self._is_master:
            if not become_master(self._descriptor):
                raise DocumentError(f"{self.path}: {IN_USE}")
            self._is_master = True
            with self._reporting_errors():
                query = drm.Crtc(crtc_id=self._output.crtc)
                self._previous_crtc = ioctl(self._descriptor, "MODE_GETCRTC", query)

    def release(self) -> None:
        """Puts back what was showing, and lets another program have the display."""
        if self._is_showing and self._previous_crtc.fb_id:
            with suppress(OSError):
                self._set_crtc(
                    self._previous_crtc, self._output.connectors_in_use or [self._output.connector]
                )
        self._is_master = self._is_showing = False
        drop_master(self._descriptor)

    def leave_showing(self) -> None:
        """Keeps the picture up after `close`, until something else is shown."""
        self._is_showing = False
        self.release()
        start_holder(self._descriptor, self._output.crtc, self._framebuffer)

    def show(self, frame: Bytes, changed: Sequence[Box], full_refresh: bool) -> None:
        self.claim()
        boxes = [Box(*box) for box in changed]
        for box in boxes:
            write_box(self._memory, self._layout, frame, box)
        with self._reporting_errors():
            if not self._is_showing:
                crtc = drm.Crtc(crtc_id=self._output.crtc, fb_id=self._framebuffer, mode_valid=1)
                crtc.mode = self._output.mode
                self._set_crtc(crtc, [self._output.connector])
                self._is_showing = True
            else:
                self._mark_dirty(boxes)
            if full_refresh and self.modes:
                self._refresh_globally()

    def refresh(self, frame: Bytes, changed: Sequence[Box], mode: str) -> None:
        self.show(frame, changed, mode == "full")

    def close(self) -> None:
        if self._descriptor >= 0:
            self.release()
            self._resources.close()
            self._descriptor = -1

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _open(self) -> None:
        with self._reporting_errors(), ExitStack() as stack:
            # O_NONBLOCK: a mistaken serial port or FIFO must not hang the opening.
            self._descriptor = os.open(self.path, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
            stack.callback(os.close, self._descriptor)  # which frees the buffer too
            name = ctypes.create_string_buffer(64)
            ioctl(
                self._descriptor,
                "VERSION",
                drm.DriverVersion(name_len=63, name=ctypes.addressof(name)),
            )
            output = connected_output(self._descriptor)
            if output is None:
                raise DocumentError(f"{self.path}: no display is connected to it")
            self._output: DrmOutput = output
            self._make_buffer((output.mode.hdisplay, output.mode.vdisplay))
            stack.callback(self._memory.close)
            driver = name.value.decode(errors="replace")
            grays = real_levels(driver, device_folder(self._descriptor))
            self.ppi = reported_ppi(output.mode.hdisplay, output.millimetres_wide)
            # The PineNote's driver picks the waveform, and has a request that clears ghosts.
            self.modes = ("text", "full") if driver == PINENOTE_DRIVER else ()
            self.levels, self.color = grays or 256, grays is None
            self._resources = stack.pop_all()

    def _make_buffer(self, size: Size) -> None:
        for name, depth in _FORMATS:
            pixels = PIXEL_FORMATS[name]
            shape = {"width": size[0], "height": size[1], "bpp": pixels.bits}
            try:
                dumb = ioctl(self._descriptor, "MODE_CREATE_DUMB", drm.CreateDumb(**shape))
                added = drm.FramebufferCommand(
                    **shape, pitch=dumb.pitch, depth=depth, handle=dumb.handle
                )
                self._framebuffer: int = ioctl(self._descriptor, "MODE_ADDFB", added).fb_id
                break
            except OSError as error:
                if error.errno != errno.EINVAL or name == _FORMATS[-1][0]:
                    raise
        offset = ioctl(self._descriptor, "MODE_MAP_DUMB", drm.MapDumb(handle=dumb.handle)).offset
        self._layout = FramebufferLayout(size, dumb.pitch, pixels)
        self._memory = MappedMemory(self._descriptor, 0, dumb.size, offset)

    def _set_crtc(self, crtc: drm.Crtc, connectors: Sequence[int]) -> None:
        ids, crtc.set_connectors_ptr = kernel_array(ctypes.c_uint32, len(connectors))
        ids[:], crtc.count_connectors = connectors, len(connectors)
        ioctl(self._descriptor, "MODE_SETCRTC", crtc)

    def _mark_dirty(self, boxes: Sequence[Box]) -> None:
        clips, address = kernel_array(drm.Clip, len(boxes))
        clips[:] = [(box.x, box.y, box.right, box.bottom) for box in boxes]
        dirty = drm.DirtyCommand(fb_id=self._framebuffer, num_clips=len(boxes))
        dirty.clips_ptr = address if boxes else 0
        try:
            ioctl(self._descriptor, "MODE_DIRTYFB", dirty)
        except OSError as error:
            if error.errno != errno.ENOSYS:  # drivers that show the buffer directly do not need it
                raise

    def _refresh_globally(self) -> None:
        try:
            fcntl.ioctl(self._descriptor, _ROCKCHIP_EBC_GLOBAL_REFRESH, b"\1")
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTTY):  # early versions lack the request
                raise

    @contextmanager
    def _reporting_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno in (errno.EACCES, errno.EPERM):
                cause = NO_PERMISSION
            elif error.errno in (errno.ENOENT, errno.ENODEV, errno.ENXIO):
                cause = "there is no such display; /dev/dri lists those there are"
            elif error.errno in (errno.ENOTTY, errno.EOPNOTSUPP):
                cause = "it is not a DRM card that drives a display"
            else:
                cause = f"cannot be drawn on ({error.strerror})"
            raise DocumentError(f"{self.path}: {cause}") from error


def cards() -> list[Path]:
    return sorted(Path("/dev/dri").glob("card*"))


def connected_output(descriptor: int) -> DrmOutput | None:
    """The first output that is in use, or else the first that is plugged in."""
    counts = ioctl(descriptor, "MODE_GETRESOURCES", drm.CardResources())
    wanted = drm.CardResources(
        count_crtcs=counts.count_crtcs, count_connectors=counts.count_connectors
    )
    crtcs, wanted.crtc_id_ptr = kernel_array(c_uint32, counts.count_crtcs)
    ids, wanted.connector_id_ptr = kernel_array(c_uint32, counts.count_connectors)
    ioctl(descriptor, "MODE_GETRESOURCES", wanted)
    connectors = [_connector(descriptor, number) for number in ids if number]
    # Composite video and some fixed panels cannot tell whether anything is connected.
    for each in sorted(connectors, key=lambda each: (each.connection, not each.crtc)):
        usable = [crtc for bit, crtc in enumerate(crtcs) if each.possible_crtcs >> bit & 1]
        if each.connection != drm.DISCONNECTED and each.modes and (each.crtc or usable):
            crtc = each.crtc or usable[0]
            mode = next((m for m in each.modes if m.type & drm.MODE_PREFERRED), each.modes[0])
            connectors_in_use = tuple(other.id for other in connectors if other.crtc == crtc)
            return DrmOutput(each.id, crtc, mode, connectors_in_use, each.millimetres_wide)
    return None


def _connector(descriptor: int, number: int) -> _Connector:
    # A request with no room for modes makes the kernel probe the output, and count them.
    counts = ioctl(descriptor, "MODE_GETCONNECTOR", drm.Connector(connector_id=number))
    wanted = drm.Connector(
        connector_id=number, count_modes=counts.count_modes, count_encoders=counts.count_encoders
    )
    modes, wanted.modes_ptr = kernel_array(drm.ModeInfo, counts.count_modes)
    encoders, wanted.encoders_ptr = kernel_array(c_uint32, counts.count_encoders)
    ioctl(descriptor, "MODE_GETCONNECTOR", wanted)
    crtc = possible = 0
    for each in filter(None, encoders):
        encoder = ioctl(descriptor, "MODE_GETENCODER", drm.Encoder(encoder_id=each))
        possible |= encoder.possible_crtcs
        if each == wanted.encoder_id:
            crtc = encoder.crtc_id
    usable = [mode for mode in modes if mode.hdisplay]
    return _Connector(number, wanted.connection, usable, crtc, possible, wanted.mm_width)
