"""The structures and ioctls of <drm/drm.h> and <drm/drm_mode.h>, and becoming DRM master.

The DRM master is the one program whose picture a card shows.
"""

import ctypes
import errno
import fcntl
import os
import time
from contextlib import suppress
from ctypes import Structure, c_char, c_int, c_size_t, c_uint16, c_uint32, c_uint64, c_void_p
from pathlib import Path
from typing import Any, TypeVar

from .fbdev_ioctls import struct_fields

CONNECTED, DISCONNECTED = 1, 2  # or else unknown
MODE_PREFERRED = 1 << 3
_Filled = TypeVar("_Filled", bound=Structure)

SET_MASTER, DROP_MASTER, AUTH_MAGIC = 0x641E, 0x641F, 0x40046411  # from <drm/drm.h>
IN_USE = (
    "another program, such as a desktop, has the display (it is DRM master), so nothing would "
    "show; stop it, or switch to a text console"
)
_HANDOVER_SECONDS = 0.5  # a desktop may stay master for a moment after a console switch


class DriverVersion(Structure):
    _fields_ = (
        *struct_fields("version_major version_minor version_patchlevel", c_int),
        *(("name_len", c_size_t), ("name", c_void_p), ("date_len", c_size_t), ("date", c_void_p)),
        *(("desc_len", c_size_t), ("desc", c_void_p)),
    )


class ModeInfo(Structure):
    _fields_ = (
        ("clock", c_uint32),
        *struct_fields("hdisplay hsync_start hsync_end htotal hskew", c_uint16),
        *struct_fields("vdisplay vsync_start vsync_end vtotal vscan", c_uint16),
        *struct_fields("vrefresh flags type"),
        ("name", c_char * 32),
    )


class CardResources(Structure):
    _fields_ = (
        *struct_fields("fb_id_ptr crtc_id_ptr connector_id_ptr encoder_id_ptr", c_uint64),
        *struct_fields("count_fbs count_crtcs count_connectors count_encoders"),
        *struct_fields("min_width max_width min_height max_height"),
    )


class Crtc(Structure):
    _fields_ = (
        ("set_connectors_ptr", c_uint64),
        *struct_fields("count_connectors crtc_id fb_id x y gamma_size mode_valid"),
        ("mode", ModeInfo),
    )


class Encoder(Structure):
    _fields_ = struct_fields("encoder_id encoder_type crtc_id possible_crtcs possible_clones")


class Connector(Structure):
    _fields_ = (
        *struct_fields("encoders_ptr modes_ptr props_ptr prop_values_ptr", c_uint64),
        *struct_fields(
            "count_modes count_props count_encoders encoder_id connector_id connector_type"
        ),
        *struct_fields("connector_type_id connection mm_width mm_height subpixel pad"),
    )


class FramebufferCommand(Structure):
    _fields_ = struct_fields("fb_id width height pitch bpp depth handle")


class DirtyCommand(Structure):
    _fields_ = (*struct_fields("fb_id flags color num_clips"), ("clips_ptr", c_uint64))


class Clip(Structure):
    _fields_ = struct_fields("x1 y1 x2 y2", c_uint16)


class CreateDumb(Structure):
    _fields_ = (*struct_fields("height width bpp flags handle pitch"), ("size", c_uint64))


class MapDumb(Structure):
    _fields_ = (*struct_fields("handle pad"), ("offset", c_uint64))


# Each is DRM_IOCTL_ and its name in the headers, with its number and the structure that it takes.
REQUESTS: dict[str, tuple[int, type[Structure]]] = {
    "VERSION": (0x00, DriverVersion),
    "MODE_GETRESOURCES": (0xA0, CardResources),
    "MODE_GETCRTC": (0xA1, Crtc),
    "MODE_SETCRTC": (0xA2, Crtc),
    "MODE_GETENCODER": (0xA6, Encoder),
    "MODE_GETCONNECTOR": (0xA7, Connector),
    "MODE_ADDFB": (0xAE, FramebufferCommand),
    "MODE_DIRTYFB": (0xB1, DirtyCommand),
    "MODE_CREATE_DUMB": (0xB2, CreateDumb),
    "MODE_MAP_DUMB": (0xB3, MapDumb),
}


def request_code(name: str) -> int:
    """As the kernel's `_IOWR` makes it."""
    number, kind = REQUESTS[name]
    return 3 << 30 | ctypes.sizeof(kind) << 16 | ord("d") << 8 | number


def ioctl(descriptor: int, name: str, structure: _Filled) -> _Filled:
    """Makes one of the `REQUESTS`, and returns the structure as the kernel has filled it."""
    while True:
        try:
            fcntl.ioctl(descriptor, request_code(name), structure)
        except (InterruptedError, BlockingIOError):
            continue  # the kernel expects these to be tried again
        return structure


def kernel_array(kind: Any, length: int) -> tuple[Any, int]:
    """An array for the kernel to fill, and its address."""
    made = (kind * length)()
    return made, ctypes.addressof(made)


def become_master(descriptor: int) -> bool:
    """Returns False if another program is master."""
    deadline = time.monotonic() + _HANDOVER_SECONDS
    while not _is_master(descriptor):
        if time.monotonic() > deadline:
            return False
        try:
            fcntl.ioctl(descriptor, SET_MASTER)
        except OSError:
            time.sleep(_HANDOVER_SECONDS / 10)
    return True


def drop_master(descriptor: int) -> None:
    with suppress(OSError):
        fcntl.ioctl(descriptor, DROP_MASTER)


def has_other_master(device: Path) -> bool:
    """Whether another program is master of a device's card. False if that cannot be checked."""
    for card in device.glob("drm/card*"):
        with suppress(OSError):
            descriptor = os.open(Path("/dev/dri", card.name), os.O_RDWR)
            try:
                return not become_master(descriptor)
            finally:
                os.close(descriptor)
    return False


def _is_master(descriptor: int) -> bool:
    """Tries to authenticate client 0, which does not exist. Only the master is allowed to try."""
    try:
        fcntl.ioctl(descriptor, AUTH_MAGIC, bytes(4))
    except OSError as error:
        return error.errno != errno.EACCES
    return True
