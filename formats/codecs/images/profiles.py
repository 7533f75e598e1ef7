"""ICC profiles: pixels are shown as sRGB, and stored as they came, with the profile."""

import io
from collections.abc import Hashable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from PIL import Image

from ...files.source import Source
from ...pages.raster import Box, Raster
from ...pages.raster_page import Level, WholeLevel
from ...pages.tiled_level import TiledLevel

_SPACES = {"L": b"GRAY", "RGB": b"RGB ", "CMYK": b"CMYK"}
_MODES = {"gray": "L", "color": "RGB"}
_BAND_ROWS = 512
_SAME_COLOR = 2  # steps of 255; the many profiles called sRGB differ by this much from each other


def changes_colors(profile: object, mode: str) -> bool:
    """Whether it is a valid profile for this Pillow mode that differs from sRGB."""
    return isinstance(profile, bytes) and _transform(profile, mode) is not None


def in_srgb(image: Image.Image, profile: bytes) -> Image.Image:
    """An image of mode L, RGB or CMYK as L or RGB."""
    if transform := _transform(profile, image.mode):
        shown: Image.Image = transform.apply(image)
        return shown.getchannel("G") if image.mode == "L" else shown
    return image.convert("RGB") if image.mode == "CMYK" else image


def profiled_level(
    source: Source, page: int, stored: Level, profile: object, key: Hashable = 0
) -> Level:
    """`stored` as sRGB; the level itself, if the profile changes nothing."""
    if not (isinstance(profile, bytes) and changes_colors(profile, _MODES.get(stored.kind, ""))):
        return stored

    def shown(box: Box) -> Raster:
        return Raster.from_image(in_srgb(stored.read(box).to_image(), profile))

    size, key = (stored.width, stored.height), (key, "sRGB")
    tile = size if isinstance(stored, WholeLevel) else (stored.width, _BAND_ROWS)
    level = TiledLevel(source, page, stored.kind, *size, tile, lambda box: shown(box).data, key)
    return ProfiledLevel(level, stored, profile)


@dataclass(eq=False)
class ProfiledLevel(Level):
    """A level that shows as sRGB the pixels of `stored`, which `profile` describes."""

    shown: Level
    stored: Level
    profile: bytes

    def __post_init__(self) -> None:
        self.kind, self.width, self.height = self.shown.kind, self.shown.width, self.shown.height

    def read(self, box: Box) -> Raster:
        return self.shown.read(box)

    def unconverted(self) -> tuple[Level, bytes]:
        return self.stored, self.profile


@lru_cache(maxsize=4)
def _transform(profile: bytes, mode: str) -> Any:
    if profile[16:20] != _SPACES.get(mode):
        return None
    from PIL import ImageCms

    try:
        own = ImageCms.ImageCmsProfile(io.BytesIO(profile))
        # Without its cache of the last pixel, one transform serves several threads.
        transform = ImageCms.buildTransform(
            own, ImageCms.createProfile("sRGB"), mode, "RGB", flags=ImageCms.Flags.NOCACHE
        )
    except (OSError, ImageCms.PyCMSError):  # the picture is shown without a broken profile
        return None
    if mode == "CMYK":
        return transform
    grid = np.moveaxis(np.mgrid[:256:51, :256:51, :256:51], 0, 3).reshape(1, -1, 3)
    probe = Image.fromarray(grid.astype(np.uint8)).convert(mode)
    change = np.asarray(transform.apply(probe), int) - np.asarray(probe.convert("RGB"))
    return transform if np.abs(change).max() > _SAME_COLOR else None
