"""The terminal reader: key to frame, sixel encoding, and start-up.

The real command runs on a pseudo-terminal that answers as a terminal of each protocol would, with
a view that holds an ITU-T page at 745×1024. Key to frame is the wall time from writing Space or
`b` to reading the last byte of the picture, after a pause in which that page was prefetched.
A program that only writes as many bytes on each key shows what the pseudo-terminal itself costs.
Start-up is from starting the process to that same last byte, taking turns with the bare imports.

Text is read from a typeset PDF of 1,000 pages, in a terminal without graphics. Key to frame runs to
the last byte written for the key. The first screen is set beside that file's first picture.

Sixel is encoded from the same eight frames as textual-image's (its default options; CPU time), and
its bytes are set beside Chafa's for those frames, at the nearest size that Chafa's cells allow
without being larger.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from PIL import Image
from textual_image._sixel import image_to_sixels

from dotleaf.formats import open_document, save_document
from dotleaf.render import render
from dotleaf.viewer.terminal.graphics.sixel import Sixel
from tests.benchmarks.measuring import figure, medians
from tests.environment import tool
from tests.itu import write_itu_tiff
from tests.viewer.terminal import pretend
from tests.viewer.terminal.documents import manual_word, write_manual
from tests.viewer.terminal.pretend import END_OF_PICTURE, Pretend

CELLS = (94, 65)  # of 8×16 pixels, with one row for the status line
TERMINALS = {"sixel": pretend.SIXEL, "kitty": pretend.KITTY, "iterm2": pretend.ITERM2}
PAUSE_SECONDS, TEXT_PAUSE_SECONDS = 0.25, 0.003
ECHO = f"""
import os, sys, tty
tty.setcbreak(0)
while os.write(1, b"?" * int(sys.argv[1]) + {END_OF_PICTURE!r}):
    os.read(0, 1)
"""


def turn(terminal, key):
    """Milliseconds and bytes from a key to the end of its picture."""
    while terminal.listen(PAUSE_SECONDS):
        pass
    since, start = len(terminal.output), time.perf_counter()
    terminal.type(bytes([key]))
    terminal.expect(END_OF_PICTURE, since)
    return 1000 * (time.perf_counter() - start), len(terminal.output) - since


def key_to_frame(file):
    for name, answers in (TERMINALS | {"blocks": pretend.PLAIN}).items():
        with Pretend(answers, file, "--page", 1, "--graphics", name, size=CELLS) as terminal:
            terminal.expect(END_OF_PICTURE)
            times, sizes = zip(*(turn(terminal, key) for key in b" " * 7 + b"b" * 7), strict=True)
        size = round(statistics.median(sizes))
        with Pretend({}, "-c", ECHO, size, program=sys.executable) as terminal:
            terminal.expect(END_OF_PICTURE)
            floor = statistics.median(turn(terminal, 32)[0] for _ in range(7))
        figure(f"key to frame written, {name}", statistics.median(times), "ms", at_most=16)
        figure(f"  the pseudo-terminal alone, for those {size:,} bytes", floor, "ms")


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
    def first(answers, sign):
        with Pretend(answers, file, "--page", 500, size=CELLS) as terminal:
            terminal.expect(sign)

    word = manual_word(499, 0, 0).encode()
    with Pretend(pretend.PLAIN, file, "--page", 500, size=CELLS) as terminal:
        terminal.expect(word)
        text_turn(terminal, ord("j"))
        for name, keys in {"a screenful": b" " * 7 + b"b" * 7, "a line": b"j" * 14}.items():
            median = statistics.median(text_turn(terminal, key) for key in keys)
            figure(f"key to frame written, text, {name}", median, "ms", at_most=16)
    contenders = {
        "text": lambda: first(pretend.PLAIN, word),
        "picture": lambda: first(pretend.SIXEL, END_OF_PICTURE),
    }
    times = medians(contenders, rounds=7)
    figure("start to first picture of a 1,000-page PDF", times["picture"], "ms")
    figure("start to its first text, over that", times["text"] / times["picture"], "×", at_most=1)


def sixel_encoding(file, folder):
    sixel = Sixel((8, 16))
    for levels in (2, 4, 256):
        with open_document(file) as document:
            frames = [render(page, size=(745, 1024), levels=levels) for page in document]
        images = [Image.fromarray(frame) for frame in frames]
        times = medians(
            {
                "dotleaf": lambda frames=frames: [sixel.inline(frame) for frame in frames],
                "peer": lambda images=images: [image_to_sixels(image) for image in images],
            },
            rounds=3,
            clock=time.process_time,
        )
        subject = f"sixel at {levels} levels"
        figure(f"{subject}, a page", times["dotleaf"] / len(frames), "ms")
        speed = times["peer"] / times["dotleaf"]
        figure(f"{subject}, speed over textual-image", speed, "×", at_least=20)
        ratios = [
            len(sixel.inline(frame)) / len(chafa(image, folder))
            for frame, image in zip(frames, images, strict=True)
        ]
        figure(f"{subject}, bytes over Chafa's on the worst page", max(ratios), "×", at_most=1)


def chafa(image, folder):
    image.save(folder / "frame.png")
    options = ["--format", "sixels", "--size", "93x128", "--font-ratio", "1/1", "--stretch"]
    return tool("chafa", *options, folder / "frame.png")


def start_up(files):
    def first_page(file):
        with Pretend(pretend.SIXEL, file, "--page", 1, size=CELLS) as terminal:
            terminal.expect(END_OF_PICTURE)

    contenders = {file.suffix: lambda file=file: first_page(file) for file in files}
    imports = [sys.executable, "-c", "import numpy, textual.app"]
    times = medians(contenders | {"imports": lambda: subprocess.check_call(imports)}, rounds=7)
    figure("python -c 'import numpy, textual.app'", times["imports"], "ms")
    for name in contenders:
        ratio = times[name] / times["imports"]
        figure(f"start to first page of a {name} file, over that", ratio, "×", at_most=2)


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ["XDG_STATE_HOME"] = name
        files = [folder / "itu.leaf", write_itu_tiff(folder / "itu.tif"), folder / "itu.pdf"]
        with open_document(files[1]) as document:
            save_document(document, files[0])
            save_document(document, files[2])
        key_to_frame(files[0])
        text_view(write_manual(folder / "manual.pdf", pages=1000))
        sixel_encoding(files[0], folder)
        start_up(files)


if __name__ == "__main__":
    main()
