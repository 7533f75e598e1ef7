"""`dotleaf fb` on plain files."""

import os
import signal
import subprocess
import sys
import termios
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from dotleaf.formats.saving import save_document
from dotleaf.viewer.cli.main import main
from tests.environment import DOTLEAF, dotleaf, needs_module
from tests.pixels import (
    GRAY_BITS,
    NAMES,
    centred,
    color_page,
    numbered_page,
    page_on,
    plainly_packed,
    wait_for,
    write_book,
)

GRAY = "--device fb --geometry 120x170 --pixel-format gray8"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_book("book.leaf", codec="fast")
    Path("fb").write_bytes(bytes(120 * 170))


def screen():
    return np.fromfile("fb", np.uint8).reshape(170, 120)


def wait_for_page(number):
    wait_for(lambda: page_on(screen()) == number, f"page {number}")


@contextmanager
def reader(options="", **streams):
    command = [DOTLEAF, "fb", "book.leaf", *GRAY.split(), *options.split()]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **streams) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize("padding", [0, 5])
@pytest.mark.parametrize("name", NAMES)
def test_once_in_every_format_at_an_odd_width(name, padding):
    save_document([color_page()], "color.ppm")
    render_options = {"levels": 2 ** GRAY_BITS[name], "gray": True} if name in GRAY_BITS else {}
    rows = plainly_packed(centred(color_page(), (61, 45), **render_options), name)
    spare_bits = -61 * GRAY_BITS.get(name, 8) % 8
    rows[:, -1] |= 0x5A & (1 << spare_bits) - 1
    stride = rows.shape[1] + padding
    Path("fb").write_bytes(b"\x5a" * stride * 47)
    line = f"fb color.ppm --once --device fb --geometry 61x45 --pixel-format {name}"
    assert main([*line.split(), *(["--stride", str(stride)] if padding else [])]) == 0
    expected = np.pad(rows, ((0, 2), (0, padding)), constant_values=0x5A)
    assert Path("fb").read_bytes() == expected.tobytes()


def test_once_takes_a_page_a_look_and_a_bit_order():
    line = "fb book.leaf --once --page 3 --rotate 90 --levels 8 --bit-order lsb"
    assert main(f"{line} --device fb --geometry 240x170 --pixel-format gray4".split()) == 0
    frame = centred(numbered_page(2), (240, 170), rotate=90, levels=8)
    assert Path("fb").read_bytes() == plainly_packed(frame, "gray4", "lsb").tobytes()


def test_once_shows_the_first_screenful():
    assert main(f"fb book.leaf {GRAY} --geometry 240x85 --once --fit-to width".split()) == 0
    top = np.fromfile("fb", np.uint8).reshape(85, 240)[:20]
    assert np.array_equal(top > 127, centred(numbered_page(0), (240, 320))[:20] > 127)


@pytest.mark.parametrize("options", ["--once", ""])
def test_heavy_libraries_stay_unloaded(options):
    words = f"fb book.leaf {GRAY} {options}".split()
    program = f"import sys, dotleaf.viewer.cli.main as m; m.main({words}); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], input="q", text=True).split()
    assert page_on(screen()) == 0
    assert not {"textual", "rich", "PIL", "tifffile", "pypdfium2", "evdev"} & set(loaded)


def test_keys_on_a_terminal_which_is_then_restored():
    keys, terminal = os.openpty()
    settings = termios.tcgetattr(terminal)
    with reader(stdin=terminal) as process:
        wait_for_page(0)
        for typed, page in (b" ", 1), (b"\x1b[6~", 2), (b"\x1b[5~", 1), (b"59\x7f\r", 4):
            os.write(keys, typed)
            wait_for_page(page)
        os.write(keys, b"q")
        assert (process.wait(60), process.stderr.read()) == (0, "")
    assert termios.tcgetattr(terminal) == settings
    os.close(keys), os.close(terminal)


def test_keys_down_a_pipe_and_the_last_position():
    for keys, options, page in (b"  q", "", 2), (b" q", "", 3), (b" q", "--no-resume", 1):
        assert dotleaf(*f"fb book.leaf {GRAY} {options}".split(), input=keys).returncode == 0
        wait_for_page(page)


def test_fit_to_width_fills_a_low_panel():
    line = f"fb book.leaf {GRAY} --geometry 240x85 --fit-to width --no-indicator"
    assert dotleaf(*line.split(), input=b"q").returncode == 0
    assert np.array_equal(screen().reshape(85, 240), numbered_page(0).to_array()[:85])


def test_a_damaged_page_fails_once_but_not_the_reader():
    book = Path("book.leaf")
    data = bytearray(book.read_bytes())
    data[len(data) // 2 : len(data) // 2 + 8] = b"damaged!"
    book.write_bytes(data)
    statuses = [main(f"fb book.leaf {GRAY} --once --page {n + 1}".split()) for n in range(6)]
    assert set(statuses) == {0, 1}
    with reader(f"--page {statuses.index(1) + 1}", stdin=subprocess.PIPE) as process:
        assert "is damaged" in process.stderr.readline()
        process.communicate("gq", 60)
    assert (process.returncode, page_on(screen())) == (0, 0)


def test_with_no_terminal_it_reloads_and_writes_only_the_difference():
    needs_module("evdev")
    with reader("--input event9", stdin=subprocess.DEVNULL, start_new_session=True) as process:
        wait_for_page(0)
        with Path("fb").open("r+b") as file:
            file.write(b"\x07")  # in the margin, which no page changes
        write_book("book.leaf", [3, 2], codec="fast")
        expected = centred(numbered_page(3), (120, 170))
        wait_for(lambda: np.array_equal(screen()[1:-20], expected[1:-20]), "the new version")
        assert screen()[0, 0] == 7
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 0
        assert process.stderr.read().startswith("dotleaf: event9: there is no such input device")


def test_the_position_is_saved_at_rest_in_case_power_is_cut():
    with reader(stdin=subprocess.PIPE) as process:
        print("4", file=process.stdin, flush=True)
        state = Path(os.environ["XDG_STATE_HOME"])
        wait_for(lambda: list(state.rglob("*.json")), "the saved position")
    Path("fb").write_bytes(bytes(120 * 170))
    dotleaf(*f"fb book.leaf {GRAY}".split(), input=b"q")
    assert page_on(screen()) == 3


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("book.leaf --device fb7", 1, "fb7: there is no such framebuffer"),
        ("book.leaf --device fb", 1, "--geometry and --pixel-format"),
        ("book.leaf --device .", 1, "directory"),
        (f"book.leaf {GRAY} --device new", 1, "truncate -s 20400"),
        (f"book.leaf {GRAY} --stride 121", 1, "too small: 20400 bytes"),
        (f"book.leaf {GRAY} --stride 119", 2, "less than the 120 bytes"),
        (f"book.leaf {GRAY} --device book.leaf", 2, "this is the document"),
        (f"book.leaf {GRAY} --page 7", 1, "the last is 6"),
        (f"absent.leaf {GRAY}", 1, "absent.leaf"),
        ("book.leaf --device fb --geometry 9x9", 2, "--pixel-format"),
        ("book.leaf --device fb --stride 9", 2, "--geometry"),
    ],
)
@pytest.mark.parametrize("once", ["--once", ""])
def test_a_fault_is_one_line_and_draws_nothing(line, status, message, once, capsys):
    assert main(f"fb {line} {once}".split()) == status
    errors = capsys.readouterr().err
    assert message in errors and errors.count("\n") == 1
    assert Path("fb").read_bytes() == bytes(120 * 170)
