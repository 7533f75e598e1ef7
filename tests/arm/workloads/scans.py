"""Scans: a page on brown paper is measured, stored in layers and composed again."""

import numpy as np

from dotleaf.formats.pages.raster import Box, Raster
from dotleaf.render.cleanup.segmentation import segment
from dotleaf.render.cleanup.shrinking import as_layers
from dotleaf.render.cleanup.skew import measure_skew
from tests.scanned_book import blots


def run(_):
    page = np.where(blots(1, (403, 271))[..., None], [200, 170, 120], [40, 20, 20]).astype(np.uint8)
    page[:60] = np.maximum(page[:60], [190, 0, 0])
    for raster in Raster.from_array(page), Raster.from_array(page[..., 1]):
        measure_skew(raster, (200, 200))
        as_layers(raster, segment(raster), 50).read(Box(3, 5, 301, 200))
