"""Moves through a page's screenfuls, and between them and the strip that scrolls by the pixel.

Each may wait for a page to be analysed, so keys reach them by way of `moves`.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from dotleaf.formats import DocumentError
from dotleaf.render.flow.screenful import Screenful, screenful_at, upright_size

from .loaded_file import Place, Spot
from .scene import ZOOM_STEP, Scene


def screenful(scene: Scene) -> Screenful:
    """The one that a paged scene shows. Raises `DocumentError` if the page is damaged."""
    screens = scene.screenfuls(scene.page)
    return screens[min(scene.screen, len(screens) - 1)]


def seek(scene: Scene, place: Place) -> Scene:
    """At a place, which stays the scene's `spot`, so that changes of size do not drift from it."""
    scene = scene.at(place.page)
    if not scene.paged:
        return scene.at_place(place)
    screens = _screens(scene, scene.page)
    if place.spot is None or scene.page != place.page or not screens:
        return scene
    page = scene.book.page(scene.page)
    number = screenful_at(screens, (place.spot[0] * page.width, place.spot[1] * page.height))
    return replace(scene, screen=number, spot=place.spot)


def step(scene: Scene, direction: int) -> Scene:
    """A screenful forward (1) or backward (-1); the same scene at either end of the book."""
    if not scene.paged:
        moved = scene.forward() if direction > 0 else scene.backward()
        if moved == scene or not scene.at(scene.page).paged:
            return moved
        return _resumed(scene, direction)
    number = scene.screen + direction
    if 0 <= number < len(_screens(scene, scene.page)):
        return _at_screen(scene, number)
    if not 0 <= scene.page + direction < scene.book.count:
        return scene
    scene = scene.at(scene.page + direction)
    return scene if direction > 0 else _at_screen(scene, len(_screens(scene, scene.page)) - 1)


def pan(scene: Scene, right: int, down: int) -> Scene:
    """By pixels, in the strip. A scene that cannot scroll stays as it is."""
    if not scene.paged:
        return scene.panned(right, down)
    if not (scene.scrolls and down):
        return scene
    strip = replace(scene, scrolled=True)
    if scene.screen and _screens(scene, scene.page):
        piece = screenful(scene).pieces[0]
        top = (piece.window.y - piece.y) / piece.scaled[1]
        strip = strip.at_place(Place(scene.page, (0.0, max(top, 0.0))))
    return strip.panned(right, down)


def zoom(scene: Scene, factor: float, anchor: tuple[float, float]) -> Scene:
    """About a pixel of the viewport. Screenfuls give way to the strip, and return at the fit."""
    if not scene.paged:
        zoomed = scene.zoomed(factor, anchor)
        return seek(zoomed, scene.place) if zoomed.paged else zoomed
    if not _screens(scene, scene.page):
        return scene
    screen = screenful(scene)
    page, fitted = scene.book.page(scene.page), scene.size(scene.page)
    scale = screen.pieces[0].scaled[0] / screen.sheet.width
    left, right = (
        scene.book.spot_at(scene.page, scene.page_look, at)[0] for at in [(0, 0), (1, 1)]
    )
    fitted_scale = upright_size(fitted, scene.look)[0] / (abs(right - left) * page.width)
    # A whole number of steps, so that zooming out again comes to the fit.
    steps = round(math.log(scale / fitted_scale, ZOOM_STEP))
    strip = scene.magnified(factor * ZOOM_STEP**steps)
    if strip.paged:
        return scene
    spot = spot_at(scene, *anchor)
    if spot is None:
        return strip.at_place(scene.place)
    return strip.showing(scene.page, strip.book.point_of(scene.page, strip.page_look, spot), anchor)


def spot_at(scene: Scene, x: float, y: float) -> Spot | None:
    """What a pixel of a paged scene shows."""
    with suppress(DocumentError):
        found = screenful(scene).spot_at(int(x), int(y))
        return found and _as_fractions(scene, found)
    return None


def _resumed(scene: Scene, direction: int) -> Scene:
    """From the strip, the screenful that holds the first row not yet in view."""
    rows = scene.viewport[1] if direction > 0 else -1
    page, row = scene.page, scene.top + rows
    while row < 0 and page > 0:
        page -= 1
        row += scene.slot(page)
    while row >= scene.slot(page) and page + 1 < scene.book.count:
        row -= scene.slot(page)
        page += 1
    point = 0.5, min(max(row / scene.size(page)[1], 0), 1)
    found = seek(scene, Place(page, scene.book.spot_at(page, scene.page_look, point)))
    return _at_screen(found, found.screen)


def _at_screen(scene: Scene, number: int) -> Scene:
    if number <= 0:
        return scene.at(scene.page)
    start = scene.screenfuls(scene.page)[number].start
    return replace(scene, screen=number, spot=_as_fractions(scene, start))


def _screens(scene: Scene, page: int) -> Sequence[Screenful]:
    """A damaged page has none, and is one screen with a message."""
    try:
        return scene.screenfuls(page)
    except DocumentError:
        return ()


def _as_fractions(scene: Scene, spot: tuple[float, float]) -> Spot:
    page = scene.book.page(scene.page)
    return min(max(spot[0] / page.width, 0.0), 1.0), min(max(spot[1] / page.height, 0.0), 1.0)
