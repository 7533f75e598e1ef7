"""A PDF's pages stored as commands: how soon they appear, and how well small type reads.

Speed: CPU time to open the file, paint one page of text at 758×1024 in grey, and close it, as a
median over four pages of R's data manual. PDFium does the same with the source. Turning is the
time for each of 24 pages in turn, from one opening.

Legibility: the words of a page of the manual, and of a page in ten other fonts at 9 to 11 points,
that Tesseract misreads after `auto`, from the commands and from the PDF.
"""

import tempfile
import time
from pathlib import Path

import cairo
import pypdfium2

from dotleaf.formats import open_document, save_document
from dotleaf.render import render
from tests.benchmarks.measuring import figure, medians
from tests.render.legibility import misread
from tests.render.specimens import PROSE

MANUAL = Path("/usr/share/R/doc/manual/R-data.pdf")
PAGES = 8, 12, 20, 27
SIZE = 758, 1024
FAMILIES = (
    *("Nimbus Roman", "Nimbus Sans", "Nimbus Mono PS", "P052", "C059", "URW Bookman"),
    *("Open Sans", "EB Garamond", "Caladea", "DejaVu Serif"),
)


def converted(source, folder):
    with open_document(source) as document:
        save_document(document, copy := folder / f"{source.stem}.leaf")
    assert b"TILE" not in copy.read_bytes(), "a page was stored as pixels"
    return copy


def specimen(folder):
    words = iter(PROSE.split() * 9)
    with cairo.PDFSurface(str(path := folder / "specimen.pdf"), 612, 792) as surface:
        context = cairo.Context(surface)
        for line in range(50):
            context.select_font_face(FAMILIES[line // 5])
            context.set_font_size(9 + line % 3)
            context.move_to(50, 50 + 14.3 * line)
            context.show_text(" ".join(next(words) for _ in range(11)))
    return path


def speed(name, copy, openings, **target):
    """`openings` has the pages to paint each time that the file is opened."""

    def ours():
        for pages in openings:
            with open_document(copy) as document:
                for index in pages:
                    render(document[index], size=SIZE)

    def pdfium():
        for pages in openings:
            document = pypdfium2.PdfDocument(MANUAL)
            for page in map(document.get_page, pages):
                page.render(scale=SIZE[0] / page.get_width(), grayscale=True).to_numpy()
                page.close()
            document.close()

    times = medians({"dotleaf": ours, "PDFium": pdfium}, 21, time.process_time)
    for who, total in times.items():
        figure(f"{name}: {who}", total / sum(map(len, openings)), "ms")
    figure(f"{name}: PDFium's time / ours", times["PDFium"] / times["dotleaf"], "×", **target)


def legibility(pairs):
    """`pairs` are of a PDF's page and its copy."""
    truths = [[line.split() for line in source.text.splitlines()] for source, _ in pairs]
    words = sum(len(line) for lines in truths for line in lines)
    for levels in 2, 4:
        theirs, ours = (
            sum(
                misread(
                    render(page, scale=width / page.width, levels=levels),
                    (page.width, page.height),
                    lines,
                )
                for page, lines in zip(pages, truths, strict=True)
                for width in (758, 600)
            )
            * 50
            / words
            for pages in zip(*pairs, strict=True)
        )
        figure(f"{levels} levels: misread from the PDF", theirs, "%")
        figure(f"{levels} levels: misread from commands", ours, "%", at_most=round(theirs, 2))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        manual, fonts = converted(MANUAL, Path(name)), specimen(Path(name))
        speed("a cold page", manual, [[index] for index in PAGES], at_least=1)
        speed("turning", manual, [range(6, 30)])
        with (
            open_document(MANUAL) as one,
            open_document(manual) as its_copy,
            open_document(fonts) as other,
            open_document(converted(fonts, Path(name))) as copy,
        ):
            legibility([(one[6], its_copy[6]), (other[0], copy[0])])
