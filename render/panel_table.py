"""The one table of named panels. A new panel is a row here."""

import math
from dataclasses import dataclass
from typing import Any

Edges = tuple[int, int, int, int]  # pixels at the left, top, right and bottom


@dataclass(frozen=True)
class Panel:
    """A device's screen, and what its firmware or driver requires of a picture."""

    name: str
    size: tuple[int, int]  # of a file or frame for it, after `rotate`
    description: str
    ppi: int
    levels: int | None = None  # greys; None if it has a palette
    palette: str | None = None
    color: bool = False  # it takes full-colour pictures, and reduces the colours itself
    depth: int | None = None  # bits a pixel in a PNG or BMP file; None is the fewest that serve
    rotate: int = 0  # clockwise, from the way that it is usually held
    hidden_edges: Edges = (0, 0, 0, 0)  # covered by the bezel, as the device is usually held
    pad: bool = True
    # What its firmware requires of a file, where that is known. `convert` and `render` warn.
    formats: tuple[str, ...] = ()
    exact_size: bool = False
    bmp_depths: tuple[int, ...] = ()
    max_bytes: int | None = None
    driver: str = ""  # for `fb`: "inky", or the name of Waveshare's module

    @property
    def render_options(self) -> dict[str, Any]:
        """The rendering keywords of `render` that it sets."""
        if self.color:
            return {"rotate": self.rotate}
        inks = {"palette": self.palette} if self.palette else {"levels": self.levels, "gray": True}
        return {**inks, "rotate": self.rotate}


def _e_reader(name: str, width: int, height: int, ppi: int, description: str) -> Panel:
    """These show 16 greys, but a Kindle's `eips` draws only PNG files of 8 bits."""
    return Panel(name, (width, height), description, ppi, levels=16, depth=8)


def _color_e_reader(name: str, width: int, height: int, ppi: int, description: str) -> Panel:
    return Panel(name, (width, height), description, ppi, color=True)


def _trmnl(name: str, size: tuple[int, int], title: str, ppi: int, depth: int, most: int) -> Panel:
    """`most` is the largest file that the firmware downloads, in bytes."""
    rules: dict[str, Any] = {"formats": ("png", "bmp", "jpeg"), "bmp_depths": (1,)}
    return Panel(
        name, size, title, ppi, 2**depth, depth=depth, exact_size=True, max_bytes=most, **rules
    )


def _xteink(model: str, width: int, height: int, ppi: int, hidden: Edges) -> tuple[Panel, Panel]:
    name, size, title = f"xteink-{model}", (width, height), f"Xteink {model.upper()}: an"
    return (
        Panel(name, size, f"{title} .xtc book", ppi, 2, depth=1, hidden_edges=hidden),
        Panel(f"{name}-2bit", size, f"{title} .xtch book", ppi, 4, depth=2, hidden_edges=hidden),
    )


def _board(
    name: str,
    size: tuple[int, int],
    inches: float,
    palette: str | None,
    title: str,
    driver: str,
    rotate: int = 0,
) -> Panel:
    """`inches` is the diagonal."""
    ppi, levels = round(math.hypot(*size) / inches), None if palette else 2
    return Panel(name, size, title, ppi, levels, palette, rotate=rotate, driver=driver)


def _inky(
    model: str, width: int, height: int, inches: float, palette: str | None, title: str
) -> Panel:
    return _board(f"inky-{model}", (width, height), inches, palette, f"Inky {title}", "inky")


def _waveshare(
    model: str, width: int, height: int, palette: str | None = None, rotate: int = 0
) -> Panel:
    name, driver = f"waveshare-{model.lower().replace('_', '-')}", f"epd{model}"
    whole, _, rest = model.partition("_")[0].partition("in")  # "7in5b" has a 7.5" diagonal
    inches = float(f"{whole}.{rest.rstrip('abcdefghk')}")
    return _board(name, (width, height), inches, palette, f"Waveshare {driver}", driver, rotate)


_RED, _YELLOW, _FOUR = "black-white-red", "black-white-yellow", "four-colour"
_SIX, _SEVEN = "spectra6", "seven-colour"

