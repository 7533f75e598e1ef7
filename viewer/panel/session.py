"""The panel reader's main loop.

`press_key` queues a key, and `_on_key` turns it into an action. `_perform` applies the action to
the `Reading`. `_request_frame` gets the new frame from the `FrameRenderer`, and `_draw` passes it
to the `Presenter`. Between keys, the loop sleeps in `poll`.
"""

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

from ..reading import positions
from ..reading.actions import perform
from ..reading.background import WakeupPipe
from ..reading.composing import Frame
from ..reading.file_list import expand_folders
from ..reading.key_sequences import KeySequence, Point, Request, gesture, upright_point
from ..reading.keys import Binding, commands, keymap, mirror_gesture
from ..reading.library import Library
from ..reading.loaded_file import Opener
from ..reading.renderer import FrameRenderer
from ..reading.state import Reading
from ..reading.watching import FileWatcher
from .display import Display, margin_gray, options_for_display
from .menus import Menus
from .presenter import Presenter, pack_frame
from .screen import Screen

PANEL_ACTIONS = tuple(command.name for command in commands("panel"))
DOCUMENT_CACHE_BYTES = 2 << 20  # devices are short of memory, and frames are cached as well
_CACHED_FRAMES = 3  # this one and its neighbours
_LAST_FRAME_SECONDS = 5.0  # how long quitting waits for the last frame; reflow can be slow
_LONGEST_WAIT = 86_400.0  # poll counts milliseconds in 32 bits
_TURNS_ON_E_PAPER = {"up": "backward", "down": "forward"}  # it is too slow to scroll by the line


@dataclass(frozen=True, kw_only=True)
class SessionOptions:
    page: int | None = None  # from 0; None resumes
    flow: Mapping[str, Any] = field(default_factory=dict)  # override the book's saved settings
    defaults: Mapping[str, Any] = field(default_factory=dict)  # used where the book has none
    night_given: bool = False  # whether the render option `night` overrides the saved one
    remember: bool = True
    indicator: bool = True
    slideshow: float | None = None  # seconds for each page
    full_refresh: int = 0  # every so many pages; 0 leaves it to the display
    bindings: Sequence[Binding] = ()
    library: str | None = None  # a folder; by default that of the first file
    quick_refresh: bool = True
    touch_rotate: int = 0  # degrees by which the picture is turned on the touch sensor
    hidden_edges: Edges = (0, 0, 0, 0)

    def __post_init__(self) -> None:
        if self.slideshow is not None and not self.slideshow > 0:
            raise ValueError(f"slideshow must be a number of seconds above 0, not {self.slideshow}")
        if self.full_refresh < 0 or (self.page or 0) < 0:
            raise ValueError("page and full_refresh cannot be negative")


