"""The coding of every graphic command, with the glyphs that pages share."""

import zlib

from dotleaf.formats import DrawingPage
from dotleaf.formats.drawing.coding.columns import BLOB
from dotleaf.formats.drawing.coding.full import Outside, decode_drawing, encode_drawing
from dotleaf.formats.drawing.coding.reading import blob_in, read_full
from dotleaf.formats.drawing.coding.shared_glyphs import GlyphCollection, SharedGlyphs
from dotleaf.formats.pages.vector.table import tabulate
from tests.drawings import level, rich_page
from tests.fuzz.target import LIMITS, Target, show
from tests.strategies import picture

SIZE = 64, 64
OUTSIDE = level(picture("color", 40, 40))


def seed(number):
    """The glyphs' length, the glyphs, and the drawing, whose extras lie open to mutation."""
    glyphs = GlyphCollection()
    table = tabulate(rich_page(number, 1 + number % 6).commands)
    drawing = encode_drawing(table, SIZE, glyphs, lambda _: (1, 1))
    shared, extras = glyphs.to_bytes(), blob_in(drawing, read_full(drawing, LIMITS, "")[1].extras)
    if extras:
        stored = zlib.compress(zlib.decompress(extras, -15), 0, -15)
        drawing = drawing.replace(BLOB.build(extras), BLOB.build(stored))
    return len(shared).to_bytes(2, "little") + shared + drawing


def read(data):
    middle = 2 + int.from_bytes(data[:2], "little")
    outside = Outside(lambda: SharedGlyphs(data[2:middle], LIMITS, "fuzz"), lambda _: OUTSIDE)
    table = decode_drawing(data[middle:], SIZE, outside, LIMITS, "fuzz")
    show(DrawingPage(*SIZE, table))
    return tuple(sorted({type(command).__name__ for command in table})), len(table.details)


TARGET = Target(lambda: list(map(seed, range(40))), read)
