"""`.jbg` files: one page, bilevel or grey in Gray-coded bit planes, whose layers are its levels."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import BinaryIO

import numpy as np

from ...errors import DocumentError
from ...files.source import Source
from ...limits import Limits
from ...pages.document import Document, Page
from ...pages.raster import Kind, Raster, row_bytes
from ...pages.raster_page import RasterPage
from ...save_options import SaveOptions
from ..pyramid import halvings
from .decoding import JbigStream
from .encoding import FAX, JbigParameters, encode_planes
from .header import is_header

__all__ = ["decode_image", "is_header", "read_document", "write_document"]

_DPI = (200.0, 200.0)  # JBIG stores no resolution; this is that of a fax
_STRIPE_ROWS = 1024


def read_document(source: Source) -> Document:
    stream = _parse_within_limits(source.read_at(0, source.size), source.limits, source.name)
    kind: Kind = "bilevel" if stream.header.planes == 1 else "gray"

    def planes(layer: int) -> list[Raster]:
        return source.cache.fetch(
            ("planes", layer),
            lambda: stream.decode_layer(layer, planes(layer - 1) if layer else None),
            lambda found: len(found) * found[0].data.nbytes,
        )

    def pixels(layer: int) -> Raster:
        return _merge_planes(planes(layer))

    levels = [
        source.whole_level(0, kind, *stream.size(layer), partial(pixels, layer), key=layer)
        for layer in reversed(range(stream.layers))
    ]
    return Document(source, "jbig", 1, lambda _: RasterPage(levels, _DPI))


def decode_image(data: bytes, limits: Limits, subject: str = "a JBIG image") -> Raster:
    """Decodes the top layer of a stream that is embedded in another format."""
    stream = _parse_within_limits(data, limits, subject)
    return _merge_planes(stream.decode(stream.layers - 1))


def write_document(pages: Iterable[Page], file: BinaryIO, options: SaveOptions) -> None:
    """Writes layers down to thumbnail size, or with the `fast` codec a single T.85 layer."""
    (page,) = pages
    if not isinstance(page, RasterPage) or page.kind == "color":
        raise DocumentError(f"{options.name}: JBIG has no colour; add --gray, or write .leaf")
    layers = halvings(page.width, page.height)
    parameters = JbigParameters(
        differential_layers=layers, stripe_rows=max(2, _STRIPE_ROWS >> layers)
    )
    planes = _split_planes(page.levels[0].whole())
    file.write(encode_planes(planes, FAX if options.codec == "fast" else parameters))


def _parse_within_limits(data: bytes, limits: Limits, subject: str) -> JbigStream:
    stream = JbigStream(data)
    header = stream.header
    limits.check("pixels", header.width * header.height, subject)
    packed = header.planes * row_bytes("bilevel", header.width) * header.height
    limits.check("decompressed", packed, subject)
    if max(header.width, header.height) > 2**30:
        raise DocumentError(f"{subject}: a side of over 2³⁰ pixels cannot be decoded")
    return stream


def _merge_planes(planes: Sequence[Raster]) -> Raster:
    if len(planes) == 1:
        return planes[0]
    bit = np.zeros_like(planes[0].data)
    values = np.zeros((planes[0].height, planes[0].width), np.uint8)
    for plane in planes[:8]:
        bit ^= plane.data
        values <<= 1
        values |= np.unpackbits(bit, axis=1, count=plane.width)
    top = 2 ** len(planes[:8]) - 1
    return Raster.from_array(np.round(np.arange(top + 1) * 255 / top).astype(np.uint8)[values])


def _split_planes(raster: Raster) -> list[Raster]:
    if raster.kind == "bilevel":
        return [raster]
    gray_code = raster.data ^ raster.data >> 1
    return [
        Raster("bilevel", np.packbits(gray_code & 1 << bit, axis=1), raster.width)
        for bit in reversed(range(8))
    ]