class InputSource(Protocol):
    """A source of input that the loop waits on."""

    deadline: float  # by `time.monotonic`: `handle_ready` is called then, even without input

    def descriptors(self) -> Collection[int]: ...

    def handle_ready(self, ready: Collection[int]) -> None:
        """Reads from those of its descriptors that are in `ready`."""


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
                open_book=self._open_book,
                sleep=partial(self._perform, Request("sleep")),
                save_position=self._save_position,
                has_book=lambda: self.reading is not None,
                on_loaded=self._wakeup.wake,
                remember=options.remember,
            )
            stack.callback(self._menus.close)
            self._open_first_book(names)
            # On e-paper, a preview's extra refresh would cost more than it saves.
            self._renderer = stack.enter_context(
                FrameRenderer(pack_frame, cache_frames=_CACHED_FRAMES, previews=False)
            )
            self._watcher = stack.enter_context(FileWatcher())
            self._resources = stack.pop_all()
        self._is_closed = False

    def press(self, action: str) -> None:
        """Queues one of `PANEL_ACTIONS`."""
        self._enqueue(self._on_action, action)

    def press_key(self, key: str, is_held: bool = False) -> None:
        """Queues a key or a button, by its name in the key table."""
        self._enqueue(self._on_key, key, is_held)

    def touch(self, start: Point, end: Point) -> None:
        """Queues a touch, given where it started and ended on the sensor."""
        if not self._is_hidden:
            self._enqueue(self._on_touch, start, end)

    def has_long_press(self, key: str) -> bool:
        """Whether a long press of the key has its own action now. If so, wait for the release."""
        moves = ("up", "down", "forward", "backward") if self._menus.is_open else ()
        return key == "enter" or self.keys.get(key) in ("confirm", *moves)

    def open(self, name: str) -> None:
        """After the queued actions, opens a book where it was left, or raises `DocumentError`."""
        with self._lock:
            self._handle_inputs(blocking=True)
            self._open_book(name)
            self._return_to_book()

    def go_to(self, page: int) -> None:
        with self._lock:
            self._handle_inputs(blocking=True)
            if self.reading is None:
                raise DocumentError("no book is open")
            if page >= (file := self.reading.file).count:
                raise DocumentError(
                    f"{file.name}: there is no page {page + 1}; the last is {file.count}"
                )
            self.reading.jump(page)
            self._return_to_book()

    def hide(self) -> None:
        """Stops drawing until `reveal`, because another console has the display."""
        self._is_hidden, self._next_slide = True, math.inf

    def reveal(self) -> None:
        self._is_hidden = False
        self._presenter.invalidate()

    def show(self, timeout: float = math.inf) -> None:
        """Handles the queued input, and waits until the display shows the result."""
        deadline = time.monotonic() + timeout
        sources = [self._renderer.fileno(), self._wakeup.fileno()]
        while not self._update(blocking=True) and _poll(sources, deadline):
            pass

    def run(self, inputs: Sequence[InputSource] = ()) -> None:
        """Handles input and draws frames until `quit` is pressed."""
        own = [self._renderer.fileno(), self._watcher.fileno(), self._wakeup.fileno()]
        while True:
            self._update(blocking=False)
            if self._is_quitting:
                break
            others = [descriptor for each in inputs for descriptor in each.descriptors()]
            deadlines = self._next_slide, self._menus.deadline, *(c.deadline for c in inputs)
            ready = _poll(own + others, min(deadlines))
            for each in inputs:
                each.handle_ready(ready)
            if time.monotonic() >= self._next_slide:
                self._next_slide = math.inf
                self._inputs.append(self._show_next_slide)
        # E-paper keeps its last picture, which should be the place that was reached.
        self.show(timeout=_LAST_FRAME_SECONDS)
        self._is_quitting = False

    def close(self) -> None:
        self._is_closed = True
        self._resources.close()

    # Opening

    def _open_first_book(self, names: Sequence[str]) -> None:
        """For a folder: the book read last, at any depth; else its first file; else the library."""
        options = self._options
        if len(names) == 1 and Path(names[0]).is_dir():
            folder, files = Path(names[0]), expand_folders(names)
            resumes = options.remember and options.page is None and not options.slideshow
            last = positions.last_book(folder) if resumes else None
            if last and last.exists() and str(last) not in map(os.path.realpath, files):
                with suppress(DocumentError):
                    return self._start_reading([str(last)])
            if files == list(names) and (books := _books_below(folder, self._opener)):
                if not options.slideshow:
                    return self._menus.open_library()
                names = books
        return self._start_reading(names, options.page)

    def _open_book(self, name: str) -> None:
        listed = self.reading.files if self.reading else ()
        if self.reading and os.path.realpath(name) in map(os.path.realpath, listed):
            self.reading.open_path(name)
        else:  # a new file list, so that reading past the end does not open an unrelated book
            self._start_reading([name])

    def _start_reading(self, names: Sequence[str], page: int | None = None) -> None:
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
            blocking=False,  # the viewport may change before the first page is laid out
        )
        self._frame = None
        if old:
            old.close()
        self._fit_to_screen(self.reading)

    def _save_position(self) -> None:
        if self.reading:
            self.reading.save_position()

    def _return_to_book(self) -> None:
        self._menus.close_all()
        self._is_asleep = False
        self._wakeup.wake()

    # Input

    def _enqueue(self, handle: Callable[..., object], *arguments: object) -> None:
        if not self._is_closed:
            self._inputs.append(partial(handle, *arguments))
            self._wakeup.wake()

    def _handle_inputs(self, blocking: bool) -> None:
        """With `blocking`, each move waits for the pages that it needs. See `Reading`."""
        while True:
            if self.reading:  # an input may have replaced it
                self.reading.blocking = blocking
            # While a menu is loading, the next press may be meant for one of its items.
            if self._is_quitting or not (self._inputs and self._menus.is_ready(blocking)):
                return
            self._next_slide = math.inf  # the timer restarts once the result is showing
            self._inputs.popleft()()

    def _on_action(self, action: str) -> None:
        if self._is_asleep and action not in ("quit", "refresh"):
            self._is_asleep = False
        elif not (self._menus.is_open and self._menus.press(action)):
            self._perform(self._sequence.press(action))

    def _on_key(self, key: str, is_held: bool) -> None:
        action = self.keys.get(key, "")
        if self._is_asleep:
            self._on_action(action)
        elif self._menus.is_open:
            if not self._menus.press_key(key, action, is_held) and action:
                self._on_action(action)
        elif is_held and (action == "confirm" or key == "enter"):
            self._on_action("open_menu")
        else:
            self._perform(self._sequence.type(key))

    def _on_touch(self, start: Point, end: Point) -> None:
        turn = (self._options.touch_rotate + self._screen.user_rotation) % 360
        name = gesture(start, end, turn)
        if self._menus.is_open and not self._is_asleep:
            self._menus.touch(name, self._screen.pixel_at(upright_point(end, turn)))
            return
        if name not in self.keys and name == "tap-top":
            name = gesture(start, end, turn, has_top=False)
        self._on_key(
            mirror_gesture(name) if self.reading and self.reading.right_to_left else name, False
        )

    def _perform(self, request: Request | None) -> None:
        if request is None:
            return
        action = request.command
        if action == "quit":
            self._is_quitting = True
            self._menus.close_all()
        elif action == "refresh":
            self._presenter.invalidate()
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
            self._perform_in_book(self.reading, request)

    def _perform_in_book(self, reading: Reading, request: Request) -> None:
        action, times, argument = request
        if action == "go_to_page":
            reading.jump(int(argument) - 1)
        elif action == "go_to_printed_page":
            page = reading.file.find_label(argument)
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
            self._menus.toggle_whole_word()
        else:
            for _ in range(times):
                perform(
                    reading, _TURNS_ON_E_PAPER.get(action, action) if self._screen.modes else action
                )
                self._fit_to_screen(reading)

    def _show_next_slide(self) -> None:
        if self.reading and not perform(self.reading, "forward"):
            self.reading.open_file(0)
            self.reading.go_to(0)

    # Output

    def _update(self, blocking: bool) -> bool:
        """Handles the queued input and draws. Returns whether the display shows the result."""
        with self._lock:
            self._wakeup.drain()
            self._menus.apply_results()
            self._handle_inputs(blocking)
            if not self._menus.is_ready(blocking):
                return False
            needs_page = not (self._is_asleep or self._menus.hides_page)
            if self.reading and not self._request_frame(self.reading) and needs_page:
                return False
            if not self._is_hidden:
                self._draw()
            return True

    def _request_frame(self, reading: Reading) -> bool:
        """Asks the renderer for the current frame, and returns whether it is ready."""
        if self._watcher.changed():
            reading.reload()
        self._watcher.watch(reading.file.path)
        self._fit_to_screen(reading)
        self._renderer.request_current(reading)
        if frame := self._renderer.take():
            if frame.outdated and reading.reload():
                return self._request_frame(reading)
            reading.record_damage(frame)
            if self._frame is None or frame.problems != self._frame.problems:
                for problem in frame.problems:
                    self._report(problem)
            self._frame = frame
        return self._frame is not None and reading.shows(self._frame)

    def _fit_to_screen(self, reading: Reading) -> None:
        """Limits the render options to what the display shows, and sets the viewport's size."""
        scene = reading.scene
        options = options_for_display(self._screen.display, scene.render_options)
        if (options, margin_gray(options)) != (scene.render_options, scene.background):
            reading.scene = replace(scene, render_options=options, background=margin_gray(options))
        self._presenter.orient_screen(scene)
        viewport = self._presenter.viewport(scene, self._has_status(reading))
        if viewport != scene.viewport:
            reading.resize(viewport)

    def _has_status(self, reading: Reading) -> bool:
        return self._options.indicator and (reading.file.count > 1 or reading.file.is_text_file)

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
    """The folder that the library lists; None if the first file is a pipe or a URL."""
    if given is not None:
        if not Path(given).is_dir():
            raise DocumentError(f"{given}: there is no such folder")
        return Path(given).absolute()
    first = Path(names[0]).absolute()
    return first if first.is_dir() else first.parent if first.is_file() else None


def _books_below(folder: Path, opener: Opener) -> list[str]:
    """The books in a folder at any depth; empty if it opens as one book of pictures."""
    library = Library(folder, opener)
    return [] if library.is_one_book else [entry.path for entry in library.entries("folder")]


def _poll(descriptors: Sequence[int], deadline: float) -> set[int]:
    """Waits for descriptors to be readable, hung up or in error. Empty at the deadline."""
    poll = select.poll()
    for descriptor in descriptors:
        poll.register(descriptor, select.POLLIN)
    seconds = min(max(deadline - time.monotonic(), 0), _LONGEST_WAIT)
    return {descriptor for descriptor, _ in poll.poll(1000 * seconds)}
