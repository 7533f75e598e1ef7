"""Reading and writing e-books, beside MuPDF and Calibre.

The novel is generated: 200,000 words in 40 chapters, and again as one file. Its first screen is
timed in a running program, from opening the file to the frame, at the start, the middle and the
end. `mutool draw` draws one page of the same size there, and the time that it takes to start is
subtracted. It saves each chapter's page count for the next time, so both cases are timed. A plain
frame is a page of a PDF manual at the same size. Words are compared with the chapters of Debian's
policy manual as Python's HTML parser reads them, and with what Tesseract reads on screens of that
book. All times are processor time. The PDF that becomes an EPUB is the R language definition.
"""

import os
import resource
import subprocess
import tempfile
import time
import warnings
from difflib import SequenceMatcher
from pathlib import Path
from re import findall, sub

from PIL import Image

from dotleaf.formats import open_document
from dotleaf.formats.book.model import Position, words_text
from dotleaf.render import render
from dotleaf.render.flow.book import BookScreens
from dotleaf.render.flow.options import FlowOptions
from dotleaf.render.options import RenderOptions
from tests.benchmarks.measuring import figure, medians, peak_megabytes
from tests.environment import DOTLEAF, tool
from tests.formats.ebooks.building import novel, spine_text, words_missing

POLICY = "/usr/share/doc/debian-policy/policy.epub"
MANUAL = "/usr/share/R/doc/manual/R-lang.pdf"
SIZE = 480, 800


def processor_time():
    """Of this program and those that it has run."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def screens_of(document, **options):
    flow = FlowOptions(fit_to="reflow", text_size=24, margin=12)
    return BookScreens(document, SIZE, flow, RenderOptions(levels=2), **options)


def first_screen(path, fraction):
    with open_document(path) as document:
        screens_of(document).at(Position(int(fraction * (len(document) - 1)))).render()


def opening(folder, name, chapters):
    path = folder / f"{chapters}.epub"
    path.write_bytes(novel(200_000, chapters))

    def mupdf(book, page, cache=None):
        size = "-W", SIZE[0], "-H", SIZE[1], "-S", 24
        environment = os.environ | {"TEMP": str(cache or tempfile.mkdtemp(dir=folder))}
        output = folder / "a.pgm"
        tool("mutool", "draw", "-q", *size, "-c", "gray", "-o", output, book, page, env=environment)

    ours = {place: lambda place=place: first_screen(path, place) for place in (0, 0.5, 1)}
    peer = {
        "first": lambda: mupdf(path, 700),
        "again": lambda: mupdf(path, 700, folder),
        "start": lambda: tool("mutool", "-v"),
    }
    times = medians(ours | peer, 3, processor_time)
    slowest = max(times[place] for place in ours)
    figure(f"first screen of the novel {name}, at the slowest place", slowest, "ms")
    figure("  against MuPDF", slowest / (times["first"] - times["start"]), "×", at_most=0.5)
    figure(
        "  against MuPDF with its saved page counts",
        slowest / (times["again"] - times["start"]),
        "×",
    )
    return path


def turning(path):
    with open_document(path) as document, open_document(MANUAL) as manual:
        screens = screens_of(document)
        shown, pages = [screens.at(Position(len(document) // 2))], iter(range(10, len(manual)))

        def turn():
            shown.append(screens.after(shown.pop()))
            shown[0].render()

        def plain():
            render(manual[next(pages)], fit=SIZE, levels=2)

        times = medians({"turn": turn, "plain": plain}, 30, processor_time)
    figure("the next screen, in plain frames", times["turn"] / times["plain"], "×", at_most=2)
    program = f"""
from dotleaf.formats import open_document
from dotleaf.formats.book.model import Position
from dotleaf.render.flow.book import BookScreens, FlowOptions, RenderOptions
flow = FlowOptions(fit_to="reflow", text_size=24)
screens = BookScreens(open_document({str(path)!r}), {SIZE}, flow, RenderOptions(levels=2))
screen = screens.at(Position(200))
for _ in range(100):
    screen.render()
    screen = screens.after(screen)"""
    figure("memory after 100 screens of the novel", peak_megabytes(program), "MB", at_most=80)


def words(folder):
    with open_document(POLICY) as document:
        found = " ".join(block.text for block in document.book)
        figure(
            "words of the policy manual that are missing or out of order",
            words_missing(spine_text(POLICY), found),
            at_most=0,
        )
        screens, shown, read = screens_of(document, footer=False), 0, 0
        for page in range(20, len(document) - 40, len(document) // 12):
            screen = screens.at(Position(page))
            Image.fromarray(screen.render()).save(folder / "screen.png")
            text = tool("tesseract", folder / "screen.png", "-", "--psm", "6").decode()
            recognised = plain_words(text)
            start, stop = screen.position, screens.after(screen).position
            wanted = plain_words(text_between(document.book, start, stop))
            matcher = SequenceMatcher(None, wanted, recognised, autojunk=False)
            shown += len(wanted)
            read += sum(block.size for block in matcher.get_matching_blocks())
    figure(
        "words that Tesseract loses at 480×800, 2 levels, 24 pixels",
        100 - 100 * read / shown,
        "%",
        at_most=1,
    )


def plain_words(text):
    """Without hyphens, since one at the end of a line may or may not belong to the word."""
    return findall("[a-z]+", sub(r"\s*-\s*", "", text.lower()))


def text_between(book, start, stop):
    parts = []
    for block in book.blocks_from(start.page):
        if block.position >= stop:
            break
        parts.append(words_text([word for word in block.words if start <= word.position < stop]))
    return " ".join(parts)


def converting(folder):
    times = {}
    for name, command in {
        "dotleaf": [DOTLEAF, "convert", MANUAL, "-o", folder / "ours.epub"],
        "calibre": ["ebook-convert", MANUAL, folder / "theirs.epub"],
    }.items():
        start = processor_time()
        subprocess.run(command, check=True, capture_output=True)
        times[name] = processor_time() - start
    figure("PDF to EPUB", times["dotleaf"], "s")
    figure("  against Calibre", times["dotleaf"] / times["calibre"], "×", at_most=1)


def main():
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        turning(opening(folder, "in chapters", 40))
        opening(folder, "in one file", 1)
        words(folder)
        converting(folder)


if __name__ == "__main__":
    main()
