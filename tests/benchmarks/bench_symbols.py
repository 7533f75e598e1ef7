"""Symbol coding beside lossless DjVu: bytes, encoding time, a cold page, and a long book.

Every page is a file of its own, except in the books. A cold page is opened, decoded and scaled to
758×1024, in process. Times are processor time on all cores, unless they say "elapsed".
"""

import os
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image

from dotleaf.formats import RasterPage, open_document, save_document
from dotleaf.render import render
from tests.benchmarks.bench_container import djvu_reader
from tests.benchmarks.measuring import figure, medians, peak_megabytes
from tests.environment import shared, tool
from tests.itu import NUMBERS, itu_pixels
from tests.scanned_book import book_page

SIZE = (758, 1024)
TUNED = ["scans/feyn.tif"]
UNTUNED = [
    *("scans/pageseg1.tif", "scans/patent.png", "scans/table.15.tif", "scans/form1.tif"),
    *("scans/2_column_crop_input.pdf", "tiff/testfax4.tiff"),
]


def scans(names):
    for name in names:
        with open_document(shared(f"corpus/{name}")) as document:
            yield from (page.to_array() > 0 for page in document)


def size_of(*paths):
    return sum(Path(path).stat().st_size for path in paths)


def cjb2(pixels, name):
    """Returns its processor time in milliseconds."""
    Image.fromarray(pixels).save("page.pbm")
    before = os.times()
    tool("cjb2", "page.pbm", name)
    return 1000 * (sum(os.times()[2:4]) - sum(before[2:4]))


def leaf_page(name, index=0):
    with open_document(name) as document:
        render(document[index], size=SIZE)


def pillow_page(index):
    with Image.open(f"{index}.tif") as image:
        image.convert("L").resize(SIZE, Image.BOX)


def single_pages(name, pages):
    ours = theirs = count = 0
    for count, pixels in enumerate(pages, 1):
        theirs += cjb2(pixels, f"{count - 1}.djvu")
        Image.fromarray(pixels).save(f"{count - 1}.tif", compression="group4", strip_size=1 << 24)
        page, start = RasterPage.from_array(pixels), time.process_time()
        save_document([page], f"{count - 1}.leaf")
        ours += 1000 * (time.process_time() - start)
    leaf, djvu = (size_of(*(f"{n}.{end}" for n in range(count))) for end in ("leaf", "djvu"))
    figure(f"{name}: {leaf:,} bytes against cjb2's {djvu:,}", leaf / djvu, "×", at_most=1)
    label = f"  encoding: {ours / count:.0f} ms a page against {theirs / count:.0f}"
    figure(label, ours / theirs, "×", at_most=1)
    cold_pages(lambda index: leaf_page(f"{index}.leaf"), range(count))


def cold_pages(ours, indices):
    readers = {"ours": ours, "Pillow": pillow_page, "DjVuLibre": djvu_reader(SIZE)}
    runs = {name: lambda read=read: [*map(read, indices)] for name, read in readers.items()}
    for note, clock in ("", time.process_time), (", elapsed", time.perf_counter):
        times = {name: each / len(indices) for name, each in medians(runs, 5, clock).items()}
        for peer, least in ("Pillow", 2), ("DjVuLibre", 1):
            label = f"  cold page{note}: {times['ours']:.1f} ms against {peer}'s {times[peer]:.1f}"
            figure(label, times[peer] / times["ours"], "×", at_least=least)


def book(name, count=100, **options):
    theirs = 0
    for number in range(count):
        pixels = book_page(number, **options)
        theirs += cjb2(pixels, f"{number}.djvu")
        Image.fromarray(pixels).save(f"{number}.tif", compression="group4", strip_size=1 << 24)
        np.save(f"{number}.npy", np.packbits(~pixels, axis=1))
    program = """import time, numpy as np
from dotleaf.formats import save_document
from dotleaf.formats.pages.raster import Raster
from dotleaf.formats.pages.raster_page import raster_page
pages = (Raster("bilevel", np.load(f"{n}.npy"), %d) for n in range(%d))
start = time.process_time()
save_document((raster_page(page, (300, 300)) for page in pages), "book.leaf")
open("time", "w").write(str(1000 * (time.process_time() - start)))"""
    (few_memory, few_time), (memory, ours) = (
        (peak_megabytes(program % (pixels.shape[1], pages)), float(Path("time").read_text()))
        for pages in (count // 10, count)
    )
    leaf, djvu = size_of("book.leaf"), size_of(*(f"{n}.djvu" for n in range(count)))
    figure(f"{name}: {leaf:,} bytes against cjb2's {djvu:,}", leaf / djvu, "×", at_most=0.85)
    label = f"  encoding: {ours / count:.0f} ms a page against {theirs / count:.0f}"
    figure(label, ours / theirs, "×", at_most=1)
    figure("  ten times the pages: time", ours / few_time, "×", at_most=11)
    figure(
        f"  ten times the pages: memory ({memory:.0f} MB)", memory / few_memory, "×", at_most=1.1
    )
    cold_pages(partial(leaf_page, "book.leaf"), range(5, count, 20))


def main():
    save_document([RasterPage.from_array(itu_pixels(2))], "warm.leaf")
    single_pages("ITU-T pages", map(itu_pixels, NUMBERS))
    single_pages("tuned scan", scans(TUNED))
    single_pages("untuned scans", scans(UNTUNED))
    book("book, square", askew=False)
    book("book, askew")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        main()
