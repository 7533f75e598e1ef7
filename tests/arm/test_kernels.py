import ctypes
import pickle
import re
import subprocess
import sys

import numpy as np
import pytest

from dotleaf.formats.native import Kernels
from tests.arm.recording import Recorder
from tests.arm.replaying import build, differences
from tests.environment import ROOT, tool

ARM64, ARM32 = "aarch64-linux-gnu-gcc", "arm-linux-gnueabihf-gcc"
WITH_NEON = ("qemu-arm-static", "-cpu", "cortex-a7")
WITHOUT_NEON = ("qemu-arm-static", "-cpu", "cortex-a7,neon=off")
# Each compiler, and the processors that run what it makes. 32-bit code looks for NEON as it runs.
TARGETS = {
    "aarch64": ([ARM64], [("qemu-aarch64-static", "-cpu", "cortex-a53")]),
    "armhf": ([ARM32], [WITH_NEON, WITHOUT_NEON]),
}


def files(pattern):
    packages = "formats", "render", "viewer"
    return sorted(path for package in packages for path in (ROOT / package).rglob(pattern))


@pytest.fixture(scope="module")
def calls(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workload")
    command = [sys.executable, "-m", "tests.arm.recording", folder]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, stdin=subprocess.DEVNULL)
    assert result.returncode == 0, result.stderr.decode()
    return pickle.loads((folder / "calls.pickle").read_bytes())


def test_the_workload_reaches_every_kernel(calls):
    source = "\n".join(path.read_text() for path in files("*.py"))
    bound = set(re.findall(r'\bbind\(\s*"(\w+)"', source))
    reached = {call.name for call in calls}
    assert bound and not bound - reached, f"add a workload that reaches {sorted(bound - reached)}"


@pytest.mark.parametrize("target", TARGETS)
def test_arm_gives_the_same_bytes(target, calls, tmp_path):
    compiler, processors = TARGETS[target]
    program = build(compiler, files("*.c"), calls, tmp_path)
    for processor in processors:
        faults = differences([*processor, program], calls)
        assert not faults, "\n".join([f"{len(faults)} calls differ on {processor}", *faults[:40]])


def test_a_kernel_that_is_not_portable_is_caught(tmp_path):
    source = tmp_path / "spot.c"
    source.write_text(
        "#include <stddef.h>\n"
        "void copy(const char *in, ptrdiff_t step, char *out) { out[1] = in[step]; }\n"
        "int width(int *out) { return *out = sizeof(long); }\n"
    )
    tool("cc", "-shared", "-fPIC", source, "-o", tmp_path / "_kernels.abi3.so")
    recorder, kernels = Recorder(), Kernels(str(source))
    copy, width = (
        recorder.wrap(kernels.bind(*signature), *signature)
        for signature in [("copy", "pzp"), ("width", "p", "i")]
    )
    grid = np.arange(12, dtype=np.uint8).reshape(3, 4)
    copy(grid[::-1, 1:], -4, grid[0])
    width(ctypes.byref(ctypes.c_int()))
    program = build([ARM32], [source], recorder.calls(), tmp_path)
    (fault,) = differences([*WITH_NEON, program], recorder.calls())
    assert fault.startswith("width") and "returned 4, not 8; 1 bytes" in fault
