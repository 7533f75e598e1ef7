"""Writes a book as one HTML file, with its pictures inside it."""

import re
import tempfile
from typing import BinaryIO

from ...book.model import BookPicture
from ...book_content import BookContent
from .writing import STYLE_SHEET, BookMarkup, escape, root_attributes

_SCREEN_STYLE = "body { max-inline-size: 38em; margin: auto; padding: 1em; line-height: 1.45 }\n"
_STORED_PICTURE = re.compile("\x01(\\d+ \\d+)\x01")  # its offset and length in the temporary file


def write_html(content: BookContent, file: BinaryIO) -> None:
    with tempfile.TemporaryFile() as pictures:

        def store(picture: BookPicture) -> str:
            offset = pictures.tell()
            return f"\x01{offset} {pictures.write(content.encode(picture).data_url.encode())}\x01"

        def stored(place: re.Match[str]) -> str:
            offset, length = map(int, place[1].split())
            pictures.seek(offset)
            return pictures.read(length).decode()

        markup = BookMarkup(content, store, epub=False)
        file.write(_head(content).encode())
        for part in markup.body(range(len(markup.fragments))):
            file.write(_STORED_PICTURE.sub(stored, part).encode())
        file.write(b"</body>\n</html>\n")


def _head(content: BookContent) -> str:
    metadata = content.metadata
    named = {
        "viewport": "width=device-width, initial-scale=1",
        "author": metadata.author,
        "description": metadata.subject,
        "keywords": metadata.keywords,
    }
    lines = (
        "<!DOCTYPE html>",
        f"<html{root_attributes(content)}>",
        '<head>\n<meta charset="utf-8"/>',
        *(
            f'<meta name="{name}" content="{escape(text)}"/>'
            for name, text in named.items()
            if text
        ),
        f"<title>{escape(content.title)}</title>",
        f"<style>\n{_SCREEN_STYLE}{STYLE_SHEET}</style>",
        "</head>\n<body>\n",
    )
    return "\n".join(lines)
