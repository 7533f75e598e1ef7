"""Reading as text: what shows, where it stays, and what OCR adds."""

import re

import numpy as np
import pytest
from textual import events

from dotleaf.formats import RasterPage, open_document, save_document
from dotleaf.formats.codecs.pdf import pdfium
from dotleaf.viewer.reading.composing import CURRENT_MATCH
from dotleaf.viewer.terminal.graphics.characters import Blocks
from dotleaf.viewer.terminal.reader import style
from tests.environment import needs
from tests.viewer.terminal.documents import (
    manual_baseline,
    write_chapters,
    write_manual,
    write_markdown,
    write_pdf,
    write_scans,
    write_story,
)
from tests.viewer.terminal.piloting import Session, piloted


@pytest.fixture
def manual(tmp_path):
    return write_manual(tmp_path / "manual.pdf")


def without_graphics(*files, size=(50, 16), **options):
    return Session(*files, size=size, graphics=Blocks((8, 16)), **options)


@piloted
async def test_reading_on_shows_every_word_in_order_and_reading_back_misses_none(manual):
    lines = [(page, line) for page in "klm" for line in range(50)]
    lines = [(page, line) for page, line in lines if page != "m" or line // 10 != 1]
    expected = [f"{page}{line:02}{place}" for page, line in lines for place in "abcdefg"]
    expected = [word for word in expected if not "m09c" < word < "m10"]  # that line is short
    async with without_graphics(manual, size=(64, 24)) as session:
        for key, last in (("space", expected[-1]), ("b", expected[0])):
            screens = [await session.words()]
            while last not in screens[-1]:
                await session.pilot.press(key)
                screens.append(await session.words())
                assert len(screens) < 20
            screens = screens if key == "space" else screens[::-1]
            assert list(dict.fromkeys(word for screen in screens for word in screen)) == expected
            assert all(len(set(screen)) == len(screen) for screen in screens)


@piloted
async def test_the_line_is_kept_through_the_picture_a_resize_a_mark_and_a_new_session(manual):
    async with without_graphics(manual) as session:
        await session.pilot.press("J", "2", "0", "j")
        first = (await session.words())[0]
        await session.pilot.press("m", "a", "T", "w")
        await session.frame()
        assert session.reading.place.page == 1
        line_top = 1 - (manual_baseline(int(first[1:3])) + 8) / 720
        assert session.reading.place.spot[1] == pytest.approx(line_top, abs=0.01)
        await session.pilot.press("T")
        await session.starts_with(first)
        await session.pilot.resize_terminal(37, 12)
        await session.until(lambda: session.app.views.text_view.area == (37, 11))
        assert first in (await session.words())[:7]
        await session.pilot.press("g")
        await session.starts_with("k00a")
        await session.pilot.press("'", "a")
        await session.starts_with(first)
    async with Session(manual, size=(50, 16)) as session:  # with graphics, but text was chosen
        await session.starts_with(first)


@pytest.mark.parametrize("layout", [{"pairing": 1}, {"fit_to": "reflow"}, {"fit_to": "width"}])
@piloted
async def test_text_is_the_same_however_the_pictures_are_laid_out(manual, layout):
    async with without_graphics(manual) as session:
        session.reading.set_flow(**layout)
        for key, word in [("J", "l00a"), ("J", "m00a"), ("j", "m01"), ("K", "l00a")]:
            await session.pilot.press(key)
            await session.starts_with(word)


@pytest.mark.parametrize(
    ("options", "chosen", "expected"),
    [
        ({}, None, True),
        ({"usually_text": False}, None, False),
        ({"usually_text": False}, True, True),
        ({"text": False}, True, False),
        ({"text": True}, False, True),
    ],
)
@piloted
async def test_flags_come_before_the_last_choice_and_that_before_settings(
    manual, options, chosen, expected
):
    session = without_graphics(manual, **options)
    session.reading.text = chosen
    async with session:
        assert session.app.views.shows_text == expected


@piloted
async def test_keys_wait_for_a_page_that_is_not_set_yet_unless_a_jump_follows(manual):
    async with without_graphics(manual) as session:
        with pdfium._LOCK:  # no page can be read meanwhile
            await session.pilot.press("-", "space", "3", "G", "j", "j", "?", "q")
            await session.shows(" 3/3 ")
        await session.starts_with("m02")


@piloted
async def test_a_picture_stands_in_its_place(manual):
    async with without_graphics(manual, size=(60, 40)) as session:
        await session.pilot.press("G")
        await session.shows("m20a")
        picture = await session.until(lambda: session.app.image_layer.pictures.get("TextView 0"))
        assert session.cell_of("m09c")[1] < picture.box.y
        assert picture.box.bottom <= session.cell_of("m20a")[1]
        assert np.median(picture.pixels) == pytest.approx(102, abs=3)
        assert picture.box.width / (2 * picture.box.height) == pytest.approx(2, rel=0.1)
        await session.pilot.press("g")
        await session.until(lambda: not session.app.image_layer.pictures)


@piloted
async def test_a_page_without_words_stays_a_picture_between_pages_of_text(manual, tmp_path):
    with open_document(manual) as document:
        blank = RasterPage.from_array(np.ones((80, 60), bool))
        save_document([document[0], blank, document[1]], file := tmp_path / "mixed.leaf")
    async with without_graphics(file, size=(80, 20)) as session:
        await session.pilot.press("space")
        await session.shows("k49g")
        await session.pilot.press("space")
        await session.shows("2/3  fit page")
        assert (await session.frame()).max() == 255
        await session.words()
        await session.pilot.press("b")
        await session.shows("k49g")
        await session.pilot.press("space", "space")
        await session.shows(" 3/3 ")
        assert "l02a" in await session.words()


@piloted
async def test_search_goes_on_from_the_line_in_view_counts_and_recalls(manual):
    async with without_graphics(manual) as session:
        await session.pilot.press("space", "space", *"/5c", "enter")
        await session.shows(" of 14")
        first = (await session.words())[0]
        assert first > "k05c"
        await session.pilot.press("escape", "g", *"/l45c", "enter")
        await session.shows("/l45c 1 of 1")
        await session.words()
        assert session.style_of("l45c").bgcolor == style.CURRENT_MATCH.bgcolor
        await session.pilot.press("ctrl+o")
        await session.starts_with("k00a")
    async with Session(manual, text=False) as session:
        await session.pilot.press("/", "up", "up", "enter", "N", "N")
        await session.shows("/5c 13 of 14")
        assert (await session.frame() == CURRENT_MATCH).all(-1).any()


@piloted
async def test_search_goes_on_from_the_screenful_in_view(manual):
    async with Session(manual) as session:
        await session.pilot.press("w", "space")
        await session.frame()
        assert session.reading.scene.screen == 1
        await session.pilot.press(*"/5c", "enter")
        await session.until(lambda: session.reading.scene.match)
        assert (session.reading.scene.screen, session.reading.scene.match.index) == (1, 1)


@piloted
async def test_headings_are_landed_on_with_or_without_a_spot_in_the_outline(manual):
    async with without_graphics(manual) as session:
        await session.until(lambda: session.app._headings.entries)
        await session.pilot.press("}")
        await session.starts_with("l30a")
        await session.pilot.press("j", "{")
        await session.starts_with("l30a")
        await session.pilot.press("{")
        await session.starts_with("k30a")


@piloted
async def test_a_scan_is_a_picture_until_it_is_recognised_and_can_then_be_searched(tmp_path):
    needs("tesseract")
    async with without_graphics(write_scans(tmp_path / "a.tif", [3, 5]), size=(80, 30)) as session:
        await session.shows("Line 21 of a page of print")
        await session.pilot.press(*"/line 35", "enter")
        await session.shows("2/2  /line 35 1 of 1")


@piloted
async def test_without_tesseract_one_line_names_it_and_pages_still_turn(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    files = write_scans(tmp_path / "a.tif", [1, 2]), write_pdf(tmp_path / "b.pdf")
    async with without_graphics(*files, size=(100, 20)) as session:
        await session.shows("tesseract-ocr")
        await session.pilot.press("space")
        await session.shows(" 2/2 ")
        assert (await session.frame()).min() < 128
        await session.pilot.press("space")
        await session.shows("A heron waits in the reeds.")


@piloted
async def test_the_status_line_gives_its_row_to_the_page_and_returns_for_a_prompt(manual):
    async with Session(manual) as session:
        viewport = session.reading.scene.viewport
        await session.pilot.press("S")
        await session.until(lambda: session.reading.scene.viewport == (500, viewport[1] + 10))
        assert "manual.pdf" not in session.text()
        await session.pilot.press(":")
        await session.shows("Go to page:")
        assert session.reading.scene.viewport == (500, viewport[1] + 10)


@piloted
async def test_paragraphs_run_on_across_pages_without_their_running_heads(tmp_path):
    pages = write_story(file := tmp_path / "story.pdf")
    async with without_graphics(file, size=(500, 14)) as session:
        await session.shows(f"{pages[0][-1]} {pages[1][0]}")
        assert "FIELD" not in session.text()
        await session.pilot.press("J", "J")
        await session.starts_with(f"{pages[1][-1]} {pages[2][0]}")
        copied = []
        session.app._selection._copy = copied.append
        await session.words()
        await session.mouse(events.MouseDown, *session.cell_of(pages[1][-1]))
        await session.mouse(events.MouseMove, *session.cell_of(pages[2][1]))
        await session.mouse(events.MouseUp, *session.cell_of(pages[2][1]))
        await session.until(lambda: copied == [" ".join([pages[1][-1], *pages[2][:2]])])


@piloted
async def test_by_page_keeps_running_heads(tmp_path):
    pages = write_story(file := tmp_path / "story.pdf")
    session = without_graphics(file, size=(500, 30))
    session.reading.set_flow(by_page=True)
    async with session:
        await session.shows(pages[1][0])
        assert session.cell_of(pages[0][-1])[1] < session.cell_of(pages[1][0])[1] - 2
        assert session.text().count("FIELD NOTES") > 1


@piloted
async def test_a_text_file_has_links_footnotes_and_whole_word_search(tmp_path):
    words = write_markdown(file := tmp_path / "story.md")
    async with without_graphics(file, size=(70, 12)) as session:
        await session.pilot.press("F", "a")
        await session.starts_with("Part 3")
        await session.pilot.press("ctrl+o")
        await session.starts_with("Part 1")
        await session.pilot.press("P", "s")
        await session.shows("Enter goes there")
        assert "Herons wade." in session.text().partition("Enter goes there")[2].split("\n")[1]
        await session.pilot.press("escape", *f"/{words[900][:-1]}", "enter")
        await session.shows("1 of 1")
        await session.until(lambda: words[900] in session.text())
        assert session.style_of(words[900]).bgcolor == style.CURRENT_MATCH.bgcolor
        await session.pilot.press("*")
        await session.shows("Not found as a whole word")


@piloted
async def test_a_file_without_an_outline_gets_one_from_its_headings(tmp_path):
    with open_document(file := write_chapters(tmp_path / "birds.pdf")) as document:
        assert not document.outline
    async with without_graphics(file, size=(90, 12)) as session:
        await session.pilot.press("o")
        await session.until(lambda: re.search(r"^ 2 Cranes +3 ", session.text(), re.MULTILINE))
        await session.pilot.click(offset=session.cell_of("2 Cranes"))
        await session.shows(" 3/6 ")


@piloted
async def test_ruby_follows_its_word_and_scripts_are_small_digits(tmp_path):
    (file := tmp_path / "ruby.html").write_text(
        "<meta charset=utf-8><p><ruby>灯台<rt>とうだい</rt></ruby>へ。 "
        "H<sub>2</sub>O, 5 m<sup>3</sup>"
    )
    async with without_graphics(file) as session:
        await session.shows("灯台(とうだい)へ。 H₂O, 5 m³")
