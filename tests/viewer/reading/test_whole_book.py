"""Reflow that runs on from page to page, in a PDF and in a text file."""

import re
import threading

import pytest

from dotleaf.formats import open_document, save_document
from dotleaf.formats.book.model import words_text
from dotleaf.formats.codecs.pdf import pdfium
from dotleaf.formats.drawing.builder import Drawing
from dotleaf.formats.errors import MalformedError
from dotleaf.viewer.cli.main import main
from dotleaf.viewer.reading.actions import perform
from dotleaf.viewer.reading.composing import CURRENT_MATCH, compose
from dotleaf.viewer.reading.contents import TocEntry, contents, heading_at, heading_place
from dotleaf.viewer.reading.links import links_in_view
from dotleaf.viewer.reading.loaded_file import Place
from dotleaf.viewer.reading.renderer import FrameRenderer
from dotleaf.viewer.reading.search import Search
from dotleaf.viewer.reading.selection import selected_text
from dotleaf.viewer.reading.state import Reading
from dotleaf.viewer.reading.words import page_words
from tests.viewer.reading.books import reading_of
from tests.viewer.terminal.documents import write_markdown, write_story

SIZE = 300, 260


@pytest.fixture
def story(tmp_path):
    return tmp_path / "story.pdf", write_story(tmp_path / "story.pdf")


@pytest.fixture
def markdown(tmp_path):
    return tmp_path / "story.md", write_markdown(tmp_path / "story.md")


@pytest.fixture(params=["story", "markdown"])
def book(request):
    """A file, and all of its words in order."""
    file, words = request.getfixturevalue(request.param)
    return file, [w for page in words for w in page] if request.param == "story" else words


def opened(file, size=SIZE, **flow):
    return Reading([str(file)], viewport=size, flow={"fit_to": "reflow", **flow})


def text_shown(reading):
    """A word that is hyphenated over two lines is listed on both."""
    shown = {word[:2]: word for word, _ in reading.scene.book_screen.words()}
    return words_text(list(shown.values()))


def words_shown(reading):
    return re.findall(r"\bw[a-u]{4}n\b", text_shown(reading))


def test_every_word_shows_in_order_and_back_retraces_forward(book):
    file, words = book
    with opened(file) as reading:
        screens = [words_shown(reading)]
        while perform(reading, "forward"):
            screens.append(words_shown(reading))
            assert "FIELD" not in text_shown(reading)
        assert (reading.progress, reading.page) == (1, reading.file.count - 1)
        for expected in screens[-2::-1]:
            assert perform(reading, "backward") and words_shown(reading) == expected
        assert not perform(reading, "backward")
    assert list(dict.fromkeys(word for screen in screens for word in screen)) == words


def test_a_screen_runs_on_from_one_page_to_the_next(story):
    file, pages = story
    with opened(file) as reading:
        while pages[0][-1] not in words_shown(reading):
            perform(reading, "forward")
        assert pages[1][0] in words_shown(reading)


def test_a_number_that_is_only_printed_on_the_page_names_it(story):
    with opened(story[0]) as reading:
        assert [reading.file.find_label(name) for name in ("43", "2", "99")] == [2, 1, None]
        assert compose(reading.scene).label == "41"


def test_the_word_stays_through_sizes_modes_marks_and_a_restart_on_another_display(book):
    with opened(book[0]) as reading:
        for _ in range(7):
            perform(reading, "forward")
        first = words_shown(reading)[0]
        reading.set_mark("a")
        for change in ["zoom_in", "zoom_in", (500, 140), "rotate_right", "rotate_left", "zoom_out"]:
            perform(reading, change) if isinstance(change, str) else reading.resize(change)
            assert first in words_shown(reading), change
        perform(reading, "fit_width")
        texts = [word.text for word in page_words(reading.file, reading.page)]
        assert reading.scene.word_boxes(reading.page, [texts.index(first)]) != [[]]
        perform(reading, "fit_reflow")
        assert first in words_shown(reading)
    with opened(book[0], (480, 800), text_size=30) as reading:
        assert first in words_shown(reading)[:6]
        perform(reading, "last_page")
        assert reading.go_to_mark("a") and first in words_shown(reading)


@pytest.mark.parametrize("fit", ["reflow", "width"])
def test_a_match_is_brought_into_view_and_marked(book, fit):
    file, words = book
    with opened(file, fit_to=fit) as reading:
        reading.show_match(match := Search(reading.file, words[555]).find(0))
        page, number = match.words[0]
        marked = (compose(reading.scene).pixels == CURRENT_MATCH).all(-1)
        (boxes,) = reading.scene.word_boxes(page, [number])
        inside = sum(marked[box.y : box.bottom, box.x : box.right].sum() for box in boxes)
        assert 0 < marked.sum() == inside
        if fit == "reflow":
            on_screen = reading.scene.book_screen.words()
            box = next(box for word, box in on_screen if word.text.startswith(words[555]))
            assert marked[box.y : box.bottom, box.x : box.right].mean() > 0.3


