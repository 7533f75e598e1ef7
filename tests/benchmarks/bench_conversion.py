"""Converting a G4 TIFF of 48 ITU-T test pages to `.leaf`, as whole commands, by elapsed time.

One job already codes a page's tiles on both cores, which bounds what a second job can add.
"""

import os
import sys
import tempfile
from functools import partial
from pathlib import Path

from tests.benchmarks.measuring import figure, medians, peak_megabytes
from tests.environment import DOTLEAF, tool
from tests.itu import write_itu_tiff

PAGES = 48


def main(folder):
    eight, book = write_itu_tiff(folder / "eight.tif"), folder / "book.tif"
    tool("tiffcp", *[eight] * (PAGES // 8), book)
    commands = {
        jobs: partial(tool, DOTLEAF, "convert", "--jobs", jobs, book, "-o", folder / f"{jobs}.leaf")
        for jobs in (1, 2)
    }
    times = medians(commands, 3)
    used = medians(commands, 1, lambda: sum(os.times()[2:4]))
    if (folder / "1.leaf").read_bytes() != (folder / "2.leaf").read_bytes():
        sys.exit("two jobs wrote another file than one")
    figure("One job, for each page", times[1] / PAGES, "ms")
    figure("`--jobs 2`: speed over one job's", times[1] / times[2], "×", at_least=1.8)
    for jobs in commands:
        figure(f"Cores kept busy by `--jobs {jobs}`", used[jobs] / times[jobs])
    program = f"from dotleaf.render import convert; convert('{book}', '{folder}/1.leaf')"
    figure("Peak memory", round(peak_megabytes(program)), "MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
