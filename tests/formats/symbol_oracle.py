"""Decodes symbol coding a pixel at a time, from docs/symbols.md and without dotleaf's code."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from tests.environment import ROOT
from tests.symbol_model import ALONE, REFINED

PRIORS = (ROOT / "formats/codecs/symbols/priors.bin").read_bytes()
ROOM = 6  # white pixels round a plane


class Shape(NamedTuple):
    width: int = 0
    height: int = 0
    descent: int = 0
    before: int = 0
    after: int = 0
    ink: object = None


class Stream:
    def __init__(self, data):
        self.data, self.range, self.value = data, 2**64 - 1, 0
        self.flags, self.pixels = {}, {}
        self.bring(8)

    def bring(self, count):
        self.value = self.value << 8 * count | int.from_bytes(self.data[:count].ljust(count, b"\0"))
        self.data = self.data[count:]

    def is_low(self, split):
        if low := self.value < split:
            self.range = split
        else:
            self.value, self.range = self.value - split, self.range - split
        if self.range < 2**32:
            self.range <<= 32
            self.bring(4)
        return low

    def flag(self, *key, n=1):
        p, n = self.flags.get(key, (2**23, n))
        bit = self.is_low((self.range >> 16) * (p >> 8 | 1))
        e = (256 * p + n) ^ (0xFFFFFFFF * bit)
        e -= 256 * (e * (65536 // (n + 2)) >> 24)
        self.flags[key] = (e ^ (0xFFFFFFFF * bit)) >> 8, min(n + 1, 255)
        return int(bit)

    def number(self, *kind):
        length, m = 0, 1
        while length < 30 and self.flag(kind, "length", length):
            length += 1
        for _ in range(length):
            m = 2 * m + (self.flag(kind, length, m, n=6) if m < 64 else self.flag(object()))
        return m - 1

    def difference(self, *kind):
        negative = self.flag(kind, "sign")
        return -1 - self.number(kind, 1) if negative else self.number(kind, 0)

    def differs(self, context):
        step, likely, weight = PRIORS[context] >> 3, PRIORS[context] >> 2 & 1, PRIORS[context] & 3
        first = (16384, 13004, 10321)[step % 3] >> step // 3 & ~1 | likely
        chance, expected, misses = self.pixels.get(context, (first, 0, (1, 3, 10, 32)[weight]))
        m, likely, expected = (
            self.is_low((self.range >> 15) * chance),
            chance & 1,
            expected + chance,
        )
        answer = likely ^ m
        if m or expected >= 65536:
            w = 256 * misses + expected // 128
            if (c := (256 * chance * (misses + m) + w // 2) // w) > 16384:
                c, likely = max(32768 - c, 8192), 1 - likely
            chance, expected, misses = max(c, 4) & ~1 | likely, 0, min(misses + m, 48)
        self.pixels[context] = chance, expected, misses
        return answer


class Block:
    def __init__(self, payload, counts):
        self.counts = []
        for _ in range(counts):
            length = next(at for at, byte in enumerate(payload, 1) if byte < 128)
            self.counts.append(sum((b & 127) << 7 * at for at, b in enumerate(payload[:length])))
            payload = payload[length:]
        middle = len(payload) - self.counts[-1]
        self.main, gaps = Stream(payload[:middle]), Stream(payload[middle:])
        self.place, self.exceptions = 0, set(np.cumsum([*iter(gaps.number, 0)]) - 1)

    def plane(self, reference, is_shape=False):
        height, width = reference.shape
        ink, reference = defaultdict(int), np.pad(reference, ROOM).astype(int).tolist()
        for y, x in np.ndindex(height, width):

            def p(right, down, x=x, y=y):
                return ink[x + right, y + down]

            def g(left, right, *downs, x=x + ROOM, y=y + ROOM):
                return [
                    each for down in downs for each in reference[y + down][x + left : x + right + 1]
                ]

            above, nine = p(0, -1), g(-1, 1, -1, 0, 1)
            refined = any(g(-3, 3, -1, 0, 1) + g(-1, 1, -2))
            coded = p(-1, -1) != above or p(1, -1) != above or p(-1, 0) != p(-1, -1)
            coded |= any(nine) and not (all(nine) and above)
            loose = (
                p(2, -1) != above or p(0, -2) != above or above > p(0, -6) or (is_shape and not y)
            )
            if coded or (loose and not refined):
                bits = g(0, 0, -2) + nine if refined else [1, 0]
                bits += [p(*offset) for offset in (REFINED[10:] if refined else ALONE)]
                ink[x, y] = above ^ self.main.differs(int("".join(map(str, bits)), 2))
            else:
                ink[x, y] = above ^ (self.place in self.exceptions)
            self.place += 1
        return np.array([[ink[x, y] for x in range(width)] for y in range(height)], bool)


def stamped(shape, x, y, width, height):
    plane = np.zeros((height, width), bool)
    rows, columns = np.nonzero(shape.ink)
    inside = (rows + y >= 0) & (rows + y < height) & (columns + x >= 0) & (columns + x < width)
    plane[rows[inside] + y, columns[inside] + x] = True
    return plane


def dictionary(payload, known=()):
    block, shapes = Block(payload, 3), list(known)
    main = block.main
    for _ in range(block.counts[0]):
        parent = Shape()
        if has_parent := main.flag("parent"):
            parent, x, y = shapes[main.number("shape")], main.difference("x"), main.difference("y")
        kinds = "width", "height", "descent", "room", "room"
        facts = [n + main.difference(k, has_parent) for n, k in zip(parent, kinds, strict=False)]
        reference = (
            stamped(parent, x, y, *facts[:2]) if has_parent else np.zeros(facts[1::-1], bool)
        )
        shapes.append(Shape(*facts, block.plane(reference, is_shape=True)))
    return shapes


def tile(payload, width, height, shapes):
    """True = black."""
    block = Block(payload, 2)
    main, highest, start, right, line, followed, exact = block.main, -1, 0, 0, 0, 0, 0
    reference, inverted = np.zeros((2, height, width), bool)
    for _ in range(block.counts[0]):
        followed = main.flag("follows", followed)
        number = highest + 1 if followed else main.number("shape")
        highest, shape, is_new = max(highest, number), shapes[number], main.flag("line")
        x = (start if is_new else right + shape.before) + main.difference("x", is_new)
        line += main.difference("line", is_new)
        exact = main.flag("exact", followed, exact)
        start, right = x if is_new else start, x + shape.width + shape.after
        ink = stamped(shape, x, line - shape.height + shape.descent, width, height)
        reference, inverted = (reference, inverted ^ ink) if exact else (reference | ink, inverted)
    return block.plane(reference) ^ inverted
