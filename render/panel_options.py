"""Expands `panel` and `depth` into the other keywords of `render` and `convert`."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from .halftones.palettes import palette_of
from .panel_table import Panel, panel_named

DEPTHS = (1, 2, 4, 8)
SIZES = ("size", "fit", "dpi", "scale")
Function = TypeVar("Function", bound=Callable[..., Any])


def with_panel(options: dict[str, Any], *, for_flow: bool = False) -> dict[str, Any]:
    """The keywords, with `panel` replaced by what it sets and the levels fitted to `depth`.

    A keyword that is given, and not None, overrides the panel's part. With `for_flow`, the panel
    also supplies the fields of `FlowOptions` that describe it.
    """
    options = {name: value for name, value in options.items() if value is not None}
    depth = options.get("depth")
    if depth not in (None, *DEPTHS) or isinstance(depth, bool | float):
        raise ValueError(f"depth must be one of 1, 2, 4 and 8, not {depth!r}")
    if "panel" in options:
        panel = panel_named(options.pop("panel"))
        flow: dict[str, Any] = {"ppi": panel.ppi, "hidden_edges": panel.hidden_edges}
        options = _panel_keywords(panel, options) | (flow if for_flow else {}) | options
    if options.get("pad") and not ("fit" in options or "size" in options):
        raise ValueError("pad needs a size to fill: give `fit` or `panel`")
    depth = options.get("depth")
    if depth and "palette" in options:
        if (bits := palette_of(options["palette"]).bits) > depth:
            raise ValueError(f"depth must be {bits} or more for this palette, not {depth}")
    elif depth:
        options["gray"] = True
        if isinstance(levels := options.setdefault("levels", 2**depth), int) and levels > 2**depth:
            raise ValueError(f"depth {depth} holds {2**depth} levels, not {levels}")
    return options


def takes_panel(render: Function) -> Function:
    """Decorates a function, so that its keywords go through `with_panel` first."""

    @wraps(render)
    def call(*arguments: Any, **options: Any) -> Any:
        plain = options.get("panel") is None and options.get("depth") is None
        return render(*arguments, **(options if plain else with_panel(options)))

    return cast(Function, call)


def _panel_keywords(panel: Panel, given: dict[str, Any]) -> dict[str, Any]:
    own: dict[str, Any] = {"rotate": panel.rotate}
    if "fit" in given or not given.keys() & {*SIZES}:
        own |= {"fit": panel.size, "pad": panel.pad}
    if "palette" in given:
        return own
    if "levels" in given:
        deep_enough = (
            each for each in DEPTHS if each >= (panel.depth or 8) and 2**each >= given["levels"]
        )
        return own | {"gray": True} | ({"depth": next(deep_enough, 8)} if panel.depth else {})
    own |= panel.render_options | ({"depth": panel.depth} if panel.depth else {})
    if "depth" in given and panel.levels:
        # Where a panel's greys fill its depth, more bits are a request for more greys.
        most = 2 ** given["depth"]
        own["levels"] = most if panel.levels == 2 ** (panel.depth or 0) else min(panel.levels, most)
    return own
