"""Whole commands on a scanned `.leaf`, by elapsed time, beside the imports that they need."""

import compileall
import os
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy

from dotleaf.formats import RasterPage, save_document
from tests.benchmarks.measuring import figure, medians
from tests.environment import ROOT
from tests.itu import NUMBERS, itu_pixels

MAIN = "import sys; from dotleaf.viewer.cli.main import main; sys.exit(main())"


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # The hook of an editable install would slow the bare imports, and flatter every ratio.
        for package in ("formats", "render", "viewer"):
            shutil.copytree(ROOT / package, folder / "dotleaf" / package)
        compileall.compile_dir(folder, quiet=1)
        save_document(
            [RasterPage.from_array(itu_pixels(n), 200) for n in NUMBERS], folder / "a.leaf"
        )
        libraries = Path(numpy.__file__).parent.parent
        environment = os.environ | {
            "PYTHONPATH": f"{folder}:{libraries}",
            "OPENBLAS_NUM_THREADS": "1",
        }

        def python(program, words=""):
            # `site` is loaded as usual, but reads no .pth file.
            command = [sys.executable, "-S", "-c", f"import site; {program}", *words.split()]
            options = {"cwd": folder, "env": environment, "stdout": subprocess.DEVNULL}
            return partial(subprocess.run, command, check=True, **options)

        rows = {
            "--version": ("pass", 3),
            "info a.leaf": ("import construct", None),
            "render a.leaf -o a.png --fit 758x1024": ("import numpy, construct", 1.25),
        }
        for words, (program, most) in rows.items():
            times = medians({"ours": python(MAIN, words), "bare": python(program)}, rounds=21)
            title = f"`{words.split()[0]}` ({times['ours']:.0f} ms) over `{program}`"
            figure(title, times["ours"] / times["bare"], "×", at_most=most)


if __name__ == "__main__":
    main()
