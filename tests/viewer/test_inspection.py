"""`info`, `verify` and `salvage`, and what every command does with a bad file."""

import json

import pytest

from dotleaf.formats import Drawing, RasterPage, open_document
from dotleaf.viewer.cli.main import main
from tests.formats.leaf_surgery import blocks, flipped, leaf_bytes
from tests.strategies import picture


@pytest.fixture
def sound():
    scan = RasterPage.from_array(picture("bilevel", 400, 300), (204, 98))
    drawing = Drawing(50, 60)
    drawing.line(0, 0, 50, 60)
    return leaf_bytes([scan, scan, scan, drawing.page()], title="\x1b[31mRed\n")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(data, *words):
        if data is not None:
            (tmp_path / "a.leaf").write_bytes(data)
        return main(words), *capsys.readouterr()

    return run


def test_info_as_json(run, sound):
    status, out, _ = run(sound, "info", "a.leaf", "--json")
    facts = json.loads(out)
    assert (status, facts["format"], facts["title"]) == (0, "leaf", "\x1b[31mRed\n")
    assert facts["pages"][0] == {
        "kind": "bilevel",
        "width": 400,
        "height": 300,
        "dpi": [204, 98],
        "levels": [[400, 300], [200, 150], [100, 75]],
        "commands": 0,
        "label": "",
    }
    assert (facts["pages"][3]["kind"], facts["pages"][3]["commands"]) == ("drawing", 1)


def test_info_groups_like_pages_and_shows_escapes_as_text(run, sound):
    assert run(sound, "info", "a.leaf")[1].splitlines()[:3] == [
        "a.leaf: leaf, 4 pages",
        r"title: \x1b[31mRed\n",
        "pages 1-3: bilevel, 400×300, 204×98 dpi, 50×78 mm, levels 400×300 200×150 100×75",
    ]


def test_verify_names_the_damage_and_its_remedy_works(run, sound):
    assert run(sound, "verify", "a.leaf") == (0, "a.leaf: ok, 4 pages\n", "")
    first_page = next(start for tag, _, start, _ in blocks(sound) if tag == b"PAGE")
    tile = next(at for tag, _, at, _ in blocks(sound) if tag == b"TILE" and at > first_page)
    status, out, err = run(flipped(sound, tile), "verify", "a.leaf")
    assert (status, err) == (1, "dotleaf: a.leaf: page 2 is damaged (checksum mismatch)\n")
    assert "convert --pages 1,3-4" in out
    assert run(None, "convert", "a.leaf", "--pages", "1,3-4", "-o", "b.leaf")[0] == 0
    assert run(None, "verify", "b.leaf")[1] == "b.leaf: ok, 3 pages\n"


def test_salvage(run, sound):
    third_record_end = [end for tag, _, _, end in blocks(sound) if tag == b"PAGE"][2]
    status, out, _ = run(sound[:third_record_end], "salvage", "a.leaf", "-o", "b.leaf")
    assert (status, out) == (0, "b.leaf: saved pages 1-2 of a.leaf\n")
    with open_document("b.leaf") as document:
        assert len(document) == 2


@pytest.mark.parametrize(
    "command",
    [
        "info",
        "verify",
        "cat --graphics blocks --fit 20x20",
        "salvage -o old.png",
        "render -o old.png",
        "convert -o old.png",
        "trace -o old.leaf",
        "fb --once --device old.png --geometry 2x2 --pixel-format gray8",
    ],
)
@pytest.mark.parametrize("fault", ["missing", "empty", "truncated", "foreign"])
def test_bad_input_gets_one_line_and_changes_nothing(run, sound, tmp_path, command, fault):
    data = {"missing": None, "empty": b"", "truncated": sound[:99], "foreign": b"Dear all,\n" * 9}
    for name in ("old.png", "old.leaf"):
        (tmp_path / name).write_bytes(b"kept")
    status, _, err = run(data[fault], *command.split(), "a.leaf")
    assert status == 1
    assert err.startswith("dotleaf: a.leaf: ")
    assert err.count("\n") == 1
    assert {path.read_bytes() for path in tmp_path.iterdir() if path.name != "a.leaf"} == {b"kept"}


@pytest.mark.parametrize(
    "words", [["info"], ["info", "a", "--jso"], ["info", "a", "--limit", "x=1"]]
)
def test_wrong_usage_is_one_line_and_status_2(run, words):
    status, _, err = run(None, *words)
    assert (status, err.count("\n")) == (2, 1)