def test_a_phrase_is_found_and_copied_across_a_page_break(story, capsys):
    file, pages = story
    phrase = " ".join([*pages[1][-2:], *pages[2][:2]])
    with opened(file) as reading:
        match = Search(reading.file, phrase).find(0)
        assert [word.page for word in match.words] == [1, 1, 2, 2]
        assert selected_text(reading.file, match.words, "auto", running=True) == phrase
        # These end and start lines of the two pages too, but do not adjoin.
        assert Search(reading.file, f"{pages[1][-9]} {pages[2][0]}").find(0) is None
    assert main(["search", phrase, str(file)]) == 0
    assert capsys.readouterr().out == f"{file}:2: {' '.join([*pages[1][-8:], *pages[2][:8]])}\n"


def test_search_of_a_text_file_prints_the_sentence_and_can_match_whole_words(tmp_path, capsys):
    (file := tmp_path / "a.md").write_text("A cart came. The *art*ist drew **art**, and left. End.")
    assert main(["search", "--word", "art", str(tmp_path)]) == 0
    assert capsys.readouterr().out == f"{file}:1: The artist drew art, and left.\n"
    assert main(["search", "--word", "ist", str(file)]) == 1


def test_a_text_file_is_reflowed_unless_told_otherwise(markdown):
    file = str(markdown[0])
    with Reading([file], viewport=SIZE, defaults={"fit_to": "width"}) as reading:
        assert reading.reflows
        perform(reading, "fit_page")
    with Reading([file], viewport=SIZE) as reading:
        assert reading.scene.fit == "page"


def test_links_footnotes_and_contents_of_a_text_file(markdown):
    with opened(markdown[0]) as reading:
        link, note = links_in_view(reading.scene)[:2]
        assert link.text == "the end" and note.note.endswith("Herons wade.")
        reading.follow_link(link.link)
        assert text_shown(reading).startswith("Part 3")
        headings = contents(reading.file)
        assert headings[heading_at(headings, reading.place)].title == "Part 3"
        reading.jump(*heading_place(reading.file, headings[1]))
        assert text_shown(reading).startswith("Part 2")
        perform(reading, "jump_back"), perform(reading, "jump_back")
        assert text_shown(reading).startswith("Part 1")


@pytest.mark.parametrize("lost", [0, 1, 2])
def test_a_damaged_page_is_reported_and_reading_goes_on_past_it(story, lost):
    file, pages = story
    with open_document(file) as document:
        damaged = [MalformedError("bad strip") if n == lost else document[n] for n in range(3)]
        reading = reading_of(damaged, SIZE, flow={"fit_to": "reflow"})
        seen, text = set(), ""
        while True:
            assert compose(reading.scene).pixels.min() < 99
            text += text_shown(reading) + " "
            seen.update(words_shown(reading))
            if not perform(reading, "forward"):
                break
    assert text.count(f"Page {lost + 1} is damaged") == 1
    assert seen == {word for n in range(3) if n != lost for word in pages[n]}


def test_keys_do_not_wait_for_a_page_and_the_next_screen_is_ready(story):
    actions = ["forward", "forward", "zoom_in", "forward", "toggle_night", "backward", "forward"]
    with opened(story[0]) as reading, FrameRenderer() as renderer:
        reading.blocking, done = False, threading.Event()

        def press():
            for action in actions:
                perform(reading, action)
                renderer.request_current(reading)
            reading.save_position()
            done.set()

        with pdfium._LOCK:  # no page can be read meanwhile
            threading.Thread(target=press, daemon=True).start()
            assert done.wait(60)
        assert renderer.wait_until_idle(60) and reading.shows(renderer.take())
        before = words_shown(reading)
        assert story[1][0][0] not in before
        renderer.request_current(reading, again=True)
        assert renderer.wait_until_idle(60)
        perform(reading, "forward")
        renderer.request_current(reading)
        assert reading.shows(renderer.take()) and words_shown(reading) != before


def test_a_match_is_shown_with_the_start_of_its_paragraph(markdown):
    file, words = markdown
    paragraph = words[700:750]
    with opened(file, size=(400, 400)) as reading:
        reading.show_match(Search(reading.file, paragraph[30]).find(0))
        assert words_shown(reading)[:31] == paragraph[:31]


def test_a_heading_is_found_where_the_outline_points_at_the_top_of_its_page(tmp_path):
    drawing = Drawing(300, 400)
    for line in range(8):
        drawing.text(20, 40 + 20 * line, "see tides and currents", size=10)
    drawing.text(20, 300, "Tides", size=20)
    save_document([drawing.page()], path := tmp_path / "tides.leaf")
    with opened(path) as reading:
        top = Place(0, (0.1, 0.05))
        assert 0.68 < heading_place(reading.file, TocEntry("Tides", 0, top)).spot[1] < 0.75
        assert heading_place(reading.file, TocEntry("Currents", 0, top)) == top


def test_the_start_of_a_page_is_under_a_heading_at_its_top_but_not_one_lower_down():
    places = Place(0), Place(3, (0.1, 0.1)), Place(3, (0.1, 0.1)), Place(5, (0.1, 0.6))
    headings = [TocEntry("", 0, place) for place in places]
    assert [heading_at(headings, Place(page)) for page in (2, 3, 5, 6)] == [0, 1, 2, 3]
