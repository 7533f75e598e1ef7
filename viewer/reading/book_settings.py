"""Which settings apply to a book: the flags, then the book's own, then the defaults."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields, replace
from typing import Any

from dotleaf.render.flow.options import FlowOptions
from dotleaf.render.options import ROTATIONS

from .positions import Record
from .scene import PAIRINGS, Scene

# The ppi and hidden edges describe a display, and a webtoon is cut before its record is read.
_FLOW_SETTINGS = {field.name for field in fields(FlowOptions)} - {"ppi", "hidden_edges", "webtoon"}
# These flags stay with a book, as if they had been chosen by their keys.
_KEPT_FLAGS = {"fit_to", "text_size", "split", "direction", "pairing"}
# Release 0.2 saved every option, chosen or not. One that has its default was not chosen.
_OLD_DEFAULTS = {"fit_to": "page", "text_size": 18, "split": False, "direction": "auto"}


class BookSettings:
    """A setting is a field of `FlowOptions`, "pairing" or "night".

    `rotation` says how the display is mounted. A book's own rotation is relative to it.
    """

    def __init__(
        self, flags: Mapping[str, Any], defaults: Mapping[str, Any], rotation: int
    ) -> None:
        self.own: dict[str, Any] = {}  # of the open book
        self._flags, self._defaults, self._rotation = dict(flags), dict(defaults), rotation

    def restore(self, scene: Scene, stored: Record, inherited: Mapping[str, Any]) -> Scene:
        """For a book that has just been opened. Without a record, it has `inherited` settings."""
        own = _own_settings(stored) if "page" in stored else dict(inherited)
        self.own = own | {name: self._flags[name] for name in _KEPT_FLAGS & self._flags.keys()}
        turned = stored.get("turned")
        return self._applied(
            scene, turned if isinstance(turned, int) and turned in ROTATIONS else 0
        )

    def reset(self, scene: Scene) -> Scene:
        self.own = {}
        return self._applied(scene, 0)

    def choose(self, changes: Mapping[str, Any]) -> None:
        """Keeps changes as the book's own. From now on they override the flags too."""
        chosen = {name: value for name, value in changes.items() if _is_setting(name, value)}
        self.own = self.own | chosen
        self._flags = {name: value for name, value in self._flags.items() if name not in chosen}

    def add_default(self, name: str, value: Any) -> None:
        self._defaults.setdefault(name, value)

    def record(self, scene: Scene) -> Record:
        """What `restore` reads."""
        return {
            "settings": self.own,
            "turned": (scene.render_options.rotate - self._rotation) % 360,
        }

    def _applied(self, scene: Scene, turned: int) -> Scene:
        suited: dict[str, Any] = {"fit_to": "reflow"} if scene.book.is_text_file else {}
        settings = self._defaults | suited | self.own | self._flags
        night, pairing = settings.pop("night"), settings.pop("pairing", None)
        options = replace(scene.render_options, night=night, rotate=(self._rotation + turned) % 360)
        return replace(scene, render_options=options, flow=FlowOptions(**settings), pairing=pairing)


def _own_settings(stored: Record) -> dict[str, Any]:
    chosen = stored.get("settings")
    if not isinstance(chosen, dict):
        flow = stored.get("flow")
        old = dict(flow) if isinstance(flow, dict) else {}
        old |= {"fit_to": stored.get("fit", "page"), "pairing": stored.get("pairing")}
        chosen = {name: value for name, value in old.items() if value != _OLD_DEFAULTS.get(name)}
    return {name: value for name, value in chosen.items() if _is_setting(name, value)}


def _is_setting(name: str, value: Any) -> bool:
    """Whether a book can keep this value."""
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
