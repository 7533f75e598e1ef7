"""The nine colours under the number keys. Changes to them are remembered."""

from contextlib import suppress
from pathlib import Path

from dotleaf.formats import DocumentError
from dotleaf.formats.drawing.arguments import parse_color
from dotleaf.formats.files.atomic import atomic_file
from dotleaf.formats.pages.vector.commands import Color

from ..reading.settings import xdg_folder

COLORS = "123456789"  # their keys
_FIRST = "tomato orange gold yellowgreen skyblue royalblue tan black white"


def hex_of(color: Color) -> str:
    return "#{:02x}{:02x}{:02x}".format(*color)


class ColorPalette:
    def __init__(self) -> None:
        self.colors = [parse_color(name) for name in _FIRST.split()]
        with suppress(OSError, RuntimeError, ValueError):
            stored = [parse_color(name) for name in _path().read_text().split()]
            self.colors = stored if len(stored) == len(self.colors) else self.colors

    def change(self, words: str) -> None:
        """Takes "3 teal", or "3 teal navy" for the third and fourth. `ValueError` if wrong."""
        number, *names = words.replace("=", " ").split() or [""]
        first = int(number) - 1 if number.isdecimal() else -1
        if not (names and 0 <= first <= len(self.colors) - len(names)):
            raise ValueError("give a number from 1 to 9 and a colour, such as 3 teal or 3 #008080")
        self.colors[first : first + len(names)] = [parse_color(name) for name in names]
        with suppress(OSError, RuntimeError, DocumentError):
            _path().parent.mkdir(parents=True, exist_ok=True)
            with atomic_file(_path()) as file:
                file.write("".join(hex_of(color) + "\n" for color in self.colors).encode())


def _path() -> Path:
    return xdg_folder("XDG_STATE_HOME", ".local/state") / "palette"
