"""`.leaf` files, with their checksums repaired."""

import io
import struct
from contextlib import suppress
from dataclasses import replace

from PIL import Image

from dotleaf.formats import (
    DrawingPage,
    OutlineEntry,
    RasterPage,
    Word,
    open_document,
)
from tests.environment import FIXTURES
from tests.formats.leaf_surgery import checksummed_spans, leaf_bytes, repaired
from tests.fuzz.target import Target, read_everything
from tests.fuzz.targets.commands import command_lists
from tests.strategies import KINDS, picture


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
        (FIXTURES / "layers.leaf").read_bytes(),
    ]


def repair_container(parent, mutant):
    for layout in (parent, mutant):
        with suppress(struct.error):
            mutant = repaired(mutant, list(checksummed_spans(layout)))
    return mutant


TARGET = Target(container_seeds, read_everything, repair_container)
