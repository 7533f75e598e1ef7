"""Pages whose words and order are known, and what a scanner does to them."""

import random
from dataclasses import replace

import numpy as np
from PIL import Image

from dotleaf.formats import RasterPage
from fixtures.scans import LEFT_COLUMN, RIGHT_COLUMN
from fixtures.sheet import DPI, MARGIN, WIDTH, Sheet

VOCABULARY = sorted({*" ".join([*LEFT_COLUMN.values(), *RIGHT_COLUMN.values()]).lower().split()})
EM = 30


def prose(count, seed=0):
    return " ".join(random.Random(seed).choices(VOCABULARY, k=count))


def columns_sheet(columns, seed=0, *, gutter=50, foot=2100):
    """A heading across the page, and justified paragraphs in columns under it."""
    sheet, width = Sheet(), (WIDTH - 2 * MARGIN - gutter * (columns - 1)) // columns
    sheet.line(WIDTH / 2, 230, "A heading right across the page", 2 * EM, "Bold", centred=True)
    for column in range(columns):
        y = 340
        while y < foot - 300:
            text = prose(random.Random(seed := seed + 1).randint(90, 130) // columns, seed)
            y = sheet.paragraph(MARGIN + column * (width + gutter), y, width, text, EM)
    return sheet


def columns_page(columns, seed=0, **options):
    return columns_sheet(columns, seed, **options).bilevel_page()


def scanned(page, skew=0, *, bed=0, words=False):
    """In grey, turned clockwise by `skew`, lit unevenly, with `bed` pixels of dark round it."""
    image = Image.fromarray(page.to_array()).convert("L")
    pixels = np.asarray(image.rotate(-skew, Image.BILINEAR, fillcolor=255), np.float32)
    light = np.linspace(235, 185, page.width, dtype=np.float32)
    grain = np.random.default_rng(0).integers(-4, 5, pixels.shape, np.int8)
    gray = (30 + pixels * (light - 30) / 255 + grain).astype(np.uint8)
    made = RasterPage.from_array(np.pad(gray, bed, constant_values=25), DPI)
    return replace(made, words=page.words) if words else made
