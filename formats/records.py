"""Constructs that build as construct's own do, and parse several times as fast.

Finding a page parses about a hundred small fields. `Struct` makes two dictionaries and five calls
for each, which takes longer than painting the page.
"""

import struct
import sys
from collections.abc import Callable, Iterator
from functools import cached_property
from io import BytesIO
from typing import TYPE_CHECKING, Any

from construct import (
    Bytes,
    Construct,
    ConstructError,
    FormatField,
    Renamed,
    StreamError,
    StringError,
    Struct,
)


class Fields:
    """The parsed fields of a `Record`, as attributes or by name. It is their context too."""

    _parsing, _building, _sizing, _index = True, False, False, None
    __getitem__ = object.__getattribute__
    __setitem__ = object.__setattr__

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...

    def __contains__(self, name: str) -> bool:
        return name in vars(self)

    def get(self, name: str, default: object = None) -> Any:
        return vars(self).get(name, default)

    def __iter__(self) -> Iterator[tuple[str, Any]]:
        """Names and values, as construct reads them when the fields are built again."""
        return iter(vars(self).items())

    def __repr__(self) -> str:
        return f"Fields({vars(self)})"


class Record(Struct):  # type: ignore[misc]
    """A `Struct` that unpacks each run of plain numbers and bytes in one step."""

    def parse(self, data: bytes, **parameters: object) -> Any:
        context = Fields()
        vars(context)["_params"] = parameters
        return self._parse(BytesIO(data), context, "(parsing)")

    def _parse(self, stream: Any, context: Any, path: str) -> Fields:
        fields = Fields()
        values = vars(fields)
        values["_"], values["_params"] = context, context._params
        name: Any = None
        try:
            for name, size, read in self._steps:
                if size:
                    values.update(zip(name, read(stream.read(size)), strict=True))
                else:
                    values[name] = read(stream, fields, path)
        except struct.error:
            raise StreamError("the data ends early", path=f"{path} -> {name[0]}") from None
        except ConstructError as error:
            error.path = f"{path} -> {name}{str(error.path or '').removeprefix(path)}"
            raise
        del values["_"], values["_params"]
        values.pop("_unnamed", None)
        return fields

    @cached_property
    def _steps(self) -> list[tuple[Any, int, Callable[..., Any]]]:
        """The names, size and unpacker of each plain run; the name and parser of any other."""
        steps: list[tuple[Any, int, Callable[..., Any]]] = []
        codes = ""
        for field in self.subcons:
            inner = field.subcon if isinstance(field, Renamed) else field
            if field.name and (code := _struct_code(inner)):
                names = steps.pop()[0] if codes else ()
                codes += code
                run = struct.Struct(f"<{codes}")
                steps.append(((*names, field.name), run.size, run.unpack))
            else:
                codes = ""
                steps.append((field.name or "_unnamed", 0, inner._parse))
        return steps


class CountedArray(Construct):  # type: ignore[misc]
    """A count and that many items, as `PrefixedArray` is."""

    def __init__(self, count: Any, item: Any) -> None:
        super().__init__()
        self._count, self._item = count, item
        self._number = _struct_code(item) if isinstance(item, FormatField) else ""

    def _build(self, items: Any, stream: Any, context: Any, path: str) -> Any:
        self._count._build(len(items), stream, context, path)
        return [self._item._build(item, stream, context, path) for item in items]

    def _parse(self, stream: Any, context: Any, path: str) -> list[Any]:
        count = self._count._parse(stream, context, path)
        if self._number:
            data = _read(stream, count * self._item.length, path)
            return list(struct.unpack(f"<{count}{self._number}", data))
        return [self._item._parse(stream, context, path) for _ in range(count)]


class CountedBytes(Construct):  # type: ignore[misc]
    """A length and that many bytes. With an encoding, they are a string."""

    def __init__(self, length: Any, encoding: str = "") -> None:
        super().__init__()
        self._length, self._encoding = length, encoding

    def _build(self, value: Any, stream: Any, context: Any, path: str) -> Any:
        try:
            data = value.encode(self._encoding) if self._encoding else value
        except UnicodeError:
            raise StringError("the string cannot be encoded", path=path) from None
        self._length._build(len(data), stream, context, path)
        stream.write(data)
        return value

    def _parse(self, stream: Any, context: Any, path: str) -> bytes | str:
        data = _read(stream, self._length._parse(stream, context, path), path)
        return data.decode(self._encoding) if self._encoding else data


def _read(stream: Any, size: int, path: str) -> bytes:
    data: bytes = stream.read(min(size, sys.maxsize))
    if len(data) != size:
        raise StreamError("the data ends early", path=path)
    return data


def _struct_code(field: Any) -> str:
    """The `struct` format of a little-endian field of fixed size; empty for any other."""
    if type(field) is FormatField and (field.fmtstr[0] == "<" or field.length == 1):
        return str(field.fmtstr[1:])
    if type(field) is Bytes and isinstance(field.length, int) and field.length:
        return f"{field.length}s"
    return ""
