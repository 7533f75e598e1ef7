"""Reflow on a 480×800 panel at two levels, beside k2pdfopt: words lost, their order, and time."""

import io
import os
import re
import resource
import tempfile
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image

from dotleaf.formats import RasterPage, open_document, save_document
from dotleaf.render import render
from dotleaf.render.flow.planning import screenfuls
from tests.benchmarks.measuring import figure, medians, peak_megabytes
from tests.environment import shared, tool
from tests.itu import itu_pixels
from tests.render.typesetting import columns_page, scanned

SCREEN, TEXT_SIZE = (480, 800), 18
K2PDFOPT = ["-ui-", "-x", "-w", 480, "-h", 800, "-dpi", 167, "-bpc", 1]  # else its defaults


def scan(name, index=0):
    page = open_document(shared(f"corpus/scans/{name}"))[index]
    pixels = page.to_array()
    return RasterPage.from_array(pixels > 0 if page.kind == "bilevel" else pixels, page.dpi)


def real_pages():
    """Each with whether the analysis was tuned on it, and whether it has columns."""
    yield "magazine, two columns round a quotation", scan("feyn.tif"), True, True
    yield "magazine, three columns and an advertisement", scan("pageseg1.tif"), True, True
    yield "patent, two columns", scan("patent.png"), False, True
    yield "book, grey, 150 dpi", scan("lucasta.150.jpg"), False, False
    for number, name in (1, "typed letter"), (4, "dense French"), (5, "journal, two columns"):
        page = RasterPage.from_array(itu_pixels(number), 200)
        yield f"ITU page {number}, {name}", page, True, number == 5


def typeset_pages():
    for columns, skew in (2, 0), (3, 0), (2, 3):
        page = columns_page(columns, seed=columns + skew)
        name = f"typeset, {columns} columns" + f", grey and {skew}° askew" * bool(skew)
        yield name, scanned(page, skew) if skew else replace(page, words=tuple), tokens(page.text)


def tokens(text):
    return re.findall(r"[^\W_]{2,}", text.lower())


def read(frames, zoom=1):
    """The words that Tesseract finds. It needs small print enlarged, which adds no detail."""
    first, *rest = (
        Image.fromarray(frame).resize(np.multiply(frame.shape[1::-1], zoom).tolist(), Image.BICUBIC)
        for frame in frames
    )
    tiff = io.BytesIO()
    first.save(tiff, "TIFF", save_all=True, append_images=rest)
    options = "--dpi", 300, "-c", "tessedit_do_invert=0"
    environment = {**os.environ, "OMP_THREAD_LIMIT": "1"}
    text = tool("tesseract", "-", "-", *options, input=tiff.getvalue(), env=environment)
    return tokens(text.decode())


def read_screens(frames):
    return read(frames, zoom=2)


def read_page(page):
    return read([render(page, gray=True)], zoom=2 if page.dpi[0] < 200 else 1)


def scores(truth, found):
    """Percentages: of words lost, and of those found that are not in the longest run in order."""
    matched = (Counter(truth) & Counter(found)).total()
    found, common = np.array(found, np.str_), np.zeros(len(found) + 1, np.intp)
    for word in truth:
        common[1:] = np.maximum.accumulate(np.maximum(common[1:], common[:-1] + (found == word)))
    return 100 - 100 * matched / len(truth), 100 - 100 * common[-1] / max(matched, 1)


def plan(page):
    return screenfuls(page, SCREEN, text_size=TEXT_SIZE, levels=2)


def peer(source):
    """k2pdfopt's screens, and its processor time in milliseconds."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    tool("k2pdfopt", *K2PDFOPT, "-o", source.with_name("peer.pdf"), source, input=b"")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    with open_document(source.with_name("peer.pdf")) as document:
        frames = [render(page, fit=SCREEN, gray=True) for page in document]
    return frames, 1000 * (sum(after[:2]) - sum(before[:2]))


def first_screen(source):
    with open_document(source) as document:
        plan(document[0])[0].render()


def compare(name, page, truth, in_columns, folder):
    print(f" {name}: {len(truth)} words")
    source = folder / "page.pdf"
    save_document([page], source)
    screens = plan(page)
    found = read_screens([screen.render() for screen in screens])
    lost, astray = scores(truth, found)
    frames, peer_time = peer(source)
    peer_lost, peer_astray = scores(truth, read_screens(frames))
    figure(f"lost (k2pdfopt {peer_lost:.1f})", lost, "%", at_most=5)
    limit = {"at_most": 6} if in_columns else {}
    figure(f"out of order (k2pdfopt {peer_astray:.1f})", astray, "%", **limit)
    last = screens[-1].pieces
    filled = len(screens) - 1 + max(piece.y + piece.window.height for piece in last) / SCREEN[1]
    name = f"words a screen, on {len(screens)} screens (k2pdfopt takes {len(frames)})"
    figure(name, round(len(truth) / filled), at_least=200)
    contenders = {
        "first": lambda: first_screen(source),
        "further": lambda: [screen.render() for screen in screens],
        "plain": lambda: render(page, fit=SCREEN, levels=2),
    }
    times = medians(contenders, rounds=5, clock=time.process_time)
    times["further"] /= len(screens)
    name = f"opening to first screen, {times['first']:.0f} ms, over k2pdfopt's {peer_time:.0f}"
    figure(name, times["first"] / peer_time, "×", at_most=0.1)
    name = f"a further screen, {times['further']:.1f} ms, over a plain frame"
    figure(name, times["further"] / times["plain"], "×", at_most=2)


def memory(book):
    save_document([scan("feyn.tif")] * 40, book, codec="fast")
    peaks = {}
    for fit_to in "page", "reflow":
        peaks[fit_to] = peak_megabytes(f"""
from dotleaf.formats import open_document
from dotleaf.render import screenfuls
for page in open_document({str(book)!r}):
    for screen in screenfuls(page, {SCREEN}, fit_to={fit_to!r}, levels=2):
        screen.render()""")
    figure(
        f"reflowing 40 pages of 300 dpi (whole pages: {peaks['page']:.0f})", peaks["reflow"], "MB"
    )


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for name, page, tuned, in_columns in real_pages():
            name += " (tuned on)" if tuned else " (kept aside)"
            compare(name, page, read_page(page), in_columns, folder)
        for name, page, truth in typeset_pages():
            compare(name, page, truth, True, folder)
        memory(folder / "book.leaf")


if __name__ == "__main__":
    main()
