"""The pixel model of docs/symbols.md in NumPy, for the tests and for training the priors."""

import numpy as np

REFINED_CONTEXTS, CONTEXTS = 1 << 15, 3 << 14
_AROUND = [(x, y) for y in (-1, 0, 1) for x in (-1, 0, 1)]
# Offsets of each context's pixels, from the high bit down. The first ten are the reference's.
REFINED = [(0, -2), *_AROUND, (0, -2), (-1, -1), (0, -1), (1, -1), (-1, 0)]
ALONE = [
    *((x, -2) for x in range(-2, 3)),
    *((x, -1) for x in range(-2, 4)),
    *((x, 0) for x in range(-3, 0)),
]


def drawn(shapes, instances, size, exact):
    """A bool plane of the exact instances, each inverting what is there, or of the references."""
    room = 300
    plane = np.zeros((size[1] + 2 * room, size[0] + 2 * room), bool)
    for instance in instances[instances["exact"] == exact]:
        shape = shapes.table[instance["shape"]]
        rows = shapes.rows[shape["start"] :][: shape["height"]].astype(">u8")
        ink = np.unpackbits(rows.view(np.uint8)).reshape(-1, 64).view(bool)
        part = plane[room + instance["y"] :, room + instance["x"] :][: len(ink), :64]
        part[...] = part ^ ink if exact else part | ink
    return plane[room:-room, room:-room]


def model(pixels, reference, is_shape=False):
    """For bool planes (True = black): which pixels are coded, their contexts, and the changes."""
    height, width = pixels.shape
    padded = np.pad(pixels, 6), np.pad(reference, 6)

    def at(x, y, plane=0):
        return padded[plane][6 + y : 6 + y + height, 6 + x : 6 + x + width]

    around, above = [at(x, y, 1) for x, y in _AROUND], at(0, -1)
    inked, solid = np.any(around, axis=0), np.all(around, axis=0) & above
    near = [(x, y) for y in (-1, 0, 1) for x in range(-3, 4)] + [(-1, -2), (0, -2), (1, -2)]
    refined = np.any([at(x, y, 1) for x, y in near], axis=0)
    loose = (at(2, -1) ^ above) | (at(0, -2) ^ above) | (above & ~at(0, -6))
    loose[0] |= is_shape
    coded = (at(-1, -1) ^ above) | (at(1, -1) ^ above) | (at(-1, 0) ^ at(-1, -1))
    coded |= (inked & ~solid) | (loose & ~refined)
    with_reference = without = 0
    for number, offset in enumerate(REFINED):
        with_reference = 2 * with_reference + at(*offset, int(number < 10))[coded]
    for offset in ALONE:
        without = 2 * without + at(*offset)[coded]
    without += REFINED_CONTEXTS
    return coded, np.where(refined[coded], with_reference, without), pixels ^ above
