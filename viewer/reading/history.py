"""The places that jumps have left, to go back and forward through as a browser does."""

from collections import deque
from typing import NamedTuple

from .loaded_file import Place

MOST_JUMPS = 100


class Visit(NamedTuple):
    file: str
    place: Place


class History:
    def __init__(self) -> None:
        self._behind: deque[Visit] = deque(maxlen=MOST_JUMPS)
        self._ahead: deque[Visit] = deque(maxlen=MOST_JUMPS)

    def leave(self, here: Visit) -> None:
        """Notes the start of a jump."""
        self._ahead.clear()
        if not self._behind or self._behind[-1] != here:
            self._behind.append(here)

    def step(self, here: Visit, direction: int) -> Visit | None:
        """The next visit back (-1) or forward (1), if there is one."""
        source, sink = (self._ahead, self._behind)[:: 1 if direction > 0 else -1]
        while source and source[-1] == here:
            source.pop()
        if not source:
            return None
        sink.append(here)
        return source.pop()
