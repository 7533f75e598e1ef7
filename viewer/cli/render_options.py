"""The options that choose the rendering and its size, shared by the subcommands."""

import argparse
from dataclasses import fields
from typing import Any

from dotleaf.render.halftones.palettes import PALETTES
from dotleaf.render.options import DITHERS, LEVELS, METHODS, ROTATIONS, RenderOptions

from .usage import keyword_error
from .values import positive_number, size


def add_render_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("rendering")
    add = group.add_argument
    add("--method", choices=METHODS, help="how to scale (default: auto, whatever reads best)")
    add("--levels", type=int, choices=LEVELS, help="greys (default: 256, or what the display has)")
    add("--dither", choices=DITHERS, help="how to reach them (default: auto; none rounds)")
    add("--cell", type=int, metavar="N", help="group halftone dots N×N (default: by --dither)")
    add("--seed", type=int, metavar="N", help="for the random halftones (default: 0)")
    add("--gray", "--grey", action="store_true", default=None, help="show colour as grey")
    add(
        "--palette",
        metavar="NAME",
        help=f"colour inks: {', '.join(PALETTES)}, or a list such as '#000,#fff,#f00'",
    )
    add("--night", action="store_true", default=None, help="light on dark, but not photographs")
    add("--invert", action="store_true", default=None, help="the negative")
    add("--gamma", type=positive_number, metavar="G", help="above 1 darkens the mid-tones")
    add(
        "--rotate",
        type=_rotation,
        choices=(*ROTATIONS, "auto"),
        help="degrees clockwise; auto turns each scan upright",
    )
    add(
        "--darken",
        type=_amount,
        nargs="?",
        const=0.5,
        metavar="0..1",
        help="thicken strokes (alone: 0.5)",
    )
    add("--whiten", action="store_true", default=None, help="make grey paper white")
    add("--crop", action="store_true", default=None, help="cut off blank margins")
    add("--deskew", action="store_true", default=None, help="level the lines of a crooked scan")
    add("--dewarp", action="store_true", default=None, help="flatten a curled or photographed page")
    add(
        "--clean",
        action="store_true",
        default=None,
        help="turn upright, deskew, dewarp, and remove borders, shadows, specks and show-through",
    )


def _rotation(text: str) -> int | str:
    return int(text) if text.isdecimal() else text


def _amount(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        # Most likely a file's name, taken for the optional amount.
        message = f"{text!r} is not a number from 0 to 1; before a file, write --darken=0.5"
        raise argparse.ArgumentTypeError(message) from None


def given_render_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The rendering options given, checked, as keywords of `render` and `RenderOptions`."""
    names = (field.name for field in fields(RenderOptions))
    given: dict[str, Any] = {name: getattr(arguments, name, None) for name in names}
    if given["rotate"] == "auto":  # which leaves a panel its own rotation
        given |= {"rotate": None, "auto_rotate": True}
    given = {name: value for name, value in given.items() if value is not None}
    try:
        RenderOptions(**given)
    except ValueError as error:
        raise keyword_error(error) from None
    return given


def add_size_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("size").add_mutually_exclusive_group().add_argument
    add("--size", type=size, metavar="WxH", help="exactly this size")
    add("--fit", type=size, metavar="WxH", help="as large as fits, keeping the page's shape")
    add("--dpi", type=positive_number, metavar="N", help="this many pixels to the inch")
    add("--scale", type=positive_number, metavar="R", help="this many times the page's own size")


def given_size(arguments: argparse.Namespace) -> dict[str, Any]:
    """The size option that was given, if any, as a keyword of `render`."""
    given = {name: getattr(arguments, name) for name in ("size", "fit", "dpi", "scale")}
    return {name: value for name, value in given.items() if value is not None}
