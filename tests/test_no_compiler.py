"""On a machine with no C compiler, the kernels are built by Zig."""

import ctypes
import os
import platform
import subprocess
import sys

import pytest

from building.kernels import compiler, own_target
from tests.environment import ROOT, existing, needs_module


def python(program, folder):
    environment = {
        name: value for name, value in os.environ.items() if name not in ("CC", "CFLAGS")
    }
    command = [sys.executable, "-c", program]
    options = {"cwd": ROOT, "env": environment | {"PATH": str(folder)}, "text": True}
    return subprocess.run(command, check=True, capture_output=True, **options).stdout


def test_a_compiler_that_cannot_compile_counts_as_none(tmp_path):
    (tmp_path / "cc").write_text("#!/bin/sh\nexit 1\n")
    (tmp_path / "cc").chmod(0o755)
    assert python("from building.kernels import *; print(own_compiler())", tmp_path) == "None\n"


def test_zig_builds_a_library_that_loads(tmp_path):
    needs_module("ziglang")
    library = tmp_path / "viewer.so"
    python(
        f"from building.kernels import *; build('viewer', Path('{library}'), Path('{tmp_path}'))",
        tmp_path,
    )
    assert ctypes.CDLL(str(library)).sixel_write_bands


@pytest.mark.skipif(platform.machine() != "x86_64", reason="AVX2 is x86's")
def test_zigs_library_finds_avx2_where_linux_does(tmp_path):
    needs_module("ziglang")
    flags = existing("/proc/cpuinfo").read_text().split()
    header = ROOT / "formats/vectorized.h"
    (tmp_path / "a.c").write_text(f'#include "{header}"\nint ask(void) {{ return has_avx2(); }}\n')
    subprocess.check_call(
        [*compiler(own_target()), "-shared", "-fPIC", "-O2", "-o", "a.so", "a.c"], cwd=tmp_path
    )
    assert ctypes.CDLL(str(tmp_path / "a.so")).ask() == ({"avx2", "bmi1", "bmi2"} <= {*flags})
