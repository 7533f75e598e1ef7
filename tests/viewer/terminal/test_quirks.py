"""What particular terminals and systems do differently."""

import base64
import os
import re
import subprocess
import sys

from dotleaf.viewer.terminal import output
from dotleaf.viewer.terminal.output import FlowControl
from tests.environment import DOTLEAF, needs
from tests.viewer.terminal import fake_terminal
from tests.viewer.terminal.documents import manual_word, write_manual, write_scans
from tests.viewer.terminal.fake_terminal import FakeTerminal


def test_gnu_screen_gets_colours_that_it_can_show(tmp_path):
    needs("screen")
    (folder := tmp_path / "screens").mkdir(0o700)
    script = f"{DOTLEAF} cat {write_scans(tmp_path / 'a.tif', [1])} --fit 30x40; echo done; read x"
    variables = {"COLORTERM": "truecolor", "SCREENDIR": str(folder)}
    arguments = "-c", "/dev/null", "sh", "-c", script
    with FakeTerminal(fake_terminal.PLAIN, *arguments, program="screen", **variables) as terminal:
        terminal.expect(b"done")
        terminal.type(b"\n")
        terminal.finish()
    # screen reads "38;2" as "faint", and the colour's numbers as further attributes.
    assert b"\x1b[2m" not in terminal.output
    assert b"\x1b[38;5;" in terminal.output


def test_a_long_copy_gets_through_gnu_screen_whole(tmp_path):
    needs("screen")
    (folder := tmp_path / "screens").mkdir(0o700)
    arguments = "-c", "/dev/null", DOTLEAF, write_manual(tmp_path / "a.pdf")
    with FakeTerminal(
        fake_terminal.PLAIN, *arguments, program="screen", SCREENDIR=str(folder)
    ) as terminal:
        terminal.expect(b"k00a")
        terminal.type(b"vvGy")
        codes = terminal.until(lambda: re.search(rb"\x1b\]52;c;([^\a]*)\a", terminal.output))[1]
        terminal.type(b"q")
        terminal.finish()
    words = [manual_word(0, line, place) for line in range(50) for place in range(7)]
    assert base64.b64decode(codes, validate=True).decode().split() == words


def test_no_picture_follows_one_that_may_be_behind_a_dialog(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(output.time, "monotonic", lambda: now[0])
    plain, asking = FlowControl(True), FlowControl(True, asks_permission=True)
    for each in (plain, plain, asking):
        each.sending()
        each.written()
    now[0] = 60
    assert plain.delay() == 0
    assert asking.delay() > 0
    asking.answered()
    assert (asking.delay(), asking.asks) == (0, True)


def test_cat_waits_behind_iterm2_s_dialog_and_leaves_no_answer_to_the_shell(tmp_path):
    program = """if True:
        import sys
        from dotleaf.viewer.cli.main import main
        from dotleaf.viewer.terminal import printing, probe
        def impatient_after(connection):
            capabilities, probe.TIMEOUT_SECONDS = probe.probe(connection), 0
            return capabilities
        probe.TIMEOUT_SECONDS, printing.probe = 60, impatient_after
        sys.exit(main())"""
    file = write_scans(tmp_path / "a.tif", [1])
    with FakeTerminal(
        fake_terminal.ITERM2, "-c", program, "cat", file, program=sys.executable
    ) as terminal:
        terminal.expect(b"\x1b[?2;4;0S" + fake_terminal.ATTRIBUTES)
        answer, since = terminal.answers.pop(fake_terminal.ATTRIBUTES), len(terminal.output)
        terminal.expect(fake_terminal.ATTRIBUTES, since)
        terminal.listen(0.3)
        assert terminal.process.poll() is None
        terminal.type(answer)
        assert terminal.finish() == 0
        assert terminal.left_unread() == b""


def test_keys_are_read_from_the_terminal_s_real_name():
    program = """if True:
        import os
        from dotleaf.viewer.terminal.connection import Connection
        print("reads", os.ttyname(Connection().input), "then")"""
    for redirection in ("</dev/null", "</dev/tty"):
        arguments = "-c", f'"$0" -c "$1" {redirection}', sys.executable, program
        with FakeTerminal({}, *arguments, program="sh", stdin=subprocess.DEVNULL) as terminal:
            terminal.finish()
            assert f"reads {os.ttyname(terminal.slave)} then".encode() in terminal.output
