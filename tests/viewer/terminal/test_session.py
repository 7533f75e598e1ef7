"""The real command on a pseudo-terminal: starting, stopping and what it leaves behind."""

import os
import re
import signal
import subprocess
import sys
import termios

import numpy as np
import pytest

from dotleaf.formats import open_document
from dotleaf.render import render
from dotleaf.viewer.reading.state import Reading
from tests.environment import DOTLEAF, dotleaf
from tests.viewer.terminal import fake_terminal
from tests.viewer.terminal.decoding import SIXEL, iterm2_images, kitty_commands, rgb
from tests.viewer.terminal.documents import write_pdf, write_scans
from tests.viewer.terminal.fake_terminal import END_OF_PICTURE, FakeTerminal


@pytest.fixture
def file(tmp_path):
    return write_scans(tmp_path / "a.tif", range(1, 13))


def assert_clean(terminal):
    output = bytes(terminal.output)
    modes = dict(re.findall(rb"\x1b\[\?(\d+)([hl])", output))
    assert {mode for mode, state in modes.items() if state == b"h"} == {b"7", b"25"}
    commands = [keys for keys, _ in kitty_commands(output) if keys["a"] != "q"]
    last_for_id = {keys["i"]: keys for keys in commands}
    assert all(keys.get("d") == "I" for keys in last_for_id.values())
    sent = {int(keys["i"]) for keys in commands if keys["a"] in "tT"}
    partners = {number - 1 for number in sent}  # a picture's other id, if it was never needed
    assert set(map(int, last_for_id)) <= sent | partners
    assert termios.tcgetattr(terminal.slave) == terminal.modes_before
    assert terminal.left_unread() == b""


@pytest.mark.parametrize(
    ("ending", "status"),
    [(b"q", 0), (b"?\x03", 130), (signal.SIGINT, 130), (signal.SIGTERM, 143)],
)
def test_every_ending_leaves_the_terminal_clean_and_keeps_the_place(file, ending, status):
    with FakeTerminal(fake_terminal.KITTY, file) as terminal:
        terminal.expect(END_OF_PICTURE)
        terminal.type(b" ")
        terminal.expect(b"2/12")
        terminal.type(ending) if isinstance(ending, bytes) else terminal.process.send_signal(ending)
        assert terminal.finish() == status
        assert_clean(terminal)
    with Reading([str(file)], viewport=(1, 1)) as reading:
        assert reading.scene.page == 1


def test_an_error_in_the_reader_leaves_the_terminal_clean(file):
    program = """if True:
        import sys
        from dotleaf.viewer.cli.main import main
        from dotleaf.viewer.reading.state import Reading
        def fail(*_): raise MemoryError
        Reading.zoom_by = fail
        sys.exit(main())"""
    with FakeTerminal(fake_terminal.KITTY, "-c", program, file, program=sys.executable) as terminal:
        terminal.expect(END_OF_PICTURE)
        terminal.type(b"+")
        assert terminal.finish() == 1
        assert terminal.output.endswith(b"dotleaf: out of memory\r\n")
        assert_clean(terminal)


def test_suspending_hands_the_terminal_back_and_resuming_draws_again(file):
    script = f'set -m; {DOTLEAF} {file}; echo stopped $?; read line; fg; echo "ended $?"'
    with FakeTerminal(fake_terminal.KITTY, "-c", script, program="sh") as terminal:
        terminal.expect(END_OF_PICTURE)
        terminal.type(b"\x1a")
        terminal.expect(b"stopped 148")
        assert_clean(terminal)
        termios.tcsetattr(terminal.slave, termios.TCSANOW, terminal.modes_before)
        since = len(terminal.output)
        terminal.type(b"\n")
        terminal.expect(b"a=p", since)
        terminal.type(b"q")
        terminal.expect(b"ended 0")
        assert_clean(terminal)


def test_keys_typed_ahead_of_a_closing_palette_do_no_harm(file):
    with FakeTerminal(fake_terminal.KITTY, file) as terminal:
        terminal.type(b"\x10")
        terminal.expect(b"Next page")
        terminal.type(b"last page")
        terminal.until(lambda: re.search(r"last page.*\n.*Last page", terminal.text()))
        terminal.type(b"\r\r\r")
        terminal.expect(b"12/12")
        terminal.type(b"q")
        assert terminal.finish() == 0


def test_paging_a_palette_that_has_no_room_for_its_list_does_no_harm(file):
    with FakeTerminal(fake_terminal.KITTY, file) as terminal:
        terminal.type(b"\x10")
        terminal.expect(b"Next page")
        since = len(terminal.output)
        terminal.resize(1, 1)
        terminal.expect(b"\x1b[2J", since)
        for key in [b"\x1b[B", b"\x1b[6~", b"\x1b[5~"] * 10:
            terminal.type(key)
            terminal.listen(0.03)
        terminal.type(b"\x03")
        assert terminal.finish() == 130


