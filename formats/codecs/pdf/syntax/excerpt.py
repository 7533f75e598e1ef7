"""Builds a one-page PDF in memory from a file's objects, so that PDFium can read just those."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ....errors import MalformedError
from ....pages.raster import Size
from ..pdfium import Handle, MemoryPage
from .values import Dictionary, Reference, Stream, format_name, is_number, numbers

_NOT_NEEDED = ("Parent", "Metadata", "PieceInfo", "Length")


def made_stream(data: bytes, **entries: Any) -> Stream:
    return Stream(Dictionary(entries), lambda: data)


@contextmanager
def excerpt(size: Size, content: str, **entries: Any) -> Iterator[Handle]:
    """A page of `size` points. In its other `entries`, a plain dict stands for a dictionary."""
    with MemoryPage(excerpt_file(size, content, **entries)) as page:
        yield page


def excerpt_file(size: Size, content: str, **entries: Any) -> bytes:
    page = {
        "Type": "Page",
        "MediaBox": [0, 0, *size],
        "Contents": made_stream(content.encode("latin-1")),
    }
    tree = {"Type": "Pages", "Count": 1, "Kids": [Dictionary(page | entries)]}
    return _file({"Type": "Catalog", "Pages": Dictionary(tree)})


def _file(catalog: dict[str, Any]) -> bytes:
    objects: list[Any] = [catalog]
    known: dict[int, int] = {}

    def serialize(value: Any, holder: Dictionary, inside: bool = True) -> str:
        if type(value) in (int, float) and is_number(value):  # first, for a font's many widths
            return str(value) if type(value) is int else numbers(value)
        if isinstance(value, Reference):
            number, value = value.number, holder.resolve(value)
            if number not in known:
                objects.append((value, holder))
                known[number] = len(objects)
            return f"{known[number]} 0 R"
        if isinstance(value, Stream | Dictionary) and inside:
            objects.append((value, holder))
            return f"{len(objects)} 0 R"
        if isinstance(value, Dictionary):
            return serialize(value.entries, value)
        if isinstance(value, dict):
            kept = (key for key in value if value[key] is not None and key not in _NOT_NEEDED)
            pairs = (f"{format_name(key)} {serialize(value[key], holder)}" for key in kept)
            return f"<<{' '.join(pairs)}>>"
        if isinstance(value, list):
            return f"[{' '.join([serialize(each, holder) for each in value])}]"
        if isinstance(value, str):
            return format_name(value)
        if isinstance(value, bytes):
            return f"<{value.hex()}>"
        return str(value).lower() if isinstance(value, bool) else "null"

    objects[0] = catalog, Dictionary({})
    data, table = bytearray(b"%PDF-1.7\n"), ["0000000000 65535 f \n"]
    for number, (value, holder) in enumerate(objects, 1):  # the list grows meanwhile
        table.append(f"{len(data):010d} 00000 n \n")
        if isinstance(value, Stream):
            head, raw = serialize(value.head, holder, False), _raw(value)
            data += f"{number} 0 obj{head[:-2]}/Length {len(raw)}>>stream\n".encode()
            data += raw + b"\nendstream endobj\n"
        else:
            data += f"{number} 0 obj {serialize(value, holder, False)} endobj\n".encode()
    ending = f"trailer<</Size {len(table)}/Root 1 0 R>>\nstartxref\n{len(data)}\n%%EOF\n"
    return bytes(data + f"xref\n0 {len(table)}\n{''.join(table)}{ending}".encode())


def _raw(stream: Stream) -> bytes:
    try:
        return stream.raw()
    except MalformedError:
        return b""
