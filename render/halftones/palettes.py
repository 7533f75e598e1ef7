"""The inks of colour e-paper: the named palettes, and those given as a list of colours.

`RenderOptions` checks its palette here, so this module imports NumPy only when it gets a frame.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from numbers import Integral
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dotleaf.formats.pages.raster import Bytes

Rgb = tuple[int, int, int]
MOST_INKS = 16  # so that an index fits in half a byte


@dataclass(frozen=True)
class PanelInk:
    """One colour that a panel can show."""

    name: str
    nominal: Rgb  # stands for it in frames and files
    measured: Rgb  # how it looks, taking the panel's own white and black for white and black
    index: int  # the panel's number for it


@dataclass(frozen=True)
class Palette:
    """A panel's inks, in the order of their indices."""

    name: str
    inks: tuple[PanelInk, ...]

    @property
    def colors(self) -> tuple[Rgb, ...]:
        """The nominal colour at each index. One that the panel skips repeats the first ink."""
        by_index = {ink.index: ink.nominal for ink in self.inks}
        return tuple(by_index.get(at, self.inks[0].nominal) for at in range(max(by_index) + 1))

    @property
    def bits(self) -> int:
        """For each pixel of packed indices: 1, 2 or 4."""
        return next(bits for bits in (1, 2, 4) if self.inks[-1].index < 1 << bits)

    def indices(self, frame: Bytes) -> Bytes:
        """For each pixel of a grey or colour frame, the index of the nearest nominal colour."""
        from ..filters.tone import nearest_indices

        return nearest_indices(frame, self.colors)


_NOMINAL: dict[str, Rgb] = {
    "black": (0, 0, 0),
    "white": (255, 255, 255),
    "red": (255, 0, 0),
    "yellow": (255, 255, 0),
    "green": (0, 255, 0),
    "blue": (0, 0, 255),
    "orange": (255, 128, 0),
}


def _named_palette(name: str, order: str, **measured: Rgb) -> Palette:
    """`order` has the inks by index, with - for a number that the panel skips."""
    inks = (
        PanelInk(ink, _NOMINAL[ink], measured.get(ink, _NOMINAL[ink]), index)
        for index, ink in enumerate(order.split())
        if ink != "-"
    )
    return Palette(name, tuple(inks))


# The indices and colours are those that Pimoroni's `inky` library has for its JD79668, E673 and
# AC073TC1A boards. Its Spectra colours are duller than the panel, and are taken half way to the
# nominal ones, as it takes them itself. Three-ink boards have none, and borrow the four-ink ones.
_RED, _YELLOW = (128, 0, 0), (255, 215, 0)
PALETTES = {
    palette.name: palette
    for palette in (
        _named_palette("black-white-red", "white black red", red=_RED),
        _named_palette("black-white-yellow", "white black yellow", yellow=_YELLOW),
        _named_palette("four-colour", "black white yellow red", yellow=_YELLOW, red=_RED),
        _named_palette(
            "spectra6",
            "black white yellow red - blue green",
            yellow=(231, 222, 35),
            red=(205, 36, 37),
            blue=(30, 29, 174),
            green=(29, 173, 35),
        ),
        _named_palette(
            "seven-colour",
            "black white green blue red yellow orange",
            green=(3, 124, 76),
            blue=(27, 46, 198),
            red=(245, 80, 34),
            yellow=(255, 255, 68),
            orange=(239, 121, 44),
        ),
    )
}
_OTHER_NAMES = {
    "bwr": "black-white-red",
    "bwy": "black-white-yellow",
    "bwry": "four-colour",
    "4-colour": "four-colour",
    "6-colour": "spectra6",
    "six-colour": "spectra6",
    "7-colour": "seven-colour",
    "acep": "seven-colour",
}


def palette_of(given: str | Iterable[str | Sequence[int]]) -> Palette:
    """The palette with this name, or of these colours. Its `name` gives it again."""
    if isinstance(given, str):
        return _parse_palette(given)
    try:
        return _parse_color_list([each if isinstance(each, str) else _hex(each) for each in given])
    except TypeError:
        raise ValueError(f"palette must be a name or a list of colours, not {given!r}") from None


@lru_cache(maxsize=32)
def _parse_palette(text: str) -> Palette:
    if "," in text or text.startswith("#"):
        return _parse_color_list(text.split(","))
    names = {name: name for name in PALETTES} | _OTHER_NAMES
    known = {_plain(spelling): name for spelling, name in names.items()}
    if _plain(text) in known:
        return PALETTES[known[_plain(text)]]
    from difflib import get_close_matches

    near = dict.fromkeys(known[each] for each in get_close_matches(_plain(text), known))
    hint = f"did you mean {' or '.join(near)}?" if near else f"there are {', '.join(PALETTES)}."
    raise ValueError(f"palette {text!r} is unknown; {hint} A list such as #000,#fff,#f00 works too")


def _plain(name: str) -> str:
    return re.sub(r"[-_ ]", "", name.lower()).replace("color", "colour")


def _parse_color_list(texts: list[str]) -> Palette:
    colors = [_color(text.strip()) for text in texts]
    if len(set(colors)) < 2 or len(colors) > MOST_INKS:
        raise ValueError(f"palette must have from 2 to {MOST_INKS} different colours")
    # A colour given twice holds the place of an index that the panel skips.
    inks = (PanelInk(_hex(rgb), rgb, rgb, colors.index(rgb)) for rgb in dict.fromkeys(colors))
    return Palette(",".join(map(_hex, colors)), tuple(inks))


def _color(text: str) -> Rgb:
    if text.lower() in _NOMINAL:
        return _NOMINAL[text.lower()]
    digits = text.removeprefix("#")
    if not re.fullmatch(r"([0-9a-fA-F]{3}){1,2}", digits):
        raise ValueError(f"palette has {text!r}, which is not a colour such as #ff0000 or red")
    red, green, blue = bytes.fromhex(digits if len(digits) == 6 else re.sub("(.)", r"\1\1", digits))
    return red, green, blue


def _hex(color: Sequence[int]) -> str:
    if len(color) != 3 or not all(isinstance(v, Integral) and 0 <= v <= 255 for v in color):
        raise ValueError(f"palette has {color!r}, which is not three whole numbers from 0 to 255")
    return "#{:02x}{:02x}{:02x}".format(*color)
