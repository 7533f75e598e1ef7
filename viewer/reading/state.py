"""The reading state of both readers: the list of files, the open file, and the scene in view."""

import os
import threading
import time
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Self

from dotleaf.formats import DocumentError, PasswordError, open_document
from dotleaf.formats.files.remote.addresses import is_url
from dotleaf.formats.pages.annotations import Link
from dotleaf.formats.pages.raster import Size
from dotleaf.render.flow.options import LARGEST_TEXT, SMALLEST_TEXT
from dotleaf.render.options import RenderOptions

from . import positions
from .background import IdleTimer
from .book_settings import BookSettings
from .composing import Frame, compose
from .file_list import FileList
from .links import Address, destination
from .loaded_file import LoadedFile, Opener, Place, Spot
from .moves import Measure, Navigator, Pan, Reveal, Sideways, Step, Target, Zoom, target_at
from .scene import Color, Scene
from .search import Match
from .words import WordRef

SAVE_DELAY_SECONDS = 2.0  # save soon after a move, since devices are switched off without warning
MAX_JUMPS = 100  # kept in the history
_DRAG_TO_TURN = 1 / 4  # of the viewport: panning this far turns a screen that cannot scroll


class _HistoryEntry(NamedTuple):
    file_name: str
    place: Place


class Reading:
    """Used from one thread. Every change replaces `scene`, which other threads may hold.

    It starts at the file read last (unless `resume` is off), or else the first that opens, and
    raises the first one's `DocumentError` if none does. With `can_unlock`, a file that only lacks
    its password counts as opening. `page` counts from 0 and overrides the saved position.

    `flow` and `defaults` have keywords of `set_flow`. `flow` overrides a book's own settings, and
    those override `defaults`. `render_options.night` is a default, unless `night_given` is set.

    Some moves need a page to be measured or analysed. If `blocking` is set, they do that at once.
    Otherwise they stay in `target` for a `FrameRenderer` to apply, so that keys never wait.
    """

    def __init__(
        self,
        names: Sequence[str],
        opener: Opener = open_document,
        *,
        viewport: Size,
        render_options: RenderOptions | None = None,
        flow: Mapping[str, Any] | None = None,
        defaults: Mapping[str, Any] | None = None,
        night_given: bool = False,
        page: int | None = None,
        background: Color = 255,
        footer: bool = True,
        remember: bool = True,
        resume: bool = True,
        can_unlock: bool = False,
        blocking: bool = True,
    ) -> None:
        render_options = render_options or RenderOptions()
        self.navigator = Navigator()
        self.blocking = blocking
        webtoon = viewport if {**(defaults or {}), **(flow or {})}.get("webtoon") else None
        self._file_list = FileList(
            names, lambda name: LoadedFile(name, opener, render_options, webtoon)
        )
        self.files, self.opener = self._file_list.files, opener
        flags = dict(flow or {}) | ({"night": render_options.night} if night_given else {})
        self._settings = BookSettings(
            flags, {**(defaults or {}), "night": render_options.night}, render_options.rotate
        )
        self._dragged = 0
        self._remember = remember
        self.hidden = False  # while set, the book is not in view, and is not recorded as read
        self._before_reload: tuple[Target, Target] | None = None
        self._damaged: set[int] = set()  # pages of the open book that could not be shown
        self._saved: object = None
        self._save_lock = threading.Lock()
        self._save_timer = IdleTimer(SAVE_DELAY_SECONDS, self.save_position)
        self._back_history: deque[_HistoryEntry] = deque(maxlen=MAX_JUMPS)
        self._forward_history: deque[_HistoryEntry] = deque(maxlen=MAX_JUMPS)
        self._marks: dict[str, dict[str, Place]] = {}  # for each file
        # Only changed marks are saved, so that marks set by another running reader are kept.
        self._changed_marks: dict[str, Place | None] = {}
        self._text: bool | None = None
        last = self._file_list.read_last() if remember and resume and page is None else None
        self.file_index, file = self._file_list.first(last, can_unlock)
        self._target = Target(
            Scene(file, viewport, render_options, background=background, footer=footer)
        )
        self._first_page = page
        if page is not None and page >= file.count and not file.problem:
            file.close()
            raise DocumentError(
                f"{file.name}: there is no page {page + 1}; the last is {file.count}"
            )
        self._restore(file, {})

    # The current state. Without `blocking`, none of these waits for a page.

    @property
    def target(self) -> Target:
        navigator = self.navigator
        return navigator.resolve(self._target) if self.blocking else navigator.known(self._target)

    @property
    def scene(self) -> Scene:
        return self.target.scene

    @scene.setter
    def scene(self, scene: Scene) -> None:
        """For changes that do not move the view, such as its background or highlights."""
        self._set_target(replace(self.target, scene=scene))

    @property
    def file(self) -> LoadedFile:
        return self._target.scene.file

    @property
    def page(self) -> int:
        """The page just turned to, or else the one most in view."""
        return self.target.page

    @property
    def place(self) -> Place:
        """The place last gone to, or else the one at the top of the view."""
        return self.target.place

    @property
    def progress(self) -> float:
        """How much of the file has been read, from 0 to 1."""
        return _progress(self.target)

    @property
    def reflows(self) -> bool:
        return self._target.scene.reflows

    @property
    def right_to_left(self) -> bool:
        return self._target.scene.right_to_left

    @property
    def text(self) -> bool | None:
        """Whether this file is read as text or as pages; None if that has never been chosen."""
        return self._text

    @text.setter
    def text(self, chosen: bool | None) -> None:
        self._text = chosen
        self._save_later()

    @property
    def marks(self) -> dict[str, Place]:
        return self._marks.setdefault(self.file.name, {})

    def upcoming(self) -> list[Target]:
        """The targets to prefetch, likeliest first. It reads nothing."""
        now = self.navigator.known(self._target)
        near = [_step(now, 1), _step(now, -1)]
        if not now.scene.reflows:
            near.insert(1, Target(now.scene.at(now.scene.beside(now.scene.page, 1))))
        return [each for each in dict.fromkeys(near) if each != now]

    def shows(self, frame: Frame) -> bool:
        """Whether the frame is the one that is wanted."""
        return self.target == Target(frame.scene)

    def record_damage(self, frame: Frame) -> None:
        if frame.scene.file is self.file:
            self._damaged.update(frame.damaged)

    def is_damaged(self, page: int) -> bool:
        """Whether a frame that was shown has reported the page as damaged."""
        return page in self._damaged

    # Moving

    def go_to(self, page: int, spot: Spot | None = None, word: int | None = None) -> None:
        scene = self.navigator.known(self._target).scene_before_jump()
        self._set_target(target_at(scene, Place(page, spot, word)))

    def jump(self, page: int, spot: Spot | None = None, word: int | None = None) -> None:
        """As `go_to`, and adds the place it leaves to the history."""
        self.record_jump()
        self.go_to(page, spot, word)

    def jump_to_fraction(self, fraction: float) -> None:
        self.jump(int(fraction * self.file.count))

    def record_jump(self) -> None:
        """Adds the current place to the history. Call it before a jump made another way."""
        self._push_history(self._history_entry)

    def step_history(self, direction: int) -> None:
        """Back (-1) or forward (1) through the jumps, as in a web browser."""
        here = self._history_entry
        source, destination_stack = (
            (self._forward_history, self._back_history)
            if direction > 0
            else (self._back_history, self._forward_history)
        )
        while source and source[-1] == here:
            source.pop()
        if source:
            destination_stack.append(here)
            file_name, place = source.pop()
            self._open(self.files.index(file_name), inherit=False)
            self.go_to(*place)

    def can_step_history(self, direction: int) -> bool:
        here = self._history_entry
        return any(
            visit != here
            for visit in (self._forward_history if direction > 0 else self._back_history)
        )

    def follow_link(self, link: Link) -> Address | None:
        """Goes where a link leads. An address outside is returned, for the user to confirm.

        Raises `DocumentError` if it leads to a file that does not open.
        """
        found = destination(link, self.file)
        if isinstance(found, Address):
            return found
        if found.path is None:
            self.jump(found.page or 0, found.spot, found.word)
        else:
            self.open_path(found.path, found.page, found.spot)
        return None

    def set_mark(self, name: str) -> None:
        self.marks[name] = self._changed_marks[name] = self.place
        self._save_later()

    def remove_mark(self, name: str) -> None:
        self.marks.pop(name, None)
        self._changed_marks[name] = None
        self._save_later()

    def go_to_mark(self, name: str) -> bool:
        """Jumps to a mark, and returns whether it exists."""
        if name in self.marks:
            self.jump(*self.marks[name])
        return name in self.marks

    def show_match(self, match: Match | None) -> None:
        """Highlights a search's matches and moves to this one. None ends the highlighting."""
        self.scene = replace(self.scene, match=match)
        if match is not None:
            self.reveal(match.words[0])

    def reveal(self, word: WordRef) -> None:
        """Moves to a word, unless it is in view."""
        self._set_target(self.target.then(Reveal(word)))

    def turn(self, direction: int) -> None:
        """Goes to the next page or pair (1), or the previous (-1), continuing into other files."""
        scene = self.scene
        page = scene.beside(scene.page if direction > 0 or scene.paged else self.page, direction)
        inside_page = scene.y or scene.screen or (scene.reflows and scene.word)
        if 0 <= page < self.file.count or (page < 0 and inside_page):
            self.go_to(page)
        else:
            self.continue_to_file(direction)

    def advance(self, direction: int) -> None:
        """A screen forward (1) or backward (-1), which is a page turn if the page fits."""
        before = self.target
        self._set_target(_step(before, direction))
        if self.target == before:
            self.continue_to_file(direction)

    def move_sideways(self, direction: int) -> None:
        """Right (1) or left (-1): pans an enlarged page, or else turns."""
        target = self.target
        if target.scene.zoom > 1 or any(isinstance(move, Zoom) for move in target.moves):
            self._set_target(target.then(Sideways(direction)))
        else:
            move = self.turn if target.scene.scrolls else self.advance
            move(-direction if self.right_to_left else direction)

    def pan(self, right: int, down: int) -> None:
        """Pans by pixels. Vertical movement continues across pages."""
        target = self.target
        if target.scene.scrolls:
            self._set_target(target.then(Pan(right, down)))
            return
        self._dragged += down
        if abs(self._dragged) >= _DRAG_TO_TURN * target.scene.viewport[1]:
            self._set_target(_step(target, 1 if self._dragged > 0 else -1))
            self._dragged = 0

    # Size and settings

    def resize(self, viewport: Size, pixel_aspect: float = 1.0) -> None:
        target = self.target
        scene = replace(target.scene, viewport=viewport, pixel_aspect=pixel_aspect)
        if scene.spot is None and not scene.paged:
            resized = replace(target, scene=scene)
            self._set_target(resized.then(Measure()) if scene.y else resized)
        else:
            self._rearrange(viewport=viewport, pixel_aspect=pixel_aspect)

    def assume_ppi(self, ppi: float) -> None:
        """Sets the ppi once the display has been measured, unless the user gave one."""
        self._settings.add_default("ppi", ppi)
        if (scene := self.scene).flow.ppi is None:
            flow = replace(scene.flow, ppi=ppi)
            if scene.paged:
                self._rearrange(flow=flow)
            else:
                self.scene = replace(scene, flow=flow)

    def zoom_by(self, factor: float, anchor: tuple[float, float] | None = None) -> None:
        """Zooms about a pixel of the viewport, or its centre. In reflow, changes the text size."""
        scene = self.scene
        if scene.fit == "reflow":
            # Half the step, since a little more size costs many words on the screen.
            old = round(scene.flow.text_pixels)
            size = round(old * factor**0.5)
            if size == old:
                size += 1 if factor > 1 else -1
            self.set_flow(text_size=min(max(size, SMALLEST_TEXT), LARGEST_TEXT))
        else:
            middle = scene.viewport[0] / 2, scene.viewport[1] / 2
            self._set_target(self.target.then(Zoom(factor, anchor or middle)))

    def set_fit(self, fit: str) -> None:
        self.set_flow(fit_to=fit)

    def set_flow(self, **changes: Any) -> None:
        """Changes fields of the `FlowOptions`, or the scene's `pairing`, for this book."""
        scene, fields = self.scene, dict(changes)
        pairing = fields.pop("pairing", scene.pairing)
        self._rearrange(flow=replace(scene.flow, **fields), pairing=pairing, zoom=1.0, x=0.5)
        self._settings.choose(changes)
        self._save_later()

    def set_render_options(self, **changes: Any) -> None:
        """Changes fields of the `RenderOptions`; `ValueError` if they do not go together."""
        target = self.target
        options = replace(target.scene.render_options, **changes)
        if "rotate" in changes and target.scene.scrolls:
            self._set_target(
                Target(
                    replace(target.scene_before_jump(), render_options=options, x=0.5).at(
                        target.page
                    )
                )
            )
        elif changes.keys() & {"rotate", "crop", "deskew"}:
            self._rearrange(render_options=options, x=0.5)
        else:
            self.scene = replace(target.scene, render_options=options)
        if "night" in changes:
            self._settings.choose({"night": options.night})

    def reset_settings(self) -> None:
        """Forgets this book's own settings and rotation."""
        scene = self._settings.reset(self.scene)
        self._rearrange(
            render_options=scene.render_options,
            flow=scene.flow,
            pairing=scene.pairing,
            zoom=1.0,
            x=0.5,
        )
        self._save_later()

    # Files

    def open_file(self, index: int) -> None:
        """Opens a file of the list. If that fails, its `problem` is shown as its only page.

        A file that was never read inherits the current settings, since it may be the next chapter.
        """
        self._open(index, inherit=True)

    def continue_to_file(self, direction: int) -> None:
        """Goes to the start of the next file (1), or the end of the one before (-1), if any."""
        if 0 <= self.file_index + direction < len(self.files):
            self.open_file(self.file_index + direction)
            self.go_to(0 if direction > 0 else self.file.count - 1)

    def open_path(
        self,
        path: str | os.PathLike[str],
        page: int | None = None,
        spot: Spot | None = None,
        can_unlock: bool = False,
    ) -> None:
        """Jumps to a file, which joins `files`. If it does not open, raises `DocumentError`."""
        index, here = self._file_list.index_of(path), self._history_entry
        if index != self.file_index:
            name = str(path) if is_url(str(path)) else os.path.realpath(path)
            file = self._file_list.open(name if index is None else self.files[index])
            if file.problem and not (can_unlock and isinstance(file.problem, PasswordError)):
                raise file.problem
            if index is None:
                index = len(self.files)
                self.files.append(file.name)
            self._switch_to(index, file, {})
        self._push_history(here)
        if page is not None:
            self.go_to(page, spot)

    def reload(self) -> bool:
        """Opens the file as it is now, unless that is unreadable, as a half-written one is."""
        file = self.reopen()
        return file is not None and self.adopt(file)

    def reopen(self) -> LoadedFile | None:
        """The slow half of `reload`, safe on another thread: the new book, if it is readable."""
        scene = self.navigator.known(self._target).scene
        if not (scene.file.persistent_name or scene.file.problem):
            return None
        file = self._file_list.load(scene.file.name)
        trial = Scene(file, (64, 64)).at(scene.page)
        # Reject a version that cannot show the current page, unless the old one could not either.
        was_readable = not scene.file.problem and trial.page not in self._damaged
        if file.problem or (was_readable and compose(trial).problems):
            file.close()
            return None
        return file

    def adopt(self, file: LoadedFile) -> bool:
        """The second half of `reload`: shows `file`, from `reopen`, at the same place."""
        old = kept = self.navigator.known(self._target)
        if file.name != old.scene.file.name:
            file.close()
            return False
        # While a file is being rewritten it may lack the current page. Return there once it exists.
        if self._before_reload and self.navigator.known(self._before_reload[1]) == old:
            kept = self._before_reload[0]
        scene, place = replace(kept.scene, file=file), kept.place
        self._damaged = set()
        if old.scene.file.problem:
            self._restore(file, self._settings.own)
        elif scene.paged or scene.page >= file.count:
            edited = place.spot is not None and not file.is_text_file
            # After an edit, the spot on the page is more reliable than the word's number.
            self._set_target(target_at(scene, place._replace(word=None) if edited else place))
        else:
            self._set_target(replace(kept, scene=scene))
        self._before_reload = None if old.scene.file.problem else (kept, self._target)
        self._file_list.keep(file)
        old.scene.file.close()
        return True

    def save_position(self) -> None:
        """Called when idle and by `close`. Safe from any thread."""
        with self._save_lock:
            target = self.navigator.known(self._target)
            file = target.scene.file
            if not self._remember or file.problem or self.hidden:
                return
            record = positions.position_record(target) | self._settings.record(target.scene)
            record |= {"text": self._text, "progress": _progress(target)}
            record |= {f"mark {name}": at for name, at in self._changed_marks.copy().items()}
            if self._saved != (file.name, record):
                self._saved = file.name, record
                positions.update(file.persistent_name, record | {"read_at": time.time()})

    def close(self) -> None:
        self._save_timer.cancel()
        self.save_position()
        self._file_list.release(self.file)
        self._file_list.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _set_target(self, target: Target) -> None:
        old, self._target = self._target, target
        if (target, target.place) != (old, old.place):
            self._save_later()
        if self.blocking:
            self._target = self.navigator.resolve(target)

    def _save_later(self) -> None:
        if self._remember:
            self._save_timer.restart()

    @property
    def _history_entry(self) -> _HistoryEntry:
        return _HistoryEntry(self.file.name, self.place)

    def _push_history(self, here: _HistoryEntry) -> None:
        self._forward_history.clear()
        if not self._back_history or self._back_history[-1] != here:
            self._back_history.append(here)

    def _open(self, index: int, inherit: bool) -> None:
        if 0 <= index < len(self.files) and index != self.file_index:
            file = self._file_list.open(self.files[index])
            alike = file.is_text_file == self.file.is_text_file
            self._switch_to(index, file, self._settings.own if inherit and alike else {})

    def _switch_to(self, index: int, file: LoadedFile, inherited: dict[str, Any]) -> None:
        self.save_position()
        old = self.file
        with self._save_lock:
            self.file_index, self._first_page, self._before_reload = index, None, None
            self._changed_marks, self._damaged, self.navigator = {}, set(), Navigator()
            self._restore(file, inherited)
        self._file_list.release(old)

    def _restore(self, file: LoadedFile, inherited: dict[str, Any]) -> None:
        """Shows a book as it was left. Without a record, it starts with `inherited` settings."""
        stored = positions.load(file.persistent_name) if self._remember else {}
        scene = replace(self._target.scene, file=file, zoom=1.0, x=0.5, match=None, selection=())
        scene = self._settings.restore(scene, stored, inherited).at(0)
        # This reads no page, even if `blocking`: a jump may follow, and replace the saved place.
        if self._first_page is None:
            self._target = positions.restore_position(scene, stored)
        else:
            self._target = target_at(scene, Place(self._first_page))
        self.marks.update(positions.saved_marks(stored))
        if isinstance(text := stored.get("text"), bool):
            self._text = text
        self._save_later()

    def _rearrange(self, **changes: Any) -> None:
        """Changes how pages are laid out, and keeps the place."""
        old = self.target
        new = target_at(replace(old.scene, **changes), old.place)
        later = (move for move in old.moves if isinstance(move, Step | Reveal))
        self._set_target(replace(new, moves=(*new.moves, *later)))


def _step(target: Target, direction: int) -> Target:
    """The target one screen further. Where whole pages fit, that needs no pending move."""
    scene = target.scene
    if target.moves or scene.paged or scene.y or not scene.fits_whole:
        return target.then(Step(direction))
    return Target(Step(direction).apply(scene))


def _progress(target: Target) -> float:
    scene = target.scene
    if scene.book_screen is not None:
        return scene.book_screen.progress
    return scene.row(target.page).stop / scene.file.count
