"""BDF, the text form of X's bitmap fonts."""

import re

import numpy as np

from ..errors import MalformedError
from .dot_font import Cell, DotFont

_FIELD = re.compile(r"^[ \t]*([A-Z_]+)[ \t]+(.*?)[ \t]*$", re.MULTILINE)
_ENCODING = re.compile(r"^ENCODING[ \t]+(\d+)", re.MULTILINE)


def read_bdf(data: bytes, name: str) -> DotFont:
    text = data.decode("latin-1").replace("\r\n", "\n").replace("\r", "\n")
    if "\nENDFONT" not in text:
        raise MalformedError("the file is cut short")
    header, *records = text.split("\nSTARTCHAR")
    properties = {key: value.strip('"') for key, value in _FIELD.findall(header)}
    if "FONT_ASCENT" not in properties and "FONTBOUNDINGBOX" in properties:
        properties["FONT_ASCENT"] = properties["FONTBOUNDINGBOX"].split()[1]
    by_code = {int(found[1]): record for record in records if (found := _ENCODING.search(record))}

    def cell(code: int) -> Cell | None:
        if code not in by_code:
            return None
        head, _, bitmap = by_code[code].partition("\nBITMAP")
        fields = properties | dict(_FIELD.findall(head))
        width, height, left, bottom = map(int, fields["BBX"].split())
        rows = [
            bytes.fromhex(row)[: (width + 7) // 8] for row in bitmap.split("ENDCHAR")[0].split()
        ]
        if width and (len(rows) != height or any(8 * len(row) < width for row in rows)):
            raise MalformedError(f"glyph {code} does not fill its box")
        packed = np.frombuffer(b"".join(rows), np.uint8).reshape(height, (width + 7) // 8)
        advance = int(fields["DWIDTH"].split()[0]) if "DWIDTH" in fields else width
        return Cell(np.unpackbits(packed, axis=1)[:, :width], left, -bottom - height, advance)

    return DotFont(name, properties, cell)
