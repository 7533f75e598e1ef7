"""The terminal reader: turns keys into commands, and updates the widgets after each."""

import signal
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from textual import events
from textual.app import ComposeResult
from textual.containers import Horizontal
from textual.screen import Screen

from dotleaf.formats import DocumentError
from dotleaf.render.options import DITHERS, LEVELS, METHODS
from dotleaf.viewer.reading.actions import ACTIONS, perform
from dotleaf.viewer.reading.key_sequences import KeySequence, Request
from dotleaf.viewer.reading.keys import commands, keymap, shown_keys
from dotleaf.viewer.reading.state import Reading

from ..driver import DriverMaker, PictureApp, ScreenCleared
from ..image_layer import ImageLayer
from .background import in_background
from .links import LinkController
from .mouse import ReaderMouse
from .open_file import OpenFile
from .outline import HeadingNavigator, OutlineSidebar
from .prompt import Prompt
from .search import SearchController
from .selection import SelectionController
from .status_line import StatusLine
from .style import BACKGROUND, sanitize_text
from .synctex import SyncTexController
from .thumbnails import Thumbnails
from .views import ReaderOptions, Views

if TYPE_CHECKING:
    from .library import BookList

_LONGEST_LINE = 38  # ems, about 80 letters: a wide window would give lines that are hard to follow
_ROWS_PER_INCH = 8  # assumed, so that reflowed text is about the size of the terminal's own
_REPEATABLE = {*ACTIONS, "next_match", "previous_match", "next_heading", "previous_heading"}
_REPEATABLE -= {"reload"}


class _Body(Horizontal):
    BLANK = True  # as for `Views`


class _Screen(Screen[None]):
    BLANK = True


