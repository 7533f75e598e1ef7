"""Tells text from other files. It has no signature, so the file's name counts too."""

import re
from pathlib import PurePath

from ...files.text_encoding import evident_encoding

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


def text_extension(name: str, head: bytes) -> str | None:
    """The usual extension for a file that starts as text, if it is named as text or has none."""
    name = re.sub(r"(?is)^(https?://[^?#]*).*", r"\1", name)  # without a URL's query
    extension = PurePath(name.lower().removesuffix(".gz")).suffix[1:]
    encoding = evident_encoding(head)
    if extension in _EXTENSIONS:
        text = head.decode(encoding or "latin-1", "replace")
        # One stray control does not make a file binary; a tenth of random bytes are these.
        return _EXTENSIONS[extension] if 50 * len(_CONTROLS.findall(text)) <= len(text) else None
    text = head.decode(encoding or "utf-8", "replace")
    other = _CONTROLS.search(text) or "\ufffd" in text[:-1] or text.lstrip()[:1] in ("<", "%", "")
    # The first few bytes of a binary file may be letters, but text has a space or a line end.
    return None if extension or other or not re.search(r"\s", text) else "txt"
