"""The structures and numbers of <linux/fb.h>."""

import ctypes
from ctypes import c_char, c_uint16, c_uint32, c_ulong
from typing import Any

GET_VARIABLE_INFO, PUT_VARIABLE_INFO, GET_FIXED_INFO = 0x4600, 0x4601, 0x4602
GET_COLOR_MAP, PUT_COLOR_MAP = 0x4604, 0x4605
GET_CONSOLE_MAP, BLANK = 0x460F, 0x4611

PACKED_PIXELS = 0
MONO01, MONO10, TRUECOLOR, PSEUDOCOLOR, DIRECTCOLOR, STATIC_PSEUDOCOLOR = range(6)
YWRAP = 256  # in vmode
ACTIVATE_FORCE = 128


def struct_fields(names: str, kind: Any = c_uint32) -> list[tuple[str, Any]]:
    """ctypes fields of one type, from names separated by spaces."""
    return [(name, kind) for name in names.split()]


def fixed_info_type(address: Any) -> type[ctypes.Structure]:
    """`fb_fix_screeninfo`, whose later fields move with the size of an `unsigned long`."""

    class FixedInfo(ctypes.Structure):
        _fields_ = (
            ("id", c_char * 16),
            ("smem_start", address),
            *struct_fields("smem_len type type_aux visual"),
            *struct_fields("xpanstep ypanstep ywrapstep", c_uint16),
            ("line_length", c_uint32),
            ("mmio_start", address),
            *struct_fields("mmio_len accel"),
            ("capabilities", c_uint16),
            ("reserved", c_uint16 * 2),
        )

    return FixedInfo


FixedInfo = fixed_info_type(c_ulong)


class BitField(ctypes.Structure):
    _fields_ = struct_fields("offset length msb_right")


class VariableInfo(ctypes.Structure):
    _fields_ = (
        *struct_fields(
            "xres yres xres_virtual yres_virtual xoffset yoffset bits_per_pixel grayscale"
        ),
        *struct_fields("red green blue transp", BitField),
        *struct_fields("nonstd activate height width accel_flags pixclock"),
        *struct_fields("left_margin right_margin upper_margin lower_margin hsync_len vsync_len"),
        *struct_fields("sync vmode rotate colorspace"),
        ("reserved", c_uint32 * 4),
    )


class ColorMap(ctypes.Structure):
    _fields_ = (
        *struct_fields("start len"),
        *struct_fields("red green blue transp", ctypes.c_void_p),
    )


class ConsoleMap(ctypes.Structure):
    _fields_ = struct_fields("console framebuffer")
