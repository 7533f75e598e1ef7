"""Pages that are pictures: the one-image shortcut, composite scans, and lossy bytes."""

import io
import random

import numpy as np
import pytest
from PIL import Image, ImageCms

from dotleaf.formats import RasterPage, open_document, save_document
from tests.conversion_support import arrays, decoded, gap, same
from tests.environment import shared, tool
from tests.strategies import as_bytes, picture

from .building import blocks, by_mupdf, by_pdfium, coded, copied, image, misfit, page_pdf

X = "/XObject<</X 5 0 R>>"
FULL = "q 144 0 0 72 0 0 cm/X Do Q "
SCAN = picture("bilevel", 1200, 600, 3)


def featured_pdf(path, seed):
    """One image, with a random few of the things that can change how it shows."""
    choose = random.Random(seed)

    def sometimes(*options):
        return choose.choice(options) if choose.random() < 0.2 else ""

    codec, colors = choose.choice(
        [
            ("DCT", 3),
            ("DCT", 3),
            ("DCT", 1),
            ("Flate", 3),
            ("Flate", 0),
            ("CCITTFax", 0),
            ("JPX", 3),
        ]
    )
    pixels = blocks(192, 96, seed, max(colors, 1))
    pixels = pixels if colors else pixels > 127
    entries = sometimes("/SMask 6 0 R", "/Mask 7 0 R", f"/Mask[{'0 100 ' * colors or '1 1'}]")
    entries += sometimes(f"/Decode[{'1 0 ' * max(colors, 1)}]", "/OC 8 0 R")
    size = data = None
    if codec == "DCT":
        size = sometimes((160, 96), (192, 64), (256, 128), (96, 48)) or None
        if not size:  # with a wrong size, PDFium forgets it
            entries += choose.choice(["", "/DecodeParms<</ColorTransform 0>>"])
        data = coded(pixels, keep_rgb=bool(sometimes(True)), subsampling=0)
    elif not colors and not entries:
        entries = choose.choice(["", "/ImageMask true"])
    scale = sometimes(150, 0.1) or 1
    place = sometimes(
        "-144 0 0 72 144 0", "0 72 144 0 0 0", "0 -72 144 0 0 72", "120 0 0 60 15 6",
        "180 0 0 90 -15 -9", "144 2 -1 72 0 0",
    )  # fmt: skip
    before = sometimes(
        "9 9 99 50 re W n", "0 0 144 72 re W n", "0 0 m 144 0 l 0 72 l W n", "/Half gs", "/Flip gs",
        "1 0 0 rg", "q 1 g 0 0 144 72 re f Q", "/OC/Off BDC", "0 0 72 72 re 72 0 9 9 re W n",
    )  # fmt: skip
    page = sometimes("/Rotate 90", "/Rotate 180", "/Rotate 270")
    page += sometimes(f"/CropBox[{18 * scale} 0 {144 * scale} {54 * scale}]")
    unit = sometimes(4, 0.5) or 1
    page_pdf(
        path,
        f"{scale} 0 0 {scale} 0 0 cm {before} {place or '144 0 0 72 0 0'} cm/X Do",
        image(pixels, codec, entries, size, data),
        image(blocks(384, 192, seed + 1, 1, 24)),
        image(blocks(384, 192, seed + 2, 1, 24) > 127, entries="/ImageMask true"),
        "<</Type/OCG/Name(off)>>",
        resources=X
        + "/Properties<</Off 8 0 R>>/ExtGState<</Half<</ca 0.5>>"
        + (
            "/Flip<</TR<</FunctionType 2/Domain[0 1]/N 1/C0[1]/C1[0]>>>>>>"
            if "Flip" in before
            else ">>"
        ),
        entries=f"{page}/UserUnit {unit}",
        size=(144 * scale, 72 * scale),
        catalog="/OCProperties<</OCGs[8 0 R]/D<</OFF[8 0 R]>>>>",
    )
    sides = (126, 54) if "Crop" in page else (144, 72)
    return np.multiply(sides[:: -1 if "90" in page[:11] or "270" in page[:11] else 1], scale * unit)


