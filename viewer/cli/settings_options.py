"""Fills in the options of `view` and `fb` that the command line leaves to the settings file."""

import argparse
from collections.abc import Collection
from dataclasses import fields
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from dotleaf.render.options import RenderOptions

from ..reading.keys import Binding
from .flow_options import given_reader_flow
from .usage import UsageError

# These apply to one run only, and key bindings have a table of their own.
_NOT_SETTINGS = frozenset({"--help", "--page", "--once", "--synctex", "--key", "--no-config"})


def add_settings_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--no-config", action="store_true", help="ignore dotleaf/config.toml")


def apply_settings(arguments: argparse.Namespace, leave: Collection[str] = ()) -> list[Binding]:
    """Gives the file's values to options still at their defaults, and returns its key bindings.

    An option that takes a value needs None as its default, so that any value overrides the file.
    `arguments.from_settings` names those that the file has set.
    """
    from ..reading.settings import SettingsError, load_settings

    arguments.from_settings = set()
    if arguments.no_config:
        return []
    try:
        settings = load_settings(arguments.command, _parse_setting)
    except SettingsError as error:
        raise UsageError(error) from None
    for name, value in settings.options.items():
        option = _options(arguments.command)[name]
        if name not in leave and getattr(arguments, option.dest) == option.default:
            setattr(arguments, option.dest, value)
            arguments.from_settings.add(option.dest)
    return settings.bindings


def reader_flow(arguments: argparse.Namespace) -> tuple[dict[str, Any], dict[str, Any]]:
    """After `apply_settings`: the `flow` of a `Reading` from the flags, and its `defaults`."""
    flow = given_reader_flow(arguments)
    configured = {"pairing" if name == "two_pages" else name for name in arguments.from_settings}
    defaults = {name: flow.pop(name) for name in configured & flow.keys()}
    return flow, defaults


@cache
def _options(reader: str) -> dict[str, argparse.Action]:
    parser = argparse.ArgumentParser()
    import_module(f".{reader}", __package__).add_arguments(parser)
    return {
        flag.removeprefix("--"): option
        for option in parser._actions
        for flag in option.option_strings
        if _NOT_SETTINGS.isdisjoint(option.option_strings)
    }


def _parse_setting(reader: str, name: str, value: object) -> Any:
    """A value from the file, as the option of that name would have it. `ValueError` if wrong."""
    option = _options(reader).get(name)
    if option is None:
        from difflib import get_close_matches

        near = get_close_matches(name, _options(reader), 1)
        hint = f"did you mean {near[0]}?" if near else f"dotleaf {reader} --help lists the options"
        raise ValueError(f"{name} is not a setting; {hint}")
    if option.nargs in (0, "?") and isinstance(value, bool):
        return option.const if value else option.default
    if option.nargs == 0:
        raise ValueError(f"{name} must be true or false, not {value!r}")
    if isinstance(option, argparse._AppendAction):
        values = value if isinstance(value, list) else [value]
        return [_one_value(name, option, each) for each in values]
    parsed = _one_value(name, option, value)
    if option.dest in {field.name for field in fields(RenderOptions)}:
        RenderOptions(**{option.dest: parsed})
    return parsed


def _one_value(name: str, option: argparse.Action, value: object) -> Any:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError(f"{name} must be a number or a string")
    text = str(value)
    if option.metavar in ("FILE", "PATH") and text.startswith("~/"):
        text = str(Path.home() / text[2:])
    try:
        parsed = option.type(text) if callable(option.type) else text
    except argparse.ArgumentTypeError as error:
        raise ValueError(f"{name}: {error}") from None
    except ValueError:
        raise ValueError(f"{name} must be a whole number, not {value!r}") from None
    if option.choices is not None and parsed not in option.choices:
        listed = ", ".join(map(str, option.choices))
        raise ValueError(f"{name} must be one of {listed}, not {value!r}")
    return parsed
