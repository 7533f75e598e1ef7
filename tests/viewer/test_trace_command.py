"""`dotleaf trace`, run as a user would."""

import os
import pty
import re
import subprocess

import pytest

from dotleaf.formats import open_document
from tests.environment import DOTLEAF, dotleaf, tool
from tests.formats.tracing.figures import flat_figure, hand_table, photograph
from tests.formats.tracing.measures import pieces, rgb


@pytest.fixture(autouse=True)
def scans(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = hand_table()
    table.save("table.png")
    table.save(
        "three.tif", save_all=True, append_images=[flat_figure(0, side=200), photograph(side=200)]
    )


def test_the_report_describes_the_file(tmp_path):
    done = dotleaf("trace", "table.png", "-o", "out.leaf", "--tolerance", 1.5, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    pattern = r"out.leaf: faithful, ([\d,]+) elements, ([\d,]+) bytes, largest error (\S+) pixels\n"
    elements, size, error = (
        float(n.replace(",", "")) for n in re.fullmatch(pattern, done.stdout).groups()
    )
    with open_document("out.leaf") as document:
        assert elements == len(list(pieces(document[0])))
    assert size == (tmp_path / "out.leaf").stat().st_size
    assert 0.3 < error <= 1.5


def test_a_ruled_and_coloured_table_from_standard_input(tmp_path):
    options = "--mode", "ruled", "--fill", "90,70=#ff8000", "--fill-blank", "rgb(0, 0, 255)"
    scan = (tmp_path / "table.png").read_bytes()
    assert dotleaf("trace", "-", "-o", "out.leaf", *options, input=scan).returncode == 0
    with open_document("out.leaf") as document:
        frame = rgb(document[0])
    assert (frame[70, 90].tolist(), frame[180, 260].tolist()) == ([255, 128, 0], [0, 0, 255])


def test_chosen_pages_go_to_numbered_svg_files():
    done = dotleaf("trace", "three.tif", "-o", "out.svg", "--pages", "2,1", text=True)
    assert done.stdout.startswith("out-001.svg to out-002.svg: 2 pages, regions and faithful, ")
    assert tool("rsvg-convert", "out-002.svg").startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("three.tif -o out.svg", 1, "three.tif: page 3: not line art"),
        ("table.png -o out.leaf --fill 900,5=red", 1, "table.png: the fill point 900,5 is outside"),
        ("table.png -o out.leaf --limit commands=5", 1, "table.png: the tracing is over the limit"),
        ("table.png -o out.leaf --fill 5,5", 2, "such as 120,80=gold"),
        ("table.png -o out.leaf --fill 5,5=reddish", 2, "'reddish'"),
        ("table.png -o out.png", 2, ".leaf"),
    ],
)
def test_a_failure_is_one_line_and_writes_nothing(tmp_path, arguments, status, message):
    done = dotleaf("trace", *arguments.split(), text=True)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (status, "", 1)
    assert message in done.stderr
    assert not list(tmp_path.glob("*out*"))


def test_a_warning_names_the_file():
    done = dotleaf("trace", "table.png", "-o", "out.leaf", "--fill", "2,2=red", text=True)
    assert done.returncode == 0
    assert done.stderr.startswith("dotleaf: warning: table.png: the area at 2,2 is not enclosed")


def test_a_terminal_gets_a_progress_bar():
    leader, follower = pty.openpty()
    command = [DOTLEAF, "trace", "three.tif", "-o", "out.leaf", "--pages", "1-2"]
    environment = {**os.environ, "TERM": "xterm"}
    subprocess.run(command, stderr=follower, env=environment, check=True, timeout=300)
    os.close(follower)
    shown = os.read(leader, 4096).decode()
    os.close(leader)
    assert "1/2 pages" in shown
