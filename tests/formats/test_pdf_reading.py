import io
import re
import zlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from PIL import Image

from dotleaf.formats import DocumentError, LimitError, PasswordError, open_document
from dotleaf.formats.codecs.images.jpeg import plain_jpeg
from dotleaf.formats.codecs.pdf import pdfium
from dotleaf.formats.codecs.pdf.reading import images
from dotleaf.formats.pages.raster import Box
from tests.conversion_support import (
    BOOK_OUTLINE,
    arrays,
    book_pdf,
    decoded,
    gap,
    one_page_pdf,
    photograph,
    same,
    stream,
)
from tests.environment import shared, tool
from tests.strategies import as_bytes, picture

FULL_PAGE = "q 144 0 0 72 0 0 cm/X Do Q "
GRAY = picture("gray", 400, 200, 2)
BITS = picture("bilevel", 400, 200, 2)
PACKED = np.packbits(BITS, axis=1).tobytes()


def image(data, entries="/ColorSpace/DeviceGray/BitsPerComponent 8", size=(400, 200)):
    return stream(data, f"/Subtype/Image/Width {size[0]}/Height {size[1]}{entries}")


def jpeg_image(entries="", cut=None):
    Image.fromarray(photograph(400, 200)).save(file := io.BytesIO(), "JPEG")
    entries += "/ColorSpace/DeviceRGB/BitsPerComponent 8/Filter/DCTDecode"
    return file.getvalue(), image(file.getvalue()[:cut], entries)


def test_the_scanned_pdf_keeps_its_pixels(tmp_path):
    path = shared("corpus/scans/2_column_crop_input.pdf")
    tool("pdfimages", "-f", 2, "-l", 2, path, tmp_path / "p")
    with open_document(path, dpi=72) as document:
        assert [(page.kind, page.dpi) for page in document] == [("bilevel", (300, 300))] * 5
        # pdfimages writes a stencil's painted pixels as white.
        assert same([~document[1].to_array()], [decoded((tmp_path / "p-000.pbm").read_bytes())])


@pytest.mark.parametrize(
    ("entries", "data", "kind", "expected"),
    [
        ("/ColorSpace/DeviceGray/BitsPerComponent 8", GRAY.tobytes(), "gray", GRAY),
        ("/ColorSpace/DeviceGray/BitsPerComponent 8/Decode[1 0]", GRAY.tobytes(), "gray", ~GRAY),
        ("/ColorSpace/DeviceGray/BitsPerComponent 1", PACKED, "bilevel", as_bytes(BITS)),
        ("/ImageMask true/Decode[1 0]", PACKED, "bilevel", as_bytes(~BITS)),
        (
            "/ColorSpace[/Indexed/DeviceRGB 1<ffffff000000>]/BitsPerComponent 1",
            *(PACKED, "bilevel", as_bytes(~BITS)),
        ),
        (
            "/ColorSpace[/Indexed/DeviceRGB 1<ff0000ffffff>]/BitsPerComponent 1",
            *(PACKED, "color", np.where(BITS[..., None], 255, [255, 0, 0])),
        ),
    ],
    ids=["gray", "inverted", "bits", "stencil", "palette", "red"],
)
def test_a_single_image_keeps_its_pixels_and_kind(tmp_path, entries, data, kind, expected):
    with open_document(one_page_pdf(tmp_path / "a.pdf", FULL_PAGE, image(data, entries))) as pdf:
        assert (pdf[0].kind, pdf[0].dpi, pdf[0].painter) == (kind, (200, 200), None)
        assert same([pdf[0].to_array()], [expected])


