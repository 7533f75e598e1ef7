"""Finds a card's connected output, its preferred mode, and a controller (CRTC) to drive it."""

from ctypes import c_uint32
from typing import NamedTuple

from . import structures as drm
from .structures import array, ask


class DrmOutput(NamedTuple):
    connector: int
    crtc: int
    mode: drm.ModeInfo
    sharing: tuple[int, ...]  # the connectors that the controller drives now
    millimetres_wide: int


class _Connector(NamedTuple):
    id: int
    connection: int
    modes: list[drm.ModeInfo]
    crtc: int  # the one driving it now, or 0
    possible_crtcs: int  # a bit for each of the card's
    millimetres_wide: int


def connected_output(descriptor: int) -> DrmOutput | None:
    """The first that is in use, or else the first that is plugged in."""
    counts = ask(descriptor, "MODE_GETRESOURCES", drm.CardResources())
    wanted = drm.CardResources(
        count_crtcs=counts.count_crtcs, count_connectors=counts.count_connectors
    )
    crtcs, wanted.crtc_id_ptr = array(c_uint32, counts.count_crtcs)
    ids, wanted.connector_id_ptr = array(c_uint32, counts.count_connectors)
    ask(descriptor, "MODE_GETRESOURCES", wanted)
    connectors = [_connector(descriptor, number) for number in ids if number]
    # Composite video and some fixed panels cannot tell whether anything is connected.
    for each in sorted(connectors, key=lambda each: (each.connection, not each.crtc)):
        usable = [crtc for bit, crtc in enumerate(crtcs) if each.possible_crtcs >> bit & 1]
        if each.connection != drm.DISCONNECTED and each.modes and (each.crtc or usable):
            crtc = each.crtc or usable[0]
            mode = next((m for m in each.modes if m.type & drm.MODE_PREFERRED), each.modes[0])
            sharing = tuple(other.id for other in connectors if other.crtc == crtc)
            return DrmOutput(each.id, crtc, mode, sharing, each.millimetres_wide)
    return None


def _connector(descriptor: int, number: int) -> _Connector:
    # Asking for no modes makes the kernel probe the output, and count them.
    counts = ask(descriptor, "MODE_GETCONNECTOR", drm.Connector(connector_id=number))
    wanted = drm.Connector(
        connector_id=number, count_modes=counts.count_modes, count_encoders=counts.count_encoders
    )
    modes, wanted.modes_ptr = array(drm.ModeInfo, counts.count_modes)
    encoders, wanted.encoders_ptr = array(c_uint32, counts.count_encoders)
    ask(descriptor, "MODE_GETCONNECTOR", wanted)
    crtc = possible = 0
    for each in filter(None, encoders):
        encoder = ask(descriptor, "MODE_GETENCODER", drm.Encoder(encoder_id=each))
        possible |= encoder.possible_crtcs
        if each == wanted.encoder_id:
            crtc = encoder.crtc_id
    usable = [mode for mode in modes if mode.hdisplay]
    return _Connector(number, wanted.connection, usable, crtc, possible, wanted.mm_width)
