"""The one reading state: which files, which of them is open, and the scene in view."""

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
from .background import RestTimer
from .book_settings import BookSettings
from .composing import Frame, compose
from .links import Address, destination
from .loaded_file import LoadedFile, Opener, Place, Spot
from .moves import Measure, Navigator, Pan, Reveal, Sideways, Step, Target, Zoom, target_at
from .scene import Color, Scene
from .search import Match
from .shelf import FileList
from .words import WordRef

REST_SECONDS = 2.0  # before the position is saved: devices are switched off without warning
MOST_JUMPS = 100  # kept in the history
_DRAG = 1 / 4  # of the viewport: panning this far turns a screen that cannot scroll


class _Visit(NamedTuple):
    file: str
    place: Place


class Reading:
    """Used from one thread. Every change replaces `scene`, which other threads may hold.

    It starts at the file read last (unless `resume` is off), or else the first that opens, and
    raises the first one's `DocumentError` if none does. With `can_unlock`, a file that only lacks
    its password counts as opening. `page` counts from 0 and overrides the saved position.

    `flow` and `defaults` have keywords of `set_flow`. `flow` overrides a book's own settings, and
    those override `defaults`. `options.night` is a default, unless `night_given` is set.

    While `waits` is off, a move that needs a page measured or analysed stays in `target`, and a
    `FrameRenderer` makes it. So keys never wait for a page.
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
    ) -> None:
        render_options = render_options or RenderOptions()
        self.navigator = Navigator()
        self.waits = False  # the first page is left to the renderer too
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
        self._saving = threading.Lock()
        self._rest = RestTimer(REST_SECONDS, self.save_position)
        self._behind: deque[_Visit] = deque(maxlen=MOST_JUMPS)
        self._ahead: deque[_Visit] = deque(maxlen=MOST_JUMPS)
        self._marks: dict[str, dict[str, Place]] = {}  # for each file
        # Only these are saved, which keeps the marks that another reader sets meanwhile.
        self._changed_marks: dict[str, Place | None] = {}
        self._text: bool | None = None
        last = self._file_list.read_last() if remember and resume and page is None else None
        self.file_index, book = self._file_list.first(last, can_unlock)
        self._target = Target(
            Scene(book, viewport, render_options, background=background, footer=footer)
        )
        self._first_page = page
        if page is not None and page >= book.count and not book.problem:
            book.close()
            raise DocumentError(
                f"{book.name}: there is no page {page + 1}; the last is {book.count}"
            )
        self._restore(book, {})
        self.waits = True

    # The current state. With `waits` off, none of these waits.

    @property
    def target(self) -> Target:
        navigator = self.navigator
        return navigator.resolve(self._target) if self.waits else navigator.known(self._target)

    @property
    def scene(self) -> Scene:
        return self.target.scene

    @scene.setter
    def scene(self, scene: Scene) -> None:
        """For changes that do not move the view, such as its background or highlights."""
        self._set_target(replace(self.target, scene=scene))

    @property
    def book(self) -> LoadedFile:
        return self._target.scene.book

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
        """From 0 to 1."""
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
        return self._marks.setdefault(self.book.name, {})

    def upcoming(self) -> list[Target]:
        """The targets to prefetch, likeliest first. It reads nothing."""
        now = self.navigator.known(self._target)
        near = [_stepped(now, 1), _stepped(now, -1)]
        if not now.scene.reflows:
            near.insert(1, Target(now.scene.at(now.scene.beside(now.scene.page, 1))))
        return [each for each in dict.fromkeys(near) if each != now]

    def shows(self, frame: Frame) -> bool:
        """Whether the frame is the one that is wanted."""
        return self.target == Target(frame.scene)

    def note_shown(self, frame: Frame) -> None:
        if frame.scene.book is self.book:
            self._damaged.update(frame.damaged)

    def is_damaged(self, page: int) -> bool:
        """Whether a frame that was shown has reported the page as damaged."""
        return page in self._damaged

    # Moving

    def go_to(self, page: int, spot: Spot | None = None, word: int | None = None) -> None:
        self._set_target(target_at(self.target.scene_before_jump(), Place(page, spot, word)))

    def jump(self, page: int, spot: Spot | None = None, word: int | None = None) -> None:
        """As `go_to`, and adds the place it leaves to the history."""
        self.note_jump()
        self.go_to(page, spot, word)

    def jump_to_fraction(self, fraction: float) -> None:
        self.jump(int(fraction * self.book.count))

    def note_jump(self) -> None:
        """Adds the current place to the history. Call it before a jump made another way."""
        self._leave(self._visit)

    def step_history(self, direction: int) -> None:
        """Back (-1) or forward (1) through the jumps, as in a web browser."""
        here = self._visit
        source, sink = (self._ahead, self._behind) if direction > 0 else (self._behind, self._ahead)
        while source and source[-1] == here:
            source.pop()
        if source:
            sink.append(here)
            file, place = source.pop()
            self._open(self.files.index(file), inherit=False)
            self.go_to(*place)

    def can_step_history(self, direction: int) -> bool:
        here = self._visit
        return any(visit != here for visit in (self._ahead if direction > 0 else self._behind))

    def follow_link(self, link: Link) -> Address | None:
        """Goes where a link leads. An address outside is returned, for the user to confirm.

        Raises `DocumentError` if it leads to a file that does not open.
        """
        found = destination(link, self.book)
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
        """Whether there is such a mark."""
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
        """To the next page or pair (1), or the one before (-1). It runs on into the next file."""
        scene = self.scene
        page = scene.beside(scene.page if direction > 0 or scene.paged else self.page, direction)
        inside_page = scene.y or scene.screen or (scene.reflows and scene.word)
        if 0 <= page < self.book.count or (page < 0 and inside_page):
            self.go_to(page)
        else:
            self.continue_to_file(direction)

    def advance(self, direction: int) -> None:
        """A screen forward (1) or backward (-1), which is a page turn if the page fits."""
        before = self.target
        self._set_target(_stepped(before, direction))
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
        """By pixels. Going up or down runs on across pages."""
        target = self.target
        if target.scene.scrolls:
            self._set_target(target.then(Pan(right, down)))
            return
        self._dragged += down
        if abs(self._dragged) >= _DRAG * target.scene.viewport[1]:
            self._set_target(_stepped(target, 1 if self._dragged > 0 else -1))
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
        """For a display that is measured after reading starts. A ppi that was given stays."""
        self._settings.add_default("ppi", ppi)
        if (scene := self.scene).flow.ppi is None:
            flow = replace(scene.flow, ppi=ppi)
            if scene.paged:
                self._rearrange(flow=flow)
            else:
                self.scene = replace(scene, flow=flow)

    def zoom_by(self, factor: float, anchor: tuple[float, float] | None = None) -> None:
        """About a pixel of the viewport, by default the middle one. In reflow, sizes the text."""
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
        """Opens a file. One that fails is shown all the same, with its `problem` as a page.

        One that has not been read before takes this one's settings, as a next chapter should.
        """
        self._open(index, inherit=True)

    def continue_to_file(self, direction: int) -> None:
        """Goes to the start of the next file (1), or the end of the one before (-1), if any."""
        if 0 <= self.file_index + direction < len(self.files):
            waits, self.waits = self.waits, False
            self.open_file(self.file_index + direction)
            self.go_to(0 if direction > 0 else self.book.count - 1)
            self.waits = waits

    def open_path(
        self,
        path: str | os.PathLike[str],
        page: int | None = None,
        spot: Spot | None = None,
        can_unlock: bool = False,
    ) -> None:
        """Jumps to a file, which joins `files`. If it does not open, raises `DocumentError`."""
        index, here = self._file_list.index_of(path), self._visit
        if index != self.file_index:
            name = str(path) if is_url(str(path)) else os.path.realpath(path)
            book = self._file_list.open(name if index is None else self.files[index])
            if book.problem and not (can_unlock and isinstance(book.problem, PasswordError)):
                raise book.problem
            if index is None:
                index = len(self.files)
                self.files.append(book.name)
            self._switch_to(index, book, {})
        self._leave(here)
        if page is not None:
            self.go_to(page, spot)

    def reload(self) -> bool:
        """Opens the file as it is now, unless that is unreadable, as a half-written one is."""
        book = self.reopened()
        return book is not None and self.adopt(book)

    def reopened(self) -> LoadedFile | None:
        """The slow half of `reload`, safe on another thread: the new book, if it is readable."""
        scene = self.navigator.known(self._target).scene
        if not (scene.book.persistent_name or scene.book.problem):
            return None
        book = self._file_list.load(scene.book.name)
        trial = Scene(book, (64, 64)).at(scene.page)
        # The page in view may have been damaged all along; then any version is as good.
        was_readable = not scene.book.problem and trial.page not in self._damaged
        if book.problem or (was_readable and compose(trial).problems):
            book.close()
            return None
        return book

    def adopt(self, book: LoadedFile) -> bool:
        """The second half of `reload`: shows `book`, from `reopened`, at the same place."""
        old = kept = self.navigator.known(self._target)
        if book.name != old.scene.book.name:
            book.close()
            return False
        # A file that grows page by page is short for a while; the place is kept until it is back.
        if self._before_reload and self.navigator.known(self._before_reload[1]) == old:
            kept = self._before_reload[0]
        scene, place = replace(kept.scene, book=book), kept.place
        self._damaged = set()
        if old.scene.book.problem:
            self._restore(book, self._settings.own)
        elif scene.paged or scene.page >= book.count:
            edited = place.spot is not None and not book.is_text_file
            # An edit changes the numbers of words sooner than their places.
            self._set_target(target_at(scene, place._replace(word=None) if edited else place))
        else:
            self._set_target(replace(kept, scene=scene))
        self._before_reload = None if old.scene.book.problem else (kept, self._target)
        self._file_list.keep(book)
        old.scene.book.close()
        return True

    def save_position(self) -> None:
        """Called when idle and by `close`. Safe from any thread."""
        with self._saving:
            target = self.navigator.known(self._target)
            book = target.scene.book
            if not self._remember or book.problem or self.hidden:
                return
            record = positions.position(target) | self._settings.record(target.scene)
            record |= {"text": self._text, "progress": _progress(target)}
            record |= {f"mark {name}": at for name, at in self._changed_marks.copy().items()}
            if self._saved != (book.name, record):
                self._saved = book.name, record
                positions.update(book.persistent_name, record | {"read_at": time.time()})

    def close(self) -> None:
        self._rest.cancel()
        self.save_position()
        self._file_list.release(self.book)
        self._file_list.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _set_target(self, target: Target) -> None:
        old, self._target = self._target, target
        if (target, target.place) != (old, old.place):
            self._save_later()
        if self.waits:
            self._target = self.navigator.resolve(target)

    def _save_later(self) -> None:
        if self._remember:
            self._rest.restart()

    @property
    def _visit(self) -> _Visit:
        return _Visit(self.book.name, self.place)

    def _leave(self, here: _Visit) -> None:
        self._ahead.clear()
        if not self._behind or self._behind[-1] != here:
            self._behind.append(here)

    def _open(self, index: int, inherit: bool) -> None:
        if 0 <= index < len(self.files) and index != self.file_index:
            book = self._file_list.open(self.files[index])
            alike = book.is_text_file == self.book.is_text_file
            self._switch_to(index, book, self._settings.own if inherit and alike else {})

    def _switch_to(self, index: int, book: LoadedFile, inherited: dict[str, Any]) -> None:
        self.save_position()
        old, waits = self.book, self.waits
        with self._saving:
            self.file_index, self._first_page, self._before_reload = index, None, None
            self._changed_marks, self._damaged, self.navigator = {}, set(), Navigator()
            self.waits = False  # a jump may follow, and then the saved place need not be read
            self._restore(book, inherited)
            self.waits = waits
        self._file_list.release(old)

    def _restore(self, book: LoadedFile, inherited: dict[str, Any]) -> None:
        """Shows a book as it was left. Without a record, it starts with `inherited` settings."""
        stored = positions.load(book.persistent_name) if self._remember else {}
        scene = replace(self._target.scene, book=book, zoom=1.0, x=0.5, match=None, selection=())
        scene = self._settings.restore(scene, stored, inherited).at(0)
        if self._first_page is None:
            self._set_target(positions.restored(scene, stored))
        else:
            self._set_target(target_at(scene, Place(self._first_page)))
        self.marks.update(positions.marks(stored))
        if isinstance(text := stored.get("text"), bool):
            self._text = text
        self._save_later()

    def _rearrange(self, **changes: Any) -> None:
        """Changes how pages are laid out, and keeps the place."""
        old = self.target
        new = target_at(replace(old.scene, **changes), old.place)
        later = (move for move in old.moves if isinstance(move, Step | Reveal))
        self._set_target(replace(new, moves=(*new.moves, *later)))


def _stepped(target: Target, direction: int) -> Target:
    """Where whole pages fit, a step reads nothing, and is made at once."""
    scene = target.scene
    if target.moves or scene.paged or scene.y or not scene.fits_whole:
        return target.then(Step(direction))
    return Target(Step(direction).apply(scene))


def _progress(target: Target) -> float:
    scene = target.scene
    if scene.book_screen is not None:
        return scene.book_screen.progress
    return scene.row(target.page).stop / scene.book.count
