import os
import pty
import select
import subprocess
from pathlib import Path

import pytest

from dotleaf.viewer.cli.main import main
from tests.environment import needs, tool

CASES = {
    "conv": "convert",
    "convert --pyr": "--pyramid",
    "convert --codec f": "fast",
    "convert a -o sc": "scan.tif",
    "--graphics si": "sixel",
    "render sc": "scan.tif",
    "completion z": "zsh",
}


@pytest.fixture
def script(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    Path("scan.tif").touch()

    def write(shell):
        assert main(["completion", shell]) == 0
        Path("_dotleaf").write_text(capsys.readouterr().out)

    return write


def test_bash(script):
    script("bash")
    for line, expected in CASES.items():
        words = f"COMP_WORDS=(dotleaf {line}) COMP_CWORD={len(line.split())}"
        answer = tool("bash", "-c", f'. ./_dotleaf; {words}; _dotleaf; echo "${{COMPREPLY[@]}}"')
        assert answer.decode().strip() == expected


def test_fish(script):
    script("fish")
    for line, expected in CASES.items():
        answer = tool("fish", "-N", "-c", f"source _dotleaf; complete -C 'dotleaf {line}'")
        assert [row.split("\t")[0] for row in answer.decode().splitlines()] == [expected]


@pytest.mark.parametrize("setup", ["compinit -uD; source ./_dotleaf", "fpath+=$PWD; compinit -uD"])
def test_zsh(script, setup):
    needs("zsh")
    script("zsh")
    ours, theirs = pty.openpty()
    shell = subprocess.Popen(
        ["zsh", "-fi"],
        stdin=theirs,
        stdout=theirs,
        stderr=theirs,
        start_new_session=True,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: os.close(os.open(os.ttyname(0), os.O_RDWR)),  # makes it the shell's own
    )

    def enter(line):
        os.write(ours, f"{line}; echo $((6*7))done\n".encode())
        shown = b""
        while b"42done" not in shown:
            assert select.select([ours], [], [], 120)[0]
            shown += os.read(ours, 4096)

    try:
        enter(f"autoload compinit; {setup}; dotleaf() {{ print -r -- $@[-1] >> log }}")
        for line in CASES:
            enter(f"dotleaf {line}\t")
    finally:
        shell.kill()
        shell.wait()
        os.close(ours)
        os.close(theirs)
    assert Path("log").read_text().split() == list(CASES.values())
