import io

import numpy as np
import pytest
from PIL import Image

from dotleaf.formats import RasterPage
from dotleaf.formats.saving import save_document
from dotleaf.render import render
from dotleaf.viewer.cli.main import main
from tests.environment import dotleaf, tool
from tests.pixels import GRAY_BITS, NAMES, color_page, numbered_page, plainly_packed, write_book


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_book("book.tif")
    save_document([color_page()], "color.png")


def run(line):
    return main(["render", *line.split()])


def test_a_picture_is_what_render_returns():
    assert run("book.tif -o o.png --page 3 --fit 99x99 --window 5,6,40,30 --levels 4") == 0
    expected = render(numbered_page(2), fit=(99, 99), window=(5, 6, 40, 30), levels=4)
    assert np.array_equal(Image.open("o.png"), expected)


def test_two_levels_are_saved_bilevel():
    assert run("color.png -o o.tif --levels 2") == 0
    with Image.open("o.tif") as image:
        assert image.mode == "1"
        assert np.array_equal(image.convert("L"), render(color_page(), levels=2))


@pytest.mark.parametrize(
    ("options", "dpi"),
    [
        ("", (200, 200)),
        ("--scale 0.5 --window 0,0,9,9", (100, 100)),
        ("--dpi 75", (75, 75)),
        ("--fit 999x150", (50, 50)),
        ("--size 100x300", (50, 100)),
        ("--size 300x100 --rotate 90", (100, 50)),
    ],
)
def test_the_picture_keeps_the_physical_size(options, dpi):
    save_document([RasterPage.from_array(np.ones((300, 400), bool), (200, 100))], "fax.tif")
    assert run(f"fax.tif -o o.png {options}") == 0
    assert Image.open("o.png").info["dpi"] == pytest.approx(dpi, abs=0.02)


@pytest.mark.parametrize("name", NAMES)
def test_packed_output_has_the_levels_of_its_format(name, tmp_path):
    assert run(f"color.png -o o.bin --size 37x20 --pixel-format {name}") == 0
    render_options = {"levels": 2 ** GRAY_BITS[name], "gray": True} if name in GRAY_BITS else {}
    expected = plainly_packed(render(color_page(), size=(37, 20), **render_options), name)
    assert (tmp_path / "o.bin").read_bytes() == expected.tobytes()


def test_a_header_compiles_to_the_same_bytes(tmp_path):
    assert run("book.tif -o 1st-page.h --size 37x20 --pixel-format gray2 --bit-order lsb") == 0
    (tmp_path / "main.c").write_text(
        '#include "1st-page.h"\n#include "1st-page.h"\n#include <stdio.h>\n'
        "int main(void) { fwrite(page_1st_page_pixels, PAGE_1ST_PAGE_STRIDE,"
        " PAGE_1ST_PAGE_HEIGHT, stdout); return PAGE_1ST_PAGE_WIDTH != 37; }"
    )
    tool("cc", "-std=c99", "-Wall", "-Werror", "main.c", "-o", "main")
    frame = render(numbered_page(0), size=(37, 20), levels=4)
    assert tool(tmp_path / "main") == plainly_packed(frame, "gray2", "lsb").tobytes()


def test_standard_output_takes_a_png_or_packed_pixels():
    picture = Image.open(io.BytesIO(dotleaf("render", "color.png", "-o", "-").stdout))
    packed = dotleaf("render", "color.png", "-o", "-", "--pixel-format", "bgr888").stdout
    assert picture.tobytes() == packed == color_page().to_array().tobytes()


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("book.tif -o o.png --window 900,0,5,5", 2, "outside the page"),
        ("book.tif -o o.png --level 4", 2, "only level 0"),
        ("book.tif -o o.png --scale 5000", 2, "limit"),
        ("book.tif -o o.png --page 7", 1, "the last is 6"),
        ("book.tif -o o.png --pixel-format mono1", 2, ".bin or .h"),
        ("book.tif -o o.bin", 2, "need --pixel-format"),
        ("book.tif -o o.xyz", 1, "o.xyz"),
        ("book.tif -o nowhere/o.h --pixel-format mono1", 1, "nowhere/o.h"),
        ("absent.tif -o o.png", 1, "absent.tif"),
    ],
)
def test_a_fault_is_one_line_and_spares_the_output(line, status, message, tmp_path, capsys):
    (tmp_path / "o.png").write_text("earlier")
    assert run(line) == status
    errors = capsys.readouterr().err
    assert message in errors and errors.count("\n") == 1
    assert (tmp_path / "o.png").read_text() == "earlier"
    assert len(list(tmp_path.iterdir())) == 3


def test_a_panel_gets_exactly_the_file_that_it_demands(tmp_path):
    assert run("book.tif -o o.bmp --panel trmnl") == run("book.tif -o o.bin --panel trmnl") == 0
    assert (tmp_path / "o.bmp").stat().st_size == 48_062
    expected = render(numbered_page(0), fit=(800, 480), pad=True, levels=2)
    assert np.array_equal(Image.open("o.bmp").convert("L"), expected)
    assert (tmp_path / "o.bin").read_bytes() == np.packbits(expected > 0, axis=1).tobytes()


def test_a_palette_gives_an_indexed_picture_and_packed_indices_in_the_panels_order(tmp_path):
    for name in "o.png", "o.bin":
        assert run(f"color.png -o {name} --palette spectra6 --size 40x30") == 0
    with Image.open("o.png") as image:
        indices = np.array(image)
        assert image.mode == "P" and 4 not in indices and len(np.unique(indices)) > 2
        expected = render(color_page(), palette="spectra6", size=(40, 30))
        assert np.array_equal(image.convert("RGB"), expected)
    assert (tmp_path / "o.bin").read_bytes() == (indices[:, ::2] << 4 | indices[:, 1::2]).tobytes()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-o o.png --size 500x500 --limit pixels=200000", "--limit pixels=250000"),
        ("-o o.png --palette spectre", "did you mean spectra6"),
        ("-o o.png --pad", "--pad needs a size"),
        ("-o o.tif --depth 2", "--depth is for"),
        ("-o o.bin --palette bwr --pixel-format gray2", "needs a colour --pixel-format"),
    ],
)
def test_options_that_cannot_be_met_are_explained(options, message, capsys):
    assert run(f"book.tif {options}") == 2
    assert message in capsys.readouterr().err
