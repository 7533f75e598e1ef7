"""Moves through a document: by screens, by pixels, and to a place.

A move may have to wait for a page to be measured or analysed. So a key only adds the move to a
`Target`, and the renderer's thread applies it.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from dotleaf.formats import DocumentError
from dotleaf.formats.book.model import BookWord, Position
from dotleaf.formats.files.cache import Cache
from dotleaf.formats.pages.raster import Box

from .loaded_file import Place, Spot
from .scene import ZOOM_STEP, Scene
from .words import (
    WordRef,
    as_fractions,
    blocks_on,
    page_words,
    spot_at_position,
    word_boxes,
    word_place,
)

if TYPE_CHECKING:
    from dotleaf.render.flow.book_screen import BookScreen
    from dotleaf.render.flow.screenful import Screenful

LINE = 1 / 12  # of the viewport: how far one key scrolls
_CONTEXT_WORDS = 15  # shown before a search match in a long paragraph
_OUTCOMES_BYTES = 16 << 10  # `Cache` counts 512 bytes for each


class ViewMove(ABC):
    @abstractmethod
    def apply(self, scene: Scene) -> Scene:
        """The scene after the move. It may wait for pages."""


@dataclass(frozen=True)
class Target:
    """A scene, and the moves that are still to be made from it."""

    scene: Scene
    moves: tuple[ViewMove, ...] = ()
    # `scene.main_page` and `scene.place`, stored by the last move because they may read pages.
    measured: tuple[int, Place] | None = field(default=None, compare=False)

    @property
    def page(self) -> int:
        """The page being read. Never waits."""
        return self.measured[0] if self.measured else self.scene.page

    @property
    def place(self) -> Place:
        """The reading position. Never waits."""
        return self.measured[1] if self.measured else self.scene.marked_place

    def then(self, move: ViewMove) -> "Target":
        return replace(self, moves=(*self.moves, move))

    def scene_before_jump(self) -> Scene:
        """A jump cancels the moves not yet made, but their change of zoom stays."""
        scene = self.scene
        for move in self.moves:
            scene = scene.magnified(move.factor) if isinstance(move, Zoom) else scene
        return scene


class Navigator:
    """Makes moves and remembers where they led, so a prefetched move takes effect at once.

    Threads may share it.
    """

    def __init__(self) -> None:
        self._outcomes = Cache(_OUTCOMES_BYTES)

    def known(self, target: Target) -> Target:
        """The target after those of its first moves whose outcome is known. Never waits."""
        whole: Target | None = self._outcomes.get(target) if target.moves else None
        if whole is not None:
            return whole
        while target.moves and (step := self._outcomes.get(Target(target.scene, target.moves[:1]))):
            target = replace(step, moves=target.moves[1:])
        return target

    def resolve(self, target: Target) -> Target:
        """The target after all of its moves."""
        reached = self.known(target)
        if not reached.moves:
            return reached
        for move in reached.moves:
            start = reached.scene
            reached = Target(start)
            with suppress(DocumentError):  # the file has been closed, or its server has gone
                scene = move.apply(start)
                reached = Target(scene, measured=(scene.main_page, scene.place))
            self._outcomes.put(Target(start, (move,)), reached, 0)
        self._outcomes.put(target, reached, 0)
        return reached


def target_at(scene: Scene, place: Place) -> Target:
    """The target for a place. Never waits: if pages must be read, it has a pending `Seek`."""
    start = scene.at(place.page)
    if start.page != place.page:
        place = Place(start.page)
    start = replace(start, spot=place.spot, word=place.word)
    inside = place != Place(place.page) and (start.paged or not start.fits_whole)
    return Target(start, (Seek(place),) if inside or start.reflows else ())


@dataclass(frozen=True)
class Seek(ViewMove):
    """Goes to a place. The scene stores the place, so that resizing returns to exactly it."""

    place: Place

    def apply(self, scene: Scene) -> Scene:
        page, spot, word = self.place
        scene = scene.at(page)
        if scene.reflows:
            return replace(scene, book_screen=_book_screen(scene, self.place), spot=spot, word=word)
        if word is not None and (spot is None or scene.file.is_text_file):
            spot = spot_at_position(scene.file, Position(page, word))
        if not scene.paged:
            return replace(scene.at_place(Place(page, spot)), word=word)
        if spot is None or not (screens := _screens(scene, page)):
            return scene
        from dotleaf.render.flow.screenful import screenful_at

        shown = scene.file.page(page)
        number = screenful_at(screens, (spot[0] * shown.width, spot[1] * shown.height))
        return replace(scene, screen=number, spot=spot, word=word)


@dataclass(frozen=True)
class Step(ViewMove):
    """A screen forward (1) or backward (-1). At either end of the document nothing changes."""

    direction: int

    def apply(self, scene: Scene) -> Scene:
        if scene.reflows:
            return self._step_reflowed(scene)
        if scene.paged:
            return self._step_screenful(scene)
        moved = scene.forward() if self.direction > 0 else scene.backward()
        if moved == scene or not scene.at(scene.page).paged:
            return moved
        return self._step_from_strip(scene)

    def _step_reflowed(self, scene: Scene) -> Scene:
        screens, shown = scene.book_screens(), scene.book_screen
        pages = shown.pages if shown and shown.pages else (scene.page,)
        if shown is not None:
            with suppress(DocumentError):
                beside = screens.after(shown) if self.direction > 0 else screens.before(shown)
                return scene if beside is None else _at_book_screen(scene, beside)
        # This page or the next is damaged, and is one screen with a message.
        page = pages[-1] + 1 if self.direction > 0 else pages[0] - 1
        return Seek(Place(page)).apply(scene) if 0 <= page < scene.file.count else scene

    def _step_screenful(self, scene: Scene) -> Scene:
        number = scene.screen + self.direction
        if 0 <= number < len(_screens(scene, scene.page)):
            return _at_screen(scene, number)
        if not 0 <= scene.page + self.direction < scene.file.count:
            return scene
        scene = scene.at(scene.page + self.direction)
        if self.direction > 0:
            return scene
        return _at_screen(scene, len(_screens(scene, scene.page)) - 1)

    def _step_from_strip(self, scene: Scene) -> Scene:
        """From a scrolled view, goes to the screenful that holds the first row not yet in view."""
        page, row = scene.page, scene.top + (scene.viewport[1] if self.direction > 0 else -1)
        while row < 0 and page > 0:
            page -= 1
            row += scene.slot(page)
        while row >= scene.slot(page) and page + 1 < scene.file.count:
            row -= scene.slot(page)
            page += 1
        point = 0.5, min(max(row / scene.size(page)[1], 0), 1)
        found = Seek(Place(page, scene.file.spot_at(page, scene.page_render_options, point))).apply(
            scene
        )
        return _at_screen(found, found.screen)


@dataclass(frozen=True)
class Pan(ViewMove):
    """Pans by pixels, in the strip. A scene that cannot scroll stays as it is."""

    right: int
    down: int

    def apply(self, scene: Scene) -> Scene:
        if not scene.paged:
            return scene.panned(self.right, self.down)
        if not (scene.scrolls and self.down):
            return scene
        strip = replace(scene, scrolled=True)
        if scene.screen and _screens(scene, scene.page):
            piece = scene.screenful().pieces[0]
            top = (piece.window.y - piece.y) / piece.scaled[1]
            strip = strip.at_place(Place(scene.page, (0.0, max(top, 0.0))))
        return strip.panned(self.right, self.down)


@dataclass(frozen=True)
class Sideways(ViewMove):
    """Right (1) or left (-1): a pan if the page is wider than the viewport, or else a turn."""

    direction: int

    def apply(self, scene: Scene) -> Scene:
        across = scene.viewport[0]
        if scene.zoom > 1 and scene.row_width(scene.page) > across:
            return scene.panned(self.direction * max(round(LINE * across), 1), 0)
        onward = -self.direction if scene.right_to_left else self.direction
        if not scene.scrolls:
            return Step(onward).apply(scene)
        page = scene.beside(scene.page if onward > 0 else scene.main_page, onward)
        return scene.at(page) if page < scene.file.count else scene


@dataclass(frozen=True)
class Zoom(ViewMove):
    """Zooms about a pixel of the viewport. Back at zoom 1, the scene shows screenfuls again."""

    factor: float
    anchor: tuple[float, float]

    def apply(self, scene: Scene) -> Scene:
        if not scene.paged:
            zoomed = scene.zoomed(self.factor, self.anchor)
            return Seek(scene.place).apply(zoomed) if zoomed.paged else zoomed
        if not _screens(scene, scene.page):
            return scene
        strip = scene.magnified(self.factor * ZOOM_STEP ** _zoom_steps_above_fit(scene))
        if strip.paged:
            return scene
        found = scene.screenful().spot_at(int(self.anchor[0]), int(self.anchor[1]))
        if found is None:
            return strip.at_place(scene.place)
        point = strip.file.point_of(
            scene.page, strip.page_render_options, _as_fractions(scene, found)
        )
        return strip.showing(scene.page, point, self.anchor)


@dataclass(frozen=True)
class Reveal(ViewMove):
    """Goes to a word, unless it is in view. Either way it becomes the scene's place."""

    word: WordRef

    def apply(self, scene: Scene) -> Scene:
        index, number = self.word
        (boxes,) = scene.word_boxes(index, [number])
        if scene.reflows and scene.file.is_text_file:
            place = word_place(scene.file, BookWord("", Position(index, number)))
            kept = replace(scene, page=index, spot=place.spot, word=number)
            return kept if boxes else self._with_context(Seek(place).apply(scene))
        bboxes = word_boxes(scene.file, index)[number : number + 1]
        if not bboxes:
            return Seek(Place(index)).apply(scene)
        left, top, right, bottom = as_fractions(scene.file, index, bboxes[0])
        middle = (left + right) / 2, (top + bottom) / 2
        if scene.paged and boxes:
            return replace(scene, page=index, spot=middle, word=None)
        if scene.paged:
            return self._with_context(Seek(Place(index, middle)).apply(scene))
        if not boxes or any(_touches_edge(box, scene) for box in boxes):
            point = scene.file.point_of(index, scene.page_render_options, middle)
            scene = scene.showing(index, point, (scene.viewport[0] / 2, scene.viewport[1] / 2))
        return replace(scene, spot=middle if scene.page == index else None, word=None)

    def _with_context(self, scene: Scene) -> Scene:
        """Starts a reflowed screen with the word's paragraph, or else a few words before it."""
        if scene.book_screen is None:
            return scene
        first = scene.book_screen.position
        with suppress(DocumentError):
            for block in blocks_on(scene.file, first.page):
                positions = [word.position for word in block.words]
                if first not in positions:
                    continue
                nearby = positions[max(positions.index(first) - _CONTEXT_WORDS, 0)]
                for start in block.position, nearby:
                    earlier = replace(scene, book_screen=scene.book_screens().at(start))
                    if earlier.word_boxes(self.word.page, [self.word.number])[0]:
                        return earlier
        return scene


