"""Loads a package's C kernels. Calls go through ctypes, which releases the GIL."""

import ctypes
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

Array = np.ndarray[Any, Any]

_TYPES: dict[str, Any] = {
    "p": ctypes.c_void_p,  # an array, `Pinned`, bytes, a ctypes reference or None
    "i": ctypes.c_int32,
    "q": ctypes.c_int64,
    "z": ctypes.c_ssize_t,  # ptrdiff_t: strides and lengths
    "d": ctypes.c_double,
    "v": None,
}
# The dtypes that a pointer to each C type takes. A pointer to a struct or to void takes any.
_DTYPES = {
    **{
        f"{sign}int{bits}_t": frozenset(map(np.dtype, [f"int{bits}", f"uint{bits}"]))
        for sign in ("", "u")
        for bits in (16, 32, 64)
    },
    **dict.fromkeys(["int8_t", "uint8_t", "char"], frozenset(map(np.dtype, "bB?"))),
    "ptrdiff_t": frozenset([np.dtype(np.intp)]),
    "float": frozenset([np.dtype(np.float32)]),
    "double": frozenset([np.dtype(np.float64)]),
}


class Pinned:
    """An array for many short calls. Its address, which is slow to ask for, is found only once.

    It must have contiguous rows; `bind` does not check it again.
    """

    def __init__(self, array: Array) -> None:
        if not (array.flags.c_contiguous or _has_contiguous_rows(array)):
            raise TypeError(f"the rows of a pinned array are not contiguous ({array.strides})")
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

        An array is passed as the address of its first element. The call raises `TypeError` unless
        the array's dtype matches the C parameter, and the array is C-contiguous or has contiguous
        rows whose stride in bytes is another argument of the call.
        """
        letters = arguments.replace(" ", "")
        function: Any = None
        pointers: list[tuple[int, frozenset[Any] | None]] = []

        def call(*values: Any) -> int:
            nonlocal function, pointers
            if function is None:
                c_types = self._parameter_types(name) or [""] * len(letters)
                pointers = [
                    (index, _DTYPES.get(c_type))
                    for index, (letter, c_type) in enumerate(zip(letters, c_types, strict=True))
                    if letter == "p"
                ]
                prototype = ctypes.CFUNCTYPE(_TYPES[result], *map(_TYPES.__getitem__, letters))
                function = prototype((name, self._library))
            passed = list(values)
            for index, dtypes in pointers:
                if isinstance(array := values[index], np.ndarray):
                    if (dtypes and array.dtype not in dtypes) or not (
                        array.flags.c_contiguous or _is_strided_by(array, values)
                    ):
                        raise TypeError(
                            f"argument {index + 1} of {name} has the wrong type or layout "
                            f"({array.dtype}, shape {array.shape}, strides {array.strides})"
                        )
                    passed[index] = array.ctypes.data
            answer: int = function(*passed)
            return answer

        return call

    def _parameter_types(self, name: str) -> list[str]:
        """The C type of each parameter, which `building/kernels.py` records in the library."""
        try:
            text = ctypes.c_char.in_dll(self._library, f"{name}_types")
        except ValueError:  # the library was built in another way
            return []
        return ctypes.string_at(ctypes.addressof(text)).decode().split()


def _has_contiguous_rows(array: Array) -> bool:
    return array.ndim > 1 and array[:1].flags.c_contiguous


def _is_strided_by(array: Array, values: tuple[Any, ...]) -> bool:
    stride = array.strides[0]
    return _has_contiguous_rows(array) and any(
        type(value) is int and value == stride for value in values
    )


bind = Kernels(__file__).bind
