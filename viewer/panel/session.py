"""The panel reader's loop: actions in, frames out, asleep in between."""

import math
import select
import time
from collections import deque
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import ExitStack
from contextvars import Context, copy_context
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Protocol

from dotleaf.render.options import RenderOptions

from ..reading import FileWatcher, Frame, Painter, Reading, perform
from ..reading.key_sequences import KeySequence, Request
from ..reading.keys import Binding, commands, keymap
from ..reading.loaded_file import MAY_GUESS, Opener
from ..reading.wakeup import WakeupPipe
from .display import Display, in_inks, look_for, margin_gray
from .overlay import draw_indicator, draw_notice
from .screen import Screen

PANEL_ACTIONS = tuple(command.name for command in commands("panel"))
DOCUMENT_CACHE_BYTES = 4 << 20  # devices are short of memory, and frames are cached as well
_CACHED_FRAMES = 4  # this one, its neighbours and one to spare
_LONGEST_SLEEP = 86_400.0  # poll counts milliseconds in 32 bits


@dataclass(frozen=True, kw_only=True)
class Settings:
    page: int | None = None  # from 0; None resumes
    flow: Mapping[str, Any] = field(default_factory=dict)  # as `Reading` takes it
    remember: bool = True
    indicator: bool = True
    slideshow: float | None = None  # seconds for each page
    full_refresh: int = 0  # every so many pages; 0 is never
    bindings: Sequence[Binding] = ()

    def __post_init__(self) -> None:
        if self.slideshow is not None and not self.slideshow > 0:
            raise ValueError(f"slideshow must be a number of seconds above 0, not {self.slideshow}")
        if self.full_refresh < 0 or (self.page or 0) < 0:
            raise ValueError("page and full_refresh cannot be negative")


class Controls(Protocol):
    """Whatever the loop waits on beside its own affairs."""

    def descriptors(self) -> Collection[int]: ...

    def attend(self, ready: Collection[int]) -> None:
        """Deals with those of its descriptors that are readable."""


