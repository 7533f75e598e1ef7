"""Saving in the background, and asking about unsaved changes before quitting."""

from collections.abc import Callable
from functools import partial

from .edited_file import PageVersion
from .state import EditorState, Mode

_SAVING = "Saving…"


class Saver:
    """A save or a quit that is asked for during a save waits for that to succeed."""

    def __init__(self, editing: EditorState, leave: Callable[[], object]) -> None:
        self._editing, self.leave = editing, leave
        self._waiting: list[Callable[[], None]] | None = None  # None unless a save is under way

    def save(self, then: Callable[[], None] | None = None) -> None:
        editing, file = self._editing, self._editing.file
        if self._waiting is not None:
            self._waiting.append(partial(self.save, then))
        elif file.notice_other_writer():
            name = file.destination.path.name
            editing.show_notice(
                f"Another program has changed {name}; Ctrl-S now replaces its version"
            )
        else:
            self._waiting = [then] if then else []
            editing.show_notice(_SAVING)
            version = PageVersion(editing.editor.page, editing.editor.version)
            editing.background(partial(file.save, version), self._saved, self._refused)

    def quit(self) -> None:
        if self._waiting is not None:
            self._waiting.append(self.quit)
        elif self._editing.file.unsaved:
            self._editing.mode = _ConfirmQuitMode(self._editing, self)
        else:
            self.leave()

    def _saved(self, left_out: list[str]) -> None:
        editing, waiting, self._waiting = self._editing, self._waiting or [], None
        without = f", without {', '.join(left_out)}" if left_out else ""
        warnings = editing.notice.removeprefix(_SAVING).removeprefix("; ")
        warned = warnings and f"; {warnings}"
        editing.show_notice(f"Saved {editing.file.destination.path}{without}{warned}")
        editing.file.report = editing.notice
        for action in waiting:
            action()

    def _refused(self, error: str) -> None:
        self._waiting = None
        self._editing.show_notice(f"Not saved: {error}")


class _ConfirmQuitMode(Mode):
    title = "Save the changes before quitting?"
    buttons = ("y", "save"), ("n", "discard them"), ("escape", "go on editing")

    def __init__(self, editing: EditorState, saver: Saver) -> None:
        self._editing, self._saver = editing, saver

    def handle_key(self, key: str, command: str) -> bool:
        if key in ("y", "Y", "enter", "ctrl+s"):
            self._editing.mode = None
            self._saver.save(then=self._saver.quit)
        elif key in ("n", "N"):
            self._editing.file.saved = self._editing.editor.version
            self._saver.leave()
        elif key == "escape":
            self._editing.mode = None
        return True

    def click(self) -> bool:
        return True
