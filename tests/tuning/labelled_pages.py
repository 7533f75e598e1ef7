"""Pages whose lines are labelled, for fitting the layout classifier. No label is set by hand.

Manuals take theirs from the HTML that was built from the same source, and generated papers from
the colour of their ink. Scans are such pages, rasterised and degraded.
"""

import gzip
import subprocess
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFilter

from dotleaf.formats import RasterPage, Word
from dotleaf.formats.pages.raster import Box
from dotleaf.render.layout.boxes import argmin_by_key, overlaps, shared_areas
from dotleaf.render.layout.extraction import PageText
from dotleaf.render.layout.features import CLASSES, CODE, FURNITURE, TABLE
from dotleaf.render.layout.style import outer_lines
from dotleaf.render.layout.words import transform_boxes
from tests.benchmarks.book_score import html_blocks, letters
from tests.tuning.generated_papers import label_of

MAN_PAGES = (
    "find",
    "grep",
    "tar",
    "less",
    "make",
    "sed",
    "xz",
    "dash",
    "ps",
    "man",
    "zip",
    "groff",
    "top",
    "mawk",
    "patch",
    "gs",
    "troff",
)
_RUN = 4  # words that must agree, and occur once, to tie a place in a PDF to one in its HTML


@dataclass
class Labelled:
    text: PageText
    classes: np.ndarray  # for each line; -1 where it is not known
    elements: np.ndarray  # lines of one paragraph have the same


def man_page(name, folder):
    """A PDF by groff and Ghostscript, and the passages that Pandoc finds in the same source."""
    source = gzip.decompress(Path(f"/usr/share/man/man1/{name}.1.gz").read_bytes())
    path = folder / f"man-{name}.pdf"

    def run(*command, data=source):
        return subprocess.run(command, input=data, capture_output=True, check=False).stdout

    if not path.exists():
        path.write_bytes(run("ps2pdf", "-", "-", data=run("groff", "-t", "-mandoc", "-Tps")))
    return path, html_blocks(
        run("pandoc", "-f", "man", "-t", "html").decode().replace("<br />", "<p>")
    )


def by_color(text):
    colors = np.array([run.color for run in text.runs])[text.words["run"]]
    labels = []
    for line in np.split(colors, text.starts[1:-1]) if len(text) else ():
        labels.append(label_of(Counter(line[line > 0].tolist() or [0]).most_common(1)[0][0]))
    classes, elements = np.array(labels, int).reshape(-1, 2).T
    return Labelled(
        text, classes, np.where(classes == FURNITURE, -2 - np.arange(len(text)), elements)
    )


def by_html(texts, passages):
    """`texts` are consecutive pages, by their indexes."""
    truth = [(word, at) for at, passage in enumerate(passages) for word in letters(passage.text)]
    furniture = _furniture(texts)
    found = [
        (word, page, at)
        for page, text in texts.items()
        for at, line in enumerate(text.texts)
        if (page, at) not in furniture
        for word in letters(line)
    ]
    places = _align([each[0] for each in found], [each[0] for each in truth])
    owners = defaultdict(list)
    for (_, page, at), place in zip(found, places, strict=True):
        owners[page, at].append(truth[place][1] if place >= 0 else -1)
    pages = {}
    for page, text in texts.items():
        classes, elements = np.full((2, len(text)), -1)
        leaders = np.bincount(text.words["line"], text.words["leader"], len(text))
        for at in range(len(text)):
            known = [each for each in owners[page, at] if each >= 0]
            if (page, at) in furniture:
                classes[at], elements[at] = FURNITURE, -2 - at
            elif leaders[at]:
                classes[at] = TABLE
            elif 2 * len(known) > len(owners[page, at]):
                classes[at], elements[at] = CLASSES.index(passages[known[-1]].role), known[-1]
        close = text.words["monospace"][text.starts[1:-1]] & (
            np.diff(text.baselines) < 1.4 * text.em
        )
        for at in (
            np.flatnonzero(close) + 1
        ):  # a line without letters, such as a brace, in a listing
            if not owners[page, at] and classes[at] < 0 and classes[at - 1] == CODE:
                classes[at], elements[at] = CODE, elements[at - 1]
        elements[classes == TABLE] = -1  # the HTML numbers cells, not tables
        pages[page] = Labelled(text, classes, elements)
    return pages


