"""The settings file, `$XDG_CONFIG_HOME/dotleaf/config.toml`: default options and key bindings.

Top-level settings apply to both readers; `[view]` and `[fb]` override it for one of them.
"""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from .keys import Binding, Medium, parse_binding

READERS: dict[str, Medium] = {"view": "terminal", "fb": "panel"}
LARGEST_FILE = 64 << 10  # bytes; finding a mistake's line reads the file once for each line
OptionParser = Callable[[str, str, Any], Any]  # (reader, name, value) → value, or `ValueError`


class SettingsError(Exception):
    """A mistake in the settings file. The message names the file and the line."""


class Settings(NamedTuple):
    """What the file says for one reader. Options are named as their flags are, without `--`."""

    options: dict[str, Any]
    bindings: list[Binding]


def xdg_folder(variable: str, default: str) -> Path:
    """dotleaf's folder in an XDG base folder. `RuntimeError` if the user has no home."""
    base = Path(os.environ.get(variable, ""))
    return (base if base.is_absolute() else Path.home() / default) / "dotleaf"


def load_settings(reader: str, parse_option: OptionParser) -> Settings:
    """The settings of one of the `READERS`; none if there is no file."""
    settings = Settings({}, [])
    try:
        path = xdg_folder("XDG_CONFIG_HOME", ".config") / "config.toml"
    except RuntimeError:
        return settings
    if not os.path.isfile(path):  # noqa: PTH113 (this one never raises)
        return settings
    file = _SettingsFile(path)
    for section in (), (reader,):
        for name, value in file.table(section).items():
            if name != "keys" and (section or name not in READERS):
                with file.reporting_line((*section, name)):
                    option = partial(_option, parse_option, name.replace("_", "-"), value)
                    settings.options.update(_check_for_reader(option, reader, shared=not section))
        for key, command in file.table((*section, "keys")).items():
            with file.reporting_line((*section, "keys", key)):
                bound = partial(_binding, key, str(command))
                settings.bindings.extend(_check_for_reader(bound, reader, shared=not section))
    return settings


def _option(parse: OptionParser, name: str, value: object, reader: str) -> tuple[str, Any]:
    return name, parse(reader, name, value)


def _binding(key: str, command: str, reader: str) -> Binding:
    return parse_binding(READERS[reader], key, command)


def _check_for_reader(
    check: Callable[[str], tuple[str, Any]], reader: str, shared: bool
) -> list[tuple[str, Any]]:
    """Parses one setting. A `shared` one that only the other reader knows gives an empty list."""
    try:
        return [check(reader)]
    except ValueError:
        for other in READERS.keys() - {reader} if shared else ():
            with suppress(ValueError):
                check(other)
                return []
        raise


class _SettingsFile:
    def __init__(self, path: Path) -> None:
        import tomllib

        self._path = path
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
        if len(data) > LARGEST_FILE:
            raise SettingsError(f"{path}: it is over {LARGEST_FILE >> 10} KiB long")
        try:
            self._text = data.decode("utf-8-sig")
            self._tables = tomllib.loads(self._text)
        except UnicodeDecodeError as error:
            raise self._error_at(data.count(b"\n", 0, error.start) + 1, "it is not UTF-8") from None
        except (ValueError, RecursionError) as error:
            cause, _, where = str(error).partition(" (at ")
            number = re.match(r"line (\d+)", where)
            line = int(number[1]) if number else len(self._text.splitlines())
            raise self._error_at(line, cause[:1].lower() + cause[1:]) from None

    def table(self, place: tuple[str, ...]) -> dict[str, Any]:
        found = _lookup(self._tables, place)
        if found is not None and not isinstance(found, dict):
            cause = f"{place[-1]} must be a table: write [{'.'.join(place)}]"
            raise self._error_at(self._line_of(place), cause)
        return found or {}

    @contextmanager
    def reporting_line(self, place: tuple[str, ...]) -> Iterator[None]:
        """Reports a `ValueError` as a mistake on the line that sets `place`."""
        try:
            yield
        except ValueError as error:
            raise self._error_at(self._line_of(place), str(error)) from None

    def _line_of(self, place: tuple[str, ...]) -> int:
        """TOML parsers give no line numbers, so find the longest valid prefix that lacks it."""
        import tomllib

        lines, before = self._text.split("\n"), 0
        for count in range(1, len(lines) + 1):
            with suppress(tomllib.TOMLDecodeError):
                if _lookup(tomllib.loads("\n".join(lines[:count]) + "\n"), place) is not None:
                    break
                before = count
        return before + 1

    def _error_at(self, line: int, cause: str) -> SettingsError:
        return SettingsError(f"{self._path}, line {line}: {cause}")


def _lookup(tables: Any, place: tuple[str, ...]) -> Any:
    for name in place:
        tables = tables.get(name) if isinstance(tables, dict) else None
    return tables
