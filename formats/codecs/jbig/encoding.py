"""Encodes bit planes as a JBIG stream."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...pages.raster import Raster
from .header import Header
from .markers import Stripe, comment, new_length
from .reduction import reduce_bilevel
from .stripes import DPON, DPPRIV, TPBON, VLENGTH, Coding, LayerCoder
from .tables import DEFAULT_PREDICTION


@dataclass(frozen=True, kw_only=True)
class JbigParameters:
    """The parameters that T.82 leaves to the encoder."""

    differential_layers: int = 0
    stripe_rows: int = 128  # in the lowest layer
    order: int = 3  # layers, then stripes, then planes
    coding: Coding = field(default_factory=Coding)
    resets: bool = False  # end every stripe with SDRST
    comment: bytes = b""
    announced_height: int = 0  # if set, the header has this, and NEWLEN gives the true height


# The profile for fax machines, ITU-T T.85.
FAX = JbigParameters(order=0, coding=Coding(options=TPBON, farthest=127))


def encode_planes(planes: Sequence[Raster], parameters: JbigParameters) -> bytes:
    coding, height = parameters.coding, planes[0].height
    private = bool(coding.options & DPON) and coding.prediction != DEFAULT_PREDICTION
    header = Header(
        *(
            0,
            parameters.differential_layers,
            len(planes),
            planes[0].width,
            height,
            parameters.stripe_rows,
        ),
        *(coding.farthest, 0, parameters.order),
        coding.options | DPPRIV * private | VLENGTH * bool(parameters.announced_height),
    )
    coded = [_encode_plane(plane, header, parameters) for plane in planes]
    return b"".join(
        [
            header._replace(height=max(height, parameters.announced_height)).to_bytes(),
            coding.prediction * private,
            comment(parameters.comment) if parameters.comment else b"",
            new_length(height) if parameters.announced_height else b"",
            *(coded[plane][layer][n].to_bytes() for layer, plane, n in header.stripe_order()),
        ]
    )


def _encode_plane(
    high: Raster, header: Header, parameters: JbigParameters
) -> dict[int, list[Stripe]]:
    stripes = {}
    for layer in range(header.last_layer, -1, -1):
        rows = header.stripe_rows << layer
        low = _reduce(high, rows if parameters.resets else high.height) if layer else None
        coder = LayerCoder(high, low, parameters.coding)
        stripes[layer] = [coder.encode(rows, parameters.resets) for _ in range(header.stripes)]
        high = low or high
    return stripes


def _reduce(high: Raster, rows: int) -> Raster:
    """Reduces each stripe of `rows` rows as a separate image, as SDRST requires."""
    parts = [
        reduce_bilevel(Raster("bilevel", high.data[top : top + rows], high.width))
        for top in range(0, high.height, rows)
    ]
    return Raster("bilevel", np.concatenate([part.data for part in parts]), parts[0].width)
