"""Keeps pictures from queueing up on a slow link.

SSH accepts megabytes at once, so a write that returns proves nothing. Each picture is therefore
followed by a question, whose answer shows that the terminal has got that far. Pictures that fall
due in the meantime are never sent: the next one to go is the newest.
"""

import time

from .probe import DIALOG_SECONDS

_IN_FLIGHT = 2  # one being drawn and one on its way
_PATIENCE_SECONDS = 3.0
_FIRST_PATIENCE_SECONDS = 1.0


class Pacing:
    """A terminal that `asks_permission` gets no second picture while its dialog may be up."""

    def __init__(self, answers: bool, asks_permission: bool = False) -> None:
        self.asks = answers
        self._asks_permission = asks_permission
        self.owed = 0  # answers still to come, which must not be left for the shell to read
        self._unwritten = 0
        self._given_up = 0
        self._has_answered = False
        self._heard_at = 0.0

    def delay(self) -> float | None:
        """0 if a picture may go now; else the most to wait, or None for "until it is written"."""
        if self._unwritten:
            return None
        unsure = self._asks_permission and not self._has_answered
        if self.owed - self._given_up < (1 if unsure else _IN_FLIGHT):
            return 0
        patience = _PATIENCE_SECONDS if self._has_answered else _FIRST_PATIENCE_SECONDS
        if self._asks_permission:
            patience = DIALOG_SECONDS
        left = self._heard_at + patience - time.monotonic()
        if left <= 0:
            self._given_up, self.asks = self.owed, self._has_answered
        return max(left, 0)

    def sending(self) -> None:
        self._unwritten += 1
        self.owed += self.asks

    def written(self) -> None:
        self._unwritten -= 1
        self._heard_at = time.monotonic()

    def answered(self) -> None:
        self.owed, self._given_up = max(self.owed - 1, 0), max(self._given_up - 1, 0)
        self._has_answered, self._heard_at = True, time.monotonic()
