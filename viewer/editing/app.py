"""The editor: hands keys and the mouse to the commands, and keeps the screen in step."""

import signal
from collections.abc import Callable
from functools import partial
from typing import Any

from textual import events
from textual.app import ComposeResult

from dotleaf.formats import Document, DocumentError
from dotleaf.formats.drawing.editing.editor import EditError

from ..reading.keys import keymap
from ..terminal.driver import ScreenCleared
from ..terminal.picture_app import DriverMaker, PictureApp
from ..terminal.reader.background import in_background
from ..terminal.reader.help import Help
from ..terminal.reader.prompt import Prompt
from ..terminal.stage import Stage
from .bars import Bars
from .canvas import Canvas
from .commands import ask_palette, begin, perform
from .edited_file import EditedFile
from .modes import Typing
from .palette import COLORS
from .pointer import RIGHT, Pointer
from .saving import Saver
from .state import Editing

COMMANDS = keymap("editor")
# These leave the page alone, and work whatever the mode.
VIEWING = frozenset({"zoom_in", "zoom_out", "fit", "help", "redraw", "suspend"})


class EditorApp(PictureApp):
    """`opener` opens the files that are laid over the page."""

    ENABLE_COMMAND_PALETTE = False
    CSS = "#_default { layers: page bars; overflow: hidden hidden; background: #333333; }"

    def __init__(
        self,
        file: EditedFile,
        opener: Callable[[str], Document],
        stage: Stage,
        driver: DriverMaker | None = None,
    ) -> None:
        super().__init__(stage, driver)
        self.editing = editing = Editing(file, opener, self._background, stage.graphics.levels)
        self.saver = Saver(editing, self.exit)
        self._canvas, self._bars = Canvas(editing, stage), Bars(editing)
        self._pointer = Pointer(editing)
        self._due = False
        self._own_commands: dict[str, Callable[[], object]] = {
            "save": self.saver.save,
            "quit": self.saver.quit,
            "help": lambda: self.push_screen(Help("editor", COMMANDS)),
            "redraw": self.action_redraw,
            "suspend": self.action_suspend_process,
        }

    def compose(self) -> ComposeResult:
        yield self._canvas
        yield self._bars

    def on_mount(self) -> None:
        self._do(begin, self.editing)

    def on_resize(self) -> None:
        self._follow()

    def on_screen_cleared(self, _: ScreenCleared) -> None:
        self.screen.refresh(layout=True)
        self._follow()

    def on_unmount(self) -> None:
        # The signals are still ours here, so that a second one cannot cut this short.
        self.editing.settle()
        self.editing.file.keep_or_warn()

    def tell(self, notice: str) -> None:
        """Warnings come in runs, so each is added to those that have not been seen yet."""
        self._do(self.editing.tell, "; ".join(filter(None, (self.editing.notice, notice))))

    async def on_event(self, event: events.Event) -> None:
        """Keys and buttons are dealt with here, in order and at once, not by way of the focus."""
        helping = len(self.screen_stack) > 1
        if isinstance(event, events.Key) and not event.is_forwarded:
            key = (
                event.character if event.is_printable and event.key != "space" else event.key
            ) or ""
            key = "enter" if key == "ctrl+j" else key  # as Enter comes before the modes are ours
            if key == "ctrl+c":
                self.exit(return_code=128 + signal.SIGINT)
            elif not helping:
                self._do(self._press, key, event.character)
            elif COMMANDS.get(key) in ("cancel", "help", "quit"):
                self.pop_screen()
            else:
                await super().on_event(event)
        elif isinstance(event, events.Paste) and self.editing.prompt:
            self._do(self.editing.prompt.insert, event.text)
        elif isinstance(event, events.MouseEvent) and not helping:
            self._do(self._point, event)
        else:
            await super().on_event(event)

    def _do(self, action: Callable[..., object], *arguments: object) -> None:
        if self.return_code is not None:  # what is typed after quitting must change nothing
            return
        self._canvas.measure()
        try:
            action(*arguments)
        except (EditError, DocumentError) as error:
            self.editing.tell(str(error))
        self._follow()

    def _follow(self) -> None:
        """Draws once the keys that are already waiting have been dealt with."""
        if not self._due:
            self._due = self.call_later(self._show)

    def _show(self) -> None:
        self._due = False
        self._canvas.measure()
        self.editing.settle()
        self._canvas.present()
        self.draw()
        self._bars.follow()

    def _background(
        self,
        work: Callable[[], object],
        done: Callable[[Any], object],
        refused: Callable[[str], object],
    ) -> None:
        in_background(self, work, partial(self._do, done), partial(self._do, refused))

    def _press(self, key: str, character: str | None = None) -> None:
        editing, command = self.editing, COMMANDS.get(key, "")
        editing.notice = ""
        if editing.prompt and command not in ("redraw", "suspend"):
            self._type(editing.prompt, key, character)
            return
        if command not in ("arrow", "shifted_arrow"):
            editing.settle()
        if (mode := editing.mode) and command not in VIEWING:
            if mode.take(key, command):
                return
            if command and command not in mode.keeps:
                editing.mode = None
        if command in self._own_commands:
            self._own_commands[command]()
        elif command:
            perform(editing, key, command)

    def _type(self, prompt: Prompt, key: str, character: str | None) -> None:
        editing = self.editing
        if key not in ("enter", "escape"):
            prompt.edit(key, character)
            return
        editing.prompt = None
        if isinstance(editing.mode, Typing):
            editing.mode = None
        if key == "enter":
            prompt.accept(prompt.text)

    def _point(self, event: events.MouseEvent) -> None:
        editing, rows_up = self.editing, self.size.height - 1 - event.screen_y
        if isinstance(event, events.MouseDown):
            editing.notice = ""
        if rows_up < 2 and isinstance(event, events.MouseDown):
            key = self._bars.key_at(event.screen_x, rows_up) or ""
            if key and key in COLORS and event.button == RIGHT and not editing.previewing:
                if not editing.prompt:
                    ask_palette(editing, f"{key} ")
            elif key:
                self._press(key)
        elif editing.prompt is None:
            self._pointer.take(event)
