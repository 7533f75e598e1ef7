"""Scans for the tests and the benchmark: set here, degraded here, and read by Tesseract."""

import io
import os
import re
import tempfile
from collections import Counter
from functools import cache
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont

from tests.environment import existing, tool

TEXT = """The keeper of the light rose early and wrote the height of the tide in a narrow book that
lay beside the window. Pilots came before they sailed, and each of them would check the figures
against the painted posts along the harbour wall. On days of strong wind nobody put out, though
the bells still marked every change of the water. Years later a clerk found those pages in the
cellar, dried them slowly, and copied what could be read into the public record."""
WORDS = TEXT.split()
BROWN = (190, 160, 110)
RED = (190, 30, 30)


def font(size):
    return ImageFont.truetype(existing("/usr/share/fonts/truetype/dejavu/DejaVuSerif.ttf"), size)


@cache
def typeset(size=(900, 1100), letters=24, lines=22, first=0):
    """A grey picture of justified text, and its words."""
    page, words = Image.new("L", size, 255), []
    draw, face, left = ImageDraw.Draw(page), font(letters), size[0] // 9
    width = size[0] - 2 * left
    for number in range(lines):
        line = []
        while face.getlength(" ".join([*line, word := _word(first + len(words + line))])) < width:
            line.append(word)
        gap = (width - sum(map(face.getlength, line))) / (len(line) - 1)
        x, y = left, size[1] // 9 + number * letters * 1.55
        for word in line:
            draw.text((x, y), word, 0, face)
            x += face.getlength(word) + gap
        words += line
    return page, words


def _word(number):
    return WORDS[number % len(WORDS)]


def coverage(image, blur=0.6):
    """From 0 for white to 1 for black, with an axis for colour."""
    return 1 - np.asarray(image.filter(ImageFilter.GaussianBlur(blur)), np.float32)[..., None] / 255


def scanned(ink, paper=BROWN, noise=3, more=()):
    """RGB pixels. `more` is further layers of ink: pairs of coverage and colour."""
    pixels = np.array(paper, np.float32) * (1 - 0.88 * coverage(ink))
    for amount, color in more:
        pixels *= 1 - amount * (1 - np.array(color, np.float32) / 255)
    pixels += noise * np.random.default_rng(0).standard_normal((*pixels.shape[:2], 1), np.float32)
    return pixels.clip(0, 255).astype(np.uint8)


def photograph(width, height):
    """Smooth shapes at several scales, in colour."""
    random, total = np.random.default_rng(1), np.zeros((height, width, 3))
    for cells, weight in (4, 0.6), (14, 0.3), (50, 0.1):
        coarse = Image.fromarray(random.integers(0, 230, (cells, cells, 3), np.uint8))
        total += weight * np.asarray(coarse.resize((width, height), Image.Resampling.BICUBIC))
    return total.astype(np.uint8)


def curled(image, lift=0.07, taper=0.0):
    """As a camera sees a page that rises towards a spine at its left, and leans away at its top."""
    width, height = image.size
    y, x = np.mgrid[:height, :width].astype(np.float32)
    nearness = np.exp(-x / (0.22 * width))
    down = height / 2 + (y - height / 2) * (1 + 2 * lift * nearness)
    across = width / 2 + (x - width / 2) * (1 + taper * (1 - y / height))
    across -= 0.05 * width * nearness  # letters narrow where the paper is steep
    pixels = np.pad(np.asarray(image, np.float32), 1, constant_values=255)
    down, across = (down + 1).clip(0, height + 0.99), (across + 1).clip(0, width + 0.99)
    row, column = down.astype(int), across.astype(int)
    a, b = across - column, down - row
    upper = pixels[row, column] * (1 - a) + pixels[row, column + 1] * a
    lower = pixels[row + 1, column] * (1 - a) + pixels[row + 1, column + 1] * a
    return Image.fromarray((upper * (1 - b) + lower * b).astype(np.uint8))


def read(pixels, language="eng"):
    """The words of three letters or more that Tesseract reads, in lower case."""
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "PPM")
    environment = os.environ | {"OMP_THREAD_LIMIT": "1"}
    text = tool("tesseract", "-", "-", "-l", language, input=file.getvalue(), env=environment)
    return plain_words(text.decode())


def plain_words(text):
    return re.findall(r"[^\W\d_]{3,}", text.lower())


def share_found(found, truth):
    return (Counter(found) & Counter(truth)).total() / len(truth)


def right_words(pixels, language):
    """How many of the words that Tesseract reads are in its word list for the language."""
    return sum(word in _word_list(language) for word in read(pixels, language))


@cache
def _word_list(language):
    folder = re.search('"(.*)"', tool("tesseract", "--list-langs").decode())[1]
    with tempfile.TemporaryDirectory() as scratch:
        stem = f"{scratch}/words."
        tool("combine_tessdata", "-u", existing(f"{folder}/{language}.traineddata"), stem)
        tool("dawg2wordlist", f"{stem}lstm-unicharset", f"{stem}lstm-word-dawg", f"{stem}txt")
        return set(Path(f"{stem}txt").read_text().lower().split())
