"""Runs each bench_NAME.py, or those named, in a process of its own, and writes docs/benchmarks.md.

A part's section of that page is its docstring and the figures that it printed. The sections of
parts that were not run stay as they are. `--no-write` only prints.
"""

import argparse
import ast
import json
import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

FOLDER = Path(__file__).parent
PAGE = FOLDER.parent.parent / "docs/benchmarks.md"
PARTS = sorted(path.stem.removeprefix("bench_") for path in FOLDER.glob("bench_*.py"))
INTRODUCTION = """# Benchmarks

`make bench` measures these figures and writes this page. `make bench ARGS=pages` runs one part.
First install the Debian packages in `.ci/packages` and `.ci/bench-packages`.

Each ratio comes from one run, in which the programs take turns. On a shared machine a ratio varies
by about a fifth between runs. A figure in **bold** misses its target. Nothing was timed on ARM.

Machine: {machine}.
"""


def run(part):
    """The rows that a part reports, or None if it fails; and its peak megabytes."""
    with tempfile.NamedTemporaryFile("r") as record:
        environment = os.environ | {"BENCH_RECORD": record.name, "OPENBLAS_NUM_THREADS": "1"}
        command = [sys.executable, "-m", f"{__package__}.bench_{part}"]
        _, status, usage = os.wait4(subprocess.Popen(command, env=environment).pid, 0)
        return None if status else [*map(json.loads, record)], usage.ru_maxrss / 1024


def section(part, rows):
    method = ast.get_docstring(ast.parse((FOLDER / f"bench_{part}.py").read_text()))
    lines = [f"## {part.capitalize()}", "", method, ""]
    lines += ["| Measure | Result | Target |", "| --- | ---: | ---: |"]
    for name, result, target, is_met in rows:
        name = name.strip().replace("|", r"\|")
        lines.append(f"| {name} | {result if is_met else f'**{result}**'} | {target} |")
    return "\n".join(lines) + "\n"


def machine():
    facts = Path("/proc/cpuinfo").read_text() if sys.platform == "linux" else ""
    model = re.search(r"model name\s*: (.*)", facts)
    processor = model[1].strip() if model else platform.machine()
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}"


def write(sections):
    old = re.split(r"^(?=## )", PAGE.read_text(), flags=re.MULTILINE)[1:]
    sections = {text.split()[1].lower(): text.strip() + "\n" for text in old} | sections
    kept = [sections[part] for part in PARTS if part in sections]
    PAGE.write_text("\n".join([INTRODUCTION.format(machine=machine()), *kept]))


def main():
    parser = argparse.ArgumentParser(prog="make bench ARGS=")
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--no-write", action="store_true")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no part {', '.join(sorted(unknown))}; there are {', '.join(PARTS)}")
    failed, began = [], time.monotonic()
    for part in arguments.parts or PARTS:
        print(part, flush=True)
        start = time.monotonic()
        rows, megabytes = run(part)
        print(f"  ({time.monotonic() - start:.0f} s, {megabytes:.0f} MB)", flush=True)
        if not rows:
            failed.append(part)
        elif not arguments.no_write:
            write({part: section(part, rows)})
    print(f"{time.monotonic() - began:.0f} s in all")
    sys.exit(f"did not finish: {', '.join(failed)}" if failed else 0)


main()
