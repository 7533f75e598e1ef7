"""Recovering a book from a PDF, scored against the HTML that was built from the same source.

None of these manuals was used to fit the classifier, though others by the same tools were: four
more of R's, seventeen man pages, and the German edition of the Debian Reference. A paragraph is
whole if one block has all of its words and no others; only those of 25 words or more and without
links count. A code block of 2 to 30 lines is intact if one block of code has the same lines. Strays
are short blocks with a number at one end, such as running heads, that occur five times or more
beyond the HTML's. Times are processor time. Memory is the peak of a program that reads 200 pages of
R's reference manual.

With `--full`, three longer manuals are scored too, and memory is measured over 1,000 pages.
"""

import resource
import sys
import tempfile
from pathlib import Path
from statistics import mean

from dotleaf.formats import open_document
from dotleaf.render.layout.book import read_book
from tests.benchmarks.book_score import HELD_OUT, R, book_passages, compare
from tests.benchmarks.measuring import figure, peak_megabytes
from tests.environment import existing, tool

QUICK = "R-intro", "R-lang", "R-data", "bash"


def scores(name):
    """For each measure, the count of what went wrong and of all cases."""
    with open_document(existing(HELD_OUT[name].pdf)) as document:
        found = list(book_passages(read_book(document)))
    return {
        key: (len(wrong), count)
        for key, (wrong, count) in compare(found, HELD_OUT[name].truth()).items()
    }


def seconds(*command):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    tool(*command)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - sum(before[:2])


def main():
    full = "--full" in sys.argv
    results = {name: scores(name) for name in (HELD_OUT if full else QUICK)}
    whole = {
        name: 100 - 100 * each["paragraphs"][0] / each["paragraphs"][1]
        for name, each in results.items()
    }
    for name, share in whole.items():
        figure(f"{name}: paragraphs recovered whole", share, "%", at_least=97)
    figure(
        "paragraphs recovered whole, mean of the manuals", mean(whole.values()), "%", at_least=95
    )

    def wrong(measure):
        errors, counts = zip(*(each[measure] for each in results.values()), strict=True)
        return 100 * sum(errors) / sum(counts)

    figure("headings found", 100 - wrong("headings"), "%", at_least=97)
    figure("headings that are false", wrong("false headings"), "%", at_most=3)
    figure("code blocks with their lines intact", 100 - wrong("code"), "%", at_least=85)
    figure("strays for each 100 paragraphs", wrong("strays"), at_most=1)

    with tempfile.TemporaryDirectory() as folder:
        source, target = HELD_OUT["R-intro"].pdf, Path(folder, "book.html")
        peer = seconds("pdftotext", "-bbox-layout", source, target.with_stem("peer"))
        own = seconds(sys.executable, "-m", "dotleaf.viewer", "convert", source, "-o", target)
    figure(f"R-intro to HTML, {own:.1f} s, over pdftotext -bbox-layout", own / peer, "×", at_most=3)
    pages = 1000 if full else 200
    peak = peak_megabytes(f"""
from dotleaf.formats import open_document
from dotleaf.render.layout.book import read_book
book = read_book(open_document({str(existing(R + "refman.pdf"))!r}))
next(block for block in book if block.page >= {pages})""")
    figure(f"memory for reading {pages:,} pages", peak, "MB", at_most=100)


if __name__ == "__main__":
    main()