class Session:
    """Only `press` may be called from another thread."""

    def __init__(
        self,
        display: Display,
        names: Sequence[str],
        opener: Opener,
        look: RenderOptions,
        settings: Settings,
        report: Callable[[str], object],
    ) -> None:
        self._screen = Screen(display, look.rotate, settings.full_refresh)
        look = look_for(display, replace(look, rotate=0))
        self._settings = settings
        self._report = report
        self.keys = keymap("panel", settings.bindings)
        self._sequence = KeySequence("panel", self.keys)
        self._pressed: deque[Callable[[], Request | None]] = deque()
        self._frame: Frame | None = None
        self._drawn: object = None  # all that decided the picture on the screen
        self._hidden = self._quitting = self._paused = False
        self._next_slide = math.inf
        with ExitStack() as stack:
            self.reading = stack.enter_context(
                Reading(
                    names,
                    opener,
                    viewport=self._screen.size,
                    look=look,
                    flow=settings.flow,
                    page=settings.page,
                    remember=settings.remember,
                )
            )
            frame_bytes = math.prod(display.size) * (3 if look.palette or not look.gray else 1)
            cache_bytes = _CACHED_FRAMES * (frame_bytes + 1024)
            # On e-paper, a preview's extra refresh would cost more than it saves.
            self._painter = stack.enter_context(Painter(cache_bytes=cache_bytes, previews=False))
            self._watcher = stack.enter_context(FileWatcher())
            self._bell = WakeupPipe()
            stack.callback(self._bell.close)
            self._resources = stack.pop_all()
        self._closed = False

    def press(self, action: str) -> None:
        """Queues one of `PANEL_ACTIONS`."""
        if not self._closed:
            self._pressed.append(partial(self._sequence.press, action))
            self._bell.ring()

    def type(self, key: str) -> None:
        """Queues a key, a button or a gesture, by its name in the key table."""
        self._pressed.append(partial(self._sequence.type, key))
        self._bell.ring()

    def hide(self) -> None:
        """The display is someone else's until `reveal`."""
        self._hidden, self._next_slide = True, math.inf

    def reveal(self) -> None:
        self._hidden = False
        if self.reading.scene.viewport != self._screen.size:
            self.reading.resize(self._screen.size)
        self._do(Request("refresh"))

    def show(self, patience: float = math.inf) -> None:
        """Does what has been pressed, and waits for the result to be on the display."""
        deadline = time.monotonic() + patience
        while not self._update() and _wait([self._painter.fileno()], deadline):
            pass

    def run(self, controls: Sequence[Controls] = ()) -> None:
        """Until `quit` is pressed."""
        own = [self._painter.fileno(), self._watcher.fileno(), self._bell.fileno()]
        while True:
            copy_context().run(self._update_at_once)
            if self._quitting:
                break
            others = [descriptor for each in controls for descriptor in each.descriptors()]
            ready = _wait(own + others, self._next_slide)
            for each in controls:
                each.attend(ready)
            if time.monotonic() >= self._next_slide:
                self._slide()
        # E-paper keeps its last picture, which should be the place that was reached.
        self.show(patience=1.0)
        self._quitting = False

    def close(self) -> None:
        self._closed = True
        self._resources.close()

    def _update_at_once(self) -> None:
        """Leaves the measuring and analysing of pages to the painter, so that keys never wait."""
        MAY_GUESS.set(True)
        self._update()

    def _update(self) -> bool:
        """Catches up without waiting, and tells whether the frame is the one wanted."""
        self._bell.heard()
        while self._pressed and not self._quitting:
            self._next_slide = math.inf  # the wait starts again once the result is showing
            if request := self._pressed.popleft()():
                self._do(request)
        if self._watcher.changed():
            self._reload()
        self._watcher.watch(self.reading.book.path)
        self._conform()
        self._painter.request(self.reading.scene, self.reading.upcoming())
        frame = self._painter.take()
        if frame is not None and frame.scene.book.outdated and self._reload():
            return self._update()
        if frame is not None:
            if self._frame is None or frame.problems != self._frame.problems:
                for problem in frame.problems:
                    self._report(problem)
            self._frame = frame
        if self._frame is None or self._frame.scene != self.reading.scene:
            return False
        if not self._hidden:
            self._draw(self._frame, is_turn=frame is not None)
            if self._settings.slideshow and not self._paused and self._next_slide == math.inf:
                self._next_slide = time.monotonic() + self._settings.slideshow
        return True

    def _reload(self) -> bool:
        return Context().run(self.reading.reload)  # without guessing: it tries the new version

    def _conform(self) -> None:
        scene = self.reading.scene
        look = look_for(self._screen.display, scene.look)
        self.reading.scene = replace(scene, look=look, background=margin_gray(look))

    def _do(self, request: Request) -> None:
        action, times, argument = request
        if action == "go_to_page":
            self.reading.jump(int(argument) - 1)
        elif action == "go_to_printed_page":
            page = self.reading.book.labelled(argument)
            self.reading.jump(int(argument) - 1 if page is None else page)
        elif action == "set_mark":
            self.reading.set_mark(argument)
        elif action == "go_to_mark":
            self.reading.go_to_mark(argument)
        elif action == "quit":
            self._quitting = True
        elif action == "refresh":
            self._screen.forget()
            self._drawn = None
        elif action == "toggle_indicator":
            self._settings = replace(self._settings, indicator=not self._settings.indicator)
        elif action == "toggle_slideshow":
            self._paused = not self._paused
        else:
            for _ in range(times):
                perform(self.reading, action)
                self._conform()

    def _slide(self) -> None:
        self._next_slide = math.inf
        if not perform(self.reading, "forward"):
            self.reading.open_file(0)
            self.reading.go_to(0)

    def _draw(self, frame: Frame, is_turn: bool) -> None:
        count, label = frame.scene.book.count, ""
        if typed := self._sequence.number:
            label = f"{typed}_/{count}"
        elif self._settings.indicator and count > 1:
            label = f"{frame.page + 1}/{count}"
        if self._drawn == (frame, label):
            return
        pixels, paper = frame.pixels.copy(), margin_gray(frame.scene.look)
        if frame.problems:
            draw_notice(pixels, frame.problems[0], paper)
        if label:
            draw_indicator(pixels, label, paper)
        self._screen.show(in_inks(pixels, frame.scene.look), "page" if is_turn else "other", paper)
        self._drawn = frame, label


def _wait(descriptors: Sequence[int], deadline: float) -> set[int]:
    """Those that are readable, hung up or in error; none if the deadline comes first."""
    poll = select.poll()
    for descriptor in descriptors:
        poll.register(descriptor, select.POLLIN)
    seconds = min(max(deadline - time.monotonic(), 0), _LONGEST_SLEEP)
    return {descriptor for descriptor, _ in poll.poll(1000 * seconds)}
