"""The manual's recipes, in the real fzf and lf."""

import os
import re
from pathlib import Path

import pytest

from tests.environment import DOTLEAF, ROOT, needs
from tests.viewer.terminal.desktop import eventually
from tests.viewer.terminal.documents import write_pdf, write_scans
from tests.viewer.terminal.test_emulators import run


def recipe(start):
    return re.search(rf"\n({start}.*?\n)```", (ROOT / "docs/reading.md").read_text(), re.DOTALL)[1]


@pytest.mark.parametrize(("program", "next_key"), [("fzf", "Up"), ("lf", "Down")])
def test_a_preview_shows_text_or_else_a_picture(program, next_key, tmp_path, monkeypatch, tmux):
    def shows(text):
        def screen():
            return run(*tmux, "capture-pane", "-p").decode()

        eventually(lambda: text in screen(), screen, pause=0.2)

    needs(program)
    (script := tmp_path / "dotleaf-preview").write_text(recipe("#!/bin/sh"))
    script.chmod(0o755)
    (tmp_path / "lf").mkdir()
    (tmp_path / "lf/lfrc").write_text(recipe("set previewer"))
    (folder := tmp_path / "papers").mkdir()
    write_pdf(folder / "a note.pdf")
    write_scans(folder / "b.tif", [1])
    monkeypatch.setenv("PATH", f"{tmp_path}:{Path(DOTLEAF).parent}:{os.environ['PATH']}")
    for name in ("XDG_CONFIG_HOME", "XDG_DATA_HOME"):
        monkeypatch.setenv(name, str(tmp_path))
    command = "lf -single" if program == "lf" else f"ls | {recipe('fzf --preview')}"
    run(*tmux, "new-session", "-d", "-x", "100", "-y", "30", "-c", folder, "sh", "-c", command)
    shows("A heron waits")
    run(*tmux, "send-keys", next_key)
    shows("▀")
