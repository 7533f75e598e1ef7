"""Being a card's DRM master: the one program whose picture it shows."""

import errno
import fcntl
import os
import time
from contextlib import suppress
from pathlib import Path

SET_MASTER, DROP_MASTER, AUTH_MAGIC = 0x641E, 0x641F, 0x40046411  # from <drm/drm.h>
IN_USE = (
    "another program, such as a desktop, has the display (it is DRM master), so nothing would "
    "show; stop it, or switch to a text console"
)
_HANDOVER_SECONDS = 0.5  # a desktop may let go a moment after its console has been left


def become_master(descriptor: int) -> bool:
    """False if another program is."""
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


def is_taken(device: Path) -> bool:
    """Whether a program is master of the card of a device in /sys, as far as can be told."""
    for card in device.glob("drm/card*"):
        with suppress(OSError):
            descriptor = os.open(Path("/dev/dri", card.name), os.O_RDWR)
            try:
                return not become_master(descriptor)
            finally:
                os.close(descriptor)
    return False


def _is_master(descriptor: int) -> bool:
    """Only the master may authenticate others; there is no client 0, so this changes nothing."""
    try:
        fcntl.ioctl(descriptor, AUTH_MAGIC, bytes(4))
    except OSError as error:
        return error.errno != errno.EACCES
    return True
