"""What `check` finds in a PDF that PDFium would paint without a word."""

import io
import random
import zlib

import pytest

from dotleaf.formats import DocumentError, DocumentWarning, open_document
from dotleaf.formats.codecs.pdf.syntax import structure
from dotleaf.formats.codecs.pdf.syntax.filters import decode_stream
from dotleaf.formats.codecs.pdf.syntax.values import parse
from dotleaf.formats.errors import DamageWarning, InternalError
from dotleaf.render import convert
from tests.conversion_support import arrays, book_pdf, same, stream
from tests.environment import dotleaf, shared, tool
from tests.strategies import picture

from .building import blocks, by_pdfium, coded, copied, image, misfit, page_pdf
from .large_files import manual

X = "/XObject<</X 5 0 R>>"
JPEG = coded(blocks(64, 64))
FAX = image(picture("bilevel", 200, 90, 1), "CCITTFax")


def check(path, **options):
    with open_document(path, **options) as document:
        for index in range(len(document)):
            document.check(index)


@pytest.mark.parametrize(
    ("content", "thing", "fault"),
    [
        ("0 0 9 9 r\xe9 f", "null", "content is garbled"),
        ("/X Do", stream(zlib.compress(b"0 g" * 99)[:9], "/Subtype/Form/Filter/Fl"), "cut short"),
        ("/X Do", stream("", "/Subtype/Form/BBox[0 0 9 x]"), "garbled"),
        ("/X Do", image(blocks(64, 64), size=(64, 65)), "lacks rows"),
        ("/X Do", image(blocks(64, 64), "DCT", data=JPEG[:-99] + JPEG[-2:]), "JPEG"),
        ("/X Do", image(blocks(64, 64), "JPX", data=b"none"), "cannot be decoded"),
        ("/X Do", FAX[:200] + bytes(9) + FAX[209:], "damaged"),
    ],
    ids=range(7),
)
def test_faults_are_named(tmp_path, content, thing, fault):
    path = page_pdf(tmp_path / "a.pdf", content, thing, resources=X)
    with pytest.raises(DocumentError, match=f"page 1 is (?=damaged).*{fault}"):
        check(path)


@pytest.mark.parametrize(
    ("content", "thing", "missing"),
    [
        ("/Y Do", "null", "XObject 'Y'"),
        ("/X Do", "null", "object 5"),
        ("/X Do", stream("BT/G 9 Tf(a)Tj ET", "/Subtype/Form/BBox[0 0 99 99]"), "Font 'G'"),
        ("/G gs/S sh/C cs", "null", "ColorSpace 'C' and 2 more"),
        ("/Pattern cs/P scn", "null", "Pattern 'P'"),
    ],
    ids=range(5),
)
@pytest.mark.parametrize("output", ["b.leaf", "b.png", "b.pdf"])
def test_a_page_that_lacks_a_resource_is_converted_with_a_warning(
    tmp_path, content, thing, missing, output
):
    content = f"q {content} Q BT/F 30 Tf 9 25 Td(Harbour)Tj ET"
    path = page_pdf(tmp_path / "a.pdf", content, thing, resources=X)
    with pytest.warns(DamageWarning, match=rf"page 1 lacks a resource \({missing}\)"):
        convert(path, tmp_path / output)
    assert misfit(arrays(tmp_path / output)[0], by_pdfium(path, (400, 200)), 2) < 0.002


def test_verify_names_a_missing_resource(tmp_path):
    done = dotleaf("verify", page_pdf(tmp_path / "a.pdf", "/Y Do"), text=True)
    assert done.returncode == 1 and "page 1 lacks a resource" in done.stderr