class ReaderApp(PictureApp):
    CSS_PATH = "reader.tcss"

    def __init__(
        self,
        reading: Reading,
        image_layer: ImageLayer,
        options: ReaderOptions,
        driver: DriverMaker | None = None,
    ) -> None:
        super().__init__(image_layer, driver)
        reading.blocking = False
        if not options.levels_given:
            reading.set_render_options(levels=image_layer.graphics.levels)
        reading.scene = replace(reading.scene, background=BACKGROUND, longest_line=_LONGEST_LINE)
        if not image_layer.graphics.is_text:
            reading.assume_ppi(min(max(_ROWS_PER_INCH * image_layer.graphics.cell[1], 96), 600))
        reading.hidden = options.library is not None
        self.reading = reading
        self.status = status = StatusLine(reading, image_layer.graphics.name)
        self.views = views = Views(reading, image_layer, self.draw, status, options)
        self.sidebar: Thumbnails | OutlineSidebar | None = None
        self._options = options
        self._body = _Body(views, id="body")
        self._key_sequence = KeySequence("terminal", keymap("terminal", options.bindings))
        self._key_table = dict(self._key_sequence.keys)
        self._headings = HeadingNavigator(reading, status, self.sync)
        self._open_file = OpenFile(reading, status, self._headings, options.passwords, self.sync)
        self._books: BookList | None = None
        self._search = SearchController(views)
        self._links = LinkController(views, self._copy)
        self._selection = SelectionController(views, self._copy)
        self._synctex = SyncTexController(views, options.editor, self._run_in_terminal)
        self._mouse = ReaderMouse(views, self._links, self._selection, self._synctex)
        self._own_commands: dict[str, Callable[[], object]] = {
            "ask_page": lambda: status.ask(Prompt("Go to page: ", self._go_to_label)),
            "ask_search": self._search.ask,
            "next_match": partial(self._search.step, 1),
            "previous_match": partial(self._search.step, -1),
            "toggle_whole_word": self._search.toggle_whole_word,
            "next_heading": partial(self._headings.step, 1),
            "previous_heading": partial(self._headings.step, -1),
            "follow_link": partial(self._links.show_hints, self._links.open_link),
            "peek_link": partial(self._links.show_hints, self._links.preview_link),
            "select": self._selection.start,
            "copy": self._selection.copy,
            "toggle_text": views.toggle,
            "edit_source": self._synctex.edit,
            "reload": self._open_file.reload,
            "refresh": self.action_redraw,
        }

    def get_default_screen(self) -> Screen[None]:
        return _Screen(id="_default")

    def compose(self) -> ComposeResult:
        yield self._body
        yield self.status

    def on_mount(self) -> None:
        self._open_file.start()
        if self._options.synctex_box is not None:
            self._synctex.show(self._options.synctex_box)
        if self._options.library is not None:
            self.action_open_library()
        self.sync()

    def on_unmount(self) -> None:
        self._open_file.close()
        self._synctex.close()

    def show_notice(self, notice: str) -> None:
        self.status.show_notice(notice)

    # Updating the widgets

    def sync(self) -> None:
        """Updates every widget and controller after the scene has changed."""
        self._open_file.sync(self.views.outdated)
        for part in (self._headings, self._synctex, self.views, self._search, self.sidebar):
            if part is not None:
                part.sync()
        if self.views.shows_file:
            self.call_after_refresh(self._open_file.load_metadata)
        self.status.sync()

    def change(self, action: Callable[[], object]) -> None:
        action()
        self.sync()

    def on_moved(self) -> None:
        self.sync()

    def on_page_view_shown(self) -> None:
        self.sync()  # a pending move takes effect only when its frame is ready

    def on_screen_cleared(self, _: ScreenCleared) -> None:
        self._links.close()
        self.screen.refresh(layout=True)
        self.call_after_refresh(self._refit)

    def _refit(self) -> None:
        self.views.sync()
        self.views.page_view.refit()
        if isinstance(self.sidebar, Thumbnails):
            self.sidebar.refit()

    # Keys

    async def on_event(self, event: events.Event) -> None:
        """Handles keys and buttons here, in order and at once, bypassing Textual's focus."""
        prompt = self.status.prompt
        if isinstance(event, events.Key) and not event.is_forwarded:
            if await self._handle_key(event):
                return
        elif isinstance(event, events.Paste) and prompt is not None:
            prompt.insert(event.text)
            self.status.refresh()
            return
        elif isinstance(event, events.MouseDown | events.MouseMove | events.MouseUp):
            if (
                len(self.screen_stack) == 1
                and not event.is_forwarded
                and self._mouse.handle_mouse(event)
            ):
                return
        elif isinstance(event, events.MouseScrollDown | events.MouseScrollUp):
            self._links.close()
        await super().on_event(event)

    async def _handle_key(self, event: events.Key) -> bool:
        key = (event.character if event.is_printable and event.key != "space" else event.key) or ""
        command = self._key_table.get(key)
        if key == "ctrl+c":
            self.exit(return_code=128 + signal.SIGINT)
        elif command in ("suspend_process", "refresh") and not event.is_printable:
            await self.run_command(command)
        elif self.screen.name == "help" and command in ("clear", "help", "quit"):
            self.pop_screen()
        elif self.screen.name == "library" and self._books is not None:
            self.exit() if key == "ctrl+q" else self._books.press(key)
        elif len(self.screen_stack) > 1:
            return False
        elif self.status.prompt is not None:
            self._edit_prompt(self.status.prompt, event)
        elif self._links.active:
            self._links.handle_key(key)
        else:
            self.status.show_notice("")
            if not (self._selection.captures_keys and self._selection.handle_key(key, command)):
                await self._type(key)
        return True

    async def _type(self, key: str) -> None:
        if key == "enter" and not self._key_sequence.pending:
            if self._open_file.locked:
                self._open_file.ask_password()
                return
            if isinstance(self.sidebar, OutlineSidebar) and self.sidebar.handle("enter"):
                return
        request = self._key_sequence.type(key)
        self.status.show_notice(self._key_sequence.pending)
        if request is not None and request.argument:
            self.change(partial(self._handle_request, request))
        elif request is not None:
            await self.run_command(request.command, request.times)

    async def run_command(self, command: str, times: int = 1) -> None:
        for turn in range(times if command in _REPEATABLE else 1):
            if turn:
                self.views.sync()  # the next page may switch between text and picture
            outline = self.sidebar if isinstance(self.sidebar, OutlineSidebar) else None
            if (outline and outline.handle(command)) or self.views.handle(command):
                continue
            if command in self._own_commands:
                self._own_commands[command]()
            elif command in ("set_mark", "go_to_mark"):  # from the palette; a letter follows
                self._key_sequence.press(command)
                self.status.show_notice(self._key_sequence.pending)
            elif command in ACTIONS:
                perform(self.reading, command)
            else:
                await self.run_action(command)
        self.sync()

    def _edit_prompt(self, prompt: Prompt, event: events.Key) -> None:
        if event.key in ("enter", "ctrl+j", "escape"):
            self.status.ask(None)
            if event.key != "escape":
                self.change(partial(prompt.accept, prompt.text))
        else:
            prompt.edit(event.key, event.character)
            self.status.refresh()

    # Commands that only the terminal has

    def _handle_request(self, request: Request) -> None:
        reading, name = self.reading, request.argument
        if request.command == "set_mark":
            reading.set_mark(name)
            self.show_notice(f"Mark {name} is set")
        elif request.command == "go_to_mark":
            self.show_notice("" if reading.go_to_mark(name) else f"There is no mark {name}")
        elif 1 <= int(name) <= reading.file.count:
            reading.jump(int(name) - 1)
        else:
            self._report_missing_page(name)

    def _go_to_label(self, name: str) -> None:
        file, name = self.reading.file, name.strip()

        def on_found(page: int | None) -> None:
            if page is None:
                self._report_missing_page(name)
            elif self.reading.file is file:
                self.change(partial(self.reading.jump, page))

        if name == "q":
            self.exit()
        elif name:
            in_background(self, partial(file.find_label, name), on_found)

    def _report_missing_page(self, name: str) -> None:
        if name.isdecimal():
            self.show_notice(f"There is no page {name}; the last is {self.reading.file.count}")
        else:
            self.show_notice(f"No page is labelled {name}")

    def _copy(self, text: str) -> None:
        if self.terminal:
            self.terminal.copy("\n".join(map(sanitize_text, text.split("\n"))))
        count = len(text.split())
        self.show_notice(f"Copied {count} words" if count != 1 else f"Copied {text}")

    def _run_in_terminal(self, command: list[str]) -> None:
        if self.terminal:
            self.terminal.run_in_terminal(command)

    def _choose_render_option(self, name: str, value: object) -> None:
        try:
            self.change(partial(self.reading.set_render_options, **{name: value}))
        except ValueError as error:
            self.show_notice(str(error))

    def action_clear(self) -> None:
        self._search.clear()
        self._selection.clear()

    def action_toggle_status(self) -> None:
        self.status.hidden = not self.status.hidden
        # Its row stays empty where a picture in it would scroll the screen.
        self._body.set_class(self.status.hidden and not self.image_layer.graphics.scrolls, "whole")

    async def action_toggle_thumbnails(self) -> None:
        closing = isinstance(self.sidebar, Thumbnails)
        await self._set_sidebar(
            None if closing else Thumbnails(self.reading, self.image_layer, self.draw)
        )

    async def action_toggle_outline(self) -> None:
        closing = isinstance(self.sidebar, OutlineSidebar)
        await self._set_sidebar(None if closing else OutlineSidebar(self._headings))

    async def _set_sidebar(self, sidebar: Thumbnails | OutlineSidebar | None) -> None:
        with self.batch_update():
            if self.sidebar is not None:
                await self.sidebar.remove()
            self.sidebar = sidebar
            if sidebar is not None:
                await self._body.mount(sidebar, before=self.views)

    # These three are imported late, since their widgets would delay the first page.

    def action_open_library(self) -> None:
        from dotleaf.viewer.reading.library import Library

        from .library import LibraryScreen

        path = self.reading.file.path
        folder = self._options.library or (path and path.parent)
        if folder is None:
            self.show_notice("Only a file on this machine has a folder to list")
            return
        self.reading.save_position()
        screen = LibraryScreen(partial(Library, folder, self.reading.opener), self._open_book)
        self._books = screen.books
        self.push_screen(screen, lambda _: setattr(self.reading, "hidden", False))

    def _open_book(self, path: str) -> str:
        try:
            self.change(partial(self.reading.open_path, path, can_unlock=True))
        except DocumentError as error:
            return str(error)
        return ""

    def action_help(self) -> None:
        from .help import Help

        self.push_screen(Help("terminal", self._key_table))

    def action_command_palette(self) -> None:
        from .help import ReaderCommandPalette

        self.push_screen(ReaderCommandPalette(self._palette_entries()))

    def action_suspend_process(self) -> None:
        self.reading.save_position()
        super().action_suspend_process()

    def _palette_entries(self) -> Iterator[tuple[str, str, Callable[[], object]]]:
        reading = self.reading
        for name, description, *_ in commands("terminal"):
            if name != "command_palette":
                keys = shown_keys(self._key_table, name)
                yield description, keys, partial(self.run_command, name)
        for name, values in {"levels": LEVELS, "dither": DITHERS, "method": METHODS}.items():
            for value in values:
                yield (
                    f"{name.title()}: {value}",
                    "",
                    partial(self._choose_render_option, name, value),
                )
        for index, file_name in enumerate(reading.files if len(reading.files) > 1 else ()):
            opening = partial(self.change, partial(reading.open_file, index))
            yield f"Open: {sanitize_text(Path(file_name).name)}", "", opening
        for index, (heading, _, (page, *_)) in enumerate(self._headings.entries):
            going = partial(self._headings.go_to, index)
            yield f"Go to: {sanitize_text(heading[:200])}", f"page {page + 1}", going
