"""`trace` beside potrace, on a real form. Each result is drawn by `rsvg-convert`.

Bytes are those of our `.leaf` and of potrace's gzipped SVG.
"""

import gzip
import io
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

from dotleaf.formats import save_document, trace
from tests.benchmarks.measuring import figure
from tests.environment import shared, tool
from tests.formats.tracing.figures import page_of


def saved(page, format):
    file = io.BytesIO()
    save_document([page], file, format=format)
    return file.getvalue()


def wrong_percent(svg, image):
    """The pixels that are off by more than a quarter of their range."""
    size = "-w", image.width, "-h", image.height
    drawn = Image.open(io.BytesIO(tool("rsvg-convert", "-b", "white", *size, input=svg)))
    errors = np.asarray(drawn.convert("L"), np.int16) - np.asarray(image.convert("L"))
    return 100 * float((np.abs(errors) > 64).mean())


def main(folder):
    image = Image.open(shared("corpus/scans/form1.tif"))
    image.save(folder / "page.pbm")
    theirs, ours = tool("potrace", "-s", "-o", "-", folder / "page.pbm"), trace(page_of(image))
    figure("Bytes over potrace's", len(saved(ours, "leaf")) / len(gzip.compress(theirs, 9)), "×")
    figure("Wrong pixels", wrong_percent(saved(ours, "svg"), image), "%")
    figure("Wrong pixels, potrace", wrong_percent(theirs, image), "%")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
