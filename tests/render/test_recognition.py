"""OCR, by the real Tesseract."""

import io
import os
import threading
from dataclasses import replace
from difflib import SequenceMatcher
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

from dotleaf.formats import DocumentWarning, Drawing, RasterPage, Word, open_document, save_document
from dotleaf.formats.pages.vector.commands import Picture
from dotleaf.render import convert, recognize, render
from dotleaf.render.ocr import pages, tesseract, word_cache
from dotleaf.render.ocr.tesseract import OcrError
from tests.environment import dotleaf, missing, needs, shared, tool

from .scan_pages import plain_words, share_found, typeset

LINES = ["The harbour opens at first light", "and closes when the tide turns."]


@cache
def scan():
    needs("tesseract")
    drawing = Drawing(900, 240)
    for number, line in enumerate(LINES):
        drawing.text(40, 90 + 60 * number, line, size=40)
    return RasterPage.from_array(render(drawing.page(), gray=True) > 127, 300)


def test_words_lie_on_their_ink_also_where_pixels_are_not_square():
    fax = RasterPage.from_array(scan().to_array()[::2] > 0, (300, 150))
    for page in map(recognize, (scan(), fax)):
        assert page.text.splitlines() == LINES
        ink = page.to_array() == 0
        for _, left, top, right, bottom, _ in page.words():
            ink[int(top) - 1 : int(bottom) + 2, int(left) - 1 : int(right) + 2] = False
        assert not ink.any()


def test_the_words_are_cached_and_a_page_with_text_is_left_alone(monkeypatch):
    words = recognize(scan()).words()
    monkeypatch.setattr(pages, "read_words", None)
    assert recognize(scan()).words() == words
    typed = replace(RasterPage.from_array(np.ones((9, 9), bool)), words=lambda: words)
    assert recognize(typed) is typed


def test_the_cache_drops_what_was_used_least_lately(monkeypatch):
    monkeypatch.setattr(word_cache, "MOST_BYTES", 3 * 4096)
    folder = Path(os.environ["XDG_CACHE_HOME"], "dotleaf/words")
    for age, key in enumerate("abc"):
        word_cache.store_words(key, [Word(key, 0, 0, 1, 1)])
        os.utime(folder / key, (age, age))
    assert word_cache.cached_words("a") == [Word("a", 0, 0, 1, 1)]
    word_cache.store_words("d", [])
    assert sorted(path.name for path in folder.iterdir()) == ["a", "c", "d"]
    (folder / "c").write_bytes(b"junk")
    assert word_cache.cached_words("c") is None


def test_it_can_be_stopped():
    (stop := threading.Event()).set()
    with pytest.raises(OcrError, match="stopped"):
        pages.recognized_words(scan(), cancel=stop)


def test_convert_adds_a_text_layer_and_leaves_the_pixels(tmp_path):
    save_document([scan()] * 2, source := tmp_path / "a.tif")
    convert(source, leaf := io.BytesIO(), ocr=True, jobs=2)
    assert dotleaf("convert", source, "-o", tmp_path / "a.pdf", "--ocr").returncode == 0
    for page in (*open_document(leaf), *open_document(tmp_path / "a.pdf")):
        assert np.array_equal(page.to_array(), scan().to_array())
        assert page.text.splitlines() == LINES
    own, layer = tool("tesseract", source, "-").split(), tool("pdftotext", tmp_path / "a.pdf", "-")
    assert SequenceMatcher(None, own, layer.split()).ratio() >= 0.97


def test_what_is_missing_is_named_with_its_package(tmp_path):
    save_document([scan()], source := tmp_path / "a.tif")
    command = "convert", source, "-o", tmp_path / "a.pdf", "--ocr"
    no_language = dotleaf(*command, "--language", "eng+chi_tra", text=True)
    no_program = dotleaf(*command, text=True, env=os.environ | {"PATH": str(tmp_path)})
    assert no_language.stderr.endswith("install the package tesseract-ocr-chi-tra\n")
    assert "install the package tesseract-ocr " in no_program.stderr
    for done in no_language, no_program:
        assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert not (tmp_path / "a.pdf").exists()


def paragraph():
    picture, words = typeset(size=(800, 300), lines=6)
    return picture, plain_words(" ".join(words))


