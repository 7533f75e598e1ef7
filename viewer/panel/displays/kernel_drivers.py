"""Facts about the kernel's fbdev and DRM drivers that they do not report, or report wrongly."""

import os
from contextlib import suppress
from pathlib import Path

NO_PERMISSION = (
    "permission denied; a display belongs to the video group: "
    "sudo usermod -aG video $USER, then log in again"
)
# These take 16 or 32 bits a pixel, and cut them down to one with a plain threshold.
_ONE_BIT_DRIVERS = (
    *("repaper", "ssd130x", "sharp_memory_display", "sharp_drm"),  # DRM
    *("fb_ssd1305", "fb_ssd1306", "fb_sh1106", "fb_pcd8544"),  # fbtft
)
PINENOTE_DRIVER = "rockchip-ebc"
_FRAMEBUFFER_NAME_LENGTH = 15
_MILLIMETRES_PER_INCH = 25.4


def device_folder(descriptor: int) -> Path:
    """The folder in /sys of the hardware behind a device file."""
    number = os.fstat(descriptor).st_rdev
    return Path(f"/sys/dev/char/{os.major(number)}:{os.minor(number)}/device")


def real_levels(driver: str, device: Path) -> int | None:
    """The number of greys on the panel, for drivers that are known to report more."""
    # A DRM driver's framebuffer has its name and "drmfb", cut to the length of the field.
    for name in (*_ONE_BIT_DRIVERS, PINENOTE_DRIVER):
        if driver == f"{name}drmfb"[:_FRAMEBUFFER_NAME_LENGTH]:
            driver = name
    if driver == PINENOTE_DRIVER:
        return 16
    if driver == "ssd130x":
        # The same driver serves the SSD132x, with 16 greys, and the SSD133x, with colour.
        with suppress(OSError):
            chip = (device / "modalias").read_bytes()
            return 16 if b"ssd132" in chip else None if b"ssd133" in chip else 2
    return 2 if driver in _ONE_BIT_DRIVERS else None


def reported_ppi(pixels: int, millimetres: int) -> int | None:
    """The ppi from a driver's width in pixels and millimetres; None if that is implausible."""
    ppi = round(pixels * _MILLIMETRES_PER_INCH / millimetres) if millimetres > 0 else 0
    return ppi if 70 <= ppi <= 600 else None
