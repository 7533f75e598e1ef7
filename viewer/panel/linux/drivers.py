"""What the kernel's display drivers do not say of themselves, for fbdev and DRM alike."""

import os
from contextlib import suppress
from pathlib import Path

NO_PERMISSION = (
    "permission denied; a display belongs to the video group: "
    "sudo usermod -aG video $USER, then log in again"
)
# These take 16 or 32 bits a pixel, and cut them down to one with a plain threshold.
_ONE_BIT_DRIVERS = (
    *("repaper", "ssd130x"),  # DRM
    *("fb_ssd1305", "fb_ssd1306", "fb_sh1106", "fb_pcd8544"),  # fbtft
)


def device_folder(descriptor: int) -> Path:
    """The folder in /sys of the hardware behind a device file."""
    number = os.fstat(descriptor).st_rdev
    return Path(f"/sys/dev/char/{os.major(number)}:{os.minor(number)}/device")


def real_levels(driver: str, device: Path) -> int | None:
    """The greys that a driver's panel shows, if it is known to offer more than it has."""
    driver = driver.removesuffix("drmfb")  # a DRM driver's framebuffer is named so
    if driver == "ssd130x":
        # The same driver serves the SSD132x, with 16 greys, and the SSD133x, with colour.
        with suppress(OSError):
            chip = (device / "modalias").read_bytes()
            return 16 if b"ssd132" in chip else None if b"ssd133" in chip else 2
    return 2 if driver in _ONE_BIT_DRIVERS else None
