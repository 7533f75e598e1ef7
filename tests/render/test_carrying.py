"""What a page and a document hold beside their ink goes through every conversion."""

import io
import warnings
from dataclasses import replace

import pytest
import tifffile
from PIL import Image

from dotleaf.formats import (
    DocumentWarning,
    Drawing,
    OutlineEntry,
    RasterPage,
    Word,
    open_document,
    trace,
)
from dotleaf.formats.format_table import OUTPUT_FORMATS
from dotleaf.formats.pages.annotations import Comment, FormValue, Link
from dotleaf.formats.pages.document import spot_of, with_spot
from dotleaf.formats.pages.metadata import Metadata
from dotleaf.formats.save_options import SaveOptions
from dotleaf.formats.saving import save_pages
from dotleaf.render import convert, render
from tests.conversion_support import one_page_pdf
from tests.environment import dotleaf, tool
from tests.formats.leaf_surgery import leaf_bytes

ABOUT = Metadata(
    author="Harbour Office", subject="Tides", keywords="ebb, flöde", modified="2024-03-09T14:05:00"
)
WORDS = [Word("high", 10, 20, 50, 30), Word("water", 60, 20, 110, 30, True)]
NOTES = [
    Link((10, 20, 50, 30), 2, (0.25, 0.5)),
    Link((60, 20, 110, 30), 2, None, "other.pdf"),
    Comment((0, 0, 8, 8), "Check this", "Pilot"),
    FormValue((4, 60, 80, 70), "vessel", "Tern"),
]
INK = render(Drawing(200, 100).rectangle(10, 10, 150, 60, width=3).page(), gray=True) > 127
PAGE = replace(
    RasterPage.from_array(INK), label="iv", words=lambda: WORDS, annotations=lambda: NOTES
)
OUTLINE = [OutlineEntry("Top", 0), with_spot(OutlineEntry("Low", 2, 1), (0.125, 0.75))]


def source():
    options = SaveOptions(name="a", metadata=lambda: ABOUT, outline=lambda: OUTLINE)
    save_pages([PAGE] * 3, file := io.BytesIO(), OUTPUT_FORMATS["leaf"], options)
    return file


def copied(inputs, **options):
    convert(inputs, file := io.BytesIO(), **options)
    return open_document(file)


def test_a_copy_keeps_everything():
    copy = copied(source())
    assert (copy.metadata, copy[1].annotations(), copy[1].words()) == (ABOUT, NOTES, WORDS)
    assert [(*entry, spot_of(entry)) for entry in copy.outline] == [
        ("Top", 0, 0, None),
        ("Low", 2, 1, (0.125, 0.75)),
    ]


@pytest.mark.filterwarnings("ignore:.*leaves out links")
@pytest.mark.parametrize(("pages", "targets"), [("3,1", [0, 2]), ("1-2", [2]), ("4-6,1", [2, 2])])
def test_links_follow_their_pages(pages, targets):
    notes = copied([source(), source()], pages=pages)[0].annotations()
    assert [each.page for each in notes if isinstance(each, Link)] == targets


def test_links_to_pages_that_were_not_chosen_are_named():
    with pytest.warns(DocumentWarning, match="leaves out links to the pages that are not in it$"):
        copied(source(), pages="1-2")


def test_svg_names_the_links_that_it_cannot_keep(tmp_path):
    with pytest.warns(DocumentWarning, match="leaves out comments, links to pages and files$"):
        convert(source(), tmp_path / "a.svg", pages="3")


@pytest.mark.parametrize(
    ("name", "options", "lost"),
    [
        ("a.tif", "-depth 16", "depth beyond 8 bits"),
        ("a.png", "-define png:bit-depth=16 -define png:color-type=2", "depth beyond 8 bits"),
        ("a.ppm", "-depth 16", "depth beyond 8 bits"),
        ("a.tif", "-depth 8 -colorspace CMYK", "CMYK inks"),
        ("a.tif", "-depth 8 -colorspace CMYK -compress JPEG", "CMYK inks"),
        *(
            (name, f"-depth 8 -transparent red {more}", "alpha channel")
            for name, more in [
                ("a.tif", ""),
                ("a.pam", ""),
                ("a.bmp", ""),
                ("a.gif", ""),
                ("frames.gif", "( +clone -flip )"),
                ("indexed.png", "-type PaletteAlpha"),
                ("a.png", "-define png:color-type=6"),
            ]
        ),
    ],
)
def test_samples_that_a_page_cannot_hold_are_named(tmp_path, name, options, lost):
    tool("convert", "-size", "8x64", "gradient:red-blue", *options.split(), path := tmp_path / name)
    with pytest.warns(DocumentWarning, match=f"leaves out the .*{lost}$"):
        copied(path)
    with warnings.catch_warnings(action="error"):
        copied(path, levels=2)  # which asks for less


def test_an_alpha_channel_that_hides_nothing_is_no_loss(tmp_path):
    Image.new("RGBA", (8, 8), "red").save(path := tmp_path / "a.png")
    with warnings.catch_warnings(action="error"):
        assert copied(path)[0].to_array()[0, 0].tolist() == [255, 0, 0]


def test_boxes_follow_a_turn_and_padding():
    page = copied(source(), fit=(300, 200), pad=True, rotate=90)[0]
    assert (page.width, page.height, page.label) == (300, 200, "iv")
    assert page.words()[0][1:5] == page.annotations()[0].bbox == (170, 10, 180, 50)


def test_headings_land_on_their_screenfuls_and_lost_links_are_named():
    with pytest.warns(DocumentWarning, match="leaves out links between pages"):
        copy = copied(source(), fit=(400, 100), fit_to="width")
    each = len(copy) // 3
    assert each > 1 and {(page.width, page.height) for page in copy} == {(400, 100)}
    assert [entry.page for entry in copy.outline] == [0, 3 * each - 1]
    assert " ".join(page.text for page in copy[:each]).split() == ["high", "water"]


def test_a_traced_page_keeps_its_words():
    drawing = open_document(io.BytesIO(leaf_bytes([trace(PAGE)])))[0]
    assert (drawing.kind, drawing.label, drawing.words()) == ("drawing", "iv", WORDS)
    assert drawing.annotations() == NOTES


def test_tiff_takes_the_metadata_and_names_the_rest(tmp_path):
    with pytest.warns(DocumentWarning, match="leaves out comments, links"):
        convert(source(), path := tmp_path / "a.tif")
    tags = tifffile.TiffFile(path).pages[0].tags
    assert (tags["Artist"].value, tags["DateTime"].value) == (ABOUT.author, "2024:03:09 14:05:00")
    assert open_document(path).metadata == ABOUT
    assert "author: Harbour Office\n" in dotleaf("info", path, text=True).stdout


@pytest.mark.parametrize("rotate", [0, 90])
def test_the_text_layer_of_reflowed_screens_reads_in_order(tmp_path, rotate):
    line = (
        "the tide turns twice a day in the old har-",
        "bour and the boats go out to sea again then",
    )
    content = "BT/F 10 Tf 20 180 Td 12 TL" + "".join(f"({each})'" for each in line * 5) + " ET"
    source = one_page_pdf(tmp_path / "a.pdf", content, entries="/MediaBox[0 0 230 200]")
    convert(source, tmp_path / "b.pdf", fit=(480, 480), fit_to="reflow", levels=2, rotate=rotate)
    shown = tool("pdftotext", tmp_path / "b.pdf", "-").decode().split()
    assert shown == "".join(line).replace("-", "").split() * 5
