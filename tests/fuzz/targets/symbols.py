"""`.leaf` files of symbol-coded pages, with their checksums repaired."""

from dotleaf.formats import RasterPage
from tests.formats.leaf_surgery import leaf_bytes
from tests.fuzz.target import Target, read_everything
from tests.fuzz.targets.container import repair_container
from tests.scanned_book import blots


def symbol_seeds():
    books = [
        [blots(0, (203, 100), noise=0), blots(1, (203, 100))],
        [blots(2, (90, 60)).repeat(12, 0).repeat(4, 1)],
    ]
    return [leaf_bytes(map(RasterPage.from_array, pages)) for pages in books]


TARGET = Target(symbol_seeds, read_everything, repair_container)
