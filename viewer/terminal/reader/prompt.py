"""A line being typed into the status line.

Textual's `Input` takes the focus only after a refresh, and until then what is typed ahead, as it
is over a slow link, would run as commands.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass


@dataclass
class Prompt:
    label: str
    accept: Callable[[str], None]
    secret: bool = False
    text: str = ""
    history: Sequence[str] = ()  # newest first; Up recalls those that begin with what was typed
    _typed: str = ""
    _recalled: int = 0  # how far back in them

    @property
    def shown(self) -> str:
        return self.label + ("•" * len(self.text) if self.secret else self.text)

    def insert(self, text: str) -> None:
        self.text += "".join(each if each.isprintable() else " " for each in text.strip("\r\n"))

    def edit(self, key: str, character: str | None) -> None:
        if key in ("up", "ctrl+p", "down", "ctrl+n"):
            self._recall(1 if key in ("up", "ctrl+p") else -1)
            return
        self._recalled = 0
        if key in ("backspace", "ctrl+h"):
            self.text = self.text[:-1]
        elif key == "ctrl+u":
            self.text = ""
        elif key == "ctrl+w":
            self.text = re.sub(r"\S*\s*$", "", self.text)
        elif character and character.isprintable():
            self.insert(character)

    def _recall(self, step: int) -> None:
        if not self._recalled:
            self._typed = self.text
        earlier = [each for each in self.history if each.startswith(self._typed)]
        self._recalled = min(max(self._recalled + step, 0), len(earlier))
        self.text = [self._typed, *earlier][self._recalled]
