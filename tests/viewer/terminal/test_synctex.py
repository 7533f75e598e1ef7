"""SyncTeX both ways, through the real `synctex` program and the real command."""

import sys

import pytest

from dotleaf.viewer.reading.synctex import SourceLine, editor_command, parse_source_line
from tests.environment import dotleaf, needs
from tests.viewer.terminal import fake_terminal
from tests.viewer.terminal.documents import manual_baseline, write_manual
from tests.viewer.terminal.fake_terminal import FakeTerminal

SCALED_POINTS = 65781.76  # in one of PDF's


@pytest.fixture
def pdf(tmp_path):
    """Line n of page p comes from line 100 p + n + 1 of "the source.tex"."""
    needs("synctex")

    def sp(points):
        return round(points * SCALED_POINTS)

    records = ["SyncTeX Version:1", f"Input:1:{tmp_path}/./the source.tex", "Output:pdf"]
    records += ["Magnification:1000", "Unit:1", "X Offset:0", "Y Offset:0", "Content:"]
    for page in range(3):
        records += [f"{{{page + 1}", f"[1,999:{sp(40)},{sp(720)}:{sp(300)},{sp(700)},0"]
        for line in range(50):
            source, y = f"1,{100 * page + line + 1}", sp(720 - manual_baseline(line))
            records += [f"({source}:{sp(40)},{y}:{sp(300)},{sp(8)},{sp(2)}"]
            records += [f"g{source}:{sp(x)},{y}" for x in (60, 200)] + [")"]
        records += ["]", f"}}{page + 1}"]
    records += ["Postamble:", "Count:460", "Post scriptum:", ""]
    (tmp_path / "a.synctex").write_text("\n".join(records))
    return write_manual(tmp_path / "a.pdf")


def test_an_editor_starts_the_reader_at_a_line_moves_it_and_is_called_back(pdf):
    source = pdf.with_name("the source.tex")
    editor = f"{sys.executable} -c 'import sys; print(\"editing\", sys.argv[1:]); input()'"
    arguments = pdf, "--synctex", f"141:0:{source}"
    with FakeTerminal(
        fake_terminal.PLAIN, *arguments, VISUAL=editor, SYNCTEX_EDITOR="false"
    ) as terminal:
        terminal.expect(b"\x1b[7ml40a l40b l40c l40d l40e l40f l40g")
        sent = dotleaf(pdf, "--synctex", f"36:{source}")
        assert (sent.returncode, sent.stderr) == (0, b"")
        terminal.expect(b"\x1b[7mk35a k35b")
        terminal.type(b"E")
        terminal.expect(f"editing {['+36', str(source)]}".encode())
        since = len(terminal.output)
        terminal.type(b"\n")
        terminal.expect(b"k35a", since)
        terminal.type(b"q")
        assert terminal.finish() == 0
    assert b"not a terminal" in dotleaf(pdf, "--synctex", f"36:{source}").stderr


def test_what_synctex_cannot_find_is_one_line(pdf):
    done = dotleaf(pdf, "--synctex", "1:other.tex", text=True)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "no line 1 of other.tex" in done.stderr
    pdf.with_suffix(".synctex").unlink()
    assert "-synctex=1" in dotleaf(pdf, "--synctex", "1:other.tex", text=True).stderr


def test_the_forms_of_a_source_line_and_of_an_editor_s_command():
    assert parse_source_line("12:-1:a:b.tex") == SourceLine("a:b.tex", 12, 0)
    with pytest.raises(ValueError, match="LINE:FILE"):
        parse_source_line("a.tex:12")
    source = SourceLine("/a b/$x {line}.tex", 7)
    assert editor_command("code -g {file}:{line}", source) == ["code", "-g", f"{source.file}:7"]
    assert editor_command("vi -R", source) == ["vi", "-R", "+7", source.file]