@pytest.mark.parametrize("quarters", [1, 2])
def test_a_turned_page_gets_its_words_where_they_lie(quarters):
    needs("tesseract")
    picture, truth = paragraph()
    page = recognize(RasterPage.from_array(np.rot90(picture, quarters), 200))
    assert share_found(plain_words(page.text), truth) > 0.95
    ink = page.to_array() < 128
    for _, left, top, right, bottom, _ in page.words():
        ink[int(top) - 1 : int(bottom) + 2, int(left) - 1 : int(right) + 2] = False
    assert not ink.any()


def test_a_stamped_scan_is_read_and_redoing_keeps_the_stamp(tmp_path):
    needs("tesseract")
    picture, truth = paragraph()
    drawing = Drawing(800, 300)
    drawing.text(90, 285, "Zanzibar Library", size=20)
    page = drawing.page()
    scan = Picture(RasterPage.from_array(np.asarray(picture)).levels[0], (800, 0, 0, 300, 0, 0))
    page = replace(page, commands=(scan, *page.commands), dpi=(200.0, 200.0))
    stale = replace(page, hidden_words=lambda: [Word("gibberish", 90, 35, 200, 60, True)])
    for source, options in (page, {"ocr": True}), (stale, {"redo_ocr": True}):
        save_document(source, tmp_path / "in.pdf")
        convert(tmp_path / "in.pdf", tmp_path / "out.pdf", **options)
        words = plain_words(tool("pdftotext", tmp_path / "out.pdf", "-").decode())
        assert share_found(words, truth) > 0.95
        assert words.count("zanzibar") == 1 and "gibberish" not in words
    with open_document(tmp_path / "in.pdf") as document:
        assert not pages.needs_ocr(document[0])


def test_a_page_without_words_is_named(tmp_path):
    blank = RasterPage.from_array(np.ones((200, 200), bool))
    save_document([scan(), blank], tmp_path / "in.leaf")
    with pytest.warns(DocumentWarning, match="no words on page 2$"):
        convert(tmp_path / "in.leaf", tmp_path / "out.leaf", ocr=True)


@pytest.mark.parametrize("language", ["jpn", "jpn_vert"])
def test_japanese_has_no_spaces_and_keeps_its_order(tmp_path, language):
    if language.encode() not in tool("tesseract", "--list-langs").split():
        missing(f"Tesseract's {language}")
    lines = ["港の灯台守は毎朝早く起きて", "潮の高さを記録した", "風の強い日には誰も来ない"]
    font = ImageFont.truetype(tool("fc-match", "-f", "%{file}", "IPAexMincho").decode(), 44)
    picture = Image.new("L", (720, 720), 255)
    for row, line in enumerate(lines):
        for column, letter in enumerate(line):
            along, across = 60 + 46 * column, 80 * row
            place = (along, 60 + across) if language == "jpn" else (600 - across, along)
            ImageDraw.Draw(picture).text(place, letter, 0, font)
    save_document(RasterPage.from_array(np.asarray(picture), 300), tmp_path / "in.png")
    convert(tmp_path / "in.png", tmp_path / "out.pdf", ocr=True, language=language)
    with open_document(tmp_path / "out.pdf") as document:
        words = [word.text for word in document[0].words()]
    assert len(words) == len(lines) and "灯台守" in words[0]
    assert SequenceMatcher(None, "".join(words), "".join(lines)).ratio() > 0.9


@pytest.mark.parametrize(
    ("language", "package"),
    [
        ("script/Latin", "script-latn"),
        ("HanS_vert", "script-hans-vert"),
        ("chi_tra_vert", "chi-tra-vert"),
    ],
)
def test_a_missing_model_gets_the_name_of_its_debian_package(monkeypatch, language, package):
    needs("tesseract")
    monkeypatch.setattr(tesseract, "_installed_languages", lambda _: ["eng"])
    with pytest.raises(OcrError, match=f"package tesseract-ocr-{package}$"):
        tesseract.check_tesseract(language)


def test_tesseract_turns_a_page_whose_script_the_network_does_not_know(tmp_path):
    needs("tesseract")
    upright = np.asarray(Image.open(shared("cases/scans/japanese.png")))
    save_document(RasterPage.from_array(np.rot90(upright), 300), tmp_path / "in.png")
    convert(tmp_path / "in.png", tmp_path / "out.leaf", rotate="auto", ocr=True, language="jpn")
    with open_document(tmp_path / "out.leaf") as document:
        assert np.array_equal(document[0].to_array() > 0, upright)
        assert document[0].text.count("灯台守") == 3
