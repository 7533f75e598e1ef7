"""Converting a G4 TIFF to .leaf: speed, two jobs, growth with length, refusals, and a cluster.

The pages are the eight ITU-T pages, repeated. Each contender is a whole command, start-up
included. They take three turns each, and the median wall time counts, which is what two jobs
shorten. pbmtojbg codes only the first image that it is sent, so `tifftopnm | pbmtojbg` runs once
for each page, on files that tiffsplit has made beforehand. Growth is the median of seven turns,
each in a fresh process after a first conversion has loaded the modules; memory is that process's
peak. The cluster is Dask on loopback, with two workers of one thread.
"""

import compileall
import logging
import resource
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from dotleaf.formats import LimitError, RasterPage, open_document, save_document
from dotleaf.render import convert, convert_folder
from tests.benchmarks.measuring import figure, peak_megabytes
from tests.environment import DOTLEAF, ROOT, tool
from tests.itu import write_itu_tiff

PAGES = 200


def seconds(*command):
    """Wall time and processor time."""

    def used():
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    wall, processor = time.perf_counter(), used()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - wall, used() - processor


def speed(folder, book):
    (split := folder / "split").mkdir()
    tool("tiffsplit", book, f"{split}/")
    loop = 'for f in "$0"/*.tif; do tifftopnm -quiet "$f" | pbmtojbg - "$0.jbg" || exit; done'
    commands = {"peer": ("sh", "-c", loop, split)}
    for jobs in "12":
        command = DOTLEAF, "convert", "--jobs", jobs
        commands["file", jobs] = *command, book, "-o", folder / f"{jobs}.leaf"
        commands["folder", jobs] = *command, split, "-o", folder / jobs, "--to", "leaf", "--force"
    rounds = [[seconds(*command) for command in commands.values()] for _ in range(3)]
    times = dict(zip(commands, np.median(rounds, axis=0), strict=True))
    assert (folder / "1.leaf").read_bytes() == (folder / "2.leaf").read_bytes()
    peer = times["peer"]
    figure(f"tifftopnm | pbmtojbg, {PAGES} pages", peer[0], "s")
    for kind, name in ("file", "one file"), ("folder", f"a folder of {PAGES} files"):
        one, two = times[kind, "1"], times[kind, "2"]
        figure(f"dotleaf convert, {name}", one[0], "s")
        figure("  speed against the peer", peer[0] / one[0], "×", at_least=1.5)
        figure("  --jobs 2: against the peer", peer[0] / two[0], "×", at_least=2.7)
        figure("  --jobs 2: against one job", one[0] / two[0], "×", at_least=1.7)
        figure("  --jobs 2: processor time against one job", two[1] / one[1], "×")


def cost(source, count):
    """Processor seconds and peak megabytes to convert the first `count` pages."""
    record = source.with_name("seconds")
    megabytes = peak_megabytes(
        f"""if True:
        import io, pathlib, time
        from dotleaf.render.conversion.one_file import convert
        convert({str(source)!r}, io.BytesIO(), pages="1")
        start = time.process_time()
        convert({str(source)!r}, {str(source.with_name("growth.leaf"))!r}, pages="1-{count}")
        pathlib.Path({str(record)!r}).write_text(str(time.process_time() - start))"""
    )
    return float(record.read_text()), megabytes


def growth(folder, book):
    stamp = RasterPage.from_array(np.eye(16, dtype=bool))
    for count in 400, 4_000:
        save_document([stamp] * count, folder / f"{count}.tif")
    pairs = {
        "8 to 80 ITU-T pages": [(book, 8), (book, 80)],
        "400 to 4,000 tiny pages": [(folder / f"{n}.tif", n) for n in (400, 4_000)],
    }
    for name, pair in pairs.items():
        few, many = np.median([[cost(*each) for each in pair] for _ in range(7)], axis=0)
        figure(f"{name}: time", many[0] / few[0], "×", at_most=11)
        figure(f"  peak memory, from {few[1]:.0f} MB", many[1] / few[1], "×", at_most=1.1)


def refusal(folder):
    tags = [(256, 4, 1, 10**6), (257, 4, 1, 10**6), (259, 3, 1, 4), (273, 4, 1, 8), (279, 4, 1, 8)]
    entries = b"".join(struct.pack("<HHII", *tag) for tag in tags)
    (bomb := folder / "bomb.tif").write_bytes(b"II*\0\x08\0\0\0\x05\0" + entries + bytes(4))
    try:
        convert(bomb, folder / "bomb.leaf")
    except LimitError:
        capped = 'ulimit -v 500000; "$@" 2>&1 | grep "over the limit"'
        wall, _ = seconds("sh", "-c", capped, "sh", DOTLEAF, "convert", bomb, "-o", f"{bomb}.leaf")
        figure("refusing a page of 10¹² pixels under a 500 MB cap", wall, "s", at_most=1)
    else:
        sys.exit("the limit on pixels did not hold")


def cluster(folder, eight):
    from distributed import Client, LocalCluster

    (source := folder / "cluster").mkdir()
    tool("tiffsplit", eight, f"{source}/")
    (source / "broken.tif").write_bytes(b"II*\0")
    settings = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    settings["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **settings) as dask,
        Client(dask) as client,
    ):
        outcomes = convert_folder(source, folder / "done", executor=client.get_executor(pure=False))
    same = 0
    for outcome in outcomes:
        for output in outcome.outputs:
            with open_document(outcome.input) as before, open_document(output) as after:
                same += np.array_equal(before[0].to_array(), after[0].to_array())
    failed = sum(outcome.status == "failed" for outcome in outcomes)
    figure("Dask on loopback: of 8 good files, converted without loss", int(same), at_least=8)
    figure("  of 1 broken file, reported", failed, at_least=1)


def main():
    for package in "formats", "render", "viewer":
        compileall.compile_dir(ROOT / package, quiet=1)  # as installing does
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        eight, book = write_itu_tiff(folder / "eight.tif"), folder / "book.tif"
        tool("tiffcp", *[eight] * (PAGES // 8), book)
        speed(folder, book)
        growth(folder, book)
        refusal(folder)
        cluster(folder, eight)


if __name__ == "__main__":
    main()
