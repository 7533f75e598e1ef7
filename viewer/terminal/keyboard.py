"""Sorts what the terminal sends into replies, which must never be taken for keys, and events."""

import codecs
import re
from collections.abc import Iterator

from textual import events
from textual._xterm_parser import XTermParser
from textual.message import Message

from .connection import REPLY

_UNFINISHED = re.compile(rb"\x1b(?:\[[0-?]*|(?:P|_)(?:[>!01G][^\x1b]*\x1b?)?)?\Z")


class Keyboard:
    def __init__(self) -> None:
        self._parser = XTermParser()
        self._decode = codecs.getincrementaldecoder("utf-8")("replace").decode
        self._held = b""  # the start of a sequence whose end may be in the next packet

    def feed(self, data: bytes) -> tuple[list[bytes], list[Message]]:
        data = self._held + data
        replies, data = REPLY.findall(data), REPLY.sub(b"", data)
        unfinished = _UNFINISHED.search(data)
        cut = unfinished.start() if unfinished else len(data)
        self._held = data[cut:]
        text = self._decode(data[:cut])
        return replies, list(self._parser.feed(text)) if text else []

    def after_silence(self) -> Iterator[Message]:
        """An escape that nothing has followed was the key of that name."""
        yield from self._parser.tick()
        if self._held == b"\x1b":
            yield events.Key("escape", "\x1b")
        # The start of a reply waits on for its end; Alt-[, Alt-P and Alt-_ mean nothing here.
        if len(self._held) <= 2:
            self._held = b""
