"""PDF's objects and content streams, read by our own parser and converted to commands."""

import io
import random
import re
import tempfile
import warnings
from pathlib import Path

from dotleaf.formats import DocumentError, DocumentWarning, open_document, save_document
from dotleaf.formats.errors import InternalError
from tests.formats.pdf.test_annotations import annotated_pdf
from tests.formats.pdf.test_converting import CONTENTS, pdf_of, type_3_pdf
from tests.formats.pdf.test_scans import featured_pdf
from tests.fuzz.target import LIMITS, Target

ODD_TOKENS = (
    b"0 -1 0.0000001 99999 2147483647 -9999999999999999.9 null true [] <<>> () [[1]]".split()
)


def pdf_seeds():
    contents = [f"q {each} Q" for each in CONTENTS.values()]
    makers = [
        annotated_pdf,
        type_3_pdf,
        *(lambda path, at=at: pdf_of(path, " ".join(contents[at::4])) for at in range(4)),
        *(lambda path, seed=seed: featured_pdf(path, seed) for seed in range(3)),
    ]
    seeds = []
    with tempfile.TemporaryDirectory() as folder:
        for make in makers:
            make(path := Path(folder) / "seed.pdf")
            seeds.append(path.read_bytes())
    with open_document(io.BytesIO(seeds[0])) as document:
        save_document(document, own := io.BytesIO(), format="pdf")  # with object streams
    return [*seeds, own.getvalue()]


def convert_everything(data):
    with open_document(io.BytesIO(data), limits=LIMITS) as document:
        faults = 0
        for index in range(min(len(document), 3)):
            try:
                document.check(index)
            except InternalError:
                raise
            except DocumentError:
                faults += 1
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", DocumentWarning)
            save_document(document[:3], io.BytesIO(), format="leaf" if len(data) % 2 else "pdf")
        return faults, len(caught), len(document.outline), *document.left_out()


def with_odd_tokens(parent, mutant):
    """Changed bytes seldom make a value of another type, or a huge or tiny number."""
    chance = random.Random(mutant)
    if chance.random() < 0.3:
        return mutant
    tokens = re.split(rb"(\d+ 0 R|/\w+|(?<=[ \[])-?[\d.]+(?! 0 obj))", parent)
    for _ in range(chance.choice([1, 1, 2, 5]) if len(tokens) > 1 else 0):
        others = chance.choice([ODD_TOKENS, tokens[1::2]])
        tokens[chance.randrange(1, len(tokens), 2)] = b" %b " % chance.choice(others)
    return b"".join(tokens)


TARGET = Target(pdf_seeds, convert_everything, with_odd_tokens)