# Boards are as their makers' Python libraries have them, and the TRMNL as its firmware does.
_ROWS = (
    _trmnl("trmnl", (800, 480), "TRMNL: a BMP or PNG file", 124, 1, 90_000),
    _trmnl("trmnl-2bit", (800, 480), "TRMNL in four greys: a PNG file", 124, 2, 90_000),
    _trmnl("trmnl-x", (1872, 1404), "TRMNL X: a PNG file", 227, 4, 750_000),
    *_xteink("x3", 528, 792, 259, hidden=(0, 0, 0, 0)),
    *_xteink("x4", 480, 800, 219, hidden=(3, 9, 3, 3)),
    _e_reader("kindle", 600, 800, 167, "Kindle Keyboard, Touch, and 4 to 10"),
    _e_reader("kindle-11", 1072, 1448, 300, "Kindle 11"),
    _e_reader("kindle-paperwhite", 758, 1024, 212, "Kindle Paperwhite 1 and 2"),
    _e_reader("kindle-paperwhite-3", 1072, 1448, 300, "Kindle Paperwhite 3 and 4, Voyage, Oasis 1"),
    _e_reader("kindle-paperwhite-5", 1236, 1648, 300, "Kindle Paperwhite 5"),
    _e_reader("kindle-paperwhite-6", 1272, 1696, 300, "Kindle Paperwhite 6"),
    _color_e_reader("kindle-colorsoft", 1272, 1696, 300, "Kindle Colorsoft"),
    _e_reader("kindle-oasis", 1264, 1680, 300, "Kindle Oasis 2 and 3"),
    _e_reader("kindle-scribe", 1860, 2480, 300, "Kindle Scribe 1 and 2"),
    _e_reader("kindle-scribe-3", 1986, 2648, 300, "Kindle Scribe 3"),
    _e_reader("kobo-touch", 600, 800, 167, "Kobo Touch and Mini"),
    _e_reader("kobo-nia", 758, 1024, 212, "Kobo Nia, Glo and Aura"),
    _e_reader("kobo-clara", 1072, 1448, 300, "Kobo Clara HD, 2E and BW, Glo HD"),
    _color_e_reader("kobo-clara-colour", 1072, 1448, 300, "Kobo Clara Colour"),
    _e_reader("kobo-libra", 1264, 1680, 300, "Kobo Libra H2O and 2"),
    _color_e_reader("kobo-libra-colour", 1264, 1680, 300, "Kobo Libra Colour"),
    _e_reader("kobo-sage", 1440, 1920, 300, "Kobo Sage and Forma"),
    _e_reader("kobo-elipsa", 1404, 1872, 227, "Kobo Elipsa; the Aura One with --ppi 300"),
    _e_reader("remarkable-2", 1404, 1872, 226, "reMarkable 1 and 2"),
    _color_e_reader("remarkable-paper-pro", 1620, 2160, 229, "reMarkable Paper Pro"),
    _e_reader("pinenote", 1404, 1872, 227, "PineNote"),
    _inky("phat", 250, 122, 2.13, None, "pHAT"),
    _inky("phat-red", 250, 122, 2.13, _RED, "pHAT"),
    _inky("phat-yellow", 250, 122, 2.13, _YELLOW, "pHAT"),
    _inky("phat-4colour", 250, 122, 2.13, _FOUR, "pHAT"),
    _inky("what", 400, 300, 4.2, None, "wHAT"),
    _inky("what-red", 400, 300, 4.2, _RED, "wHAT"),
    _inky("what-yellow", 400, 300, 4.2, _YELLOW, "wHAT"),
    _inky("what-4colour", 400, 300, 4.2, _FOUR, "wHAT"),
    _inky("impression-4", 640, 400, 4.01, _SEVEN, 'Impression 4"'),
    _inky("impression-5.7", 600, 448, 5.65, _SEVEN, 'Impression 5.7"'),
    _inky("impression-7.3", 800, 480, 7.3, _SEVEN, 'Impression 7.3"'),
    _inky("spectra-4", 600, 400, 4, _SIX, 'Impression 4", Spectra 6'),
    _inky("spectra-7.3", 800, 480, 7.3, _SIX, 'Impression 7.3", Spectra 6'),
    _inky("spectra-13.3", 1600, 1200, 13.3, _SIX, 'Impression 13.3", Spectra 6'),
    _waveshare("1in02", 80, 128),
    _waveshare("1in54", 200, 200),
    _waveshare("1in54_V2", 200, 200),
    _waveshare("1in54b", 200, 200, _RED),
    _waveshare("1in54b_V2", 200, 200, _RED),
    _waveshare("1in54c", 152, 152, _YELLOW),
    _waveshare("1in64g", 168, 168, _FOUR),
    _waveshare("2in13", 122, 250, rotate=270),
    _waveshare("2in13_V2", 122, 250, rotate=270),
    _waveshare("2in13_V3", 122, 250, rotate=270),
    _waveshare("2in13_V4", 122, 250, rotate=270),
    _waveshare("2in13b_V3", 104, 212, _RED, rotate=270),
    _waveshare("2in13b_V4", 122, 250, _RED, rotate=270),
    _waveshare("2in13bc", 104, 212, _RED, rotate=270),
    _waveshare("2in13d", 104, 212, rotate=270),
    _waveshare("2in13g", 122, 250, _FOUR, rotate=270),
    _waveshare("2in15b", 160, 296, _RED, rotate=270),
    _waveshare("2in15g", 160, 296, _FOUR, rotate=270),
    _waveshare("2in36g", 168, 296, _FOUR, rotate=270),
    _waveshare("2in66", 152, 296, rotate=270),
    _waveshare("2in66b", 152, 296, _RED, rotate=270),
    _waveshare("2in66g", 184, 360, _FOUR, rotate=270),
    _waveshare("2in7", 176, 264),
    _waveshare("2in7_V2", 176, 264),
    _waveshare("2in7b", 176, 264, _RED),
    _waveshare("2in7b_V2", 176, 264, _RED),
    _waveshare("2in9", 128, 296, rotate=270),
    _waveshare("2in9_V2", 128, 296, rotate=270),
    _waveshare("2in9b_V3", 128, 296, _RED, rotate=270),
    _waveshare("2in9b_V4", 128, 296, _RED, rotate=270),
    _waveshare("2in9bc", 128, 296, _RED, rotate=270),
    _waveshare("2in9d", 128, 296, rotate=270),
    _waveshare("3in0g", 168, 400, _FOUR, rotate=270),
    _waveshare("3in52", 240, 360),
    _waveshare("3in7", 280, 480, rotate=270),
    _waveshare("4in01f", 640, 400, _SEVEN),
    _waveshare("4in2", 400, 300),
    _waveshare("4in2_V2", 400, 300),
    _waveshare("4in2b_V2", 400, 300, _RED),
    _waveshare("4in2b_V2_old", 400, 300, _RED),
    _waveshare("4in2bc", 400, 300, _RED),
    _waveshare("4in26", 800, 480),
    _waveshare("4in37g", 512, 368, _FOUR),
    _waveshare("5in65f", 600, 448, _SEVEN),
    _waveshare("5in79", 792, 272),
    _waveshare("5in79b", 792, 272, _RED),
    _waveshare("5in79g", 792, 272, _FOUR),
    _waveshare("5in83", 600, 448),
    _waveshare("5in83_V2", 648, 480),
    _waveshare("5in83b_V2", 648, 480, _RED),
    _waveshare("5in83bc", 600, 448, _RED),
    _waveshare("7in3e", 800, 480, _SIX),
    _waveshare("7in3f", 800, 480, _SEVEN),
    _waveshare("7in3g", 800, 480, _FOUR),
    _waveshare("7in5", 640, 384),
    _waveshare("7in5_HD", 880, 528),
    _waveshare("7in5_V2", 800, 480),
    _waveshare("7in5_V2_old", 800, 480),
    _waveshare("7in5b_HD", 880, 528, _RED),
    _waveshare("7in5b_V2", 800, 480, _RED),
    _waveshare("7in5b_V2_old", 800, 480, _RED),
    _waveshare("7in5bc", 640, 384, _RED),
    _waveshare("13in3b", 960, 680, _RED),
    _waveshare("13in3k", 960, 680),
)
PANELS = {panel.name: panel for panel in _ROWS}


def panel_named(name: str) -> Panel:
    """The panel with this name, in either case. `ValueError` gives the nearest names."""
    wanted = str(name).lower().replace("_", "-")
    if wanted in PANELS:
        return PANELS[wanted]
    from difflib import get_close_matches

    near = [each for each in PANELS if wanted and wanted in each][:5]
    near = near or get_close_matches(wanted, PANELS)
    hint = f"the nearest are {', '.join(near)}, and " if near else ""
    raise ValueError(f"panel {name!r} is unknown; {hint}--panel list prints them all")


def panel_list() -> str:
    """The table as `--panel list` prints it, without a final newline."""
    rows = [("NAME", "SIZE", "PPI", "INKS", "DEPTH", "ROTATE", "DEVICE")]
    for panel in _ROWS:
        size = "x".join(map(str, panel.size))
        inks = "colour" if panel.color else panel.palette or f"{panel.levels} greys"
        depth, rotate = str(panel.depth or "-"), str(panel.rotate)
        rows.append((panel.name, size, str(panel.ppi), inks, depth, rotate, panel.description))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
