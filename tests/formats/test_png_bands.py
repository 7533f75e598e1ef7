import io
import tracemalloc

import numpy as np
import pytest
from PIL import Image

from dotleaf.formats import DocumentError, open_document
from dotleaf.formats.pages.raster import Box
from tests.formats.comic_archives import image_file


def tall(mode, width=37):
    rows = np.random.default_rng(0).integers(0, 9, (9001, width, 3)).cumsum(axis=0).cumsum(axis=1)
    image = Image.fromarray(rows.astype(np.uint8))
    return image.quantize(11) if mode == "P" else image.convert(mode)


@pytest.mark.parametrize("mode", ["1", "L", "P", "LA", "RGB", "RGBA"])
def test_any_part_of_a_tall_png_in_any_order_is_as_pillow_reads_it(mode):
    image = tall(mode)
    expected = np.asarray(image.convert("L" if mode in ("1", "L", "LA") else "RGB"))
    with open_document(io.BytesIO(image_file(image)), cache_bytes=1) as document:
        for top in 8500, 10, 4000, 3900, 8701, 0:
            box = Box(3, top, 30, 300)
            pixels = document[0].levels[0].read(box).samples(box)
            assert np.array_equal(pixels, expected[top : top + 300, 3:33])


def test_it_is_never_in_memory_whole():
    data = image_file(Image.new("RGB", (400, 30_000), "navy"))
    with open_document(io.BytesIO(data), cache_bytes=1) as document:
        tracemalloc.start()
        document[0].levels[0].read(Box(0, 29_000, 400, 500))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < 400 * 30_000 * 3 / 8


def test_one_that_is_cut_short_is_reported():
    data = image_file(tall("L"))
    file = io.BytesIO(data[: len(data) // 2])
    with pytest.raises(DocumentError, match="damaged"), open_document(file) as document:
        document[0].to_array()
