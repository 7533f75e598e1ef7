"""Reflowing whole books on a 480×800 panel at two levels.

A screen is under half full if its lower half, above the footer, has no ink. The manual is R's
"Data Import/Export", at ten points on a 220 ppi panel. The words lost from a scan are those that
Tesseract reads on the page and not on its screens, at 18 pixels to the em. Its misreadings of the
page count as lost too. Running heads and slivers of the facing page do not, as they are left out on
purpose: they are cut off before it reads the page, at model-labelled places. A word with a hyphen
in it counts as one on both sides. Times are processor time, in a running program. The cost of
a further screen includes its share of reading and analysing pages, and a plain frame includes
reading its page. The long book is 1,000 pages of R's reference manual.

With `--full`, k2pdfopt reflows the scans too, and memory is measured over 1,000 pages.
"""

import io
import os
import re
import sys
import tempfile
import time
import warnings
from collections import Counter
from itertools import islice
from pathlib import Path
from statistics import mean

import numpy as np
import pypdfium2
from PIL import Image

from dotleaf.formats import RasterPage, open_document, save_document
from dotleaf.formats.book.model import Position
from dotleaf.render import convert, render
from dotleaf.render.flow.book import BookScreens
from dotleaf.render.flow.options import FlowOptions
from dotleaf.render.options import RenderOptions
from tests.benchmarks.measuring import figure, medians, peak_megabytes
from tests.environment import existing, shared, tool
from tests.itu import itu_pixels

FULL = "--full" in sys.argv
SCREEN, PPI = (480, 800), 220
FOOTER = 30  # rows of a screen that hold nothing else
MANUALS = Path("/usr/share/R/doc/manual")
K2PDFOPT = ["-ui-", "-x", "-w", 480, "-h", 800, "-dpi", 167, "-bpc", 1]  # else its defaults


def screens_of(document, footer=True, **flow):
    return BookScreens(
        document, SCREEN, FlowOptions(**flow), RenderOptions(levels=2), footer=footer
    )