@pytest.mark.parametrize(
    "options",
    [
        ["--object-streams=generate"],
        ["--linearize"],
        ["--qdf"],
        ["--encrypt", "", "o", "256", "--"],
    ],
)
def test_sound_files_pass_however_they_are_laid_out(tmp_path, options):
    content = "BX odd EX BT/F 9 Tf(a)Tj ET % (\n/X Do"
    path = page_pdf(tmp_path / "a.pdf", content, FAX, resources=X, entries="/UserUnit 2")
    tool("qpdf", *options, path, other := tmp_path / "b.pdf")
    data = path.read_bytes()
    path.write_bytes(b"junk\n" + data[: data.index(b"xref")] + b"trailer<</Root 1 0 R>>")
    for file in other, path:
        check(file)
        with open_document(file) as document:
            assert document[0].width == 800 and document[0].painter.drawing().text == "a"


@pytest.mark.filterwarnings("error::dotleaf.formats.errors.DamageWarning")
def test_damaged_copies_are_reported_or_unchanged(tmp_path):
    """Of the bytes that Deflate's checksum covers."""
    path = tmp_path / "b.pdf"
    tool("qpdf", "--object-streams=generate", "--static-id", book_pdf(tmp_path / "a.pdf"), path)
    data, expected, choose, reported = path.read_bytes(), arrays(path, dpi=30), random.Random(1), 0
    for _ in range(60):
        at = choose.randrange(len(data))
        path.write_bytes(data[:at] + choose.randbytes(4) + data[at + 4 :])
        try:
            check(path)
            assert same(arrays(path, dpi=30), expected), at
        except (DocumentError, DamageWarning) as error:
            assert not isinstance(error, InternalError)
            reported += 1
    assert reported > 30


@pytest.mark.parametrize("name", ["lost-page", "bad-content"])
def test_verify_names_the_page(name):
    done = dotleaf("verify", shared(f"cases/files/{name}.pdf"), text=True)
    assert done.returncode == 1 and "page 2 is damaged" in done.stdout + done.stderr


@pytest.mark.parametrize(
    ("sound", "garbled"), [(b"/Contents", b"/Cont\xe9nts"), (b"144 72]", b"14x 72]")]
)
def test_a_garbled_page_dictionary(tmp_path, sound, garbled):
    path = page_pdf(tmp_path / "a.pdf", "0 0 9 9 re f")
    path.write_bytes(path.read_bytes().replace(sound, garbled))
    with pytest.raises(DocumentError, match="dictionary is garbled"):
        check(path)


def test_a_page_with_a_damaged_picture_can_still_be_copied_as_it_shows(tmp_path):
    cut = image(blocks(64, 64), size=(64, 99))
    path = page_pdf(tmp_path / "a.pdf", "30 0 0 30 9 9 cm/X Do", cut, resources=X)
    with pytest.warns(DocumentWarning, match="page 1 is damaged .* became a picture"):
        assert same(arrays(copied(path, tmp_path / "a.leaf")), arrays(path))


@pytest.mark.parametrize(
    "options", [{"layout": "stream"}, {"layout": "subsections", "fan_out": 2}], ids=str
)
def test_the_work_of_reading_every_page_grows_in_proportion(monkeypatch, options):
    """Counts the bytes that are unpacked and parsed, with a cache smaller than the page tree."""
    monkeypatch.setattr(structure, "_CACHE_BYTES", 40_000)
    monkeypatch.setattr(structure, "_LARGE_OBJECT_BYTES", 5_000)
    work = []

    def counted_parse(data, position, *rest):
        value, end = parse(data, position, *rest)
        work[-1] += end - position
        return value, end

    def counted_decoded(stream):
        work[-1] += len(data := decode_stream(stream))
        return data

    monkeypatch.setattr(structure, "parse", counted_parse)
    monkeypatch.setattr(structure, "decode_stream", counted_decoded)
    for count in 100, 1000:
        work.append(0)
        with open_document(io.BytesIO(manual(count, **options))) as document:
            assert not document.left_out()
            for index in range(count):
                document.check(index)
            assert (document[-1].label, document[-1].text) == (f"p{count - 1}", "Harbour")
            assert document[-1].annotations()[0].page == 0
    assert work[1] < 15 * work[0]