def test_the_shortcut_shows_what_pdfium_paints(tmp_path):
    shortcuts = 0
    for seed in range(120):
        points = featured_pdf(path := tmp_path / "a.pdf", seed)
        with open_document(path) as document:
            page = document[0]
            size = page.width, page.height
            assert 72 * np.divide(size, page.dpi) == pytest.approx(points, rel=0.02, abs=4), seed
            if not page.painter:
                shortcuts += 1
                assert misfit(page.to_array(), by_pdfium(path, size), tolerance=24) < 0.002, seed
    assert 30 < shortcuts < 100


@pytest.mark.parametrize("mask", ["/SMask 6 0 R", "/Mask 6 0 R"])
def test_a_mask_finer_than_its_image_sets_the_resolution(tmp_path, mask):
    ink = picture("bilevel", 300, 150, 1)
    fine = image(as_bytes(~ink)) if "SMask" in mask else image(ink, entries="/ImageMask true")
    black = image(np.zeros((2, 2), np.uint8), entries=mask)
    path = page_pdf(tmp_path / "a.pdf", FULL, black, fine, resources=X)
    assert same(arrays(path), [as_bytes(ink)])
    assert same(arrays(copied(path, tmp_path / "a.leaf")), [as_bytes(ink)])


def composite_pdf(path, kind):
    if kind == "strips":
        strips = [image(SCAN[100 * row : 100 * row + 100], "CCITTFax") for row in range(6)]
        content = "".join(f"q 144 0 0 12 0 {60 - 12 * row} cm/S{row} Do Q " for row in range(6))
        names = "".join(f"/S{row} {5 + row} 0 R" for row in range(6))
        return page_pdf(path, content, *strips, resources=f"/XObject<<{names}>>")
    content = {
        "stamped": FULL + "BT/F 5 Tf 1 0 0 rg 2 1 Td(Seen)Tj ET",
        "text under": "BT/F 9 Tf 9 30 Td(under)Tj ET " + FULL,
        "layered": "q 144 0 0 72 0 0 cm/B Do Q " + FULL,
        "askew": "144 1 -0.5 72 0 0 cm/X Do",
    }[kind]
    scan = image(SCAN, "CCITTFax", "/ImageMask true" * (kind == "layered"))
    paper = image(np.full((100, 200), 255, np.uint8))
    return page_pdf(path, content, scan, paper, resources="/XObject<</X 5 0 R/B 6 0 R>>")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["stamped", "text under", "strips", "layered", "askew"])
def test_a_composite_scan_keeps_every_pixel(tmp_path, kind):
    path = composite_pdf(tmp_path / "a.pdf", kind)
    leaf = copied(path, tmp_path / "a.leaf")
    again = copied(leaf, tmp_path / "b.pdf")
    for file in path, leaf, again:
        with open_document(file) as document:
            assert document[0].dpi == (600, 600)
            if kind != "askew":
                assert same([document[0].to_array()[:550]], [as_bytes(SCAN)[:550]])
        assert file.stat().st_size < 1.25 * path.stat().st_size + 2000
    if kind == "askew":
        tool("pdfimages", again, tmp_path / "p")
        assert same([decoded((tmp_path / "p-000.pbm").read_bytes())], [as_bytes(SCAN)])


