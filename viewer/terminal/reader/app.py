"""The reader: turns keys into commands, and keeps every widget in step with the reading."""

import signal
from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar

from rich.text import Text
from textual import events
from textual.app import App, ComposeResult
from textual.await_complete import AwaitComplete
from textual.containers import Horizontal
from textual.widgets import Static

from dotleaf.formats import PasswordError
from dotleaf.viewer.reading import ACTIONS, Reading, perform
from dotleaf.viewer.reading.book import MAY_GUESS

from ..driver import PictureDriver, ScreenCleared
from ..stage import Stage
from .background import in_background
from .command_palette import Everything, Palette
from .commands import KEYS
from .help import Help
from .open_file import OpenFile
from .outline import Outline
from .page_view import PageView
from .prompt import Prompt
from .searching import Searching
from .status_line import StatusLine
from .style import inert
from .text_view import TextView
from .thumbnails import Thumbnails

_MOST_REPEATS = 1000


class Reader(App[None]):
    CSS_PATH = "reader.tcss"
    COMMANDS: ClassVar[set[Any]] = {Everything}
    ALLOW_SELECT = False

    def __init__(
        self,
        reading: Reading,
        stage: Stage,
        passwords: dict[str, str],
        driver: Callable[..., PictureDriver] | None = None,
    ) -> None:
        super().__init__(driver_class=driver)  # type: ignore[arg-type]
        self.animation_level = "none"
        self.reading = reading
        self.stage = stage
        self.failure: Exception | None = None
        self.status = StatusLine(reading, stage.graphics.name)
        self.page_view = PageView(reading, stage, self._draw)
        self.sidebar: Thumbnails | Outline | None = None
        self.text_view: TextView | None = None
        self._problem = Static(id="problem")
        self.open_file = OpenFile(reading, self.status, passwords, self.follow)
        self._searching = Searching(reading, self.status, self.follow)
        self._count = ""  # digits typed before a command

    def compose(self) -> ComposeResult:
        yield Horizontal(self.page_view)
        yield self._problem
        yield self.status

    def on_load(self) -> None:
        MAY_GUESS.set(True)  # every widget's task inherits this, and no thread does

    def on_mount(self) -> None:
        self.open_file.start()
        self.follow()

    def on_unmount(self) -> None:
        self.open_file.close()

    def _fatal_error(self) -> None:
        # Textual would print every local variable, a password among them. The caller raises it.
        self.failure = self._exception
        self._close_messages_no_wait()

    def pop_screen(self) -> AwaitComplete:
        # Two quick presses of Enter make the command palette close itself twice.
        return super().pop_screen() if len(self.screen_stack) > 1 else AwaitComplete()

    # Following the reading

    def follow(self) -> None:
        """Brings everything up to date after a change of scene."""
        self.open_file.follow()
        if isinstance(self.sidebar, Outline):
            self.sidebar.set_entries(self.open_file.outline)
        for view in (self.page_view, self.sidebar, self.text_view):
            if view is not None:
                view.follow()
        self.status.refresh()

    def change(self, how: Callable[[], object]) -> None:
        how()
        self.follow()

    def on_moved(self) -> None:
        self.follow()

    def on_page_view_shown(self, message: PageView.Shown) -> None:
        frame = message.frame
        self.status.labels = {frame.page: frame.label}
        self.status.refresh()
        problems = frame.problems
        if isinstance(frame.scene.book.problem, PasswordError):
            problems = (f"{frame.scene.book.name} is encrypted. Enter asks for its password.",)
        if problems or self._problem.display:
            self._problem.update(Text("\n".join(map(inert, problems))))
            self._problem.display = bool(problems) and self.text_view is None

    def on_screen_cleared(self, _: ScreenCleared) -> None:
        self.screen.refresh(layout=True)
        self.call_after_refresh(self._refit)

    def _refit(self) -> None:
        self.page_view.refit()
        if isinstance(self.sidebar, Thumbnails):
            self.sidebar.refit()

    def _draw(self) -> None:
        if self._driver is not None:
            self._driver.flush()

    # Keys

    async def on_event(self, event: events.Event) -> None:
        """Keys are dealt with here, in order and at once, and not by way of the focus."""
        prompt = self.status.prompt
        if isinstance(event, events.Key) and not event.is_forwarded:
            if await self._take_key(event):
                return
        elif isinstance(event, events.Paste) and prompt is not None:
            prompt.insert(event.text)
            self.status.refresh()
            return
        await super().on_event(event)

    async def _take_key(self, event: events.Key) -> bool:
        key = event.character if event.is_printable and event.key != "space" else event.key
        command = KEYS.get(key or "")
        if key == "ctrl+c":
            self.exit(return_code=128 + signal.SIGINT)
        elif command in ("suspend_process", "redraw"):
            await self.run_command(command)
        elif isinstance(self.screen, Help) and command in ("clear", "help", "quit"):
            self.pop_screen()
        elif len(self.screen_stack) > 1:
            return False
        elif self.status.prompt is not None:
            self._edit(self.status.prompt, event)
        elif key and key in "0123456789" and (self._count or key != "0"):
            self._count = (self._count + key)[-7:]
            self.status.tell(self._count)
        else:
            count, self._count = int(self._count or 0), ""
            self.status.tell("")
            if key == "enter" and self.open_file.locked:
                self.open_file.ask_password()
            elif count and (key == "enter" or command in ("first_page", "last_page")):
                self._go_to_number(count)
            elif command is not None and not (key == "enter" and self._offer("enter")):
                await self.run_command(command, min(count or 1, _MOST_REPEATS))
        return True

    async def run_command(self, command: str, times: int = 1) -> None:
        for _ in range(times if command in ACTIONS or command.endswith("_match") else 1):
            if self._offer(command):
                continue
            if command in ACTIONS:
                perform(self.reading, command)
            else:
                await self.run_action(command)
        self.follow()

    def _offer(self, command: str) -> bool:
        """Whether the outline or the plain text, which scroll in their own ways, took it."""
        views = (self.sidebar, self.text_view)
        return any(isinstance(view, Outline | TextView) and view.handle(command) for view in views)

    def _edit(self, prompt: Prompt, event: events.Key) -> None:
        if event.key in ("enter", "ctrl+j", "escape"):
            self.status.ask(None)
            if event.key != "escape":
                self.change(partial(prompt.accept, prompt.text))
        else:
            prompt.edit(event.key, event.character)
            self.status.refresh()

    # Commands that are not the reading's own

    def action_ask_page(self) -> None:
        self.status.ask(Prompt("Go to page: ", self._go_to_named))

    def _go_to_number(self, number: int) -> None:
        if not 1 <= number <= self.reading.book.count:
            self.status.tell(f"There is no page {number}; the last is {self.reading.book.count}")
        else:
            self.change(partial(self.reading.go_to, number - 1))

    def _go_to_named(self, name: str) -> None:
        book, name = self.reading.book, name.strip()

        def arrive(page: int | None) -> None:
            if page is None:
                self.status.tell(f"No page is labelled {name}")
            elif self.reading.book is book:
                self._go_to_number(page + 1)

        if name.isdecimal() and len(name) < 10:
            self._go_to_number(int(name))
        elif name == "q":
            self.exit()
        elif name:
            in_background(self, partial(book.labelled, name), arrive)

    def action_ask_search(self) -> None:
        self.status.ask(Prompt("/", self._searching.start))

    def action_next_match(self) -> None:
        self._searching.step(1)

    def action_previous_match(self) -> None:
        self._searching.step(-1)

    def action_clear(self) -> None:
        self._searching.clear()

    def choose_look(self, name: str, value: object) -> None:
        try:
            self.change(partial(self.reading.set_look, **{name: value}))
        except ValueError as error:
            self.status.tell(str(error))

    async def action_toggle_thumbnails(self) -> None:
        closing = isinstance(self.sidebar, Thumbnails)
        await self._set_sidebar(
            None if closing else Thumbnails(self.reading, self.stage, self._draw)
        )

    async def action_toggle_outline(self) -> None:
        await self._set_sidebar(
            None if isinstance(self.sidebar, Outline) else Outline(self.reading)
        )

    async def _set_sidebar(self, sidebar: Thumbnails | Outline | None) -> None:
        with self.batch_update():
            if self.sidebar is not None:
                await self.sidebar.remove()
            self.sidebar = sidebar
            if sidebar is not None:
                await self.mount(sidebar, before=self.page_view)

    async def action_toggle_text(self) -> None:
        with self.batch_update():
            if self.text_view is None:
                self.text_view = TextView(self.reading)
                await self.mount(self.text_view, after=self.page_view)
            else:
                await self.text_view.remove()
                self.text_view = None
            self.page_view.display = self.text_view is None
            frame = self.page_view.frame
            self._problem.display = self.page_view.display and bool(frame and frame.problems)
        self.call_after_refresh(self._refit)

    def action_reopen(self) -> None:
        self.open_file.reload()

    def action_help(self) -> None:
        self.push_screen(Help())

    def action_command_palette(self) -> None:
        self.push_screen(Palette())

    def action_redraw(self) -> None:
        if isinstance(self._driver, PictureDriver):
            self._driver.redraw()

    def action_suspend_process(self) -> None:
        if isinstance(self._driver, PictureDriver):
            self.reading.save_position()
            self._driver.suspend(whole_job=True)
