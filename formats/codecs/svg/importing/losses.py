"""Collects warnings about what an import could not keep, one for each kind."""

import warnings

from ....errors import DocumentWarning, printable

_MOST_KINDS = 30  # so that a file with many unsupported features does not flood the terminal


class Losses:
    def __init__(self, name: str) -> None:
        self._name = name
        self._messages: dict[str, str] = {}

    def note(self, message: str, kind: str = "") -> None:
        """Records a warning, unless one of the same `kind` is already recorded."""
        if len(self._messages) < _MOST_KINDS:
            self._messages.setdefault(kind or message, message)

    def invalid(self, name: str, value: str) -> None:
        self.note(f"{name} {_short(value)!r} is not understood, and is ignored", name)

    def external(self, what: str) -> None:
        message = f"the external {_short(what)} is not read; embed it in the file"
        self.note(message, f"external {what.split()[0]}")

    def warn(self) -> None:
        for message in self._messages.values():
            warnings.warn(printable(f"{self._name}: {message}"), DocumentWarning, stacklevel=2)


def _short(text: str) -> str:
    return text if len(text) <= 60 else text[:57] + "..."
