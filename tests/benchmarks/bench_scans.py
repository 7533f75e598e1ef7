"""Shrinking and correcting scans, beside DjVu's c44, Tesseract and OCRmyPDF.

Sizes and legibility are of real grey and colour JPEGs on which the mask's settings were not chosen,
though the default quality was. They have 75 to 150 dpi, and four of the seven have large pictures.
A word is right if Tesseract reads it and it is in Tesseract's word list for the language.

Times are of the processor, for whole commands. No real 300 dpi colour scan is at hand, so that page
is a real bilevel scan laid on brown paper, askew, with noise and a shadow.

Orientation is tried on every real page of text, turned all four ways; the network learned from none
of them. A page on which it is unsure counts as not right.

Curl is applied to a flat page whose words are known. `--full` adds the slow measures: the words of
a second real page, more curled pages, and OCRmyPDF.
"""

import os
import resource
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image

from dotleaf.formats import RasterPage, open_document
from dotleaf.formats.pages.orientation import upright
from dotleaf.render import convert, render
from dotleaf.render.cleanup.letters import find_letters
from dotleaf.render.cleanup.orientation import TURNED_BY, upright_turn
from tests.environment import DOTLEAF, shared, tool
from tests.render import scan_pages

from .measuring import figure, medians, peak_megabytes

IS_FULL = "--full" in sys.argv
# Each with its language, if it has enough text to be worth reading.
JPEGS = {
    "scans/lucasta.150.jpg": "eng",
    "scans/map.057.jpg": None,
    "scans/test8.jpg": None,
    "old-books/lapide.052.100.jpg": "lat" if IS_FULL else None,
    "old-books/1555.007.jpg": None,
    "old-books/lyra.005.jpg": None,
    "old-books/cavalerie.11.jpg": None,
}
TEXT_PAGES = (
    *("old-books/1555.007.jpg", "old-books/breviar.38.150.jpg", "old-books/cat.007.jpg"),
    *("old-books/lapide.052.100.jpg", "old-books/pedante.079.jpg", "old-books/rabi.png"),
    *("old-books/scots-frag.tif", "old-books/w91frag.jpg", "scans/feyn.tif", "scans/patent.png"),
    *("scans/lucasta.150.jpg", "scans/pageseg1.tif", "scans/table.15.tif"),
    "scans/2_column_crop_input.pdf",
)


def seconds(*command):
    def used():
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    start = used()
    tool(*command)
    return used() - start


def shrinking(folder):
    sizes, text, words = np.zeros(4, int), np.zeros(2, int), np.zeros(2, int)
    for name, language in JPEGS.items():
        source = shared(f"corpus/{name}")
        outputs = [folder / f"out.{extension}" for extension in ("leaf", "pdf", "djvu")]
        for output in outputs[:2]:
            convert(source, output, shrink=True)
        tool("c44", source, outputs[2])
        sizes += [path.stat().st_size for path in (source, *outputs)]
        if name in TEXT_PAGES:
            text += [source.stat().st_size, outputs[0].stat().st_size]
        for number, path in enumerate((source, outputs[0]) if language else ()):
            words[number] += scan_pages.right_words(open_document(path)[0].to_array(), language)
    shares = 100 * sizes[1:] / sizes[0]
    figure(f"--shrink to .leaf, of the bytes of {len(JPEGS)} JPEGs", shares[0], "%", at_most=25)
    figure("--shrink to PDF", shares[1], "%", at_most=25)
    figure("c44", shares[2], "%")
    figure("--shrink to .leaf, the pages of text alone", 100 * text[1] / text[0], "%", at_most=25)
    figure(
        "right words after --shrink, of those before", 100 * words[1] / words[0], "%", at_least=98
    )


def speed(folder):
    ink = Image.open(shared("corpus/scans/feyn.tif")).convert("L").rotate(1, fillcolor=255)
    shadow = 1 - 0.4 * np.exp(-np.arange(ink.width, dtype=np.float32) / 250)[:, None]
    pixels = (scan_pages.scanned(ink, (230, 215, 180)) * shadow).astype(np.uint8)
    source, output = folder / "page.jpg", folder / "page.pdf"
    Image.fromarray(pixels).save(source, quality=85, dpi=(300, 300))
    command = DOTLEAF, "convert", source, "--clean", "--shrink", "-o"
    ours = min(seconds(*command, output) for _ in range(2))
    theirs = seconds("tesseract", source, "-")
    figure("--clean --shrink, a 300 dpi colour page", ours, "s")
    figure("  of Tesseract's time", ours / theirs, "×", at_most=0.33)
    program = "from dotleaf.render import convert\n"
    program += f"convert({str(source)!r}, {str(output)!r}, clean=True, shrink=True)"
    figure("  memory", peak_megabytes(program), "MB", at_most=300)
    figure("  bytes, of the JPEG's", 100 * output.stat().st_size / source.stat().st_size, "%")
    if IS_FULL:
        ours = seconds(*command, output, "--ocr", "--pdfa")
        corrections = "--rotate-pages", "--deskew", "--clean-final", "-O2", "-j1"
        theirs = seconds("ocrmypdf", *corrections, source, peer := folder / "peer.pdf")
        figure("with --ocr --pdfa, speed beside OCRmyPDF", theirs / ours, "×", at_least=1.5)
        figure("  bytes, of OCRmyPDF's", 100 * output.stat().st_size / peer.stat().st_size, "%")

    layered = open_document(output)[0]
    mask = RasterPage([layered.levels[0].layered().mask], layered.dpi)
    pages = {"layers": layered, "mask": mask}
    frames = {
        name: partial(render, page, fit=(758, 1024), levels=2) for name, page in pages.items()
    }
    times = medians(frames, clock=time.process_time)
    figure("a frame at two levels, of a bilevel page's time", times["layers"] / times["mask"], "×")


def orientation():
    answers = []
    for name in TEXT_PAGES:
        for page in open_document(shared(f"corpus/{name}")):
            raster = page.levels[0].whole()
            for degrees, turned in TURNED_BY.items():
                found = upright_turn(find_letters(upright(raster, turned)))
                answers.append(None if found is None else (found + degrees) % 360 == 0)
    count = len(answers)
    figure(
        f"orientation right, of {count} pages", 100 * answers.count(True) / count, "%", at_least=99
    )
    figure("  turned the wrong way", answers.count(False), at_most=0)
    milliseconds = medians({"": lambda: upright_turn(find_letters(raster))}, 3, time.process_time)[
        ""
    ]
    figure("  time for one page", milliseconds, "ms")


def dewarping():
    flat, words = scan_pages.typeset(first=31)
    truth, shares = scan_pages.plain_words(" ".join(words)), []
    for bend in [(0.12, 0.08), (0.06, 0), (0.15, 0), (0.03, 0.2)][: 4 if IS_FULL else 1]:
        page = RasterPage.from_array(np.asarray(scan_pages.curled(flat, *bend)), 200)
        frames = page.to_array(), render(page, dewarp=True)
        shares.append([scan_pages.share_found(scan_pages.read(each), truth) for each in frames])
    before, after = 100 - 100 * np.mean(shares, axis=0)
    figure("words lost on a curled page", before, "%")
    figure("  after --dewarp", after, "%", at_most=3)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ |= {"OMP_THREAD_LIMIT": "1", "XDG_CACHE_HOME": scratch}
        shrinking(Path(scratch))
        speed(Path(scratch))
        orientation()
        dewarping()
