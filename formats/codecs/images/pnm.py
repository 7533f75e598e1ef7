"""Reads binary PBM, PGM, PPM and PAM. A file may hold several images, as netpbm's pipes do."""

import re
from typing import NamedTuple

import numpy as np

from ...errors import MalformedError
from ...files.source import Source
from ...pages.document import Document
from ...pages.raster import Box, Bytes, Kind, Raster
from ...pages.raster_page import ALPHA, DEEP_SAMPLES, RasterPage
from ...pages.samples import clear_spare_bits, over_white, raster_data, to_bytes
from ...pages.tiled_level import TiledLevel, band_height

_NUMBER = rb"(?:\s|#[^\r\n]*+)++(\d{1,10})"
_END = rb"(?:#[^\r\n]*+)?\s"
_BITMAP = re.compile(rb"\s*P4" + 2 * _NUMBER + _END)
_PIXMAP = re.compile(rb"\s*P([56])" + 3 * _NUMBER + _END)
_ARBITRARY = re.compile(rb"\s*P7\s.*?\nENDHDR\n", re.DOTALL)
_LONGEST_HEADER = 8192


class _Image(NamedTuple):
    offset: int
    width: int
    height: int
    samples: int  # 0 for packed bits; 2 and 4 end in alpha
    white: int

    @property
    def row_bytes(self) -> int:
        return self.width * self.samples * (1 + (self.white > 255)) or (self.width + 7) // 8

    @property
    def kind(self) -> Kind:
        return "color" if self.samples > 2 else "gray" if self.white > 1 else "bilevel"


def pnm_header(raster: Raster) -> bytes:
    """What goes before a raster's data to make it a file."""
    form = {"bilevel": "P4\n{} {}\n", "gray": "P5\n{} {}\n255\n", "color": "P6\n{} {}\n255\n"}
    return form[raster.kind].format(raster.width, raster.height).encode()


def read_document(source: Source) -> Document:
    images: list[_Image | None] = []
    position = 0
    while position < source.size:
        head = source.read_at(position, min(_LONGEST_HEADER, source.size - position))
        if not head.lstrip().startswith(b"P"):
            break
        images.append(image := _header(head, position))
        source.limits.check("pages", len(images), source.name)
        if image is None:
            break
        position = image.offset + image.row_bytes * image.height

    def load_page(index: int) -> RasterPage:
        image = images[index]
        if image is None:
            raise MalformedError("its header is broken")
        source.check_size(index, image.kind, image.width, image.height)
        if image.offset + image.row_bytes * image.height > source.size:
            raise MalformedError("the file is cut short")
        band = image.width, band_height(image.kind, image.width)
        size = image.width, image.height
        level = TiledLevel(
            source, index, image.kind, *size, band, lambda box: _rows(source, image, box)
        )
        lost = [DEEP_SAMPLES] * (image.white > 255) + [ALPHA] * (image.samples in (2, 4))
        level.left_out = lambda: lost
        return RasterPage([level])

    return Document(source, "pnm", len(images), load_page)


def _header(head: bytes, position: int) -> _Image | None:
    if match := _BITMAP.match(head):
        return _Image(position + match.end(), int(match[1]), int(match[2]), 0, 1)
    if match := _PIXMAP.match(head):
        width, height, white = map(int, match.groups()[1:])
        samples = 1 if match[1] == b"5" else 3
    elif match := _ARBITRARY.match(head):
        fields = dict(re.findall(rb"(?m)^(\w+)[ \t]+(\d{1,10})", match[0]))
        names = b"WIDTH", b"HEIGHT", b"DEPTH", b"MAXVAL"
        width, height, samples, white = (int(fields.get(name, 0)) for name in names)
    else:
        return None
    usable = 0 < white < 65536 and 0 < samples < 5
    return _Image(position + match.end(), width, height, samples, white) if usable else None


def _rows(source: Source, image: _Image, box: Box) -> Bytes:
    data = source.read_at(image.offset + box.y * image.row_bytes, box.height * image.row_bytes)
    if not image.samples:
        packed = np.frombuffer(data, np.uint8).reshape(box.height, -1)
        return clear_spare_bits(packed.copy(), image.width)
    values = np.frombuffer(data, ">u2" if image.white > 255 else "u1")
    samples = to_bytes(values.reshape(box.height, image.width, -1), image.white)
    if image.samples % 2 == 0:
        samples = over_white(samples[..., :-1], samples[..., -1:])
    return raster_data(samples, image.kind)
