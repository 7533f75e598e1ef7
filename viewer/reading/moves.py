"""Moves that may have to measure or analyse a page, and so are not made where keys are handled.

There a move only joins the scene's `pending`. The painter makes it, and the book remembers the
outcome, so that a move which was prefetched takes effect at once.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from dotleaf.formats import DocumentError

from . import paging
from .loaded_file import MAY_GUESS, Place
from .scene import Scene


def stepped(scene: Scene, direction: int) -> Scene:
    """A screenful forward (1) or backward (-1)."""
    return _moved(scene, paging.step, direction, slow=scene.paged or not scene.fits_whole)


def sent_to(scene: Scene, place: Place) -> Scene:
    start = scene.at(place.page)
    if place.spot is None or (start.fits_whole and not start.paged):
        return start.at_place(place)
    return _moved(replace(start, spot=place.spot), paging.seek, place, slow=True)


def panned(scene: Scene, right: int, down: int) -> Scene:
    return _moved(scene, paging.pan, right, down, slow=scene.paged)


def zoomed(scene: Scene, factor: float, anchor: tuple[float, float]) -> Scene:
    slow = scene.paged or scene.magnified(factor).paged
    return _moved(scene, paging.zoom, factor, anchor, slow=slow)


def known(scene: Scene) -> Scene:
    """The scene with its moves made, if that has been done before. Never waits."""
    outcome: Scene | None = scene.book.outcomes.get(scene) if scene.pending else None
    return outcome or scene


def settled(scene: Scene) -> Scene:
    """The scene with its moves made, unless this is where keys are handled."""
    scene = known(scene)
    if not scene.pending or MAY_GUESS.get():
        return scene
    outcome = replace(scene, pending=())
    for move, arguments in scene.pending:
        # The next key will ask for a move from where the last one led, so each is remembered.
        asked = replace(outcome, pending=((move, arguments),))
        with suppress(DocumentError):  # the book has been closed meanwhile, or its server has gone
            outcome = move(outcome, *arguments)
        scene.book.outcomes.put(asked, outcome, 0)
    scene.book.outcomes.put(scene, outcome, 0)
    return outcome


def _moved(scene: Scene, move: Callable[..., Scene], *arguments: object, slow: bool) -> Scene:
    """A quick move is made at once, unless it must wait its turn."""
    if slow or scene.pending:
        return replace(scene, pending=(*scene.pending, (move, arguments)))
    return move(scene, *arguments)
