"""Letters and shared glyphs, read as docs/drawings.md says by code that is not the product's."""

from collections import defaultdict
from fractions import Fraction
from itertools import islice

import numpy as np
import pytest

from dotleaf.formats import Limits
from dotleaf.formats.drawing.coding import shared_glyphs
from dotleaf.formats.drawing.coding.full import encode_drawing
from dotleaf.formats.drawing.coding.reading import blob_in, read_full
from dotleaf.formats.drawing.coding.shared_glyphs import GlyphCollection
from dotleaf.formats.pages.vector.commands import CONTROL, DotGlyph, OutlineGlyph, Text
from dotleaf.formats.pages.vector.table import tabulate
from tests.drawings import path
from tests.formats.drawing.plain_reader import ArithmeticDecoder, Fields


def value(decoder, zero, length, digits, sign):
    if not decoder.bit("zero", zero):
        return 0
    k = m = 1
    for _ in range(4):
        k = 2 * k + decoder.bit("length", length, k)
    more = sum(decoder.bit() << place for place in (4, 3, 2, 1, 0)) if k == 31 else 0
    for _ in range(k - 16 + more):
        m = 2 * m + (decoder.bit("digits", digits, k, m) if m < 8 else decoder.bit())
    return -m if decoder.bit("sign", sign) else m


def slot(a, b):
    return (0x9E3779B1 * a + 0x85EBCA6B * b) % 2**32 // 2**18


def glyph_index(decoder, count, before):
    k, models = 1, decoder.models
    for _ in range((count - 1).bit_length()):
        a, b = ("alone", k % 2**14), ("after", slot(before, k))
        s = models[b][1] - 2
        if s == 0:
            models[b] = models[a][0], 2
        models["mixed",] = (s * models[b][0] + 2 * models[a][0]) // (s + 2), 2
        bit = decoder.bit("mixed")
        for name in a, b:
            p, r = models[name]
            models[name] = p + (65536 - p) // r if bit else p - p // r, min(r + 1, 64)
        k = 2 * k + bit
    return k - (1 << k.bit_length() - 1)


def read_letters(blob, glyphs, lengths):
    decoder, kerns, missed = ArithmeticDecoder(blob), {}, defaultdict(bool)
    for length in lengths:
        leftward, origin, before, gapped = decoder.bit("leftward"), 0, len(glyphs), False
        for letter in range(length):
            index, case, key = glyph_index(decoder, len(glyphs), before), 0, object()
            if letter:
                origin += round(
                    16000 * (-glyphs[index].advance if leftward else glyphs[before].advance)
                )
                if glyphs[before].borders:
                    key = slot(before, index)
                    case = 3 + (key in kerns)
                else:
                    case, key, gapped = 1 + gapped, "gap", True
            v = value(decoder, (case, missed[case]), case, (), case)
            missed[case], kerns[key], before = v != 0, kerns.get(key, 0) + 8 * v, index
            origin += kerns[key]
            yield glyphs[index].character, origin / 16000


