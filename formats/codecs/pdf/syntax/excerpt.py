"""A PDF of one page, made in memory from a file's objects, so that PDFium reads just those."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ....errors import MalformedError
from ....pages.raster import Size
from ..pdfium import Handle, page_in_memory
from .values import Dictionary, Reference, Stream, is_number, numbers, spelled_name

_UPWARDS = ("Parent", "Metadata", "PieceInfo", "Length")  # what an excerpt does not need


def made_stream(data: bytes, **entries: Any) -> Stream:
    return Stream(Dictionary(entries), lambda: data)


@contextmanager
def excerpt(size: Size, content: str, **entries: Any) -> Iterator[Handle]:
    """A page of `size` points. In its further `entries`, a plain dict stands for a dictionary."""
    page = {
        "Type": "Page",
        "MediaBox": [0, 0, *size],
        "Contents": made_stream(content.encode("latin-1")),
    }
    tree = {"Type": "Pages", "Count": 1, "Kids": [Dictionary(page | entries)]}
    with page_in_memory(_file({"Type": "Catalog", "Pages": Dictionary(tree)})) as handle:
        yield handle


def _file(catalog: dict[str, Any]) -> bytes:
    objects: list[Any] = [catalog]
    known: dict[int, int] = {}

    def spelled(value: Any, home: Dictionary, inside: bool = True) -> str:
        if isinstance(value, Reference):
            number, value = value.number, home.resolve(value)
            if number not in known:
                objects.append((value, home))
                known[number] = len(objects)
            return f"{known[number]} 0 R"
        if isinstance(value, Stream | Dictionary) and inside:
            objects.append((value, home))
            return f"{len(objects)} 0 R"
        if isinstance(value, Dictionary):
            return spelled(value.entries, value)
        if isinstance(value, dict):
            kept = (key for key in value if value[key] is not None and key not in _UPWARDS)
            pairs = (f"{spelled_name(key)} {spelled(value[key], home)}" for key in kept)
            return f"<<{' '.join(pairs)}>>"
        if isinstance(value, list):
            return f"[{' '.join([spelled(each, home) for each in value])}]"
        if isinstance(value, str):
            return spelled_name(value)
        if isinstance(value, bytes):
            return f"<{value.hex()}>"
        if is_number(value):
            return str(value) if isinstance(value, int) else numbers(value)
        return str(value).lower() if isinstance(value, bool) else "null"

    objects[0] = catalog, Dictionary({})
    data, table = bytearray(b"%PDF-1.7\n"), ["0000000000 65535 f \n"]
    for number, (value, home) in enumerate(objects, 1):  # the list grows meanwhile
        table.append(f"{len(data):010d} 00000 n \n")
        if isinstance(value, Stream):
            head, raw = spelled(value.head, home, False), _raw(value)
            data += f"{number} 0 obj{head[:-2]}/Length {len(raw)}>>stream\n".encode()
            data += raw + b"\nendstream endobj\n"
        else:
            data += f"{number} 0 obj {spelled(value, home, False)} endobj\n".encode()
    ending = f"trailer<</Size {len(table)}/Root 1 0 R>>\nstartxref\n{len(data)}\n%%EOF\n"
    return bytes(data + f"xref\n0 {len(table)}\n{''.join(table)}{ending}".encode())


def _raw(stream: Stream) -> bytes:
    try:
        return stream.raw()
    except MalformedError:
        return b""
