import io
import os
import signal
import stat
import subprocess
import sys
import threading
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from dotleaf.formats import DocumentError, DrawingPage, open_document, save_document
from dotleaf.formats.files import atomic
from dotleaf.formats.files.atomic import atomic_file
from dotleaf.formats.pages.selection import PageSelection, format_pages
from tests.conversion_support import arrays, by_imagemagick, page, photograph, same
from tests.strategies import KINDS


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("extension", ["png", "PNM", "ppm", "bmp", "webp"])
def test_pictures_are_lossless(tmp_path, kind, extension):
    save_document([page(kind)], path := tmp_path / f"a.{extension}")
    assert same([by_imagemagick(path)], [page(kind).to_array()])


def test_png_keeps_a_fax_resolution(tmp_path):
    save_document([page(dpi=(204, 98))], tmp_path / "a.png")
    with open_document(tmp_path / "a.png") as document:
        assert (document[0].kind, document[0].dpi) == ("bilevel", (204, 98))


def test_a_jpeg_is_not_compressed_twice(tmp_path):
    Image.fromarray(photograph()).save(tmp_path / "a.jpg", dpi=(300, 300))
    for source, target in ("a.jpg", "b.leaf"), ("b.leaf", "c.pdf"), ("c.pdf", "d.jpg"):
        with open_document(tmp_path / source) as document:
            save_document(document, tmp_path / target)
    assert (tmp_path / "d.jpg").read_bytes() == (tmp_path / "a.jpg").read_bytes()
    with open_document(tmp_path / "a.jpg") as document:
        save_document([replace(document[0], dpi=(150, 75))], tmp_path / "e.jpg")
    with Image.open(tmp_path / "e.jpg") as image:
        assert image.info["dpi"] == (150, 75)
    assert same(arrays(tmp_path / "e.jpg"), arrays(tmp_path / "a.jpg"))


@pytest.mark.parametrize(
    ("pages", "name", "message"),
    [
        ([page("gray")], "a.pbm", "--levels 2"),
        ([page("color")], "a.pgm", "--gray"),
        ([DrawingPage(9, 9, ())], "a.png", "convert rasterises"),
        ([], "a.tif", "no pages"),
        ([], "a.png", "no pages"),
        ([page()], "a.doc", r"does not write \.doc; use one of \.leaf"),
        ([page()], "missing/a.png", "folder does not exist"),
    ],
)
def test_refusals_leave_nothing(tmp_path, pages, name, message):
    with pytest.raises(DocumentError, match=message):
        save_document(pages, tmp_path / name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "count", "expected"),
    [
        ("a.png", 2, ["a-001.png", "a-002.png"]),
        ("p%02d.png", 2, ["p01.png", "p02.png"]),
        ("p%d.png", 1, ["p1.png"]),
        ("50%discount.png", 1, ["50%discount.png"]),
    ],
)
def test_numbered_outputs(tmp_path, name, count, expected):
    written = save_document((page(seed=seed) for seed in range(count)), tmp_path / name)
    assert written == sorted(tmp_path.iterdir()) == [tmp_path / each for each in expected]
    assert same(arrays(written[-1]), [page(seed=count - 1).to_array()])


def test_a_file_object_holds_one_picture_only():
    with pytest.raises(DocumentError, match="holds one page"):
        save_document([page(), page()], file := io.BytesIO(), format="png")
    assert file.getvalue() == b""


@given(st.lists(st.integers(0, 30), min_size=1))
def test_listed_pages_parse_back(indexes):
    assert PageSelection.parse(format_pages(indexes)).indexes(31, "x") == indexes


def test_page_selection():
    assert PageSelection.parse("-2, 9-,4").indexes(10, "x") == [0, 1, 8, 9, 3]
    for text in ("", "0", "1,,2", "5-3", "-", "a", "1-2-3"):
        with pytest.raises(ValueError):
            PageSelection.parse(text)
    with pytest.raises(DocumentError, match="x: there is no page 99999999999; the last is 10"):
        PageSelection.parse("1-99999999999").indexes(10, "x")


@pytest.fixture(params=["nameless", "named"])
def old(request, tmp_path, monkeypatch):
    """An existing output, on a file system with O_TMPFILE and on one without."""
    if request.param == "named":
        monkeypatch.setattr(atomic, "_open_nameless", lambda _: None)
    (path := tmp_path / ("n" * 255)).write_bytes(b"old")
    return path


def test_replacing_keeps_mode_and_links(old):
    old.chmod(0o640)
    (link := old.with_name("link")).symlink_to(old.name)
    with atomic_file(link) as file:
        file.write(b"new")
        file.flush()
        assert old.read_bytes() == b"old"
    assert (old.read_bytes(), stat.S_IMODE(old.stat().st_mode)) == (b"new", 0o640)
    assert link.is_symlink()
    assert sorted(old.parent.iterdir()) == [link, old]


def test_an_interruption_keeps_the_old_file(old):
    with pytest.raises(KeyboardInterrupt), atomic_file(old) as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert (old.read_bytes(), list(old.parent.iterdir())) == (b"old", [old])


def test_sigkill_leaves_no_litter(tmp_path):
    (path := tmp_path / "a").write_bytes(b"old")
    program = f"""if True:
        import os
        from dotleaf.formats.files.atomic import atomic_file
        with atomic_file({str(path)!r}) as file:
            file.write(bytes(100_000))
            os.kill(os.getpid(), 9)"""
    assert subprocess.run([sys.executable, "-c", program]).returncode == -signal.SIGKILL
    assert path.read_bytes() == b"old"
    if probe := atomic._open_nameless(tmp_path):
        probe.close()
        assert list(tmp_path.iterdir()) == [path]


def test_a_fifo_is_fed_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "a.tif")
    writer = threading.Thread(target=save_document, args=([page()], pipe), daemon=True)
    writer.start()
    assert same(arrays(pipe), [page().to_array()])
    writer.join()
    assert pipe.is_fifo()


def test_an_open_descriptor_is_appended_to(tmp_path):
    (log := tmp_path / "log").write_bytes(b"old ")
    with log.open("ab") as held, atomic_file(f"/dev/fd/{held.fileno()}") as file:
        file.write(b"new")
    assert log.read_bytes() == b"old new"


def test_a_full_disk_is_one_line(old, monkeypatch):
    def full(_):
        raise OSError(28, os.strerror(28))

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(DocumentError, match="No space left on device; free"), atomic_file(old):
        pass
    assert (old.read_bytes(), list(old.parent.iterdir())) == (b"old", [old])
