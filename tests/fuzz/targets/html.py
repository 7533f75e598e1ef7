"""HTML and its CSS: dividing it into pages, reading its blocks, and writing them again."""

import io
import warnings
from xml.etree import ElementTree

from dotleaf.render import convert
from tests.formats.ebooks import building
from tests.fuzz.target import LIMITS, Target


def files():
    style = f"<style>{building.STYLE}</style>"
    sloppy = "<h1>A<p>b &eacute; <b>c<table><tr><td>d<td><ul><li>e</table><pre>f\n" + 40 * "g\n"
    inline = (
        '<p style="text-transform:capitalize" dir=rtl>a < b <ruby>c<rt>d</ruby>'
        "<input type=checkbox><table><tr><td colspan=2 rowspan=2>f<td>g</table>"
        '<svg width=9 height=9><circle r="4"/></svg>'
    )
    return [each.encode() for each in (building.xhtml(building.FEATURES, style), sloppy, inline)]


def read_and_write(data, name):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        with building.opened(data, name, limits=LIMITS) as document:
            blocks = list(document.book or ())
            positions = [word.position for block in blocks for word in block.words]
            assert positions == sorted(set(positions))
            assert all(0 <= each.page < len(document) for each in (*blocks, *document.outline))
            document[0].words()
        for format in ("md", "txt", "html") if blocks else ():
            source = io.BytesIO(data)
            source.name = name
            convert(source, output := io.BytesIO(), format=format, limits=LIMITS)
        if blocks:
            ElementTree.fromstring(output.getvalue())
    return len(blocks).bit_length(), frozenset(block.role for block in blocks), len(caught)


TARGET = Target(files, lambda data: read_and_write(data, "a.html"))
