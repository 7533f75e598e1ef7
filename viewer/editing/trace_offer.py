"""The offer to trace a scanned page, which shows each mode's result before one is chosen."""

from functools import partial

from dotleaf.formats import Tracing, trace_with_report
from dotleaf.formats.drawing.editing.editor import Editor

from .state import EditorState, Mode, direction_of

_PIXELS = "pixels"
_CHOICES = {
    "auto": "whichever suits the page",
    "regions": "flat colours",
    "faithful": "the outlines of the ink",
    "uniform": "strokes of one width",
    "ruled": "a table, straightened",
    "guides": "without the thin lines",
    _PIXELS: "the scan as it is, to draw on",
}
_NAMES = list(_CHOICES)


class TraceOffer(Mode):
    """One tracing runs at a time, and the results are kept for comparing."""

    buttons = (*((str(n), name) for n, name in enumerate(_NAMES, 1)), ("enter", "use"))
    keeps = "quit", "redo"

    def __init__(self, editing: EditorState) -> None:
        self._editing = editing
        self._scan = editing.first_editor
        self._outcomes: dict[str, tuple[Editor | None, str]] = {_PIXELS: (self._scan, "")}
        self._chosen = _NAMES[0]
        self._busy = self._accepted = False
        editing.mode, editing.previewing = self, True
        self._show()

    def handle_key(self, key: str, command: str) -> bool:
        if command == "fill" and int(key) <= len(_NAMES):
            self._chosen, self._accepted = _NAMES[int(key) - 1], False
        elif command in ("arrow", "other"):
            step = sum(direction_of(key)) if command == "arrow" else 1
            self._chosen = _NAMES[(_NAMES.index(self._chosen) + step) % len(_NAMES)]
            self._accepted = False
        elif command == "accept":
            self._accepted = True
        elif command in self.keeps:
            return False
        else:
            self._editing.show_notice(
                "This page is a scan: choose how to trace it, then press Enter"
            )
        self._show()
        return True

    def click(self) -> bool:
        return True

    def _show(self) -> None:
        editing, name = self._editing, self._chosen
        editor, remark = self._outcomes.get(name, (None, "tracing…"))
        self.chosen_key = str(_NAMES.index(name) + 1)
        self.title = f"Trace this scan? {name}: {remark or _CHOICES[name]}"
        if editing.editor is not (editor or self._scan):
            editing.use(editor or self._scan)
        if name not in self._outcomes:
            self._trace(name)
        elif self._accepted and editor:
            editing.mode, editing.previewing, editing.left_editor = None, False, None
        else:
            self._accepted = False

    def _trace(self, name: str) -> None:
        def work() -> tuple[Editor, str]:
            tracing = trace_with_report(self._editing.file.page, mode=name)
            return Editor(tracing.page), _describe(name, tracing)

        if not self._busy:
            self._busy = True
            refused = lambda error: self._finish(name, (None, _without_advice(error)))  # noqa: E731
            self._editing.background(work, partial(self._finish, name), refused)

    def _finish(self, name: str, outcome: tuple[Editor | None, str]) -> None:
        self._busy, self._outcomes[name] = False, outcome
        if self._editing.mode is self:
            self._show()


def _describe(name: str, tracing: Tracing) -> str:
    return f"{_CHOICES.get(tracing.mode, _CHOICES[name])}, in {tracing.elements:,} elements"


def _without_advice(error: str) -> str:
    """An error message without its advice about command-line flags."""
    return f"{error.partition('; ')[0]}; {len(_NAMES)} draws on its pixels"
