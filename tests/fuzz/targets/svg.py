"""SVG files: their markup, styles, references and text, and storing what they draw."""

import io
import warnings

from dotleaf.formats import DocumentWarning, open_document, save_document
from tests.formats.svg import test_painting, test_shapes, test_text
from tests.formats.svg.comparing import svg
from tests.fuzz.target import LIMITS, Target, show


def files():
    bodies = (
        body for module in (test_shapes, test_painting, test_text) for body in module.CASES.values()
    )
    return [each.encode() for each in (*map(svg, bodies), test_text.label("a <b>b</b><br/>c"))]


def import_and_store(data):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DocumentWarning)
        with open_document(io.BytesIO(data), limits=LIMITS) as document:
            for format in ("leaf", "svg"):
                save_document([document[0]], io.BytesIO(), format=format)
            return show(document[0]), len(caught)


TARGET = Target(files, import_and_store)
