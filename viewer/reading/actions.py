"""The named actions that keys, buttons and taps are mapped to."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

from dotleaf.render.look import DITHERS, LEVELS, METHODS

from .state import Reading

ZOOM_STEP = 2 ** (1 / 3)
_LINE = 1 / 12  # of the viewport


class Action(NamedTuple):
    description: str
    run: Callable[[Reading], object]


def perform(reading: Reading, action: str) -> bool:
    """Does one of `ACTIONS`, and tells whether it changed the scene."""
    before = reading.scene
    ACTIONS[action].run(reading)
    return reading.scene != before


def _scroll(reading: Reading, right: float, down: float) -> None:
    def pixels(fraction: float, extent: int) -> int:
        return round(fraction * extent) or (fraction > 0) - (fraction < 0)

    width, height = reading.scene.viewport
    reading.pan(pixels(right, width), pixels(down, height))


def _sideways(reading: Reading, direction: int) -> None:
    scene = reading.scene
    if scene.zoom > 1 and scene.size(scene.page)[0] > scene.viewport[0]:
        _scroll(reading, direction * _LINE, 0)
    else:
        reading.turn(direction)


def _cycle(reading: Reading, name: str, values: Sequence[object], step: int) -> None:
    """Takes the next value that goes with the rest of the look."""
    start = values.index(getattr(reading.scene.look, name))
    for distance in range(1, len(values)):
        with suppress(ValueError):
            reading.set_look(**{name: values[(start + step * distance) % len(values)]})
            return


def _toggle(reading: Reading, name: str) -> None:
    reading.set_look(**{name: not getattr(reading.scene.look, name)})


def _rotate(reading: Reading, degrees: int) -> None:
    reading.set_look(rotate=(reading.scene.look.rotate + degrees) % 360)


def _darken(reading: Reading) -> None:
    darken = reading.scene.look.darken
    reading.set_look(darken=0.5 if darken < 0.5 else 1.0 if darken < 1 else 0.0)


ACTIONS = {
    "forward": Action("Read on: a screenful, then the next page", lambda r: r.advance(1)),
    "backward": Action("Read back", lambda r: r.advance(-1)),
    "next_page": Action("Next page", lambda r: r.turn(1)),
    "previous_page": Action("Previous page", lambda r: r.turn(-1)),
    "first_page": Action("First page", lambda r: r.go_to(0)),
    "last_page": Action("Last page", lambda r: r.go_to(r.book.count - 1)),
    "down": Action("Scroll down", lambda r: _scroll(r, 0, _LINE)),
    "up": Action("Scroll up", lambda r: _scroll(r, 0, -_LINE)),
    "half_down": Action("Scroll down half a screen", lambda r: _scroll(r, 0, 0.5)),
    "half_up": Action("Scroll up half a screen", lambda r: _scroll(r, 0, -0.5)),
    "right": Action("Pan right, or next page", lambda r: _sideways(r, 1)),
    "left": Action("Pan left, or previous page", lambda r: _sideways(r, -1)),
    "next_file": Action("Next file", lambda r: r.open_file(r.file_index + 1)),
    "previous_file": Action("Previous file", lambda r: r.open_file(r.file_index - 1)),
    "reload": Action("Reload the file", Reading.reload),
    "zoom_in": Action("Zoom in", lambda r: r.zoom_by(ZOOM_STEP)),
    "zoom_out": Action("Zoom out", lambda r: r.zoom_by(1 / ZOOM_STEP)),
    "fit_page": Action("Fit page", lambda r: r.set_fit("page")),
    "fit_width": Action("Fit width", lambda r: r.set_fit("width")),
    "fit_content": Action("Fit content", lambda r: r.set_fit("content")),
    "rotate_right": Action("Rotate clockwise", lambda r: _rotate(r, 90)),
    "rotate_left": Action("Rotate anticlockwise", lambda r: _rotate(r, -90)),
    "cycle_levels": Action("Fewer grey levels", lambda r: _cycle(r, "levels", LEVELS, -1)),
    "cycle_dither": Action("Next dither", lambda r: _cycle(r, "dither", DITHERS, 1)),
    "cycle_method": Action("Next scaling method", lambda r: _cycle(r, "method", METHODS, 1)),
    "cycle_darken": Action("Darken strokes", _darken),
    "toggle_invert": Action("Invert", lambda r: _toggle(r, "invert")),
    "toggle_gray": Action("Colour or grey", lambda r: _toggle(r, "gray")),
    "toggle_whiten": Action("Whiten the paper", lambda r: _toggle(r, "whiten")),
    "toggle_crop": Action("Crop the margins", lambda r: _toggle(r, "crop")),
}
