"""The C painter's structures (display_list.h and shaders.h), as NumPy's types."""

import numpy as np


def _record(doubles: dict[str, int], **integers: str) -> np.dtype[np.void]:
    """Doubles, each with its count, and then integers, of which a name may end in a count."""
    fields = [(name, "f8", size) for name, size in doubles.items()]
    for kind, names in integers.items():
        parts = (name.partition("*") for name in names.split())
        fields += [(name, kind, int(size or 1)) for name, _, size in parts]
    return np.dtype(
        [(n, kind, (size,) if size > 1 else ()) for n, kind, size in fields], align=True
    )


COMMAND = _record(
    {"box": 4, "at": 2, "turn": 2, "size": 1, "radius": 1, "miter_limit": 1},
    i4="kind style first last behind fronts*3 shader color opacity",
)
PATH = _record({"box": 4}, i4="first count")
LETTER = _record({"x": 1, "y": 1}, i4="glyph")
GLYPH = _record(
    {"box": 4, "x_height": 1, "cap_height": 1},
    i4="first last em rows columns left top number curved",
)
SHADER = _record(
    {"matrix": 6, "start": 2, "end": 2, "radii": 2},
    i8="colors alphas",
    i4="kind spread first last patch*4 channels",
)
PATCH, LINEAR, RADIAL = range(3)
