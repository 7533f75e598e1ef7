import io
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from dotleaf.formats import DocumentError, LimitError, Limits, open_document
from tests.environment import shared
from tests.formats.comic_archives import (
    BUILDERS,
    image_file,
    plain_page,
    rar4_archive,
    seven_zip_archive,
)

every_kind = pytest.mark.parametrize("build", BUILDERS.values(), ids=BUILDERS)


def noise(seed):
    return np.random.default_rng(seed).integers(0, 256, (200, 200), np.uint8)


def greys(document):
    return [int(page.to_array()[0, 0]) for page in document]


@every_kind
def test_pages_come_in_natural_order_and_folders_are_chapters(build, tmp_path):
    names = {"Two/1.png": 30, "One/10.png": 20, "One/9.png": 10, "__MACOSX/._9.png": 0}
    files = {name: plain_page(grey) for name, grey in names.items()} | {"notes.txt": b"scanned"}
    (path := tmp_path / "named wrongly.cbz").write_bytes(build(files))
    with open_document(path) as document:
        assert greys(document) == [10, 20, 30]
        assert document.outline == (("One", 0, 0), ("Two", 2, 0))


@pytest.mark.parametrize("name", ["stored.cbr", "book.cb7", "book.cbt"])
def test_archives_made_by_other_programs(name):
    with open_document(shared(f"cases/comics/{name}")) as document:
        assert document.format == name[-3:]
        assert [page.to_array().shape for page in document] == [(1200, 800)] * 4


@every_kind
def test_any_order_of_reading_from_several_threads(build):
    data = build({f"{number}.png": image_file(noise(number)) for number in range(12)})
    order = np.random.default_rng(0).permutation(36) % 12
    with open_document(io.BytesIO(data), cache_bytes=1) as document, ThreadPoolExecutor(3) as pool:
        pages = pool.map(lambda index: document[index].to_array(), order)
        assert all(map(np.array_equal, pages, map(noise, order)))


def test_a_solid_archive_is_unpacked_once_however_the_pages_are_turned():
    class Counting(io.BytesIO):
        total = 0

        def read(self, size):
            self.total += len(data := super().read(size))
            return data

    file = Counting(seven_zip_archive({f"{n}.png": image_file(noise(n)) for n in range(40)}))
    with open_document(file, cache_bytes=1) as document:
        assert file.total < len(file.getvalue()) / 4
        for index in *range(39, -1, -1), *range(40):
            document[index].to_array()
    assert file.total < 1.5 * len(file.getvalue())


@every_kind
def test_nothing_is_written_where_an_archive_says(build, tmp_path, monkeypatch):
    (inner := tmp_path / "inner").mkdir()
    monkeypatch.chdir(inner)
    data = build({"../1.png": plain_page(1), f"{tmp_path}/2.png": plain_page(2)})
    with open_document(io.BytesIO(data)) as document:
        assert greys(document) == [1, 2]
    assert list(tmp_path.rglob("*")) == [inner]


@every_kind
def test_the_limits_apply(build):
    data = build({f"{number}.png": plain_page(0) + bytes(50_000) for number in range(5)})
    for limits in Limits(pages=4), Limits(decompressed=40_000):
        with pytest.raises(LimitError), open_document(io.BytesIO(data), limits=limits) as document:
            greys(document)


@pytest.mark.parametrize("kind", ["zip", "rar4", "rar5", "7z"])
def test_a_changed_byte_is_reported(kind):
    data = bytearray(BUILDERS[kind]({"1.bmp": image_file(noise(1), "BMP")}))
    data[len(data) // 2] ^= 1  # a BMP has no checksum of its own
    with pytest.raises(DocumentError, match="damaged"), open_document(io.BytesIO(data)) as document:
        greys(document)


@every_kind
@pytest.mark.parametrize("share", [0.3, 0.5, 0.8])
def test_an_archive_that_is_cut_short_is_reported(build, share):
    data = build({f"{number}.png": image_file(noise(number)) for number in range(3)})
    file = io.BytesIO(data[: int(share * len(data))])
    with pytest.raises(DocumentError, match="damaged"), open_document(file) as document:
        greys(document)


@pytest.mark.parametrize(("flag", "cause"), [(0x10, "solid RAR 4"), (0x4, "encrypted")])
def test_what_libarchive_cannot_read_gets_a_remedy(flag, cause):
    file = io.BytesIO(rar4_archive({"1.png": plain_page(0)}, flag))
    with pytest.raises(DocumentError, match=f"{cause}.*unrar"), open_document(file) as document:
        greys(document)


def test_a_missing_library_gets_the_command_that_installs_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "libarchive", None)
    with pytest.raises(DocumentError, match="pip install libarchive-c"):
        open_document(io.BytesIO(rar4_archive({"1.png": plain_page(0)})))


def test_a_message_does_not_quote_much_of_a_damaged_file():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("1.png", image_file(noise(0)))
    data = bytearray(file.getvalue())
    data[26:28] = (30_000).to_bytes(2, "little")  # the name's length in the member's own header
    with pytest.raises(DocumentError, match="damaged") as caught:
        open_document(io.BytesIO(data))[0].to_array()
    assert len(str(caught.value)) < 300
