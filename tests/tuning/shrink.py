"""Prints the bytes and legibility that each setting of the mask gives: `-m tests.tuning.shrink`.

The benchmark reports on other pages than these.
"""

from dotleaf.formats import open_document
from dotleaf.formats.codecs.jbig2.encoding import encode_image
from dotleaf.render.cleanup import segmentation, shrinking
from tests.environment import shared
from tests.render.scan_pages import right_words

PAGES = {
    "old-books/w91frag.jpg": "eng",
    "old-books/cat.007.jpg": "fra",
    "old-books/breviar.38.150.jpg": "lat",
    "old-books/pedante.079.jpg": "ita",
}
# The threshold, the sharpening, and the size of letter below which the mask is made finer.
SETTINGS = [(0.48, 0.7, 12), (0.46, 0, 12), (0.46, 0.5, 14), (0.42, 1, 14), (0.5, 1, 14)]

if __name__ == "__main__":
    rasters = [open_document(shared(f"corpus/{name}"))[0].levels[0].whole() for name in PAGES]
    pages = list(zip(rasters, PAGES.values(), strict=True))
    print("source: words", [right_words(raster.data, language) for raster, language in pages])
    for setting in SETTINGS:
        segmentation._EDGE, segmentation._SHARPENING, shrinking._LEAST_LETTER = setting
        levels = [(shrinking.shrunk(raster, 50), language) for raster, language in pages]
        words = [right_words(level.whole().data, language) for level, language in levels]
        masks = [len(encode_image(level.mask.whole())) for level, _ in levels]
        print(setting, "words", words, "bytes of mask", masks, flush=True)
