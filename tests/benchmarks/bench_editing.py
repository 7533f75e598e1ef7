"""The editor: from a key to the last byte of the picture that shows its edit.

The real command runs on a pseudo-terminal that answers as a terminal of each protocol would. The
view holds the whole of a page of 10,000 lines, arcs, circles, polygons and words at 1024×1024.
Each figure is a median, as wall time and as the editor's own CPU time. Keys come after a pause,
so none is merged with the next. The last two repaint much of the view.
"""

import statistics
import tempfile
import time
from pathlib import Path

from dotleaf.formats import save_document
from tests.benchmarks.bench_drawing import drawing
from tests.benchmarks.measuring import figure
from tests.viewer.terminal import pretend
from tests.viewer.terminal.pretend import END_OF_PICTURE, Pretend

CELLS = (128, 66)  # of 8×16 pixels, with two rows for the bars
TERMINALS = {"kitty": pretend.KITTY, "sixel": pretend.SIXEL, "blocks": pretend.PLAIN}
PAUSE_SECONDS, ROUNDS, TARGET_MS = 0.15, 5, 50
RIGHT, DOWN, REDO = b"\x1b[C", b"\x1b[B", b"\x12"
TO_TOP_LEFT = b"\x1b[A" * 70 + b"\x1b[D" * 130


def cpu_seconds(terminal):
    """Of the thread that takes keys and draws."""
    return int(Path(f"/proc/{terminal.process.pid}/schedstat").read_text().split()[0]) / 1e9


def press(terminal, key, before=b""):
    """Milliseconds of wall and CPU time for a key, after some others."""
    terminal.type(before)
    used = None
    while terminal.listen(PAUSE_SECONDS) or used != (used := cpu_seconds(terminal)):
        pass
    since, start = len(terminal.output), time.perf_counter()
    terminal.type(key)
    terminal.expect(END_OF_PICTURE, since)
    return 1000 * (time.perf_counter() - start), 1000 * (cpu_seconds(terminal) - used)


def edits(terminal):
    """One of each, somewhere new: its name, and its times."""
    yield "select the next uncoloured area", press(terminal, b"n")
    yield "fill it", press(terminal, b"1")
    yield "place text", press(terminal, b"\r", DOWN * 3 + b"tHello")
    yield "move it", press(terminal, b"\x1b[1;2C")
    yield "delete a character", press(terminal, b"d", b"\r]")
    yield "draw a line", press(terminal, b"\r", b"l" + RIGHT * 10 + DOWN * 4)
    yield "undo", press(terminal, b"u")
    yield "redo", press(terminal, REDO)


def undone_and_redone(terminal):
    return [press(terminal, key) for key in [b"u", REDO] * 2]


def report(subject, times, target):
    wall, cpu = map(statistics.median, zip(*times, strict=True))
    figure(f"{subject} (CPU {cpu:.0f} ms)", wall, "ms", at_most=target)


def main():
    kinds = ["line", "arc", "circle", "disc", "polygon", "text"]
    page = drawing(kinds, 10_000, 1024, 80, (0, 1, 2, 4), whole=False)
    for name, answers in TERMINALS.items():
        with tempfile.TemporaryDirectory() as folder:
            (file,) = save_document([page], Path(folder) / "busy.leaf")
            with Pretend(answers, "edit", file, size=CELLS, XDG_STATE_HOME=folder) as terminal:
                terminal.expect(END_OF_PICTURE)
                times = {}
                for _ in range(ROUNDS):
                    for edit, taken in edits(terminal):
                        times.setdefault(edit, []).append(taken)
                press(
                    terminal,
                    b"\r",
                    TO_TOP_LEFT + b"l" + RIGHT * 130 + DOWN * 70,
                )
                times["a line from corner to corner"] = undone_and_redone(terminal)
                press(terminal, b"1", b"v" + TO_TOP_LEFT + b"\r")
                times["recolour the whole drawing"] = undone_and_redone(terminal)
        for edit, taken in times.items():
            report(f"{name}: {edit}", taken, None if edit.startswith("select") else TARGET_MS)


if __name__ == "__main__":
    main()
