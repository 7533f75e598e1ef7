"""Outputs that a device cannot show, or that dotleaf would not open again."""

import warnings

import numpy as np
import pytest
from PIL import Image

from dotleaf.formats import (
    DocumentWarning,
    Drawing,
    LimitError,
    Limits,
    OutlineEntry,
    RasterPage,
    open_document,
    save_document,
)
from dotleaf.formats.pages.checking import decode_page
from dotleaf.render import convert, render
from tests.conversion_support import book_pdf
from tests.environment import dotleaf, tool


@pytest.fixture
def noise(tmp_path):
    pixels = np.random.default_rng(0).integers(256, size=(480, 800), dtype=np.uint8)
    Image.fromarray(pixels).save(path := tmp_path / "noise.png")
    return path


@pytest.mark.parametrize(
    ("output", "options", "problem"),
    [
        ("a.xtc", {"fit": (600, 800)}, "is 600×800 and the panel is 480×800"),
        ("a.xtch", {"scale": 0.5}, "is 400×240 and the panel is 480×800"),
        ("a.xtc", {"panel": "xteink-x4", "pad": False}, "is 480×288 and"),
        ("a.bmp", {"panel": "trmnl-2bit"}, "2-bit BMP, and the firmware reads only 1-bit"),
        ("a.png", {"panel": "trmnl-2bit", "dither": "none"}, "the firmware takes 90,000"),
        ("a.png", {"panel": "trmnl", "fit": (400, 240)}, "is 400×240 and the panel is 800×480"),
        ("a.tif", {"panel": "trmnl"}, "reads only .png"),
    ],
)
def test_a_file_that_its_panel_cannot_show_is_named(noise, output, options, problem):
    with pytest.warns(DocumentWarning, match=f"{output}: .* cannot show this file: .*{problem}"):
        convert(noise, noise.with_name(output), **options)


@pytest.mark.parametrize(
    ("output", "panel"),
    [("a.xtc", None), ("a.xtch", "xteink-x3"), ("a.bmp", "trmnl"), ("a.png", "trmnl")],
)
def test_a_file_that_fits_its_panel_passes(noise, output, panel):
    with warnings.catch_warnings(action="error"):
        convert(noise, noise.with_name(output), panel=panel)


def test_render_warns_too_even_into_a_pipe(noise):
    done = dotleaf("render", noise, "--panel", "trmnl-2bit", "--dither", "none", "-o", "-")
    assert len(done.stdout) > 90_000 and f"{len(done.stdout):,} bytes".encode() in done.stderr


def sources(folder):
    drawing = Drawing(300, 200).text(5, 50, "@&% harbour " * 3, size=14)
    save_document([drawing.page()], folder / "a.svg")
    outline = [OutlineEntry("a", 0, depth) for depth in range(9)]
    page = RasterPage.from_array(np.zeros((9, 9), np.uint8))
    save_document([page], folder / "outline.pdf", outline=outline)
    return [folder / "a.svg", folder / "outline.pdf", book_pdf(folder / "book.pdf")]


@pytest.mark.filterwarnings("ignore::dotleaf.formats.DocumentWarning")
@pytest.mark.parametrize("limit", ["commands", "nesting", "decompressed"])
def test_a_leaf_file_that_is_written_opens_under_the_same_limits(tmp_path, limit):
    output, outcomes = tmp_path / "out.leaf", set()
    for source in sources(tmp_path):
        for amount in 3, 20, 100, 500, 3000, 10**7:
            limits = Limits(**{limit: amount})
            output.write_bytes(b"old")
            try:
                convert(source, output, limits=limits)
            except LimitError:
                assert output.read_bytes() == b"old"
                outcomes.add("refused")
                continue
            with open_document(output, limits=limits) as copy:
                assert copy.outline is not None
                for page in copy:
                    decode_page(page)
                    render(page, fit=(40, 40))
            outcomes.add("written")
    assert outcomes == {"refused", "written"}


@pytest.mark.parametrize(
    ("name", "options", "lost"),
    [
        ("a.webp", "-depth 8 -transparent red", "alpha channel"),
        ("a.jp2", "-depth 8 -transparent red", "alpha channel"),
        ("a.jp2", "-depth 16", "beyond 8 bits"),
        ("a.j2k", "-depth 12 -colorspace Gray", "beyond 8 bits"),
        ("a.avif", "-depth 8 -transparent red", "alpha channel"),
        ("a.avif", "-depth 10", "beyond 8 bits"),
    ],
)
@pytest.mark.parametrize("output", ["b.png", "b.leaf"])
def test_alpha_and_depth_of_lossy_formats_are_named(tmp_path, name, options, lost, output):
    made = tmp_path / name.replace("avif", "png")  # ImageMagick's AVIF has no alpha, and 8 bits
    tool("convert", "-size", "64x64", "gradient:red-blue", *options.split(), made)
    if name == "a.avif":
        tool("avifenc", "-s", "10", "-d", options.split()[1], made, tmp_path / name)
    with pytest.warns(DocumentWarning, match=f"leaves out the .*{lost}$"):
        convert(tmp_path / name, tmp_path / output)


@pytest.mark.parametrize(
    ("name", "mode", "output"),
    [("a.webp", "RGBA", "b.webp"), ("a.avif", "RGB", "b.png"), ("a.jp2", "RGB", "b.png")],
)
def test_a_lossy_file_that_loses_nothing_gets_no_warning(tmp_path, name, mode, output):
    Image.new("RGBA", (32, 32), (200, 0, 0, 99)).convert(mode).save(tmp_path / name)
    with warnings.catch_warnings(action="error"):
        convert(tmp_path / name, tmp_path / output)
