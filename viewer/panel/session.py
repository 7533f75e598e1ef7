"""The panel reader's loop: actions in, frames out, and no work in between."""

import math
import os
import select
import threading
import time
from collections import deque
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from dotleaf.formats import DocumentError
from dotleaf.render.options import RenderOptions
from dotleaf.render.panel_table import Edges

from ..reading import FileWatcher, Frame, FrameRenderer, Reading, perform, positions
from ..reading.background import WakeupPipe
from ..reading.key_sequences import KeySequence, Request
from ..reading.keys import Binding, commands, keymap, mirrored
from ..reading.library import Library
from ..reading.loaded_file import Opener
from ..reading.shelf import listed_files
from .display import Display, margin_gray, options_for_display
from .menus import Menus
from .presenter import Presenter
from .screen import Screen
from .touch import Point, gesture, upright_point

PANEL_ACTIONS = tuple(command.name for command in commands("panel"))
DOCUMENT_CACHE_BYTES = 2 << 20  # devices are short of memory, and frames are cached as well
_CACHED_FRAMES = 3  # this one and its neighbours
_LAST_FRAME_SECONDS = 5.0  # that quitting waits for it; a small board may need them for a reflow
_LONGEST_WAIT = 86_400.0  # poll counts milliseconds in 32 bits
_TURNS_ON_E_PAPER = {"up": "backward", "down": "forward"}  # it is too slow to scroll by the line


@dataclass(frozen=True, kw_only=True)
class SessionOptions:
    page: int | None = None  # from 0; None resumes
    flow: Mapping[str, Any] = field(default_factory=dict)  # these override a book's own settings
    defaults: Mapping[str, Any] = field(default_factory=dict)  # and these give way to them
    night_given: bool = False  # whether the option `night` overrides a book's own
    remember: bool = True
    indicator: bool = True
    slideshow: float | None = None  # seconds for each page
    full_refresh: int = 0  # every so many pages; 0 leaves it to the display
    bindings: Sequence[Binding] = ()
    library: str | None = None  # a folder; by default that of the first file
    quick_refresh: bool = True
    hidden_edges: Edges = (0, 0, 0, 0)

    def __post_init__(self) -> None:
        if self.slideshow is not None and not self.slideshow > 0:
            raise ValueError(f"slideshow must be a number of seconds above 0, not {self.slideshow}")
        if self.full_refresh < 0 or (self.page or 0) < 0:
            raise ValueError("page and full_refresh cannot be negative")


class Controls(Protocol):
    """A source of input that the loop waits on."""

    deadline: float  # by `time.monotonic`, when it must be attended even if nothing is readable

    def descriptors(self) -> Collection[int]: ...

    def attend(self, ready: Collection[int]) -> None:
        """Deals with those of its descriptors that are readable."""


