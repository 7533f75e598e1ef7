"""A reader of coded commands that follows docs/drawings.md and shares no code with the product."""

import io
import math
from collections import defaultdict
from itertools import islice

import numpy as np

from dotleaf.formats.pages.vector.commands import (
    Circle,
    DotGlyph,
    OutlineGlyph,
    Point,
    Region,
    Stroke,
    Text,
)


class ArithmeticDecoder:
    def __init__(self, blob):
        self.bytes = iter(blob + bytes(3))
        self.low, self.high, self.code = 0, 2**32 - 1, int.from_bytes(islice(self.bytes, 4))
        self.models = defaultdict(lambda: (32768, 2))

    def bit(self, *name):
        p, r = self.models[name] if name else (32768, 2)
        middle = self.low + (self.high - self.low) * p // 65536
        bit = int(self.code <= middle)
        self.low, self.high = (self.low, middle) if bit else (middle + 1, self.high)
        while self.low >> 24 == self.high >> 24:
            self.low, self.high = self.low % 2**24 << 8, self.high % 2**24 << 8 | 255
            self.code = self.code % 2**24 << 8 | next(self.bytes)
        self.models[name] = p + (65536 - p) // r if bit else p - p // r, min(r + 1, 64)
        return bit

    def column(self, count, order):
        values, lengths, signs = [], [0, 0], [0, 0]
        for i in range(count):
            context, m = tuple(lengths[len(lengths) - order :]), 0
            if self.bit("length", context, 0):
                k = m = 1
                for _ in range(5):
                    k = 2 * k + self.bit("length", context, k)
                for _ in range(k - 32):
                    m = 2 * m + (self.bit("digits", k - 31, m) if m < 8 else self.bit())
                signs[i % 2] = self.bit("sign", i % 2, signs[i % 2])
            values.append(-m if signs[i % 2] else m)
            lengths.append(m.bit_length())
        assert not list(self.bytes)
        return values