@dataclass(frozen=True)
class Measure(ViewMove):
    """Only measures the pages in view, after a change of size or of file."""

    def apply(self, scene: Scene) -> Scene:
        within = scene.panned(0, 0)  # a larger viewport may reach past the end
        return scene if (within.page, within.top) == (scene.page, scene.top) else within


def _book_screen(scene: Scene, place: Place) -> "BookScreen | None":
    """The reflowed screen at a place; None if the page is damaged."""
    with suppress(DocumentError):
        screens = scene.book_screens()
        if place.word is not None or place.spot is None:
            return screens.at(Position(place.page, place.word or 0))
        x, y = place.spot
        if scene.file.is_text_file:  # the reverse of the estimate in `word_bbox`
            number = round(y * len(page_words(scene.file, place.page)))
            return screens.at(Position(place.page, number))
        page = scene.file.page(place.page)
        return screens.showing(place.page, (x * page.width, y * page.height))
    return None


def _at_book_screen(scene: Scene, screen: "BookScreen") -> Scene:
    page, number = screen.position
    first = next((word for word, _ in screen.words() if word.position == screen.position), None)
    spot = first and word_place(scene.file, first).spot
    return replace(scene, page=page, book_screen=screen, spot=spot, word=number)


def _at_screen(scene: Scene, number: int) -> Scene:
    if number <= 0:
        return scene.at(scene.page)
    start = scene.screenfuls(scene.page)[number].start
    return replace(scene, screen=number, spot=_as_fractions(scene, start), word=None)


