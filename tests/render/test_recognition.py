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

from dotleaf.formats import Drawing, RasterPage, Word, open_document, save_document
from dotleaf.render import convert, recognize, render
from dotleaf.render.ocr import pages, word_cache
from dotleaf.render.ocr.tesseract import OcrError
from tests.environment import dotleaf, needs, tool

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
        word_cache.keep_words(key, [Word(key, 0, 0, 1, 1)])
        os.utime(folder / key, (age, age))
    assert word_cache.cached_words("a") == [Word("a", 0, 0, 1, 1)]
    word_cache.keep_words("d", [])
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
