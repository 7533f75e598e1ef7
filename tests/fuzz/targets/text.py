"""Plain text and Markdown, in several encodings."""

import textwrap

from tests.formats.ebooks.building import prose
from tests.fuzz.target import Target
from tests.fuzz.targets.html import read_and_write


def files():
    wrapped = "\n\n".join(textwrap.fill(text, 60) for text in prose(120))
    plain = f"Title\n=====\n\nCHAPTER I\n\n{wrapped}\n\n- a _b_\n- c\n\na   b\nc   d\n\n* * *\n"
    markdown = (
        "---\ntitle: a\n---\n# A\n\n> *b*[^1] <i>c</i>\n\n1. d\n\n|a|b|\n|-|-|\n|1|2|\n\n[^1]: e"
    )
    inline = (
        'B\n-\n\n[a](#b "t") ![c][r] ^[d] ~~e~~ **f** `g` <h> <http://i> &amp; j\\\nk\n\n'
        "- [x] l\n  - m\n\n```py\nn\n```\n\n    o\n\n***\n<div>p</div>\n\n[r]: data:image/png,AA\n"
    )
    return [
        plain.encode(),
        markdown.encode(),
        inline.encode(),
        markdown.encode("utf-16"),
        ("灯台守は書いた。\n" * 9).encode("cp932"),
    ]


TARGET = Target(files, lambda data: (read_and_write(data, "a.txt"), read_and_write(data, "a.md")))
