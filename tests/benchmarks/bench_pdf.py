"""`convert` of whole PDFs to `.leaf`, in processor time, beside PDFium rendering every page at 200
dpi. The documents are two R manuals (text), TeX Live's manuals of five drawing packages (diagrams),
and papers and office exports made here. Each figure is over all the documents of its kind. The
large files are generated: every page has a link, a label and a layer, and all objects lie in one
object stream. `--full` adds memory and damaged files.
"""

import io
import random
import sys
import tempfile
import time
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import pypdfium2

from dotleaf.formats import DocumentError, open_document
from dotleaf.formats.errors import DamageWarning
from dotleaf.render import convert
from tests.conversion_support import arrays
from tests.environment import shared, tool
from tests.formats.pdf.large_files import manual

from .measuring import figure, peak_megabytes
from .pdf_documents import MANUALS, diagrams, manuals, office_exports, papers


def seconds(work, *arguments):
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


def render_with_pdfium(path):
    with pypdfium2.PdfDocument(path) as document:
        for page in document:
            page.render(scale=200 / 72)
            page.close()


def conversion(folder, kind, paths):
    leaf, total = folder / "out.leaf", Counter()
    for path in paths:
        total["PDFium"] += seconds(render_with_pdfium, path)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            total["ours"] += seconds(convert, path, leaf)
        total["pictures"] += sum("became a picture" in str(each.message) for each in caught)
        total.update(source=path.stat().st_size, leaf=leaf.stat().st_size)
        with open_document(path) as source, open_document(leaf) as stored:
            total["pages"] += len(source)
            total["differing"] += sum(a.text != b.text for a, b in zip(source, stored, strict=True))
    name = f"{kind}, {total['pages']} pages"
    figure(f"{name}: time over PDFium's", total["ours"] / total["PDFium"], "×", at_most=3)
    figure(f"{kind}: bytes over the PDF's", total["leaf"] / total["source"], "×", at_most=1.5)
    figure(f"{kind}: pages with a part as a picture", total["pictures"])
    figure(f"{kind}: pages whose text differs", total["differing"], at_most=0)


def large_files():
    def check(data):
        with open_document(io.BytesIO(data)) as document:
            document.left_out()
            for index in range(len(document)):
                document.check(index)

    small, large = (seconds(check, manual(count, layout="stream")) for count in (1000, 10_000))
    figure("Checking 10,000 pages (40,000 objects) over 1,000", large / small, "×", at_most=15)


def memory(folder):
    peaks = []
    for count in 40, 400:
        source, pages = MANUALS / "fullrefman.pdf", f"100-{99 + count}"
        tool("mutool", "clean", "-gz", source, folder / "part.pdf", pages)
        program = "from dotleaf.render import convert\nconvert({!r}, {!r})"
        peaks.append(peak_megabytes(program.format(f"{folder}/part.pdf", f"{folder}/part.leaf")))
    figure("Memory to convert 400 pages", peaks[1], "MB")
    figure("Memory for 400 pages over that for 40", peaks[1] / peaks[0], "×", at_most=1.25)


def damage(folder, path):
    data, expected = path.read_bytes(), arrays(path, dpi=40)
    chance, silent = random.Random(0), 0
    for _ in range(150):
        at, length = chance.randrange(len(data)), chance.choice([1, 4, 16, 200])
        copy = folder / "damaged.pdf"
        copy.write_bytes(data[:at] + chance.randbytes(length) + data[at + length :])
        try:
            with open_document(copy) as document, warnings.catch_warnings(action="error"):
                for index in range(len(document)):
                    document.check(index)
            found = arrays(copy, dpi=40)
        except (DocumentError, DamageWarning):
            continue
        silent += len(found) != len(expected) or not all(map(np.array_equal, found, expected))
    figure(f"{path.name}: of 150 damaged copies, changed and not reported", silent)


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        made = [*papers(folder), *office_exports(folder)]
        convert(shared("cases/files/annotated.pdf"), folder / "out.leaf")  # loads the modules
        kinds = {"Text": manuals(), "Diagrams": diagrams(), "Papers and office files": made}
        for kind, paths in kinds.items():
            if paths:
                conversion(folder, kind, paths)
        large_files()
        if "--full" in sys.argv:
            if manuals():
                memory(folder)
            for path in (*made[::2], shared("cases/files/annotated.pdf")):
                damage(folder, path)


if __name__ == "__main__":
    main()
