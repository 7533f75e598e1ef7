"""What a command loads before it starts work. Times are in the benchmark."""

import subprocess
import sys

import pytest

from building.generated import generated_files
from dotleaf.formats import save_document
from dotleaf.viewer.cli.parser import COMMANDS
from tests.conversion_support import page
from tests.environment import ROOT, tool

HEAVY = {"construct", "numpy", "PIL", "textual", "rich", "pypdfium2", "tifffile", "urllib3"}


def heavy_modules(*words):
    command = [sys.executable, "-X", "importtime", "-m", "dotleaf.viewer", *words]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return HEAVY & {line.rpartition("|")[2].strip() for line in log.splitlines()}


@pytest.mark.parametrize("words", ["--version", "--help", "completion zsh"])
def test_questions_load_nothing(words):
    assert not heavy_modules(*words.split())


def test_a_leaf_file_needs_little(tmp_path):
    save_document([page()], path := tmp_path / "a.leaf")
    assert heavy_modules("info", path) == {"construct"}
    assert heavy_modules("render", path, "-o", tmp_path / "a.png") == {"construct", "numpy"}


def test_the_manual_and_completions_are_the_parsers():
    for name, text in generated_files().items():
        assert (ROOT / name).read_text() == text, "run `make manual`"


def test_the_man_page_is_sound_and_names_every_command():
    shown = tool("groff", "-man", "-ww", "-Tascii", "-P-cbou", ROOT / "docs/dotleaf.1").decode()
    assert all(f"\n   {name}\n" in shown for name in COMMANDS)


def test_windows_is_told_of_wsl():
    program = """if True:
        import sys
        from dotleaf.viewer.cli.main import main
        sys.platform = "win32"
        sys.exit(main(["a.pdf"]))"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1) and "WSL" in done.stderr