@pytest.mark.parametrize(("width", "dpi"), [(34, 600), (31, 200)])
def test_a_fine_picture_sets_the_resolution_only_if_it_is_a_layer(tmp_path, width, dpi):
    fine = image(picture("bilevel", width * 600 // 72, 133, 1))
    content = FULL + f"q {(width * 600 // 72) * 0.12} 0 0 15.96 9 9 cm/Y Do Q 0 0 1 1 re f"
    resources = "/XObject<</X 5 0 R/Y 6 0 R>>"
    path = page_pdf(tmp_path / "a.pdf", content, image(blocks(20, 10)), fine, resources=resources)
    with open_document(path) as document:
        assert document[0].dpi == (dpi, dpi)


@pytest.mark.parametrize("codec", ["DCT", "JPX"])
@pytest.mark.parametrize(
    ("place", "entries"),
    [
        ("144 0 0 72 0 0", "/Rotate 90"),
        ("-144 0 0 72 144 0", "/Rotate 270/CropBox[18 0 144 54]"),
        ("120 0 0 60 15 5", ""),
        ("36 0 0 18 9 9", ""),
    ],
    ids=["turned", "mirrored and cropped", "framed", "small"],
)
def test_lossy_bytes_pass_through(tmp_path, codec, place, entries):
    pixels = blocks(288, 144)
    data = coded(pixels, "JPEG" if codec == "DCT" else "JPEG2000")
    objects = image(pixels, codec, data=data)
    path = page_pdf(tmp_path / "a.pdf", f"{place} cm/X Do", objects, resources=X, entries=entries)
    leaf = copied(path, tmp_path / "a.leaf")
    again = copied(leaf, tmp_path / "b.pdf")
    assert data in leaf.read_bytes() and data in again.read_bytes()
    assert misfit(by_mupdf(again, (300, 300)), by_mupdf(path, (300, 300))) < 0.001
    assert misfit(arrays(leaf)[0], arrays(path)[0]) < 0.001


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_turned_jpeg_goes_into_pdf_as_it_is(tmp_path, orientation):
    exif = Image.Exif()
    exif[0x112] = orientation
    (path := tmp_path / "a.jpg").write_bytes(data := coded(blocks(96, 64), exif=exif))
    pdf = copied(path, tmp_path / "a.pdf")
    (shown,) = arrays(path)
    assert data[-500:] in pdf.read_bytes()
    assert misfit(by_mupdf(pdf, shown.shape[1::-1]), shown) < 0.001
    assert same(arrays(pdf), [shown])


@pytest.mark.parametrize("format", ["JPEG", "PNG"])
def test_a_colour_profile_goes_into_pdf(tmp_path, format):
    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    swapped = srgb.replace(b"rXYZ", b"????").replace(b"gXYZ", b"rXYZ").replace(b"????", b"gXYZ")
    red = np.full((16, 16, 3), (200, 0, 0), np.uint8)
    save_document(
        open_document(io.BytesIO(coded(red, format, icc_profile=swapped))), tmp_path / "a.pdf"
    )
    for shown in arrays(tmp_path / "a.pdf")[0], decoded(tool("pdftoppm", tmp_path / "a.pdf")):
        assert shown[8, 8] == pytest.approx((0, 200, 0), abs=12)


@pytest.mark.parametrize("height", [0, 96, 150, 65_000])
def test_a_jpeg_with_a_wrong_height_and_no_end(tmp_path, height):
    data = coded(pixels := blocks(192, 96, colors=1))
    at = data.index(b"\xff\xc0") + 5
    odd = data[:at] + height.to_bytes(2) + data[at + 2 : -2]
    path = page_pdf(tmp_path / "a.pdf", FULL, image(pixels, "DCT", data=odd), resources=X)
    assert same(arrays(path), [decoded(data)])


@pytest.mark.parametrize("black_is_1", ["true", "false"])
@pytest.mark.parametrize(
    "entries", ["", "/Decode[1 0]", "/ImageMask true", "/ImageMask true/Decode[1 0]"]
)
def test_group_4_has_the_polarity_that_mupdf_gives_it(tmp_path, entries, black_is_1):
    fax = image(picture("bilevel", 141, 72, 2), "CCITTFax", entries)
    fax = fax.replace(b"/K -1", f"/K -1/BlackIs1 {black_is_1}".encode())
    path = page_pdf(tmp_path / "a.pdf", "141 0 0 72 0 0 cm/X Do", fax, resources=X, size=(141, 72))
    assert same(arrays(path), [by_mupdf(path, (141, 72))])


def test_an_inline_image_is_a_scan_too(tmp_path):
    pixels = np.frombuffer(b"ab EI cdefgh", np.uint8).reshape(3, 4)
    content = b"144 0 0 72 0 0 cm BI/W 4/H 3/CS/G/BPC 8 ID " + pixels.tobytes() + b" EI"
    assert same(arrays(page_pdf(tmp_path / "a.pdf", content)), [pixels])


def test_a_page_beyond_acrobats_size_gets_a_unit(tmp_path):
    page = RasterPage.from_array(picture("gray", 300, 100, 1), 1)
    save_document([page], path := tmp_path / "a.pdf")
    assert b"10800 x 3600 pts" in tool("pdfinfo", path)  # Poppler ignores the unit
    assert b'width="21600"' in tool("mutool", "draw", "-q", "-Fstext", "-o-", path)
    with open_document(path) as document:
        assert document[0].dpi == (1, 1) and same([document[0].to_array()], [page.to_array()])


@pytest.mark.parametrize(
    ("name", "dpi"),
    [("mask-2x2", 150), ("mask-finer", 300), ("height-unknown", 150)],
)
def test_cases_look_as_mupdf_shows_them(name, dpi):
    with open_document(path := shared(f"cases/files/{name}.pdf")) as document:
        page = document[0]
        assert page.dpi == (dpi, dpi)
        assert misfit(page.to_array(), by_mupdf(path, (page.width, page.height))) < 0.001


@pytest.mark.parametrize(("codec", "name"), [(None, b"jbig2"), ("fast", b"ccitt")])
def test_bilevel_pages_are_jbig2_unless_speed_is_asked_for(tmp_path, codec, name):
    pixels = np.tile(blocks(41, 30, 1, 1, 10) > 127, (5, 7))  # with shapes that repeat
    save_document([RasterPage.from_array(pixels, 72)], path := tmp_path / "a.pdf", codec=codec)
    assert name in tool("pdfimages", "-list", path)
    tool("qpdf", "--check", path)
    tool("pdfimages", path, tmp_path / "p")
    found = (
        by_mupdf(path, (287, 150)),
        decoded((tmp_path / "p-000.pbm").read_bytes()),
        *arrays(path),
    )
    assert same(found, [as_bytes(pixels)] * 3)


@pytest.mark.parametrize("entries", ["", "/Decode[1 0 1 0 1 0 1 0]"])
def test_a_cmyk_jpeg_keeps_its_bytes_and_pdfiums_colours(tmp_path, entries):
    inks = blocks(192, 96, colors=4)
    Image.frombytes("CMYK", (192, 96), inks.tobytes()).save(file := io.BytesIO(), "JPEG")
    objects = image(inks, "DCT", f"/ColorSpace/DeviceCMYK{entries}", data=file.getvalue())
    path = page_pdf(tmp_path / "a.pdf", FULL, objects, resources=X)
    leaf = copied(path, tmp_path / "a.leaf")
    again = copied(leaf, tmp_path / "b.pdf")
    assert file.getvalue() in leaf.read_bytes() and file.getvalue() in again.read_bytes()
    theirs = by_pdfium(path, (192, 96))
    for ours in (
        *arrays(leaf),
        by_pdfium(again, (192, 96)),
        decoded(tool("pdftoppm", "-r", 96, again)),
    ):
        assert np.percentile(gap(ours, theirs), 90) <= 8


@pytest.mark.filterwarnings("error")
def test_a_stamped_jpeg_with_a_guessed_height(tmp_path):
    data = coded(pixels := blocks(400, 200, colors=1))
    at = data.index(b"\xff\xc0") + 5
    odd = image(pixels, "DCT", data=data[:at] + (65_000).to_bytes(2) + data[at + 2 :])
    path = page_pdf(tmp_path / "a.pdf", FULL + "0 0 2 2 re f", odd, resources=X)
    for file in path, copied(path, tmp_path / "a.leaf"):
        assert gap(arrays(file)[0], decoded(data))[:190].max() <= 2


@pytest.mark.parametrize(
    ("content", "width", "dpi", "is_painted"),
    [
        ("73 0 0 72 0 0 cm/X Do", 73, 72, False),  # just over half of the page
        ("71 0 0 72 0 0 cm/X Do", 71, 200, True),
        ("0.9 0 143 72 re W n " + FULL, 144, 72, False),  # clipped by less than a point
        ("1.1 0 143 72 re W n " + FULL, 144, 72, True),
        ("1.1 0 143 72 re W n " + FULL, 142, 200, True),  # too coarse for a scan
    ],
)
def test_where_a_picture_stops_being_the_page(tmp_path, content, width, dpi, is_painted):
    path = page_pdf(
        tmp_path / "a.pdf",
        content,
        image(blocks(width, width // 2 if width > 99 else 72)),
        resources=X,
    )
    with open_document(path) as document:
        assert (document[0].dpi, document[0].scalable) == ((dpi, dpi), is_painted)
