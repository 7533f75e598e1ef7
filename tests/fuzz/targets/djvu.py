"""DjVu files."""

import tempfile
from pathlib import Path

from tests.environment import needs_module
from tests.formats.djvu_files import write_djvu_files
from tests.fuzz.target import Target, read_everything


def djvu_seeds():
    needs_module("djvu_rs")
    with tempfile.TemporaryDirectory() as folder:
        return [path.read_bytes() for path in sorted(write_djvu_files(Path(folder)).glob("*.djvu"))]


TARGET = Target(djvu_seeds, read_everything)