def read_border(decoder, count):
    point, last, moved, moved_before, signs, controls = (
        np.zeros(2, int),
        [0, 0],
        (0, 0),
        (0, 0),
        [0, 0],
        (0,) * 4,
    )

    def miss(how):
        return value(decoder, how, how, "miss", how)

    def move(axis, other):
        size = min(5, ((abs(other) or abs(last[0]) + abs(last[1])).bit_length() + 1) // 2)
        zero = axis, kind, moved, moved_before, other != 0
        return value(decoder, zero, (axis, kind, size), axis, (axis, kind, moved, *signs))

    for index in range(count):
        control = index and controls[2:] != (1, 1) and decoder.bit("control", controls, moved)
        controls = *controls[1:], int(control)
        kind = controls[2:] if index else "first"
        follows, c, step = any(moved) and not controls[2], (kind, controls[:2], all(moved)), [0, 0]
        if follows and decoder.bit("again", c):
            step = [part + miss("again") for part in last]
        elif follows and all(moved) and decoder.bit("along", c):
            major = int(abs(last[1]) > abs(last[0]))
            step[major] = move(major, last[major])
            line = Fraction(abs(step[major]) * last[1 - major], abs(last[major]))
            step[1 - major] = int(line + Fraction(1 if line > 0 else -1, 2)) + miss("along")
        else:
            step[0] = move(0, 0)
            step[1] = move(1, step[0])
        signs = [int(part < 0) if part else old for part, old in zip(step, signs, strict=True)]
        last, moved, moved_before = step, tuple(int(part != 0) for part in step), moved
        point += step
        yield *point, CONTROL if control else 0


def read_dots(decoder, rows, columns):
    dots = np.zeros((rows + 2, columns + 4), int)
    for y, x in np.ndindex(rows, columns):
        near = *dots[y, x + 1 : x + 4], *dots[y + 1, x : x + 5], *dots[y + 2, x : x + 2]
        dots[y + 2, x + 2] = decoder.bit(*near)
    return dots[2:, 2:-2]


def outline(random, character):
    """Lines and curves on thousandths of an em, with corners, smooth joints and equal steps."""
    point, step, rows = np.zeros(2), np.zeros(2), []
    for controls in random.integers(3, size=12):
        for bulge in 0, *[CONTROL] * controls:
            fresh = random.integers(-300, 300, 2) * random.integers(2, size=2)
            step = [fresh, fresh + 7, step, np.rint(step * 0.6)][random.integers(4)]
            point = point + step
            rows.append((*point / 1000, bulge))
    return OutlineGlyph(
        character, (path(*rows), path((40, 0), (0, 1), (1, 0))), random.integers(900) / 1000
    )


@pytest.mark.parametrize("seed", range(3))
def test_shared_glyphs(seed, monkeypatch):
    monkeypatch.setattr(shared_glyphs, "_PRIMERS", 2)
    random, collection = np.random.default_rng(seed), GlyphCollection()
    outlines = [outline(random, text) for text in ("a", "", "ffi", "𝔸")]
    dotted = DotGlyph("漢", (random.random((9, 13)) < 0.4).astype(np.uint8), 16, 1, -9, 1)
    for glyph in (glyphs := [*outlines, dotted]):
        collection.number(glyph)
    fields = Fields(collection.to_bytes())
    count = fields.varint()
    counts = fields.integers(count)
    points = iter(fields.integers(sum(counts)))
    assert ["".join(map(chr, islice(points, n))) for n in counts] == [g.character for g in glyphs]
    assert fields.integers(count) == [round(glyph.advance * 16000) for glyph in glyphs]
    assert (fields.integers(count), fields.integers(2)) == ([0, 0, 0, 0, 16], [1, -9])
    shape = fields.integers(2)
    assert np.array_equal(read_dots(ArithmeticDecoder(fields.blob()), *shape), dotted.dots)
    assert fields.integers(count) == [0] * 5
    lengths = iter(fields.integers(sum(fields.integers(count))))
    primer, sizes, rest = (
        ArithmeticDecoder(fields.blob()),
        fields.integers(count),
        Fields(fields.blob()),
    )
    assert [size > 0 for size in sizes] == [False, False, True, True, False]
    for glyph, size in zip(outlines, sizes, strict=False):
        decoder = primer
        if size:
            decoder = ArithmeticDecoder(rest.read(size))
            decoder.models = primer.models.copy()
        for border in glyph.borders:
            assert np.array_equal(
                np.array(list(read_border(decoder, next(lengths)))) / 1000, border
            )
    assert not fields.read()


@pytest.mark.parametrize("seed", range(3))
def test_letters(seed):
    random, collection = np.random.default_rng(seed), GlyphCollection()
    glyphs = [*(outline(random, text) for text in "abcd"), OutlineGlyph(" ", (), 0.25)]
    texts = []
    for way in 1, -1, 1:
        used = (*glyphs, *(glyphs[n] for n in random.integers(5, size=80)))
        offsets = way * np.cumsum([0.5 + random.choice([0, 0, 0.02, 70]) for _ in used])
        texts.append(Text(0, 0, 9, used, tuple(offsets)))
    data = encode_drawing(tabulate(texts), (9, 9), collection, None)
    blob = blob_in(data, read_full(data, Limits(), "")[1].letters)
    lengths = [len(text.glyphs) for text in texts]
    characters, origins = zip(*read_letters(blob, glyphs, lengths), strict=True)
    assert "".join(characters) == "".join(text.characters for text in texts)
    assert origins == pytest.approx([at for text in texts for at in text.offsets], abs=0.00104)