def _screens(scene: Scene, page: int) -> Sequence["Screenful"]:
    """A page's screenfuls. A damaged page has none, and is shown as one message."""
    try:
        return scene.screenfuls(page)
    except DocumentError:
        return ()


def _zoom_steps_above_fit(scene: Scene) -> int:
    """A screenful's scale in whole zoom steps, so that zooming out again comes to the fit."""
    screen, file = scene.screenful(), scene.file
    scale = screen.pieces[0].scaled[0] / screen.sheet.width
    left, right = (
        file.spot_at(scene.page, scene.page_render_options, at)[0] for at in [(0, 0), (1, 1)]
    )
    fitted_width = scene.size(scene.page)[1 if scene.render_options.rotate % 180 else 0]
    fitted_scale = fitted_width / (abs(right - left) * file.page(scene.page).width)
    return round(math.log(scale / fitted_scale, ZOOM_STEP))


def _touches_edge(box: Box, scene: Scene) -> bool:
    width, height = scene.viewport
    return not (box.x and box.y) or box.right >= width or box.bottom >= height


def _as_fractions(scene: Scene, spot: tuple[float, float]) -> Spot:
    page = scene.file.page(scene.page)
    return min(max(spot[0] / page.width, 0.0), 1.0), min(max(spot[1] / page.height, 0.0), 1.0)