@pytest.mark.parametrize(
    ("matrix", "entries", "expected"),
    [
        ("144 0 0 72 0 0", "/MediaBox[0 0 144 72]/Rotate 90", np.rot90(GRAY, -1)),
        ("144 0 0 72 0 0", "/MediaBox[0 0 144 72]/Rotate 180", np.rot90(GRAY, 2)),
        ("144 0 0 72 9 7", "/MediaBox[9 7 153 79]/Rotate 270", np.rot90(GRAY)),
        ("144 0 0 -72 0 72", "/MediaBox[0 0 144 72]", GRAY[::-1]),
        ("0 144 -72 0 72 0", "/MediaBox[0 0 72 144]", np.rot90(GRAY)),
        ("144 0 0 72 0 0", "/MediaBox[0 0 144.6 71.5]", GRAY),
        ("144 0 0 72 0 0", "/MediaBox[0 0 144 72]/CropBox[36 0 144 54]", GRAY[50:, 100:]),
        ("144 0 0 72 9 9", "/MediaBox[0 0 162 90]", np.pad(GRAY, 25, constant_values=255)),
    ],
    ids=["90", "180", "270", "flipped", "turned", "rounded", "cropped", "margins"],
)
def test_a_scan_is_placed_as_the_page_shows_it(tmp_path, monkeypatch, matrix, entries, expected):
    monkeypatch.setattr(images, "_BAND_PIXELS", 30_000)
    content = f"{matrix} cm/X Do"
    path = one_page_pdf(tmp_path / "a.pdf", content, image(GRAY.tobytes()), entries=entries)
    assert same(arrays(path, dpi=50), [expected])


def test_ocr_text_does_not_stop_a_scan_but_a_stamp_does(tmp_path):
    for mode, width in (3, 400), (0, 100):
        content = f"q 1 g 0 0 144 72 re f Q {FULL_PAGE}BT {mode} Tr/F 12 Tf 10 10 Td(found)Tj ET"
        path = one_page_pdf(tmp_path / "a.pdf", content, image(GRAY.tobytes()))
        with open_document(path, dpi=50) as document:
            assert (document[0].width, document[0].text) == (width, "found")


def test_a_jpeg_is_offered_only_where_it_is_the_page(tmp_path):
    data, plain = jpeg_image()
    with open_document(one_page_pdf(tmp_path / "a.pdf", FULL_PAGE, plain)) as document:
        assert same([document[0].to_array()], [decoded(data)])
        assert plain_jpeg(document[0].levels[0]) == data
    inverted = jpeg_image("/Decode[1 0 1 0 1 0]")[1]
    with open_document(one_page_pdf(tmp_path / "b.pdf", FULL_PAGE, inverted)) as document:
        assert gap(document[0].to_array(), ~decoded(data)).max() <= 2
        assert plain_jpeg(document[0].levels[0]) is None


@pytest.mark.parametrize(
    "broken",
    [
        jpeg_image(cut=1500)[1],
        jpeg_image(cut=20)[1],
        image(
            zlib.compress(GRAY.tobytes())[:900],
            "/ColorSpace/DeviceGray/BitsPerComponent 8/Filter/FlateDecode",
        ),
    ],
    ids=["cut JPEG", "no JPEG", "cut Deflate"],
)
def test_a_damaged_scan_is_not_a_blank_page(tmp_path, broken):
    with pytest.raises(DocumentError, match="page 1 is damaged"):
        arrays(one_page_pdf(tmp_path / "a.pdf", FULL_PAGE, broken))


def test_other_pages_are_drawn_at_any_size(tmp_path):
    path = one_page_pdf(tmp_path / "a.pdf", "1 0 0 rg 36 18 72 18 re f")
    with open_document(path, dpi=100) as document:
        page = document[0]
        assert (page.kind, page.width, page.height, page.dpi) == ("color", 200, 100, (100, 100))
        assert gap(page.to_array(), decoded(tool("pdftoppm", "-r", 100, path))).mean() < 1.5
        corner = page.painter.paint((200_000, 100_000), Box(49_999, 49_999, 2, 2)).data
        assert corner[..., 1].tolist() == [[255, 255], [255, 0]]


