"""Converts pages of real PDFs to .leaf and back, and compares each copy with its source.

    python -m tests.formats.pdf.round_trip [--files N] [--keep FOLDER] [FILE_OR_FOLDER...]

The first and the middle page of each file are tried. `mutool draw` paints the source and the copy,
and `pdftotext` reads both. PDFium paints both too, because the import follows PDFium: pixels count
as changed only where both programs see a change. The exit status is 1 if any page changed.
"""

import argparse
import io
import random
import subprocess
import sys
import tempfile
import unicodedata
import warnings
from pathlib import Path

import numpy as np
import pypdfium2
from PIL import Image, ImageFilter

from dotleaf.formats import DocumentError, open_document, save_document

FOLDERS = ["/usr/share/doc", "/usr/share/R/doc"]
LONGER_SIDE = 900  # pixels
TOLERANCE = 48  # steps of 255 beyond every value in the other picture's 3×3 neighbourhood
MOST_CHANGED_PIXELS = 12  # a letter of body text has about 20 at this size
MOST_LOST_WORDS = 0.02  # of a page's; pdftotext orders the parts of a formula differently in a copy


def changed_pixels(first, second):
    """A mask of the pixels in either RGB image that nothing near them in the other explains."""
    changed = np.zeros((first.height, first.width), bool)
    for one, other in (first, second), (second, first):
        values = np.asarray(one).astype(np.int16)
        padded = np.pad(np.asarray(other), ((1, 1), (1, 1), (0, 0)), "edge")
        low, high = (
            extreme(extreme(rows[:, :-2], rows[:, 1:-1]), rows[:, 2:])
            for extreme in (np.minimum, np.maximum)
            for rows in [extreme(extreme(padded[:-2], padded[1:-1]), padded[2:])]
        )
        changed |= ((low - values > TOLERANCE) | (values - high > TOLERANCE)).any(axis=2)
    return changed


def by_mupdf(path, index, size):
    command = ["mutool", "draw", "-q", "-f", "-w", str(size[0]), "-h", str(size[1]), "-F", "ppm"]
    data = _output(*command, "-o", "-", path, str(index + 1))
    return _softened(Image.open(io.BytesIO(data)), size)


def by_pdfium(path, index, size):
    with pypdfium2.PdfDocument(path) as document:
        document.init_forms()
        page = document[index]
        return _softened(page.render(scale=size[0] / page.get_width()).to_pil(), size)


def _softened(image, size):
    """Blurred a little, because fonts are hinted in the source and not in the copy."""
    return image.convert("RGB").crop((0, 0, *size)).filter(ImageFilter.BoxBlur(0.5))


def words(path, index, points):
    """Runs of letters and digits within the page's crop box, without accents or ligatures."""
    page, (width, height) = str(index + 1), (str(round(side)) for side in points)
    area = "-cropbox", "-x", "0", "-y", "0", "-W", width, "-H", height
    text = _output("pdftotext", *area, "-f", page, "-l", page, path, "-").decode(errors="replace")
    text = unicodedata.normalize("NFKD", text).replace("ı", "i")  # TeX accents a dotless i
    letters = (each for each in text if not unicodedata.combining(each))
    return "".join(each if each.isalnum() else " " for each in letters).split()


def _output(*command):
    return subprocess.run(command, capture_output=True, timeout=60).stdout


def changes(path, index, folder):
    """How page `index` changed on its way through .leaf, in words. The copy stays in `folder`."""
    leaf, copy = folder / "copy.leaf", folder / "copy.pdf"
    with warnings.catch_warnings(action="ignore"):
        with open_document(path) as source:
            page = source[index]
            points = 72 * page.width / page.dpi[0], 72 * page.height / page.dpi[1]
            size = tuple(max(1, round(side * LONGER_SIDE / max(points))) for side in points)
            save_document([page], leaf)
        with open_document(leaf) as stored:
            save_document(stored, copy)
    found, changed = [], True
    for paint in by_mupdf, by_pdfium:
        changed = changed & changed_pixels(paint(path, index, size), paint(copy, 0, size))
        if changed.sum() <= MOST_CHANGED_PIXELS:
            break
    else:
        found.append(f"{changed.sum()} pixels")
    before, after = words(path, index, points), "".join(words(copy, 0, points))
    lost = [word for word in before if word not in after]  # wherever spaces are put
    if len(lost) > max(1, MOST_LOST_WORDS * len(before)):
        found.append(f"{len(lost)} of {len(before)} words ({' '.join(lost[:6])})")
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("inputs", nargs="*", type=Path, default=list(map(Path, FOLDERS)))
    parser.add_argument("--files", type=int, default=300, help="how many, chosen at random")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, help="a folder for the copies that differ")
    arguments = parser.parse_args()
    paths = sorted(
        {
            each.resolve()
            for top in arguments.inputs
            for each in (top.rglob("*.pdf") if top.is_dir() else [top])
        }
    )
    random.Random(arguments.seed).shuffle(paths)
    tried = failed = 0
    with tempfile.TemporaryDirectory() as name:
        for path in paths[: arguments.files]:
            try:
                with open_document(path) as document:
                    indexes = sorted({0, len(document) // 2})
            except DocumentError as error:
                print(f"skipped: {error}")
                continue
            for index in indexes:
                tried += 1
                try:
                    found = changes(path, index, Path(name))
                except DocumentError as error:
                    found = [str(error)]
                if found:
                    failed += 1
                    print(f"{path} page {index + 1}: {'; '.join(found)}", flush=True)
                    if arguments.keep and (copy := Path(name, "copy.pdf")).exists():
                        (arguments.keep / f"{path.stem}-{index + 1}.pdf").write_bytes(
                            copy.read_bytes()
                        )
    print(f"{failed} of {tried} pages changed")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
