"""The one reading state: which files, which of them is open, and the scene in view."""

import os
import threading
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from dotleaf.formats import DocumentError, open_document
from dotleaf.formats.pages.raster import Size
from dotleaf.render.flow.options import LARGEST_TEXT, SMALLEST_TEXT, FlowOptions
from dotleaf.render.options import RenderOptions

from . import positions
from .composing import compose
from .history import History, Visit
from .loaded_file import LoadedFile, Opener, Place, Spot
from .moves import known, panned, sent_to, settled, stepped, zoomed
from .resting import RestTimer
from .scene import Color, Scene
from .shelf import Shelf

REST_SECONDS = 2.0  # before the position is saved: devices are switched off without warning
_DRAG = 1 / 4  # of the viewport: panning this far turns a screenful that cannot scroll


class Reading:
    """Used from one thread. Every change replaces `scene`, which other threads may hold.

    It starts at the first file that opens, and raises the first one's `DocumentError` if none
    does; with `can_unlock`, a file that only lacks its password counts as opening. `page` counts
    from 0 and overrides the remembered position. `flow` has keywords of `set_flow`, which override
    what each file remembers.
    """

    def __init__(
        self,
        names: Sequence[str],
        opener: Opener = open_document,
        *,
        viewport: Size,
        look: RenderOptions | None = None,
        flow: Mapping[str, Any] | None = None,
        page: int | None = None,
        background: Color = 255,
        remember: bool = True,
        can_unlock: bool = False,
    ) -> None:
        self._shelf = Shelf(names, opener)
        self.files = self._shelf.files
        self._given_flow = dict(flow or {})
        self._dragged = 0
        self._remember = remember
        self._before_reload: tuple[Scene, Scene] | None = None
        self._saved: object = None
        self._saving = threading.Lock()
        self._rest = RestTimer(REST_SECONDS, self.save_position)
        self._history = History()
        self._marks: dict[str, dict[str, Place]] = {}  # for each file
        self._new_marks: dict[str, Place] = {}  # only these are saved, to spare another reader's
        self._text: bool | None = None
        last = positions.load(self._shelf.folder).get("file") if remember and page is None else None
        self.file_index, book = self._shelf.first(last, can_unlock)
        self._scene = Scene(book, viewport, look or RenderOptions(), background=background)
        self._rotation = self._scene.look.rotate
        self._first_page = page
        if page is not None and page >= book.count and not book.problem:
            book.close()
            raise DocumentError(
                f"{book.name}: there is no page {page + 1}; the last is {book.count}"
            )
        self._restore(position=page is None)
        if page is not None:
            self.go_to(page)

    @property
    def scene(self) -> Scene:
        return settled(self._scene)

    @scene.setter
    def scene(self, scene: Scene) -> None:
        old, self._scene = self._scene, scene
        if (scene, scene.spot) != (old, old.spot):
            self._changed()

    @property
    def book(self) -> LoadedFile:
        return self._scene.book

    @property
    def place(self) -> Place:
        """The spot last gone to, or else the one at the top of the view."""
        return self.scene.place

    @property
    def text(self) -> bool | None:
        """Whether this file is read as text or as pages; None if that has never been chosen."""
        return self._text

    @text.setter
    def text(self, chosen: bool | None) -> None:
        self._text = chosen
        self._changed()

    @property
    def marks(self) -> dict[str, Place]:
        return self._marks.setdefault(self.book.name, {})

    def upcoming(self) -> list[Scene]:
        """The scenes worth prefetching, likeliest first. It reads nothing."""
        scene = self.scene
        near = [stepped(scene, 1), scene.at(scene.beside(scene.page, 1)), stepped(scene, -1)]
        return [each for each in dict.fromkeys(near) if each != scene]

    def resize(self, viewport: Size, pixel_aspect: float = 1.0) -> None:
        scene = replace(self.scene, viewport=viewport, pixel_aspect=pixel_aspect)
        if scene.spot is None and not scene.paged:
            self.scene = panned(scene, 0, 0) if scene.y else scene
        else:
            self._rearrange(viewport=viewport, pixel_aspect=pixel_aspect)

    def go_to(self, page: int, spot: Spot | None = None) -> None:
        self.scene = sent_to(self._scene, Place(page, spot))

    def jump(self, page: int, spot: Spot | None = None) -> None:
        """As `go_to`, but `retrace` comes back."""
        self.note_jump()
        self.go_to(page, spot)

    def note_jump(self) -> None:
        """Call it before a jump that is made some other way."""
        self._history.leave(self._visit)

    def retrace(self, direction: int) -> None:
        """Back (-1) or forward (1) through the jumps."""
        if visit := self._history.step(self._visit, direction):
            self.open_file(self.files.index(visit.file))
            self.go_to(*visit.place)

    def set_mark(self, name: str) -> None:
        self.marks[name] = self._new_marks[name] = self.place
        self._changed()

    def go_to_mark(self, name: str) -> bool:
        """Whether there is such a mark."""
        if name in self.marks:
            self.jump(*self.marks[name])
        return name in self.marks

    def turn(self, direction: int) -> None:
        """To the next page or pair (1), or the one before (-1). It runs on into the next file."""
        scene = self.scene
        page = scene.beside(scene.page if direction > 0 else scene.main_page, direction)
        if 0 <= page < self.book.count or (page < 0 and (scene.y or scene.screen)):
            self.go_to(page)
        else:
            self._run_on(direction)

    def advance(self, direction: int) -> None:
        """A screenful forward (1) or backward (-1), which is a page turn if the page fits."""
        scene = settled(stepped(self.scene, direction))
        if scene == self.scene:
            self._run_on(direction)
        else:
            self.scene = scene

    def pan(self, right: int, down: int) -> None:
        """By pixels. Going up or down runs on across pages."""
        if self.scene.scrolls:
            self.scene = panned(self.scene, right, down)
            return
        self._dragged += down
        if abs(self._dragged) >= _DRAG * self.scene.viewport[1]:
            self.scene, self._dragged = stepped(self.scene, 1 if self._dragged > 0 else -1), 0

    def zoom_by(self, factor: float, anchor: tuple[float, float] | None = None) -> None:
        """About a pixel of the viewport, by default the middle one. In reflow, sizes the text."""
        scene = self.scene
        if scene.fit == "reflow":
            # Half the step, since a little more size costs many words on the screen.
            old = scene.flow.text_size
            size = round(old * factor**0.5)
            if size == old:
                size += 1 if factor > 1 else -1
            self.set_flow(text_size=min(max(size, SMALLEST_TEXT), LARGEST_TEXT))
        else:
            middle = scene.viewport[0] / 2, scene.viewport[1] / 2
            self.scene = zoomed(scene, factor, anchor or middle)

    def set_fit(self, fit: str) -> None:
        self.set_flow(fit_to=fit)

    def set_flow(self, **changes: Any) -> None:
        """Changes fields of the `FlowOptions`, or the scene's `pairing`, and keeps the place."""
        for name in changes:
            self._given_flow.pop(name, None)
        self._reflow(changes)

    def set_look(self, **changes: Any) -> None:
        """Changes fields of the `RenderOptions`; `ValueError` if they do not go together."""
        scene = self.scene
        look = replace(scene.look, **changes)
        if "rotate" in changes and scene.scrolls:
            self.scene = replace(scene, look=look, x=0.5).at(scene.main_page)
        elif changes.keys() & {"rotate", "crop", "deskew"}:
            self._rearrange(look=look, x=0.5)
        else:
            self.scene = replace(scene, look=look)

    def open_file(self, index: int) -> None:
        """A file that does not open becomes the book all the same, with its `problem` as a page."""
        if 0 <= index < len(self.files) and index != self.file_index:
            self._take_up(index, self._shelf.open(self.files[index]))

    def open_path(
        self, path: str | os.PathLike[str], page: int | None = None, spot: Spot | None = None
    ) -> None:
        """Jumps to a file, which joins `files`. If it does not open, raises `DocumentError`."""
        index, here = self._shelf.index_of(path), self._visit
        if index != self.file_index:
            book = self._shelf.open(os.path.realpath(path) if index is None else self.files[index])
            if book.problem:
                raise book.problem
            if index is None:
                index = len(self.files)
                self.files.append(book.name)
            self._take_up(index, book)
        self._history.leave(here)
        if page is not None:
            self.go_to(page, spot)

    def reload(self) -> bool:
        """Takes up the file as it is now, unless that is unreadable, as a half-written one is."""
        book = self.reopened()
        return book is not None and self.adopt(book)

    def reopened(self) -> LoadedFile | None:
        """The slow half of `reload`, safe on another thread: the new book, if it is readable."""
        scene = self.scene
        if not (scene.book.lasting or scene.book.problem):
            return None
        book = LoadedFile(scene.book.name, self._shelf.opener)
        trial = replace(scene, book=book, viewport=(64, 64), flow=FlowOptions(), zoom=1.0).at(
            scene.page
        )
        # The page in view may have been damaged all along; then any version is as good.
        was_readable = not scene.book.problem and trial.page not in scene.book.damaged
        if book.problem or (was_readable and compose(trial).problems):
            book.close()
            return None
        return book

    def adopt(self, book: LoadedFile) -> bool:
        """The other half: shows `book`, from `reopened`, at the same place."""
        old = place = self.scene
        if book.name != old.book.name:
            book.close()
            return False
        # A file that grows page by page is short for a while; the place is kept until it is back.
        if self._before_reload and known(self._before_reload[1]) == old:
            place = self._before_reload[0]
        scene = replace(place, book=book)
        if scene.page >= book.count:
            scene = scene.at(scene.page)
        elif scene.paged and not scene.pending:
            scene = sent_to(scene, scene.place)
        self.scene = scene
        if old.book.problem:
            self._restore(position=self._first_page is None)
            if self._first_page is not None:
                self.go_to(self._first_page)
        self._before_reload = None if old.book.problem else (place, self.scene)
        self._shelf.kept(book)
        old.book.close()
        return True

    def save_position(self) -> None:
        """It is done at rest and by `close`. Safe from any thread."""
        with self._saving:
            book = self.book
            if not self._remember or book.problem:
                return
            record = positions.position(known(self._scene), self._rotation) | {"text": self._text}
            record |= {f"mark {name}": place for name, place in self._new_marks.copy().items()}
            if self._saved != (book.name, record):
                self._saved = book.name, record
                positions.update(book.lasting, record)
                positions.update(self._shelf.folder, {"file": Path(book.name).name})

    def close(self) -> None:
        self._rest.cancel()
        self.save_position()
        self._shelf.put_back(self.book)
        self._shelf.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _take_up(self, index: int, book: LoadedFile) -> None:
        self.save_position()
        old = self._scene
        look = replace(old.look, rotate=self._rotation)
        with self._saving:
            self.file_index, self._first_page, self._new_marks = index, None, {}
            fresh = replace(old, book=book, look=look, x=0.5, match=None, selection=None)
            self.scene = fresh.at(0)
            self._restore()
        self._shelf.put_back(old.book)

    def _restore(self, position: bool = True) -> None:
        stored = positions.load(self.book.lasting) if self._remember else {}
        if position:
            self._scene = positions.restored(self._scene, self._rotation, stored)
        self._reflow(self._given_flow, unless_same=True)
        self.marks.update(positions.marks(stored))
        if isinstance(text := stored.get("text"), bool):
            self._text = text
        self._changed()

    def _changed(self) -> None:
        if self._remember:
            self._rest.restart()

    @property
    def _visit(self) -> Visit:
        return Visit(self.book.name, self.place)

    def _reflow(self, changes: Mapping[str, Any], unless_same: bool = False) -> None:
        old, fields = self._scene, dict(changes)
        pairing = fields.pop("pairing", old.pairing)
        flow = replace(old.flow, **fields)
        if not (unless_same and (flow, pairing) == (old.flow, old.pairing)):
            self._rearrange(flow=flow, pairing=pairing, zoom=1.0, x=0.5)

    def _rearrange(self, **changes: Any) -> None:
        """Changes how pages are laid out, and keeps the place."""
        old = known(self._scene)
        scene = sent_to(replace(old, **changes), old.place)
        later = tuple(move for move in old.pending if move not in scene.pending)
        self.scene = replace(scene, pending=scene.pending + later)

    def _run_on(self, direction: int) -> None:
        if 0 <= self.file_index + direction < len(self.files):
            self.open_file(self.file_index + direction)
            self.go_to(0 if direction > 0 else self.book.count - 1)
