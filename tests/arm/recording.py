"""Records calls through `Kernels.bind`, with all the memory that each may touch.

`python -m tests.arm.recording FOLDER` runs the workload there, and leaves calls.pickle.
"""

import ctypes
import os
import pickle
import sys
from collections import defaultdict
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

import numpy as np

from tests.arm.replaying import Call, Region
from tests.environment import ROOT

MOST_CALLS, MOST_BYTES = 120, 6 << 20  # kept for each kernel


class Recorder:
    def __init__(self):
        self._calls = defaultdict(list)

    def wrap(self, function, name, arguments, result="v"):
        letters = arguments.replace(" ", "")

        def recorded(*values):
            pointers = {
                index: _locate(value)
                for index, (letter, value) in enumerate(zip(letters, values, strict=True))
                if letter == "p" and value is not None
            }
            spans = _merged(span for _, *span in pointers.values())
            before = [ctypes.string_at(start, end - start) for start, end in spans]
            answer = function(*values)
            regions = [
                Region(start % 64, old, ctypes.string_at(start, end - start))
                for (start, end), old in zip(spans, before, strict=True)
            ]
            passed = list(values)
            for index, (address, low, _) in pointers.items():
                number = next(n for n, (start, end) in enumerate(spans) if start <= low <= end)
                passed[index] = number, address - spans[number][0]
            self._calls[name].append(Call(name, letters, result, passed, regions, answer or 0))
            return answer

        return recorded

    def calls(self):
        """For a kernel that was called very often, a sample spread over the whole workload."""
        kept = []
        for calls in self._calls.values():
            size = sum(len(region.before) for call in calls for region in call.regions)
            count = max(1, min(len(calls), MOST_CALLS, len(calls) * MOST_BYTES // max(size, 1)))
            kept += [calls[index] for index in np.linspace(0, len(calls) - 1, count, dtype=int)]
        return kept


def _locate(value):
    """The address passed, and the start and end of the allocation that it points into."""
    value = getattr(value, "array", value)  # what is `Pinned`
    if isinstance(value, np.ndarray):
        # A kernel may step outside a view, into the margins or other rows of its base.
        bounds, owner = [], value
        while owner is not None:
            if isinstance(owner, np.ndarray):
                reaches = [
                    (n - 1) * step for n, step in zip(owner.shape, owner.strides, strict=True)
                ]
                low = sum(reach for reach in reaches if reach < 0)
                high = sum(reach for reach in reaches if reach > 0) + owner.itemsize
                extent = (low, high) if owner.size else (0, 0)
                bounds += [owner.ctypes.data + each for each in extent]
            owner = getattr(owner, "base", None)
        return value.ctypes.data, min(bounds), max(bounds)
    if isinstance(value, bytes):
        address = ctypes.cast(value, ctypes.c_void_p).value
        return address, address, address + len(value)
    target = getattr(value, "_obj", value)  # what `byref` refers to; a bare address is refused
    address = ctypes.addressof(target)
    return address, address, address + ctypes.sizeof(target)


def _merged(spans):
    """Arguments that share memory must share it in the replay too."""
    merged = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1][1] = max(merged[-1][1], end)
        else:
            merged.append([start, end])
    return merged


def _install(recorder):
    """Loads the binding ahead of its package, whose own import binds kernels."""
    spec = spec_from_file_location("dotleaf.formats.native", ROOT / "formats/native.py")
    native = sys.modules[spec.name] = module_from_spec(spec)
    spec.loader.exec_module(native)
    bind = native.Kernels.bind

    def recording_bind(kernels, *signature, **keywords):
        return recorder.wrap(bind(kernels, *signature, **keywords), *signature, **keywords)

    native.Kernels.bind = recording_bind
    native.bind = native.bind.__self__.bind


if __name__ == "__main__":
    os.cpu_count = lambda: 1  # another thread's writes would be taken for the kernel's
    _install(recorder := Recorder())
    from tests.arm.workloads import run

    run(folder := Path(sys.argv[1]))
    (folder / "calls.pickle").write_bytes(pickle.dumps(recorder.calls()))
