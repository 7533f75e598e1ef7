"""EPUBs: the package, the contents, and each chapter's markup and styles.

The members are given one after another, so that a change is not just a wrong checksum.
"""

import io
import zipfile

from tests.formats.ebooks import building
from tests.fuzz.target import Target
from tests.fuzz.targets.html import read_and_write

SEPARATOR = b"\n=====\n"


def files():
    for data in (building.sample_book(), building.vertical_book(), building.novel(30, 2)):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = archive.namelist()
            yield SEPARATOR.join(f"{name}\n".encode() + archive.read(name)[:3000] for name in names)


def run(data):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, member in dict(
            part.partition(b"\n")[::2] for part in data.split(SEPARATOR)
        ).items():
            archive.writestr(name[:200].decode("latin-1").strip("\0") or "a", member)
    return read_and_write(file.getvalue(), "a.epub")


TARGET = Target(lambda: list(files()), run)
