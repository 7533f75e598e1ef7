"""A small process that keeps a DRM picture on the display after `fb --once` has exited.

The kernel frees a buffer when its last descriptor is closed, so this process keeps one open. It is
not DRM master, so other programs can take the display. It ends when they do.
"""

import sys
import time
from contextlib import suppress

from . import drm_ioctls as drm

_POLL_SECONDS = 5.0


def start_holder(descriptor: int, crtc: int, framebuffer: int) -> None:
    from subprocess import DEVNULL, Popen

    Popen(
        [sys.executable, "-P", "-m", __name__, *map(str, (descriptor, crtc, framebuffer))],
        stdin=DEVNULL,
        stdout=DEVNULL,
        stderr=DEVNULL,
        cwd="/",
        pass_fds=[descriptor],
        start_new_session=True,
    )


def _wait_while_showing(descriptor: int, crtc: int, framebuffer: int) -> None:
    with suppress(OSError):
        while drm.ioctl(descriptor, "MODE_GETCRTC", drm.Crtc(crtc_id=crtc)).fb_id == framebuffer:
            time.sleep(_POLL_SECONDS)


if __name__ == "__main__":
    _wait_while_showing(*map(int, sys.argv[1:]))
