"""Text, copying, peeking and the hidden status line, in real terminals."""

import shlex

import pytest

from tests.environment import DOTLEAF
from tests.viewer.terminal.desktop import Desktop, eventually, kitty, xterm
from tests.viewer.terminal.documents import manual_place, write_manual
from tests.viewer.terminal.test_emulators import Watcher, reader, run


@pytest.fixture
def manual(tmp_path):
    return write_manual(tmp_path / "a.pdf", [(0, f"/S/GoTo/D{manual_place(1, 20)}")])


def test_tmux_opens_as_text_and_keeps_what_is_copied(manual, tmux):
    def shows(text):
        eventually(lambda: text in run(*tmux, "capture-pane", "-p").decode(), pause=0.1)

    with Desktop() as desktop:
        desktop.open(xterm(60, 20), *tmux, "new-session", shlex.join([DOTLEAF, str(manual)]))
        eventually(lambda: manual.with_name("socket").exists())
        shows("k00a k00b k00c")
        run(*tmux, "send-keys", "F", "a")
        shows("l20a")
        run(*tmux, "send-keys", "v", "v", "l", "l", "y")
        shows("Copied 3 words")
        assert eventually(lambda: run(*tmux, "list-buffers", "-F#{buffer_sample}")) == (
            b"l20a l20b l20c\n"
        )


@pytest.mark.parametrize(("terminal", "last_row"), [(xterm, 0), (kitty, 1)])
def test_labels_peeking_and_text_leave_no_debris_and_a_copy_can_be_pasted(
    manual, terminal, last_row
):
    pasted, program = manual.with_name("pasted"), terminal(70, 40)
    if terminal is xterm:  # it ignores OSC 52 unless it is told otherwise
        program[1:1] = ["-xrm", "*disallowedWindowOps: 20,21", "-xrm", "*selectToClipboard: true"]
    script = reader(manual).replace("; exec", f"; head -n 1 > {pasted}; exec")
    with Desktop() as desktop:
        desktop.open(program, "sh", "-c", script)
        watcher = Watcher(desktop, manual, 70, 40)
        watcher.shows(0, 70, 39)
        wrong = watcher.wrong(0, 70, 39)
        for opening, least, closing in [
            ("F", 0, "Escape"),
            ("P a", 0.1, "Escape"),
            ("T", 0.5, "T"),
        ]:
            desktop.press(*opening.split())
            watcher.until(lambda shot, least=least: wrong(shot).mean() > least)
            desktop.press(closing)
            watcher.shows(0, 70, 39)
        desktop.press("S", "space")
        watcher.shows(1, 70, 39 + last_row)
        desktop.press("v", "v", "l", "y")
        watcher.until(lambda shot: (shot[-3, :60] == 18).all(-1).any())  # the notice of the copy
        desktop.press("q")
        eventually(pasted.exists)
        desktop.press("shift+Insert" if terminal is xterm else "ctrl+shift+v")
        watcher.until(lambda shot: shot[:12, 30:50].any())
        desktop.press("Return")
        assert eventually(pasted.read_text) == "l00a l00b\n"
