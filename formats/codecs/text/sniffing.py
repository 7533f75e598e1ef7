"""Tells text from other files. It has no signature, so the file's name counts too."""

import re
from pathlib import PurePath

from ..svg.sniffing import evident_encoding

_EXTENSIONS = {
    **dict.fromkeys(("txt", "text"), "txt"),
    **dict.fromkeys(("md", "markdown"), "md"),
    **dict.fromkeys(("html", "htm", "xhtml"), "html"),
}
# The controls that text does not use. It may have bells, backspaces, escapes and a DOS end mark.
_CONTROLS = re.compile("[\0-\x06\x0e-\x19\x1c-\x1f]")
_PROLOGUE = r"(?:[\s\ufeff]|<\?.*?>|<!--.*?-->)*+"
_HTML = re.compile(_PROLOGUE + r"<(?:!doctype\s+html|html|head|body)[\s>]", re.DOTALL | re.I)


def looks_like_html(head: bytes) -> bool:
    return _HTML.match(head.decode(evident_encoding(head) or "latin-1", "ignore")) is not None


def wide_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark gives, or UTF-16 if zeros fall in every second byte."""
    if encoding := evident_encoding(head):
        return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def text_extension(name: str, head: bytes) -> str | None:
    """ "txt", "md" or "html" for a file that starts as text and is named so, or has no extension."""
    extension = PurePath(name.lower().removesuffix(".gz")).suffix[1:]
    encoding = wide_encoding(head)
    if extension in _EXTENSIONS:
        text = head.decode(encoding or "latin-1", "replace")
        # One stray control does not make a file binary; a tenth of random bytes are these.
        return _EXTENSIONS[extension] if 50 * len(_CONTROLS.findall(text)) <= len(text) else None
    text = head.decode(encoding or "utf-8", "replace")
    other = _CONTROLS.search(text) or "\ufffd" in text[:-1] or text.lstrip()[:1] in ("<", "%", "")
    return None if extension or other else "txt"
