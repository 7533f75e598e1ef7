"""YCbCr in three planes, whose colour planes may be subsampled. libtiff does not read those."""

from dataclasses import replace

import numpy as np

from ...errors import MalformedError
from ...pages.raster import Box, Bytes
from ..images.jpeg import frame_of
from ..libtiff.tags import Compression, Photometric, Tag
from .directories import Directory
from .segments import Segments

_LUMA = (0.299, 0.587, 0.114)
_REFERENCE = (0, 255, 128, 255, 128, 255)
_WHOLE_IMAGE_TAGS = (Tag.PLANAR_CONFIGURATION, Tag.YCBCR_SUBSAMPLING, Tag.EXTRA_SAMPLES)


def planar_rgb(segments: Segments, box: Box) -> Bytes:
    """The pixels of one chunk."""
    tags = segments.tags
    steps = (*tags.numbers(Tag.YCBCR_SUBSAMPLING), 2, 2)[:2]
    if not {*steps} <= {1, 2, 4}:
        raise MalformedError(f"its colour is subsampled by {steps[0]}×{steps[1]}")
    planes = [_plane(segments, 0, box, 1, 1)]
    for number in 1, 2:
        try:  # libtiff's own writer makes full planes, whatever the tag says
            planes.append(_plane(segments, number, box, 1, 1))
        except MalformedError:
            planes.append(_plane(segments, number, box, *steps))
    return _to_rgb(planes, tags)


def _plane(segments: Segments, number: int, box: Box, across: int, down: int) -> Bytes:
    """Decodes one plane as a grey image, and enlarges it to the size of the box."""
    layout = segments.layout
    count = len(layout.offsets) // 3
    own = slice(number * count, (number + 1) * count)
    segment = -(-layout.segment[0] // across), -(-layout.segment[1] // down)
    columns, rows = (
        divmod(layout.width, layout.segment[0]),
        divmod(layout.height, layout.segment[1]),
    )
    plane = replace(
        layout,
        width=columns[0] * segment[0] + -(-columns[1] // across),
        height=rows[0] * segment[1] + -(-rows[1] // down),
        samples=1,
        planes=1,
        photometric=Photometric.BLACK_IS_ZERO,
        segment=segment,
        offsets=layout.offsets[own],
        lengths=layout.lengths[own],
    )
    _check_size(segments, plane.place(0, 0, 0), segment[0], min(segment[1], plane.height))
    # Each strip is subsampled by itself, so one of an odd height has a spare row.
    ys = np.arange(box.y, box.bottom)
    ys = ys // layout.segment[1] * segment[1] + ys % layout.segment[1] // down
    x = box.x // layout.segment[0] * segment[0]
    part = Box(x, int(ys[0]), -(-box.width // across), int(ys[-1] - ys[0]) + 1)
    tags = Directory({t: v for t, v in segments.tags.items() if t not in _WHOLE_IMAGE_TAGS})
    samples = replace(segments, tags=tags, layout=plane).rows(part)[0]
    picked: Bytes = samples[ys - ys[0]][:, np.arange(box.width) // across]
    return picked


def _check_size(segments: Segments, place: tuple[int, int], width: int, height: int) -> None:
    """Raises if the plane is too small. The other decoders detect that themselves."""
    compression = segments.layout.compression
    if compression == Compression.NONE and place[1] < width * height:
        raise MalformedError("a strip is cut short")
    if compression == Compression.JPEG:
        size = frame_of(segments.source.read_at(*place)).size
        if size[0] < width or size[1] < height:
            raise MalformedError("its pixels do not match its header")


def _to_rgb(planes: list[Bytes], tags: Directory) -> Bytes:
    luma, reference = tags.reals(Tag.YCBCR_COEFFICIENTS), tags.reals(Tag.REFERENCE_BLACK_WHITE)
    red, green, blue = luma if len(luma) == 3 and luma[1] else _LUMA
    if len(reference) != 6 or any(reference[at] == reference[at + 1] for at in (0, 2, 4)):
        reference = _REFERENCE
    y, cb, cr = (
        (plane.astype(np.float32) - black) * (span / (white - black))
        for plane, black, white, span in zip(
            planes, reference[::2], reference[1::2], (255, 127, 127), strict=True
        )
    )
    r, b = y + cr * (2 - 2 * red), y + cb * (2 - 2 * blue)
    rgb: Bytes = (
        (np.dstack([r, (y - red * r - blue * b) / green, b]) + 0.5).clip(0, 255).astype(np.uint8)
    )
    return np.ascontiguousarray(rgb)  # the planes may be in column order, which NumPy preserves