def test_a_lost_terminal_ends_the_reader(file):
    with FakeTerminal(fake_terminal.SIXEL, file) as terminal:
        terminal.expect(END_OF_PICTURE)
        os.close(terminal.master)
        terminal.master = -1
        assert terminal.process.wait(60) == 129


def test_a_silent_terminal_gets_blocks_and_its_late_answers_are_not_keys(file):
    with FakeTerminal(fake_terminal.SILENT, file, "--language", "none") as terminal:
        terminal.type(b" ")
        terminal.expect(b"2/12")
        terminal.expect("▀".encode())
        terminal.type(b"\x1b_Gi=31;OK\x1b\\\x1bP>|quirk\x1b\\\x1b[?62;4c\x1b[6~")
        terminal.expect(b"3/12")
        terminal.type(b"T")  # also clears the notice that there is no such language
        terminal.until(lambda: "256 levels  ? help  blocks" in terminal.text())
        terminal.type(b"q")
        assert terminal.finish() == 0


def test_frames_have_the_terminal_s_true_size_through_resizes_and_font_changes(file):
    def picture_of(width, height):
        def last():
            images = [image for _, image in iterm2_images(bytes(terminal.output))][-1:]
            return [image for image in images if image.shape[:2] == (height, width)]

        return terminal.until(last)[0]

    with FakeTerminal(
        fake_terminal.ITERM2, file, "--page", 3, "--levels", 4, size=(60, 21)
    ) as terminal:
        with open_document(file) as document:
            page = render(document[2], size=(240, 320), levels=4)
        assert np.array_equal(picture_of(480, 320)[:, 120:360], rgb(page))
        terminal.resize(50, 11)
        picture_of(400, 160)
        terminal.answers[fake_terminal.CELL] = b"\x1b[6;20;10t"
        terminal.resize(50, 11, (500, 220))
        picture_of(500, 200)


def test_a_slow_link_is_sent_the_newest_page_and_not_a_backlog(file):
    with FakeTerminal(fake_terminal.SIXEL, file) as terminal:
        terminal.expect(END_OF_PICTURE + fake_terminal.ATTRIBUTES)
        answer, since = terminal.answers.pop(fake_terminal.ATTRIBUTES), len(terminal.output)
        for page in range(2, 13):
            terminal.type(b" ")
            terminal.expect(b"%d/12" % page, since)
        assert len(SIXEL.findall(terminal.output, since)) <= 6
        terminal.answers[fake_terminal.ATTRIBUTES] = answer
        terminal.type(answer * terminal.output.count(fake_terminal.ATTRIBUTES, since) + b"q")
        assert terminal.finish() == 0
        assert_clean(terminal)


def test_a_piped_pdf_takes_its_password_and_keys_from_the_terminal(tmp_path):
    locked = write_pdf(tmp_path / "a.pdf", "reed")
    with (
        subprocess.Popen(["cat", locked], stdout=subprocess.PIPE) as source,
        FakeTerminal(fake_terminal.PLAIN, "-", stdin=source.stdout) as terminal,
    ):
        terminal.expect(b"Password: ")
        terminal.type(b"wrong\r")
        terminal.expect(b"Wrong password")
        terminal.type(b"reed\r")
        terminal.expect(b"1/4")
        terminal.type(b"/swims\r")
        terminal.until(lambda: "The otter swims" in terminal.text())
        assert "standard input" in terminal.text()
        assert b"wrong" not in terminal.output
        terminal.type(b"q")
        assert terminal.finish() == 0


def test_without_a_terminal_view_says_so_and_reads_nothing(file):
    endless, _keep_open = os.pipe()
    for name in (file, "-"):
        done = dotleaf(name, stdin=endless, text=True)
        assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
        assert "not a terminal" in done.stderr


def test_a_bad_file_is_one_line_and_the_screen_is_untouched(tmp_path):
    (tmp_path / "empty.tif").touch()
    with FakeTerminal(fake_terminal.KITTY, tmp_path / "empty.tif") as terminal:
        assert terminal.finish() == 1
        assert terminal.output == f"dotleaf: {tmp_path}/empty.tif: the file is empty\r\n".encode()


def test_keys_do_not_wait_for_ocr_and_quitting_ends_it(file, tmp_path):
    started = tmp_path / "started"
    (endless := tmp_path / "tesseract").write_text(
        f"#!/bin/sh\n[ $1 = --list-langs ] && printf 'List\\neng\\n' && exit\n"
        f"echo $$ >> {started}\nexec sleep 600\n"
    )
    endless.chmod(0o755)
    with FakeTerminal(
        fake_terminal.PLAIN, file, PATH=f"{tmp_path}:{os.environ['PATH']}"
    ) as terminal:
        terminal.expect("recognising…".encode())
        terminal.until(lambda: started.exists() and started.read_text())
        terminal.type(b" ")
        terminal.expect(b"2/12")
        terminal.until(lambda: len(started.read_text().split()) == 2)
        terminal.type(b"q")
        assert terminal.finish() == 0
        for process in started.read_text().split():
            with pytest.raises(ProcessLookupError):
                os.kill(int(process), 0)
