"""The page's words as plain text, for terminals too coarse to read its picture."""

from collections.abc import Sequence

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import VerticalScroll
from textual.widgets import Static

from dotleaf.formats import Word
from dotleaf.viewer.reading import Reading
from dotleaf.viewer.reading.book import Book
from dotleaf.viewer.reading.search import Match, page_words, places

from .background import in_background
from .style import inert

_Subject = tuple[Book, int, Match | None]


class TextView(VerticalScroll, can_focus=False):
    DEFAULT_CSS = """
    TextView {
        width: 1fr; background: #262626; color: #e4e4e4; padding: 0 2;
        scrollbar-size-vertical: 1; scrollbar-color: #6c6c6c; scrollbar-background: #262626;
    }
    """

    def __init__(self, reading: Reading) -> None:
        super().__init__()
        self._reading = reading
        self._words = Static()
        self._subject: _Subject | None = None
        self._fetching = False

    def compose(self) -> ComposeResult:
        yield self._words

    def follow(self) -> None:
        scene = self._reading.scene
        subject = scene.book, scene.main_page, scene.match
        if subject != self._subject and not self._fetching:
            self._fetching = True
            in_background(self, lambda: page_words(*subject[:2]), lambda w: self._show(subject, w))

    def handle(self, command: str) -> bool:
        """Takes a command if it scrolls the text; past either end it turns the page."""
        height = self.size.height
        steps = {"down": 1, "half_down": height // 2, "forward": height - 1}
        steps |= {"up": -1, "half_up": -(height // 2), "backward": 1 - height}
        if command not in steps:
            return False
        step = steps[command]
        if self.scroll_y < self.max_scroll_y if step > 0 else self.scroll_y > 0:
            self.scroll_to(y=self.scroll_y + step, animate=False, immediate=True)
        else:
            self._reading.turn(1 if step > 0 else -1)
        return True

    def _show(self, subject: _Subject, words: Sequence[Word]) -> None:
        self._subject, self._fetching = subject, False
        _, page, match = subject
        colors: dict[int, str] = {}
        text, lines_above = Text(), 0
        for index, place in enumerate(places(words, match.query) if match else ()):
            current = match is not None and (page, index) == (match.page, match.index)
            colors |= dict.fromkeys(place, "#ffaf5f" if current else "#ffff87")
            if current:
                before = "".join(w.text + ("\n" if w.ends_line else " ") for w in words[: place[0]])
                lines_above = len(Text(before).wrap(self.app.console, max(1, self.size.width - 1)))
        for index, word in enumerate(words):
            text.append(inert(word.text), f"#000000 on {colors[index]}" if index in colors else "")
            text.append("\n" if word.ends_line else " ")
        self._words.update(text if words else Text("This page has no text. T shows its picture."))
        self.scroll_to(y=max(0, lines_above - self.size.height // 2), animate=False)
        self.follow()
