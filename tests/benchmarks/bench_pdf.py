"""PDF: pages as commands beside their source, scans beside TIFF, and damage."""

import random
import tempfile
import time
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import pypdfium2

from dotleaf.formats import DocumentError, open_document
from dotleaf.formats.pages.raster import Box
from dotleaf.render import render
from tests.conversion_support import arrays, gap
from tests.environment import shared, tool
from tests.formats.pdf.building import by_mupdf, by_pdfium, copied

from .measuring import figure, medians, peak_megabytes
from .pdf_documents import MANUALS, manuals, office_exports, papers


def painted_by_pdfium(path):
    with pypdfium2.PdfDocument(path) as document:
        for page in document:
            page.render(scale=200 / 72)
            page.close()


def conversion(folder, path):
    leaf = folder / "out.leaf"
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        contenders = {"ours": lambda: copied(path, leaf), "PDFium": lambda: painted_by_pdfium(path)}
        rounds = 1 if path.parent == MANUALS else 3
        times = medians(contenders, rounds, time.process_time)
    with open_document(path) as source, open_document(leaf) as stored:
        print(f" {path.name}: {len(source)} pages, {path.stat().st_size:,} bytes")
        differing = sum(one.text != other.text for one, other in zip(source, stored, strict=True))
        index = len(stored) // 2
        page = stored[index]
        size = round(page.width * 360 / page.dpi[0]), round(page.height * 360 / page.dpi[1])
        ours = page.painter.paint(size, Box(0, 0, *size)).data
    figure(".leaf over the source", leaf.stat().st_size / path.stat().st_size, at_most=1.5)
    figure("and back to PDF", copied(leaf, folder / "out.pdf").stat().st_size / path.stat().st_size)
    figure("pages with a part as a picture", len(caught) // (rounds + 1))
    figure("pages whose text differs", differing, at_most=0)
    figure("conversion over PDFium's painting", times["ours"] / times["PDFium"], at_most=5)
    peers = by_pdfium(path, size, index), by_mupdf(path, size, index)
    nearest = min(gap(ours, peer).mean() for peer in peers)
    figure(
        "at 360 dpi, gap to a peer over the gap between them",
        nearest / gap(*peers).mean(),
        at_most=1,
    )


def growth(folder):
    peaks = []
    for count in 40, 400:
        tool(
            "mutool",
            "clean",
            "-gz",
            MANUALS / "fullrefman.pdf",
            folder / "part.pdf",
            f"100-{99 + count}",
        )
        program = "from dotleaf.formats import *\nsave_document(open_document({!r}), {!r})"
        peaks.append(peak_megabytes(program.format(f"{folder}/part.pdf", f"{folder}/part.leaf")))
        figure(f"memory to convert {count} pages", peaks[-1], "MB")
    figure("ten times the pages take", peaks[1] / peaks[0], "times", at_most=1.25)


def fax_scan(folder):
    def shown(path):
        with open_document(path) as document:
            render(document[0], fit=(758, 1024))

    for name in "feyn.tif", "pageseg1.tif":
        tiff = copied(shared(f"corpus/scans/{name}"), folder / "scan.tif")
        files = (
            tiff,
            copied(tiff, folder / "fax.pdf", codec="fast"),
            copied(tiff, folder / "small.pdf"),
        )
        times = medians(
            {each: lambda each=each: shown(each) for each in files}, 15, time.process_time
        )
        figure(
            f"{name}: Group 4 in PDF over TIFF", times[files[1]] / times[tiff], "times", at_most=1.5
        )
        figure("  as JBIG2", times[files[2]] / times[tiff], "times")
        figure("  bytes as JBIG2 over Group 4", files[2].stat().st_size / files[1].stat().st_size)


def damage(folder, path):
    data, expected, chance, outcomes = (
        path.read_bytes(),
        arrays(path, dpi=40),
        random.Random(0),
        Counter(),
    )
    for _ in range(150):
        at, length = chance.randrange(len(data)), chance.choice([1, 4, 16, 200])
        (copy := folder / "damaged.pdf").write_bytes(
            data[:at] + chance.randbytes(length) + data[at + length :]
        )
        try:
            with open_document(copy) as document:
                for index in range(len(document)):
                    document.check(index)
            found = arrays(copy, dpi=40)
            is_same = len(found) == len(expected) and all(map(np.array_equal, found, expected))
            outcomes["same" if is_same else "silent"] += 1
        except DocumentError:
            outcomes["reported"] += 1
    figure(f"{path.name}: of 150 damaged copies, reported", outcomes["reported"])
    figure("  with other pages and no report", outcomes["silent"])


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        made = [*papers(folder), *office_exports(folder)]
        for path in (*manuals(), *made):
            conversion(folder, path)
        if manuals():
            growth(folder)
        fax_scan(folder)
        for path in (*made[::2], shared("cases/files/annotated.pdf")):
            damage(folder, path)


if __name__ == "__main__":
    main()
