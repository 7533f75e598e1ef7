"""Decodes a lossy source's own bytes, at full size or reduced by halves."""

import io
from collections.abc import Hashable
from functools import cache, partial

import numpy as np
from PIL import Image

from ...errors import MalformedError
from ...files.source import Source
from ...pages.orientation import upright, upright_pair
from ...pages.original import Original
from ...pages.raster import Box, Bytes, Kind, Raster, Size, halved, row_shape
from ...pages.raster_page import Level, LossyLevel
from ...pages.tiled_level import TiledLevel, read_through
from .jpeg import jpeg_faults
from .pillow import open_image, pixels_of

_MOST_JPEG_HALVINGS = 3
_UNFILLED = 128  # the grey that libjpeg gives where its data runs out


def level_size(original: Original) -> Size:
    if original.box:
        return original.box.width, original.box.height
    return upright_pair(original.size, original.orientation)


def original_level(
    source: Source, page: int, kind: Kind, original: Original, key: Hashable = 0, halvings: int = 0
) -> Level:
    """The grey or colour level that `original` decodes to, halved so many times.

    `key` distinguishes it from the page's other pictures in the cache.
    """
    source.check_size(page, kind, *original.size)
    width, height = (halved(side, halvings) for side in level_size(original))
    level: Level
    if original.tile and (halvings, original.orientation, original.box) == (0, 1, None):
        tile = partial(_tile, original, kind, 0)
        level = TiledLevel(source, page, kind, width, height, original.tile, tile, key)
    else:
        whole = partial(decode_original, original, kind, halvings)
        level = source.whole_level(page, kind, width, height, whole, (key, halvings))

    @cache
    def sound_original() -> Original:
        read_through(level)  # so that a damaged stream is reported, and not passed on
        return original

    return level if halvings else LossyLevel(level, sound_original)


def cache_decoded(source: Source, page: int, pixels: Raster) -> None:
    """Caches the page's one picture, so that `original_level` does not decode it again."""
    source.cache.put((page, (0, 0)), pixels, pixels.data.nbytes)


def decode_original(original: Original, kind: Kind, halvings: int = 0) -> Raster:
    across, down = original.tile or original.size
    early = min(halvings, _MOST_JPEG_HALVINGS) if original.codec == "jpeg" else 0
    while original.tile and (across | down) % (1 << early):  # halved tiles must still abut
        early -= 1
    picture = upright(_stored_picture(original, kind, early), original.orientation)
    if box := original.box:
        size = halved(box.width, early), halved(box.height, early)
        picture = _crop_or_pad(picture, Box(box.x >> early, box.y >> early, *size))
    if halvings > early:
        return Raster.from_image(picture.to_image().reduce(1 << halvings - early))
    return picture


def _stored_picture(original: Original, kind: Kind, halvings: int) -> Raster:
    whole = Box(0, 0, *original.size)
    width, height = (halved(side, halvings) for side in original.size)
    if not original.tile:
        return Raster(kind, _tile(original, kind, halvings, whole), width)
    across, down = original.tile
    data = np.empty((height, *row_shape(kind, width)), np.uint8)
    for y in range(0, whole.height, down):
        for x in range(0, whole.width, across):
            tile = _tile(original, kind, halvings, Box(x, y, across, down).within(whole))
            data[y >> halvings :, x >> halvings :][: len(tile), : tile.shape[1]] = tile
    return Raster(kind, data, width)


def _tile(original: Original, kind: Kind, halvings: int, box: Box) -> Bytes:
    across, down = original.tile or original.size
    stream = original.streams[box.y // down * -(-original.size[0] // across) + box.x // across]
    with open_image(io.BytesIO(stream), original.codec) as image:
        if not (box.width <= image.width <= across and box.height <= image.height <= down):
            raise MalformedError("its pixels do not match its header")
        size = halved(image.width, halvings), halved(image.height, halvings)
        if halvings and min(image.size) >> halvings > 1:
            image.draft(None, (image.width >> halvings, image.height >> halvings))
        pixels = pixels_of(image, kind, original.profile)
        if original.codec == "jpeg":
            _check_last_row(image, stream)
    if pixels.box[2:] != size:  # a sliver, which the decoder does not reduce
        pixels = Raster.from_image(pixels.to_image().resize(size, Image.Resampling.BOX))
    return pixels.data[: halved(box.height, halvings), : halved(box.width, halvings)]


def _check_last_row(image: Image.Image, stream: bytes) -> None:
    corner = np.ravel(image.getpixel((image.width - 1, image.height - 1)) or 0)
    if (abs(corner - _UNFILLED) <= 1).all() and (faults := jpeg_faults(stream)):
        raise MalformedError(faults[0])


def _crop_or_pad(picture: Raster, box: Box) -> Raster:
    """`box` of the picture, with white paper where it reaches beyond."""
    data = np.full((box.height, *row_shape(picture.kind, box.width)), 255, np.uint8)
    inside = box.within(picture.box)
    if inside.width and inside.height:
        frame = Raster(picture.kind, data, box.width, box.x, box.y)
        frame.cut(inside).data[...] = picture.cut(inside).data
    return Raster(picture.kind, data, box.width)
