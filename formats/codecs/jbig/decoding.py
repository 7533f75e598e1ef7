"""Decodes a JBIG stream, one layer at a time."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ...errors import MalformedError
from ...pages.raster import Raster, Size, halved, row_bytes
from .header import HEADER_BYTES, Header
from .markers import Stripe, segments
from .stripes import DPLAST, DPON, DPPRIV, VLENGTH, Coding, LayerCoder
from .tables import DEFAULT_PREDICTION


class JbigStream:
    """A parsed stream: one image entity, or several in a row that each add layers."""

    def __init__(self, data: bytes) -> None:
        header = Header.parse(data)
        if header is None:
            raise MalformedError("no JBIG header")
        if header.first_layer:
            raise MalformedError(
                f"it starts at layer {header.first_layer}; join it to the end of the file "
                "that has the lower layers"
            )
        self._stripes: dict[tuple[int, int], list[Stripe]] = defaultdict(list)
        self._codings: list[Coding] = []
        at = self._read_entity(header, data, 0)
        while (header := Header.parse(data, at)) and self._continues(header):
            at = self._read_entity(header, data, at)

    @property
    def layers(self) -> int:
        return self.header.last_layer + 1

    def size(self, layer: int) -> Size:
        times = self.header.last_layer - layer
        return halved(self.header.width, times), halved(self.header.height, times)

    def decode_layer(self, layer: int, below: Sequence[Raster] | None) -> list[Raster]:
        """The layer's bit planes, the most significant first, given those of the layer below."""
        width, height = self.size(layer)
        planes = []
        for plane in range(self.header.planes):
            data = np.zeros((height, row_bytes("bilevel", width)), np.uint8)
            planes.append(Raster("bilevel", data, width))
            coder = LayerCoder(planes[-1], below[plane] if below else None, self._codings[layer])
            for stripe in self._stripes[layer, plane]:
                coder.decode(stripe, self.header.stripe_rows << layer)
        return planes

    def decode(self, layer: int) -> list[Raster]:
        planes = self.decode_layer(0, None)
        for higher in range(1, layer + 1):
            planes = self.decode_layer(higher, planes)
        return planes

    def _continues(self, header: Header) -> bool:
        times = header.last_layer - self.header.last_layer
        return (
            header.first_layer == self.layers
            and (header.planes, header.stripe_rows) == (self.header.planes, self.header.stripe_rows)
            and halved(header.width, times) == self.header.width
            and halved(header.height, times) == self.header.height
        )

    def _read_entity(self, header: Header, data: bytes, at: int) -> int:
        at += HEADER_BYTES
        table = DEFAULT_PREDICTION
        if header.options & (DPON | DPPRIV | DPLAST) == DPON | DPPRIV:
            table, at = data[at : at + len(table)], at + len(table)
        elif header.options & DPLAST and self._codings:
            table = self._codings[-1].prediction

        stripes: list[Stripe] = []
        for segment, at in segments(data, at):  # noqa: B020
            if isinstance(segment, Stripe):
                stripes.append(segment)
            elif header.options & VLENGTH and 0 < segment <= header.height and not self._codings:
                header = header._replace(height=segment)
            elif segment != header.height:
                raise MalformedError("impossible new length")
            # A NEWLEN may still follow the last stripe, and shorten it.
            if len(stripes) >= header.all_stripes and data[at : at + 1] != b"\xff":
                break
        if len(stripes) < header.all_stripes:
            raise MalformedError("the JBIG data is cut short")

        for (layer, plane, _), stripe in zip(header.stripe_order(), stripes, strict=False):
            self._stripes[layer, plane].append(stripe)
        coding = Coding(options=header.options, prediction=table)
        self._codings += [coding] * (header.last_layer - header.first_layer + 1)
        self.header = header
        return at
