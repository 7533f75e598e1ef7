"""Combines a book's settings. Flags override its saved settings, and those override defaults."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields, replace
from typing import Any

from dotleaf.render.flow.options import FlowOptions
from dotleaf.render.options import ROTATIONS

from .positions import Record
from .scene import PAIRINGS, Scene

# Not saved: the ppi and hidden edges belong to the display, and `webtoon` is needed to open a file.
_FLOW_SETTINGS = {field.name for field in fields(FlowOptions)} - {"ppi", "hidden_edges", "webtoon"}
# These flags are saved with the book, as if the user had changed them in the reader.
_SAVED_FLAGS = {"fit_to", "text_size", "split", "direction", "pairing"}
# Release 0.2 saved every option. In its records, a default value counts as not chosen.
_OLD_DEFAULTS = {"fit_to": "page", "text_size": 18, "split": False, "direction": "auto"}


class BookSettings:
    """A setting is a field of `FlowOptions`, "pairing" or "night".

    `rotation` says how the display is mounted. A book's own rotation is relative to it.
    """

    def __init__(
        self, flags: Mapping[str, Any], defaults: Mapping[str, Any], rotation: int
    ) -> None:
        self.own: dict[str, Any] = {}  # the settings that are saved with the open book
        self._flags, self._defaults, self._rotation = dict(flags), dict(defaults), rotation

    def restore(self, scene: Scene, stored: Record, inherited: Mapping[str, Any]) -> Scene:
        """Applies a book's saved settings, or the `inherited` ones if it has no record."""
        own = _saved_settings(stored) if "page" in stored else dict(inherited)
        self.own = own | {name: self._flags[name] for name in _SAVED_FLAGS & self._flags.keys()}
        turned = stored.get("turned")
        return self._apply(scene, turned if isinstance(turned, int) and turned in ROTATIONS else 0)

    def reset(self, scene: Scene) -> Scene:
        self.own = {}
        return self._apply(scene, 0)

    def choose(self, changes: Mapping[str, Any]) -> None:
        """Records changes that the user made in the reader. They override the flags too."""
        chosen = {name: value for name, value in changes.items() if _is_setting(name, value)}
        self.own = self.own | chosen
        self._flags = {name: value for name, value in self._flags.items() if name not in chosen}

    def add_default(self, name: str, value: Any) -> None:
        self._defaults.setdefault(name, value)

    def record(self, scene: Scene) -> Record:
        """The values to save, which `restore` reads."""
        return {
            "settings": self.own,
            "turned": (scene.render_options.rotate - self._rotation) % 360,
        }

    def _apply(self, scene: Scene, turned: int) -> Scene:
        for_format: dict[str, Any] = {"fit_to": "reflow"} if scene.file.is_text_file else {}
        settings = self._defaults | for_format | self.own | self._flags
        night, pairing = settings.pop("night"), settings.pop("pairing", None)
        options = replace(scene.render_options, night=night, rotate=(self._rotation + turned) % 360)
        return replace(scene, render_options=options, flow=FlowOptions(**settings), pairing=pairing)


def _saved_settings(stored: Record) -> dict[str, Any]:
    chosen = stored.get("settings")
    if not isinstance(chosen, dict):
        flow = stored.get("flow")
        old = dict(flow) if isinstance(flow, dict) else {}
        old |= {"fit_to": stored.get("fit", "page"), "pairing": stored.get("pairing")}
        chosen = {name: value for name, value in old.items() if value != _OLD_DEFAULTS.get(name)}
    return {name: value for name, value in chosen.items() if _is_setting(name, value)}


def _is_setting(name: str, value: Any) -> bool:
    """Whether this is a valid value of a setting that is saved with a book."""
    if name == "pairing":
        return isinstance(value, int | None) and value in PAIRINGS
    if name == "night":
        return isinstance(value, bool)
    if name not in _FLOW_SETTINGS:
        return False
    if isinstance(getattr(FlowOptions, name), bool):
        return isinstance(value, bool)
    with suppress(TypeError, ValueError):
        return bool(FlowOptions(**{name: value}))
    return False
