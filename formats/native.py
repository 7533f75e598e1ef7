"""Loads a package's C kernels. Calls go through ctypes, which releases the GIL."""

import ctypes
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

_TYPES: dict[str, Any] = {
    "p": ctypes.c_void_p,  # an array, `Pinned`, bytes, a ctypes reference or None
    "i": ctypes.c_int32,
    "q": ctypes.c_int64,
    "z": ctypes.c_ssize_t,  # ptrdiff_t: strides and lengths
    "d": ctypes.c_double,
    "v": None,
}


class Pinned:
    """An array for many short calls. Its address, which is slow to ask for, is found only once."""

    def __init__(self, array: "np.ndarray[Any, Any]") -> None:
        self.array = array
        self._as_parameter_ = ctypes.c_void_p(array.ctypes.data)


class Kernels:
    """The shared library built from the C files of one package, loaded on first use."""

    def __init__(self, package_file: str) -> None:
        self._path = Path(package_file).with_name("_kernels.abi3.so")

    @cached_property
    def _library(self) -> ctypes.CDLL:
        return ctypes.CDLL(str(self._path))

    def bind(self, name: str, arguments: str, result: str = "v") -> Callable[..., int]:
        """A C function, typed by one letter of `_TYPES` for each argument (spaces are ignored).

        An array is passed as the address of its first element; its layout is the caller's care.
        """
        types = [_TYPES[letter] for letter in arguments.replace(" ", "")]
        function: Any = None

        def call(*values: Any) -> int:
            nonlocal function
            if function is None:
                function = ctypes.CFUNCTYPE(_TYPES[result], *types)((name, self._library))
            answer: int = function(
                *[v.ctypes.data if isinstance(v, np.ndarray) else v for v in values]
            )
            return answer

        return call


bind = Kernels(__file__).bind
