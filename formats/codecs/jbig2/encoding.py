"""Codes a bilevel image as the JBIG2 stream that PDF embeds, losslessly.

Only shapes that repeat exactly become symbols. Refining near matches would be smaller on a noisy
scan, but it is the part of T.88 that viewers decode slowest and are least often tried on.
"""

from collections.abc import Callable, Iterator
from itertools import groupby

import numpy as np

from ...native import bind
from ...pages.raster import Raster
from ..symbols.components import find_components
from ..symbols.shapes import NO_INSTANCES, NO_SHAPES, Array, Shapes, plane_of
from . import segments
from .segments import ADAPTIVE_PIXELS, MOST_SYMBOLS, segment

_code_generic = bind("jbig2_code_generic", "pzii pi pp pz", "z")
_code_steps = bind("jbig2_code_steps", "pi pp i pz", "z")

MOST_SIDE = 65_535  # pixels; PDFium decodes no larger image
_LEAST_REPEATED = 0.05  # of all outlines; if less than this repeats, symbols are not tried
_LOSSLESS = 1
_OUT_OF_BAND = -(2**31)
# The kinds of step in regions.c. A dictionary and a text region can reuse the same numbers.
_HEIGHT, _WIDTH, _EXPORT = range(3)
_STRIP, _FIRST, _NEXT = range(3)
_NUMBER, _PIXELS = 5, 6

Step = tuple[int, int]


def encode_image(image: Raster) -> bytes:
    """The data for a JBIG2Decode filter, with no globals. Black decodes to 0, as in DeviceGray."""
    plain = _stream(image, NO_SHAPES, NO_INSTANCES)
    components = find_components(image)
    count = min(int((components.weights > 1).sum()), MOST_SYMBOLS)
    corners = components.weights * components.shapes.table["corners"]
    if count < 2 or corners[:count].sum() < _LEAST_REPEATED * corners.sum():
        return plain
    order = np.lexsort([components.shapes.table[side][:count] for side in ("width", "height")])
    instances = components.places[components.places["shape"] < count]
    instances["shape"] = np.argsort(order)[instances["shape"]]
    return min(plain, _stream(image, components.shapes[order], instances), key=len)


def _stream(image: Raster, shapes: Shapes, instances: Array) -> bytes:
    size = {"width": image.width, "height": image.height}
    page = {**size, "resolution": (0, 0), "flags": _LOSSLESS, "striping": 0}
    region = segments.REGION_INFORMATION.build({**size, "x": 0, "y": 0, "operator": 0})

    def generic(*out: object) -> int:
        pixels = plane_of(image)
        erased = instances, len(instances), shapes.table, shapes.rows
        return _code_generic(pixels, pixels.strides[0], image.width, image.height, *erased, *out)

    rest = region + b"\0" + ADAPTIVE_PIXELS + _run_encoder(generic, image.data.size)
    stream = segment(0, segments.PAGE, segments.PAGE_INFORMATION.build(page))
    stream += segment(1, segments.GENERIC_REGION, rest)
    if len(instances):
        head = b"\0\0" + ADAPTIVE_PIXELS + 2 * len(shapes).to_bytes(4)
        stream += segment(2, segments.DICTIONARY, head + _steps(_dictionary(shapes), shapes))
        head = region + b"\0\0" + len(instances).to_bytes(4)
        stream += segment(
            3, segments.TEXT_REGION, head + _steps(_text(shapes, instances), shapes), [2]
        )
    return stream


def _dictionary(shapes: Shapes) -> Iterator[Step]:
    """The shapes must be sorted by height, and then by width."""
    sizes, last_height = enumerate(shapes.table[["height", "width"]].tolist()), 0
    for height, members in groupby(sizes, lambda each: each[1][0]):
        yield _HEIGHT, height - last_height
        last_height, last_width = height, 0
        for number, (_, width) in members:
            yield from [(_WIDTH, width - last_width), (_PIXELS, number)]
            last_width = width
        yield _WIDTH, _OUT_OF_BAND
    yield from [(_EXPORT, 0), (_EXPORT, len(shapes))]


def _text(shapes: Shapes, instances: Array) -> Iterator[Step]:
    """A strip is the instances whose bottom left corners are in one row."""
    drawn = shapes.table[instances["shape"]]
    columns = [
        instances["y"] + drawn["height"] - 1,
        instances["x"],
        drawn["width"],
        instances["shape"],
    ]
    last_row = first = 0
    yield _STRIP, 0
    for row, members in groupby(sorted(np.transpose(columns).tolist()), lambda each: each[0]):
        yield _STRIP, row - last_row
        last_row, right = row, None
        for _, x, width, number in members:
            yield (_FIRST, x - first) if right is None else (_NEXT, x - right)
            yield _NUMBER, number
            first, right = x if right is None else first, x + width - 1
        yield _NEXT, _OUT_OF_BAND


def _steps(steps: Iterator[Step], shapes: Shapes) -> bytes:
    table = np.array(list(steps), np.int32)
    arguments = table, len(table), shapes.table, shapes.rows, (len(shapes) - 1).bit_length()
    return _run_encoder(lambda *out: _code_steps(*arguments, *out), table.nbytes)


def _run_encoder(kernel: Callable[..., int], capacity: int) -> bytes:
    """`capacity` is a guess; the kernel says how much it needs."""
    data = np.empty(capacity, np.uint8)
    if (length := kernel(data, capacity)) < 0:
        raise MemoryError
    return data[:length].tobytes() if length <= capacity else _run_encoder(kernel, length)
