"""The order of a scan's words where its print is irregular. The words that were set are known."""

from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageFilter, ImageFont, ImageOps

from dotleaf.formats import RasterPage, open_document
from dotleaf.formats.geometry import rotation, transform_point
from dotleaf.render import read_book
from dotleaf.render.cleanup.skew import skew_of
from fixtures.sheet import DPI, Sheet
from tests.environment import shared
from tests.render.typesetting import EM, prose

PITCH = 40


def set_lines(sheet, left, top, width, count):
    """Full lines, as in the middle of a paragraph. Returns their text."""
    start, font = len(sheet.words), ImageFont.truetype("LiberationSerif-Regular.ttf", EM)
    for row in range(count):
        words = prose(40, top + left + row).split()
        while font.getlength(" ".join(words)) > width:
            words.pop()
        sheet.line(left, top + row * PITCH, " ".join(words), EM, justified_to=width)
    return " ".join(word.text for word in sheet.words[start:])


def reflowed_text(page):
    return " ".join(block.text for block in read_book([page]) if not block.as_printed)


def reflowed_boxes(page):
    blocks = (block for block in read_book([page]) if not block.as_printed)
    return np.array([word.printed.box for block in blocks for word in block.words])


def test_a_pull_quote_does_not_interrupt_the_text_that_runs_round_it():
    sheet, quote = Sheet(), [prose(4, seed) for seed in range(4)]
    parts = [set_lines(sheet, 150, 300, 350, 9), set_lines(sheet, 150, 660, 650, 20)]
    parts += [set_lines(sheet, 1150, 300, 350, 9), set_lines(sheet, 850, 660, 650, 20)]
    for row, line in enumerate(quote):
        sheet.line(825, 350 + 60 * row, line, 44, "Bold", centred=True)
    page = sheet.bilevel_page()
    assert reflowed_text(page) == " ".join(parts)
    (shown,) = (block for block in read_book([page]) if block.as_printed)
    assert shown.text.split() == " ".join(quote).split()


def test_a_note_at_the_foot_of_a_column_does_not_interrupt_the_text():
    sheet = Sheet()
    body = [set_lines(sheet, 150, 300, 650, 20), set_lines(sheet, 850, 300, 650, 26)]
    note = set_lines(sheet, 175, 1160, 600, 4)
    assert reflowed_text(sheet.bilevel_page()) == " ".join([*body, note])


@pytest.mark.parametrize("with_prose", [True, False])
def test_a_form_is_shown_as_printed(with_prose):
    sheet, labels = Sheet(), ["Name", "Address", "City", "Country"]
    text = set_lines(sheet, 150, 200, 1000, 8) if with_prose else ""
    for row, label in enumerate(labels):
        sheet.line(150, 650 + 50 * row, label, EM)
        sheet.rule(650 + 50 * row, 2, round(sheet.words[-1].right) + 15, 1150)
    page = sheet.bilevel_page()
    assert reflowed_text(page) == text
    (form,) = (block for block in read_book([page]) if block.as_printed)
    assert form.text.split() == labels and form.regions[0].box[2] >= 1150


@pytest.mark.parametrize("curl", [15, 20, 35])
def test_the_lines_of_a_curled_page_are_not_mixed(curl):
    sheet = Sheet()
    for row in range(16):
        if row % 3 == 2:
            sheet.line(150, 200 + PITCH * row, prose(3, row), EM)
        else:
            set_lines(sheet, 150, 200 + PITCH * row, 1000, 1)
    flat = sheet.bilevel_page()
    pixels, x = flat.to_array().copy() > 0, np.arange(flat.width)
    drops = (curl * (np.abs(x - 650) / 500).clip(0, 1) ** 2).astype(int)
    for column, drop in enumerate(drops):
        pixels[:, column] = np.roll(pixels[:, column], drop)
    page = RasterPage.from_array(pixels, DPI)
    boxes = reflowed_boxes(page)
    to_page = rotation(skew_of(page), (page.width / 2, page.height / 2))
    centres = (boxes[:, :2] + boxes[:, 2:]) / 2
    across, down = np.transpose([transform_point(to_page, *centre) for centre in centres])
    rows = np.round((down - drops[across.astype(int)] - 192) / PITCH)
    assert len(boxes) == pytest.approx(len(sheet.words), rel=0.1)  # some words touch
    assert np.array_equal(np.lexsort((across, rows)), np.arange(len(boxes)))


def test_show_through_makes_no_words():
    front, back = Sheet(), Sheet()
    text = set_lines(front, 150, 200, 1000, 15)
    set_lines(back, 500, 220, 1000, 25)
    behind = ImageOps.mirror(back.image.convert("L")).filter(ImageFilter.GaussianBlur(1.6))
    pixels = np.asarray(front.image.convert("L")) * (0.45 + 0.45 * np.asarray(behind) / 255)
    image = Image.fromarray(pixels.astype(np.uint8)).filter(ImageFilter.GaussianBlur(0.5))
    page = replace(RasterPage.from_array(np.asarray(image), DPI), words=tuple)
    assert len(reflowed_boxes(page)) == pytest.approx(len(text.split()), abs=2)


@pytest.mark.parametrize(
    ("name", "gutter"), [("breviar.38.150.jpg", 312), ("lapide.052.100.jpg", 420)]
)
def test_the_columns_of_an_old_book_are_read_one_after_the_other(name, gutter):
    page = open_document(shared(f"corpus/old-books/{name}"))[0]
    boxes = reflowed_boxes(page)
    body = boxes[(boxes[:, 1] > 0.07 * page.height) & (boxes[:, 3] < 0.93 * page.height)]
    body = body[body[:, 2] - body[:, 0] > 20]  # without specks, and letters in the gutter
    is_right = body[:, 0] > gutter
    assert np.count_nonzero(np.diff(is_right)) == 1 and is_right[-1]
