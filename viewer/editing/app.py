"""The editor: passes key and mouse events to the commands, and updates the screen."""

import signal
from collections.abc import Callable
from functools import partial
from typing import Any

from rich.segment import Segment
from textual import events
from textual.app import ComposeResult
from textual.strip import Strip
from textual.widget import Widget

from dotleaf.formats import Document, DocumentError
from dotleaf.formats.drawing.editing.editor import EditError

from ..reading.keys import keymap
from ..terminal.driver import DriverMaker, PictureApp, ScreenCleared
from ..terminal.graphics.protocol import TerminalImage
from ..terminal.image_layer import HOLE, ImageLayer
from ..terminal.reader.background import in_background
from ..terminal.reader.help import Help
from ..terminal.reader.prompt import Prompt
from ..terminal.reader.style import BEHIND_PICTURE
from .bars import EditorBars
from .commands import ask_palette, begin, perform
from .edited_file import EditedFile
from .modes import TextMode
from .overlays import Overlays
from .palette import COLORS
from .pointer import RIGHT, EditorMouse
from .saving import Saver
from .state import EditorState

COMMANDS = keymap("editor")
# These commands do not change the page, and work in every mode.
VIEWING = frozenset({"zoom_in", "zoom_out", "fit", "help", "redraw", "suspend"})
_TILE = 192, 192  # pixels, at most


class EditorCanvas(Widget):
    DEFAULT_CSS = """
    EditorCanvas { layer: page; width: 1fr; height: 1fr; margin-bottom: 2; background: #333333; }
    """

    def __init__(self, editing: EditorState, image_layer: ImageLayer) -> None:
        super().__init__()
        self._editing, self._image_layer = editing, image_layer
        self._overlays = Overlays(editing)

    def measure(self) -> None:
        """Fits the view to the cells that this has, or will have on a screen of the app's size."""
        editing, graphics, (columns, rows) = (
            self._editing,
            self._image_layer.graphics,
            self.app.size,
        )
        viewport = max(columns, 1) * graphics.cell[0], max(rows - 2, 1) * graphics.cell[1]
        scene, editing.cell = editing.image.scene, graphics.cell
        if (scene.viewport, scene.pixel_aspect) != (viewport, graphics.pixel_aspect):
            editing.image.resize(viewport, graphics.pixel_aspect)

    def present(self) -> None:
        graphics, pixels = self._image_layer.graphics, self._overlays.frame()
        pixels = pixels if pixels.shape[2] == 3 else pixels[..., 0]
        tiles = {f"tile {n}": box for n, box in enumerate(graphics.tile_boxes(pixels, _TILE))}
        for name in self._image_layer.pictures.keys() - tiles.keys():
            self._image_layer.show(name, None)
        for name, box in tiles.items():
            self._image_layer.show(name, TerminalImage(box, graphics.cut(pixels, box).copy()))

    def render_line(self, y: int) -> Strip:
        return Strip([Segment(HOLE * self.size.width, BEHIND_PICTURE)], self.size.width)


class EditorApp(PictureApp):
    """`opener` opens the files that are laid over the page."""

    ENABLE_COMMAND_PALETTE = False
    CSS = "#_default { layers: page bars; overflow: hidden hidden; background: #333333; }"

    def __init__(
        self,
        file: EditedFile,
        opener: Callable[[str], Document],
        image_layer: ImageLayer,
        driver: DriverMaker | None = None,
    ) -> None:
        super().__init__(image_layer, driver)
        self.editing = editing = EditorState(
            file, opener, self._background, image_layer.graphics.levels
        )
        self.saver = Saver(editing, self.exit)
        self._canvas, self._bars = EditorCanvas(editing, image_layer), EditorBars(editing)
        self._pointer = EditorMouse(editing)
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
        # Our signal handlers are still installed, so a second signal cannot interrupt this.
        self.editing.apply_pending_moves()
        self.editing.file.autosave_or_warn()

    def show_notice(self, notice: str) -> None:
        """Appends to the notice in view, since several warnings often arrive together."""
        self._do(self.editing.show_notice, "; ".join(filter(None, (self.editing.notice, notice))))

    async def on_event(self, event: events.Event) -> None:
        """Handles keys and buttons here, in order and at once, bypassing Textual's focus."""
        helping = len(self.screen_stack) > 1
        if isinstance(event, events.Key) and not event.is_forwarded:
            key = (
                event.character if event.is_printable and event.key != "space" else event.key
            ) or ""
            key = (
                "enter" if key == "ctrl+j" else key
            )  # an Enter typed before the terminal was in raw mode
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
            self.editing.show_notice(str(error))
        self._follow()

    def _follow(self) -> None:
        """Schedules a redraw for after the keys that are already queued."""
        if not self._due:
            self._due = self.call_later(self._show)

    def _show(self) -> None:
        self._due = False
        self._canvas.measure()
        self.editing.apply_pending_moves()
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
            editing.apply_pending_moves()
        if (mode := editing.mode) and command not in VIEWING:
            if mode.handle_key(key, command):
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
        if isinstance(editing.mode, TextMode):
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
            self._pointer.handle_mouse(event)
