"""The terminal reader: key to frame, and start-up.

The real command runs on a pseudo-terminal that answers as a terminal of each protocol would, with
a view that holds an ITU-T page at 745×1024. Key to frame is the wall time from writing Space or
`b` to reading the last byte of the picture, after a pause in which that page was prefetched.
Start-up is from starting the process to that same last byte, beside the bare imports.

Text is read from a typeset PDF of 1,000 pages, in a terminal without graphics. There key to frame
runs to the last byte written for the key.
"""

import os
import select
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from dotleaf.formats import open_document, save_document
from tests.benchmarks.measuring import figure, medians
from tests.itu import write_itu_tiff
from tests.viewer.terminal import fake_terminal
from tests.viewer.terminal.documents import manual_word, write_manual
from tests.viewer.terminal.fake_terminal import END_OF_PICTURE, FakeTerminal

CELLS = (94, 65)  # of 8×16 pixels, with one row for the status line
TERMINALS = {
    "sixel": fake_terminal.SIXEL,
    "kitty": fake_terminal.KITTY,
    "iterm2": fake_terminal.ITERM2,
}
PAUSE_SECONDS, TEXT_PAUSE_SECONDS = 0.2, 0.003


def turn(terminal, key):
    """Milliseconds from a key to the end of its picture."""
    while terminal.listen(PAUSE_SECONDS):
        pass
    tail, start = b"", time.perf_counter()
    terminal.type(bytes([key]))
    # `listen` would add the time that it takes to search the picture for queries.
    while END_OF_PICTURE + fake_terminal.ATTRIBUTES not in tail:
        assert select.select([terminal.master], [], [], 30)[0], "no picture came"
        tail = tail[-16:] + os.read(terminal.master, 1 << 16)
    milliseconds = 1000 * (time.perf_counter() - start)
    terminal.type(terminal.answers[fake_terminal.ATTRIBUTES])
    return milliseconds


def key_to_frame(file):
    for name, answers in (TERMINALS | {"blocks": fake_terminal.PLAIN}).items():
        with FakeTerminal(answers, file, "--page", 1, "--graphics", name, size=CELLS) as terminal:
            terminal.expect(END_OF_PICTURE)
            times = [turn(terminal, key) for key in b" " * 6 + b"b" * 5]
        figure(f"key to frame, {name}", statistics.median(times), "ms", at_most=16)


def text_turn(terminal, key):
    """Milliseconds from a key to the last byte that it causes before a pause."""
    start = time.perf_counter()
    terminal.type(bytes([key]))
    terminal.listen(10)
    end = time.perf_counter()
    while terminal.listen(TEXT_PAUSE_SECONDS):
        end = time.perf_counter()
    while terminal.listen(PAUSE_SECONDS):  # the next pages are being set
        pass
    return 1000 * (end - start)


def text_view(file):
    with FakeTerminal(fake_terminal.PLAIN, file, "--page", 500, size=CELLS) as terminal:
        terminal.expect(manual_word(499, 0, 0).encode())
        text_turn(terminal, ord("j"))
        times = [text_turn(terminal, key) for key in b" " * 6 + b"b" * 5]
    figure("key to frame, text", statistics.median(times), "ms", at_most=16)


def start_up(scan, manual):
    def first(answers, file, page, sign):
        with FakeTerminal(answers, file, "--page", page, size=CELLS) as terminal:
            terminal.expect(sign)

    word = manual_word(499, 0, 0).encode()
    contenders = {
        "first page of a .leaf scan": lambda: first(fake_terminal.SIXEL, scan, 1, END_OF_PICTURE),
        "page 500 of a PDF": lambda: first(fake_terminal.SIXEL, manual, 500, END_OF_PICTURE),
        "page 500 of a PDF as text": lambda: first(fake_terminal.PLAIN, manual, 500, word),
    }
    imports = [sys.executable, "-c", "import numpy, textual.app"]
    times = medians(contenders | {"imports": lambda: subprocess.check_call(imports)}, rounds=2)
    figure("python -c 'import numpy, textual.app'", times["imports"], "ms")
    for name in contenders:
        figure(f"start to {name}, over that", times[name] / times["imports"], "×", at_most=2)


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ["XDG_STATE_HOME"] = name
        with open_document(write_itu_tiff(folder / "itu.tif")) as document:
            save_document(document, scan := folder / "itu.leaf")
        manual = write_manual(folder / "manual.pdf", pages=1000)
        key_to_frame(scan)
        text_view(manual)
        start_up(scan, manual)


if __name__ == "__main__":
    main()
