"""What is fuzzed: seeds, a repair of their checksums, and a run that uses all that was parsed."""

import io
from collections.abc import Callable
from dataclasses import dataclass

from dotleaf.formats import (
    Limits,
    RasterPage,
    open_document,
)
from dotleaf.render import render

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