class Fields(io.BytesIO):
    def varint(self):
        byte = self.read(1)[0]
        return byte if byte < 128 else byte - 128 + 128 * self.varint()

    def blob(self):
        return self.read(self.varint())

    def integers(self, count):
        if not count:
            return []
        method = self.read(1)[0]
        if method == 0:
            z = self.varint()
            return [-(z + 1) // 2 if z % 2 else z // 2] * count
        values = ArithmeticDecoder(self.blob()).column(count, (method - 1) % 3)
        for i in range(2, count if method > 3 else 0):
            values[i] += values[i - 2]
        return values

    def numbers(self, count):
        pairs = zip(self.integers(count), self.integers(count), strict=True)
        return [whole + int(f"{fraction:016b}"[::-1], 2) / 65536 for whole, fraction in pairs]

    def paths(self, count):
        lengths = self.integers(count)
        started = sum(length > 0 for length in lengths)
        starts = iter(self.numbers(2 * started))
        repeats = self.varint()
        gaps, spans, distances = (self.integers(repeats) for _ in range(3))
        count = sum(lengths) - started - sum(map(abs, spans))
        moves = self.numbers(2 * count)
        fresh = list(zip(moves[::2], moves[1::2], self.numbers(count), strict=True))
        closing = iter(self.numbers(started))
        steps, taken = [], 0
        for gap, span, distance in zip(gaps, spans, distances, strict=True):
            steps += fresh[taken : taken + gap]
            taken, way = taken + gap, 1 if span > 0 else -1
            steps += [[way * v for v in fresh[taken - distance + i]] for i in range(0, span, way)]
        steps = iter(steps + fresh[taken:])
        for length in lengths:
            vertices = []
            if length:
                x, y = x0, y0 = next(starts), next(starts)
                for dx, dy, rise in islice(steps, length - 1):
                    vertices.append((x, y, bulge(dx, dy, rise)))
                    x, y = x + dx, y + dy
                vertices.append((x, y, bulge(x0 - x, y0 - y, next(closing))))
            yield np.array(vertices).reshape(-1, 3)

    def glyphs(self):
        count = self.varint()
        text = io.BytesIO(self.blob())
        characters = [text.read(size).decode() for size in self.integers(count)]
        advances, ems = self.numbers(count), self.integers(count)
        dotted = count - ems.count(0)
        corners, shapes = iter(self.integers(2 * dotted)), iter(self.integers(2 * dotted))
        bits = iter([int(bit) for byte in self.blob() for bit in f"{byte:08b}"])
        counts = self.integers(count - dotted)
        borders = iter([border / (64, 64, 1) for border in self.paths(sum(counts))])
        for character, advance, em in zip(characters, advances, ems, strict=True):
            if em:
                rows, columns = islice(shapes, 2)
                dots = np.reshape(list(islice(bits, rows * columns)), (rows, columns))
                yield DotGlyph(character, dots, em, *islice(corners, 2), advance / 64)
            else:
                yield OutlineGlyph(character, tuple(islice(borders, counts.pop(0))), advance / 64)


def bulge(dx, dy, rise):
    s = 1 / 65536
    while s <= max(abs(dx), abs(dy)):
        s *= 2
    return 2 * rise / s


def arc(x, y, radius, start, sweep):
    pieces = 2 if abs(sweep) > 270 else 1
    angles = [math.radians(start + sweep * i / pieces) for i in range(pieces + 1)]
    bulges = [math.tan(math.radians(sweep / pieces) / 4)] * pieces + [0]
    return np.column_stack([x + radius * np.cos(angles), y + radius * np.sin(angles), bulges])


def read_commands(data):
    fields = Fields(data)
    kinds = fields.integers(fields.varint())

    def each(*wanted):
        return sum(kind in wanted for kind in kinds)

    styles = iter(fields.integers(each(1, 3, 5)))
    palette = [tuple(fields.read(3)) for _ in range(fields.varint())]
    colors = [palette[index] for index in fields.integers(len(kinds))]
    size_list = fields.numbers(fields.varint())
    sizes = iter([size_list[index] for index in fields.integers(each(0, 1, 2, 4, 5))])
    anchors, radii = iter(fields.numbers(2 * each(0, 2, 4, 5))), iter(fields.numbers(each(2, 5)))
    arc_angles, border_counts = iter(fields.numbers(2 * each(5))), fields.integers(each(3))
    paths = iter(list(fields.paths(each(1) + sum(border_counts))))
    text_angles, text_lengths = iter(fields.numbers(each(4))), fields.integers(each(4))
    glyphs = list(fields.glyphs()) if sum(text_lengths) else []
    letters = iter([glyphs[index] for index in fields.integers(sum(text_lengths))])
    kerns = iter(fields.numbers(sum(text_lengths)))
    assert not any(fields.read())
    for kind, color in zip(kinds, colors, strict=True):
        anchor = [] if kind in (1, 3) else list(islice(anchors, 2))
        if kind == 0:
            yield Point(*anchor, next(sizes), color)
        elif kind == 2:
            yield Circle(*anchor, next(radii), next(sizes), color)
        elif kind == 3:
            borders = tuple(islice(paths, border_counts.pop(0)))
            yield Region(borders, color, ("evenodd", "nonzero")[next(styles)])
        elif kind == 4:
            used, offsets, end = tuple(islice(letters, text_lengths.pop(0))), [], 0
            for glyph in used:
                offsets.append(end + next(kerns) / 64)
                end = offsets[-1] + glyph.advance
            yield Text(*anchor, next(sizes), used, tuple(offsets), color, next(text_angles))
        else:
            path = next(paths) if kind == 1 else arc(*anchor, next(radii), *islice(arc_angles, 2))
            style = next(styles)
            cap = ("round", "butt", "square")[style // 2 % 3]
            join = ("round", "miter", "bevel")[style // 6]
            yield Stroke(path, next(sizes), color, bool(style % 2), cap, join)
