"""Pictures, hand-written PDFs and other programs' readings of files, for the conversion tests."""

import io

import numpy as np
from PIL import Image

from dotleaf.formats import RasterPage, open_document
from tests.environment import tool
from tests.strategies import picture


def page(kind="bilevel", width=83, height=57, seed=0, dpi=200):
    return RasterPage.from_array(picture(kind, width, height, seed), dpi)


def photograph(width=150, height=101):
    """Smooth colours, different at every corner, that survive lossy codecs."""
    y, x = np.mgrid[0 : 1 : height * 1j, 0 : 1 : width * 1j]
    return (255 * np.dstack([x, y, (1 - x) * (1 - y)])).round().astype(np.uint8)


def arrays(file, **options):
    with open_document(file, **options) as document:
        return [each.to_array() for each in document]


def decoded(data):
    return np.asarray(Image.open(io.BytesIO(data)).convert("RGB"))


def by_imagemagick(path):
    flatten = "-auto-orient -colorspace sRGB -background white -alpha remove -depth 8"
    return decoded(tool("convert", path, *flatten.split(), "ppm:-"))


def gap(first, second):
    """The difference of every sample, between grey or colour pictures of one size."""
    assert first.shape[:2] == second.shape[:2]
    return abs(np.atleast_3d(first).astype(np.int16) - np.atleast_3d(second))


def same(first, second):
    return len(first) == len(second) and all(
        not gap(one, other).any() for one, other in zip(first, second, strict=True)
    )


def stream(data, entries=""):
    data = data.encode() if isinstance(data, str) else data
    return f"<<{entries}/Length {len(data)}>>\nstream\n".encode() + data + b"\nendstream"


def write_pdf(path, *objects, trailer=""):
    """A PDF of these objects, numbered from 1; the first is the catalogue."""
    data, offsets = b"%PDF-1.4\n", []
    for number, body in enumerate(objects, 1):
        offsets.append(len(data))
        data += b"%d 0 obj\n%s\nendobj\n" % (number, body.encode() if type(body) is str else body)
    table = "".join(f"{offset:010d} 00000 n \n" for offset in offsets)
    size = len(objects) + 1
    end = f"xref\n0 {size}\n0000000000 65535 f \n{table}trailer<</Size {size}/Root 1 0 R{trailer}>>"
    path.write_bytes(data + f"{end}\nstartxref\n{len(data)}\n%%EOF\n".encode())
    return path


HELVETICA = "/Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>"


def one_page_pdf(path, content, *objects, entries="/MediaBox[0 0 144 72]"):
    """Further objects are numbered from 5, and the first of them is the XObject /X."""
    resources = HELVETICA + ("/XObject<</X 5 0 R>>" if objects else "")
    return write_pdf(
        path,
        "<</Type/Catalog/Pages 2 0 R>>",
        "<</Type/Pages/Count 1/Kids[3 0 R]>>",
        f"<</Type/Page/Parent 2 0 R/Contents 4 0 R/Resources<<{resources}>>{entries}>>",
        stream(content),
        *objects,
    )


BOOK_OUTLINE = (("Preface", 0, 0), ("Part", 1, 0), ("Über", 1, 1), ("End", 2, 1))


def book_pdf(path):
    """Three pages of text, with a title, labels and `BOOK_OUTLINE`."""
    leaf = f"<</Type/Page/Parent 2 0 R/MediaBox[0 0 288 144]/Resources<<{HELVETICA}>>/Contents"
    lines = "BT/F 20 Tf 36 100 Td({} page)Tj 0 -30 Td(second line)Tj ET"
    return write_pdf(
        path,
        "<</Type/Catalog/Pages 2 0 R/Outlines 9 0 R"
        "/PageLabels<</Nums[0<</S/r>>2<</S/D/P(A-)>>]>>>>",
        "<</Type/Pages/Count 3/Kids[3 0 R 4 0 R 5 0 R]>>",
        *(f"{leaf} {number} 0 R>>" for number in (6, 7, 8)),
        *(stream(lines.format(word)) for word in ("Alpha", "Beta", "Gamma")),
        "<</First 10 0 R/Last 11 0 R>>",
        "<</Title(Preface)/Parent 9 0 R/Next 11 0 R/Dest[3 0 R/Fit]>>",
        "<</Title(Part)/Parent 9 0 R/First 12 0 R/Last 13 0 R>>",
        r"<</Title(\334ber)/Parent 11 0 R/Next 13 0 R/A<</S/GoTo/D[4 0 R/Fit]>>>>",
        "<</Title(End)/Parent 11 0 R/Dest[5 0 R/Fit]>>",
        "<</Title(A book)>>",
        trailer="/Info 14 0 R",
    )