def _furniture(texts):
    """The outermost lines at a height where most have the page's number or the same words."""
    outer = {
        (page, at): line
        for page, text in texts.items()
        for at, line in outer_lines(text, page).items()
    }
    offsets = Counter(offset for line in outer.values() for offset in line.offsets)
    worded = Counter((line.letters, round(line.height, 2)) for line in outer.values())
    sure = {
        key: (offsets and any(offsets[each] > len(texts) / 3 for each in line.offsets))
        or worded[line.letters, round(line.height, 2)] > len(texts) / 4
        for key, line in outer.items()
    }
    heights = np.array([line.height for line in outer.values()])
    votes = np.array([bool(each) for each in sure.values()])
    level = abs(heights[:, None] - heights) < 0.003
    bands = level @ votes.astype(float) > np.maximum(0.3 * level.sum(axis=1), 2)
    return {key for key, is_in in zip(outer, bands, strict=True) if is_in}


def _align(found, truth):
    """For each word of `found`, its index in `truth`, or -1."""
    runs = defaultdict(list)
    for at in range(len(truth)):
        runs[tuple(truth[at : at + _RUN])].append(at)
    places = [-1] * len(found)
    for at in range(len(found)):
        if len(same := runs.get(tuple(found[at : at + _RUN]), ())) == 1:
            places[at] = same[0]
    for step in 1, -1:
        for at in range(2, len(found) - 2)[::step]:
            place = places[at - step] + step
            if places[at] < 0 <= places[at - step] and 0 <= place < len(truth):
                if found[at] == truth[place]:
                    places[at] = place
                elif "".join([found[at], found[at + step]][::step]) == truth[place]:  # hyphenated
                    places[at] = places[at + step] = place
    return places


def scan_of_page(page, random, with_words):
    """The page as a scanner might give it, and its pixels for each of the page's units."""
    zoom = random.choice([0.7, 0.85, 1, 1.2])
    width, height = round(page.width * zoom), round(page.height * zoom)
    image = Image.fromarray(page.painter.paint((width, height), Box(0, 0, width, height)).data)
    pen = ImageDraw.Draw(image := image.convert("L"))
    for _ in range(random.choice([0, 20, 150])):
        x, y = random.integers((width, height))
        across, down = 1 + random.exponential(3.5 * zoom, 2)
        pen.ellipse((x, y, x + across, y + down), 0)
    gray = np.array(image.filter(ImageFilter.BoxBlur(random.uniform(0.2, 0.8))))
    for pixels in gray, gray.T:  # paper is not flat, so margins drift and lines bend
        reach, phase = random.choice([0, 3, 6]) * zoom, random.uniform(0, 6)
        for at in range(0, len(pixels), 16):
            shift = round(reach * np.sin(phase + 4 * at / len(pixels)))
            pixels[at : at + 16] = np.roll(pixels[at : at + 16], shift, axis=1)
    noise = random.integers(-18, 18, (height, width), np.int16)
    scan = RasterPage.from_array(gray + noise > random.integers(140, 205), page.dpi[0] * zoom)
    words = [
        Word(word.text, *np.multiply(word[1:5], zoom), word.ends_line) for word in page.words()
    ]
    return replace(scan, words=lambda: words if with_words else ()), zoom


def matches(boxes, others):
    """For each box, the one of `others` that it overlaps most, or -1."""
    i, j = overlaps(boxes, others)
    pairs, found = argmin_by_key(i, -shared_areas(boxes[i], others[j])), np.full(len(boxes), -1)
    found[i[pairs]] = j[pairs]
    return found


def by_position(text, original, zoom):
    """The labels of `original` on the lines of a scan of it."""
    at = matches(transform_boxes(text.boxes, text.to_page) / zoom, original.text.boxes)
    return Labelled(text, np.append(original.classes, -1)[at], np.append(original.elements, -1)[at])
