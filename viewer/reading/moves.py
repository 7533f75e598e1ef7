"""Moves that may have to measure or analyse a page, and so are not made where keys are handled.

There a move only joins the scene's `pending`. The painter makes it, and the book remembers the
outcome, so that a move which was prefetched takes effect at once.
"""

from collections.abc import Callable
from dataclasses import replace

from .book import MAY_GUESS
from .scene import Scene


def after(scene: Scene, move: Callable[..., Scene], *arguments: object) -> Scene:
    """`move(scene, *arguments)`, left pending."""
    return replace(scene, pending=(*scene.pending, (move, arguments)))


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
        outcome = move(outcome, *arguments)
    scene.book.outcomes.put(scene, outcome, 0)
    return outcome
