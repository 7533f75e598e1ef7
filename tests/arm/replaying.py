"""Builds driver.c for another processor, replays recorded calls, and compares the results."""

import struct
import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tests.environment import needs

FLAGS = [
    *("-std=c11", "-O3", "-ffp-contract=off", "-fno-math-errno"),
    *("-Wall", "-Wextra", "-Werror", "-static"),
]
_C_TYPES = {"p": "void *", "i": "int32_t", "q": "int64_t", "z": "ptrdiff_t", "d": "double"}
_SCALAR, _NULL = -1, -2


class Region(NamedTuple):
    misalignment: int
    before: bytes
    after: bytes


class Call(NamedTuple):
    name: str
    letters: str
    result: str
    values: list  # a pointer is None, or (region, offset)
    regions: list[Region]
    answer: int | float


def build(compiler, sources, calls, folder):
    """The driver, linked with `sources`. `compiler` is a command with its own flags."""
    needs(compiler[0])
    (folder / "kernels.h").write_text(_dispatcher(calls))
    driver, program = Path(__file__).with_name("driver.c"), folder / "driver"
    command = [*compiler, *FLAGS, f"-I{folder}", driver, *sources, "-lm", "-o", program]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return program


def differences(command, calls):
    """A line for each call whose result differs."""
    needs(command[0])
    names = list(_kernels(calls))
    script = b"".join(_encoded(call, names.index(call.name)) for call in calls)
    result = subprocess.run(command, input=script, capture_output=True, timeout=900)
    output, faults = memoryview(result.stdout), []
    for call in calls:
        if len(output) < 8 + sum(len(region.after) for region in call.regions):
            return [*faults, f"{call.name}{call.values}: died with status {result.returncode}"]
        (answer,), output = (
            struct.unpack("<d" if call.result == "d" else "<q", output[:8]),
            output[8:],
        )
        found = [f"returned {answer}, not {call.answer}"] if answer != call.answer else []
        for number, region in enumerate(call.regions):
            after, output = output[: len(region.after)], output[len(region.after) :]
            wrong = np.flatnonzero(np.frombuffer(after, "u1") != np.frombuffer(region.after, "u1"))
            if wrong.size:
                found.append(f"{wrong.size} bytes of region {number} differ, from {wrong[0]} on")
        if found:
            faults.append(f"{call.name}{call.values}: {'; '.join(found)}")
    return faults


def _kernels(calls):
    return {call.name: call for call in calls}


def _dispatcher(calls):
    declarations, cases = [], []
    for number, call in enumerate(_kernels(calls).values()):
        types = ", ".join(_C_TYPES[letter] for letter in call.letters)
        declarations.append(f"{_C_TYPES.get(call.result, 'void')} {call.name}({types});")
        values = ", ".join(f"v[{n}].{_member(letter)}" for n, letter in enumerate(call.letters))
        keep = "" if call.result == "v" else f"answer->{_member(call.result)} = "
        cases.append(f"case {number}: {keep}{call.name}({values}); break;")
    head = "static void dispatch(int64_t kernel, const value *v, value *answer) {"
    return "\n".join([*declarations, head, "switch (kernel) {", *cases, "}}", ""])


def _member(letter):
    return {"p": "pointer", "d": "real"}.get(letter, "whole")


def _encoded(call, kernel):
    parts = [struct.pack("<3q", kernel, len(call.regions), len(call.values))]
    for region in call.regions:
        parts += struct.pack("<2q", len(region.before), region.misalignment), region.before
    for letter, value in zip(call.letters, call.values, strict=True):
        if letter == "p":
            parts.append(struct.pack("<2q", *(value or (_NULL, 0))))
        elif letter == "d":
            parts.append(struct.pack("<qd", _SCALAR, value))
        else:
            parts.append(struct.pack("<qQ", _SCALAR, int(value) % 2**64))
    return b"".join(parts)
