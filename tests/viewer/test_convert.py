import io
import os
import pty
import resource
import signal
import struct
import subprocess
import time
import zlib
from contextlib import suppress
from pathlib import Path

import pyte
import pytest

from dotleaf.formats import open_document, save_document
from dotleaf.viewer.cli.main import main
from tests.conversion_support import arrays, page, same
from tests.environment import DOTLEAF, dotleaf

PAGES = [page("gray", 300, 200, seed) for seed in range(3)]


@pytest.fixture(autouse=True)
def scan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    save_document(PAGES, "in/a.tif")


def test_standard_input_to_standard_output():
    arguments = ["convert", "-", "in/a.tif", "-", "-o", "-", "--to", "pdf", "--pages", "3,4,8"]
    done = dotleaf(*arguments, input=Path("in/a.tif").read_bytes())
    assert (done.returncode, done.stderr) == (0, b"")
    assert same(arrays(io.BytesIO(done.stdout)), [PAGES[i].to_array() for i in (2, 0, 1)])


def test_a_folder_becomes_one_document_for_a_panel():
    assert (
        main(
            ["convert", "in", "-o", "all.leaf", "--fit", "150x150", "--levels", "2", "--title", "T"]
        )
        == 0
    )
    with open_document("all.leaf") as document:
        assert document.title == "T"
        assert [(each.kind, each.width, each.height) for each in document] == [
            ("bilevel", 150, 100)
        ] * 3


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("missing.tif -o old.leaf", 1, "missing.tif: cannot be read"),
        ("in/a.tif old.leaf -o old.leaf", 1, "old.leaf: not a known format"),
        ("in/a.tif -o old.leaf --pages 4", 1, "there is no page 4; the last is 3"),
        ("in/a.tif -o old.leaf --limit pixels=9", 1, "--limit pixels=60000 raises it"),
        ("in/a.tif -o old.leaf --pages 0", 2, "count from 1"),
        ("in/a.tif -o a.doc", 2, "does not write .doc"),
        ("in -o out", 2, "add --to EXTENSION"),
        ("in in -o out --to leaf", 2, "one folder"),
    ],
)
def test_a_refusal_is_one_line(capfd, arguments, status, message):
    Path("old.leaf").write_text("old")
    assert main(["convert", *arguments.split()]) == status
    (line,) = capfd.readouterr().err.splitlines()
    assert message in line
    assert (Path("old.leaf").read_text(), len(list(Path().iterdir()))) == ("old", 2)


def test_a_batch_reports_failures_and_a_summary(capfd):
    Path("in/b\x1b[2J.png").write_bytes(b"")
    assert main(["convert", "in", "-o", "out", "--to", "tiff", "--jobs", "2"]) == 1
    assert capfd.readouterr() == (
        "1 converted, 0 skipped (already done), 1 failed\n",
        "dotleaf: in/b\\x1b[2J.png: the file is empty\n",
    )


def test_a_terminal_gets_a_progress_bar_that_is_cleared():
    ours, theirs = pty.openpty()
    command = [DOTLEAF, "convert", "in/a.tif", "-o", "a.leaf"]
    subprocess.run(command, stderr=theirs, env=os.environ | {"TERM": "xterm"}, check=True)
    os.close(theirs)
    shown = b""
    with suppress(OSError):
        while data := os.read(ours, 4096):
            shown += data
    os.close(ours)
    assert b" 1/3 pages" in shown
    screen = pyte.Screen(80, 5)
    pyte.ByteStream(screen).feed(shown)
    assert not "".join(screen.display).strip() and (screen.cursor.y, screen.cursor.hidden) == (
        0,
        False,
    )


def test_a_write_that_runs_out_of_room_keeps_the_old_output():
    Path("old.tif").write_text("old")
    done = dotleaf(
        *["convert", "in/a.tif", "-o", "old.tif"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000)),
    )
    assert (done.returncode, Path("old.tif").read_text()) == (1, "old")
    assert done.stderr == b"dotleaf: old.tif: cannot be written (File too large)\n"


def writers_in(folder):
    """The processes that hold a file open in this folder."""
    found = set()
    for link in Path("/proc").glob("[0-9]*/cwd"):
        with suppress(OSError):
            if link.readlink() == Path.cwd():
                files = [each.readlink() for each in link.with_name("fd").iterdir()]
                found |= {link.parent for file in files if file.parent == folder}
    return found


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.parametrize("target", ["out/a.leaf", "out --to leaf --force"])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_signal_in_mid_write_keeps_the_old_output(tmp_path, target, number):
    (out := tmp_path / "out").mkdir()
    (out / "a.leaf").write_text("old")
    endless = ["--scale", "4", "--pages", ",".join(["1-"] * 9000)]
    process = subprocess.Popen(
        [DOTLEAF, "convert", "in", "-o", *target.split(), *endless],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        wait_until(lambda: writers_in(out))
        process.send_signal(number)
        assert process.communicate(timeout=120)[1] == b""
    finally:
        process.kill()
    assert process.returncode == (130 if number == signal.SIGINT else -number)
    wait_until(lambda: not writers_in(out))
    assert [path.read_text() for path in out.glob("[!.]*")] == ["old"]
    assert number == signal.SIGKILL or len(list(out.iterdir())) == 1


def test_huge_images_are_refused_under_a_memory_cap():
    side = 200_000
    header = b"IHDR" + struct.pack(">IIBBBBB", side, side, 8, 2, 0, 0, 0)
    chunk = b"\0\0\0\x0d" + header + zlib.crc32(header).to_bytes(4, "big")
    Path("in/b.png").write_bytes(b"\x89PNG\r\n\x1a\n" + chunk + b"\0\0\0\0IDAT")
    Path("in/c.pgm").write_bytes(b"P5 %d %d 255 " % (side, side))
    Path("in/d.gif").write_bytes(b"GIF89a\xff\xff\xff\xff\0\0\0,\0\0\0\0\xff\xff\xff\xff\0\2\0;")
    Path("in/e.bmp").write_bytes(
        b"BM" + struct.pack("<IIIIiiHH24x", 0, 0, 54, 40, side, side, 1, 24)
    )
    done = dotleaf(
        *["convert", "in", "-o", "out", "--to", "leaf"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (700 << 20, 700 << 20)),
    )
    assert done.stdout == b"1 converted, 0 skipped (already done), 4 failed\n"
    assert done.stderr.count(b"is over the limit on pixels") == 4
