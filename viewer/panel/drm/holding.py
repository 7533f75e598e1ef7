"""A small process that keeps a picture up, since the kernel frees it with its last descriptor.

It is not DRM master, so other programs can take the display. It ends when they do.
"""

import sys
import time
from contextlib import suppress

from . import structures as drm

_POLL_SECONDS = 5.0


def hold(descriptor: int, crtc: int, framebuffer: int) -> None:
    """Starts that process."""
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
        while drm.ask(descriptor, "MODE_GETCRTC", drm.Crtc(crtc_id=crtc)).fb_id == framebuffer:
            time.sleep(_POLL_SECONDS)


if __name__ == "__main__":
    _wait_while_showing(*map(int, sys.argv[1:]))
