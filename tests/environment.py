"""What the tests take from the machine: programs, shared files and the `dotleaf` command."""

import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
FIXTURES = ROOT / "fixtures"
DOTLEAF = str(Path(sys.executable).with_name("dotleaf"))


def missing(what, whole_file=False):
    """Skips the test, except in CI, where nothing may be missing."""
    if os.environ.get("CI"):
        pytest.fail(f"needs {what}")
    pytest.skip(f"needs {what}", allow_module_level=whole_file)


def needs(*programs):
    for program in programs:
        if not shutil.which(program):
            missing(f"the program {program}")


def needs_module(name, whole_file=False):
    if find_spec(name) is None:
        missing(f"the module {name}", whole_file)


def existing(path):
    if not Path(path).exists():
        missing(str(path))
    return Path(path)


def shared(relative):
    return existing(ROOT.parent / "shared" / relative)


def tool(program, *arguments, **options):
    """The standard output of another project's program, which must succeed."""
    needs(str(program))
    command = [program, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, check=True, timeout=300, **options).stdout


def dotleaf(*arguments, **options):
    """Runs the real command. Output is bytes unless `text=True`."""
    if "input" not in options:
        options.setdefault("stdin", subprocess.DEVNULL)
    command = [DOTLEAF, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, timeout=300, **options)
