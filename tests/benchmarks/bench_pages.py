"""How soon a page appears at 758×1024 in grey, and how many bytes it takes.

A first page includes opening the file, in a running program. Typeset pages are R's language manual,
as `.leaf` and as the PDF. Scans are four real bilevel pages on which the codec was not trained; the
book is ten generated noisy pages. Times are elapsed, and dotleaf decodes a scan on all cores.
"""

import os
import tempfile
from pathlib import Path

import pypdfium2
from PIL import Image

from dotleaf.formats import RasterPage, open_document, save_document
from dotleaf.formats.drawing.painting import frames
from dotleaf.render import render
from tests.benchmarks.measuring import figure, medians
from tests.environment import existing, shared, tool
from tests.scanned_book import book_page

SIZE = 758, 1024
MANUAL = "/usr/share/R/doc/manual/R-lang.pdf"
SCANS = "pageseg1.tif", "patent.png", "table.15.tif", "form1.tif"


def show(name, pages=(0,)):
    frames._glyph_caches.clear()  # no glyph is left from an earlier opening
    with open_document(name) as document:
        for index in pages:
            render(document[index], size=SIZE, gray=True)


def show_with_pdfium(pages):
    document = pypdfium2.PdfDocument(MANUAL)
    for page in map(document.get_page, pages):
        page.render(scale=SIZE[0] / page.get_width(), grayscale=True).to_numpy()
        page.close()
    document.close()


def show_with_pillow(name):
    with Image.open(name) as image:
        image.convert("L").resize(SIZE, Image.Resampling.BOX)


def bytes_of(*names):
    return sum(Path(name).stat().st_size for name in names)


def djvu_bytes(pixels):
    Image.fromarray(pixels).save("page.pbm")
    tool("cjb2", "page.pbm", "page.djvu")
    return bytes_of("page.djvu")


def typeset():
    with open_document(existing(MANUAL)) as document:
        save_document(document, "manual.leaf")
    figure("Typeset: bytes over the PDF's", bytes_of("manual.leaf") / bytes_of(MANUAL), "×")
    cases = ("first page", [[9], [21], [33], [45]], 1.5), ("next page", [range(6, 54)], 2)
    for name, openings, least in cases:
        contenders = {
            "ours": lambda openings=openings: [show("manual.leaf", each) for each in openings],
            "PDFium": lambda openings=openings: [*map(show_with_pdfium, openings)],
        }
        times = medians(contenders, 11)
        title = f"Typeset, {name} ({times['ours'] / sum(map(len, openings)):.1f} ms)"
        figure(
            f"{title}: speed over PDFium's", times["PDFium"] / times["ours"], "×", at_least=least
        )


def scans():
    theirs = 0
    for name in SCANS:
        with open_document(shared(f"corpus/scans/{name}")) as document:
            pixels = document[0].to_array() > 0
        theirs += djvu_bytes(pixels)
        Image.fromarray(pixels).save(f"{name}.tif", compression="group4", strip_size=1 << 24)
        for extension in "leaf", "pdf":
            save_document([RasterPage.from_array(pixels, 300)], f"{name}.{extension}")
    ours = bytes_of(*(f"{name}.leaf" for name in SCANS))
    figure("Scans: bytes over `cjb2`'s", ours / theirs, "×", at_most=1)
    contenders = {
        end: lambda end=end: [show(f"{name}.{end}") for name in SCANS]
        for end in ("leaf", "pdf", "tif")
    }
    contenders["Pillow"] = lambda: [show_with_pillow(f"{name}.tif") for name in SCANS]
    times = medians(contenders, 11)
    title = f"Scans, first page ({times['leaf'] / len(SCANS):.1f} ms): speed over Pillow's on G4"
    figure(title, times["Pillow"] / times["leaf"], "×", at_least=3.5)
    figure("Scans in our JBIG2 PDF: time over G4 TIFF", times["pdf"] / times["tif"], "×", at_most=2)


def book():
    pages = [book_page(number) for number in range(10)]
    save_document((RasterPage.from_array(each, 300) for each in pages), "book.leaf")
    ratio = bytes_of("book.leaf") / sum(map(djvu_bytes, pages))
    figure("Scanned book: bytes over `cjb2`'s", ratio, "×", at_most=0.85)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        typeset()
        scans()
        book()
