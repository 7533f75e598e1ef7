"""The commands and programs of the guides run, in order, on files with the names that they use."""

import os
import pty
import re
import select
import subprocess
import sys
import termios
import time
import zipfile
from pathlib import Path

import pytest

from dotleaf.render import convert
from dotleaf.viewer.cli.parser import COMMANDS
from tests.environment import DOTLEAF, ROOT, needs

GUIDES = sorted((ROOT / "docs/guides").glob("*.md"))
PARAGRAPH = (
    "The spring tide came over the quay before the boats were in. The keeper counted the steps "
    "that were still dry, wrote the number in his book, and went up to light the lamp.\n\n"
)
# What a guide's last commands must have left, so that a command that does nothing cannot pass.
RESULTS = {
    "build-a-reader": ["screen.raw", "screen.png"],
    "e-reader": ["manual.epub", "letter.epub", "novel.xtc", "volume.kepub.epub"],
    "python": ["manual.xtc", "both.leaf"],
    "scans": ["archive/letter.pdf", "lossless/letter.leaf"],
    "terminal": [],
}


@pytest.fixture
def folder(tmp_path):
    for name in "books", "scans":
        (tmp_path / name).mkdir()
    source = tmp_path / "source.md"
    source.write_text("".join(f"# Chapter {n}\n\n{PARAGRAPH * 4}" for n in (1, 2)))
    for name in "novel.epub", "manual.pdf", "books/tides.epub":
        convert(source, tmp_path / name)
    convert(source, tmp_path / "scans/letter.tif", pages="1", dpi=200, levels=2)
    convert(source, tmp_path / "page.png", pages="1", fit=(600, 900))
    with zipfile.ZipFile(tmp_path / "volume.cbz", "w") as comic:
        comic.write(tmp_path / "page.png", "1.png")
    return tmp_path


def read_and_quit(line, **options):
    """Runs the reader in a terminal until a book's text or title shows, and then presses q."""
    outer, inner = pty.openpty()
    termios.tcsetwinsize(inner, (30, 100))
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), inner)
    reader = subprocess.Popen(f"exec {line}", shell=True, **streams, **options)
    shown, deadline, has_quit = b"", time.monotonic() + 120, False
    try:
        while reader.poll() is None and time.monotonic() < deadline:
            if select.select([outer], [], [], 0.2)[0]:
                shown += os.read(outer, 1 << 16)
            elif not has_quit and re.search(rb"Chapter|tides|reflow", shown):
                has_quit = bool(os.write(outer, b"q"))
        assert has_quit and reader.poll() == 0, (line, shown[-500:])
    finally:
        reader.kill()
        reader.wait()
        os.close(outer)
        os.close(inner)


@pytest.mark.filterwarnings("ignore::dotleaf.formats.DocumentWarning")
@pytest.mark.parametrize("guide", GUIDES, ids=lambda guide: guide.stem)
def test_guide(guide, folder):
    text = guide.read_text()
    if "--ocr" in text:
        needs("tesseract")
    path = f"{Path(DOTLEAF).parent}:{os.environ['PATH']}"
    options = {"cwd": folder, "env": os.environ | {"PATH": path, "TERM": "xterm-256color"}}
    shell, python = (
        "".join(re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL))
        for language in ("sh", "python")
    )
    assert shell or python
    for line in shell.splitlines():
        if line.startswith("dotleaf ") and line.split()[1] not in COMMANDS:
            read_and_quit(line, **options)
        else:
            done = subprocess.run(line, shell=True, capture_output=True, timeout=300, **options)
            assert done.returncode == 0, (line, done.stderr)
    subprocess.run([sys.executable, "-c", python], check=True, timeout=300, **options)
    for name in RESULTS[guide.stem]:
        assert len(set((folder / name).read_bytes())) > 1, name
