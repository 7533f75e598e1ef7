"""`dotleaf text` and `dotleaf search`, and the words that lead to a command."""

import gzip
import json

import pytest

from dotleaf.formats import save_document
from dotleaf.viewer.cli.main import main
from dotleaf.viewer.version import VERSION
from tests.conversion_support import one_page_pdf, page
from tests.render.test_recognition import LINES, scan

PROSE = """BT/F 10 Tf 20 80 Td 12 TL(The tide turns twice in the har-)Tj
(bour, and the Tide Office says when.)' ET"""


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    one_page_pdf(tmp_path / "a.pdf", PROSE, entries="/MediaBox[0 0 200 120]")

    def command(*words):
        return main(list(words)), *capsys.readouterr()

    return command


def test_text_is_rewrapped_with_its_hyphens_joined(run):
    lines = ["The tide turns twice in", "the harbour, and the", "Tide Office says when."]
    assert run("text", "a.pdf", "--width", "24") == (0, "\n".join([*lines, ""]), "")


def test_a_scan_says_that_it_needs_ocr_and_then_gets_it(run):
    save_document([scan()], "scan.tif")
    assert run("text", "scan.tif") == (
        0,
        "",
        "dotleaf: warning: scan.tif: page 1 has no text; --ocr reads scans\n",
    )
    assert run("search", "tide", "scan.tif") == (
        1,
        "",
        "dotleaf: 1 page has no text; --ocr searches scans\n",
    )
    assert run("text", "scan.tif", "--ocr")[1].split() == " ".join(LINES).split()
    assert run("search", "tide", "scan.tif", "--ocr") == (0, f"scan.tif:1: {LINES[1]}\n", "")


def test_search_works_like_grep_over_folders(run, tmp_path):
    (tmp_path / "old").mkdir()
    (tmp_path / "old/b.pdf.gz").write_bytes(gzip.compress((tmp_path / "a.pdf").read_bytes()))
    (tmp_path / "old/notes.txt").write_text("Tide Office")
    save_document([page()], "old/c.png")
    line = "bour, and the Tide Office says when."
    found = f"a.pdf:1: {line}\nold/b.pdf.gz:1: {line}\nold/notes.txt:1: Tide Office\n"
    assert run("search", "Tide", ".") == (0, found, "")
    assert run("search", "tide", "a.pdf")[1].count("\n") == 2
    assert run("search", "neap", "a.pdf") == (1, "", "")
    status, out, error = run("search", "harbour", "gone.pdf", "a.pdf", "--json")
    assert (status, error.count("\n")) == (2, 1)
    assert json.loads(out) == {
        "file": "a.pdf",
        "page": 1,
        "line": f"The tide turns twice in the har- {line}",
    }


def test_near_misses_and_usual_spellings(run, capsys):
    assert run("veiw", "a.pdf")[::2] == (
        2,
        "dotleaf: there is no command or file 'veiw'; did you mean view?\n",
    )
    assert run("-V") == (0, f"dotleaf {VERSION}\n", "")
    for words, usage in (
        (["help"], "usage: dotleaf [-h]"),
        (["help", "text"], "usage: dotleaf text"),
    ):
        with pytest.raises(SystemExit, match="0"):
            main(words)
        assert capsys.readouterr().out.startswith(usage)
