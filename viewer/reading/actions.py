"""The named actions that keys, buttons and taps are mapped to."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from dotleaf.render.options import DITHERS, LEVELS, METHODS

from .moves import LINE
from .scene import PAIRINGS, ZOOM_STEP
from .state import Reading

_DIRECTIONS = ("auto", "rtl", "ltr")  # auto is usually ltr, so rtl comes first


def perform(reading: Reading, action: str) -> bool:
    """Performs one of `ACTIONS`, and returns whether it changed the scene."""
    before = reading.target
    ACTIONS[action](reading)
    return reading.target != before


def _scroll(reading: Reading, fraction: float) -> None:
    """Scrolls down by a fraction of the viewport. A scene that cannot scroll moves by a screen."""
    direction, scene = 1 if fraction > 0 else -1, reading.scene
    if scene.scrolls:
        reading.pan(0, round(fraction * scene.viewport[1]) or direction)
    else:
        reading.advance(direction)


def _cycle_pairing(reading: Reading) -> None:
    scene = reading.scene
    pairing = _next_value(PAIRINGS, scene.pairing if scene.paired else None)
    fit = "page" if scene.fit in ("columns", "reflow", "panels") else scene.fit
    reading.set_flow(pairing=pairing, fit_to=fit, split=False)


def _next_value(values: Sequence[object], value: object) -> object:
    return values[(values.index(value) + 1) % len(values)]


def _cycle(reading: Reading, name: str, values: Sequence[object], step: int) -> None:
    """Selects the next value that is compatible with the other render options."""
    start = values.index(getattr(reading.scene.render_options, name))
    for distance in range(1, len(values)):
        with suppress(ValueError):
            reading.set_render_options(**{name: values[(start + step * distance) % len(values)]})
            return


def _toggle(reading: Reading, name: str) -> None:
    reading.set_render_options(**{name: not getattr(reading.scene.render_options, name)})


def _rotate(reading: Reading, degrees: int) -> None:
    reading.set_render_options(rotate=(reading.scene.render_options.rotate + degrees) % 360)


def _cycle_darken(reading: Reading) -> None:
    darken = reading.scene.render_options.darken
    reading.set_render_options(darken=0.5 if darken < 0.5 else 1.0 if darken < 1 else 0.0)


ACTIONS: dict[str, Callable[[Reading], object]] = {
    "forward": lambda r: r.advance(1),
    "backward": lambda r: r.advance(-1),
    "next_page": lambda r: r.turn(1),
    "previous_page": lambda r: r.turn(-1),
    "first_page": lambda r: r.jump(0),
    "last_page": lambda r: r.jump(r.file.count - 1),
    "jump_back": lambda r: r.step_history(-1),
    "jump_forward": lambda r: r.step_history(1),
    "down": lambda r: _scroll(r, LINE),
    "up": lambda r: _scroll(r, -LINE),
    "half_down": lambda r: _scroll(r, 0.5),
    "half_up": lambda r: _scroll(r, -0.5),
    "right": lambda r: r.move_sideways(1),
    "left": lambda r: r.move_sideways(-1),
    "next_file": lambda r: r.open_file(r.file_index + 1),
    "previous_file": lambda r: r.open_file(r.file_index - 1),
    "reload": Reading.reload,
    "zoom_in": lambda r: r.zoom_by(ZOOM_STEP),
    "zoom_out": lambda r: r.zoom_by(1 / ZOOM_STEP),
    "fit_page": lambda r: r.set_fit("page"),
    "fit_width": lambda r: r.set_fit("width"),
    "fit_content": lambda r: r.set_fit("content"),
    "fit_columns": lambda r: r.set_fit("columns"),
    "fit_reflow": lambda r: r.set_fit("reflow"),
    "fit_panels": lambda r: r.set_fit("panels"),
    "toggle_split": lambda r: r.set_flow(split=not r.scene.flow.split),
    "cycle_two_pages": _cycle_pairing,
    "cycle_direction": lambda r: r.set_flow(
        direction=_next_value(_DIRECTIONS, r.scene.flow.direction)
    ),
    "toggle_deskew": lambda r: _toggle(r, "deskew"),
    "toggle_night": lambda r: _toggle(r, "night"),
    "rotate_right": lambda r: _rotate(r, 90),
    "rotate_left": lambda r: _rotate(r, -90),
    "cycle_levels": lambda r: _cycle(r, "levels", LEVELS, -1),
    "cycle_dither": lambda r: _cycle(r, "dither", DITHERS, 1),
    "cycle_method": lambda r: _cycle(r, "method", METHODS, 1),
    "cycle_darken": _cycle_darken,
    "toggle_invert": lambda r: _toggle(r, "invert"),
    "toggle_gray": lambda r: _toggle(r, "gray"),
    "toggle_whiten": lambda r: _toggle(r, "whiten"),
    "toggle_crop": lambda r: _toggle(r, "crop"),
}
