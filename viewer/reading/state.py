"""The one reading state: which files, which of them is open, and the scene in view."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from dotleaf.formats import DocumentError, PasswordError, open_document
from dotleaf.formats.pages.raster import Size
from dotleaf.render.look import Look

from . import positions
from .book import Book, Opener, listed_files
from .composing import compose
from .scene import Color, Fit, Scene


class Reading:
    """Used from one thread. Every change replaces `scene`, which other threads may hold.

    It starts at the first file that opens, and raises the first one's `DocumentError` if none
    does; with `can_unlock`, a file that only lacks its password counts as opening. `page` counts
    from 0 and overrides the remembered position.
    """

    def __init__(
        self,
        names: Sequence[str],
        opener: Opener = open_document,
        *,
        viewport: Size,
        look: Look | None = None,
        page: int | None = None,
        background: Color = 255,
        remember: bool = True,
        can_unlock: bool = False,
    ) -> None:
        self.files = listed_files(names)
        self._opener = opener
        self._remember = remember
        self._folder = Path(names[0]) if len(names) == 1 and self.files != list(names) else None
        self._piped: dict[str, Book] = {}  # kept open, since they cannot be read again
        self._before_reload: tuple[Scene, Scene] | None = None
        self._saved: Scene | None = None
        self.file_index, book = self._first_book(can_unlock, resume=page is None)
        self.scene = Scene(book, viewport, look or Look(), background=background)
        self._rotation = self.scene.look.rotate
        self._first_page = page
        if page is None:
            self._restore()
        elif page < book.count or book.problem:
            self.scene = self.scene.at(page)
        else:
            book.close()
            raise DocumentError(
                f"{book.name}: there is no page {page + 1}; the last is {book.count}"
            )

    @property
    def book(self) -> Book:
        return self.scene.book

    def upcoming(self) -> list[Scene]:
        """The scenes worth prefetching, likeliest first. It reads nothing if pages fit whole."""
        scene = self.scene
        near = [scene.forward(), scene.at(scene.page + 1), scene.backward()]
        return [each for each in dict.fromkeys(near) if each != scene]

    def resize(self, viewport: Size, pixel_aspect: float = 1.0) -> None:
        scene = replace(self.scene, viewport=viewport, pixel_aspect=pixel_aspect)
        self.scene = scene.panned(0, 0)

    def go_to(self, page: int) -> None:
        self.scene = self.scene.at(page)

    def turn(self, pages: int) -> None:
        """Past either end of a file, goes on into its neighbour."""
        scene = self.scene
        if (scene.page == self.book.count - 1) if pages > 0 else not (scene.page or scene.y):
            self._run_on(1 if pages > 0 else -1)
        else:
            self.go_to((scene.page if pages > 0 else scene.main_page) + pages)

    def advance(self, direction: int) -> None:
        """A screenful forward (1) or backward (-1), which is a page turn if the page fits."""
        scene = self.scene.forward() if direction > 0 else self.scene.backward()
        if scene == self.scene:
            self._run_on(direction)
        else:
            self.scene = scene

    def pan(self, right: int, down: int) -> None:
        """By pixels. Going up or down runs on across pages."""
        self.scene = self.scene.panned(right, down)

    def zoom_by(self, factor: float, anchor: tuple[float, float] | None = None) -> None:
        """About a pixel of the viewport, by default the middle one."""
        width, height = self.scene.viewport
        self.scene = self.scene.zoomed(self.scene.zoom * factor, anchor or (width / 2, height / 2))

    def set_fit(self, fit: Fit) -> None:
        self.scene = replace(self.scene, fit=fit, zoom=1.0, x=0.5).at(self.scene.main_page)

    def set_look(self, **changes: Any) -> None:
        """Changes fields of the `Look`; `ValueError` if they do not go together."""
        scene = replace(self.scene, look=replace(self.scene.look, **changes))
        if changes.keys() & {"rotate", "crop"}:
            scene = replace(scene, x=0.5).at(self.scene.main_page)
        self.scene = scene

    def open_file(self, index: int) -> None:
        """A file that does not open becomes the book all the same, with its `problem` as a page."""
        if 0 <= index < len(self.files) and index != self.file_index:
            self.save_position()
            old, scene = self.book, self.scene
            self.file_index = index
            look = replace(scene.look, rotate=self._rotation)
            book = self._open(self.files[index])
            self.scene = replace(scene, book=book, look=look, page=0, x=0.5, y=0.0, match=None)
            self._first_page = None
            self._restore()
            if old.path is not None:
                old.close()

    def reload(self) -> bool:
        """Takes up the file as it is now, unless that is unreadable, as a half-written one is."""
        book = self.reopened()
        return book is not None and self.adopt(book)

    def reopened(self) -> Book | None:
        """The slow half of `reload`, safe on another thread: the new book, if it is readable."""
        scene = self.scene
        if scene.book.path is None and not scene.book.problem:
            return None
        book = Book(scene.book.name, self._opener)
        trial = replace(scene, book=book, viewport=(64, 64), fit="page", zoom=1.0).at(scene.page)
        # The page in view may have been damaged all along; then any version is as good.
        was_readable = not scene.book.problem and trial.page not in scene.book.damaged
        if book.problem or (was_readable and compose(trial).problems):
            book.close()
            return None
        return book

    def adopt(self, book: Book) -> bool:
        """The other half: shows `book`, from `reopened`, at the same place."""
        old = place = self.scene
        if book.name != old.book.name:
            book.close()
            return False
        # A file that grows page by page is short for a while; the place is kept until it is back.
        if self._before_reload and self._before_reload[1] == old:
            place = self._before_reload[0]
        scene = replace(place, book=book)
        self.scene = scene if scene.page < book.count else scene.at(scene.page)
        if old.book.problem and self._first_page is None:
            self._restore()
        elif old.book.problem:
            self.go_to(self._first_page or 0)
        self._before_reload = None if old.book.problem else (place, self.scene)
        if book.path is None:
            self._piped[book.name] = book
        old.book.close()
        return True

    def save_position(self) -> None:
        """`close` does this too; call it at rest where power may be cut."""
        if self._remember and not self.book.problem and self.scene != self._saved:
            self._saved = self.scene
            positions.remember(self.scene, self._rotation)
            if self._folder is not None:
                positions.remember_file(self._folder, Path(self.book.name).name)

    def close(self) -> None:
        self.save_position()
        for book in {self.book, *self._piped.values()}:
            book.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _first_book(self, can_unlock: bool, resume: bool) -> tuple[int, Book]:
        order = list(range(len(self.files)))
        if self._folder is not None and self._remember and resume:
            last = positions.last_file(self._folder)
            order.sort(key=lambda index: Path(self.files[index]).name != last)
        problems = []
        for index in order:
            book = self._open(self.files[index])
            if book.problem is None or (can_unlock and isinstance(book.problem, PasswordError)):
                return index, book
            problems.append(book.problem)
        raise problems[0]

    def _open(self, name: str) -> Book:
        book = self._piped.get(name) or Book(name, self._opener)
        if book.path is None and not book.problem:
            self._piped[name] = book
        return book

    def _restore(self) -> None:
        if self._remember:
            self.scene = positions.restored(self.scene, self._rotation)

    def _run_on(self, direction: int) -> None:
        if 0 <= self.file_index + direction < len(self.files):
            self.open_file(self.file_index + direction)
            self.go_to(0 if direction > 0 else self.book.count - 1)
