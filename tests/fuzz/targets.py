"""What is fuzzed: seeds, a repair of their checksums, and a run that uses all that was parsed."""

import io
import struct
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from PIL import Image

from dotleaf.formats import (
    DrawingPage,
    Limits,
    OutlineEntry,
    RasterPage,
    Word,
    open_document,
)
from dotleaf.formats.drawing import commands as model
from dotleaf.formats.drawing.coding import decode_commands, encode_commands
from dotleaf.formats.jbig.encoding import FAX, Layout, encode_planes
from dotleaf.formats.jbig.header import Header
from dotleaf.formats.jbig.markers import Move, Stripe
from dotleaf.formats.jbig.stripes import Coding
from dotleaf.formats.jbig.tables import DEFAULT_PREDICTION
from dotleaf.formats.pages.raster import Raster
from dotleaf.render import render
from tests.formats.leaf_surgery import checksummed_spans, leaf_bytes, repaired
from tests.strategies import KINDS, picture

LIMITS = Limits(pixels=2_000_000, commands=20_000, decompressed=8_000_000)


@dataclass(frozen=True)
class Target:
    seeds: Callable
    run: Callable
    repair: Callable = lambda parent, mutant: mutant


def show(page):
    page.words()
    render(page, size=(61, 47), levels=2)
    render(page, fit=(30, 30), rotate=90, crop=True)
    render(page, size=(9000, 9000), window=(4000, 3000, 40, 30))
    for level in page.levels if isinstance(page, RasterPage) else ():
        level.whole()
    return page.kind, page.width.bit_length(), page.height.bit_length()


def read_everything(data):
    with open_document(io.BytesIO(data), limits=LIMITS) as document:
        return len(document.title), len(document.outline), *map(show, document)


def command_lists():
    path = np.array([[3, 4, 0], [60.5, 9, 0.4], [50, 44.25, -1.5], [8, 30, 0]], float)
    dots = model.DotGlyph("漢", picture("bilevel", 24, 24).astype(np.uint8), 24, 0, -22, 1.0)
    outline = model.OutlineGlyph("a", (path / 70, path / 140), 0.9)
    singles = [
        model.Point(5, 6, 3, (200, 0, 0)),
        model.Stroke(path),
        model.Stroke(path, 5.5, (0, 90, 0), closed=True, cap="square", join="miter"),
        model.Stroke(path * [1.01, 0.7, 1], 3, cap="butt", join="bevel"),
        model.Circle(30, 30, 22.1, 2),
        model.Region((path, path * [0.5, 0.5, 1]), (128, 128, 128), "nonzero"),
        model.Text(4, 30, 14, (dots, outline, dots), (0, 1, 2.1), angle=12),
    ]
    return [singles, *([command] for command in singles)]


def container_seeds():
    words = [Word("one", 0, 0, 9, 9), Word("two", 9, 0, 19, 9, ends_line=True)]
    pages = [RasterPage.from_array(picture(kind, 331, 5)) for kind in KINDS]
    pages += [RasterPage.from_array(picture("bilevel", *size)) for size in ((21, 600), (4200, 3))]
    pages += [replace(pages[0], label="iv", words=lambda: words)]
    pages += [DrawingPage(64, 48, command_lists()[0])]
    jpeg = io.BytesIO()
    Image.new("RGB", (330, 70), "teal").save(jpeg, "JPEG")
    return [
        *(leaf_bytes([page], codec=codec) for page in pages for codec in ("small", "fast")),
        leaf_bytes(pages[:2], title="Title", outline=[OutlineEntry("Heading", 1)]),
        leaf_bytes(open_document(jpeg)),
    ]


def repair_container(parent, mutant):
    for layout in (parent, mutant):
        with suppress(struct.error):
            mutant = repaired(mutant, list(checksummed_spans(layout)))
    return mutant


def jbig_seeds():
    plane = Raster.from_array(picture("bilevel", 171, 43))
    private = Coding(prediction=b"\xaa" * 9 + DEFAULT_PREDICTION[9:])
    layouts = [
        FAX,
        Layout(coding=Coding(options=72), stripe_rows=9, announced_height=99, comment=b"note"),
        Layout(differential_layers=3, stripe_rows=2, resets=True, order=13),
        Layout(differential_layers=1, coding=private),
    ]
    moving = Stripe(bytes(range(90, 250)), (Move(0, 100, 0), Move(2, -5, 1), Move(3, 7, 0)))
    return [
        *(encode_planes([plane] * planes, layout) for layout in layouts for planes in (1, 3)),
        Header(0, 1, 1, 150, 20, 10, 127, 2, 0, 28).to_bytes() + moving.to_bytes() * 2,
    ]


def read_commands(data):
    commands = decode_commands(data, LIMITS, "fuzz", (64, 48))
    show(DrawingPage(64, 48, commands))
    return tuple(sorted({type(command).__name__ for command in commands})), len(commands) // 8


TARGETS = {
    "container": Target(container_seeds, read_everything, repair_container),
    "jbig": Target(jbig_seeds, read_everything),
    "commands": Target(lambda: list(map(encode_commands, command_lists())), read_commands),
}
