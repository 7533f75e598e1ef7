"""The container and JBIG: size, decoding speed, a cold page, and scale.

A cold page is opened, decoded and scaled to 745×1024; figures are means over the eight ITU-T pages.
Pillow reads G4 TIFF, PDFium a PDF of the same G4 data, and DjVuLibre a lossless DjVu, all in
process. JBIG-KIT is called through its shared library, so neither side pays for a process.
"""

import ctypes
import io
import os
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pypdfium2
from PIL import Image

from dotleaf.formats import RasterPage, open_document, save_document
from dotleaf.formats.codecs.jbig.decoding import Stream
from dotleaf.formats.pages.raster import Raster
from dotleaf.formats.pages.raster_page import raster_page
from dotleaf.render import render
from tests.benchmarks.measuring import figure, medians, peak_megabytes
from tests.environment import tool
from tests.itu import NUMBERS, itu_pixels, jbig_testdata, write_itu_tiff

SIZE = (745, 1024)


def pbm(number):
    return b"P4 1728 2376\n" + np.packbits(~itu_pixels(number), axis=1).tobytes()


def jbig_speed():
    kit = ctypes.CDLL("libjbig.so.0")
    state = ctypes.create_string_buffer(4096)

    def theirs(streams):
        for data in streams:
            kit.jbg_dec_init(state)
            assert kit.jbg_dec_in(state, data, ctypes.c_size_t(len(data)), None) == 0
            kit.jbg_dec_free(state)

    def ours(streams):
        for stream in map(Stream, streams):
            stream.decode(stream.layers - 1)

    for name, streams in {
        "four layers": [jbig_testdata(f"ccitt{n}.jbg").read_bytes() for n in NUMBERS],
        "one layer": [tool("pbmtojbg", "-q", input=pbm(n)) for n in NUMBERS],
    }.items():
        times = medians({"ours": partial(ours, streams), "kit": partial(theirs, streams)}, 7)
        figure(f"JBIG decoding, {name}, one thread", times["ours"] / 8, "ms")
        label = f"  speed against JBIG-KIT ({times['kit'] / 8:.1f} ms)"
        figure(label, times["kit"] / times["ours"], "×", at_least=2)


def djvu_reader(size=SIZE):
    library, pointer = ctypes.CDLL("libdjvulibre.so.21"), ctypes.c_void_p

    def call(name, *arguments):
        function = getattr(library, f"ddjvu_{name}")
        function.restype = pointer
        return pointer(function(*arguments))

    context, gray = call("context_create", b"bench"), call("format_create", 4, 0, None)
    box, out = (ctypes.c_int * 4)(0, 0, *size), ctypes.create_string_buffer(size[0] * size[1])

    def wait(job):
        while library.ddjvu_job_status(job) < 2:
            call("message_wait", context), call("message_pop", context)

    def read(index):
        document = call("document_create_by_filename", context, f"{index}.djvu".encode(), 0)
        wait(call("document_job", document))
        page = call("page_create_by_pageno", document, 0)
        wait(call("page_job", page))
        assert library.ddjvu_page_render(page, 0, box, box, gray, ctypes.c_ulong(size[0]), out)
        call("job_release", call("page_job", page))
        call("job_release", call("document_job", document))

    return read


def leaf_page(name, index):
    with open_document(name) as document:
        render(document[index], size=SIZE)


def pillow_page(index):
    with Image.open("itu.tif") as image:
        image.seek(index)
        image.convert("L").resize(SIZE, Image.BOX)


def pdfium_page(index):
    document = pypdfium2.PdfDocument("itu.pdf")
    document[index].render(scale=SIZE[1] / document[index].get_height(), grayscale=True)
    document.close()


def cold_page():
    tool("tiff2pdf", "-o", "itu.pdf", "itu.tif")
    for number in NUMBERS:
        Path("page.pbm").write_bytes(pbm(number))
        tool("cjb2", "-dpi", 200, "page.pbm", f"{number - 1}.djvu")
    readers = {codec: partial(leaf_page, f"{codec}.leaf") for codec in ("small", "fast")}
    readers |= {"Pillow": pillow_page, "PDFium": pdfium_page, "DjVuLibre": djvu_reader()}
    times = medians({n: lambda read=read: [*map(read, range(8))] for n, read in readers.items()}, 9)
    for name, time in times.items():
        figure(f"cold page, {name}", time / 8, "ms")
    best = min(times["Pillow"], times["PDFium"], times["DjVuLibre"])
    figure("  small: speed against the best peer", best / times["small"], "×", at_least=1)
    figure("  fast: speed against the best peer", best / times["fast"], "×", at_least=3)


def scale():
    with open_document("small.leaf") as document:
        save_document((document[index % 8] for index in range(10_000)), "long.leaf")
    times = medians(
        {
            "near": partial(leaf_page, "small.leaf", 0),
            "far": partial(leaf_page, "long.leaf", 9000),  # the same picture
        },
        31,
    )
    figure(
        "page 9,001 of 10,000 against page 1 of 8", times["far"] / times["near"], "×", at_most=1.5
    )

    sheet = np.tile(np.packbits(~itu_pixels(4), axis=1), (12, 12))[:28_000, :2500]
    save_document([raster_page(Raster("bilevel", sheet, 20_000), (600, 600))], "sheet.leaf")
    start = "from dotleaf.formats import open_document\nfrom dotleaf.render import render\n"
    window = "render(open_document('sheet.leaf')[0], window=(9_700, 14_000, 1024, 768))"
    paging = f"d = open_document('long.leaf')\nfor i in range(1000): render(d[i], size={SIZE})"
    figure("1024×768 of a 20,000×28,000 page", peak_megabytes(start + window), "MB", at_most=120)
    figure("paging through 1,000 pages", peak_megabytes(start + paging), "MB", at_most=120)


def continuous_tone():
    """The figures by which the grey and colour codecs were chosen."""
    from skimage import data

    pictures = [data.page(), data.camera(), data.astronaut(), data.coffee()]
    pages = [RasterPage.from_array(pixels) for pixels in pictures]
    for name in ("small", "fast", "png", "webp"):
        files = [io.BytesIO() for _ in pages]
        for page, pixels, file in zip(pages, pictures, files, strict=True):
            if name in ("small", "fast"):
                save_document([page], file, codec=name)
            else:
                Image.fromarray(pixels).save(file, name, lossless=True)

        def decode(files=files):
            return [open_document(file)[0].to_array() for file in files]

        size = sum(len(file.getvalue()) for file in files)
        if name in ("small", "fast"):
            full = sum(sum(open_document(f)[0].levels[0].record.lengths) for f in files)
            figure(f"four grey and colour pictures, {name}, with pyramid", size, "bytes")
            size = full
        figure(f"four grey and colour pictures, {name}", size, "bytes")
        figure("  decoding them", medians({name: decode})[name], "ms")


def main():
    with open_document(write_itu_tiff("itu.tif")) as document:
        for codec in ("small", "fast", "layered"):
            save_document(document, f"{codec}.leaf", codec=codec)
    figure("eight pages, G4 TIFF", Path("itu.tif").stat().st_size, "bytes")
    figure("eight pages, small", Path("small.leaf").stat().st_size, "bytes")
    figure("eight pages, layered", Path("layered.leaf").stat().st_size, "bytes", at_most=245_000)
    figure("eight pages, fast", Path("fast.leaf").stat().st_size, "bytes")
    jbig_speed()
    cold_page()
    scale()
    continuous_tone()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        main()
