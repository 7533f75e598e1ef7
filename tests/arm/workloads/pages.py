"""A little of everything that dotleaf does, on small pages of odd sizes."""

import math
from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np

from dotleaf.formats import Drawing, RasterPage, open_document, save_document
from dotleaf.formats.drawing.tracing.options import MODES
from dotleaf.render import render
from dotleaf.render.options import DITHERS, METHODS
from dotleaf.render.pixel_formats import PIXEL_FORMATS, PixelFormat
from dotleaf.viewer.cli.main import main
from dotleaf.viewer.terminal import PROTOCOLS


def run(folder):
    drawing = _drawing()
    color = render(drawing, size=(331, 229))
    ink = render(drawing, size=(533, 371), gray=True) > 127
    rows, columns = np.mgrid[:83, :151]
    noise = np.random.default_rng(0).integers(0, 40, (83, 151, 3))
    photo = (np.dstack([rows * 2, columns, rows + columns // 2]) + noise).astype(np.uint8)
    pixels = {"ink": ink, "gray": photo[..., 1], "photo": photo, "figure": color}
    pages = {name: RasterPage.from_array(each, 200) for name, each in pixels.items()}
    pages["drawing"] = drawing
    _store(pages, folder)
    _render(pages)
    _pack(photo)
    _trace(folder)
    for name, protocol in product(["gray", "photo"], PROTOCOLS):
        _command("cat", folder / f"{name}.leaf", "--graphics", protocol, "--fit", "90x60")


def _drawing():
    drawing = Drawing(330, 230).rectangle(10, 10, 200, 120, width=2, fill="#f3dfb8")
    drawing.line(10, 50, 200, 50, width=2).line(90, 10, 90, 120, width=2).point(300, 20, width=5)
    drawing.circle(260, 80, 41.3, width=2.5, fill="#9cc9e8").text(20, 90, "Leaf 8&g", size=27)
    drawing.region([(20, 140, 120), (120, 150), (70, 220)], color="#8f1010")
    drawing.polyline([(140 + 6 * n, 170 + 25 * math.sin(n / 3)) for n in range(30)], width=1.7)
    return drawing.line(5, 228, 325, 205, width=0.4).text(210, 20, "small", size=9, angle=20).page()


def _command(*words):
    assert main(list(map(str, words))) == 0, words


def _store(pages, folder):
    for (name, page), codec in product(pages.items(), ["fast", "small"]):
        save_document([page], folder / f"{name}.leaf", codec=codec, pyramid=True)
        _command("verify", folder / f"{name}.leaf")
    for extension in "jbg", "tif", "pdf":
        save_document([pages["ink"]], folder / f"ink.{extension}")
        _command("verify", folder / f"ink.{extension}")
    save_document([pages["drawing"]], folder / "drawing.svg")
    with open_document(folder / "drawing.svg") as document:
        render(document[0], scale=0.5)


def _render(pages):
    views = [{"size": size} for size in [(7, 5), (61, 47), (140, 80), (229, 160)]]
    views.append({"size": (1500, 700), "window": (333, 101, 90, 41)})
    for page, view in product(pages.values(), views):
        for method in METHODS:
            with suppress(ValueError):  # not every method takes every kind of page
                render(page, method=method, **view)
        for levels in 2, 4, 8:
            render(page, levels=levels, **view)
        render(page, darken=0.5, whiten=True, crop=True, gamma=1.3, gray=True, **view)
    for dither, levels, cell in product(DITHERS, [2, 4, 16], [None, 3]):
        render(pages["gray"], dither=dither, levels=levels, cell=cell, seed=2**40 + 1)


def _pack(photo):
    layouts = [*PIXEL_FORMATS.values(), PixelFormat(4, ((1, 3),), inverted=True)]
    for layout, low_first, frame in product(layouts, [False, True], [photo, photo[..., 0].copy()]):
        replace(layout, low_bits_first=low_first).pack(frame[:9, 3:])


def _trace(folder):
    for name, mode in product(["ink", "figure"], MODES):
        _command("trace", folder / f"{name}.leaf", "-o", folder / "traced.leaf", "--mode", mode)
        _command("render", folder / "traced.leaf", "-o", folder / "traced.pgm", "--levels", 4)