def further_screens(kind, path, **flow):
    """Times every screen after the first, and gives the darkest grey of each one's lower half."""
    with open_document(path) as document:
        screens, drawing, lower = iter(screens_of(document, **flow)), 0, []
        next(screens).render()
        start = time.process_time()
        for screen in screens:
            before = time.process_time()
            frame = screen.render()
            drawing += time.process_time() - before
            lower.append(frame[SCREEN[1] // 2 : -FOOTER].min())
        total = (time.process_time() - start) / len(lower)
    with open_document(path) as document:
        start = time.process_time()
        for page in document:
            render(page, fit=SCREEN, levels=2)
        plain = (time.process_time() - start) / len(document)
    name = f"a further screen of {kind}, {1000 * total:.0f} ms, over a plain frame"
    figure(name, total / plain, "×", at_most=2)
    figure("  of that, drawing the screen once it is set", drawing / len(lower) / plain, "×")
    return lower


def manual(folder):
    path = existing(MANUALS / "R-data.pdf")
    lower = further_screens("a PDF", path, ppi=PPI)
    name = f"a manual's screens that are under half full, of {len(lower)}"
    figure(name, 100 * np.count_nonzero(lower) / len(lower), "%", at_most=5)
    convert(path, folder / "screens.pdf", pages="9-18", fit=SCREEN, ppi=PPI, fit_to="reflow")
    with open_document(folder / "screens.pdf") as screens:
        size = (folder / "screens.pdf").stat().st_size / len(screens)
    figure("a PDF of screens, for each screen, fonts included", size / 1000, "kB")


def long_book(folder):
    whole = pypdfium2.PdfDocument(existing(MANUALS / "fullrefman.pdf"))
    # Both books open at the same printed page, so that only their length differs.
    for name, pages in {"long": range(100, 1100), "short": range(499, 509)}.items():
        part = pypdfium2.PdfDocument.new()
        part.import_pages(whole, list(pages))
        part.save(folder / f"{name}.pdf")

    def first_screen(name, page):
        with open_document(folder / f"{name}.pdf") as document:
            screens_of(document).at(Position(page)).render()

    contenders = {
        "long": lambda: first_screen("long", 399),
        "short": lambda: first_screen("short", 0),
    }
    times = medians(contenders, rounds=4, clock=time.process_time)
    name = f"opening at page 400 of 1,000, {times['long']:.0f} ms, over page 1 of 10"
    figure(name, times["long"] / times["short"], "×", at_most=1.5)
    count = 1000 if FULL else 40
    peak = peak_megabytes(f"""
from dotleaf.formats import open_document
from dotleaf.render.flow.book import BookScreens, FlowOptions, RenderOptions
book = open_document({str(folder / "long.pdf")!r})
for screen in BookScreens(book, {SCREEN}, FlowOptions(), RenderOptions(levels=2)):
    screen.render()
    if screen.position.page >= {count}:
        break""")
    figure(
        f"peak memory, reading {count:,} pages of 1,000", peak, "MB", at_most=100 if FULL else None
    )


def scanned_pages():
    """Each with the top, bottom and right of its text without running heads, as shares of it."""

    def scan(name):
        page = open_document(shared(f"corpus/scans/{name}"))[0]
        pixels = page.to_array()
        return RasterPage.from_array(pixels > 0 if page.kind == "bilevel" else pixels, page.dpi)

    yield "magazine, two columns round a quotation", scan("feyn.tif"), (0, 0.958, 0.9)
    yield "book, grey, 150 dpi", scan("lucasta.150.jpg"), (0.085, 1, 1)
    yield "ITU page 1, a typed letter", RasterPage.from_array(itu_pixels(1), 200), (0, 1, 1)
    yield "magazine, three columns and an advertisement", scan("pageseg1.tif"), (0, 0.963, 0.93)
    yield "patent, two columns", scan("patent.png"), (0, 1, 1)
    fourth, fifth = (RasterPage.from_array(itu_pixels(number), 200) for number in (4, 5))
    yield "ITU page 4, dense French", fourth, (0.064, 1, 1)
    yield "ITU page 5, a journal in two columns", fifth, (0, 1, 1)


def read(frames, zoom):
    """The words that Tesseract finds. It needs small print enlarged, which adds no detail."""
    first, *rest = (
        Image.fromarray(frame).resize(np.multiply(frame.shape[1::-1], zoom).tolist(), Image.BICUBIC)
        for frame in frames
    )
    tiff = io.BytesIO()
    first.save(tiff, "TIFF", save_all=True, append_images=rest)
    options = "--dpi", 300, "-c", "tessedit_do_invert=0"
    environment = {**os.environ, "OMP_THREAD_LIMIT": "1"}
    text = tool("tesseract", "-", "-", *options, input=tiff.getvalue(), env=environment).decode()
    return Counter(re.findall(r"[^\W_]{2,}", re.sub(r"(?<=\w)-\s*", "", text).lower()))


def lost(truth, frames):
    return 100 * (truth - read(frames, 2)).total() / truth.total()


def peer_frames(page, folder):
    save_document([page], folder / "page.pdf")
    tool("k2pdfopt", *K2PDFOPT, "-o", folder / "peer.pdf", folder / "page.pdf", input=b"")
    with open_document(folder / "peer.pdf") as document:
        return [render(page, fit=SCREEN, gray=True) for page in document]


def scans(folder):
    shares = []
    for name, page, body in scanned_pages():
        top, bottom, right = map(round, np.multiply(body, (page.height, page.height, page.width)))
        truth = read([render(page, gray=True)[top:bottom, :right]], 2 if page.dpi[0] < 200 else 1)
        shares.append(lost(truth, [screen.render() for screen in screens_of([page], footer=False)]))
        peer = f" (k2pdfopt {lost(truth, peer_frames(page, folder)):.1f})" if FULL else ""
        figure(f"words lost: {name}{peer}", shares[-1], "%", at_most=10)
    figure("words lost from scans, on average", mean(shares), "%", at_most=4)
    ((_, page, _),) = islice(scanned_pages(), 1)
    save_document([page] * 6, folder / "scan.tif")
    further_screens("a scan", folder / "scan.tif")


def main():
    warnings.simplefilter("ignore")  # that a file of screens has no links between pages
    with tempfile.TemporaryDirectory() as name:
        for part in manual, long_book, scans:
            part(Path(name))


if __name__ == "__main__":
    main()
