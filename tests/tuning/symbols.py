"""Fits the constants of symbol coding, on the ITU-T pages, one real scan and four typeset pages.

    python -m tests.tuning.symbols costs        prints better `matching.Costs`, if there are any
    python -m tests.tuning.symbols priors FILE  writes what formats/codecs/symbols/priors.bin holds

The priors are part of the format, so new ones would need a new codec's name.
"""

import math
import sys

import numpy as np
from PIL import Image

from dotleaf.formats.codecs.symbols import coding, matching
from dotleaf.formats.codecs.symbols.components import find_components
from dotleaf.formats.codecs.symbols.page_symbols import build_page_symbols
from dotleaf.formats.codecs.symbols.shapes import INSTANCE
from dotleaf.formats.pages.raster import Box, Raster
from tests.environment import shared
from tests.itu import NUMBERS, itu_pixels
from tests.scanned_book import ITALIC, SANS, WIDE, book_page
from tests.symbol_model import ALONE, CONTEXTS, REFINED, REFINED_CONTEXTS, drawn, model

TYPESET = [
    {"font": SANS, "dpi": 200, "noise": 20},
    {"font": ITALIC, "noise": 8},
    {"font": WIDE, "dpi": 600, "inches": (4, 5), "noise": 25},
    {"font": WIDE, "noise": 30, "points": 9, "inches": (5, 5)},
]


def pages():
    scan = np.asarray(Image.open(shared("corpus/scans/feyn.tif")))
    typeset = [book_page(200 + n, **options) for n, options in enumerate(TYPESET)]
    return [Raster.from_array(each) for each in [*map(itu_pixels, NUMBERS), scan, *typeset]]


def tiles(page, page_symbols):
    for top in range(0, page.height, 640):
        box = Box(0, top, page.width, 640).within(page.box)
        yield page.cut(box), page_symbols.instances_in(box)


def fit_costs():
    """Tries each cost a fifth higher and lower, for as long as that saves bytes."""
    samples = [(page, find_components(page)) for page in pages()]

    def size(costs):
        matching.COSTS, total = costs, 0
        for page, components in samples:
            page_symbols = build_page_symbols(matching.cluster(components))
            total += len(coding.encode_shapes(page_symbols.shapes, page_symbols.parents))
            total += sum(
                len(coding.encode_tile(*t, page_symbols.shapes)) for t in tiles(page, page_symbols)
            )
        return total

    best, least = matching.COSTS, size(matching.COSTS)
    for name in best._fields:
        for sign in 1, -1:
            while True:
                value = getattr(best, name)
                tried = best._replace(**{name: value + sign * max(1, value // 5)})
                if (found := size(tried)) > 0.998 * least:
                    break
                best, least = tried, found
    print(best, least)


def counted(planes):
    """How often each context was followed by the same pixel as above, and by the other."""
    events = [2 * contexts + changes[coded] for coded, contexts, changes in planes]
    return np.bincount(np.concatenate(events), minlength=2 * CONTEXTS).reshape(-1, 2)


def shape_planes(page_symbols):
    for number, (width, height, *_) in enumerate(page_symbols.shapes.table.tolist()):
        own, parent = np.array([(number, 0, 0, 0)], INSTANCE), page_symbols.parents[[number]]
        parent["exact"] = 0
        both = own, parent[parent["shape"] >= 0]
        yield model(
            *(drawn(page_symbols.shapes, s, (width, height), 0) for s in both), is_shape=True
        )


def stream_counts():
    """The counts of every tile and dictionary."""
    for page in pages():
        page_symbols = build_page_symbols(matching.cluster(find_components(page)))
        yield counted(shape_planes(page_symbols))
        for tile, instances in tiles(page, page_symbols):
            reference, exact = (
                drawn(page_symbols.shapes, instances, tile.box[2:], each) for each in (0, 1)
            )
            yield counted([model((tile.samples() == 0) ^ exact, reference)])


def chances_of_change(counts):
    """Estimates each context's chance of a change, with less weight for very long streams.

    A rare context is smoothed towards the contexts that have the same nearer pixels.
    """
    weighted = (counts / np.sqrt(1 + counts.sum(2, keepdims=True) / 200)).sum(0)
    contexts, chances = np.arange(CONTEXTS), np.full(CONTEXTS, 0.3)
    for reach in 1, 2, 3, 9:
        masks = [
            sum(1 << bit for bit, (x, y) in enumerate(template[::-1]) if abs(x) + abs(y) <= reach)
            for template in (REFINED, ALONE)
        ]
        key = contexts & (np.array(masks) | REFINED_CONTEXTS)[contexts // REFINED_CONTEXTS]
        changed, seen = (np.bincount(key, n)[key] for n in (weighted[:, 1], weighted.sum(1)))
        chances = (changed + 3 * chances) / (seen + 3)
    return chances


def log_beta(a, b):
    log_gamma = np.vectorize(math.lgamma)
    return log_gamma(a) + log_gamma(b) - log_gamma(a + b)


def fit_priors(path):
    counts = np.array(list(stream_counts()))
    chances = chances_of_change(counts)
    likely = chances > 0.5
    steps = np.round(-3 * np.log2(2 * np.minimum(chances, 1 - chances))).clip(0, 31).astype(int)
    # A prior's weight is that under which the streams' own counts are likeliest.
    rarer = counts.sum(0).min(1)
    known = rarer >= 3
    chance = np.take(coding.FIRST_CHANCES, steps[known]) / 2**15
    hits, misses = np.where(likely[known, None], counts[:, known, ::-1], counts[:, known]).T
    fits = [
        log_beta(misses.T + k, hits.T + k / chance - k) - log_beta(k, k / chance - k)
        for k in coding.FIRST_MISSES
    ]
    weights = np.zeros(CONTEXTS, int)
    weights[known] = np.sum(fits, axis=1).argmax(0)
    weights[rarer < 40] = weights[rarer < 40].clip(0, 1)
    (steps << 3 | likely << 2 | weights).astype(np.uint8).tofile(path)


if __name__ == "__main__":
    {"costs": fit_costs, "priors": fit_priors}[sys.argv[1]](*sys.argv[2:])