def test_text_outline_labels_and_title(tmp_path):
    with open_document(book_pdf(tmp_path / "a.pdf")) as document:
        assert (document.title, document.outline) == ("A book", BOOK_OUTLINE)
        assert [page.label for page in document] == ["i", "ii", "A-1"]
        assert (document[1].kind, document[1].text) == ("gray", "Beta page\nsecond line")


@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
def test_word_boxes_agree_with_poppler(tmp_path, rotation):
    entries = f"/MediaBox[10 20 210 120]/Rotate {rotation}"
    path = one_page_pdf(tmp_path / "a.pdf", "BT/F 12 Tf 30 90 Td(Big words)Tj ET", entries=entries)
    listing = tool("pdftotext", "-bbox", path, "-").decode()
    found = re.findall(r'xMin="(.*)" yMin="(.*)" xMax="(.*)" yMax="(.*)">(\w+)<', listing)
    with open_document(path, dpi=144) as document:
        words = {word.text: np.array(word[1:5]) / 2 for word in document[0].words()}
    assert len(found) == len(words) == 2
    for *edges, text in found:
        assert words[text] == pytest.approx([*map(float, edges)], abs=3)


def test_a_filled_form_field_is_drawn(tmp_path):
    field = "<</Subtype/Widget/FT/Tx/T(a)/V(b)/F 4/Rect[0 0 72 72]/AP<</N 5 0 R>>>>"
    render_options = stream("1 0 0 rg 0 0 9 9 re f", "/Subtype/Form/BBox[0 0 9 9]")
    path = one_page_pdf(
        tmp_path / "a.pdf", "", render_options, field, entries="/MediaBox[0 0 144 72]/Annots[6 0 R]"
    )
    assert arrays(path, dpi=72)[0][36, [36, 108]].tolist() == [[255, 0, 0], [255, 255, 255]]


def test_passwords(tmp_path):
    locked = tmp_path / "locked.pdf"
    tool(
        "mutool", "clean", "-E", "aes-256", "-U", "pw", "-O", "o", book_pdf(tmp_path / "a"), locked
    )
    for password, message in (None, "give its --password"), ("no", "password is wrong"):
        with pytest.raises(PasswordError, match=message):
            open_document(locked, password=password)
    with open_document(locked, password="pw") as document:
        assert document[0].text.startswith("Alpha")


def test_threads_share_documents_that_are_reopened_and_dropped(tmp_path, monkeypatch):
    monkeypatch.setattr(pdfium, "_PAGES_PER_OPENING", 2)
    path = book_pdf(tmp_path / "a.pdf")
    expected = arrays(path, dpi=50)
    with open_document(path, dpi=50, cache_bytes=0) as shared_document:
        path.rename(moved := tmp_path / "b.pdf")

        def read(turn):
            document = (
                shared_document
                if turn % 2
                else open_document(io.BytesIO(moved.read_bytes()), dpi=50)
            )
            return document[turn % 3].to_array()

        with ThreadPoolExecutor(4) as pool:
            assert same(list(pool.map(read, range(90))), expected * 30)
        page = shared_document[0]
    with pytest.raises(DocumentError, match="closed"):
        page.painter.paint((9, 9), Box(0, 0, 9, 9))


@pytest.mark.parametrize("content", [FULL_PAGE, FULL_PAGE + "0 0 9 9 re f"])
def test_a_huge_image_is_refused(tmp_path, content):
    with pytest.raises(LimitError, match="pixels"):
        arrays(one_page_pdf(tmp_path / "a.pdf", content, image(b"x", size=(60_000, 60_000))))


def test_a_huge_page_gets_a_lower_default_resolution(tmp_path):
    path = one_page_pdf(tmp_path / "a.pdf", "", entries="/MediaBox[0 0 14400 14400]")
    with open_document(path) as document:
        assert document[0].dpi == (50, 50)
    with pytest.raises(LimitError):
        arrays(path, dpi=600)