class Session:
    """`reading` is None while only the library has been shown.

    `press`, `open` and `go_to` may be called from any thread.
    """

    def __init__(
        self,
        display: Display,
        names: Sequence[str],
        opener: Opener,
        render_options: RenderOptions,
        options: SessionOptions,
        report: Callable[[str], object],
    ) -> None:
        self._screen = Screen(
            display,
            render_options.rotate,
            options.full_refresh,
            options.hidden_edges,
            options.quick_refresh,
        )
        self._render_options = options_for_display(display, replace(render_options, rotate=0))
        ppi = options.flow.get("ppi") or options.defaults.get("ppi")
        self._ppi = ppi or getattr(display, "ppi", None)
        self._presenter = Presenter(
            self._screen, self._ppi, self._render_options, render_options.levels
        )
        self._opener, self._options, self._report = opener, options, report
        self.keys = keymap("panel", options.bindings)
        self._sequence = KeySequence("panel", self.keys)
        self._inputs: deque[Callable[[], object]] = deque()
        self._lock = threading.RLock()
        self.reading: Reading | None = None
        self._frame: Frame | None = None
        self._is_hidden = self._is_quitting = self._is_paused = self._is_asleep = False
        self._next_slide = math.inf
        with ExitStack() as stack:
            stack.callback(self._screen.sleep)
            self._wakeup = WakeupPipe()
            stack.callback(self._wakeup.close)
            stack.callback(lambda: self.reading.close() if self.reading else None)
            self._menus = Menus(
                self._presenter,
                _library_folder(names, options.library),
                opener,
                open_book=self._open,
                sleep=partial(self._do, Request("sleep")),
                save_position=self._save_position,
                on_loaded=self._wakeup.wake,
                remember=options.remember,
            )
            stack.callback(self._menus.close)
            self._start(names)
            is_color = self._render_options.palette or not self._render_options.gray
            cache_bytes = _CACHED_FRAMES * (math.prod(display.size) * (3 if is_color else 1) + 1024)
            # On e-paper, a preview's extra refresh would cost more than it saves.
            self._renderer = stack.enter_context(
                FrameRenderer(cache_bytes=cache_bytes, previews=False)
            )
            self._watcher = stack.enter_context(FileWatcher())
            self._resources = stack.pop_all()
        self._is_closed = False

    def press(self, action: str) -> None:
        """Queues one of `PANEL_ACTIONS`."""
        self._queue(self._on_action, action)

    def type(self, key: str, is_held: bool = False) -> None:
        """Queues a key or a button, by its name in the key table."""
        self._queue(self._on_key, key, is_held)

    def touch(self, start: Point, end: Point) -> None:
        """Queues a finger's path over the screen as it is mounted."""
        if not self._is_hidden:
            self._queue(self._on_touch, start, end)

    def has_long_press(self, key: str) -> bool:
        """Whether holding the key does something else now, so that its release must be awaited."""
        moves = ("up", "down", "forward", "backward") if self._menus.is_open else ()
        return key == "enter" or self.keys.get(key) in ("confirm", *moves)

    def open(self, name: str) -> None:
        """After the queued actions, opens a book where it was left, or raises `DocumentError`."""
        with self._lock:
            self._take_inputs()
            self._open(name)
            self._return_to_book()

    def go_to(self, page: int) -> None:
        with self._lock:
            self._take_inputs()
            if self.reading is None:
                raise DocumentError("no book is open")
            if page >= (book := self.reading.book).count:
                raise DocumentError(
                    f"{book.name}: there is no page {page + 1}; the last is {book.count}"
                )
            self.reading.jump(page)
            self._return_to_book()

    def hide(self) -> None:
        """The display is someone else's until `reveal`."""
        self._is_hidden, self._next_slide = True, math.inf

    def reveal(self) -> None:
        self._is_hidden = False
        self._presenter.forget()

    def show(self, patience: float = math.inf) -> None:
        """Does what has been pressed, and waits for the result to be on the display."""
        deadline = time.monotonic() + patience
        sources = [self._renderer.fileno(), self._wakeup.fileno()]
        while not self._update(waits=True) and _wait(sources, deadline):
            pass

    def run(self, controls: Sequence[Controls] = ()) -> None:
        """Until `quit` is pressed."""
        own = [self._renderer.fileno(), self._watcher.fileno(), self._wakeup.fileno()]
        while True:
            self._update(waits=False)
            if self._is_quitting:
                break
            others = [descriptor for each in controls for descriptor in each.descriptors()]
            deadlines = self._next_slide, self._menus.deadline, *(c.deadline for c in controls)
            ready = _wait(own + others, min(deadlines))
            for each in controls:
                each.attend(ready)
            if time.monotonic() >= self._next_slide:
                self._next_slide = math.inf
                self._inputs.append(self._slide)
        # E-paper keeps its last picture, which should be the place that was reached.
        self.show(patience=_LAST_FRAME_SECONDS)
        self._is_quitting = False

    def close(self) -> None:
        self._is_closed = True
        self._resources.close()

    # Opening

    def _start(self, names: Sequence[str]) -> None:
        """A folder starts in its last book, wherever that lies. Failing that, it starts in the
        first file in it, and if it holds only other folders, in the library."""
        options = self._options
        if len(names) == 1 and Path(names[0]).is_dir():
            folder, files = Path(names[0]), listed_files(names)
            resumes = options.remember and options.page is None and not options.slideshow
            last = positions.last_book(folder) if resumes else None
            if last and last.exists() and str(last) not in map(os.path.realpath, files):
                with suppress(DocumentError):
                    return self._read([str(last)])
            if files == list(names) and (books := _books_below(folder, self._opener)):
                if not options.slideshow:
                    return self._menus.open_library()
                names = books
        return self._read(names, options.page)

    def _open(self, name: str) -> None:
        listed = self.reading.files if self.reading else ()
        if self.reading and os.path.realpath(name) in map(os.path.realpath, listed):
            self.reading.open_path(name)
        else:  # by itself, so that reading past its end does not lead into another book
            self._read([name])

    def _read(self, names: Sequence[str], page: int | None = None) -> None:
        options, old = self._options, self.reading
        self._save_position()
        fit = {**options.defaults, **options.flow}.get("fit_to", "page")
        self.reading = Reading(
            names,
            self._opener,
            viewport=self._presenter.page_area(options.indicator and fit != "page"),
            render_options=self._render_options,
            flow=options.flow,
            defaults={"ppi": self._ppi, **options.defaults},
            night_given=options.night_given,
            page=page,
            remember=options.remember,
            footer=False,
        )
        self.reading.waits, self._menus.has_book, self._frame = False, True, None
        if old:
            old.close()
        self._fit_to_screen(self.reading)
        self.reading.waits = self._menus.waits

    def _save_position(self) -> None:
        if self.reading:
            self.reading.save_position()

    def _return_to_book(self) -> None:
        self._menus.close_all()
        self._is_asleep = False
        self._wakeup.wake()

    # Input

    def _queue(self, handle: Callable[..., object], *arguments: object) -> None:
        if not self._is_closed:
            self._inputs.append(partial(handle, *arguments))
            self._wakeup.wake()

    def _take_inputs(self) -> None:
        while self._inputs and not self._is_quitting:
            if not self._menus.is_ready:
                break  # the next press may be meant for an item that is not there yet
            self._next_slide = math.inf  # the wait starts again once the result is showing
            self._inputs.popleft()()

    def _on_action(self, action: str) -> None:
        if self._is_asleep and action not in ("quit", "refresh"):
            self._is_asleep = False
        elif not (self._menus.is_open and self._menus.press(action)):
            self._do(self._sequence.press(action))

    def _on_key(self, key: str, is_held: bool) -> None:
        action = self.keys.get(key, "")
        if self._is_asleep:
            self._on_action(action)
        elif self._menus.is_open:
            if not self._menus.type(key, action, is_held) and action:
                self._on_action(action)
        elif is_held and (action == "confirm" or key == "enter"):
            self._on_action("open_menu")
        else:
            self._do(self._sequence.type(key))

    def _on_touch(self, start: Point, end: Point) -> None:
        turn = self._screen.extra_turn
        name = gesture(start, end, turn)
        if self._menus.is_open and not self._is_asleep:
            self._menus.touch(name, self._screen.pixel_at(upright_point(end, turn)))
            return
        if name not in self.keys and name == "tap-top":
            name = gesture(start, end, turn, has_top=False)
        self._on_key(mirrored(name) if self.reading and self.reading.right_to_left else name, False)

    def _do(self, request: Request | None) -> None:
        if request is None:
            return
        action = request.command
        if action == "quit":
            self._is_quitting = True
            self._menus.close_all()
        elif action == "refresh":
            self._presenter.forget()
        elif action == "sleep":
            self._is_asleep = True
            self._menus.close_all()
            self._save_position()
        elif action == "toggle_indicator":
            self._options = replace(self._options, indicator=not self._options.indicator)
        elif action == "toggle_slideshow":
            self._is_paused = not self._is_paused
        elif action == "open_library":
            self._menus.open_library()
        elif self.reading and not self._menus.open_for(action, self.reading):
            self._do_in_book(self.reading, request)

    def _do_in_book(self, reading: Reading, request: Request) -> None:
        action, times, argument = request
        if action == "go_to_page":
            reading.jump(int(argument) - 1)
        elif action == "go_to_printed_page":
            page = reading.book.labelled(argument)
            reading.jump(int(argument) - 1 if page is None else page)
        elif action == "set_mark":
            reading.set_mark(argument)
        elif action == "go_to_mark":
            reading.go_to_mark(argument)
        elif action == "cancel":
            reading.show_match(None)
        elif action in ("next_match", "previous_match"):
            self._menus.step_search(reading, 1 if action == "next_match" else -1)
        elif action == "toggle_whole_word":
            self._menus.whole_word = not self._menus.whole_word
        else:
            for _ in range(times):
                perform(
                    reading, _TURNS_ON_E_PAPER.get(action, action) if self._screen.modes else action
                )
                self._fit_to_screen(reading)

    def _slide(self) -> None:
        if self.reading and not perform(self.reading, "forward"):
            self.reading.open_file(0)
            self.reading.go_to(0)

    # DrmOutput

    def _update(self, waits: bool) -> bool:
        """Catches up, and returns whether the display shows the result.

        Unless it `waits`, moves that need a page analysed are left to the renderer's thread.
        """
        with self._lock:
            self._wakeup.drain()
            self._menus.waits = waits
            self._menus.take_loaded()
            if self.reading:
                self.reading.waits = waits
            self._take_inputs()
            if not self._menus.is_ready:
                return False
            needs_page = not (self._is_asleep or self._menus.hides_page)
            if self.reading and not self._follow(self.reading) and needs_page:
                return False
            if not self._is_hidden:
                self._draw()
            return True

    def _follow(self, reading: Reading) -> bool:
        """Asks the renderer for the reading's frame, and returns whether it has come."""
        if self._watcher.changed():
            reading.reload()
        self._watcher.watch(reading.book.path)
        self._fit_to_screen(reading)
        self._renderer.follow(reading)
        if frame := self._renderer.take():
            if frame.outdated and reading.reload():
                return self._follow(reading)
            reading.note_shown(frame)
            if self._frame is None or frame.problems != self._frame.problems:
                for problem in frame.problems:
                    self._report(problem)
            self._frame = frame
        return self._frame is not None and reading.shows(self._frame)

    def _fit_to_screen(self, reading: Reading) -> None:
        """Limits the options to what the display shows, and the page clear of the status line."""
        scene = reading.scene
        options = options_for_display(self._screen.display, scene.render_options)
        if (options, margin_gray(options)) != (scene.render_options, scene.background):
            reading.scene = replace(scene, render_options=options, background=margin_gray(options))
        viewport = self._presenter.viewport(scene, self._has_status(reading))
        if viewport != scene.viewport:
            reading.resize(viewport)

    def _has_status(self, reading: Reading) -> bool:
        return self._options.indicator and (reading.book.count > 1 or reading.book.is_text_file)

    def _draw(self) -> None:
        reading, menu = self.reading, self._menus.top
        if self._is_asleep:
            self._presenter.show_sleep(reading)
        elif menu and (self._menus.hides_page or not (reading and self._frame)):
            self._presenter.show_library(
                menu, reading.scene.render_options if reading else self._render_options
            )
        elif reading and self._frame:
            progress = reading.progress if self._has_status(reading) else None
            self._presenter.show_page(self._frame, progress, self._sequence.number, menu)
            slideshow = self._options.slideshow
            if slideshow and not (self._is_paused or menu) and self._next_slide == math.inf:
                self._next_slide = time.monotonic() + slideshow


def _library_folder(names: Sequence[str], given: str | None) -> Path | None:
    """None for a pipe or a URL."""
    if given is not None:
        if not Path(given).is_dir():
            raise DocumentError(f"{given}: there is no such folder")
        return Path(given).absolute()
    first = Path(names[0]).absolute()
    return first if first.is_dir() else first.parent if first.is_file() else None


def _books_below(folder: Path, opener: Opener) -> list[str]:
    """Empty if the folder opens as one book of pictures."""
    library = Library(folder, opener)
    return [] if library.is_one_book else [entry.path for entry in library.entries("folder")]


def _wait(descriptors: Sequence[int], deadline: float) -> set[int]:
    """Those that are readable, hung up or in error; none if the deadline comes first."""
    poll = select.poll()
    for descriptor in descriptors:
        poll.register(descriptor, select.POLLIN)
    seconds = min(max(deadline - time.monotonic(), 0), _LONGEST_WAIT)
    return {descriptor for descriptor, _ in poll.poll(1000 * seconds)}
