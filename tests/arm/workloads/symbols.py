"""Symbols: two noisy pages that share a dictionary, and a JBIG2 stream with repeats."""

import numpy as np

from dotleaf.formats.codecs.jbig2.decoding import decode_plain
from dotleaf.formats.codecs.jbig2.encoding import encode_image
from dotleaf.formats.codecs.symbols import coding
from dotleaf.formats.codecs.symbols.components import find_components
from dotleaf.formats.codecs.symbols.dictionary_planner import DictionaryPlanner
from dotleaf.formats.codecs.symbols.matching import cluster
from dotleaf.formats.pages.raster import Raster
from tests.scanned_book import blots


def run(_):
    pages = DictionaryPlanner()
    for seed in 1, 2:
        page = Raster.from_array(blots(seed, (403, 271)))
        shared, own, page_symbols = pages.plan(cluster(find_components(page)), is_stored=True)
        shapes = coding.decode_shapes(shared.payload)
        shapes = coding.decode_shapes(own, shapes) if own else shapes
        payload = coding.encode_tile(page, page_symbols.instances, page_symbols.shapes)
        assert np.array_equal(coding.decode_tile(payload, page.box, shapes).data, page.data)
    page = Raster.from_array(blots(3, (403, 271), noise=0))
    assert np.array_equal(decode_plain((403, 271), encode_image(page)).data, page.data)
