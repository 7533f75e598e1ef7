import io
import os
import threading
import zipfile
from pathlib import Path, PurePath

import pytest

from dotleaf.formats import (
    DocumentError,
    DocumentWarning,
    LimitError,
    Limits,
    open_document,
    save_document,
)
from dotleaf.formats.files.folders import natural_order
from tests.conversion_support import arrays, page, same

FORMATS = {"leaf": "leaf", "tif": "tiff", "pdf": "pdf", "jbg": "jbig", "png": "png", "pbm": "pnm"}


@pytest.mark.parametrize(("extension", "format"), [*FORMATS.items(), ("svg", "svg")])
def test_content_decides_whatever_the_name(tmp_path, extension, format):
    path = tmp_path / "größe 漢 1.JPG"
    save_document([page()], path, format=extension)
    with open_document(path) as document:
        assert document.format == format


@pytest.mark.parametrize("extension", FORMATS)
def test_a_pipe_is_spooled(tmp_path, extension):
    save_document([page()], file := io.BytesIO(), format=extension)
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[file.getvalue()], daemon=True).start()
    assert same(arrays(pipe), [page().to_array()])
    assert same(arrays(file), [page().to_array()])
    assert not file.closed


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "No such file"),
        (b"", "the file is empty"),
        (bytes(500), "not a known format"),
        (b"%!PS-Adobe-3.0\n", "PostScript, which dotleaf does not read"),
        (b"II*\0", "cut short"),
        (b"%PDF-1.7\n1 0 obj", "damaged"),
        (b"PK\x03\x04 and no more", "archive is damaged"),
    ],
)
def test_unusable_files_are_named_and_closed(tmp_path, content, cause):
    if content is not None:
        (tmp_path / "x").write_bytes(content)
    with pytest.raises(DocumentError, match=f"^{tmp_path}/x: .*{cause}"):
        open_document(tmp_path / "x")
    assert not [
        each for each in Path("/proc/self/fd").iterdir() if tmp_path in each.resolve().parents
    ]


@pytest.mark.parametrize(
    "content",
    [
        b"Plain text, which mentions %PDF-1.4 in passing.\n",
        b"BM is how this note begins, no bitmap",
    ],
)
def test_text_is_not_taken_for_a_format_that_it_mentions(tmp_path, content):
    for name in ("x", "x.pdf"):
        (tmp_path / name).write_bytes(content)
    with open_document(tmp_path / "x") as document:
        assert document.format == "text"
    with pytest.raises(DocumentError, match="not a known format"):
        open_document(tmp_path / "x.pdf")


def test_natural_order():
    names = ["1.png", "A.png", "a-1.png", "p2/z.png", "P10/a.png", "p11.png", "p011b.png"]
    assert sorted({*names}, key=lambda name: natural_order(PurePath(name))) == names


@pytest.fixture
def album(tmp_path):
    """A folder, and the pages that it holds."""
    folder, pages = tmp_path / "album", [page("gray", seed=seed) for seed in range(5)]
    (folder / "ch 2").mkdir(parents=True)
    (folder / "ch 10").mkdir()
    save_document(pages[:1], folder / "ch 2/p9.png")
    save_document(pages[1:3], folder / "ch 2/p10.TIF")
    save_document(pages[3:4], folder / "ch 10/1", format="pgm")
    save_document(pages[4:], folder / "ch 10/2.bmp")
    (folder / "ComicInfo.xml").write_text("<?xml version='1.0'?><ComicInfo/>")
    (folder / "ch 2/._p9.png").write_bytes(b"resource fork")
    return folder, [each.to_array() for each in pages]


def zipped(folder):
    with zipfile.ZipFile(path := folder.with_suffix(".cbz"), "w", zipfile.ZIP_DEFLATED) as archive:
        for file in sorted(folder.rglob("*")):
            archive.write(file, file.relative_to(folder))
    return path


@pytest.mark.parametrize("pack", [lambda folder: folder, zipped])
def test_a_folder_or_cbz_is_one_document(album, pack):
    folder, expected = album
    with open_document(pack(folder)) as document:
        assert same([each.to_array() for each in list(document)], expected)
        assert document.outline == (("ch 2", 0, 0), ("ch 10", 3, 0))


@pytest.mark.parametrize("pack", [lambda folder: folder, zipped])
def test_a_damaged_image_keeps_its_place(album, pack):
    folder, expected = album
    (folder / "ch 2/p9.png").write_bytes(b"")
    with open_document(pack(folder)) as document:
        with pytest.raises(DocumentError, match=r"p9\.png: the file is empty"):
            document[0]
        assert same([each.to_array() for each in document[1:]], expected[1:])


def test_documents_in_a_folder_are_left_out_aloud(album):
    folder, expected = album
    save_document([page()], folder / "all.pdf")
    (folder / "ch 2/up").symlink_to(folder)
    with pytest.warns(DocumentWarning, match=r"leaves out all\.pdf"):
        assert same(arrays(folder), expected)


def test_archives_are_limited_and_other_zips_refused(album, tmp_path):
    folder, _ = album
    with pytest.raises(LimitError, match="decompressed"):
        arrays(zipped(folder), limits=Limits(decompressed=100))
    (folder / "mimetype").write_text("application/epub+zip")
    with pytest.raises(DocumentError, match="EPUB"):
        arrays(zipped(folder))
    (tmp_path / "empty").mkdir()
    with pytest.raises(DocumentError, match="no images"):
        arrays(tmp_path / "empty")
